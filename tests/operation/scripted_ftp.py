"""An FTP server on loopback for what pyftpdlib does not do: other listings, odd answers, and TLS without pyOpenSSL."""

import socket
import ssl
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from socketserver import BaseRequestHandler, ThreadingTCPServer
from threading import Thread

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.operation.servers import HOST


@dataclass
class Script:
    sends: dict[bytes, bytes]
    """By folder or file: its listing or content."""
    answers: dict[bytes, bytes]
    """By command, in place of the usual one."""
    port: int = 0
    heard: list[bytes] = field(default_factory=list)
    resumed: list[bool] = field(default_factory=list)
    """For each data connection over TLS, whether it took up the control connection's session."""


def self_signed(path, address=HOST):
    """Writes a key and its certificate, and returns the certificate's SHA-256."""
    key, name, now = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=log"), datetime.now(UTC)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - timedelta(1), now + timedelta(1))
    builder = builder.add_extension(x509.SubjectAlternativeName([x509.IPAddress(ip_address(address))]), False)
    certificate, pem = builder.sign(key, hashes.SHA256()), serialization.Encoding.PEM
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    path.write_bytes(secret + certificate.public_bytes(pem))
    return certificate.fingerprint(hashes.SHA256())


@contextmanager
def scripted_ftp(sends, answers=(), certificate=None):
    usual = {b"USER": b"331 Go on", b"PASS": b"230 In", b"MLSD": b"500 What?", b"AUTH": b"502 No TLS"}
    script, tls = Script(sends, usual | dict(answers)), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    if certificate:
        tls.load_cert_chain(certificate)

    class Handler(BaseRequestHandler):
        def handle(self):
            with suppress(OSError), ExitStack() as self.listeners:
                self.say(b"220 Ready")
                while line := self.request.recv(4096).rstrip():
                    self.obey(*line.partition(b" ")[::2])
            self.request.close()

        def say(self, answer):
            self.request.sendall(answer + b"\r\n")

        def obey(self, command, argument):
            script.heard.append(command)
            if command == b"AUTH" and certificate:
                self.say(b"234 Go on")
                self.request = tls.wrap_socket(self.request, server_side=True)
            elif command in script.answers:
                self.say(script.answers[command])
            elif command == b"PASV":
                self.listener = self.listeners.enter_context(socket.create_server((HOST, 0)))
                self.say(b"227 (127,0,0,1,%d,%d)" % divmod(self.listener.getsockname()[1], 256))
            elif command in (b"LIST", b"RETR"):
                self.send(sends[argument or self.folder])
            else:
                self.folder = argument if command == b"CWD" else getattr(self, "folder", b"/")
                self.say(b"200 Done")

        def send(self, content):
            self.say(b"150 Here it comes")
            data = self.listener.accept()[0]
            with tls.wrap_socket(data, server_side=True) if certificate else data as data:
                data.sendall(content)
                if certificate:
                    script.resumed.append(data.session_reused)
                    data.unwrap()
            self.say(b"226 Sent")

    with ThreadingTCPServer((HOST, 0), Handler) as server:
        server.daemon_threads, script.port = True, server.server_address[1]
        Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield script
        finally:
            server.shutdown()
