"""Real servers on loopback. Each serves a folder, notes what is downloaded, and can be told to drop connections."""

import asyncio
import json
import os
from contextlib import contextmanager
from dataclasses import dataclass, field
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from threading import Event, Thread
from typing import Any

from tests.operation.support import free_port

HOST, USER, PASSWORD = "127.0.0.1", "logger7", "s3cr3t-of-the-roof"


@dataclass
class FileServer:
    folder: Path
    keys: str = ""
    """For the source in plant.toml."""
    downloads: list[str] = field(default_factory=list)
    logins: int = 0
    drops: int = 0
    """How many more downloads it breaks off."""
    client_key: Any = None

    def put(self, name, text):
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text(text)

    def breaks_off(self, name):
        self.downloads.append(Path(name).name)
        self.drops -= 1
        return self.drops >= 0


@contextmanager
def ftp_server(folder, has_mlsd=True):
    from pyftpdlib.authorizers import DummyAuthorizer
    from pyftpdlib.handlers import FTPHandler
    from pyftpdlib.ioloop import IOLoop
    from pyftpdlib.servers import FTPServer

    served, stop = FileServer(folder / "out"), Event()
    served.folder.mkdir(parents=True)

    class Handler(FTPHandler):
        authorizer, auth_failed_timeout = DummyAuthorizer(), 0.001

        def ftp_RETR(self, file):
            return self.close() if served.breaks_off(file) else super().ftp_RETR(file)

    if not has_mlsd:
        Handler.proto_cmds = {name: rules for name, rules in FTPHandler.proto_cmds.items() if name != "MLSD"}
    Handler.authorizer.add_user(USER, PASSWORD, str(folder))
    server = FTPServer((HOST, 0), Handler, ioloop=IOLoop())
    served.keys = f'remote = "ftp://{HOST}:{server.address[1]}/out"\nlogin = "roof"'

    def serve():
        while not stop.is_set():
            server.ioloop.loop(timeout=0.02, blocking=False)
        server.close_all()

    (thread := Thread(target=serve, daemon=True)).start()
    try:
        yield served
    finally:
        stop.set()
        thread.join()


@contextmanager
def sftp_server(folder, **algorithms):
    import asyncssh

    host_key, client_key = (asyncssh.generate_private_key("ssh-ed25519") for _ in range(2))
    served = FileServer(folder / "out", client_key=client_key)
    served.folder.mkdir(parents=True)

    class Logins(asyncssh.SSHServer):
        def password_auth_supported(self):
            return True

        def validate_password(self, user, password):
            served.logins += 1
            return (user, password) == (USER, PASSWORD)

    class Files(asyncssh.SFTPServer):
        def __init__(self, channel):
            super().__init__(channel, chroot=bytes(folder))

        def read(self, file, offset, size):
            if not offset and served.breaks_off(os.fsdecode(file.name)):
                self.connection.abort()
            return super().read(file, offset, size)

    async def listen():
        allowed = asyncssh.import_authorized_keys(client_key.export_public_key().decode())
        return await asyncssh.listen(
            HOST,
            0,
            server_factory=Logins,
            server_host_keys=[host_key],
            sftp_factory=Files,
            authorized_client_keys=allowed,
            **algorithms,
        )

    loop = asyncio.new_event_loop()
    server = loop.run_until_complete(listen())
    served.keys = (
        f'remote = "sftp://{HOST}:{server.get_port()}/out"\nlogin = "roof"\nhost_key = "{host_key.get_fingerprint()}"'
    )
    (thread := Thread(target=loop.run_forever, daemon=True)).start()
    try:
        yield served
    finally:
        loop.call_soon_threadsafe(server.close)
        asyncio.run_coroutine_threadsafe(asyncio.sleep(0.05), loop).result()
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


@contextmanager
def s3_server(monkeypatch):
    """Yields a client for putting files into the bucket `plants`."""
    port = free_port()
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://{HOST}:{port}")
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", USER)
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", PASSWORD)
    monkeypatch.setenv("AWS_DEFAULT_REGION", "us-east-1")
    for name in ("AWS_PROFILE", "AWS_SESSION_TOKEN", "AWS_ENDPOINT_URL_S3"):
        monkeypatch.delenv(name, raising=False)

    import boto3
    from moto.server import ThreadedMotoServer

    server = ThreadedMotoServer(HOST, port, verbose=False)
    server.start()
    try:
        client = boto3.client("s3", endpoint_url=f"http://{HOST}:{port}")
        client.create_bucket(Bucket="plants")
        yield client
    finally:
        server.stop()


@dataclass
class Mailbox:
    url: str = ""
    is_down: bool = False
    refuses: Any = None
    """Given a message's text."""
    messages: list[tuple[str, str]] = field(default_factory=list)

    def take(self):
        taken, self.messages = self.messages, []
        return taken

    def titles(self):
        return [title for title, _ in self.take()]


@contextmanager
def webhook():
    box = Mailbox()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            posted = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            status = 503 if box.is_down else 400 if box.refuses and box.refuses(posted["message"]) else 200
            box.messages += [(posted["title"], posted["message"])] if status == 200 else []
            self.send_response(status)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer((HOST, 0), Handler) as server:
        box.url = f"json://{HOST}:{server.server_port}/{PASSWORD}"
        Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield box
        finally:
            server.shutdown()


@contextmanager
def smtp_server():
    from aiosmtpd.controller import Controller

    port = free_port()
    box = Mailbox(f"mailto://{HOST}:{port}?from=sunledger@example.org&to=operator@example.org")

    class Handler:
        async def handle_DATA(self, server, session, envelope):
            mail = message_from_bytes(envelope.content, policy=policy.default)
            box.messages.append((mail["Subject"], mail.get_body(("plain",)).get_content()))
            return "250 OK"

    controller = Controller(Handler(), hostname=HOST, port=port, server_hostname="localhost", ready_timeout=60)
    controller.start()
    try:
        yield box
    finally:
        controller.stop()
