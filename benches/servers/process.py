"""One server under test, on a Unix socket of its own."""

from __future__ import annotations

import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

# The requests of one pipeline, and the replies that they must get.
Exchange = tuple[bytes, bytes]

TIMEOUT_SECONDS = 60


class ServerError(Exception):
    pass


class Server:
    def __init__(self, binary: Path, pid: int, connection: socket.socket) -> None:
        self.binary = binary
        self.pid = pid
        self.connection = connection

    def cpu_nanoseconds(self) -> int:
        """The time that all its threads have run, in user and kernel mode."""
        threads = Path(f"/proc/{self.pid}/task").iterdir()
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
            received = self.connection.recv(len(expected))
            if not received or not expected.startswith(received):
                raise ServerError(f"{self.binary} replied {received[:80]!r}, not {expected[:80]!r}")
            expected = expected[len(received) :]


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
def started(binary: Path) -> Iterator[Server]:
    with tempfile.TemporaryDirectory() as directory:
        path, log = Path(directory, "socket"), Path(directory, "log")
        command = [str(binary), "--port", "0", "--unixsocket", str(path), "--dir", directory, "--save", ""]
        with log.open("w") as output:
            process = subprocess.Popen(command, stdout=output, stderr=output)
        try:
            with connect(process, path, log) as connection:
                yield Server(binary, process.pid, connection)
        finally:
            process.kill()
            process.wait()
