"""A skewed load is spread, by the evidence of the servers, the clients and the switch itself."""

import argparse
from collections.abc import Sequence
from pathlib import Path

import key_value
from harness import expect_failure, run_named
from launcher import Process
from sites import Bmv2Site, Site

# Faults in the P4. A write leaves the cache packet in orbit, or leaves the old replicas listed.
STALE_AFTER_A_WRITE = {
    "orbitcache": {"invalidate_latest();": "if (op != 1) { invalidate_latest(); }"},
    "pegasus": {"current_result == 2": "false", "current_result == 1": "current_result != 0"},
}


def load_of(system: str, write_ratio: float = 0.01) -> argparse.Namespace:
    load = {"servers": 4, "requests": 2000, "keys": 100, "zipf": 1.5, "write_ratio": write_ratio}
    return argparse.Namespace(system=system, redis=False, **load)


def spread(site: Site, system: str) -> None:
    given = load_of(system)
    off, on = key_value.compare(site, given)
    assert max(on.loads) < 0.85 * max(off.loads)
    assert off.counted == off.by_switch == 0
    assert on.counted > given.requests / 4
    if system == "orbitcache":
        assert on.counted >= on.by_switch > given.requests / 4


class ThroughModule(Bmv2Site):
    """The agent reaches the switch as it would a Tofino."""

    def compile(self, source: Path, compiled: Path) -> None:
        super().compile(source, compiled)
        self.module = source.with_suffix(".py")

    def prepare(self, system: str, servers: int, settings: Sequence[object]) -> Process:
        switch = super().prepare(system, servers, settings)
        self.switch_options = [*self.switch_options, "--module", self.module]
        return switch


def spread_by_module(site: Site, system: str) -> None:
    spread(ThroughModule(site.launcher), system)


class Miswired(Bmv2Site):
    """The switch sends the packets of server 2 to a port that nothing is plugged into."""

    patience = 10

    def wiring(self) -> str:
        return super().wiring().replace(f" {self.host(2, 'server').port}\n", " 99\n")


def wrong_route(site: Site, system: str) -> None:
    expect_failure(lambda: key_value.compare(Miswired(site.launcher), load_of(system)), "no answer")


def wrong_program(site: Site, system: str) -> None:
    class Miscompiled(Bmv2Site):
        def compile(self, source: Path, compiled: Path) -> None:
            text = source.read_text()
            for old, new in STALE_AFTER_A_WRITE[system].items():
                assert old in text
                text = text.replace(old, new)
            source.write_text(text)
            super().compile(source, compiled)

    given = load_of(system, write_ratio=0.2)
    planted = Miscompiled(site.launcher)
    expect_failure(lambda: key_value.measure(planted, given, on=True), "not linearizable")


run_named(spread, spread_by_module, wrong_route, wrong_program)
