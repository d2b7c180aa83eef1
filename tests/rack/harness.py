"""What the tests of real processes share. They wait for counts and events, never for a time."""

import re
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

from launcher import Process, RackError, exit_on_signals
from namespaces import Unavailable
from redis_server import find_redis
from sites import SITES, Site, opening


def skip(reason: object) -> NoReturn:
    print(f"Skipped: {reason}")
    sys.exit(77)


def run_named(*tests: Callable[..., None]) -> None:
    """The arguments are the program, perhaps --switch NAME, a test's name, and that test's own."""
    program, *words = sys.argv[1:]
    switch, name, *arguments = words[1:] if words[0] == "--switch" else ["software", *words]
    try:
        SITES[switch].require_tools()
    except Unavailable as reason:
        skip(reason)
    exit_on_signals()
    with opening(SITES[switch], Path(program)) as site:
        {test.__name__: test for test in tests}[name](site, *arguments)


def wait_for(condition: Callable[[], object]) -> None:
    while not condition():
        time.sleep(0.005)


def expect(command: Sequence[object], status: int, complaint: str = "") -> str:
    """Runs a command that ends by itself, and returns what it printed."""
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True)
    assert done.returncode == status and complaint in done.stderr, done
    return done.stdout


def expect_failure(action: Callable[[], object], complaint: str) -> None:
    """For a planted fault, which must get the verdict "no"."""
    try:
        action()
    except RackError as error:
        print(error)
        assert error.exit_status == 1 and re.search(complaint, str(error))
    else:
        raise AssertionError("the planted fault was not found")


def total(processes: Sequence[Process], count: str) -> int:
    return sum(process.status()[count] for process in processes)


def wait_for_more(processes: Sequence[Process], count: str, more: int) -> None:
    goal = total(processes, count) + more
    wait_for(lambda: total(processes, count) >= goal)


def skip_without_redis(site: Site) -> None:
    launcher = site.launcher
    absent = launcher.folder / "absent.sock"
    server = [launcher.program, "server", "0", "--controller", "", "--redis", absent]
    refusal = subprocess.run([str(word) for word in server], capture_output=True, text=True).stderr
    if find_redis() is None or "without hiredis" in refusal:
        skip("redis-server or hiredis was not found.")
