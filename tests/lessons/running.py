"""Runs a lesson and its commands in a copy of the lessons' folder, as a reader would."""

import os
import re
import shutil
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from source import Block, Code, Command, Lesson

SKIPPED = 77
NOT_FOUND = 127
END_OF_PART = "* * *"
OWN_NEEDS = "# Needs: this lesson"


class Failure(Exception):
    pass


@dataclass
class Run:
    # What each block printed, by its place in the lesson. One that could not run has no entry.
    outputs: dict[int, str] = field(default_factory=dict)
    skipped: str = ""


def prints(lesson: Lesson, block: Block) -> bool:
    """Whether the block is a part of the program that ends its output with END_OF_PART."""
    if not isinstance(block, Code) or block.file != lesson.file:
        return False
    return lesson.is_script or bool(re.search(r"^void \w+\(\) \{", block.text, re.M))


def script_of(lesson: Lesson) -> str:
    parts = [b.text for b in lesson.blocks if isinstance(b, Code) and prints(lesson, b)]
    return lesson.preamble + "".join(f"\n{part}\necho '{END_OF_PART}'" for part in parts)


def call(script: str, folder: Path, programs: Path, excused: int | None) -> tuple[bool, str]:
    """Gives whether the script ran, which it has not if it exits with `excused`, and its output."""
    settings = {
        "PATH": f"{programs}:{os.environ['PATH']}",
        "LC_ALL": "C",
        "CPATH": os.environ.get("P4C_INCLUDE_PATH", ""),  # for a p4c that is not installed
    }
    result = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script],
        cwd=folder,
        env=os.environ | settings,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=600,
    )
    if result.returncode == excused:
        return False, result.stderr
    if result.returncode != (1 if script.endswith("# exits with 1") else 0):
        raise Failure(f"{script}\nexited with {result.returncode}:\n{result.stdout}{result.stderr}")
    # A refusal names its file as the compiler was given it.
    return True, re.sub(r"^[^:\n]*/(?=\w+\.[ch]pp:\d)", "", result.stdout, flags=re.M)


def run_program(lesson: Lesson, folder: Path, programs: Path) -> Run:
    command = f"build/lesson_{lesson.number:02}"
    if lesson.is_script:
        (folder / lesson.file.name).write_text(script_of(lesson))
        command = f"bash {lesson.file.name}"
    elif not (folder / command).exists():
        return Run(skipped="it was not built")
    ran, output = call(command, folder, programs, SKIPPED)
    if not ran:
        return Run(skipped=output.strip() or "it cannot run here")
    places = [i for i, block in enumerate(lesson.blocks) if prints(lesson, block)]
    *parts, rest = output.split(END_OF_PART + "\n")
    if rest or len(parts) != len(places):
        raise Failure(f"{lesson.file.name} has {len(places)} parts, but printed:\n{output}")
    return Run(dict(zip(places, parts)))


def run(lesson: Lesson, built: Path, programs: Path) -> Run:
    """A command runs unless it needs something else than the lesson. One that needs the lesson
    "with" some tools runs where those are found."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(lesson.file.parent, Path(scratch, "lessons")))
        (folder / "build").symlink_to(built)
        result = run_program(lesson, folder, programs)
        for place, block in enumerate(lesson.blocks):
            if result.skipped or not isinstance(block, Command):
                continue
            needs = block.text.split("\n")[0]
            if needs.startswith("# Needs: ") and not needs.startswith(OWN_NEEDS):
                continue
            ran, output = call(
                block.text, folder, programs, NOT_FOUND if " with " in needs else None
            )
            if ran:
                result.outputs[place] = output
            else:
                print(f"Left out a command: {output.strip()}")
        return result
