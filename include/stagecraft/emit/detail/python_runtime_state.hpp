#pragma once

// The part of a Python module that gives a switch the state that its P4 cannot hold.

#include <string_view>

namespace stagecraft::detail {

inline constexpr std::string_view python_state = R"py(

def initial_registers() -> dict[str, list[int]]:
    """The registers as the definition had them when this module was made."""
    registers = empty()
    for name, runs in INITIAL_CELLS.items():
        for first, count, *bits in runs:
            for half, value in zip(_halves(name), bits):
                registers[half][first : first + count] = [value] * count
    return registers


def initialise(
    write_cell: Callable[[str, int, dict[str, int]], object],
    add_entry: Callable[[Table, tuple[int, ...], tuple[int, ...]], object],
) -> None:
    """Gives a switch that has just started the cells and entries that its P4 could not.

    write_cell gets a register's path, an index, and {"f1": bits} or {"first": ..., "second": ...}.
    add_entry gets a table, a key and a value. A ternary key is followed by its mask, and each entry
    must rank below the one before it.
    """
    for name, runs in INITIAL_CELLS.items():
        info = REGISTERS[name]
        for first, count, *bits in [] if info.preset else runs:
            for at in range(first, first + count):
                write_cell(info.path, at, dict(zip(_fields(info), bits)))
    for name, rows in INITIAL_ENTRIES.items():
        table = TABLES[name]
        for row in rows:
            add_entry(table, row[: -len(table.values)], row[-len(table.values) :])
)py";

}  // namespace stagecraft::detail
