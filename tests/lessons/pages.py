"""Makes the lessons' pages from their programs and real output, or finds those that are stale.

source.py says how a lesson is written. Where a lesson or a command cannot run, its page keeps the
output that it has, and the rest is still compared.
"""

import argparse
import difflib
import re
import sys
from pathlib import Path

from running import SKIPPED, Failure, run
from source import LANGUAGES, Block, Code, Command, Lesson, Prose, lessons_in

ROOT = Path(__file__).resolve().parents[2]
INDEX_TABLE = re.compile(r"(?<=<!-- lessons -->\n\n)(\|.*\n)*")


def fenced(language: str, text: str) -> str:
    return f"```{language}\n{text.rstrip()}\n```"


def outputs_on(page: str) -> dict[int, str]:
    found = re.findall(r"<!-- output (\d+) -->\n\n```text\n(.*?\n)```", page, re.S)
    return {int(number): text for number, text in found}


def how_to_run(lesson: Lesson) -> str:
    target = f"lesson_{lesson.number:02}"
    command = f"cmake -B build && cmake --build build --target {target} && build/{target}"
    if lesson.is_script:
        command = f"bash {lesson.file.name}"
    return (
        f"This page is the program [{lesson.file.name}](../../examples/lessons/{lesson.file.name})"
        " and its output.\nRun it in [your own copy of the lessons](README.md#get-the-lessons):\n\n"
    ) + fenced("sh", f"# Needs: a copy of the lessons.\n{command}")


def shown_code(lesson: Lesson, code: Code, printed: str) -> str:
    """Gives its number to each line that the output names."""
    named = {int(line) for line in re.findall(rf"{re.escape(code.file.name)}:(\d+)", printed)}
    lines = [
        f"{line}  // line {number}" if number in named else line
        for number, line in enumerate(code.text.split("\n"), code.first_line)
    ]
    if code.file.suffix == ".sh":
        lines[:0] = re.findall(r"^# Needs: .*", lesson.preamble, re.M)
    return fenced(LANGUAGES[code.file.suffix], "\n".join(lines))


def only_calls_the_parts(block: Block) -> bool:
    return isinstance(block, Code) and block.text.startswith("int main() ")


def page_of(lesson: Lesson, following: Lesson | None, outputs: dict[int, str], old: str) -> str:
    # Blocks that can print are numbered apart from the prose, which changes more often.
    places = [i for i, block in enumerate(lesson.blocks) if not isinstance(block, Prose)]
    numbered = outputs_on(old) | {places.index(place): text for place, text in outputs.items()}
    parts = [
        f"# Lesson {lesson.number}: {lesson.title}",
        "<!-- Edit the lesson's program, not this page, and build the target lesson-pages. -->",
        lesson.summary,
        how_to_run(lesson),
    ]
    for place, block in enumerate(lesson.blocks):
        if isinstance(block, Prose):
            parts.append(block.text)
        elif not only_calls_the_parts(block):
            parts.append(
                fenced("sh", block.text)
                if isinstance(block, Command)
                else shown_code(lesson, block, "".join(numbered.values()))
            )
            if text := numbered.get(number := places.index(place)):
                parts += ["This prints:", f"<!-- output {number} -->", fenced("text", text)]
    if following:
        parts.append(f"Next is [lesson {following.number}: {following.title}]({following.page}).")
    return "\n\n".join(parts) + "\n"


def index_of(lessons: list[Lesson], old: str) -> str:
    rows = [f"| {it.number}. [{it.title}]({it.page}) | {it.summary} |\n" for it in lessons]
    return INDEX_TABLE.sub(lambda _: "| Lesson | What you do |\n|---|---|\n" + "".join(rows), old)


def settle(page: Path, old: str, new: str, may_write: bool) -> bool:
    """Whether the page is up to date afterwards."""
    if old == new:
        return True
    if may_write:
        page.write_text(new)
        print(f"Wrote {page}")
        return True
    sys.stdout.writelines(difflib.unified_diff(old.splitlines(True), new.splitlines(True)))
    print(f"{page.name} is stale. Build the target lesson-pages to write it again.")
    return False


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("numbers", type=int, nargs="*", help="of the lessons; all by default")
    parser.add_argument("--built", type=Path, required=True, help="the folder of lesson_01")
    parser.add_argument("--programs", type=Path, required=True, help="that of stagecraft-p4")
    parser.add_argument("--pages", type=Path, default=ROOT / "docs" / "lessons")
    parser.add_argument("--write", action="store_true", help="write the pages that are stale")
    options = parser.parse_args()

    lessons = lessons_in(ROOT / "examples" / "lessons")
    if unknown := set(options.numbers) - {lesson.number for lesson in lessons}:
        parser.error(f"there is no lesson {min(unknown)}")
    index = options.pages / "README.md"
    fresh = settle(index, index.read_text(), index_of(lessons, index.read_text()), options.write)
    skipped = False
    for lesson, following in zip(lessons, [*lessons[1:], None]):
        if options.numbers and lesson.number not in options.numbers:
            continue
        try:
            result = run(lesson, options.built.resolve(), options.programs.resolve())
        except Failure as failure:
            print(failure)
            return 1
        if result.skipped:
            print(f"Lesson {lesson.number} did not run: {result.skipped}")
            skipped = True
        page = options.pages / lesson.page
        old = page.read_text() if page.exists() else ""
        fresh &= settle(page, old, page_of(lesson, following, result.outputs, old), options.write)
    return 1 if not fresh else SKIPPED if skipped and not options.write else 0


if __name__ == "__main__":
    sys.exit(main())
