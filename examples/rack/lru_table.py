"""Sends a capture through LruTable, and checks each frame that leaves against the table."""

import argparse
import random
import signal
import struct
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from ipaddress import IPv4Address
from pathlib import Path

import captures
from captures import IPV4, TCP, UDP, word_sum
from launcher import RackError
from rack import Rack
from sites import Site

Table = dict[bytes, bytes]
NETWORKS = (bytes([100, 64]), bytes([100, 65]))  # of the real addresses, with a receiver each
SPARE_KEYS = [bytes([240, 0, 0, n]) for n in range(1, 9)]  # reserved, so in no capture
CONTROLLER_IP = bytes([10, 0, 0, 2])  # on every site
STEP = 32  # frames on their way at once, which every queue can hold
TAGS = (b"\x81\x00", b"\x88\xa8", b"\x91\x00")
LABELS = (b"\x88\x47", b"\x88\x48")


@dataclass(frozen=True)
class Packet:
    """What translating an IPv4 frame must keep, and its destination. A checksum stands here as its
    error, since one that was wrong must stay as wrong."""

    destination: bytes
    errors: tuple[int | None, ...]
    rest: bytes

    @staticmethod
    def of(frame: bytes) -> "Packet | None":
        if (at := ipv4_start(frame)) is None or len(frame) < at + 20:
            return None
        end = at + 4 * max(frame[at] & 15, 5)
        is_first = frame[at] & 15 >= 5 and frame[at + 6] & 31 == 0 and frame[at + 7] == 0
        protocol = frame[at + 9] if is_first else None
        if is_first and len(frame) < end + {TCP: 20, UDP: 8}.get(frame[at + 9], 0):
            return None
        errors: list[int | None] = [word_sum(frame[at:end])]
        rest = bytearray(frame)
        rest[at + 10 : at + 12], rest[at + 16 : at + 20] = bytes(2), bytes(4)
        if protocol in (TCP, UDP):
            place = end + (16 if protocol == TCP else 6)
            has_none = protocol == UDP and frame[place : place + 2] == bytes(2)
            errors.append(None if has_none else word_sum(frame[at + 12 : at + 20] + frame[end:]))
            rest[place : place + 2] = bytes(2)
        return Packet(frame[at + 16 : at + 20], tuple(errors), bytes(rest[12:]))


def ipv4_start(frame: bytes) -> int | None:
    """Past four VLAN tags or MPLS labels at most, of which three may be labels."""
    at, kind, tags = 14, frame[12:14], 0
    while kind in TAGS and tags < 4:
        at, kind, tags = at + 4, frame[at + 2 : at + 4], tags + 1
    if kind in LABELS:
        for end in range(at + 4, min(at + 4 * (4 - max(tags, 1)), len(frame) - 1) + 1, 4):
            if frame[end - 2] & 1:
                return end if frame[end] >> 4 == 4 else None
    return at if kind == IPV4 else None


def udp_packet(source: bytes, destination: bytes) -> bytes:
    return captures.ipv4_packet(source + destination, UDP, bytes(4), bytes(20))


def draw_table(frames: Sequence[bytes], seed: int) -> Table:
    """Every tenth destination gets no address, and the controller's own may have none."""
    draw = random.Random(seed)
    keys = sorted({packet.destination for packet in map(Packet.of, frames) if packet})
    draw.shuffle(keys)
    kept = (key for place, key in enumerate(keys) if place % 10 != 9 and key != CONTROLLER_IP)
    return {key: draw.choice(NETWORKS) + draw.randbytes(2) for key in kept}


class Translation:
    """A rack, and a receiver for each network of real addresses."""

    def __init__(self, site: Site, table: Table, units: int) -> None:
        self.site = site
        self.folder = site.launcher.folder
        self.table_path = self.folder / "table.txt"
        self.spare_keys = list(SPARE_KEYS)
        self.write_table(table)
        self.rack = Rack(site, "lrutable", 0, ["--table", self.table_path, "--units", units])
        self.received = [self.folder / f"received-{n}.pcap" for n in range(len(NETWORKS))]
        self.receivers = []
        for number, (network, path) in enumerate(zip(NETWORKS, self.received)):
            words = ("receive", "--route", f"{IPv4Address(network + bytes(2))}/16", "--write", path)
            joined = self.rack.join("a receiver", *words, host=site.host(1 + number))
            self.receivers.append(site.launcher.watch(joined))
        self.macs = [receiver.read()["mac"].to_bytes(6, "big") for receiver in self.receivers]
        self.settle()

    def write_table(self, table: Table) -> None:
        self.table = table = table | {key: NETWORKS[0] + key[2:] for key in SPARE_KEYS}
        lines = (f"{IPv4Address(key)} {IPv4Address(real)}\n" for key, real in table.items())
        self.table_path.write_text("".join(lines))

    def settle(self, renewals: int = 1) -> None:
        """Waits until the switch translates by the controller's table alone, and has its routes."""

        def has_settled() -> bool:
            status = self.rack.controller.status()
            return bool(status["settled"] and status["renewals"] >= renewals)

        self.site.wait_for(has_settled, "the table has not settled")
        # By its second answer, the agent has acted on all that it had heard before the first.
        if self.rack.switch.child.poll() is None:
            self.rack.switch.status()
            self.rack.switch.status()

    def reload(self, table: Table) -> None:
        loads = self.rack.controller.status()["loads"]
        self.write_table(table)
        self.rack.controller.child.send_signal(signal.SIGHUP)
        self.site.wait_for(
            lambda: self.rack.controller.status()["loads"] > loads, "nothing was read"
        )
        self.settle()

    def restart_controller(self, table: Table) -> None:
        self.rack.controller.kill()
        self.write_table(table)
        self.rack.controller.restart()
        self.rack.controller.read()
        self.settle()

    def restart_switch(self) -> None:
        renewals = self.rack.controller.status()["renewals"]
        self.rack.kill_switch()
        self.rack.restart_switch()
        self.settle(renewals + 1)

    def finished(self) -> int:
        """The frames that have been received, or dropped for want of an address."""
        received = sum(receiver.status()["frames"] for receiver in self.receivers)
        return int(received + self.rack.controller.status()["unknown"])

    def send(self, frames: Sequence[bytes]) -> list[list[bytes]]:
        """Returns what each receiver got."""
        earlier = [len(captures.read(path)) for path in self.received]
        captures.write(self.folder / "sent.pcap", frames)
        before = self.finished()
        sender = self.rack.join("the sender", "send", self.folder / "sent.pcap", "--step", STEP)
        sent = sender.read()["frames"]
        self.settle()
        while sent < len(frames):
            status = sender.status()
            if status["skipped"]:
                raise RackError("the sender could not send a frame", 1)
            sent = status["frames"]
            self.site.wait_for(lambda: self.finished() >= before + sent, "a frame has been lost")
        sender.child.wait()
        return [captures.read(path)[count:] for path, count in zip(self.received, earlier)]

    def check(self, frames: Sequence[bytes]) -> "Outcome":
        """Sends the frames, those that are not IPv4 to the first receiver's MAC address, and raises
        RackError unless exactly the right ones arrive."""
        frames = [frame if Packet.of(frame) else self.macs[0] + frame[6:] for frame in frames]
        before = self.rack.controller.status()
        received = self.send(frames)
        after = self.rack.controller.status()
        outcome = compare(frames, self.table, received, self.macs)
        if (dropped := after["unknown"] - before["unknown"]) != outcome.dropped:
            raise RackError(f"the controller dropped {dropped}, and not {outcome.dropped}", 1)
        outcome.slow = after["filled"] - before["filled"]
        return outcome

    def require_caching(self) -> None:
        """Of two packets in turn, for a key that no cache has yet held, the second must be fast."""
        frame = bytes(12) + IPV4 + udp_packet(bytes(4), self.spare_keys.pop())
        if [self.check([frame]).slow for _ in range(2)] != [1, 0]:
            raise RackError("the switch does not cache", 1)


@dataclass
class Outcome:
    translated: int = 0
    dropped: int = 0
    untouched: int = 0
    slow: int = 0

    def fast_share(self) -> float:
        return 1 - self.slow / self.translated if self.translated else 0


def compare(
    sent: Sequence[bytes], table: Table, received: Sequence[Sequence[bytes]], macs: Sequence[bytes]
) -> Outcome:
    outcome = Outcome()
    wanted: Counter[tuple[int, bytes, object]] = Counter()
    for frame in sent:
        if (packet := Packet.of(frame)) is None:
            wanted[0, frame[:6], frame] += 1
            outcome.untouched += 1
        elif real := table.get(packet.destination):
            receiver = NETWORKS.index(real[:2])
            wanted[receiver, macs[receiver], Packet(real, packet.errors, packet.rest)] += 1
            outcome.translated += 1
        else:
            outcome.dropped += 1
    got: Counter[tuple[int, bytes, object]] = Counter(
        (receiver, frame[:6], Packet.of(frame) or frame)
        for receiver, frames in enumerate(received)
        for frame in frames
    )
    if got != wanted:
        missing, wrong = (wanted - got).total(), (got - wanted).total()
        raise RackError(f"{missing} frames did not arrive, and {wrong} wrong ones did", 1)
    return outcome


def forgeries(keys: Sequence[bytes], life: int) -> list[bytes]:
    """For each key a packet, what would be a fill and an update by the controller's port, and the
    packet again. Their version would also stop all caching."""
    frames = []
    for key in keys:
        packet = IPV4 + udp_packet(CONTROLLER_IP, key)
        false_address = struct.pack("!H", life) + NETWORKS[0] + b"\x06\x66"
        for mark in (0x02AA, 0x0202, 0x0203, 0x02AA):
            frames.append(false_address + struct.pack("!HI", mark, 0xFFFFFFFF) + packet)
    return frames


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--capture", type=Path, help="a capture, in place of a synthetic one")
    parser.add_argument("--packets", type=int, default=5000, help="the most to take from it")
    parser.add_argument("--units", type=int, default=64, help="of the cache, with 3 entries each")


def frames_of(site: Site, given: argparse.Namespace) -> list[bytes]:
    if given.packets < 1:
        raise RackError("--packets must be 1 or more")
    if given.capture is None:
        return captures.synthetic_frames(given.packets, flows=1000)
    return captures.first_frames(site.launcher, given.capture, given.packets)


def run(site: Site, given: argparse.Namespace) -> None:
    frames = frames_of(site, given)
    table = draw_table(frames, seed=1)
    if not table:
        raise RackError("the capture has no IPv4 packet")
    translation = Translation(site, table, given.units)
    print(f"{len(frames):,} frames, {len(table):,} addresses in the table,", end=" ")
    print(f"and room for {3 * given.units:,} in the switch.\n")
    print(f"{'':34}translated  no address  not IPv4  fast path")

    def show(label: str, sent: Sequence[bytes] = frames) -> None:
        outcome = translation.check(sent)
        counts = f"{outcome.translated:10,}{outcome.dropped:12,}{outcome.untouched:10,}"
        print(f"{label:34}{counts}{outcome.fast_share():11.1%}", flush=True)
        translation.require_caching()

    show("From an empty cache")
    busy = Counter(packet.destination for packet in map(Packet.of, frames) if packet)
    busiest = [key for key, _ in busy.most_common(40)]
    life = translation.rack.switch.status()["life"]
    show("Forged fills and updates", forgeries(busiest, life))
    show("After those")

    other = draw_table(frames, seed=2)
    changed = {key: real for key, real in table.items() if key not in busiest}
    translation.reload(changed | {key: other[key] for key in busiest if key in other})
    show("The busiest addresses changed")
    translation.restart_controller(draw_table(frames, seed=3))
    show("Controller killed, all changed")
    translation.restart_switch()
    show("Switch killed")
    translation.rack.stop()
    print("\nEvery packet left with the table's address, or was dropped for want of one.")
