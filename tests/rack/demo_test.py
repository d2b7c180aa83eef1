"""The program behind `./dev rack`."""

import ctypes
import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import demo
import key_value
from harness import expect, run_named, skip, skip_without_redis, wait_for
from sites import Site


def command(site: Site, *options: object) -> list[object]:
    given = ["--program", site.launcher.program, "--switch", site.name, *options]
    return [sys.executable, "-B", demo.__file__, *given]


def start(site: Site, *options: object) -> "subprocess.Popen[str]":
    environment = os.environ | {"TMPDIR": str(site.launcher.folder)}
    return site.launcher.spawn("the demo", command(site, *options), env=environment).child


def children_of(parent: int) -> list[int]:
    """The oldest first."""
    return [
        int(word) for word in Path(f"/proc/{parent}/task/{parent}/children").read_text().split()
    ]


def remains(site: Site) -> list[object]:
    """Our oldest child is the one that will remove our own folder."""
    return [*children_of(os.getpid())[1:], *site.launcher.folder.iterdir()]


def running(parent: int, role: str) -> list[int]:
    def has_role(child: int) -> bool:
        with suppress(OSError):
            return Path(f"/proc/{child}/cmdline").read_text().split("\0")[1:2] == [role]
        return False

    return list(filter(has_role, children_of(parent)))


def output_of(site: Site, *options: object, status: int = 0) -> str:
    child = start(site, *options)
    output = child.communicate()[0]
    print(output)
    assert child.returncode == status and not remains(site)
    return output


def balance(site: Site, system: str) -> None:
    output = output_of(
        site, system, "--servers", 4, "--requests", 3000, "--keys", 100, "--zipf", 1.5
    )
    off, on = map(float, re.findall(r"busiest .* (\S+)% .* (\S+)%", output)[0])
    assert on < off


def kills(site: Site) -> None:
    """No recovery takes as little as a microsecond, so the script must object."""
    skip_without_redis(site)
    options = ["--servers", 1, "--redis", "--kills", 1, "--within", 1e-6]
    output = output_of(site, "pegasus", *options, status=1)
    assert "No acknowledged write was lost" in output and "The slowest recovery took" in output


def refusals(site: Site) -> None:
    for options, complaint in (
        (["--seed", 2], "need --kills"),
        (["--kills", 1, "--requests", 5], "no effect"),
        (["--kills", 0], "--kills must be"),
        (["--servers", 65], "--servers must be"),
    ):
        assert expect(command(site, "pegasus", *options), 2, complaint) == ""
    without_tools = ["env", f"PATH={site.launcher.folder}", *command(site, "pegasus")]
    expect([*without_tools, "--switch", "bmv2"], 2, "p4c-bm2-ss was not found")


def interrupted(site: Site) -> None:
    interfaces = socket.if_nameindex()
    for ending in (signal.SIGINT, signal.SIGTERM, signal.SIGKILL, None):
        child = start(site, "pegasus", "--servers", 1, "--requests", 10_000_000)
        wait_for(lambda: len(running(child.pid, "load")) == key_value.CLIENTS)
        assert socket.if_nameindex() == interfaces
        if ending is None:
            os.kill(running(child.pid, "controller")[0], signal.SIGKILL)
            assert child.wait() == 2
        else:
            child.send_signal(ending)
            assert child.wait() == (-ending if ending == signal.SIGKILL else 128 + ending)
        if ending == signal.SIGKILL:
            # The kernel ends them, and leaves them to this process to collect.
            for orphan in children_of(os.getpid())[1:]:
                os.waitpid(orphan, 0)
        assert not remains(site)


if not Path("/proc/thread-self/children").exists():
    skip("this kernel does not list a process's children.")
# Whatever the demo leaves behind becomes a child of this process.
SET_CHILD_SUBREAPER = 36
assert ctypes.CDLL(None).prctl(SET_CHILD_SUBREAPER, 1) == 0
run_named(balance, kills, refusals, interrupted)
