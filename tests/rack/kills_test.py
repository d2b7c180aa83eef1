"""Each process of a loaded rack is killed and started again. No test judges how long that takes."""

import argparse

from harness import expect, expect_failure, run_named, skip_without_redis, wait_for, wait_for_more
from kills import Campaign
from rack import Rack
from sites import Site

KEYS = 24


def start(site: Site, system: str, redis: bool) -> Campaign:
    if redis:
        skip_without_redis(site)
    load = {"servers": 4, "keys": KEYS, "zipf": 1.2, "write_ratio": 0.2, "seed": 1}
    return Campaign(site, argparse.Namespace(system=system, redis=redis, **load))


def each(site: Site, system: str, store: str) -> None:
    campaign = start(site, system, redis=store == "redis")
    for processes in campaign.victims().values():
        campaign.kill(processes[:1])
    if campaign.redis:
        campaign.kill([campaign.redis.process, campaign.rack.servers[1]])
    campaign.stop_load()
    served = campaign.stop_rack()
    print(campaign.check(served), campaign.recoveries)
    assert campaign.kills_with_hot_keys > 0
    if store == "redis":
        assert len(served) == KEYS and all(served.values())
    else:
        assert campaign.lost > 0


def meanwhile(site: Site, system: str) -> None:
    """What goes on while a process is down."""
    rack = Rack(site, system, 2, site.hot_key_settings)
    client = rack.load("--keys", 1, "--write-ratio", 0, "--requests", 0, "--window", 1)
    wait_for(lambda: rack.controller.status()["hot_keys"])
    count = "by_switch" if system == "orbitcache" else "answered"
    wait_for_more([client], count, 100)
    victims = [rack.controller, *([rack.switch] if rack.data_plane else [])]
    for victim in victims + (rack.servers if system == "orbitcache" else []):
        victim.kill()
        wait_for_more([client], count, 100)


def planted(site: Site, system: str) -> None:
    for while_running in (False, True):
        campaign = start(site, system, redis=True)
        assert campaign.redis is not None
        campaign.kill([campaign.rack.controller])
        campaign.stop_load()
        if while_running:
            # Most keys are not hot, and have no other copy.
            campaign.redis.ask("DEL", *(f"stagecraft:key{n + 1}" for n in range(KEYS)))
            expect_failure(lambda: campaign.check(campaign.stop_rack()), "not linearizable")
        else:
            served = campaign.stop_rack()
            campaign.redis.ask("DEL", "stagecraft:key7")
            expect_failure(lambda: campaign.check(served), "lacks the last value of key7")


def lost_keys(site: Site, system: str) -> None:
    """With the memory store, a killed server's keys read as lost until they are written."""

    def sweep() -> set[str]:
        count = rack.load("--keys", KEYS, "--sweep").finish()["lost"]
        calls = [line.split() for line in rack.histories[-1].read_text().splitlines()]
        lost = {key for _, key, _, _, end in calls if end == "lost"}
        assert len(calls) == KEYS and len(lost) == count
        return lost

    rack = Rack(site, system, 3, off=True)
    rack.load("--keys", KEYS, "--sweep", "--rewrite").finish()
    its_keys = set()
    for key in (f"key{n + 1}" for n in range(KEYS)):
        before = rack.servers[1].status()["received"]
        with site.host(0).entered():
            expect(rack.command("get", key, "--attempts", 1, "--timeout-ms", 60_000), 0)
        if rack.servers[1].status()["received"] > before:
            its_keys.add(key)
    assert sweep() == set() and 0 < len(its_keys) < KEYS

    rack.servers[1].kill()
    rack.servers[1].restart()
    rack.servers[1].read()
    assert sweep() == its_keys
    with site.host(0).entered():
        assert expect(rack.command("get", min(its_keys), "--attempts", 0), 1, "lost") == ""
    rack.load("--keys", KEYS, "--sweep", "--rewrite").finish()
    assert sweep() == set()
    rack.stop()
    assert site.launcher.check(rack.histories).endswith(f"{2 * len(its_keys)} of them lost")


run_named(each, meanwhile, planted, lost_keys)
