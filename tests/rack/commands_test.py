"""What stagecraft-rack says to a user who gets something wrong."""

import socket
import struct

from harness import expect, run_named, skip_without_redis
from launcher import Launcher, Rack


def limits(launcher: Launcher, system: str) -> None:
    rack = Rack(launcher, system, 2, "--choice", "predicted")
    key = "k" * 1024
    value = "".join(f"{n:09} " for n in range(6400))
    if system == "orbitcache":
        expect(rack.command("put", key + "k", "v"), 2, "a key of 1025 bytes is over the limit")
        expect(rack.command("put", key, value + "v"), 2, "64001 bytes is over the limit of 64000")
    else:
        value = value[: 1438 - len(key)]
        expect(rack.command("put", key, value + "v"), 2, "1438 bytes together, not 1439")
    assert expect(rack.command("get", key, "--attempts", 0), 0) == "\n"
    # Each process starts at SEQ 0, so the second put would pass for a repeat from the same address.
    for written in ("first", value):
        expect(rack.command("put", key, written, "--attempts", 0), 0)
        assert expect(rack.command("get", key, "--attempts", 0), 0) == written + "\n"
    rack.stop()


def membership(launcher: Launcher) -> None:
    program = launcher.program
    expect([program, "switch", "--controller", "localhost"], 2, "not an IPv4 address and port")
    expect([program, "controller", "pegasus", "--servers", 65], 2, "not in range")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = "{}:{}".format(*deaf.getsockname())
        expect([program, "switch", "--controller", address], 2, f"cannot connect to {address}")
        expect([program, "controller", "pegasus", "--listen", address], 2, "cannot bind")

    lonely = launcher.spawn("a controller", [program, "controller", "pegasus"])
    address = lonely.read()["listening"]
    expect([program, "get", "k", "--controller", address], 2, "still waiting for its switch")

    rack = Rack(launcher, "orbitcache", 2)
    expect(rack.command("switch"), 2, "already has a switch")
    expect(rack.command("server", 1), 2, "already has server 1")
    expect(rack.command("server", 2), 2, "servers 0 to 1, not 2")
    host, port = rack.address.split(":")
    not_joins = [b"GET / HTTP/1.0\r\n\r\n", struct.pack("!IB", 1, 99), struct.pack("!IBI", 5, 4, 0)]
    for garbage in not_joins:
        with socket.create_connection((host, int(port))) as link:
            link.sendall(garbage)
            assert link.recv(1) == b""
    assert rack.controller.status()["bad_links"] == len(not_joins)

    rack.switch.kill()
    expect(rack.command("put", "k", "v", "--attempts", 2, "--timeout-ms", 1), 1, "no answer")
    rack.servers[0].kill()
    assert rack.controller.child.wait() == 2
    assert rack.servers[1].child.wait() == 2


def redis_failure(launcher: Launcher) -> None:
    skip_without_redis(launcher)
    path, redis = launcher.start_redis()
    rack = Rack(launcher, "orbitcache", 1, redis=path)
    expect(rack.command("server", 0, "--redis", launcher.folder / "none"), 2, "connect to Redis")
    expect(rack.command("put", "a key", "%s a\r\nvalue", "--attempts", 0), 0)
    with socket.socket(socket.AF_UNIX) as direct:
        direct.connect(str(path))
        direct.sendall(b'GET "stagecraft:a key"\r\nQUIT\r\n')
        assert direct.makefile("rb").read() == b"$11\r\n%s a\r\nvalue\r\n+OK\r\n"
    redis.kill()
    expect(rack.command("put", "k", "v", "--attempts", 0), 2, "the controller has gone")
    assert rack.servers[0].child.wait() == 2


def check(launcher: Launcher) -> None:
    rack = Rack(launcher, "pegasus", 1)
    rack.load("--keys", 1, "--write-ratio", 1, "--requests", 2, "--window", 1).finish()
    rack.load("--keys", 1, "--sweep").finish()
    rack.stop()
    writes, reads = rack.histories
    command = [launcher.program, "check", writes, reads]
    assert expect(command, 0) == "linearizable: 3 calls\n"

    # As if the second write had been lost.
    first, second = (line.split()[2] for line in writes.read_text().splitlines())
    reads.write_text(reads.read_text().replace(second, first))
    assert expect(command, 1).startswith("not linearizable")

    for line in ("read k v 1", "read k v 2 1", "read k v 1 2 3", "peek k v 1 2", "x" * 5000):
        reads.write_text(f"read k empty 1 2\n{line}\n")
        expect(command, 2, f"{reads}:2: expected")
    reads.write_text("")
    expect([launcher.program, "check", reads], 2, "no calls")
    expect([launcher.program, "check", launcher.folder], 2, "cannot read")


run_named(limits, membership, redis_failure, check)
