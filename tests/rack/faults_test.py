"""A rack under load survives a lost switch and bad datagrams, and its servers do not grow."""

import re
import socket
import struct
from pathlib import Path

from harness import expect, run_named, skip_without_redis, wait_for, wait_for_more
from launcher import Process
from rack import Rack
from redis_server import Redis
from sites import Site

KEYS = 24


def read_every_key(rack: Rack) -> None:
    """In a history, this shows any acknowledged write that was lost and not overwritten."""
    assert rack.load("--keys", KEYS, "--sweep").finish()["answered"] == KEYS


def survive_restarts(site: Site, system: str, kills: int, redis: Path | None, ms: str) -> Rack:
    """`ms` is both the controller's period and the clients' timeout."""
    rack = Rack(site, system, 3, ("--hot-keys", 6, "--period-ms", ms), redis=redis)
    size = 3000 if system == "orbitcache" else 300  # three fragments
    traffic = ["--keys", KEYS, "--zipf", 0.8, "--write-ratio", 0.2, "--value-bytes", size]
    clients = [
        rack.load(*traffic, "--requests", 0, "--window", 4, "--timeout-ms", ms, "--seed", seed)
        for seed in range(3)
    ]

    def wait_for_work() -> None:
        wait_for(lambda: rack.controller.status()["hot_keys"] > 0)
        wait_for_more(clients, "answered", 300)
        if system == "orbitcache":
            wait_for_more(clients, "by_switch", 20)

    for _ in range(kills):
        wait_for_work()
        rack.switch.kill()
        wait_for_more(clients, "unsent", 1)
        rack.restart_switch()
    wait_for_work()
    for client in clients:
        last = client.stop()
        assert last["answered"] == last["calls"]
    read_every_key(rack)
    rack.stop()
    return rack


def restart(site: Site, system: str, kills: str = "3", ms: str = "20") -> None:
    print(site.launcher.check(survive_restarts(site, system, int(kills), None, ms).histories))


def restart_with_redis(site: Site, system: str, kills: str = "3", ms: str = "20") -> None:
    skip_without_redis(site)
    redis = Redis(site.launcher).path
    first = survive_restarts(site, system, int(kills), redis, ms)
    # This rack knows only what the first left in Redis.
    second = Rack(site, system, 2, redis=redis)
    read_every_key(second)
    second.stop()
    print(site.launcher.check(first.histories + second.histories))


def bad_datagrams(system: str) -> list[tuple[str, bytes]]:
    """Each with the count that it must raise. The hashes are XXH3's of the empty key."""

    def write(op: int = 1, key: bytes = b"", value: bytes = b"forged") -> bytes:
        if system == "orbitcache":
            key_hash = bytes.fromhex("99aa06d3014798d86001c324468d497f")
            header = struct.pack("!BI16s6x", op, 0, key_hash)
        else:
            header = struct.pack("!B3xI20x", op, 0x38D394C2)
        return header + struct.pack("!IH", 0, len(key)) + key + value

    limit = 64_000 if system == "orbitcache" else 1438
    return [
        ("too_short", b""),
        ("too_short", write()[:20]),
        ("too_short", write(value=b"")[:-1]),
        ("too_short", write(key=b"key", value=b"")[:-1]),
        ("oversized", write(value=bytes(limit + 1))),
        ("oversized", write(key=bytes(1439))),
        ("oversized", bytes(65_507)),
        ("malformed", write(op=99)),
        ("malformed", write(key=b"not what was hashed")),
        ("strangers", write(value=bytes(limit))),
        ("strangers", write()),
    ]


def datagrams(site: Site, system: str) -> None:
    rack = Rack(site, system, 2)
    client = rack.load("--keys", KEYS, "--write-ratio", 0.2, "--requests", 0, "--window", 2)
    wait_for_more([client], "answered", 10)
    flaws = ("too_short", "oversized", "malformed")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        sender.bind(("127.0.0.1", 0))
        for process in (rack.switch, rack.servers[1], rack.controller, client):
            host, port = process.status()["socket"].split(":")
            assert host == "127.0.0.1"
            wanted = dict.fromkeys(flaws, 0) | {"strangers": process.status()["strangers"]}
            for count, datagram in bad_datagrams(system):
                sender.sendto(datagram, (host, int(port)))
                wanted[count] += 1
                wait_for(
                    lambda: sum(map(process.status().__getitem__, wanted)) >= sum(wanted.values())
                )
                seen = process.status()
                assert wanted.items() <= seen.items(), (process.name, datagram[:80], wanted, seen)
    wait_for_more([client], "answered", 100)
    client.stop()
    assert expect(rack.command("get", ""), 0) == "\n"
    rack.stop()
    print(site.launcher.check(rack.histories))


def memory(site: Site, system: str, requests: str = "6000") -> None:
    def kilobytes(server: Process) -> int:
        status = Path(f"/proc/{server.child.pid}/status").read_text()
        return int(re.findall(r"RssAnon:\s*(\d+) kB", status)[0])

    rack = Rack(site, system, 2)
    sizes = []
    for count in (int(requests), 10 * int(requests)):
        traffic = ["--keys", 100, "--write-ratio", 0.9, "--requests", count]
        rack.load(*traffic, recorded=False).finish()
        sizes.append([kilobytes(server) for server in rack.servers])
        print(f"after {count:,} more requests, the servers have {sizes[-1]} kB")
    rack.stop()
    # To keep every write would take 40 bytes for each: 1,080 kB on a server, in the shortest run.
    assert all(later - first < 500 for first, later in zip(*sizes))


run_named(restart, restart_with_redis, datagrams, memory)
