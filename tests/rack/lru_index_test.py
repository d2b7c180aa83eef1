"""LruIndex with real processes."""

import argparse

import lru_index
from harness import expect, expect_failure, run_named, skip_without_redis, wait_for_more
from rack import Rack
from redis_server import DURABLE, Redis
from sites import Site


def demo(site: Site, store: str) -> None:
    if store == "redis":
        skip_without_redis(site)
    given = argparse.Namespace(trace=None, requests=300, units=8, redis=store == "redis")
    rows = lru_index.run(site, given)
    assert all(row["queries"] == 300 and row["searches_saved"] > 0 for row in rows)
    assert [row["lost"] > 0 for row in rows] == [False] * 4 + [store == "memory"]
    assert rows[-1]["stale_hints"] > 0


def planted(site: Site) -> None:
    rack = Rack(site, "lruindex", 1)
    trace = site.launcher.folder / "trace.txt"
    trace.write_text("1\n2\n255\n")
    expect(rack.command("put", "ff", "record 2"), 0)
    expect_failure(lambda: lru_index.query(rack, trace, 0), "1 answers were not")
    expect(rack.command("put", "ff", ""), 0)
    row = lru_index.query(rack, trace, 0)
    expect_failure(lambda: lru_index.require_records(row, True), "1 answers were empty")
    expect(rack.command("put", "k", "v" * 1450), 2, "1450 bytes")
    trace.write_text("")
    expect(rack.command("query", trace), 2, "trace.txt: the trace is empty")

    trace.write_text("1\n")
    site.patience = 1
    rack.kill_switch()
    expect_failure(lambda: lru_index.query(rack, trace, 0), "no answer for 1 s")


def kills(site: Site) -> None:
    """Each process is killed under reads and writes, and the history stays linearizable."""
    skip_without_redis(site)
    rack = Rack(site, "lruindex", 2, ["--units", 2], redis=Redis(site.launcher, *DURABLE).path)
    traffic = ("--requests", 0, "--keys", 30, "--write-ratio", 0.1, "--window", 4)
    clients = [rack.load(*traffic, "--seed", seed) for seed in (1, 2)]
    for process in (*rack.servers, rack.controller, rack.switch):
        wait_for_more(rack.servers, "searches_saved", 20)
        if process is rack.switch:
            rack.kill_switch()
            rack.restart_switch()
        else:
            process.kill()
            process.restart()
            process.read()
    wait_for_more(rack.servers, "searches_saved", 20)
    for client in clients:
        assert client.stop()["lost"] == 0
    rack.stop()
    print(site.launcher.check(rack.histories))


if __name__ == "__main__":
    run_named(demo, planted, kills)
