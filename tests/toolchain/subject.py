"""What stagecraft emitted for one case, used as a user would: through its manifest and module."""

import importlib.util
import json
import struct
import subprocess
from pathlib import Path
from typing import Any

DESTINATION_MAC = 0x020000000001
UDP_PORT = 7000


class Subject:
    def __init__(self, generator: Path, case: str, folder: Path) -> None:
        subprocess.run([generator, case, folder], check=True)
        self.folder = folder
        self.p4 = (folder / "subject.p4").read_text()
        self.manifest = self.json("subject.json")
        self.fields = [
            field
            for field in self.manifest["fields"]
            if field["side"] == "ingress" and not field["metadata"]
        ]
        spec = importlib.util.spec_from_file_location("subject_module", folder / "subject.py")
        assert spec and spec.loader
        self.module: Any = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(self.module)

    def json(self, name: str) -> Any:
        return json.loads((self.folder / name).read_text())

    def dump(self, name: str) -> Any:
        with open(self.folder / name, "rb") as file:
            return self.module.load_dump(file)

    def entries(self, table: Any, words: list[int]) -> list[tuple[tuple[int, ...], list[int]]]:
        """A table's flat words as keys, each followed by its mask if ternary, and values."""
        matched = len(table["keys"]) * (2 if table["kind"] == "ternary" else 1)
        size = matched + len(table["data"])
        rows = [words[at : at + size] for at in range(0, len(words), size)]
        return [(tuple(row[:matched]), row[matched:]) for row in rows]

    def frame(self, words: list[int], source_mac: int = 0) -> bytes:
        outer = {"ipv4.src": 0x0A000001, "ipv4.dst": 0x0A000002, "udp.src": 1, "udp.dst": UDP_PORT}
        payload = b""
        for field, word in zip(self.fields, words, strict=True):
            name = field["header"].removeprefix("hdr.")
            if name in outer:
                outer[name] = word
            else:
                payload += word.to_bytes((field["bits"] + 7) // 8, "big")
        payload += b"untouched"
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


def ethernet(source_mac: int, ether_type: int) -> bytes:
    return (DESTINATION_MAC << 64 | source_mac << 16 | ether_type).to_bytes(14, "big")
