"""What the tests of real processes share. They wait for counts and events, never for a time."""

import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from launcher import Launcher, exit_on_signals, find_redis, launching


def run_named(*tests: Callable[..., None]) -> None:
    """The arguments are the program, a test's name, and that test's own."""
    program, name, *arguments = sys.argv[1:]
    exit_on_signals()
    with launching(Path(program)) as launcher:
        {test.__name__: test for test in tests}[name](launcher, *arguments)


def wait_for(condition: Callable[[], object]) -> None:
    while not condition():
        time.sleep(0.005)


def expect(command: Sequence[object], status: int, complaint: str = "") -> str:
    """Runs a command that ends by itself, and returns what it printed."""
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True)
    assert done.returncode == status and complaint in done.stderr, done
    return done.stdout


def skip_without_redis(launcher: Launcher) -> None:
    absent = launcher.folder / "absent.sock"
    server = [launcher.program, "server", "0", "--controller", "", "--redis", absent]
    refusal = subprocess.run([str(word) for word in server], capture_output=True, text=True).stderr
    if find_redis() is None or "without hiredis" in refusal:
        print("Skipped: redis-server or hiredis was not found.")
        sys.exit(77)
