"""Runs a rack with its system off and then on, and prints each server's load."""

import argparse
import sys
import time
from pathlib import Path

from launcher import Launcher, Rack, RackError, exit_on_signals, launching

CLIENTS = 2


def warm_up(rack: Rack, traffic: list[object]) -> None:
    """Until some keys are hot, or so many calls show that none will be."""
    client = rack.load(*traffic, "--requests", 0, "--seed", 0)
    while rack.controller.status()["hot_keys"] < 8 and client.status()["answered"] < 100_000:
        time.sleep(0.02)
    client.stop()


def measure(launcher: Launcher, given: argparse.Namespace, on: bool) -> tuple[list[int], int, str]:
    """Returns each server's datagrams, the calls that the switch answered, and a verdict."""
    traffic = ["--keys", given.keys, "--zipf", given.zipf, "--write-ratio", given.write_ratio]
    redis = launcher.start_redis()[0] if given.redis else None
    rack = Rack(launcher, given.system, given.servers, *([] if on else ["--off"]), redis=redis)
    if on:
        warm_up(rack, traffic)
    before = [server.status()["received"] for server in rack.servers]
    clients = [
        rack.load(*traffic, "--requests", (given.requests + n) // CLIENTS, "--seed", n + 1)
        for n in range(CLIENTS)
    ]
    by_switch = sum(client.finish()["by_switch"] for client in clients)
    loads = [server.status()["received"] - old for server, old in zip(rack.servers, before)]
    rack.stop()
    return loads, by_switch, launcher.check(rack.histories)


def print_loads(off: list[int], on: list[int], requests: int) -> None:
    """A share is of all requests, so the shares add up to less where the switch answers some."""

    def row(name: str, *loads: int) -> None:
        cells = (f"{load:>11,}{load / requests:>8.1%}" for load in loads)
        print(f"{name:<10}{''.join(cells)}")

    print(f"{'datagrams':<10}{'off':>11}{'share':>8}{'on':>11}{'share':>8}")
    for number, loads in enumerate(zip(off, on)):
        row(f"server {number}", *loads)
    row("busiest", max(off), max(on))


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "./dev rack", description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    built = Path(__file__).resolve().parents[2] / "build/bin/stagecraft-rack"
    parser.add_argument("system", choices=["orbitcache", "pegasus"])
    parser.add_argument("--servers", type=int, default=8, help="in the rack")
    parser.add_argument("--requests", type=int, default=100_000, help="in each of the two runs")
    parser.add_argument("--keys", type=int, default=10_000, help="in the store")
    parser.add_argument("--zipf", type=float, default=1.2, help="the exponent of their popularity")
    parser.add_argument("--write-ratio", type=float, default=0.01, help="from 0 to 1")
    parser.add_argument("--redis", action="store_true", help="store in a Redis, started for this")
    parser.add_argument("--program", type=Path, default=built, help="stagecraft-rack")
    given = parser.parse_args()
    if not CLIENTS <= given.requests <= 10_000_000:
        parser.error(f"--requests must be from {CLIENTS} to 10000000")
    return given


def main() -> int:
    given = parse_arguments()
    exit_on_signals()
    print(
        f"{given.system}: {given.servers} servers, {given.requests:,} requests for"
        f" {given.keys:,} keys, Zipf {given.zipf:g}, {100 * given.write_ratio:g}% writes",
        flush=True,
    )
    try:
        with launching(given.program) as launcher:
            off, _, off_verdict = measure(launcher, given, on=False)
        with launching(given.program) as launcher:
            on, by_switch, on_verdict = measure(launcher, given, on=True)
    except (RackError, OSError) as error:
        print(f"rack: {error}", file=sys.stderr)
        return error.exit_status if isinstance(error, RackError) else 2
    print_loads(off, on, given.requests)
    if by_switch:
        print(f"The switch answered {by_switch / given.requests:.1%} of the requests.")
    print(f"Off, {off_verdict}. On, with the warm-up, {on_verdict}.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
