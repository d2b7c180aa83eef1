"""However a rack is told to stop, it does, and a hot key's last value is then in Redis."""

import os
import re
import signal
from contextlib import suppress
from pathlib import Path

from harness import expect, run_named, skip_without_redis, wait_for, wait_for_more
from launcher import ENDINGS, Process
from rack import Rack
from redis_server import Redis
from sites import Site


def write_hot_key(site: Site, system: str, redis: Redis, value: str) -> Rack:
    rack = Rack(site, system, 2, redis=redis.path)
    client = rack.load("--keys", 1, "--requests", 0, "--write-ratio", 0, recorded=False)
    wait_for(lambda: rack.controller.status()["hot_keys"] > 0)
    wait_for_more([client], "answered", 100)
    client.stop()
    expect(rack.command("put", "key1", value, "--attempts", 0), 0)
    return rack


def start_redis(site: Site, *settings: object) -> Redis:
    skip_without_redis(site)
    return Redis(site.launcher, *settings)


def require_good_end(processes: list[Process]) -> None:
    assert [process.child.wait() for process in processes] == [0] * len(processes)


def has_taken_signals(process: Process) -> bool:
    if process.child.poll() is not None:
        return True
    return bool(re.search(r"ShdPnd:\s0+\n", Path(f"/proc/{process.child.pid}/status").read_text()))


def signalled(site: Site, system: str) -> None:
    redis = start_redis(site)
    for everyone in (True, False):
        rack = write_hot_key(site, system, redis, str(everyone))
        for process in reversed(rack.processes()) if everyone else rack.servers[:1]:
            process.child.terminate()
        for server in rack.servers:
            server.finish()

        later = Rack(site, system, 1, redis=redis.path)
        assert later.get("key1") == str(everyone)
        later.stop()


def signalled_again(site: Site, system: str) -> None:
    redis = start_redis(site)
    for slow in range(2):
        rack = write_hot_key(site, system, redis, f"value {slow}")
        rack.servers[slow].child.send_signal(signal.SIGSTOP)
        for ending in (*ENDINGS, *ENDINGS):
            for process in (rack.controller, rack.servers[1 - slow]):
                process.child.send_signal(ending)
                wait_for(lambda: has_taken_signals(process))  # or two could merge
        rack.servers[slow].child.send_signal(signal.SIGCONT)
        require_good_end(rack.processes())
        assert redis.value("key1") == b"value %d" % slow


def output_closed(site: Site, system: str) -> None:
    def fill(process: Process) -> None:
        pipe = os.open(f"/proc/{process.child.pid}/fd/1", os.O_WRONLY | os.O_NONBLOCK)
        with suppress(BlockingIOError):
            while True:
                os.write(pipe, bytes(4096))
        os.close(pipe)

    redis = start_redis(site)
    for spoil in (Process.close_output, fill):
        rack = write_hot_key(site, system, redis, spoil.__name__)
        for process in rack.processes():
            spoil(process)
            process.child.send_signal(signal.SIGUSR1)
        assert rack.get("key1") == spoil.__name__
        rack.controller.child.terminate()
        require_good_end(rack.processes())
        assert redis.value("key1") == spoil.__name__.encode()

    # Started with no streams at all, a server must not print into its connection to Redis.
    rack = Rack(site, system, 1, redis=redis.path)
    rack.servers[0].kill()
    command = rack.command("server", 0, "--redis", redis.path)
    mute = site.launcher.spawn("a server", ["sh", "-c", 'exec "$@" <&- >&- 2>&-', "sh", *command])
    expect(rack.command("put", "key1", "mute", "--attempts", 0), 0)
    mute.child.send_signal(signal.SIGUSR1)
    assert rack.get("key1") == "mute"
    rack.controller.stop()
    require_good_end([mute])
    assert redis.value("key1") == b"mute"
    assert b"errorstat_" not in (redis.ask("INFO", "errorstats") or b"")


def idle_redis(site: Site, system: str, seconds: str = "1") -> None:
    redis = start_redis(site, "--timeout", seconds)
    rack = write_hot_key(site, system, redis, "idle")
    # Until Redis has dropped the servers, and only the asker is left.
    wait_for(lambda: b"connected_clients:1\r" in (redis.ask("INFO", "clients") or b""))
    rack.stop()
    assert redis.value("key1") == b"idle"


def suspended_client(site: Site, system: str) -> None:
    rack = Rack(site, system, 2)
    client = rack.load("--keys", 10, "--requests", 0)
    wait_for_more([client], "answered", 100)
    client.child.send_signal(signal.SIGSTOP)
    rack.stop()
    client.child.send_signal(signal.SIGCONT)
    client.child.wait()
    print(site.launcher.check(rack.histories))


def impatient_client(site: Site) -> None:
    """The first signal lets its calls end. The second leaves them in the history as unfinished."""
    rack = Rack(site, "pegasus", 1)
    rack.kill_switch()
    client = rack.load("--requests", 0, "--window", 3)
    for _ in range(2):
        assert client.status()["answered"] == 0
        client.child.send_signal(signal.SIGINT)
    assert client.child.wait() == 1
    assert [line[-1] for line in rack.histories[0].read_text().splitlines()] == ["-"] * 3


run_named(signalled, signalled_again, output_closed, idle_redis, suspended_client, impatient_client)
