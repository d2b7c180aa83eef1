"""Runs the manual's shell blocks, and holds every other mention of a program to its --help.

The blocks of a page run in order in one scratch folder, which starts with a synthetic capture.
A block that begins with "# Needs:" is not run, nor is a "$ " line in a block of output.
A line that ends with "# exits with 1" must do so.
"""

import argparse
import functools
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from markdown_text import Piece, code_blocks, inline_code, manual_pages

_CALL = re.compile(r"(?:^|[\s/(])(stagecraft-(?:p4|replay|sim|rack|capture)|\./dev) +([^|&;#\n]*)")
# A script may be given a program's path, and the options that follow are the script's.
_SCRIPT = re.compile(r"python3 \S+\.py [^|&;\n]*")


def unbroken(code: Piece) -> str:
    return code.text.replace("\\\n", " ")


def script_of(blocks: list[Piece]) -> str:
    """One shell runs them all, as for a reader. It leaves the last block's line in a file."""
    expecting_no = r"status=0; \1 || status=$?; test $status = 1"
    script = "set -euo pipefail\nstagecraft-capture capture.pcap\nnote=$PWD/.line\n"
    for block in blocks:
        code = re.sub(r"^(.*)# exits with 1$", expecting_no, unbroken(block), flags=re.M)
        script += f'echo {block.line} >"$note"\n{code}'
    return script


def prompts(page: str) -> Iterator[Piece]:
    for block in code_blocks(page, "text"):
        for offset, line in enumerate(block.text.splitlines()):
            if line.startswith("$ "):
                yield Piece(block.line + offset, line)


def hidden_blocks(page: str) -> Iterator[Piece]:
    for language in ("bash", "shell", "console"):
        for block in code_blocks(page, language):
            yield Piece(block.line, f"a {language} block is never run: call it sh")


class Manual:
    def __init__(self, root: Path, programs: Path) -> None:
        self._root = root
        self._environment = os.environ | {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}
        self._help = functools.cache(self._ask_for_help)

    def faults(self) -> Iterator[str]:
        for page in manual_pages(self._root):
            text = page.read_text(encoding="utf-8")
            blocks = list(code_blocks(text, "sh"))
            marked = [block for block in blocks if block.text.startswith("# Needs: ")]
            found = [
                *self._failures([block for block in blocks if block not in marked]),
                *self._unknown_options([*marked, *inline_code(text), *prompts(text)]),
                *hidden_blocks(text),
            ]
            yield from (f"{page.relative_to(self._root)}:{one.line}: {one.text}" for one in found)

    def _run(self, command: list[str], folder: Path) -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            command,
            cwd=folder,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
        )

    def _failures(self, blocks: list[Piece]) -> Iterator[Piece]:
        if not blocks:
            return
        with tempfile.TemporaryDirectory() as folder:
            done = self._run(["bash", "-c", script_of(blocks)], Path(folder))
            if done.returncode != 0:
                line = int((Path(folder) / ".line").read_text())
                yield Piece(line, f"exits with {done.returncode}: {done.stderr.strip()}")

    def _ask_for_help(self, *command: str) -> str:
        return self._run([*command, "--help"], self._root).stdout

    def _unknown_options(self, pieces: list[Piece]) -> Iterator[Piece]:
        for piece in pieces:
            for program, rest in _CALL.findall(_SCRIPT.sub("", unbroken(piece))):
                for word in self._unknown_words(program, rest.split()):
                    yield Piece(piece.line, f"{program} has no {word}")

    def _unknown_words(self, program: str, words: list[str]) -> Iterator[str]:
        usage = self._help(program)
        if words and re.fullmatch("[a-z]+", words[0]) and re.search("COMMAND", usage):
            if not re.search(rf"^  {words[0]}\b", usage, re.M):
                yield words[0]
                return
            if program == "./dev":
                return  # It passes its options on to other programs.
            usage += self._help(program, words[0])
            if words[1:] and re.search(rf"^  {re.escape(words[1])}  ", usage, re.M):
                usage += self._help(program, *words[:2])
        for option in (word.partition("=")[0] for word in words if re.match("--[a-z]", word)):
            if not re.search(rf"{re.escape(option)}(?![\w-])", usage):
                yield option


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("root", "programs"):
        parser.add_argument(name, type=lambda path: Path(path).resolve())
    given = parser.parse_args()
    sys.exit("\n".join(Manual(given.root, given.programs).faults()) or 0)
