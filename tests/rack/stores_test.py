"""A server and its Redis: logging in, breaks, restarts, lost commits and a change of size."""

import itertools
import os
import signal
import socket
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from harness import expect, run_named, skip_without_redis, wait_for
from rack import Rack
from redis_server import DURABLE, Redis
from relay import Relay
from sites import Site

PASSWORD = "open sésame"
SLOW_LOADING: list[object] = ["--key-load-delay", 100_000, "--rdbcompression", "no"]
SLOW_LOADING += ["--loading-process-events-interval-bytes", 1024]


def own_redis(site: Site, *settings: object) -> Redis:
    skip_without_redis(site)
    return Redis(site.launcher, *settings)


def small_rack(site: Site, redis: Redis, servers: int = 1, system: str = "pegasus") -> Rack:
    return Rack(site, system, servers, off=True, redis=redis.path)


def replace_server(rack: Rack, *flags: object) -> Path:
    """Kills server 0, and starts one with these flags. Returns the file of its standard error."""
    rack.servers[0].kill()
    log = rack.launcher.folder / "server.log"
    with log.open("w") as errors:
        server = rack.launcher.spawn("server 0", rack.command("server", 0, *flags), stderr=errors)
    rack.servers[0] = rack.launcher.watch(server)
    server.read()
    return log


def put(rack: Rack, key: str, value: str) -> None:
    expect(rack.command("put", key, value, "--attempts", 0), 0)


def require_lost(rack: Rack, key: str) -> None:
    assert expect(rack.command("get", key, "--attempts", 0), 1, "lost") == ""


def restart(site: Site, redis: Redis) -> None:
    redis.process.kill()
    redis.process.restart()
    site.launcher.wait_for(redis.is_ready)


def refuse_size(site: Site, redis: Redis, servers: int, complaint: str) -> None:
    """A rack of that size loses its server 0 at once, and Redis is as it was."""
    launcher = site.launcher
    site.prepare("pegasus", servers, ())
    address = site.controller_address
    command = [launcher.program, "controller", "pegasus", "--listen", address, "--servers", servers]
    others = [launcher.spawn("the controller", command)]
    others[0].has_line(timeout=None)
    member = ["--controller", address]
    others.append(launcher.spawn("the switch", [launcher.program, "switch", *member]))
    for n in range(1, servers):
        others.append(launcher.spawn("a server", [launcher.program, "server", n, *member]))
    before = [redis.ask("GET", "stagecraft-servers"), redis.ask("GET", "stagecraft-head:0")]
    expect([launcher.program, "server", 0, *member, "--redis", redis.path], 2, complaint)
    assert before == [redis.ask("GET", "stagecraft-servers"), redis.ask("GET", "stagecraft-head:0")]
    for process in others:
        process.kill()


def bad_options(site: Site) -> None:
    skip_without_redis(site)
    folder = site.launcher.folder
    site.prepare("pegasus", 1, ())
    server = [site.launcher.program, "server", 0, "--controller", site.controller_address]
    absent = ["--redis", folder / "absent"]
    (folder / "empty").write_text("\n")
    (folder / "two").write_text("one\ntwo\n")
    cases: list[tuple[Sequence[object], str]] = [
        (absent, "cannot connect to Redis"),
        (["--redis", "localhost"], "is not where a Redis can be"),
        (["--redis", "::1:0"], "is not where a Redis can be"),
        (["--redis", "localhost:65536"], "is not where a Redis can be"),
        (["--redis", folder / ("x" * 200)], "is longer than"),
        (["--redis", "redis://me:secret@localhost:0"], "no URL or password"),
        (["--redis-timeout-ms", 5], "need --redis"),
        ([*absent, "--redis-timeout-ms", 0], "--redis-timeout-ms"),
        ([*absent, "--redis-user", "me"], "needs --redis-password-file"),
        ([*absent, "--redis-password-file", folder / "none"], "cannot read the password"),
        ([*absent, "--redis-password-file", folder], "cannot read the password"),
        ([*absent, "--redis-password-file", folder / "empty"], "as its one line"),
        ([*absent, "--redis-password-file", folder / "two"], "as its one line"),
    ]
    for flags, complaint in cases:
        expect([*server, *flags], 2, complaint)


def login(site: Site) -> None:
    redis = own_redis(site)
    rack = small_rack(site, redis)
    put(rack, "k", "v")
    right, wrong = site.launcher.folder / "right", site.launcher.folder / "wrong"
    right.write_bytes(b"\xef\xbb\xbf" + PASSWORD.encode() + b"\r\n")
    wrong.write_text("not it")
    place = ["--redis", redis.path]
    server = rack.command("server", 0, *place)
    expect([*server, "--redis-password-file", right], 2, "has no password")

    # The user has what docs/stores.md lists, but for the two commands that it can do without.
    commands = "ping get set del hset hdel hscan multi exec watch unwatch".split()
    rights = ["on", f">{PASSWORD}", "~stagecraft*", *(f"+{name}" for name in commands)]
    assert redis.ask("ACL", "SETUSER", "shelf", *rights) == b"OK"
    assert redis.ask("CONFIG", "SET", "requirepass", PASSWORD) == b"OK"
    expect(server, 2, "wants a password")
    expect([*server, "--redis-password-file", wrong], 2, "refuses the password\n")
    expect([*server, "--redis-password-file", right, "--redis-user", "x"], 2, "refuses the user")

    log = replace_server(rack, *place, "--redis-password-file", right)
    assert rack.get("k") == "v"
    assert "has no append-only file" in log.read_text() and PASSWORD not in log.read_text()
    os.environ["STAGECRAFT_REDIS_PASSWORD"] = PASSWORD
    log = replace_server(rack, *place, "--redis-user", "shelf")
    put(rack, "l", "w")
    assert rack.get("k") == "v" and "does not allow INFO" in log.read_text()
    rack.stop()


def addresses(site: Site) -> None:
    redis = own_redis(site, *DURABLE)
    rack = small_rack(site, redis)
    places = [f"localhost:{Relay(redis.path).port}"]
    try:
        places.append(f"[::1]:{Relay(redis.path, socket.AF_INET6).port}")
    except OSError:
        print("This machine has no IPv6.")
    for place in places:
        log = replace_server(rack, "--redis", place)
        put(rack, "k", place)
        assert redis.value("k") == place.encode() and log.read_text() == ""
    rack.stop()


def released_database(site: Site, system: str) -> None:
    """Before servers kept notes, they wrote nothing but SET stagecraft:K."""
    redis = own_redis(site, *DURABLE)
    items = {key: f"value of {key}" for key in ("a key", "servers", "head:0", "notes:1", "lost")}
    for key, value in items.items():
        redis.ask("SET", f"stagecraft:{key}", value)
    rack = small_rack(site, redis, 2, system)
    assert {key: rack.get(key) for key in items} == items
    replace_server(rack, "--redis", redis.path)
    assert {key: rack.get(key) for key in items} == items and rack.get("unwritten") == ""
    rack.stop()
    assert all(redis.value(key) == value.encode() for key, value in items.items())


def cut_commits(site: Site) -> None:
    redis = own_redis(site, *DURABLE)
    rack = small_rack(site, redis)
    relay = Relay(redis.path)
    replace_server(rack, "--redis", f"127.0.0.1:{relay.port}")
    late: list[tuple[socket.socket, bytes]] = []

    def deliver(link: socket.socket, request: bytes) -> None:
        link.sendall(request + b"QUIT\r\n")
        while link.recv(4096):
            pass

    def delay(link: socket.socket, request: bytes) -> None:
        late.append((link.dup(), request))

    def overwrite_after(link: socket.socket, request: bytes) -> None:
        deliver(link, request)
        redis.ask("SET", "stagecraft:k", "a second SET would replace this")

    relay.cut_at("unsent", lambda _link, _request: None)
    put(rack, "k", "unsent")
    assert redis.value("k") == b"unsent"

    relay.cut_at("unanswered", overwrite_after)
    put(rack, "k", "unanswered")
    assert redis.value("k") == b"a second SET would replace this"

    relay.cut_at("delayed", delay)
    put(rack, "k", "delayed")
    put(rack, "k", "newer")
    deliver(*late.pop())
    assert rack.get("k") == "newer" and not relay.cuts
    rack.stop()


def restart_slowly(redis: Redis) -> None:
    """For a Redis started with SLOW_LOADING. It is loading until `finish_loading`."""

    def says(text: bytes) -> bool:
        with suppress(OSError):
            return text in (redis.ask("INFO", "persistence") or b"")
        return False

    redis.ask("EVAL", "for n = 1, 2000 do redis.call('SET', n, ('x'):rep(1024)) end", "0")
    redis.ask("BGREWRITEAOF" if says(b"aof_enabled:1") else "SAVE")
    wait_for(lambda: says(b"aof_rewrite_in_progress:0"))
    redis.process.kill()
    redis.process.restart()
    wait_for(lambda: says(b"\nloading:1"))


def finish_loading(redis: Redis) -> None:
    assert redis.ask("CONFIG", "SET", "key-load-delay", "0") == b"OK"
    wait_for(redis.is_ready)


def loading(site: Site) -> None:
    redis = own_redis(site, *SLOW_LOADING)
    rack = small_rack(site, redis)
    log = replace_server(rack, "--redis", redis.path)
    put(rack, "k", "v")
    restart_slowly(redis)
    reader = rack.join("a client", "get", "k", "--attempts", 0)
    wait_for(lambda: "LOADING" in log.read_text())
    finish_loading(redis)
    assert reader.child.communicate()[0] == "v\n" and "is back" in log.read_text()

    # The last life saw that Redis was whole, and this one knows.
    replace_server(rack, "--redis", redis.path)
    assert rack.get("k") == "v"
    rack.stop()


def both_killed(site: Site) -> None:
    """While Redis loads its append-only file, it says that it has none."""
    redis = own_redis(site, *DURABLE, *SLOW_LOADING)
    rack = small_rack(site, redis)
    put(rack, "k", "v")
    rack.servers[0].kill()
    restart_slowly(redis)
    requests = itertools.count(1)

    def finish_before_the_second(_request: bytes) -> None:
        if next(requests) == 2:
            finish_loading(redis)

    relay = Relay(redis.path)
    relay.before = finish_before_the_second
    replace_server(rack, "--redis", f"127.0.0.1:{relay.port}", "--redis-timeout-ms", 60_000)
    assert rack.get("k") == "v"
    rack.stop()


def lost_commits(site: Site) -> None:
    for fault in ("found by a read", "found by a write", "with the server", "flushed"):
        redis = own_redis(site)
        rack = small_rack(site, redis)
        put(rack, "k", "older")
        assert redis.ask("SAVE") == b"OK"
        put(rack, "k", "newer")
        if fault == "flushed":
            redis.ask("FLUSHALL")
        else:
            restart(site, redis)
        if fault == "with the server":
            replace_server(rack, "--redis", redis.path)
        if fault != "found by a write":
            require_lost(rack, "k")
        put(rack, "l", "since")
        require_lost(rack, "k")
        replace_server(rack, "--redis", redis.path)
        require_lost(rack, "k")
        assert rack.get("l") == "since"
        rack.stop()
        if fault == "with the server":
            refuse_size(site, redis, 2, "server 0 has lost keys")
            redis.ask("HDEL", "stagecraft-notes:0", "lost")
            rack = small_rack(site, redis, 2)
            assert rack.get("k") == "older"
            rack.stop()


def resized(site: Site) -> None:
    redis = own_redis(site, *DURABLE)
    rack = Rack(site, "pegasus", 3, redis=redis.path)
    client = rack.load("--keys", 1, "--requests", 0, "--write-ratio", 0, recorded=False)
    wait_for(lambda: rack.controller.status()["hot_keys"] > 0)
    client.stop()
    put(rack, "key1", "hot")
    for process in rack.processes():
        process.kill()
    refuse_size(site, redis, 2, "did not stop in good order")
    for servers in (3, 2, 4):
        rack = Rack(site, "pegasus", servers, redis=redis.path)
        assert rack.get("key1") == "hot"
        rack.stop()


def stopped_waiting(site: Site) -> None:
    """For a Redis that is dead, and for one that is silent for longer than the test."""
    waiting = []
    for fault in (signal.SIGKILL, signal.SIGSTOP):
        redis = own_redis(site, *DURABLE)
        rack = small_rack(site, redis)
        log = replace_server(rack, "--redis", redis.path, "--redis-timeout-ms", 600_000)
        redis.process.expected_to_fail = rack.servers[0].expected_to_fail = True
        redis.process.child.send_signal(fault)
        expect(rack.command("get", "k", "--attempts", 1, "--timeout-ms", 100), 1, "no answer")
        rack.controller.expected_to_fail = True
        rack.servers[0].child.terminate()
        waiting.append((rack.servers[0], log.rename(log.with_name(fault.name))))
    for server, log in waiting:
        assert server.child.wait() == 2 and "stopped while waiting for Redis" in log.read_text()


def usurped(site: Site) -> None:
    redis = own_redis(site, *DURABLE)
    first = small_rack(site, redis)
    log = replace_server(first, "--redis", redis.path)
    first.servers[0].expected_to_fail = True
    second = small_rack(site, redis)
    put(second, "k", "second")
    first.join("a client", "put", "k", "first", "--attempts", 0)
    assert first.servers[0].child.wait() == 2 and "belongs to another server 0" in log.read_text()
    assert second.get("k") == "second"


run_named(
    bad_options,
    login,
    addresses,
    released_database,
    cut_commits,
    loading,
    both_killed,
    lost_commits,
    resized,
    stopped_waiting,
    usurped,
)
