"""Lists, saves and clears a P4LRU cache through Barefoot Runtime.

This has not run on a Tofino. It is tested against a mock of each client only.

    stagecraft-p4 emit p4lru -o out       # writes out/p4lru.py; put it on the module path

In the bfrt shell:

    import p4lru, read_cache
    read_cache.report(p4lru, read_cache.Shell(bfrt.p4lru.pipe), "cache.dump")

With bfrt_grpc, given a connected client:

    switch = read_cache.Grpc(client.bfrt_info_get("p4lru"), gc.Target(device_id=0))
    read_cache.report(p4lru, switch, "cache.dump")
"""

from __future__ import annotations

import functools
import json
from typing import Any, Iterable, Mapping

INDEX = "$REGISTER_INDEX"


def columns(rows: Iterable[tuple[int, Mapping[str, Any]]], pipe: int) -> dict[str, list[int]]:
    """From each cell's index and data, one list for each field: f1, or first and second."""
    fields: dict[str, list[int]] = {}
    for _, data in sorted(rows, key=lambda row: row[0]):
        for name, by_pipe in data.items():
            if isinstance(by_pipe, list):
                fields.setdefault(name.rpartition(".")[2], []).append(by_pipe[pipe])
    return fields


class Shell:
    def __init__(self, program: Any, pipe: int = 0) -> None:
        self.program = program
        self.pipe = pipe

    def register(self, path: str) -> Any:
        return functools.reduce(getattr, path.split("."), self.program)

    def read(self, path: str) -> dict[str, list[int]]:
        rows = json.loads(self.register(path).dump(from_hw=True, json=True))
        return columns(((row["key"][INDEX], row["data"]) for row in rows), self.pipe)

    def clear(self, path: str) -> None:
        self.register(path).clear()


class Grpc:
    def __init__(self, info: Any, target: Any, pipe: int = 0) -> None:
        self.info = info
        self.target = target
        self.pipe = pipe

    def read(self, path: str) -> dict[str, list[int]]:
        rows = self.info.table_get(path).entry_get(self.target, None, {"from_hw": True})
        return columns(((k.to_dict()[INDEX]["value"], d.to_dict()) for d, k in rows), self.pipe)

    def clear(self, path: str) -> None:
        self.info.table_get(path).entry_del(self.target)


def report(cache: Any, switch: Shell | Grpc, dump: str) -> None:
    """Prints the entries, saves the registers for C++'s load_dump, and empties the cache."""
    registers = cache.read(switch.read)
    for key, value in cache.entries(registers).items():
        print(key, value)
    with open(dump, "wb") as file:
        cache.save_dump(registers, file)
    cache.clear(switch.clear)
