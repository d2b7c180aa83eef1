import os
import socket
import struct
import sys
from collections.abc import Iterator

import p4lru  # type: ignore[import]


def frames_in(path: str) -> Iterator[bytes]:
    """Of a file that stagecraft-capture wrote."""
    with open(path, "rb") as file:
        file.seek(24)
        while header := file.read(16):
            yield file.read(struct.unpack(">8xI4x", header)[0])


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
        for frame in frames_in(path):
            total += sender.send(frame)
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
