"""Sends a capture through LruMon, and holds the analyzer's totals to a plain count of it."""

import argparse
import csv
import struct
from collections import Counter
from collections.abc import Sequence
from ipaddress import IPv4Address
from pathlib import Path

import captures
from captures import TCP, UDP
from launcher import RackError, Status
from lru_table import STEP, Packet, frames_of, ipv4_start
from rack import Rack
from sites import Site

Flow = tuple[str, ...]
FIELDS = ("src", "dst", "proto", "sport", "dport")


def count(frames: Sequence[bytes]) -> Counter[Flow]:
    """Each IPv4 flow's bytes, from the Ethernet header to the end that the IP header states."""
    sent: Counter[Flow] = Counter()
    for frame in frames:
        if (at := ipv4_start(frame)) is None or Packet.of(frame) is None:
            continue
        first, length, fragment, protocol = struct.unpack_from("!BxH2xHxB", frame, at)
        has_ports = protocol in (TCP, UDP) and fragment & 0x1FFF == 0 and first & 15 >= 5
        ports = struct.unpack_from("!HH", frame, at + 4 * (first & 15)) if has_ports else (0, 0)
        addresses = IPv4Address(frame[at + 12 : at + 16]), IPv4Address(frame[at + 16 : at + 20])
        sent[tuple(map(str, (*addresses, protocol, *ports)))] += min(at + length, 0xFFFF)
    return sent


def read_totals(path: Path, column: str = "bytes") -> Counter[Flow]:
    with path.open(newline="") as file:
        rows = csv.DictReader(file)
        return Counter({tuple(row[name] for name in FIELDS): int(row[column]) for row in rows})


def compare(totals: Counter[Flow], sent: Counter[Flow], exactly: bool) -> None:
    if overstated := totals - sent:
        raise RackError(f"{len(overstated)} flows are overstated, by {overstated.total()} bytes", 1)
    if exactly and (short := sent - totals):
        raise RackError(f"{len(short)} flows lack {short.total()} bytes", 1)


class Monitoring:
    """A rack, and a host that receives all traffic."""

    def __init__(self, site: Site, units: int, threshold: int) -> None:
        self.site = site
        self.flows = site.launcher.folder / "flows.csv"
        self.received = site.launcher.folder / "received.pcap"
        settings = ["--units", units, "--threshold", threshold, "--filter-width", 4096]
        self.rack = Rack(site, "lrumon", 0, [*settings, "--read-ms", 20, "--flows", self.flows])
        receiver = self.rack.join(
            "the receiver", "receive", "--write", self.received, host=site.host(1)
        )
        self.receiver = site.launcher.watch(receiver)
        self.mac = receiver.read()["mac"].to_bytes(6, "big")
        self.sent: Counter[Flow] = Counter()
        self.earlier: Counter[Flow] = Counter()  # what only a killed analyzer was told
        self.unheard = 0  # and in how many reports
        self.settle()

    def settle(self) -> Status:
        """Waits for the switch's reports, and then for a whole reading."""
        status = self.rack.controller.status
        self.site.wait_for(lambda: status()["readings"], "the switch has not been read")
        for _ in range(2):  # the first reading shows which reports to wait for
            self.site.wait_for(lambda: status()["lost_reports"] == self.unheard, "reports are lost")
            readings = status()["readings"]
            self.site.wait_for(lambda: status()["readings"] > readings + 1, "a reading is missing")
        return status()

    def totals(self) -> Counter[Flow]:
        return self.earlier + read_totals(self.flows)

    def send(self, frames: Sequence[bytes]) -> None:
        """The analyzer reads the switch meanwhile, and may at no time overstate a flow."""
        frames = [self.mac + frame[6:] for frame in frames]
        path = self.site.launcher.folder / "sent.pcap"
        captures.write(path, frames)
        before = self.receiver.status()["frames"]
        sender = self.rack.join("the sender", "send", path, "--step", STEP)
        done = sender.read()["frames"]
        while done < len(frames):
            self.sent += count(frames[done : done + STEP])
            status = sender.status()
            if status["skipped"]:
                raise RackError("the sender could not send a frame", 1)
            done = status["frames"]
            self.site.wait_for(
                lambda: self.receiver.status()["frames"] >= before + done, "a frame is lost"
            )
            compare(self.totals(), self.sent, exactly=False)
        sender.child.wait()
        if Counter(captures.read(self.received)[before:]) != Counter(frames):
            raise RackError("the frames did not leave as they came", 1)

    def restart_switch(self) -> None:
        restarts = self.rack.controller.status()["switch_restarts"]
        self.rack.kill_switch()
        self.rack.restart_switch()
        self.site.wait_for(
            lambda: self.rack.controller.status()["switch_restarts"] > restarts,
            "the analyzer has not noticed the restart",
        )
        self.settle()

    def restart_analyzer(self) -> None:
        """The new one finds the resident bytes again, and keeps the old one's file."""
        self.rack.controller.kill()
        self.unheard = self.rack.switch.status()["reports"]
        last = read_totals(self.flows)
        self.rack.controller.restart()
        self.rack.controller.read()
        self.settle()
        if last:
            kept = max(self.flows.parent.glob("flows.csv.[0-9]"))
            self.earlier += read_totals(kept) - read_totals(kept, "resident")


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--capture", type=Path, help="a capture, in place of a synthetic one")
    parser.add_argument("--packets", type=int, default=5000, help="the most to take from it")
    parser.add_argument("--units", type=int, default=64, help="of 3 flows each, a power of two")
    parser.add_argument(
        "--threshold", type=int, default=0, help="the bytes in 8 ms from which a flow is measured"
    )


def run(site: Site, given: argparse.Namespace) -> None:
    frames = frames_of(site, given)
    if not (flows := count(frames)):
        raise RackError("the capture has no IPv4 packet")
    monitoring = Monitoring(site, given.units, given.threshold)
    print(f"{len(frames):,} frames, {len(flows):,} IPv4 flows,", end=" ")
    print(f"and room for {3 * given.units:,} in the switch.\n")
    print(f"{'In all':24}{'bytes sent':>13}{'counted':>13}{'reports':>9}{'lost':>7}")

    def show(label: str) -> None:
        monitoring.send(frames)
        status = monitoring.settle()
        totals = monitoring.totals()
        compare(totals, monitoring.sent, exactly=given.threshold == 0)
        sums = f"{monitoring.sent.total():13,}{totals.total():13,}"
        print(f"{label:24}{sums}{status['reports']:9,}{status['lost_reports']:7,}", flush=True)

    show("Sent once")
    monitoring.restart_switch()
    show("Switch killed, again")
    monitoring.restart_analyzer()
    show("Analyzer killed, again")
    monitoring.rack.stop()
    verdict = "Every flow's total is exact" if given.threshold == 0 else "No flow is overstated"
    print(f"\n{verdict}, and every frame left as it came.")
    print("The last row adds the killed analyzer's file, which has the reports that it took.")
