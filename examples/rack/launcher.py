"""Starts processes, watches them, and leaves none behind."""

import ctypes
import json
import os
import select
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from pathlib import Path
from typing import IO, Any

Status = dict[str, Any]
Place = Callable[[], AbstractContextManager[None]]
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


class Process:
    """A child that prints a line of JSON when it is ready, when asked, and when it ends."""

    def __init__(
        self, launcher: "Launcher", name: str, start: Callable[[], "subprocess.Popen[str]"]
    ) -> None:
        self.launcher = launcher
        self.name = name
        self.start = start
        self.child = start()
        self.unread = b""
        self.expected_to_fail = False

    def has_line(self, timeout: float | None = 0) -> bool:
        """Raises RackError if the process has ended instead."""
        assert self.child.stdout is not None
        while b"\n" not in self.unread:
            if not select.select([self.child.stdout], [], [], timeout)[0]:
                return False
            if not (more := os.read(self.child.stdout.fileno(), 1 << 16)):
                raise RackError(f"{self.name} ended with status {self.child.wait()}")
            self.unread += more
        return True

    def read(self) -> Status:
        while not self.has_line(timeout=0.05):
            self.launcher.require_health()
        line, self.unread = self.unread.split(b"\n", 1)
        status = dict(json.loads(line))
        # A controller first says where it listens, which we told it.
        return self.read() if "listening" in status else status

    def status(self) -> Status:
        self.child.send_signal(signal.SIGUSR1)
        return self.read()

    def finish(self) -> Status:
        """Waits for a good end, and returns the last status."""
        last = self.read()
        if self.child.wait() != 0:
            raise RackError(f"{self.name} ended with status {self.child.returncode}")
        self.close_output()
        return last

    def stop(self) -> Status:
        self.child.terminate()
        return self.finish()

    def kill(self) -> None:
        self.expected_to_fail = True
        self.child.kill()
        self.child.wait()

    def restart(self) -> None:
        """Runs the same command again, and does not wait for it to be ready."""
        assert self.child.poll() is not None
        self.close_output()
        self.child, self.unread, self.expected_to_fail = self.start(), b"", False

    def close_output(self) -> None:
        if self.child.stdout:
            self.child.stdout.close()


class Launcher:
    """Owns processes and a private folder. `launching` makes one."""

    def __init__(self, program: Path, cleanup: ExitStack) -> None:
        self.program = program.absolute()
        self.cleanup = cleanup
        self.children: list["subprocess.Popen[str]"] = []
        self.watched: list[Process] = []
        self.log: IO[str] | None = None
        with endings_held():
            self.folder = Path(tempfile.mkdtemp(prefix="rack-"))
            # Its input ends when this process does, even by SIGKILL. Children that are dying then
            # may still make a file, hence the second try.
            script = 'read -r _; rm -rf "$0" || { sleep 1; rm -rf "$0"; }'
            remover = ["sh", "-c", script, str(self.folder)]
            cleanup.enter_context(
                subprocess.Popen(remover, stdin=subprocess.PIPE, start_new_session=True)
            )

    def spawn(
        self, name: str, command: Sequence[object], place: Place = nullcontext, **options: Any
    ) -> Process:
        """`place()` is entered for each start, and `options` go to Popen."""
        options.setdefault("stdout", subprocess.PIPE)
        options.setdefault("stderr", self.log)
        parent = os.getpid()

        def die_with_parent() -> None:  # even one that was killed before it could clean up
            if sys.platform == "linux":
                set_parent_death_signal = 1
                ctypes.CDLL(None).prctl(set_parent_death_signal, signal.SIGKILL)
            if os.getppid() != parent:
                os._exit(1)
            signal.pthread_sigmask(signal.SIG_UNBLOCK, ENDINGS)

        def start() -> "subprocess.Popen[str]":
            # A signal must not come between a child's start and its place in the clean-up.
            with endings_held(), place():
                # A session of its own keeps Ctrl-C from reaching the child first.
                child = subprocess.Popen(
                    [str(word) for word in command],
                    stdin=subprocess.DEVNULL,
                    text=True,
                    start_new_session=True,
                    preexec_fn=die_with_parent,
                    **options,
                )
                self.cleanup.enter_context(child)
                self.cleanup.callback(child.kill)
                self.children.append(child)
            return child

        return Process(self, name, start)

    @contextmanager
    def quietly(self) -> Iterator[None]:
        """Of what the processes started inside this complain, shows only the end, on a failure."""
        path = self.folder / "log.txt"
        with open(path, "a") as self.log:
            try:
                yield
            except RackError:
                sys.stderr.writelines(path.read_text(errors="replace").splitlines(True)[-10:])
                raise
            finally:
                self.log = None

    def watch(self, process: Process) -> Process:
        """A rack waits for ever for a process that has failed, so every wait looks at this one."""
        self.watched.append(process)
        return process

    def require_health(self) -> None:
        for process in self.watched:
            if process.child.poll() and not process.expected_to_fail:
                raise RackError(f"{process.name} ended with status {process.child.returncode}")

    def wait_for(self, condition: Callable[[], object]) -> None:
        while not condition():
            self.require_health()
            time.sleep(0.005)

    def run(self, name: str, command: Sequence[object]) -> str:
        """Runs a command that ends by itself, and returns what it printed."""
        child = self.spawn(name, command).child
        printed = child.communicate()[0].strip()
        if child.returncode != 0:
            status = child.returncode
            raise RackError(
                printed or f"{name} ended with status {status}", 1 if status == 1 else 2
            )
        return printed

    def check(self, histories: Sequence[Path]) -> str:
        """Returns the verdict on a linearizable history, and raises any other."""
        return self.run("the check", [self.program, "check", *histories])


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
