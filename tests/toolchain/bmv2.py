"""Runs simple_switch one packet at a time, in a network namespace of its own.

The switch listens for Thrift on every interface, so it never starts outside that namespace. Its
ports are named pipes. It reads ahead one packet on each, and sends the earliest once it has them
all, so a packet is released by writing the one that follows its predecessor on that one's port.
"""

import argparse
import os
import selectors
import shutil
import socket
import struct
import subprocess
import sys
import time
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[2] / "examples" / "rack"))
import namespaces  # noqa: E402

SKIPPED = 77
PATIENCE_S = 60
THRIFT_PORT = 9090
PCAP_HEADER = struct.pack("=IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1)

Packet = tuple[int, bytes]  # a port and a frame


class Failure(Exception):
    pass


def add_tool_options(parser: argparse.ArgumentParser) -> None:
    for tool in ("p4c-bm2-ss", "simple_switch", "simple_switch_CLI"):
        parser.add_argument(f"--{tool}", default=tool, metavar="PROGRAM")
    parser.add_argument("--p4-include", default="", help="where core.p4 and v1model.p4 are")


def isolate(options: argparse.Namespace) -> None:
    """Moves this script to a new namespace, or exits as skipped where it cannot run."""
    try:
        for tool in (options.p4c_bm2_ss, options.simple_switch, options.simple_switch_CLI):
            namespaces.find_tool(tool, "p4c or bmv2")
        namespaces.isolate()
    except namespaces.Unavailable as reason:
        print(f"Skipped: {reason}")
        sys.exit(SKIPPED)


def compile_p4(options: argparse.Namespace, text: str, folder: Path) -> Path:
    source, compiled = folder / "tested.p4", folder / "tested.json"
    source.write_text(text)
    include = ["-I", options.p4_include] if options.p4_include else []
    subprocess.run([options.p4c_bm2_ss, *include, "-o", compiled, source], check=True)
    return compiled


class Switch:
    def __init__(self, options: argparse.Namespace, inputs: Sequence[Packet]) -> None:
        self.options = options
        self.inputs = inputs
        self.released = 0
        self.unwritten: dict[int, deque[int]] = {}
        self.pipes_in: dict[int, int] = {}
        self.pipes_out = selectors.DefaultSelector()
        self.unread: dict[int, bytearray] = {}
        self.header_left: dict[int, int] = {}

    def command(self, commands: Iterable[str]) -> str:
        arguments = ["--thrift-ip", "127.0.0.1", "--thrift-port", str(THRIFT_PORT)]
        answer = subprocess.run(
            [self.options.simple_switch_CLI, *arguments],
            input="".join(f"{command}\n" for command in commands),
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        # It exits with 0 even where a command was refused.
        if answer.returncode or any(s in answer.stdout for s in ("Error", "Invalid", "Unknown")):
            raise Failure(f"simple_switch_CLI failed:\n{answer.stdout}")
        return answer.stdout

    def send_next(self) -> None:
        first = self.released == 0
        for port in list(self.pipes_in) if first else [self.inputs[self.released - 1][0]]:
            if self.unwritten[port]:
                number = self.unwritten[port].popleft()
                frame = self.inputs[number][1]
                record = struct.pack("=4I", number, 0, len(frame), len(frame)) + frame
                os.write(self.pipes_in[port], record)
            else:
                os.close(self.pipes_in.pop(port))
        self.released += 1

    def receive(self, count: int) -> list[Packet]:
        """At least `count` packets, unless the switch stays silent."""
        packets: list[Packet] = []
        while ready := self.pipes_out.select(PATIENCE_S if len(packets) < count else 0):
            for pipe, _ in ready:
                packets += self._read(pipe.data, pipe.fd)
        return packets

    def _read(self, port: int, pipe: int) -> Iterator[Packet]:
        data = os.read(pipe, 1 << 16)
        unread = self.unread[port]
        unread += data[self.header_left[port] :]
        self.header_left[port] = max(0, self.header_left[port] - len(data))
        while len(unread) >= 16 and len(unread) >= (
            end := 16 + struct.unpack("=I", unread[8:12])[0]
        ):
            yield port, bytes(unread[16:end])
            del unread[:end]

    def attach(self, port: int, folder: Path) -> list[str]:
        """Makes a port's pipes, and returns the switch's arguments for it."""
        pipes = []
        for direction in ("in", "out"):
            os.mkfifo(folder / f"port{port}_{direction}.pcap")
            pipes.append(os.open(folder / f"port{port}_{direction}.pcap", os.O_RDWR))
        os.write(pipes[0], PCAP_HEADER)
        self.pipes_in[port] = pipes[0]
        self.pipes_out.register(pipes[1], selectors.EVENT_READ, port)
        self.unwritten[port] = deque(i for i, each in enumerate(self.inputs) if each[0] == port)
        self.unread[port] = bytearray()
        self.header_left[port] = len(PCAP_HEADER)
        return ["-i", f"{port}@port{port}"]


@contextmanager
def running_switch(
    options: argparse.Namespace,
    compiled: Path,
    inputs: Sequence[Packet],
    ports: Iterable[int],
    queues: int = 1,
) -> Iterator[Switch]:
    """A switch that will get `inputs`, and whose output on `ports` is kept."""
    assert namespaces.is_isolated(), "call isolate() first"
    switch = Switch(options, inputs)
    program = shutil.which(options.simple_switch) or options.simple_switch
    command = [os.path.abspath(program), "--use-files", "0", "--thrift-port", str(THRIFT_PORT)]
    if b"--notifications-addr" in subprocess.run([program, "--help"], capture_output=True).stdout:
        command += ["--notifications-addr", "ipc://notifications.ipc"]
    for port in sorted({*ports, *(port for port, _ in inputs)}):
        command += switch.attach(port, compiled.parent)
    command += [compiled.name, *(("--", "--priority-queues", str(queues)) if queues > 1 else ())]
    with ExitStack() as stack:
        process = stack.enter_context(
            subprocess.Popen(command, cwd=compiled.parent, stdout=subprocess.DEVNULL)
        )
        stack.callback(process.kill)
        wait_for_thrift(process)
        yield switch


def wait_for_thrift(process: "subprocess.Popen[bytes]") -> None:
    deadline = time.monotonic() + PATIENCE_S
    while process.poll() is None and time.monotonic() < deadline:
        with socket.socket() as client:
            if client.connect_ex(("127.0.0.1", THRIFT_PORT)) == 0:
                return
        time.sleep(0.05)
    raise Failure("simple_switch did not start")
