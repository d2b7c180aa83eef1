import os
import socket
import struct
import sys
from collections.abc import Iterator

import p4lru  # type: ignore[import]


def frames_in(path: str) -> Iterator[bytes]:
    """Of an uncompressed pcap file of Ethernet frames, in either byte order."""
    with open(path, "rb") as file:
        start = file.read(24)
        order = ">" if start.startswith(b"\xa1\xb2") else "<"
        if start[20:] != struct.pack(order + "I", 1):
            sys.exit(f"{path} is not an uncompressed pcap file of Ethernet frames")
        while header := file.read(16):
            yield file.read(struct.unpack(order + "8xI4x", header)[0])


def stated_length(frame: bytes) -> int:
    """What the switch counts, even of a frame that was cut short. 0 if IP does not come first."""
    if frame[12:14] == b"\x08\x00":
        return 14 + int.from_bytes(frame[16:18], "big")
    if frame[12:14] == b"\x86\xdd":
        return 54 + int.from_bytes(frame[18:20], "big")
    return 0


def send(path: str) -> int:
    """Waits for each frame to come through, since bmv2 drops what comes too fast."""
    total = 0
    with (
        socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as sender,
        socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as receiver,
    ):
        sender.bind(("host0", 0))
        receiver.bind(("host1", 3))  # 3 asks for every protocol
        receiver.settimeout(30)
        for captured in filter(stated_length, frames_in(path)):
            # Address it to the host behind port 1, and cut it to what the cable takes.
            frame = bytes.fromhex("020000000002") + captured[6:1514]
            sender.send(frame)
            total += stated_length(frame)
            assert receiver.recv(2048) == frame
    return total


backend = p4lru.Bmv2("127.0.0.1", 9090, f"ipc://{os.getcwd()}/digests.ipc")
with p4lru.Driver(backend) as switch:
    switch.setup(macs={"02:00:00:00:00:01": 0, "02:00:00:00:00:02": 1})
    flows = p4lru.Flows()

    sent = send(sys.argv[1])

    registers = switch.read()
    while flows.missing(registers):
        digests = switch.digests(count=1, timeout=10)
        assert digests, "a report was lost"
        flows.add(digests)

counts = flows.counts(registers)
print(f"{len(counts)} flows with {sum(counts.values())} bytes, of {sent} sent")
for flow in list(counts)[:3]:
    print(f"{counts[flow]:7} bytes  {flow}")
assert sum(counts.values()) == sent

with open("bmv2.dump", "wb") as dump:
    p4lru.save_dump(registers, dump)
