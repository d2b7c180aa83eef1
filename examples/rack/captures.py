"""Reads, writes and makes up captures of Ethernet frames, in the pcap format."""

import random
import struct
from collections.abc import Iterable
from pathlib import Path

from launcher import Launcher, RackError

ICMP, TCP, UDP = 1, 6, 17
IPV4, ARP, VLAN = b"\x08\x00", b"\x08\x06", b"\x81\x00"
SHORTEST_FRAME, LONGEST_FRAME = 60, 1514
ETHERNET = 1
MICROSECONDS, NANOSECONDS = 0xA1B2C3D4, 0xA1B23C4D


def read(path: Path) -> list[bytes]:
    """A frame that was cut short is padded with zeros to its length."""
    data = path.read_bytes()
    for order in "<>" if len(data) >= 24 else "":
        magic, link = struct.unpack_from(order + "I16xI", data)
        if magic in (MICROSECONDS, NANOSECONDS) and link == ETHERNET:
            break
    else:
        raise RackError(f"{path} is no pcap file of Ethernet frames")
    frames = []
    at = 24
    while at + 16 <= len(data):
        kept, length = struct.unpack_from(order + "8xII", data, at)
        at += 16 + kept
        if at <= len(data):
            frames.append(data[at - kept : at].ljust(min(length, 1 << 16), b"\0"))
    return frames


def first_frames(launcher: Launcher, capture: Path, count: int) -> list[bytes]:
    """Of a capture in any format. Those that are too long for a cable are left out."""
    path = launcher.folder / "first-frames.pcap"
    launcher.run("frames", [launcher.program, "frames", "--count", count, "--", capture, path])
    frames = read(path)
    fitting = [frame for frame in frames if len(frame) <= LONGEST_FRAME]
    if len(fitting) < len(frames):
        print(f"{len(frames) - len(fitting):,} frames are too long for a cable, and are left out.")
    return fitting


def write(path: Path, frames: Iterable[bytes]) -> None:
    """The frames are a microsecond apart."""
    with path.open("wb") as file:
        file.write(struct.pack("<IHH8xII", MICROSECONDS, 2, 4, 1 << 16, ETHERNET))
        for number, frame in enumerate(frames):
            file.write(
                struct.pack("<IIII", *divmod(number, 10**6), len(frame), len(frame)) + frame
            )


def word_sum(data: bytes) -> int:
    """In ones' complement, with 0 for both zeros. It is 0 over all that a right checksum covers."""
    return int.from_bytes(data + bytes(len(data) % 2), "big") % 0xFFFF


def ipv4_packet(addresses: bytes, protocol: int, ports: bytes, payload: bytes) -> bytes:
    """`addresses` and `ports` are the source's and then the destination's."""

    def checksum(data: bytes) -> bytes:
        return struct.pack("!H", 0xFFFF - word_sum(data))

    if protocol == ICMP:
        head, tail = b"\x08\x00", ports + payload
    elif protocol == UDP:
        head, tail = ports + struct.pack("!H", 8 + len(payload)), payload
    else:
        head, tail = ports + struct.pack("!8xBBH", 0x50, 0x18, 512), bytes(2) + payload
    length = len(head) + 2 + len(tail)
    pseudo = b"" if protocol == ICMP else addresses + struct.pack("!HH", protocol, length)
    first = struct.pack("!BxH4xBB", 0x45, 20 + length, 64, protocol)
    header = first + checksum(first + addresses) + addresses
    return header + head + checksum(pseudo + head + tail) + tail


def synthetic_frames(packets: int, flows: int, seed: int = 1) -> list[bytes]:
    """Flows of TCP, UDP and ICMP, with Zipf's popularity and a destination each. Some have a VLAN
    tag, and one frame in 50 is ARP."""
    draw = random.Random(seed)
    made = [
        (
            bytes([192, 0, 2, draw.randrange(1, 255)]) + struct.pack("!I", 0xC6120001 + number),
            draw.choice([TCP, TCP, UDP, ICMP]),
            struct.pack("!HH", draw.randrange(20000, 60000), draw.choice([53, 80, 443])),
            VLAN + b"\x00\x05" if draw.random() < 0.1 else b"",
        )
        for number in range(flows)
    ]
    weights = [1 / rank for rank in range(1, flows + 1)]
    frames = []
    for addresses, protocol, ports, tag in draw.choices(made, weights, k=packets):
        if draw.random() < 0.02:
            asker = bytes.fromhex("0001 0800 0604 0001 02aa00000002") + addresses[:4]
            rest = ARP + asker + bytes(6) + addresses[4:]
        else:
            payload = draw.randbytes(draw.choice([7, 40, 300, 1200]))
            rest = tag + IPV4 + ipv4_packet(addresses, protocol, ports, payload)
        macs = bytes.fromhex("02aa00000001 02aa00000002")
        frames.append((macs + rest).ljust(SHORTEST_FRAME, b"\0"))
    return frames


def synthetic(path: Path, packets: int, flows: int, seed: int = 1) -> None:
    write(path, synthetic_frames(packets, flows, seed))
