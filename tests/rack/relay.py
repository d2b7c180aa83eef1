"""A TCP relay on loopback in front of a test's own Redis, which can cut a commit off."""

import select
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

Cut = Callable[[socket.socket, bytes], None]


class Relay:
    def __init__(self, path: Path, family: socket.AddressFamily = socket.AF_INET) -> None:
        self.path = path
        host = "::1" if family == socket.AF_INET6 else "127.0.0.1"
        self.listener = socket.create_server((host, 0), family=family)
        self.port = self.listener.getsockname()[1]
        self.cuts: dict[bytes, Cut] = {}
        self.before: Callable[[bytes], None] = lambda _request: None
        threading.Thread(target=self.accept, daemon=True).start()

    def cut_at(self, text: str, cut: Cut) -> None:
        """The next request with this text goes to `cut(redis, request)`, and its link is closed."""
        self.cuts[text.encode()] = cut

    def accept(self) -> None:
        while True:
            threading.Thread(
                target=self.carry, args=self.listener.accept()[:1], daemon=True
            ).start()

    def carry(self, server: socket.socket) -> None:
        with server, socket.socket(socket.AF_UNIX) as redis, suppress(OSError):
            redis.connect(str(self.path))
            while True:
                source = select.select([server, redis], [], [])[0][0]
                if not (data := source.recv(1 << 16)):
                    return
                if source is server:
                    self.before(data)
                for text in list(self.cuts):
                    if source is server and text in data:
                        return self.cuts.pop(text)(redis, data)
                (redis if source is server else server).sendall(data)
