"""What stagecraft-rack says to a user who gets something wrong."""

import json
import socket
import socketserver
import struct
import threading
from concurrent.futures import ThreadPoolExecutor

from harness import expect, run_named, skip_without_redis
from rack import Rack
from redis_server import DURABLE, Redis
from sites import Site


def limits(site: Site, system: str) -> None:
    rack = Rack(site, system, 2, ["--choice", "predicted"])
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


def too_large(site: Site, system: str, size: str) -> None:
    skip_without_redis(site)
    redis = Redis(site.launcher, *DURABLE)
    redis.ask("SET", "stagecraft:k", "v" * int(size))
    rack = Rack(site, system, 2, redis=redis.path)
    expect(rack.command("get", "k", "--attempts", 0), 2, f"the stored value has {size} bytes")
    expect(rack.command("put", "k", "small", "--attempts", 0), 0)
    assert rack.get("k") == "small"
    rack.stop()


def membership(site: Site) -> None:
    program = site.launcher.program
    expect([program, "switch", "--controller", "localhost"], 2, "not an IPv4 address and port")
    expect([program, "controller", "pegasus", "--servers", 65], 2, "not in range")
    lonely = site.launcher.spawn("a controller", [program, "controller", "pegasus"])
    assert lonely.child.stdout is not None
    incomplete = json.loads(lonely.child.stdout.readline())["listening"]
    rack = Rack(site, "orbitcache", 2)
    mute = site.launcher.cleanup.enter_context(socket.create_server(("127.0.0.1", 0)))
    rude = socketserver.TCPServer(("127.0.0.1", 0), socketserver.BaseRequestHandler)
    threading.Thread(target=rude.serve_forever, daemon=True).start()
    says_nothing, hangs_up = ("{}:{}".format(*each.getsockname()) for each in (mute, rude.socket))
    with socket.socket() as deaf, ThreadPoolExecutor(8) as pool:
        deaf.bind(("127.0.0.1", 0))
        address = "{}:{}".format(*deaf.getsockname())
        refusals: list[tuple[list[object], str]] = [
            ([program, "switch", "--controller", address], f"cannot connect to {address}"),
            ([program, "controller", "pegasus", "--listen", address], "cannot bind"),
            ([program, "get", "k", "--controller", incomplete], "still waiting for its switch"),
            ([program, "get", "k", "--controller", says_nothing], "no controller answers"),
            ([program, "server", 0, "--controller", hangs_up], "no controller answers"),
            (rack.command("switch"), "already has a switch"),
            (rack.command("server", 1), "already has server 1"),
            (rack.command("server", 2), "servers 0 to 1, not 2"),
        ]
        # Together, since most wait some seconds for things to change.
        list(pool.map(lambda refusal: expect(refusal[0], 2, refusal[1]), refusals))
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
    rack.restart_switch()
    rack.servers[0].restart()
    rack.servers[0].read()
    expect(rack.command("put", "k", "v", "--attempts", 0), 0)
    assert rack.get("k") == "v"
    rack.stop()


def redis_failure(site: Site) -> None:
    skip_without_redis(site)
    redis = Redis(site.launcher, *DURABLE)
    rack = Rack(site, "orbitcache", 1, redis=redis.path)
    expect(
        rack.command("server", 0, "--redis", site.launcher.folder / "none"), 2, "connect to Redis"
    )
    expect(rack.command("put", "a key", "%s a\r\nvalue", "--attempts", 0), 0)
    assert redis.value("a key") == b"%s a\r\nvalue"
    redis.process.kill()
    expect(rack.command("put", "k", "v", "--attempts", 2, "--timeout-ms", 50), 1, "no answer")
    redis.process.restart()
    expect(rack.command("put", "l", "w", "--attempts", 0), 0)
    assert redis.value("l") == b"w" and rack.get("a key") == "%s a\nvalue"
    rack.stop()


def check(site: Site) -> None:
    rack = Rack(site, "pegasus", 1)
    rack.load("--keys", 1, "--write-ratio", 1, "--requests", 2, "--window", 1).finish()
    rack.load("--keys", 1, "--sweep").finish()
    rack.stop()
    writes, reads = rack.histories
    command = [site.launcher.program, "check", writes, reads]
    assert expect(command, 0) == "linearizable: 3 calls\n"

    # As if the second write had been lost.
    first, second = (line.split()[2] for line in writes.read_text().splitlines())
    reads.write_text(reads.read_text().replace(second, first))
    assert expect(command, 1).startswith("not linearizable")

    for line in ("read k v 1", "read k v 2 1", "read k v 1 2 3", "peek k v 1 2", "x" * 5000):
        reads.write_text(f"read k empty 1 2\n{line}\n")
        expect(command, 2, f"{reads}:2: expected")
    reads.write_text("")
    expect([site.launcher.program, "check", reads], 2, "no calls")
    expect([site.launcher.program, "check", site.launcher.folder], 2, "cannot read")


def saved_histories(site: Site) -> None:
    path = site.launcher.folder / "history.txt"
    command = [site.launcher.program, "check", path]
    # As the first release wrote it.
    text = "write key1 9f3c6a0e1b2d4c57 10 20\nwrite key1 00c1f2e3d4a5b697 25 -\n"
    text += "read key1 9f3c6a0e1b2d4c57 30 40\nread key2 empty 30 -\n"
    for saved in (
        text.encode(),
        text.replace("\n", "\r\n").encode("utf-8-sig"),
        text.replace("\n", " \n\n").replace(" ", "\t").encode("utf-16"),
        text.rstrip().encode(),
    ):
        path.write_bytes(saved)
        assert expect(command, 0) == "linearizable: 4 calls\n"
    path.write_text(text + "read key1 empty 50 lost\n")
    assert expect(command, 0) == "linearizable: 5 calls, 1 of them lost\n"
    # A loss does not excuse an older value.
    path.write_text(text + "read key1 empty 50 lost\nread key1 empty 60 70\n")
    assert expect(command, 1).startswith("not linearizable")


def history_kept(site: Site) -> None:
    rack = Rack(site, "pegasus", 1)
    kept = site.launcher.folder / "keep.txt"
    kept.write_text("precious\n")
    load = [site.launcher.program, "load", "--history", kept]
    expect([*load, "--controller", "nowhere"], 2, "nowhere")
    load += ["--controller", rack.address]
    for mistake, complaint in (
        (["--listen", "bad"], "bad"),
        (["--write-ratio", "2"], "write ratio"),
        (["--rewrite"], "needs --sweep"),
        (["--value-bytes", "5000"], "1438 bytes together"),
    ):
        expect([*load, *mistake], 2, complaint)
        assert kept.read_text() == "precious\n"
    expect(rack.command("load", "--history", kept / "below"), 2, "cannot write")
    assert rack.servers[0].status()["received"] == 0
    expect([*load, "--requests", 3, "--attempts", 0], 0)
    assert len(kept.read_text().splitlines()) == 3


run_named(limits, too_large, membership, redis_failure, check, saved_histories, history_kept)
