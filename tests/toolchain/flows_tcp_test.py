"""Sends a file by TCP between two hosts, through an emitted flow cache on bmv2, over IPv4 and IPv6.
The module must name each direction with the bytes that a capture beside the switch shows.

The switch and each host have a network namespace of their own.
"""

import argparse
import hashlib
import random
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import bmv2
import flow_traffic
import frames
import namespaces
from flows_test import WHOLE_KEY, load_module
from subject import replaced

FILE = random.Random(1).randbytes(300_000)
SERVER_PORT = 5001
EVERY_PROTOCOL = 3
ADDRESSES = [("192.0.2.1", "2001:db8::1"), ("192.0.2.2", "2001:db8::2")]

# A small window keeps the switch's capture buffer from overflowing.
RECEIVER = """
import hashlib, socket, sys
with socket.socket(socket.AF_INET6 if ":" in sys.argv[1] else socket.AF_INET) as server:
    server.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 8192)
    server.bind((sys.argv[1], int(sys.argv[2])))
    server.listen()
    print(flush=True)
    with server.accept()[0] as peer, peer.makefile("rb") as stream:
        print(hashlib.sha256(stream.read()).hexdigest())
"""
SENDER = """
import socket, sys
with socket.create_connection((sys.argv[1], int(sys.argv[2])), timeout=60) as peer:
    peer.sendall(sys.stdin.buffer.read())
    peer.shutdown(socket.SHUT_WR)
    peer.recv(1)
    print(peer.getsockname()[1])
"""


def call(*command: str) -> None:
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


@contextmanager
def started(*command: str, **options: Any) -> Iterator["subprocess.Popen[str]"]:
    with subprocess.Popen(command, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


class Host:
    """At the far end of the switch's interface `port<number>`."""

    def __init__(self, number: int, stack: ExitStack) -> None:
        self.mac, self.port = f"02:00:00:00:00:0{number + 1}", f"port{number}"
        self.network = namespaces.Namespace(stack)
        self.network.add_link(self.port, "eth0", self.mac)
        ipv4, ipv6 = ADDRESSES[number]
        with self.network.entered():
            namespaces.ip("address", "add", f"{ipv4}/24", "dev", "eth0")
            namespaces.ip("address", "add", f"{ipv6}/64", "dev", "eth0", "nodad")

        self.tap = stack.enter_context(socket.socket(socket.AF_PACKET, socket.SOCK_RAW))
        self.tap.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 23)
        self.tap.bind((self.port, EVERY_PROTOCOL))
        self.tap.setblocking(False)
        self.sent: list[bytes] = []

    def introduce(self, other: "Host", addresses: tuple[str, str]) -> None:
        with self.network.entered():
            namespaces.add_neighbours("eth0", dict.fromkeys(addresses, other.mac))

    @contextmanager
    def python(
        self, script: str, address: str, **options: Any
    ) -> Iterator["subprocess.Popen[str]"]:
        command = sys.executable, "-c", script, address, str(SERVER_PORT)
        with ExitStack() as stack:
            with self.network.entered():
                process = stack.enter_context(started(*command, stdout=subprocess.PIPE, **options))
            yield process

    def drain_tap(self) -> None:
        with suppress(BlockingIOError):
            while True:
                frame, (_, _, direction, *_) = self.tap.recvfrom(1 << 16)
                self.sent += [frame] * (direction != socket.PACKET_OUTGOING)


def transfer(client: Host, server: Host, address: str, folder: Path) -> int:
    """Returns the client's port."""
    (folder / "file").write_bytes(FILE)
    with (
        open(folder / "file", "rb") as file,
        server.python(RECEIVER, address) as receiver,
    ):
        assert receiver.stdout and receiver.stdout.readline(), "the receiver did not start"
        with client.python(SENDER, address, stdin=file) as sender:
            while sender.poll() is None:
                client.drain_tap()
                server.drain_tap()
                time.sleep(0.002)
            if sender.returncode != 0:
                raise bmv2.Failure(f"the transfer to {address} failed")
            if receiver.stdout.readline().strip() != hashlib.sha256(FILE).hexdigest():
                raise bmv2.Failure(f"the file that came to {address} is another")
            return int(sender.communicate()[0])


def captured_bytes(hosts: list[Host]) -> Counter[tuple[Any, ...]]:
    """Of each flow, by the frames' own lengths."""
    for host in hosts:
        host.drain_tap()
    totals: Counter[tuple[Any, ...]] = Counter()
    for seen in flow_traffic.packets_in([frame for host in hosts for frame in host.sent]):
        totals[tuple(seen.flow.values())] += seen.captured
    return totals


def passes(options: argparse.Namespace, folder: Path, stack: ExitStack) -> bool:
    # Three entries for four flows, so that one at least is known by its eviction.
    emit = [str(options.stagecraft_p4), "emit", "p4lru", "--key", WHOLE_KEY, "--count", "bytes"]
    call(*emit, "--set", "units=1", "--target", "bmv2", "-o", str(folder))
    module = load_module(folder / "p4lru.py")
    p4 = (folder / "p4lru.p4").read_text()
    compiled = bmv2.compile_p4(
        options, replaced(p4, *options.plant) if options.plant else p4, folder
    )

    hosts = client, server = [Host(number, stack) for number in range(2)]
    client.introduce(server, ADDRESSES[1])
    server.introduce(client, ADDRESSES[0])
    notifications = f"ipc://{folder}/notifications.ipc"
    command = [options.simple_switch, "--thrift-port", str(bmv2.THRIFT_PORT)]
    command += ["--notifications-addr", notifications]
    command += [word for n, host in enumerate(hosts) for word in ("-i", f"{n}@{host.port}")]
    process: Any = stack.enter_context(started(*command, str(compiled), stdout=subprocess.DEVNULL))
    bmv2.wait_for_thrift(process)
    backend = module.Bmv2("127.0.0.1", bmv2.THRIFT_PORT, notifications)
    switch = stack.enter_context(module.Driver(backend))
    switch.setup(macs={host.mac: number for number, host in enumerate(hosts)})

    expected = []
    for source, destination in zip(*ADDRESSES):
        port = transfer(client, server, destination, folder)
        expected.append(module.Flow(source, destination, frames.TCP, port, SERVER_PORT))
        expected.append(module.Flow(destination, source, frames.TCP, SERVER_PORT, port))

    # The last acknowledgement may still be on its way.
    flows = module.Flows()
    for _ in range(5):
        flows.add(switch.digests(1, timeout=0.5))
        counts, captured = flows.counts(switch.read()), captured_bytes(hosts)
        if agree := all(counts.get(flow) == captured[flow[:5]] for flow in expected):
            break
    for flow in expected:
        print(f"{flow}: {counts.get(flow)} bytes, and {captured[flow[:5]]} in the capture")
    assert all(captured[flow[:5]] > len(FILE) for flow in expected[::2])
    return agree and flows.lost == 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stagecraft_p4", type=Path)
    parser.add_argument("--plant", nargs=2, metavar=("OLD", "NEW"), help="a fault to be found")
    bmv2.add_tool_options(parser)
    options = parser.parse_args()
    for tool in ("ip", "ethtool", "tshark"):
        if not shutil.which(tool):
            print(f"Skipped: {tool} was not found.")
            return bmv2.SKIPPED
    bmv2.isolate(options)
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        agree = passes(options, Path(folder), stack)
    return 0 if agree != bool(options.plant) else 1


if __name__ == "__main__":
    sys.exit(main())
