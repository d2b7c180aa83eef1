"""The program behind `./dev rack`."""

import ctypes
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import demo
from harness import run_named, wait_for
from launcher import Launcher


def start(launcher: Launcher, *options: object) -> "subprocess.Popen[str]":
    command = [sys.executable, "-B", demo.__file__, "--program", launcher.program, *options]
    environment = os.environ | {"TMPDIR": str(launcher.folder)}
    return launcher.spawn("the demo", command, env=environment).child


def children_of(parent: int) -> list[int]:
    """The oldest first."""
    return [
        int(word) for word in Path(f"/proc/{parent}/task/{parent}/children").read_text().split()
    ]


def balance(launcher: Launcher, system: str) -> None:
    child = start(
        launcher, system, "--servers", 4, "--requests", 3000, "--keys", 100, "--zipf", 1.5
    )
    output = child.communicate()[0]
    print(output)
    assert child.returncode == 0
    off, on = map(float, re.findall(r"busiest .* (\S+)% .* (\S+)%", output)[0])
    assert on < off
    assert not children_of(os.getpid()) and not list(launcher.folder.iterdir())


def interrupted(launcher: Launcher) -> None:
    for ending in (signal.SIGINT, signal.SIGTERM, signal.SIGKILL, None):
        child = start(launcher, "pegasus", "--servers", 1, "--requests", 10_000_000)
        wait_for(lambda: len(children_of(child.pid)) == 3 + demo.CLIENTS)
        if ending is None:
            os.kill(children_of(child.pid)[0], signal.SIGKILL)
            assert child.wait() == 2
        else:
            child.send_signal(ending)
            assert child.wait() == (-ending if ending == signal.SIGKILL else 128 + ending)
        if ending == signal.SIGKILL:
            # The kernel ends them, and leaves them to this process to collect.
            for orphan in children_of(os.getpid()):
                os.waitpid(orphan, 0)
        assert not children_of(os.getpid())


if not Path("/proc/thread-self/children").exists():
    print("Skipped: this kernel does not list a process's children.")
    sys.exit(77)
# Whatever the demo leaves behind becomes a child of this process.
SET_CHILD_SUBREAPER = 36
assert ctypes.CDLL(None).prctl(SET_CHILD_SUBREAPER, 1) == 0
run_named(balance, interrupted)
