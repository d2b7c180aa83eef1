"""LruMon with real processes."""

import argparse
from collections import Counter

import captures
import lru_mon
from harness import expect, expect_failure, run_named
from lru_mon import Monitoring, compare, count, read_totals
from lru_table import udp_packet
from rack import Rack
from sites import Site


def demo(site: Site, threshold: str) -> None:
    lru_mon.run(
        site, argparse.Namespace(capture=None, packets=400, units=8, threshold=int(threshold))
    )


def planted(site: Site) -> None:
    """The comparison must notice one frame more or less."""
    frames = [frame for frame in captures.synthetic_frames(60, flows=30) if count([frame])]
    monitoring = Monitoring(site, units=2, threshold=0)
    monitoring.send(frames)
    monitoring.settle()
    totals = monitoring.totals()
    expect_failure(lambda: compare(totals, count(frames[1:]), False), "1 flows are overstated")
    expect_failure(lambda: compare(totals, count([*frames, frames[0]]), True), "1 flows lack")


def rack_addresses(site: Site) -> None:
    """A frame leaves by its MAC address, even if a host of the rack has its IP address."""
    packets = [udp_packet(bytes(4), bytes([10, 0, 0, host])) for host in (1, 2)]
    Monitoring(site, units=2, threshold=0).send([bytes(12) + captures.IPV4 + p for p in packets])


def last_reading(site: Site) -> None:
    """A stop in good order reads the switch, however long the period."""
    folder = site.launcher.folder
    settings = ["--threshold", 0, "--read-ms", 3_600_000, "--flows", folder / "flows.csv"]
    rows = ["src,dst,proto,sport,dport,bytes,resident", "0.0.0.1,0.0.0.2,1,0,0,99,0"]
    resaved = "\r\n".join(rows).encode("utf-8-sig")
    (folder / "flows.csv").write_bytes(resaved)
    rack = Rack(site, "lrumon", 0, settings)
    site.launcher.wait_for(lambda: rack.controller.status()["readings"])
    frames = [
        bytes(12) + captures.IPV4 + captures.ipv4_packet(bytes(8), captures.UDP, ports, bytes(99))
        for ports in (b"\0\1\0\2", b"\0\1\0\2", b"\0\1\0\3")
    ]
    captures.write(folder / "sent.pcap", frames)
    rack.join("the sender", "send", folder / "sent.pcap").child.wait()
    site.launcher.wait_for(lambda: rack.controller.status()["reports"] == 2)
    assert read_totals(folder / "flows.csv") == Counter()
    rack.stop()
    assert (folder / "flows.csv.1").read_bytes() == resaved
    assert (folder / "flows.csv").read_text().splitlines() == [
        "src,dst,proto,sport,dport,bytes,resident",
        "0.0.0.0,0.0.0.0,17,1,2,282,282",
        "0.0.0.0,0.0.0.0,17,1,3,141,141",
    ]


def refusals(site: Site) -> None:
    controller = [site.launcher.program, "controller", "lrumon"]
    expect([*controller, "--units", 3], 2, "power of two")
    expect([*controller, "--flows", site.launcher.folder / "absent" / "flows.csv"], 2, "flows.csv")


if __name__ == "__main__":
    run_named(demo, planted, rack_addresses, last_reading, refusals)
