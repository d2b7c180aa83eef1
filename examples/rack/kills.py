"""Kills the processes of a loaded key-value rack at random, and checks that nothing is lost."""

import argparse
import random
import sys
import time
from collections.abc import Callable, Sequence

from launcher import Process, RackError
from rack import Rack
from redis_server import DURABLE, Redis
from sites import Site

CLIENTS = 3
LONGEST_PAUSE = 0.3  # seconds, before a kill and before a restart


class Campaign:
    """A rack under load. Each method raises RackError, with status 1, for a broken promise."""

    def __init__(self, site: Site, given: argparse.Namespace) -> None:
        self.launcher = site.launcher
        self.keys: int = given.keys
        self.random = random.Random(given.seed)
        self.redis = Redis(self.launcher, *DURABLE) if given.redis else None
        store = self.redis.path if self.redis else None
        self.rack = Rack(site, given.system, given.servers, site.churn_settings, redis=store)
        self.timeout = ["--timeout-ms", site.crash_timeout_ms]
        traffic = ["--keys", given.keys, "--zipf", given.zipf, "--write-ratio", given.write_ratio]
        traffic += ["--requests", 0, "--window", 4, *self.timeout]
        self.clients = [
            self.launcher.watch(self.rack.load(*traffic, "--seed", self.random.getrandbits(32)))
            for _ in range(CLIENTS)
        ]
        self.recoveries: dict[str, list[float]] = {}  # seconds, for each kind of victim
        self.kills_with_hot_keys = 0
        self.lost = 0

    def victims(self) -> dict[str, list[Process]]:
        """By kind."""
        alone = [*self.rack.switch_processes(), self.rack.controller]
        alone += [self.redis.process] if self.redis else []
        return {process.name: [process] for process in alone} | {"a server": self.rack.servers}

    def wait_for(self, condition: Callable[[], object], what: str) -> None:
        deadline = time.monotonic() + self.rack.site.patience
        self.launcher.wait_for(lambda: condition() or time.monotonic() > deadline)
        if time.monotonic() > deadline:
            raise RackError(f"no service for {self.rack.site.patience} s after {what}", 1)

    def await_hot_keys(self) -> bool:
        """A kill tests little before the system is at work. An even load may have no hot key."""
        goal = self.clients[0].status()["answered"] + 1000
        self.wait_for(
            lambda: self.rack.controller.status()["hot_keys"]
            or self.clients[0].status()["answered"] >= goal,
            "a recovery",
        )
        return bool(self.rack.controller.status()["hot_keys"])

    def draw_victims(self, count: int) -> list[Process]:
        """Each kind is as likely as any other."""
        drawn: list[Process] = []
        while len(drawn) < count:
            victim = self.random.choice(self.random.choice(list(self.victims().values())))
            drawn += [] if victim in drawn else [victim]
        return drawn

    def kill(self, victims: Sequence[Process]) -> None:
        """Kills processes, starts them again, and waits until service is back."""
        self.kills_with_hot_keys += self.await_hot_keys()
        for victim in victims:
            time.sleep(self.random.uniform(0, LONGEST_PAUSE))
            victim.kill()
        for victim in self.random.sample(victims, len(victims)):
            time.sleep(self.random.uniform(0, LONGEST_PAUSE))
            restarted = time.monotonic()
            victim.restart()
        event = "a restart of " + " and ".join(victim.name for victim in victims)
        for victim in victims:
            if victim in (self.rack.controller, self.rack.switch, *self.rack.servers):
                self.wait_for(victim.has_line, event)
                victim.read()
        self.await_service(event)
        seconds = time.monotonic() - restarted
        for kind, processes in self.victims().items():
            if any(victim in processes for victim in victims):
                self.recoveries.setdefault(kind, []).append(seconds)

    def await_service(self, event: str) -> None:
        """Until each call that was under way has ended, and a new client has read and then written
        every key. Its reads show a lost write before another can hide it."""
        under_way = [client.status()["calls"] for client in self.clients]
        self.sweep(event, "--rewrite")
        for client, calls in zip(self.clients, under_way):
            self.wait_for(lambda: client.status()["settled"] >= calls, event)

    def sweep(self, event: str, *options: object) -> None:
        client = self.rack.load("--keys", self.keys, "--sweep", *self.timeout, *options)
        self.wait_for(client.has_line, event)
        self.lost += client.finish()["lost"]

    def stop_load(self) -> None:
        for client in self.clients:
            client.child.terminate()
        for client in self.clients:
            self.wait_for(client.has_line, "the last recovery")
            self.lost += client.finish()["lost"]

    def stop_rack(self) -> dict[str, str]:
        """Returns what it last served for each key, if that should now be in Redis."""
        self.sweep("the load's end")
        if self.redis and self.lost:
            raise RackError(f"{self.lost:,} calls found their key lost, in spite of Redis", 1)
        keys = [f"key{n + 1}" for n in range(self.keys)] if self.redis else []
        served = {key: self.rack.get(key) for key in keys}
        self.rack.stop()
        return served

    def check(self, served: dict[str, str]) -> str:
        """Returns the verdict on the history."""
        verdict = self.launcher.check(self.rack.histories)
        for key, value in served.items():
            assert self.redis is not None
            if self.redis.value(key) != value.encode():
                raise RackError(f"Redis lacks the last value of {key}", 1)
        return verdict


def print_recoveries(recoveries: dict[str, list[float]]) -> None:
    print(f"{'killed':<16}{'times':>6}{'median':>10}{'slowest':>10}")
    for kind, seconds in sorted(recoveries.items(), key=lambda item: item[0].lower()):
        median = sorted(seconds)[len(seconds) // 2]
        print(f"{kind:<16}{len(seconds):>6}{median:>8.2f} s{max(seconds):>8.2f} s")


def run(site: Site, given: argparse.Namespace) -> None:
    if not 1 <= given.kills <= 2000:
        raise RackError("--kills must be from 1 to 2000")
    if not 1 <= given.keys <= 10_000:
        raise RackError("--keys must be from 1 to 10000 with --kills")
    if not given.within > 0:
        raise RackError("--within must be above 0")
    print(
        f"{given.system}: {given.servers} servers with {'Redis' if given.redis else 'memory'},"
        f" {CLIENTS} clients, {given.keys:,} keys, Zipf {given.zipf:g},"
        f" {100 * given.write_ratio:g}% writes, seed {given.seed}",
        flush=True,
    )
    # The others report each process that goes and comes.
    with site.launcher.quietly():
        campaign = Campaign(site, given)
        for done in range(1, given.kills + 1):
            campaign.kill(campaign.draw_victims(2 if given.pairs else 1))
            if sys.stderr.isatty():
                print(f"{done} of {given.kills}", end="\r", file=sys.stderr)
        campaign.stop_load()
        print_recoveries(campaign.recoveries)
        print(f"Keys were hot before {campaign.kills_with_hot_keys} of {given.kills} kills.")
        served = campaign.stop_rack()
        print(f"The history is {campaign.check(served)}.")
    if served:
        print(f"No acknowledged write was lost, and Redis has all {len(served):,} last values.")
    slowest = max(max(seconds) for seconds in campaign.recoveries.values())
    print(f"The slowest recovery took {slowest:.2f} s.")
    if slowest > given.within:
        raise RackError(f"service was not always back within {given.within:g} s", 1)
