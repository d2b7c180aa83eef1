"""Looks up the keys of a trace through LruIndex, checks each answer, and kills each process."""

import argparse
import random
import time
from pathlib import Path

from launcher import Process, RackError, Status
from rack import Rack
from redis_server import DURABLE, Redis
from sites import Site

SEARCH_COUNTS = ("searches", "searches_saved", "stale_hints")


def write_synthetic(path: Path, requests: int, keys: int = 1000) -> None:
    weights = [rank**-0.9 for rank in range(1, keys + 1)]
    drawn = random.Random(1).choices(range(1, keys + 1), weights, k=requests)
    path.write_text("".join(f"{key}\n" for key in drawn))


def await_end(rack: Rack, client: Process) -> None:
    """Waits for as long as the server gets datagrams. The client itself never gives up."""
    received, deadline = -1, 0.0
    while not client.has_line(timeout=0.5):
        rack.launcher.require_health()
        if (latest := rack.servers[0].status()["received"]) > received:
            received, deadline = latest, time.monotonic() + rack.site.patience
        if time.monotonic() > deadline:
            raise RackError(f"calls have had no answer for {rack.site.patience} s", 1)


def require_records(row: Status, may_be_lost: bool) -> None:
    """For a trace that has run before. A new client cannot tell which keys had records."""
    if row["empty"]:
        raise RackError(f"{row['empty']} answers were empty, though their keys had records", 1)
    if row["lost"] and not may_be_lost:
        raise RackError(f"{row['lost']} answers were lost, though the store had their records", 1)


def query(rack: Rack, trace: Path, requests: int) -> Status:
    """Returns the client's counts, and how far the server's have risen."""
    server = rack.servers[0]
    before = server.status()
    options = ("--count", requests, "--attempts", 0, *rack.site.client_options)
    client = rack.join("a client", "query", trace, *options)
    client.read()
    await_end(rack, client)
    counts = client.read()
    if counts["wrong"]:
        raise RackError(f"{counts['wrong']} answers were not their keys' records", 1)
    if client.child.wait() != 0:
        raise RackError(f"the client ended with status {client.child.returncode}")
    after = server.status()
    return counts | {name: after[name] - before[name] for name in SEARCH_COUNTS}


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--trace", type=Path, help="or a capture, in place of a synthetic one")
    parser.add_argument("--requests", type=int, default=5000, help="the most to take from it")
    parser.add_argument("--units", type=int, default=64, help="in each of 2 levels, of 3 keys each")
    parser.add_argument("--redis", action="store_true", help="store in a Redis, started for this")


def run(site: Site, given: argparse.Namespace) -> list[Status]:
    if not 1 <= given.requests <= 10_000_000:
        raise RackError("--requests must be from 1 to 10000000")
    trace = given.trace or site.launcher.folder / "trace.txt"
    if given.trace is None:
        write_synthetic(trace, given.requests)
    store = Redis(site.launcher, *DURABLE).path if given.redis else None
    rack = Rack(site, "lruindex", 1, ["--units", given.units], redis=store)
    rows: list[Status] = []

    def show(label: str, may_be_lost: bool = False) -> None:
        row = query(rack, trace, given.requests)
        if not rows:
            print(f"{row['queries']:,} queries for {row['keys']:,} keys,", end=" ")
            print(f"and room for {6 * given.units:,} in the switch.\n")
            print(f"{'':20}searches saved  searches made  stale hints  lost answers")
        rows.append(row)
        share = row["searches_saved"] / (row["searches_saved"] + row["searches"])
        rest = f"{row['searches']:15,}{row['stale_hints']:13,}{row['lost']:14,}"
        print(f"{label:20}{row['searches_saved']:7,}{share:7.1%}{rest}", flush=True)
        if len(rows) > 1:
            require_records(row, may_be_lost)

    show("An empty database")
    show("With its records")
    rack.kill_switch()
    rack.restart_switch()
    show("Switch killed")
    for name, process in (("Controller", rack.controller), ("Server", rack.servers[0])):
        process.kill()
        process.restart()
        process.read()
        show(f"{name} killed", may_be_lost=process is not rack.controller and not store)
    rack.stop()
    print("\nNo answer differed from its key's record.")
    return rows
