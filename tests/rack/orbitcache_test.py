"""What only OrbitCache does: a packet in orbit answers the reads of several clients."""

from harness import run_named, total
from rack import Rack
from sites import Site

KEYS = 2
READS = 60
ROUNDS = 10


def hits(site: Site, value_bytes: str, fragments: str) -> None:
    """Each hit reaches its reader, once. No call is sent twice, so a lost reply stops the test."""
    rack = Rack(site, "orbitcache", 4, ["--hot-keys", KEYS, "--period-ms", 200])
    traffic = ["--keys", KEYS, "--zipf", 0, "--value-bytes", value_bytes, "--window", 2]
    rack.load(*traffic, "--sweep", "--rewrite").finish()

    reads = [*traffic, "--write-ratio", 0]
    warm_up = rack.load(*reads, "--requests", 0)
    rack.wait_while_serving(lambda: rack.controller.status()["hot_keys"] == KEYS)
    warm_up.stop()

    # The controller may fetch a key again, and a read then starts over or goes to the server.
    for _ in range(ROUNDS):
        # The packets in orbit get the addresses of a writer on a third machine.
        rack.load(*traffic, "--sweep", "--rewrite").finish()
        served, counted = total(rack.servers, "received"), rack.switch.status()["hits"]
        patient = ["--requests", READS, "--timeout-ms", 60_000]
        clients = [rack.load(*reads, *patient, "--seed", seed) for seed in (1, 2)]
        counts = [client.finish() for client in clients]
        if total(rack.servers, "received") == served:
            break
    for each in counts:
        assert (each["by_switch"], each["received"]) == (READS, READS * int(fragments)), each
    assert rack.switch.status()["hits"] - counted == 2 * READS
    rack.stop()
    print(site.launcher.check(rack.histories))


run_named(hits)
