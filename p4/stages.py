"""Writes docs/stages.md: the checker's stage counts for the programs of stages.tsv, beside p4c's.

The checker is asked anew on each run. p4c's counts are the recorded ones: those of generated/, and
otherwise those of stages.tsv, which --compile measures again. A row whose tool is not given stays
as it is. --check changes nothing, and exits with 1 if the page is stale.
"""

import argparse
import csv
import difflib
import json
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import regenerate
import tofino

PROGRAMS = Path(__file__).resolve().with_name("stages.tsv")
PAGE = PROGRAMS.parents[1] / "docs" / "stages.md"
COLUMNS = ["title", "tool", "arguments", *tofino.TARGETS]
TEXT = """# Stage counts

<!-- p4/stages.py writes this page. Edit that script or p4/stages.tsv. -->

A Tofino 1 has 12 [stages](glossary.md#stage) and a Tofino 2 has 20, and they are often the first
thing that a program runs out of. This table shows how many each structure, system and example
takes. For any other settings, ask [the checker](rules.md), with the arguments of the nearest row:

```sh
stagecraft-p4 check p4lru --set ways=4 --set units=4096 --target tofino2
```

The counts are the checker's, for the [whole program](glossary.md#whole-program).

- **✓** means that p4c and its assembler compiled the program in that many stages. A count without
  it only fits the checker's model.
- **(p4c: 5)** gives p4c's count, where that differs from the checker's.
- **(fragment 7)** gives the count for the [fragment](glossary.md#fragment), where that is lower.
- **too many (14)** means that the program would need 14 stages, which the chip does not have.
- **refused** is followed by the [rule](rules.md#rules) that the program breaks.
- **12 + 10** gives the stages in each pipe of [a program that is cut](pipes.md).

Settings that a row does not name have the defaults that `stagecraft-p4 list` shows. For the
[examples](../examples/README.md), run `algorithms` or `traffic` in place of `stagecraft-p4`.

| Program | Arguments of `check` | Tofino 1 | Tofino 2 |
|---|---|--:|--:|
{rows}
## How this table is made

The checker's counts are taken from `check --json`, and a test fails if they are out of date. For a
program in [p4/generated](../p4/generated/README.md), p4c's count is for exactly the P4 that is
emitted today. For any other, it is from the last time that p4c was run on that row, and is recorded
in [p4/stages.tsv](../p4/stages.tsv).

To add a program, add a line to that file. The first command below writes this page again, and the
second also gives p4c the rows that match a pattern.

```sh
# Needs: a checkout after ./dev test, and p4c for the second command.
python3 p4/stages.py build/bin/stagecraft-p4 build/examples/algorithms build/examples/traffic
python3 p4/stages.py build/bin/stagecraft-p4 --compile 'directory.*tofino1'
```
"""


@dataclass
class Program:
    title: str
    tool: str
    arguments: str
    by_p4c: dict[str, str]  # for each target, the stages, "refused", or "" if it was not tried

    def row_start(self) -> str:
        return f"| {self.title} | `{self.arguments}` |"


def read_programs() -> list[Program]:
    with PROGRAMS.open(newline="", encoding="utf-8") as file:
        rows = list(csv.reader(file, delimiter="\t"))[1:]
    return [
        Program(title, tool, words, {t: n.strip("-") for t, n in zip(tofino.TARGETS, counts)})
        for title, tool, words, *counts in rows
    ]


def write_programs(programs: list[Program]) -> None:
    rows = [
        [p.title, p.tool, p.arguments, *(p.by_p4c[target] or "-" for target in tofino.TARGETS)]
        for p in programs
    ]
    PROGRAMS.write_text("".join("\t".join(row) + "\n" for row in [COLUMNS, *rows]), "utf-8")


def recorded_by_p4c(program: Program, target: str) -> str:
    names = {" ".join(words): name for name, words in regenerate.OVER_FLOWS.items()}
    file = f"{target}/{names.get(program.arguments, program.arguments)}.p4"
    for row in regenerate.recorded_rows():
        if row.file == file:
            return "refused" if row.verdict == "refused" else row.stages
    return program.by_p4c[target]


def measured_by_p4c(tool: Path, program: Program, target: str) -> str:
    """What does not fit is not emitted, and so not tried."""
    with tempfile.TemporaryDirectory() as scratch:
        command = [str(tool), "emit", *program.arguments.split(), "--target", target, "-o", scratch]
        if subprocess.run(command, capture_output=True, check=False).returncode != 0:
            return ""
        outcome = tofino.compile_program(next(Path(scratch).glob("*.p4")), target)
    return " + ".join(map(str, outcome.stages_by_pipeline)) if outcome.accepted else "refused"


def cell_of(tool: Path, program: Program, target: str) -> str:
    command = [str(tool), "check", *program.arguments.split(), "--target", target, "--json"]
    checked = subprocess.run(command, capture_output=True, text=True, check=False)
    if checked.returncode not in (0, 1):
        sys.exit(f"{' '.join(command)}: {checked.stderr.strip()}")
    report = json.loads(checked.stdout)
    whole = report["whole_program_stages"]
    pipes = [pipe["whole_program_stages"] for pipe in report.get("pipes", [report])]
    if whole is not None and whole > report["stages_available"]:
        return f"too many ({whole})"
    if not report["fits"]:
        return f"refused: `{report['refusals'][0]['rule']}`"
    cell = " + ".join(map(str, pipes))
    if by_p4c := recorded_by_p4c(program, target):
        cell += " ✓" if by_p4c == cell else f" (p4c: {by_p4c})"
    if len(pipes) == 1 and report["stages"] < whole:
        cell += f" (fragment {report['stages']})"
    return cell


def row_of(program: Program, tools: dict[str, Path], page: str) -> str:
    if program.tool in tools:
        cells = (cell_of(tools[program.tool], program, target) for target in tofino.TARGETS)
        return f"{program.row_start()} {' | '.join(cells)} |\n"
    for line in page.splitlines(keepends=True):
        if line.startswith(program.row_start()):
            return line
    sys.exit(f"the row of {program.arguments} is new, so give the path of {program.tool}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tools", nargs="+", type=Path, help="stagecraft-p4, algorithms or traffic")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--check", action="store_true")
    mode.add_argument("--compile", metavar="PATTERN", help="matches a row's arguments and target")
    arguments = parser.parse_args()
    programs = read_programs()
    tools = {path.name: path.resolve() for path in arguments.tools}
    for name, path in tools.items():
        if not path.is_file() or all(program.tool != name for program in programs):
            parser.error(f"{path} is not a tool of {PROGRAMS.name}")
    if arguments.compile is not None and not tofino.installed():
        parser.error("--compile needs p4c-barefoot and bfas on PATH")

    for program in programs if arguments.compile is not None else []:
        for target in tofino.TARGETS:
            subject = f"{program.arguments} {target}"
            if program.tool in tools and re.search(arguments.compile, subject):
                program.by_p4c[target] = measured_by_p4c(tools[program.tool], program, target)
                print(f"{subject}: {program.by_p4c[target] or 'does not fit'}", flush=True)
                write_programs(programs)

    old = PAGE.read_text("utf-8") if PAGE.exists() else ""
    new = TEXT.format(rows="".join(row_of(program, tools, old) for program in programs))
    if not arguments.check:
        PAGE.write_text(new, "utf-8")
    elif new != old:
        changes = difflib.unified_diff(old.splitlines(), new.splitlines(), lineterm="", n=0)
        print("docs/stages.md is stale: run p4/stages.py", *changes, sep="\n", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
