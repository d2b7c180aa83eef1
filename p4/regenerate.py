"""Keeps generated/ and its table in step with the definitions.

With no option it rewrites the files, and marks each changed one as not compiled. --compile then
gives those to the real compiler. --check changes nothing, and exits with 1 where anything is stale.
"""

import argparse
import hashlib
import json
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import tofino

GENERATED = Path(__file__).resolve().parent / "generated"
TABLE = GENERATED / "README.md"
BYTES_BY_FLOW = ["--key", "src,dst,proto,sport,dport", "--count", "bytes"]
OVER_FLOWS = {
    "flow_cache": ["p4lru", *BYTES_BY_FLOW],
    "heavy_hitters": ["count_min", *BYTES_BY_FLOW],
}
HEADING = """# Generated P4

Every structure at its default settings, as a whole program for each chip and as a fragment for
Tofino 1. `flow_cache` and `heavy_hitters` are `p4lru` and `count_min` over all traffic, counting
the bytes of each 5-tuple. `p4/regenerate.py` writes these files and this table; do not edit them.

"Compiled" means that `p4c-barefoot` and its assembler `bfas` both exited with 0 on the file with
this hash (the first 16 digits of its SHA-256). A fragment is compiled as part of its program, whose
control is the same text. Nothing here has run on a Tofino.

| File | Hash | Stages in the model | Verdict | Stages | Compiler |
|---|---|---|---|---|---|
"""


@dataclass(frozen=True)
class Row:
    file: str
    digest: str
    model_stages: str
    verdict: str = "not compiled"
    stages: str = ""
    compiler: str = ""

    def text(self) -> str:
        cells = (self.model_stages, self.verdict, self.stages, self.compiler)
        return f"| [{self.file}]({self.file}) | `{self.digest}` | " + " | ".join(cells) + " |\n"


def output_of(*command: str) -> str:
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def generate(program: str) -> tuple[dict[str, str], list[Row]]:
    files: dict[str, str] = {}
    rows: list[Row] = []
    names = re.findall(r"^(\w+):", output_of(program, "list"), re.MULTILINE)
    for name, words in ({name: [name] for name in names} | OVER_FLOWS).items():
        for folder in ("tofino1", "tofino2", "fragments"):
            target = ["--target", "tofino1" if folder == "fragments" else folder]
            with tempfile.TemporaryDirectory() as scratch:
                shape = ["--fragment"] if folder == "fragments" else []
                output_of(program, "emit", *words, *target, *shape, "--stem", name, "-o", scratch)
                text = (Path(scratch) / f"{name}.p4").read_text()
            file = f"{folder}/{name}.p4"
            files[file] = text
            report = json.loads(output_of(program, "check", *words, *target, "--json"))
            stages = report["stages" if shape else "whole_program_stages"]
            rows.append(Row(file, hashlib.sha256(text.encode()).hexdigest()[:16], str(stages)))
    return files, rows


def recorded_rows() -> list[Row]:
    table = TABLE.read_text() if TABLE.exists() else ""
    return [
        Row(file, *(cell.strip(" `") for cell in cells.split("|")))
        for file, cells in re.findall(r"^\| \[(.*?)\].*?\|(.*)\|$", table, re.MULTILINE)
    ]


def with_recorded_verdicts(rows: list[Row]) -> list[Row]:
    recorded = {row.digest: (row.verdict, row.stages, row.compiler) for row in recorded_rows()}
    return [Row(r.file, r.digest, r.model_stages, *recorded.get(r.digest, ())) for r in rows]


def control_of(text: str) -> str:
    found = re.search(r"^control .*?^}$", text, re.MULTILINE | re.DOTALL)
    return found.group(0) if found else ""


def compiled(rows: list[Row], files: dict[str, str], jobs: int) -> list[Row]:
    version = tofino.compiler_version()

    def compile_row(row: Row) -> Row:
        target = row.file.split("/")[0]
        if row.verdict == "compiled" or target == "fragments":
            return row
        outcome = tofino.compile_program(GENERATED / row.file, target)
        verdict = "compiled" if outcome.accepted else "refused"
        print(row.file, verdict, outcome.stages, outcome.first_error(), flush=True)
        return replace(row, verdict=verdict, stages=str(outcome.stages or ""), compiler=version)

    with ThreadPoolExecutor(jobs) as pool:
        done = {row.file: row for row in pool.map(compile_row, rows)}
    for file, row in done.items():
        whole = done[file.replace("fragments/", "tofino1/")]
        if control_of(files[file]) == control_of(files[whole.file]):
            done[file] = replace(whole, file=file, digest=row.digest, model_stages=row.model_stages)
    return list(done.values())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="the stagecraft-p4 executable")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--check", action="store_true")
    mode.add_argument("--compile", action="store_true")
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    if arguments.compile and not tofino.installed():
        parser.error("--compile needs p4c-barefoot and bfas on PATH")

    files, rows = generate(arguments.program)
    rows = with_recorded_verdicts(rows)
    files[TABLE.name] = HEADING + "".join(row.text() for row in rows)
    present = {str(p.relative_to(GENERATED)): p for p in GENERATED.rglob("*") if p.is_file()}
    stale = [
        file
        for file in sorted({*files, *present})
        if file not in present or present[file].read_text() != files.get(file)
    ]
    if arguments.check:
        for file in stale:
            print(f"p4/generated/{file} is stale: run p4/regenerate.py", file=sys.stderr)
        return 1 if stale else 0

    for file in stale:
        if file in files:
            (GENERATED / file).parent.mkdir(parents=True, exist_ok=True)
            (GENERATED / file).write_text(files[file])
        else:
            present[file].unlink()
    if arguments.compile:
        rows = compiled(rows, files, arguments.jobs)
        TABLE.write_text(HEADING + "".join(row.text() for row in rows))
    return 1 if any(row.verdict == "refused" for row in rows) else 0


if __name__ == "__main__":
    sys.exit(main())
