"""Splits a lesson's source into prose and code.

A comment that starts in the first column is Markdown, and all else is code. Within that Markdown,
a fenced `sh` block is a command, and a line `Include: FILE` stands for a file of the same folder.
What comes before the first comment, or in a script before the title, is not on the page.
"""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

LANGUAGES = {".cpp": "cpp", ".hpp": "cpp", ".sh": "sh", ".p4": "p4", ".py": "python"}
COMMENT_MARKS = {"cpp": "//", "sh": "#"}


@dataclass
class Prose:
    text: str


@dataclass
class Command:
    text: str


@dataclass
class Code:
    file: Path
    first_line: int
    text: str


Block = Prose | Command | Code


def blocks_in_comment(text: str, folder: Path) -> Iterator[Block]:
    for part in re.split(r"^(```sh\n.*?\n```|Include: \S+)$", text, flags=re.M | re.S):
        if part.startswith("```sh"):
            yield Command(part.removeprefix("```sh\n").removesuffix("\n```"))
        elif part.startswith("Include: "):
            yield from blocks_of(folder / part.removeprefix("Include: "))
        elif part.strip():
            yield Prose(part.strip("\n"))


def blocks_of(file: Path) -> Iterator[Block]:
    """A file of P4 or Python is all code."""
    text = file.read_text()
    mark = COMMENT_MARKS.get(LANGUAGES[file.suffix])
    if mark is None:
        yield Code(file, 1, text.strip("\n"))
        return

    start = text.index(f"\n{mark} # ") if file.suffix == ".sh" else text.index(mark)
    lines = enumerate(text[start:].split("\n"), 1 + text.count("\n", 0, start))
    for is_comment, group in itertools.groupby(lines, lambda n: n[1].split(" ")[0] == mark):
        numbers, texts = zip(*group)
        if is_comment:
            comment = "\n".join(line[len(mark) + 1 :] for line in texts)
            yield from blocks_in_comment(comment, file.parent)
        elif code := "\n".join(texts).strip("\n"):
            yield Code(file, numbers[texts.index(code.split("\n")[0])], code)


@dataclass
class Lesson:
    file: Path
    title: str
    summary: str
    blocks: list[Block]

    @staticmethod
    def read(file: Path) -> "Lesson":
        """Its first two paragraphs are a title and a summary."""
        blocks = list(blocks_of(file))
        assert isinstance(blocks[0], Prose)
        title, summary, rest = blocks[0].text.split("\n\n", 2)
        blocks[0] = Prose(rest)
        return Lesson(file, title.removeprefix("# "), summary.replace("\n", " "), blocks)

    @property
    def number(self) -> int:
        return int(self.file.name[:2])

    @property
    def page(self) -> str:
        return self.file.stem.replace("_", "-") + ".md"

    @property
    def is_script(self) -> bool:
        return self.file.suffix == ".sh"

    @property
    def preamble(self) -> str:
        """Of a script: what it does before its title."""
        return self.file.read_text().split("\n# # ")[0]


def lessons_in(folder: Path) -> list[Lesson]:
    files = sorted(folder.glob("[0-9][0-9]_*"))
    return [Lesson.read(file) for file in files if file.suffix in (".cpp", ".sh")]
