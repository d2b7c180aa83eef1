"""Compares the checker with the real compiler, on cases, random definitions and realistic programs.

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
MISCOMPILED = {"one-access", "alu-unsigned-sum", "alu-signed-sum", "index-size"}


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
        return self.fits() == self.outcome.accepted

    def refused_on_purpose(self) -> bool:
        return self.outcome.accepted and self.rule in MISCOMPILED

    def checker_verdict(self) -> str:
        return str(self.stages) if self.fits() else self.rule

    def compiler_verdict(self) -> str:
        return "accepted" if self.outcome.accepted else "refused"


def compile_row(line: str) -> Row:
    name, target, rule, stages, path = line.split("\t")
    source = Path(path)
    code = re.sub(r"//.*\n", "", source.read_text())
    kept = source.parent / (hashlib.sha256(code.encode()).hexdigest()[:24] + ".json")
    if not kept.exists():
        kept.write_text(json.dumps(asdict(tofino.compile_program(source, target))))
    row = Row(name, target, rule, int(stages), tofino.Outcome(**json.loads(kept.read_text())))
    differs = row.stages != row.outcome.stages if row.fits() else not row.refused_on_purpose()
    if differs and (row.fits() or row.outcome.accepted):
        print(f"{name} on {target}: checker {rule} {stages}, compiler", end=" ")
        print(row.compiler_verdict(), row.outcome.stages, row.outcome.first_error(), flush=True)
    return row


def summarise(title: str, rows: list[Row]) -> bool:
    both = [row for row in rows if row.fits() and row.outcome.accepted]
    wrongly_accepted = sum(row.fits() and not row.outcome.accepted for row in rows)
    on_purpose = sum(row.refused_on_purpose() for row in rows)
    needlessly = sum(not row.fits() and row.outcome.accepted for row in rows) - on_purpose
    exact = sum(row.stages == row.outcome.stages for row in both)
    near = sum(abs(row.stages - row.outcome.stages) <= 1 for row in both)
    print(
        f"{title}: {len(rows)} programs, {sum(row.agrees() for row in rows)} verdicts agree, "
        f"{on_purpose} refused on purpose, {needlessly} refused needlessly, "
        f"{wrongly_accepted} wrongly accepted; of {len(both)} that both accept, "
        f"{exact} have the exact stage count and {near} are within one"
    )
    return (
        wrongly_accepted == 0
        and needlessly <= 0.03 * (len(both) + needlessly)
        and exact >= 0.90 * len(both)
        and near >= 0.95 * len(both)
    )


def record(rows: list[Row]) -> None:
    lines = [
        f"# p4c-barefoot {tofino.compiler_version()}: name, target, p4c, its stages, the checker"
    ]
    for row in rows:
        verdicts = (row.compiler_verdict(), str(row.outcome.stages), row.checker_verdict())
        lines.append("\t".join((row.name, row.target, *verdicts)))
    RECORD.write_text("\n".join(lines) + "\n")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", help="the agreement_programs executable")
    parser.add_argument("directory", help="for the programs and their results")
    parser.add_argument("--count", type=int, default=150, help="of random definitions")
    parser.add_argument("--realistic", type=int, default=60, help="how many that fit")
    parser.add_argument("--first-seed", type=int, default=1, help="of the realistic programs")
    parser.add_argument("--only", default="", help="a pattern for the name and target")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--record", action="store_true")
    arguments = parser.parse_args()
    if not tofino.installed():
        print("skipped: p4c-barefoot and bfas are not on PATH")
        return tofino.EXIT_SKIPPED

    counts = (arguments.count, arguments.first_seed, arguments.realistic)
    command = [arguments.programs, arguments.directory, *map(str, counts)]
    listing = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    lines = [line for line in listing.splitlines() if re.match(arguments.only, line)]
    with ThreadPoolExecutor(arguments.jobs) as pool:
        rows = list(pool.map(compile_row, lines))
    if arguments.record:
        record(rows)
    sets: dict[str, list[Row]] = {}
    for row in rows:
        seeded = re.fullmatch(r"(random|realistic)_\d+", row.name)
        sets.setdefault(seeded[1] if seeded else "cases", []).append(row)
    passed = [summarise(title, each) for title, each in sets.items()]
    return 0 if passed and all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
