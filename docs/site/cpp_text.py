"""Lays out the declarations that Doxygen gives, in the style of the headers."""

import re

CODE_WIDTH = 88


def respaced(code: str) -> str:
    """Doxygen puts spaces inside angle brackets, and before the & or * of a type."""
    code = " ".join(code.split())
    code = re.sub(r"(?<=\w)< | >(?![ =]*[\w(])| (?=>[&:( ])", lambda match: match[0].strip(), code)
    code = re.sub(r"(?<=[\w>]) (&&?|\*)(?=\w|\.\.\.)", r"\1 ", code).replace(" &", "&")
    code = re.sub(r" \*$", "*", code)
    code = re.sub(r"(?<=[&*]) \.\.\. ?(?=\w)", "... ", code)
    return re.sub(r"(?<=[\w}])<< ", " << ", code)


def _parameters(line: str) -> list[str]:
    """Cuts after each comma of the outermost list, and so keeps `Val<P, T> name` in one piece."""
    pieces: list[str] = []
    opened = ""
    lists = ("", "<") if line.startswith(("template", "using")) else ("", "(", "{")
    for piece in re.split(r"(?<=,) ", line):
        if opened not in lists:
            pieces[-1] += " " + piece
        else:
            pieces.append(piece)
        without_operators = re.sub(r"operator[^\w(]+|->| (<<|>>|[<>]=?) ", "", piece)
        for bracket in re.findall("[(<{)>}]", without_operators):
            opened = opened + bracket if bracket in "(<{" else opened[:-1]
    return pieces


def wrapped(code: str) -> str:
    """Breaks long lines after commas."""
    lines: list[str] = []
    for whole in code.splitlines():
        first, *rest = _parameters(whole)
        lines.append(first)
        for piece in rest:
            if len(lines[-1]) + len(piece) < CODE_WIDTH:
                lines[-1] += " " + piece
            else:
                lines.append("    " + piece)
    return "\n".join(lines)
