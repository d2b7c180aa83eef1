"""Compares the checker with the real compiler, on the cases and the random definitions.

Each result is kept under the hash of its program, so a second run compiles only what has changed.
With --record it rewrites the table that the quick tests read.
"""

import argparse
import hashlib
import json
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "p4"))
import tofino  # noqa: E402

RECORD = Path(__file__).resolve().parents[1] / "check" / "compiler_verdicts.tsv"
# The compiler takes these, and the chip then does something other than the P4 or the C++ says.
MISCOMPILED = {"one-access", "alu-unsigned-sum", "index-size"}
CONTAINERS = re.compile(r"PHV allocation|slices? (could|were) not|container", re.IGNORECASE)


@dataclass(frozen=True)
class Row:
    name: str
    target: str
    rule: str
    stages: int
    outcome: tofino.Outcome

    def fits(self) -> bool:
        return self.rule == "-"

    def agrees(self) -> bool:
        return self.fits() == self.outcome.accepted or self.rule in MISCOMPILED

    def compiler_verdict(self) -> str:
        if self.outcome.accepted:
            return "accepted"
        return "containers" if CONTAINERS.search(self.outcome.first_error()) else "refused"


def compile_row(line: str) -> Row:
    name, target, rule, stages, path = line.split("\t")
    source = Path(path)
    code = re.sub(r"//.*\n", "", source.read_text())
    kept = source.parent / (hashlib.sha256(code.encode()).hexdigest()[:24] + ".json")
    if not kept.exists():
        kept.write_text(json.dumps(asdict(tofino.compile_program(source, target))))
    row = Row(name, target, rule, int(stages), tofino.Outcome(**json.loads(kept.read_text())))
    if not row.agrees() or (row.fits() and row.stages != row.outcome.stages):
        print(f"{name} on {target}: checker {rule} {stages}, compiler", end=" ")
        print(row.compiler_verdict(), row.outcome.stages, row.outcome.first_error(), flush=True)
    return row


def summarise(title: str, rows: list[Row]) -> bool:
    both = [row for row in rows if row.fits() and row.outcome.accepted]
    agreed = sum(row.agrees() for row in rows)
    wrongly = [row.compiler_verdict() for row in rows if row.fits() and not row.outcome.accepted]
    exact = sum(row.stages == row.outcome.stages for row in both)
    near = sum(abs(row.stages - row.outcome.stages) <= 1 for row in both)
    print(
        f"{title}: {len(rows)} programs, {sum(not row.fits() for row in rows)} refused, "
        f"{agreed} verdicts agree, {len(wrongly)} wrongly accepted "
        f"({wrongly.count('containers')} for containers); of {len(both)} that both accept, "
        f"{exact} have the exact stage count and {near} are within one"
    )
    return (
        "refused" not in wrongly
        and agreed >= 0.95 * len(rows)
        and exact >= 0.80 * len(both)
        and near >= 0.95 * len(both)
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", help="the agreement_programs executable")
    parser.add_argument("directory", help="for the programs and their results")
    parser.add_argument("--count", type=int, default=150, help="of random definitions")
    parser.add_argument("--only", default="", help="a pattern for the name and target")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--record", action="store_true")
    arguments = parser.parse_args()
    if not tofino.installed():
        print("skipped: p4c-barefoot and bfas are not on PATH")
        return tofino.EXIT_SKIPPED

    command = [arguments.programs, arguments.directory, str(arguments.count)]
    listing = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    lines = [line for line in listing.splitlines() if re.match(arguments.only, line)]
    with ThreadPoolExecutor(arguments.jobs) as pool:
        rows = list(pool.map(compile_row, lines))
    if arguments.record:
        table = [f"{r.name}\t{r.target}\t{r.compiler_verdict()}\t{r.outcome.stages}" for r in rows]
        RECORD.write_text("\n".join([f"# p4c-barefoot {tofino.compiler_version()}", *table, ""]))
    cases = summarise("cases", [row for row in rows if not row.name.startswith("random_")])
    random = summarise("random", [row for row in rows if row.name.startswith("random_")])
    return 0 if cases and random else 1


if __name__ == "__main__":
    sys.exit(main())
