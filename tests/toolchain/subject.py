"""What stagecraft emitted for one case, used as a user would: through its manifest and module."""

import importlib.util
import json
import struct
import subprocess
from pathlib import Path
from typing import Any

DESTINATION_MAC = 0x020000000001
UDP_PORT = 7000

Packet = tuple[int, bytes]  # a port and a frame


class Emitted:
    def __init__(self, folder: Path, stem: str) -> None:
        self.folder = folder
        self.p4 = (folder / f"{stem}.p4").read_text()
        self.manifest = self.json(f"{stem}.json")
        spec = importlib.util.spec_from_file_location("subject_module", folder / f"{stem}.py")
        assert spec and spec.loader
        self.module: Any = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(self.module)

    def json(self, name: str) -> Any:
        return json.loads((self.folder / name).read_text())


class Subject(Emitted):
    def __init__(self, generator: Path, case: str, folder: Path, target: str = "bmv2") -> None:
        subprocess.run([generator, case, folder, target], check=True)
        super().__init__(folder, "subject")
        self.fields = [
            field
            for field in self.manifest["fields"]
            if field["side"] == "ingress" and not field["metadata"]
        ]

    def dump(self, name: str) -> Any:
        with open(self.folder / name, "rb") as file:
            return self.module.load_dump(file)

    def entries(self, table: Any, words: list[int]) -> list[tuple[tuple[int, ...], list[int]]]:
        """A table's flat words as keys, with their masks, lengths or last keys, and values."""
        kind, keys = table.get("defined_as", table)["kind"], len(table["keys"])
        matched = keys + {"ternary": keys, "prefix": 1, "range": 1}.get(kind, 0)
        size = matched + len(table["data"])
        rows = [words[at : at + size] for at in range(0, len(words), size)]
        return [(tuple(row[:matched]), row[matched:]) for row in rows]

    def traffic(self, scenario: Any) -> tuple[list[Packet], list[list[Packet]]]:
        """Each packet, and what the CPU made of it."""
        inputs, outputs = [], []
        for port, time_ns, words, copies in scenario["steps"]:
            inputs.append((port, self.frame(words, time_ns)))
            outputs.append(sorted((to, self.frame(copy, time_ns)) for to, copy in copies))
        # Other traffic passes unchanged, and shows that the last packet is through.
        foreign = ethernet(0, 0x88B5) + bytes(range(114))
        return [*inputs, (8, foreign)], [*outputs, [(scenario["default_port"], foreign)]]

    def frame(self, words: list[int], source_mac: int = 0) -> bytes:
        outer = {"ipv4.src": 0x0A000001, "ipv4.dst": 0x0A000002, "udp.src": 1, "udp.dst": UDP_PORT}
        payload = b""
        for field, word in zip(self.fields, words, strict=True):
            name = field["header"].removeprefix("hdr.")
            if name in outer:
                outer[name] = word
            else:
                payload += word.to_bytes((field["bits"] + 7) // 8, "big")
        payload += b"untouched, and long enough for Ethernet"
        udp = struct.pack("!4H", outer["udp.src"], outer["udp.dst"], 8 + len(payload), 0) + payload
        ipv4 = [0x4500, 20 + len(udp), 0, 0, 64 << 8 | 17, 0]
        ipv4 += [*divmod(outer["ipv4.src"], 1 << 16), *divmod(outer["ipv4.dst"], 1 << 16)]
        ipv4[5] = -sum(ipv4) % 0xFFFF
        return ethernet(source_mac, 0x0800) + struct.pack("!10H", *ipv4) + udp

    def parse(self, frame: bytes) -> dict[str, int]:
        outer = {"hdr.ipv4.src": 26, "hdr.ipv4.dst": 30, "hdr.udp.src": 34, "hdr.udp.dst": 36}
        values = {}
        end = 42
        for field in self.fields:
            size = (field["bits"] + 7) // 8
            start = outer.get(field["header"], end)
            end += 0 if field["header"] in outer else size
            values[field["name"]] = int.from_bytes(frame[start : start + size], "big")
        return values


class Differences:
    """Between the CPU and a switch."""

    def __init__(self, subject: Subject, switch: str) -> None:
        self.subject = subject
        self.switch = switch
        self.in_packets: list[str] = []
        self.in_registers: list[str] = []
        self.note = ""

    def differs(self, what: str, ours: object, theirs: object) -> str:
        return f"{what} is {ours} on the CPU and {theirs} on {self.switch}"

    def compare_packets(self, number: int, expected: list[Packet], actual: list[Packet]) -> None:
        if expected != actual:
            self.in_packets.append(f"packet {number}: {self.describe(expected, actual)}")

    def describe(self, expected: list[Packet], actual: list[Packet]) -> str:
        ours, theirs = ([port for port, _ in packets] for packets in (expected, actual))
        if ours != theirs:
            return self.differs("the list of its ports", ours, theirs)
        frames = next((a, b) for (_, a), (_, b) in zip(expected, actual) if a != b)
        cpu, switch = map(self.subject.parse, frames)
        changed = [self.differs(n, cpu[n], switch[n]) for n in cpu if cpu[n] != switch[n]]
        return ", ".join(changed) or self.differs("the frame", frames[0].hex(), frames[1].hex())

    def compare_registers(self, actual: dict[str, list[int]]) -> None:
        emitted = {register["name"] for register in self.subject.manifest["registers"]}
        for name, cells in self.subject.dump("after.dump").items():
            for at, (ours, theirs) in enumerate(zip(cells, actual[name], strict=True)):
                if ours != theirs and name.partition(".")[0] in emitted:
                    self.in_registers.append(
                        self.differs(f"at the end, {name}[{at}]", ours, theirs)
                    )

    def found(self) -> bool:
        return bool(self.in_packets or self.in_registers)

    def found_in_both(self) -> bool:
        return bool(self.in_packets and self.in_registers)

    def text(self) -> str:
        counts = f"{len(self.in_packets)} packets and {len(self.in_registers)} cells differ"
        return "\n  ".join([f"{self.note}; {counts}", *self.in_packets[:5], *self.in_registers[:5]])


def replaced(text: str, old: str, new: str) -> str:
    if old not in text:
        raise ValueError(f"the P4 has no {old!r}")
    return text.replace(old, new)


def ethernet(source_mac: int, ether_type: int) -> bytes:
    return (DESTINATION_MAC << 64 | source_mac << 16 | ether_type).to_bytes(14, "big")
