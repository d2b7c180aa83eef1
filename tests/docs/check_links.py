"""Checks that each link of the manual leads to a file and a heading, and each page has a link."""

import sys
from collections.abc import Iterator
from pathlib import Path

from markdown_text import anchor, headings, is_external, links, manual_pages


def destination(page: Path, target: str) -> Path:
    path = target.partition("#")[0]
    return (page.parent / path).resolve() if path else page


def broken_links(page: Path, root: Path) -> Iterator[str]:
    for link in links(page.read_text(encoding="utf-8")):
        if is_external(link.text):
            continue
        linked, wanted = destination(page, link.text), link.text.partition("#")[2]
        place = f"{page.relative_to(root)}:{link.line}: {link.text}"
        if not linked.exists() or not linked.is_relative_to(root):
            yield f"{place}: no such file"
        elif wanted and linked.suffix == ".md":
            if wanted not in map(anchor, headings(linked.read_text(encoding="utf-8"))):
                yield f"{place}: no such heading"


def unreachable_pages(pages: list[Path], root: Path) -> Iterator[str]:
    reached = [pages[0]]
    for page in reached:
        for link in links(page.read_text(encoding="utf-8")):
            linked = destination(page, link.text)
            linked = linked / "README.md" if linked.is_dir() else linked
            if linked in pages and linked not in reached:
                reached.append(linked)
    for page in pages:
        if page not in reached:
            yield f"{page.relative_to(root)}: no link from the README leads here"


def faults(root: Path) -> list[str]:
    pages = manual_pages(root)
    broken = [fault for page in pages for fault in broken_links(page, root)]
    return broken + list(unreachable_pages(pages, root))


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1]).resolve())) or 0)
