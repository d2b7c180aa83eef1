#pragma once

// The part of a Python module that is the same for every definition. It knows no structure.

#include <string_view>

namespace stagecraft::detail {

inline constexpr std::string_view python_preamble = R"py(
from __future__ import annotations

import codecs
import functools
import operator
import re
from typing import IO, Callable, Iterator, Mapping, NamedTuple, Sequence, Tuple, Union

# Each register's bits by index. A paired register is two lists, NAME.first and NAME.second.
Registers = Mapping[str, Sequence[int]]
# The same, or only the cells that an operation needs.
Cells = Mapping[str, Union[Sequence[int], Mapping[int, int]]]
# Each table's entries, from the words of a key to those of its value. A ternary key is followed by
# its mask, and the earliest match wins. A parameter has the one key ().
Tables = Mapping[str, Mapping[Tuple[int, ...], Sequence[int]]]


class Register(NamedTuple):
    cells: int
    bits: int
    signed: bool = False
    paired: bool = False
    polynomial: int = 0  # of the hash that is its index, if any
    path: str = ""  # on the switch; empty where the P4 has no operation that uses it

)py";

inline constexpr std::string_view python_registers = R"py(

def empty() -> dict[str, list[int]]:
    """The registers as they are after a reset."""
    return {half: [0] * info.cells for name, info in REGISTERS.items() for half in _halves(name)}


def clear(clear_register: Callable[[str], object]) -> None:
    """Empties the structure, given a call that zeroes the register with a path."""
    for info in REGISTERS.values():
        if info.path:
            clear_register(info.path)


def read(read_register: Callable[[str], Mapping[str, Sequence[int]]]) -> dict[str, list[int]]:
    """All registers, given a call that reads the one with a path.

    The call returns one pipe's cells as {"f1": [...]}, or as {"first": [...], "second": [...]}.
    """
    registers = empty()
    for name, info in REGISTERS.items():
        if info.path:
            fields = read_register(info.path)
            for half, field in zip(_halves(name), ("first", "second") if info.paired else ("f1",)):
                if field not in fields:
                    raise ValueError(f"{info.path} came without its field {field}")
                registers[half] = _cells(half, info, fields[field])
    return registers


def crc(polynomial: int, data: bytes) -> int:
    """The switch's CRC-32: reflected, with all ones as the start value and the final XOR."""
    table = _crc_table(polynomial)
    state = 0xFFFFFFFF
    for byte in data:
        state = state >> 8 ^ table[(state ^ byte) & 0xFF]
    return state ^ 0xFFFFFFFF


@functools.lru_cache(maxsize=None)
def _crc_table(polynomial: int) -> list[int]:
    reflected = int(f"{polynomial:032b}"[::-1], 2)
    table = list(range(256))
    for _ in range(8):
        table = [state >> 1 ^ (reflected if state & 1 else 0) for state in table]
    return table


def _halves(name: str) -> list[str]:
    return [f"{name}.first", f"{name}.second"] if REGISTERS[name].paired else [name]


def _cells(half: str, info: Register, cells: Sequence[int]) -> list[int]:
    if isinstance(cells, Mapping) or len(cells) != info.cells:
        raise ValueError(f"{half} is a list of {info.cells} cells, and {len(cells)} were given")
    limit = 1 << info.bits
    lowest = -limit // 2 if info.signed else 0
    for at, cell in enumerate(cells):
        if not hasattr(cell, "__index__") or not lowest <= cell < limit:
            hint = ": choose one pipe" if isinstance(cell, (list, tuple)) else ""
            raise ValueError(f"{half}[{at}] holds {info.bits} bits, not {cell!r}{hint}")
    return [operator.index(cell) % limit for cell in cells]


def _validated(registers: Registers) -> dict[str, list[int]]:
    result = {}
    for name, info in REGISTERS.items():
        for half in _halves(name):
            if half not in registers:
                raise ValueError(f"the register {half} is missing")
            result[half] = _cells(half, info, registers[half])
    for half in registers:
        if half not in result:
            raise ValueError(f"there is no register {half!r}")
    return result
)py";

inline constexpr std::string_view python_words = R"py(

def _signed(value: int, bits: int) -> int:
    half = 1 << bits - 1
    return (value + half) % (2 * half) - half


def _checked(name: str, value: int, bits: int, signed: bool = False) -> int:
    lowest = -(1 << bits - 1) if signed else 0
    highest = lowest + (1 << bits) - 1
    if not hasattr(value, "__index__") or not lowest <= value <= highest:
        raise ValueError(f"{name} is a whole number from {lowest} to {highest}, not {value!r}")
    return operator.index(value)


def _split(name: str, value: int, *widths: int) -> list[int]:
    value = _checked(name, value, sum(widths))
    return [(value >> sum(widths[i + 1 :])) % (1 << bits) for i, bits in enumerate(widths)]


def _join(*words: tuple[int, int]) -> int:
    value = 0
    for word, bits in words:
        value = value << bits | word % (1 << bits)
    return value


def _hash(polynomial: int, *words: tuple[int, int]) -> int:
    return crc(polynomial, _join(*words).to_bytes(sum(bits for _, bits in words) // 8, "big"))


def _constant(values: Sequence[int], *keys: tuple[int, int]) -> int:
    place = 0
    for key, extent in keys:
        if key >= extent:
            return 0
        place = place * extent + key
    return values[place]


def _match(tables: Tables, name: str, size: int, *key: int, ternary: bool = False) -> list[int]:
    """The words of an entry's value, and then whether there was one."""
    if name not in tables:
        raise ValueError(f"the table {name} is missing")
    if ternary:
        for pattern, value in tables[name].items():
            if all((a ^ b) & mask == 0 for a, b, mask in zip(key, pattern, pattern[len(key) :])):
                return [*value, 1]
    elif key in tables[name]:
        return [*tables[name][key], 1]
    return [0] * (size + 1)
)py";

inline constexpr std::string_view python_dumps = R"py(

def save_dump(registers: Registers, file: IO[bytes]) -> None:
    """Writes the dump that C++'s load_dump reads, to a binary file."""
    registers = _validated(registers)
    lines = ["stagecraft-dump 1"] + [f"hash {text}" for text in _hash_lines()]
    listed = 0
    for name in REGISTERS:
        lines.append(" ".join(["register", name, *_shape(name)]))
        for at, cell in enumerate(zip(*(registers[half] for half in _halves(name)))):
            if any(cell):
                lines.append(" ".join(map(str, (at, *cell))))
                listed += 1
    file.write("\n".join([*lines, f"end {listed}", ""]).encode("ascii"))


def load_dump(file: IO[bytes]) -> dict[str, list[int]]:
    """Reads a dump from a binary file. Raises ValueError if it is cut short or does not match."""
    reader = _DumpReader()
    try:
        return reader.read(file)
    except ValueError as error:
        raise ValueError(f"line {reader.line} of the dump: {error}") from None


def _hash_lines() -> list[str]:
    return sorted(f"{polynomial:#010x} key_bits={bits}" for polynomial, bits in HASHES)


def _shape(name: str) -> list[str]:
    info = REGISTERS[name]
    kind = "int" if info.signed else "bit"
    shape = [f"cells={info.cells}", f"type={kind}<{info.bits}>", f"halves={1 + info.paired}"]
    return shape + [f"hash={info.polynomial:#010x}"] if info.polynomial else shape


def _quoted(words: Sequence[str]) -> str:
    text = re.sub("[^ -~]", "?", " ".join(words))
    return f'"{text[:100]}..."' if len(text) > 100 else f'"{text}"'


def _number(word: str, limit: int, what: str) -> int:
    if not re.fullmatch("[0-9]+", word) or int(word) >= limit:
        raise ValueError(f"{what} is a whole number from 0 to {limit - 1}, not {_quoted([word])}")
    return int(word)


class _DumpReader:
    LONGEST_LINE = 4096
    MOST_SKIPPED = 65536

    def __init__(self) -> None:
        self.line = 1
        self.registers = empty()
        self.unseen = [("hash", text) for text in _hash_lines()]
        self.unseen += [("register", name) for name in REGISTERS]
        self.name = ""
        self.last_index = -1
        self.listed = 0

    def read(self, file: IO[bytes]) -> dict[str, list[int]]:
        lines = self.lines(file)
        words = next(lines, None)
        if words is None:
            raise ValueError("it is empty")
        if len(words) != 2 or words[0] != "stagecraft-dump":
            raise ValueError(f'a dump starts with "stagecraft-dump 1", not {_quoted(words)}')
        if words[1] != "1":
            raise ValueError(f"this release reads version 1, not {_quoted(words[1:])}")
        for words in lines:
            if words[0] == "end":
                self.end(words)
                if next(lines, None):
                    raise ValueError("there is more after the end line")
                return self.registers
            {"hash": self.hash, "register": self.register}.get(words[0], self.cell)(words)
        raise ValueError("it stops here without an end line, so it was cut short")

    def lines(self, file: IO[bytes]) -> Iterator[list[str]]:
        skips_left = self.MOST_SKIPPED + sum(info.cells for info in REGISTERS.values())
        for self.line, line in enumerate(self.split(file), 1):
            if len(line) > self.LONGEST_LINE:
                raise ValueError(f"it is longer than {self.LONGEST_LINE} characters")
            words = re.findall("[^ \t\x1a\xa0\ufeff]+", line.partition("#")[0])
            if words:
                yield words
            elif skips_left == 0:
                raise ValueError("too many blank lines and comments")
            else:
                skips_left -= 1

    def split(self, file: IO[bytes]) -> Iterator[str]:
        chunk = file.read(65536)
        if isinstance(chunk, str):
            raise TypeError('open the dump as a binary file, with "rb"')
        encoding = "utf-16" if chunk[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8"
        decode = codecs.getincrementaldecoder(encoding)("replace").decode
        rest = ""
        while chunk and len(rest) <= self.LONGEST_LINE + 1:
            # A CR at the very end may be half of a CR LF.
            *whole, rest = re.split(r"\r\n|\n|\r(?!\Z)", rest + decode(chunk))
            yield from whole
            chunk = file.read(65536)
        rest += decode(b"", True)
        if rest:
            yield rest.rstrip("\r")

    def see(self, kind: str, name: str) -> None:
        if (kind, name) not in self.unseen:
            raise ValueError(f"the {kind} {name} is listed twice")
        self.unseen.remove((kind, name))

    def hash(self, words: list[str]) -> None:
        if " ".join(words[1:]) not in _hash_lines():
            own = ", ".join(_hash_lines()) or "none"
            theirs = _quoted(words[1:])
            raise ValueError(f"it was made with the hash {theirs}, and this definition has {own}")
        self.see("hash", " ".join(words[1:]))

    def register(self, words: list[str]) -> None:
        self.name, self.last_index = "".join(words[1:2]), -1
        if self.name not in REGISTERS:
            raise ValueError(f"this definition has no register {_quoted(words[1:2])}")
        self.see("register", self.name)
        own = _shape(self.name)
        pairs = [(words[2:5], own[:3])]
        if words[5:] and (own[3:] or not words[5].startswith("hash=")):
            pairs.append((words[5:], own[3:]))
        for theirs, ours in pairs:
            if theirs != ours:
                difference = f"{_quoted(theirs)}, and in this definition {_quoted(ours)}"
                raise ValueError(f"{self.name} has {difference}")

    def cell(self, words: list[str]) -> None:
        name = self.name
        if not name:
            raise ValueError(f"expected a hash or a register, not {_quoted(words)}")
        info = REGISTERS[name]
        if len(words) != 2 + info.paired:
            values = "two values" if info.paired else "a value"
            raise ValueError(f"a cell of {name} is an index and {values}, not {_quoted(words)}")
        at = _number(words[0], info.cells, f"an index of {name}")
        for half, word in zip(_halves(name), words[1:]):
            self.registers[half][at] = _number(word, 1 << info.bits, f"a value of {name}")
        if at <= self.last_index:
            order = f"{words[0]} comes after {self.last_index}"
            raise ValueError(f"the indexes of {name} must rise, and {order}")
        self.last_index = at
        self.listed += 1

    def end(self, words: list[str]) -> None:
        if self.unseen:
            raise ValueError("it lacks the " + " ".join(self.unseen[0]))
        if words[1:] != [str(self.listed)]:
            count = f"it lists {self.listed} cells and ends with {_quoted(words)}"
            raise ValueError(f"{count}, so lines were lost or added")
)py";

}  // namespace stagecraft::detail
