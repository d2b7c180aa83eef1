"""Looks up the keys of a trace through LruIndex, checks each answer, and kills each process."""

import argparse
import random
from pathlib import Path

from launcher import RackError, Status
from rack import Rack
from redis_server import DURABLE, Redis
from sites import Site

SEARCH_COUNTS = ("searches", "searches_saved", "stale_hints")


def write_synthetic(path: Path, requests: int, keys: int = 1000) -> None:
    weights = [rank**-0.9 for rank in range(1, keys + 1)]
    drawn = random.Random(1).choices(range(1, keys + 1), weights, k=requests)
    path.write_text("".join(f"{key}\n" for key in drawn))


def query(rack: Rack, trace: Path, requests: int) -> Status:
    """Returns the client's counts, and how far the server's have risen."""
    server = rack.servers[0]
    before = server.status()
    options = ("--count", requests, "--attempts", 0, *rack.site.client_options)
    client = rack.join("a client", "query", trace, *options)
    client.read()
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

    def show(label: str) -> None:
        row = query(rack, trace, given.requests)
        if not rows:
            print(f"{row['queries']:,} queries for {row['keys']:,} keys,", end=" ")
            print(f"and room for {6 * given.units:,} in the switch.\n")
            print(f"{'':20}searches saved  searches made  stale hints  lost answers")
        rows.append(row)
        share = row["searches_saved"] / (row["searches_saved"] + row["searches"])
        rest = f"{row['searches']:15,}{row['stale_hints']:13,}{row['lost']:14,}"
        print(f"{label:20}{row['searches_saved']:7,}{share:7.1%}{rest}", flush=True)
        if row["lost"] and store:
            raise RackError("records were lost, though Redis had them", 1)

    show("An empty database")
    show("With its records")
    rack.kill_switch()
    rack.restart_switch()
    show("Switch killed")
    for name, process in (("Controller", rack.controller), ("Server", rack.servers[0])):
        process.kill()
        process.restart()
        process.read()
        show(f"{name} killed")
    rack.stop()
    print("\nNo answer differed from its key's record.")
    return rows
