"""A Redis of our own, which has a socket in a launcher's private folder and no port."""

import shutil
import socket
import tempfile
from contextlib import suppress
from pathlib import Path

from launcher import Launcher, RackError

# Redis acknowledges a write only once it is on the disk.
DURABLE = ("--appendonly", "yes", "--appendfsync", "always")


def find_redis() -> str | None:
    """On Debian redis-server is a link to redis-check-rdb, which goes by the name it is given."""
    return shutil.which("redis-server") or shutil.which("redis-check-rdb")


class Redis:
    def __init__(self, launcher: Launcher, *settings: object) -> None:
        if (executable := find_redis()) is None:
            raise RackError("redis-server was not found")
        folder = Path(tempfile.mkdtemp(prefix="redis-", dir=launcher.folder))
        self.path = folder / "socket"
        command = ["redis-server", "--port", 0, "--unixsocket", self.path, "--save", "", *settings]
        command += ["--logfile", "redis.log"]
        self.process = launcher.watch(
            launcher.spawn("Redis", command, executable=executable, cwd=folder)
        )
        launcher.wait_for(self.is_ready)

    def is_ready(self) -> bool:
        with suppress(OSError):
            return self.ask("PING") == b"PONG"
        return False

    def ask(self, *words: str) -> bytes | None:
        """Runs a command whose answer is one value. This is independent of the servers' client."""
        with socket.socket(socket.AF_UNIX) as link:
            link.connect(str(self.path))
            parts = [b"$%d\r\n%s\r\n" % (len(word), word) for word in map(str.encode, words)]
            link.sendall(b"*%d\r\n" % len(parts) + b"".join(parts))
            with link.makefile("rb") as answer:
                kind, line = answer.read(1), answer.readline().rstrip()
                if kind != b"$":
                    return line
                return None if int(line) < 0 else answer.read(int(line))

    def value(self, key: str) -> bytes:
        return self.ask("GET", f"stagecraft:{key}") or b""
