"""Makes a Markdown page for each public header, from the XML that Doxygen writes about it."""

import functools
import itertools
import re
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element, parse

from cpp_text import CODE_WIDTH, respaced, wrapped
from markdown_text import ROOT

_HEADERS = ROOT / "include" / "stagecraft"

_INDEX = """# API reference

These pages list what each public header declares, with the header's comments. Every name is in the
namespace `stagecraft`. Names in a namespace `detail` may change in any release, and are left out.
What a definition can call on its pass `p` and on its values, such as `select` and `cast`, is in
[the vocabulary](../docs/vocabulary.md).
"""


@dataclass
class _Declaration:
    line: int
    code: str
    comment: str


@dataclass
class _Section:
    """A class with its members, or what a namespace declares under one name."""

    title: str
    declarations: list[_Declaration] = field(default_factory=list)
    members: list[_Declaration] = field(default_factory=list)


def _code(element: Element | None) -> str:
    return respaced("".join(element.itertext())) if element is not None else ""


def _escaped(text: str) -> str:
    """Keeps a comment's words as text, but for its code spans and the pages that it names."""
    pieces = re.split(r"(`[^`]*`)", text)
    for i in range(0, len(pieces), 2):
        piece = re.sub(r"([\\*\[\]])", r"\\\1", pieces[i]).replace("&", "&amp;")
        pieces[i] = re.sub(r"\bdocs/[\w/-]+\.md", _page_link, piece.replace("<", "&lt;"))
    return "".join(pieces)


def _prose(comment: str) -> str:
    """An indented run of lines is an example or a drawing."""
    runs = re.split(r"((?:^  .*\n)+)", comment, flags=re.M)
    paragraphs = (f"```text\n{run}```" if i % 2 else _escaped(run) for i, run in enumerate(runs))
    return "\n\n".join(paragraph.strip() for paragraph in paragraphs if paragraph.strip())


def _page_link(match: re.Match[str]) -> str:
    return f"[{match[0]}](/{match[0]})"


@functools.cache
def _lines_of(header: Path) -> list[str]:
    return header.read_text(encoding="utf-8").splitlines()


def _place(element: Element) -> tuple[Path, int]:
    location = element.find("location")
    assert location is not None
    return ROOT / location.attrib["file"], int(location.attrib["line"])


def _comment(element: Element) -> str:
    """From the header itself: comments are plain text, in which Doxygen would see markup."""
    header, line = _place(element)
    *above, own = (text.strip() for text in _lines_of(header)[:line])
    while above and re.match(r"template\b|requires\b|\[\[|// |[^/].*[,>]$", above[-1]):
        above.pop()
    before = list(itertools.takewhile(lambda text: text.startswith("///"), reversed(above)))
    beside = re.findall(r"[;,] +//(?:/<)? (?!NOLINT)(.*)", own)
    return _prose("".join(f"{text[4:]}\n" for text in reversed(before)) + " ".join(beside))


def _source(element: Element) -> str:
    """Of an enumeration or a concept, whose body is its interface."""
    header, line = _place(element)
    lines = _lines_of(header)[line - 1 :]
    indent = len(lines[0]) - len(lines[0].lstrip())
    text = "".join(text[indent:] + "\n" for text in lines)
    if lines[1].startswith("#define"):
        return lines[0].strip() + " /* made by a macro */ };"
    return re.split(r"(?<=;)(?: +//.*)?\n(?! |})", text, maxsplit=1)[0]


def _template_line(element: Element) -> str:
    parameters = [
        f"{_code(parameter.find('type'))} {_code(parameter.find('declname'))}".strip()
        + (f" = {default}" if (default := _code(parameter.find("defval"))) else "")
        for parameter in element.findall("templateparamlist/param")
    ]
    return f"template <{', '.join(parameters)}>" if parameters else ""


def _member_code(member: Element) -> str:
    name, type_name = _code(member.find("name")), _code(member.find("type"))
    if member.get("kind") == "typedef":
        return f"using {name} = {type_name};"
    initializer = _code(member.find("initializer"))
    if len(initializer) > CODE_WIDTH or "#define" in initializer:
        initializer = ""
    keywords = [word for word in ("static", "explicit") if member.get(word) == "yes"]
    arguments = _code(member.find("argsstring"))
    if member.get("virt", "non-virtual") != "non-virtual" and "override" not in arguments:
        keywords.append("virtual")
    return (
        " ".join(filter(None, [*keywords, type_name, name])).replace("(* ", " (*")
        + re.sub(r"(?<=[\w)]) ?=(?!=) ?", " = ", arguments)
        + (" " if initializer.startswith("=") else "")
        + f"{initializer};"
    )


def _declaration(element: Element, code: str) -> _Declaration:
    is_shown_whole = element.get("kind") in ("enum", "concept")
    lines = [
        wrapped(_template_line(element)),
        _source(element) if is_shown_whole else wrapped(code),
    ]
    return _Declaration(_place(element)[1], "\n".join(filter(None, lines)), _comment(element))


def _member(member: Element) -> _Declaration:
    return _declaration(member, _member_code(member))


def _is_friend_class(member: Element) -> bool:
    return member.get("kind") == "friend" and not _code(member.find("argsstring"))


def _public_members(compound: Element) -> list[Element]:
    return [
        member
        for member in compound.iterfind("sectiondef/memberdef")
        if member.get("prot") == "public" and not _is_friend_class(member)
    ]


def _class_section(name: str, compound: Element) -> _Section:
    public = compound.iterfind("basecompoundref[@prot='public']")
    bases = ", ".join(f"public {_code(base).removeprefix('stagecraft::')}" for base in public)
    code = f"{compound.get('kind')} {name.rpartition('::')[2]}{' : ' if bases else ''}{bases};"
    members = sorted(map(_member, _public_members(compound)), key=lambda found: found.line)
    return _Section(name, [_declaration(compound, code)], members)


def _macros(xml: Path) -> Iterator[tuple[Path, _Section]]:
    """Only those with a comment are for users."""
    for path in sorted(xml.glob("*_8hpp.xml")):
        for macro in parse(path).iterfind(".//memberdef[@kind='define']"):
            name = _code(macro.find("name"))
            parameters = ", ".join(map(_code, macro.iterfind("param/defname")))
            header, line = _place(macro)
            code = f"#define {name}({parameters})" if parameters else f"#define {name}"
            if comment := _comment(macro):
                yield header, _Section(name, [_Declaration(line, code, comment)])


def _sections_by_header(xml: Path) -> dict[Path, dict[str, _Section]]:
    sections: dict[Path, dict[str, _Section]] = defaultdict(dict)
    for path in sorted(xml.glob("*stagecraft*.xml")):
        compound = parse(path).getroot()[0]
        scope, *inner = _code(compound.find("compoundname")).split("::")
        if scope != "stagecraft" or "detail" in inner or compound.get("prot", "public") != "public":
            continue
        if compound.get("kind") != "namespace":
            name = "::".join(inner)
            sections[_place(compound)[0]][name] = _class_section(name, compound)
            continue
        for member in _public_members(compound):
            name = "::".join([*inner, _code(member.find("name"))])
            section = sections[_place(member)[0]].setdefault(name, _Section(name))
            section.declarations.append(_member(member))
    for header, macro in _macros(xml):
        sections[header][macro.title] = macro
    return sections


def _blocks(declarations: list[_Declaration]) -> Iterator[str]:
    """Declarations without comments share a block, and a comment follows its own."""
    for has_comment, group in itertools.groupby(declarations, lambda one: bool(one.comment)):
        if has_comment:
            yield from (f"```cpp\n{one.code}\n```\n\n{one.comment}" for one in group)
        else:
            yield "```cpp\n" + "\n".join(one.code for one in group) + "\n```"


def _section_text(section: _Section) -> str:
    members = ["**Members**", *_blocks(section.members)] if section.members else []
    return "\n\n".join([f"## `{section.title}`", *_blocks(section.declarations), *members])


def _introduction(header: Path) -> str:
    found = re.match(r"#pragma once\n\n((?://(?!/).*\n)+)", header.read_text(encoding="utf-8"))
    return _prose(re.sub(r"^// ?", "", found[1], flags=re.M)) if found else ""


def _inclusions(header: Path, shown: list[Path]) -> str:
    found = re.findall(r'^#include "stagecraft/(.*)\.hpp"', "\n".join(_lines_of(header)), re.M)
    names = (name for name in found if _HEADERS / f"{name}.hpp" in shown)
    rows = "".join(f"\n- [{name}.hpp](/api/{name}.md)" for name in names)
    return f"It includes:\n{rows}" if rows else ""


def _header_page(header: Path, sections: list[_Section], shown: list[Path]) -> str:
    name = header.relative_to(_HEADERS)
    ordered = sorted(sections, key=lambda section: section.declarations[0].line)
    blocks = [f"# {name}", f"```cpp\n#include <stagecraft/{name}>\n```", _introduction(header)]
    blocks += map(_section_text, ordered) if ordered else [_inclusions(header, shown)]
    return "\n\n".join(blocks) + "\n"


def _index_row(header: Path, names: list[str]) -> str:
    name = header.relative_to(_HEADERS)
    shown = ", ".join(f"`{name}`" for name in names if "operator" not in name)
    return f"- [{name}]({name.with_suffix('.md')})" + (f": {shown}" if shown else "")


def _layer(header: Path) -> str:
    return "" if header.parent == _HEADERS else header.relative_to(_HEADERS).parts[0]


def api_pages() -> dict[Path, str]:
    """Each page by its place in the site, the index first. A link from `/` starts at the root."""
    settings = (Path(__file__).parent / "Doxyfile").read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as output:
        settings += f'OUTPUT_DIRECTORY = "{output}"\n'
        subprocess.run(["doxygen", "-"], input=settings, text=True, cwd=ROOT, check=True)
        sections = _sections_by_header(Path(output) / "xml")
    if not sections:
        raise RuntimeError(f"Doxygen found no declaration in {_HEADERS}")

    headers = [
        path
        for path in _HEADERS.rglob("*.hpp")
        if "detail" not in path.relative_to(_HEADERS).parts
        and (sections[path] or _introduction(path))
    ]
    headers.sort(key=lambda path: (_layer(path), path))
    index, pages = [_INDEX], {}
    for layer, group in itertools.groupby(headers, _layer):
        index.append(f"\n## {layer or 'The whole library'}\n")
        for header in group:
            own = sections[header]
            index.append(_index_row(header, sorted(own)))
            page = "api" / header.relative_to(_HEADERS).with_suffix(".md")
            pages[page] = _header_page(header, list(own.values()), headers)
    return {Path("api/README.md"): "\n".join(index) + "\n", **pages}
