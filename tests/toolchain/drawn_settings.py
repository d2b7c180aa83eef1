"""Draws settings and operations for the structures that `stagecraft-p4 list` offers."""

import random
import re
import subprocess
from collections.abc import Iterator, Sequence

USUAL_WIDTHS = (8, 16, 32, 48, 64, 104, 128, 296)


def drawn_value(chance: random.Random, allowed: str) -> str:
    """`allowed` is what the listing has in brackets."""
    bounds = re.match(r"(\d+) (?:to (\d+)|or more)", allowed)
    if not bounds:
        return chance.choice(allowed.split(", ")[:4])
    if not bounds[2]:
        return str(1 << chance.randint(2, 17))
    least, most = int(bounds[1]), int(bounds[2])
    if "multiple of 8" in allowed:
        return str(chance.choice([bits for bits in USUAL_WIDTHS if bits <= most]))
    return str(chance.randint(least, min(most, 64)))


def drawn_variants(program: str, seed: int, targets: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Endless arguments for `check`, each with a target. Many do not fit, or are bad usage."""
    listing = subprocess.run([program, "list"], capture_output=True, text=True, check=True).stdout
    structures = re.findall(r"^(\w+):.*\n((?:  .*\n)*)", listing, re.MULTILINE)
    chance = random.Random(seed)
    while True:
        name, described = chance.choice(structures)
        words = [name]
        for setting, allowed in re.findall(r"^  (\w+)=.*\((.*)\)$", described, re.MULTILINE):
            if chance.random() < 0.6:
                words.append(f"--set {setting}={drawn_value(chance, allowed)}")
        offered = re.search(r"operations: (.*)", described)
        operations = offered[1].replace(" (default)", "").split(", ") if offered else []
        chosen = [operation for operation in operations if chance.random() < 0.5]
        if chosen:
            words.append("--operations " + ",".join(chosen))
        yield " ".join(words), chance.choice(targets)
