"""Builds the manual's site with MkDocs. `./dev docs` runs this.

The pages are gathered in a scratch folder that mirrors the checkout, with the API reference and a
page for each file or folder that the manual links to. The README's table of pages gives the menu.
"""

import argparse
import itertools
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from api_reference import api_pages
from markdown_text import ROOT, headings, is_external, links, manual_pages, with_links

SITE = Path(__file__).resolve().parent
LANGUAGES = {".hpp": "cpp", ".cpp": "cpp", ".py": "python", ".p4": "c", ".h": "c", ".txt": "cmake"}
COPIED_AS_THEY_ARE = (".svg", ".png", ".html")

Menu = list[str | dict[str, "str | Menu"]]


def file_page(source: Path) -> str:
    text = source.read_text(encoding="utf-8")
    fence = "`" * max(3, 1 + max(map(len, re.findall("`+", text)), default=0))
    language = LANGUAGES.get(source.suffix, source.suffix[1:] or "text")
    return f"{fence}{language}\n{text}{fence}\n"


def folder_page(source: Path) -> str:
    names = sorted(path.name for path in source.iterdir() if path.name != "__pycache__")
    return "".join(f"- [`{name}`]({name})\n" for name in names)


class Pages:
    """The scratch folder. Its paths are relative to the root of the checkout."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.sources: set[Path] = set()

    def add(self, page: Path, text: str) -> None:
        def in_site(target: str) -> str:
            path, mark, anchor = target.partition("#")
            if not path or is_external(target):
                return target
            linked = Path(os.path.normpath(page.parent / path).lstrip("/"))
            is_page = linked.suffix == ".md"
            shown = linked if is_page else self._add_source(linked)
            return os.path.relpath(shown, page.parent) + (mark + anchor if is_page else "")

        self._new_file(page).write_text(with_links(text, in_site), encoding="utf-8")

    def _new_file(self, path: Path) -> Path:
        (self._folder / path).parent.mkdir(parents=True, exist_ok=True)
        return self._folder / path

    def _add_source(self, path: Path) -> Path:
        """Returns where the site shows a file or a folder of the checkout."""
        source = ROOT / path
        if path.suffix in COPIED_AS_THEY_ARE:
            shutil.copyfile(source, self._new_file(path))
            return path
        if (source / "README.md").exists():
            return path / "README.md"
        # MkDocs leaves out names that begin with a dot.
        page = Path(
            re.sub(r"(^|/)\.", r"\1_", f"{path}/listing.md" if source.is_dir() else f"{path}.md")
        )
        if page not in self.sources:
            self.sources.add(page)
            body = folder_page(source) if source.is_dir() else file_page(source)
            self.add(page, f"# {path}\n\n{body}")
        return page


def pages_linked_from(page: Path, text: str) -> list[Path]:
    paths = (link.text.partition("#")[0] for link in links(text))
    found = (Path(os.path.normpath(page.parent / path)) for path in paths if path.endswith(".md"))
    return list(dict.fromkeys(found))


def menu_entry(page: Path) -> dict[str, str | Menu]:
    """The index of a folder brings the folder's other pages with it."""
    text = (ROOT / page).read_text(encoding="utf-8")
    inner = [path for path in pages_linked_from(page, text) if path.parent == page.parent]
    if page.name != "README.md" or not inner:
        return {headings(text)[0]: str(page)}
    return {headings(text)[0]: [str(page), *map(menu_entry, inner)]}


def manual_menu() -> Menu:
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    menu: Menu = [{"Home": "README.md"}]
    for title, cell in re.findall(
        r"^\| (.+?) \| (.*\.md.*) \|$", readme.split("## Manual")[1], re.M
    ):
        entries = [menu_entry(page) for page in pages_linked_from(Path("README.md"), cell)]
        (only,) = entries[0].values()
        menu.append({title: [*entries]} if len(entries) > 1 else {title: only})
    return menu


def api_menu(pages: list[Path]) -> Menu:
    menu: Menu = [str(pages[0])]
    for folder, group in itertools.groupby(pages[1:], lambda page: page.parts[1:-1][:1]):
        entries: Menu = [
            {"/".join(p.with_suffix(".hpp").parts[1 + len(folder) :]): str(p)} for p in group
        ]
        menu += [{folder[0]: entries}] if folder else entries
    return menu


def leave_out_of_search(sources: set[Path], index_file: Path) -> None:
    """A whole source file matches nearly any word, and would crowd out the manual."""
    locations = {str(page.with_suffix(".html")) for page in sources}
    index = json.loads(index_file.read_text(encoding="utf-8"))
    index["docs"] = [one for one in index["docs"] if one["location"].split("#")[0] not in locations]
    index_file.write_text(json.dumps(index), encoding="utf-8")


def build(output: Path) -> int:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "pages"
        pages, reference = Pages(folder), api_pages()
        for page in manual_pages():
            pages.add(page.relative_to(ROOT), page.read_text(encoding="utf-8"))
        for page, text in reference.items():
            pages.add(page, text)
        shutil.copyfile(SITE / "site.css", folder / "site.css")

        menu = [*manual_menu(), {"API reference": api_menu(list(reference))}]
        own = {"INHERIT": str(SITE / "mkdocs.yml"), "docs_dir": str(folder), "nav": menu}
        settings = Path(scratch) / "mkdocs.yml"
        settings.write_text(json.dumps(own), encoding="utf-8")
        # The settings name a function of this folder.
        environment = os.environ | {"PYTHONPATH": str(SITE), "PYTHONDONTWRITEBYTECODE": "1"}
        command = ["mkdocs", "build", "--strict", "-f", str(settings), "-d", str(output.resolve())]
        done = subprocess.run(command, env=environment, stderr=subprocess.PIPE, text=True)
        if done.returncode != 0:
            print(done.stderr, file=sys.stderr)
            return 1
    leave_out_of_search(pages.sources, output / "search" / "search_index.json")
    return 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path, help="the site's folder, which is emptied first")
    sys.exit(build(parser.parse_args().output))
