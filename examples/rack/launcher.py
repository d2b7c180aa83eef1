"""Starts the processes of a rack on loopback, and leaves none behind."""

import ctypes
import json
import os
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

Status = dict[str, Any]
ENDINGS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class RackError(Exception):
    """A process did not do as expected."""

    def __init__(self, message: str, exit_status: int = 2) -> None:
        super().__init__(message)
        self.exit_status = exit_status


def exit_on_signals() -> None:
    """Makes signals unwind the stack, which is what stops the processes."""
    for number in ENDINGS:
        signal.signal(number, lambda caught, _frame: sys.exit(128 + caught))


@contextmanager
def endings_held() -> Iterator[None]:
    before = signal.pthread_sigmask(signal.SIG_BLOCK, ENDINGS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def find_redis() -> str | None:
    """On Debian redis-server is a link to redis-check-rdb, which goes by the name it is given."""
    return shutil.which("redis-server") or shutil.which("redis-check-rdb")


class Process:
    """A child that prints a line of JSON when it is ready, when asked, and when it ends."""

    def __init__(self, name: str, child: "subprocess.Popen[str]") -> None:
        self.name = name
        self.child = child

    def read(self) -> Status:
        assert self.child.stdout is not None
        line = self.child.stdout.readline()
        if not line:
            raise RackError(f"{self.name} ended with status {self.child.wait()}")
        return dict(json.loads(line))

    def status(self) -> Status:
        self.child.send_signal(signal.SIGUSR1)
        return self.read()

    def finish(self) -> Status:
        """Waits for a good end, and returns the last status."""
        last = self.read()
        if self.child.wait() != 0:
            raise RackError(f"{self.name} ended with status {self.child.returncode}")
        return last

    def stop(self) -> Status:
        self.child.terminate()
        return self.finish()

    def kill(self) -> None:
        self.child.kill()
        self.child.wait()


class Launcher:
    """Owns processes and a private folder. `launching` makes one."""

    def __init__(self, program: Path, cleanup: ExitStack) -> None:
        self.program = program
        self.cleanup = cleanup
        self.children: list["subprocess.Popen[str]"] = []
        self.folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="rack-")))

    def spawn(self, name: str, command: Sequence[object], **options: Any) -> Process:
        parent = os.getpid()

        def die_with_parent() -> None:  # even one that was killed before it could clean up
            if sys.platform == "linux":
                set_parent_death_signal = 1
                ctypes.CDLL(None).prctl(set_parent_death_signal, signal.SIGKILL)
            if os.getppid() != parent:
                os._exit(1)
            signal.pthread_sigmask(signal.SIG_UNBLOCK, ENDINGS)

        # A signal must not come between a child's start and its place in the clean-up.
        with endings_held():
            # A session of its own keeps Ctrl-C from reaching the child first.
            child = subprocess.Popen(
                [str(word) for word in command],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                text=True,
                start_new_session=True,
                preexec_fn=die_with_parent,
                **options,
            )
            self.cleanup.enter_context(child)
            self.cleanup.callback(child.kill)
            self.children.append(child)
        return Process(name, child)

    def start_redis(self) -> tuple[Path, Process]:
        """A Redis of our own, which has a socket in the private folder and no port."""
        path = self.folder / "redis.sock"
        if (executable := find_redis()) is None:
            raise RackError("redis-server was not found")
        settings = ["--port", 0, "--unixsocket", path, "--save", "", "--loglevel", "warning"]
        redis = self.spawn(
            "Redis", ["redis-server", *settings], executable=executable, cwd=self.folder
        )
        while redis.child.poll() is None:
            with socket.socket(socket.AF_UNIX) as probe:
                if probe.connect_ex(str(path)) == 0:
                    return path, redis
            time.sleep(0.01)
        raise RackError(f"Redis ended with status {redis.child.returncode}")

    def check(self, histories: Sequence[Path]) -> str:
        """Returns the verdict on a linearizable history, and raises any other."""
        checker = self.spawn("check", [self.program, "check", *histories]).child
        verdict = checker.communicate()[0].strip()
        if checker.returncode != 0:
            raise RackError(verdict or "the history could not be checked", checker.returncode)
        return verdict


@contextmanager
def launching(program: Path) -> Iterator[Launcher]:
    with ExitStack() as cleanup:
        launcher = Launcher(program, cleanup)
        try:
            yield launcher
        finally:
            # Frozen first, so that none lives to complain that another has gone.
            for child in launcher.children:
                child.send_signal(signal.SIGSTOP)


class Rack:
    """A controller, a switch and servers. The kernel picks every port."""

    def __init__(
        self,
        launcher: Launcher,
        system: str,
        servers: int,
        *settings: object,
        redis: Path | None = None,
    ) -> None:
        self.launcher = launcher
        self.histories: list[Path] = []
        self.controller = launcher.spawn(
            "the controller",
            [launcher.program, "controller", system, "--servers", servers, *settings],
        )
        self.address = str(self.controller.read()["listening"])
        store = ["--redis", redis] if redis else []
        self.servers = [self.join(f"server {n}", "server", n, *store) for n in range(servers)]
        self.switch = self.join("the switch", "switch")
        self.wait_until_ready([self.controller, self.switch, *self.servers])

    def command(self, *words: object) -> list[object]:
        return [self.launcher.program, *words, "--controller", self.address]

    def join(self, name: str, *words: object) -> Process:
        return self.launcher.spawn(name, self.command(*words))

    @staticmethod
    def wait_until_ready(processes: Sequence[Process]) -> None:
        """Watches them all at once, since the rest wait for ever if one fails."""
        waiting = {process.child.stdout: process for process in processes}
        while waiting:
            for pipe in select.select(list(waiting), [], [])[0]:
                waiting.pop(pipe).read()

    def restart_switch(self) -> None:
        self.switch = self.join("the switch", "switch")
        self.switch.read()

    def load(self, *options: object, recorded: bool = True) -> Process:
        """Starts a client that never gives up on a call."""
        if recorded:
            descriptor, path = tempfile.mkstemp(".txt", "history-", self.launcher.folder)
            os.close(descriptor)
            self.histories.append(Path(path))
            options = (*options, "--history", path)
        client = self.join("a client", "load", "--attempts", 0, *options)
        client.read()
        return client

    def stop(self) -> None:
        """In good order, so that Redis has every value."""
        self.controller.stop()
        for process in [self.switch, *self.servers]:
            process.finish()
