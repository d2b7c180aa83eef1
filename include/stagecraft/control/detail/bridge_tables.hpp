#pragma once

// The second part of the bridge's Python text: a definition's table on a switch, which may hold it
// in another form (table_match.hpp). The module writes its entries, and this reads them back.

#include <string_view>

namespace stagecraft::detail::driving {

inline constexpr std::string_view bridge_tables = R"py(

class Table:
    def __init__(self, name: str, client: Any, driver: Any) -> None:
        self.name = name
        self.client = client
        self.driver = driver
        self.info = client.module.TABLES[name]
        self.layout = driver._layout(name)
        self.is_found_by_key = self.info.kind in ("exact", "prefix")
        self.known_size: int | None = None  # which saves listing a table to add to it
        self.own_ranges: dict[int, int] = {}

    def split(self, row: Sequence[int]) -> tuple[Words, Words]:
        cut = len(row) - len(self.info.values)
        return tuple(row[:cut]), tuple(row[cut:])

    def held(self) -> dict[Words, tuple[Words, int]]:
        """Each key's value and rank, in order of rank."""
        rows = sorted(self.client.rows(self.layout), key=lambda row: (row.rank, row.key))
        held = {self.key_of(row): (tuple(row.value), row.rank) for row in rows}
        return self.joined(held) if self.holds_as("range", "lpm") else held

    def holds_as(self, kind: str, match: str) -> bool:
        return (self.info.kind, self.info.match) == (kind, match)

    def key_of(self, row: Any) -> Words:
        words = [field[0] for field in row.key]
        extents = [extent for field in row.key for extent in field[1:]]
        if self.holds_as("prefix", "ternary"):
            extents = [sum(f"{mask:b}".count("1") for mask in extents)]
        if self.holds_as("range", "lpm"):
            extents = [words[0] | (1 << self.info.keys[0] - extents[0]) - 1]
        return (*words, *extents)

    def joined(self, prefixes: dict[Words, tuple[Words, int]]) -> dict[Words, tuple[Words, int]]:
        """Neighbours with equal values make one range, unless this controller parted them."""
        ranges: list[tuple[int, int, tuple[Words, int]]] = []
        for (low, high), entry in sorted(prefixes.items()):
            if ranges and ranges[-1][1:] == (low - 1, entry) and low not in self.own_ranges:
                if self.own_ranges.get(ranges[-1][0]) != low - 1:
                    low = ranges.pop()[0]
            ranges.append((low, high, entry))
        return {(low, high): entry for low, high, entry in ranges}

    def on_switch(self, key: Words) -> Any:
        return self.client.module._switch_rows(self.name, {key: [0] * len(self.info.values)}, 1)[0]

    def size(self) -> int:
        if self.known_size is None:
            held = self.held()
            # initialise() ranks prefixes by their place, where a key alone cannot find them.
            if self.holds_as("prefix", "ternary"):
                if any(rank != self.on_switch(key).rank for key, (_, rank) in held.items()):
                    self.replace([key + value for key, (value, _) in held.items()])
            self.known_size = len(held)
        return self.known_size

    def rows(self) -> list[Words]:
        if self.info.kind == "parameter":
            return [self.client.default(self.layout)]
        return [key + value for key, (value, _) in self.held().items()]

    def replace(self, rows: Sequence[Sequence[int]]) -> None:
        if self.info.kind == "parameter":
            self.driver.set_parameter(self.name, rows[0])
            return
        entries = dict(map(self.split, rows))
        self.known_size = None
        self.driver.set_entries(self.name, entries)
        self.own_ranges = {key[0]: key[1] for key in entries if self.info.kind == "range"}

    def find(self, key: Words) -> Words | None:
        found: Words | None = self.client.find(self.layout, self.on_switch(key))
        return found

    def insert(self, row: Sequence[int]) -> bool:
        key, value = self.split(row)
        if self.is_found_by_key:
            size, rank = self.size(), 0
            is_new = self.find(key) is None
            if is_new and size >= self.info.size:
                self.known_size = None  # Another controller may have made room.
                size = self.size()
        else:
            held = self.held()
            size, is_new = len(held), key not in held
            rank = 1 + max([0, *(at for _, at in held.values())]) if is_new else held[key][1]
            for low, high in held if is_new and self.info.kind == "range" else ():
                if key[0] <= high and low <= key[1]:
                    overlap = f"{key[0]}..{key[1]} overlaps {low}..{high}"
                    raise ValueError(f"{self.name}: the range {overlap}")
        if is_new and size >= self.info.size:
            return False
        self.driver.set_entry(self.name, key, value, rank)
        self.known_size = size + is_new
        if self.info.kind == "range":
            self.own_ranges[key[0]] = key[1]
        return True

    def erase(self, key: Words) -> bool:
        if self.is_found_by_key:
            size, rank = self.size(), 0
            if self.find(key) is None:
                return False
        else:
            held = self.held()
            if key not in held:
                return False
            size, rank = len(held), held[key][1]
        self.driver.remove_entry(self.name, key, rank)
        self.known_size = size - 1
        self.own_ranges.pop(key[0], None)
        return True
)py";

}  // namespace stagecraft::detail::driving
