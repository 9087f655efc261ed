"""One server under test, on a Unix socket of its own."""

from __future__ import annotations

import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

# The requests of one pipeline, and the replies that they must get.
Exchange = tuple[bytes, bytes]

TIMEOUT_SECONDS = 60


class ServerError(Exception):
    pass


class Server:
    """A process, and the directory that holds its socket, its log and its snapshot."""

    def __init__(self, binary: Path, directory: Path, options: list[str]) -> None:
        self.binary = binary
        self.directory = directory
        self.options = options

    def start(self) -> None:
        path, log = self.directory / "socket", self.directory / "log"
        command = [str(self.binary), "--port", "0", "--unixsocket", str(path), "--dir", str(self.directory)]
        with log.open("w") as output:
            self.process = subprocess.Popen(
                [*command, "--save", "", *self.options], stdout=output, stderr=output
            )
        try:
            self.connection = connect(self.process, path, log)
        except ServerError:
            self.process.kill()
            raise
        self.replies = self.connection.makefile("rb")

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        self.replies.close()
        self.connection.close()

    def cpu_nanoseconds(self) -> int:
        """The time that all its threads have run, in user and kernel mode."""
        threads = Path(f"/proc/{self.process.pid}/task").iterdir()
        return sum(int((thread / "schedstat").read_text().split()[0]) for thread in threads)

    def serve(self, block: list[Exchange]) -> int:
        """Sends each pipeline and checks its replies. Returns the server's CPU time."""
        before = self.cpu_nanoseconds()
        for requests, expected in block:
            self.connection.sendall(requests)
            self.expect(expected)
        return self.cpu_nanoseconds() - before

    def expect(self, expected: bytes) -> None:
        while expected:
            received = self.replies.read1(len(expected))
            if not received or not expected.startswith(received):
                raise ServerError(f"{self.binary} replied {received[:80]!r}, not {expected[:80]!r}")
            expected = expected[len(received) :]

    def send(self, *words: object) -> None:
        frames = [str(word).encode() for word in words]
        self.connection.sendall(
            b"*%d\r\n" % len(frames) + b"".join(b"$%d\r\n%s\r\n" % (len(f), f) for f in frames)
        )

    def ask(self, *words: object) -> Any:
        """Sends one command, and returns its reply as bytes, a number or a list."""
        self.send(*words)
        return self.read_reply()

    def read_reply(self) -> Any:
        line = self.replies.readline()
        kind, rest = line[:1], line[1:-2]
        if kind == b"$":
            return self.replies.read(int(rest) + 2)[:-2]
        if kind == b"*":
            return [self.read_reply() for _ in range(int(rest))]
        if kind not in (b"+", b":"):
            raise ServerError(f"{self.binary} replied {line[:80]!r}")
        return int(rest) if kind == b":" else rest

    def wait_for(self, command: str, text: bytes) -> None:
        """Repeats a command until its reply holds this text."""
        deadline = time.monotonic() + TIMEOUT_SECONDS
        while text not in self.ask(*command.split()):
            if time.monotonic() > deadline:
                raise ServerError(f"{self.binary} never answered {command} with {text!r}")
            time.sleep(0.05)


def free_port() -> int:
    """A port that is free on the loopback address, as is the cluster's port 10,000 above it."""
    for port in range(20000, 22000):
        with socket.socket() as for_clients, socket.socket() as for_nodes:
            try:
                for_clients.bind(("127.0.0.1", port))
                for_nodes.bind(("127.0.0.1", port + 10000))
            except OSError:
                continue
            return port
    raise ServerError("no port is free")


def connect(process: subprocess.Popen[bytes], path: Path, log: Path) -> socket.socket:
    deadline = time.monotonic() + TIMEOUT_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        connection = socket.socket(socket.AF_UNIX)
        if connection.connect_ex(str(path)) == 0:
            connection.settimeout(TIMEOUT_SECONDS)
            return connection
        connection.close()
        time.sleep(0.02)
    raise ServerError(f"{process.args!r} did not start:\n{log.read_text()}")


@contextmanager
def started(binary: Path, options: list[str]) -> Iterator[Server]:
    with tempfile.TemporaryDirectory() as directory:
        server = Server(binary, Path(directory), options)
        server.start()
        try:
            yield server
        finally:
            server.stop()
