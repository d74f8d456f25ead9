"""An FTP server, plain or over TLS, through ftplib. fsspec's client checks no certificate and hides failed listings."""

import re
import socket
import ssl
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from ftplib import FTP, FTP_TLS, Error, error_perm

from sunledger.operation.servers import access
from sunledger.operation.servers.access import (
    Entry,
    NoAnswerError,
    RefusedError,
    Server,
    as_text,
    check_host_key,
    credential,
    inside,
    refused_login,
)
from sunledger.plant.sources import Source

_BYTEWISE = "latin-1"
"""Keeps every byte of a name, whatever the server's code page."""
_UNKNOWN_COMMAND = ("500", "501", "502", "504")
_UNIX_LINE = re.compile(
    r"(?P<kind>[-a-z])[-\w]{9}.*? (?P<size>\d+) +"
    r"(?P<time>\S+ +\S+ +(?:\d{4}|\d\d?:\d\d)|\d{4}-\d\d-\d\d +\d\d:\d\d) +(?P<name>.+)",
    re.ASCII,
)
_DOS_LINE = re.compile(
    r"(?P<time>\d[-\d/.]+ +\d\d?:\d\d(?::\d\d)?(?: ?[AP]M)?) +(?:<(?P<kind>\w+)>|(?P<size>\d[\d,.]*)) +(?P<name>.+)",
    re.ASCII,
)
_Facts = dict[str, str]
"""Of one name, as MLSD gives them."""


class _FtpServer:
    def __init__(self, session: FTP) -> None:
        self._session = session

    def entries(self, folder: bytes) -> list[Entry]:
        try:
            # Some servers list a missing folder as an empty one, or take its name for a pattern.
            self._session.cwd(folder.decode(_BYTEWISE))
            listed = self._listing()
        except error_perm as error:
            raise FileNotFoundError(_answer(error)) from None
        return [
            self._entry(inside(folder, name.encode(_BYTEWISE)), facts)
            for name, facts in listed
            if facts.get("type", "").lower() not in ("cdir", "pdir")
        ]

    def _listing(self) -> list[tuple[str, _Facts]]:
        try:
            return list(self._session.mlsd())
        except error_perm as error:
            if not str(error).startswith(_UNKNOWN_COMMAND):
                raise
        lines: list[str] = []
        self._session.retrlines("LIST", lines.append)
        return [_facts(line) for line in lines if line.strip() and not re.fullmatch(r"(?i)total +\S+", line)]

    def _entry(self, path: bytes, facts: _Facts) -> Entry:
        kind, name = facts.get("type", "").lower(), path.decode(_BYTEWISE)
        if kind == "dir":
            return Entry(path, "folder")
        if kind != "file" or "size" not in facts:
            # A link is listed with its own size and time, which do not follow the file's.
            with suppress(error_perm):
                self._session.cwd(name)
                return Entry(path, "linked folder")
            try:
                self._session.voidcmd("TYPE I")
                facts = {"size": str(self._session.size(name))}
            except error_perm:
                return Entry(path, "broken link")
            with suppress(error_perm):
                facts["modify"] = self._session.sendcmd(f"MDTM {name}")[4:]
        return Entry(path, "file", int(facts["size"]), f"{facts['size']} {facts.get('modify', '')}")

    def read(self, path: bytes) -> bytes:
        pieces: list[bytes] = []
        try:
            self._session.retrbinary(f"RETR {path.decode(_BYTEWISE)}", pieces.append, 2**16)
        except Error as error:
            raise FileNotFoundError(_answer(error)) from None
        return b"".join(pieces)


def _answer(error: Error) -> str:
    return " ".join(as_text(str(error).encode(_BYTEWISE)).split())


def _facts(line: str) -> tuple[str, _Facts]:
    """Returns the name and the facts in a line of LIST, in Unix's style or in that of MS-DOS."""
    if found := _UNIX_LINE.fullmatch(line):
        kind = {"-": "file", "d": "dir"}.get(found["kind"], "link")
    elif found := _DOS_LINE.fullmatch(line):
        kind = {None: "file", "DIR": "dir"}.get(found["kind"], "link")
    else:
        raise RefusedError(
            f"the server lists its files in a style that is not known: {line[:100]!r}. Set it to Unix or MS-DOS style."
        )
    name = found["name"].partition(" -> ")[0] if kind == "link" else found["name"]
    return name, {
        "type": kind,
        "size": re.sub(r"\D", "", found["size"] or ""),
        "modify": " ".join(found["time"].split()),
    }


class _SecureSession(FTP_TLS):
    """The system's authorities vouch for the certificate or, with a `doubt`, only the source's host_key."""

    def __init__(self, source: Source, doubt: str | None) -> None:
        context = ssl.create_default_context()
        if doubt:
            context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        super().__init__(context=context, timeout=access.TIMEOUT_SECONDS, encoding=_BYTEWISE)
        self._source, self._doubt = source, doubt

    def secure(self) -> None:
        try:
            self.auth()
        except error_perm as error:
            raise RefusedError(
                f"the server offers no TLS ({_answer(error)}), so nothing was sent to it. Switch on its explicit FTPS."
            ) from None
        self._check(self.sock)

    def ntransfercmd(self, cmd: str, rest: int | str | None = None) -> tuple[socket.socket, int | None]:
        """Resumes the control connection's TLS session, as many servers demand and ftplib does not."""
        plain, size = FTP.ntransfercmd(self, cmd, rest)
        assert isinstance(self.sock, ssl.SSLSocket)
        connection = self.context.wrap_socket(plain, server_hostname=self.host, session=self.sock.session)
        self._check(connection)
        return connection, size

    def _check(self, connection: socket.socket | None) -> None:
        assert isinstance(connection, ssl.SSLSocket)
        if self._doubt:
            check_host_key(self._source, connection.getpeercert(binary_form=True) or b"", "certificate", self._doubt)


@contextmanager
def _connected(session: FTP, host: str, port: int) -> Iterator[FTP]:
    with closing(session):
        try:
            session.connect(host, port)
        except OSError as error:
            raise NoAnswerError(str(error)) from None
        if isinstance(session, _SecureSession):
            session.secure()
        yield session


@contextmanager
def open_ftp(source: Source, host: str, port: int, is_secure: bool) -> Iterator[Server]:
    """Yields the server. Over TLS, the login is sent only once the certificate is trusted."""
    session = (
        _SecureSession(source, "is pinned" if source.host_key else None)
        if is_secure
        else FTP(timeout=access.TIMEOUT_SECONDS, encoding=_BYTEWISE)
    )
    user, password = ((credential(source, part) or "").encode().decode(_BYTEWISE) for part in ("USER", "PASSWORD"))
    try:
        with _connected(session, host, port):
            try:
                session.login(user, password)
            except error_perm:
                raise refused_login(source) from None
            if isinstance(session, FTP_TLS):
                session.prot_p()
            with suppress(Error):
                session.sendcmd("OPTS UTF8 ON")
            yield _FtpServer(session)
    except ssl.SSLCertVerificationError as error:
        # A failed handshake does not give the certificate, so a second one does, for the message with its fingerprint.
        with _connected(_SecureSession(source, f"is not trusted ({error.verify_message})"), host, port):
            raise
