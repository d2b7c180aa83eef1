"""Runs a rack with its system off and then on, and prints each server's load. With --kills, it
kills the processes of one rack instead, and checks that nothing is lost."""

import argparse
from dataclasses import dataclass

import kills
from launcher import RackError
from rack import Rack
from redis_server import Redis
from sites import Site

CLIENTS = 2
# What a switch's status calls the requests that its data plane counted for hot keys.
HIT_COUNTERS = {"orbitcache": ["hits"], "pegasus": ["listed_reads", "listed_writes"]}


@dataclass
class Measurement:
    loads: list[int]  # each server's datagrams
    by_switch: int  # calls, as the clients saw them
    counted: int  # hits, as the switch's own registers have them
    verdict: str


def warm_up(rack: Rack, traffic: list[object], enough: int) -> None:
    """Until some keys are hot, or so many calls show that none will be."""
    client = rack.load(*traffic, "--requests", 0, "--seed", 0)
    rack.wait_while_serving(
        lambda: rack.controller.status()["hot_keys"] >= 8 or client.status()["answered"] >= enough
    )
    client.stop()


def measure(site: Site, given: argparse.Namespace, on: bool) -> Measurement:
    traffic = ["--keys", given.keys, "--zipf", given.zipf, "--write-ratio", given.write_ratio]
    redis = Redis(site.launcher) if given.redis else None
    store = redis.path if redis else None
    settings = site.hot_key_settings
    rack = Rack(site, given.system, given.servers, settings, off=not on, redis=store)
    if on:
        warm_up(rack, traffic, enough=site.usual_requests)
    before = [server.status()["received"] for server in rack.servers]
    clients = [
        rack.load(*traffic, "--requests", (given.requests + n) // CLIENTS, "--seed", n + 1)
        for n in range(CLIENTS)
    ]
    rack.wait_while_serving(lambda: all(client.has_line() for client in clients))
    by_switch = sum(client.finish()["by_switch"] for client in clients)
    loads = [server.status()["received"] - old for server, old in zip(rack.servers, before)]
    switch = rack.switch.status()
    rack.stop()
    if redis:
        redis.process.kill()
    counted = sum(switch[name] for name in HIT_COUNTERS[given.system])
    return Measurement(loads, by_switch, counted, site.launcher.check(rack.histories))


def print_loads(off: list[int], on: list[int], requests: int) -> None:
    """A share is of all requests, so the shares add up to less where the switch answers some."""

    def row(name: str, *loads: int) -> None:
        cells = (f"{load:>11,}{load / requests:>8.1%}" for load in loads)
        print(f"{name:<10}{''.join(cells)}")

    print(f"{'datagrams':<10}{'off':>11}{'share':>8}{'on':>11}{'share':>8}")
    for number, loads in enumerate(zip(off, on)):
        row(f"server {number}", *loads)
    row("busiest", max(off), max(on))


def compare(site: Site, given: argparse.Namespace) -> tuple[Measurement, Measurement]:
    if not CLIENTS <= given.requests <= 10_000_000:
        raise RackError(f"--requests must be from {CLIENTS} to 10000000")
    print(
        f"{given.system}: {given.servers} servers, {given.requests:,} requests for"
        f" {given.keys:,} keys, Zipf {given.zipf:g}, {100 * given.write_ratio:g}% writes",
        flush=True,
    )
    off, on = measure(site, given, on=False), measure(site, given, on=True)
    print_loads(off.loads, on.loads, given.requests)
    if on.by_switch:
        print(f"The switch answered {on.by_switch / given.requests:.1%} of the requests.")
    if site.name != "software":
        print(f"The switch's own counters show {off.counted:,} hits off, and {on.counted:,} on.")
    print(f"Off, {off.verdict}. On, with the warm-up, {on.verdict}.")
    return off, on


def add_options(parser: argparse.ArgumentParser) -> None:
    def add(name: str, kind: type, meaning: str) -> None:
        parser.add_argument(name, type=kind, default=argparse.SUPPRESS, help=meaning)

    parser.add_argument("--servers", type=int, default=8, help="in the rack")
    add("--requests", int, "in each of the two runs (default: 100000, or 2000 on bmv2)")
    add("--keys", int, "in the store (default: 10000, or 16 for each server with --kills)")
    parser.add_argument("--zipf", type=float, default=1.2, help="the exponent of their popularity")
    add("--write-ratio", float, "from 0 to 1 (default: 0.01, or 0.2 with --kills)")
    parser.add_argument("--redis", action="store_true", help="store in a Redis, started for this")
    add("--kills", int, "kill a random process so many times, and start it again")
    parser.add_argument("--pairs", action="store_true", help="kill two processes each time")
    add("--seed", int, "of the kills and their load (default: 1)")
    add("--within", float, "the seconds that service may take to come back (default: 2)")


def run(site: Site, given: argparse.Namespace) -> None:
    if not 1 <= given.servers <= 64:
        raise RackError("--servers must be from 1 to 64")
    defaults: dict[str, object]
    if "kills" in given:
        if "requests" in given:
            raise RackError("--requests has no effect with --kills")
        defaults = {"keys": 16 * given.servers, "write_ratio": 0.2, "seed": 1, "within": 2}
        kills.run(site, argparse.Namespace(**defaults | vars(given)))
    elif "seed" in given or "within" in given or given.pairs:
        raise RackError("--pairs, --seed and --within need --kills")
    else:
        defaults = {"requests": site.usual_requests, "keys": 10_000, "write_ratio": 0.01}
        compare(site, argparse.Namespace(**defaults | vars(given)))
