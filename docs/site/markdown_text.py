"""Reads the manual's Markdown: its pages, code blocks, links and headings."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

_FENCE = re.compile(
    r"^(?P<indent> *)(?P<fence>`{3,})(?P<language>[^`\n]*)\n(?P<code>.*?)^ *(?P=fence) *$",
    re.M | re.S,
)
_INLINE_CODE = re.compile(r"(?P<ticks>`+)(?P<code>(?:[^\n]|\n(?!\n))+?)(?P=ticks)")
_LINK_TARGET = re.compile(r"\]\((?P<target>[^)\s]+)\)")
_HEADING = re.compile(r"^#{1,6} +(?P<title>.+)$", re.M)


@dataclass(frozen=True)
class Piece:
    line: int
    text: str


def manual_pages(root: Path = ROOT) -> list[Path]:
    folders = (root / "docs", root / "examples", root / "p4")
    return [root / "README.md"] + sorted(page for top in folders for page in top.rglob("*.md"))


def _line_at(page: str, position: int) -> int:
    return page.count("\n", 0, position) + 1


def _blanked(pattern: re.Pattern[str], page: str) -> str:
    """Keeps every other character at its position."""
    return pattern.sub(lambda match: re.sub(r"[^\n]", " ", match[0]), page)


def code_blocks(page: str, language: str) -> Iterator[Piece]:
    for block in _FENCE.finditer(page):
        if block["language"] == language:
            code = re.sub(f"^{block['indent']}", "", block["code"], flags=re.M)
            yield Piece(_line_at(page, block.start("code")), code)


def inline_code(page: str) -> Iterator[Piece]:
    for span in _INLINE_CODE.finditer(_blanked(_FENCE, page)):
        yield Piece(_line_at(page, span.start()), " ".join(span["code"].split()))


def _link_matches(page: str) -> list[re.Match[str]]:
    return list(_LINK_TARGET.finditer(_blanked(_INLINE_CODE, _blanked(_FENCE, page))))


def links(page: str) -> list[Piece]:
    return [Piece(_line_at(page, link.start()), link["target"]) for link in _link_matches(page)]


def with_links(page: str, changed: Callable[[str], str]) -> str:
    for link in reversed(_link_matches(page)):
        page = page[: link.start("target")] + changed(link["target"]) + page[link.end("target") :]
    return page


def is_external(target: str) -> bool:
    return re.match(r"[a-z]+:", target) is not None


def headings(page: str) -> list[str]:
    titles = (found["title"] for found in _HEADING.finditer(_blanked(_FENCE, page)))
    return [re.sub(r"\[(.*?)\]\(.*?\)", r"\1", title).replace("`", "") for title in titles]


def anchor(title: str, separator: str = "-") -> str:
    """A heading's anchor as GitHub makes it. The site uses it too, so one link serves both."""
    return re.sub(r"[^\w\- ]", "", title.strip().lower()).replace(" ", separator)
