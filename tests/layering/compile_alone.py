"""Checks that each public header compiles alone, as does each header that it leads to.

usage: compile_alone.py INCLUDE_DIR JOBS CLANG [OPTION...]

Most of a header's time goes to what it includes. So each is compiled on top of a precompiled copy
of its largest include, which gives it nothing that it would not have had.
"""

import functools
import re
import subprocess
import sys
import tempfile
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

include_dir = Path(sys.argv[1]).resolve()
jobs = int(sys.argv[2])
compiler = [*sys.argv[3:], f"-I{include_dir}", "-fno-crash-diagnostics"]


@functools.cache
def includes_of(header: str) -> list[str]:
    """Those of our own that it has under any conditions."""
    top = re.split(r"^(?:#\s*if|namespace)", (include_dir / header).read_text(), flags=re.M)[0]
    names = re.findall(r'^#include ["<](stagecraft/.*)[">]', top, flags=re.M)
    return [name for name in names if (include_dir / name).is_file()]


@functools.cache
def closure_of(header: str) -> frozenset[str]:
    return frozenset({header}).union(*map(closure_of, includes_of(header)))


def size_with_includes(header: str) -> int:
    return sum((include_dir / each).stat().st_size for each in closure_of(header))


def check_all(folder: Path) -> bool:
    paths = (path.relative_to(include_dir) for path in include_dir.rglob("*.hpp"))
    public = [path.as_posix() for path in paths if "detail" not in path.parts]
    if not public:
        sys.exit(f"no headers under {include_dir}")
    # In this order a header comes after its includes.
    headers = sorted(
        frozenset().union(*map(closure_of, public)), key=lambda name: (len(closure_of(name)), name)
    )
    bases = {name: max(includes_of(name), key=size_with_includes, default="") for name in headers}
    results: dict[str, Future[bool]] = {}

    def file_for(header: str, suffix: str) -> Path:
        return folder / (header.replace("/", "-") + suffix)

    def check(header: str) -> bool:
        source = file_for(header, ".cpp")
        source.write_text(f"#include <{header}>\n")
        command = [*compiler, "-fsyntax-only", str(source)]
        if header in bases.values():
            command = [*compiler, "-fpch-instantiate-templates", "-xc++-header", str(source)]
            command += ["-o", str(file_for(header, ".pch"))]
        if base := bases[header]:
            if not results[base].result():
                return False
            on_base = [*command, "-include-pch", str(file_for(base, ".pch"))]
            if subprocess.run(on_base, capture_output=True).returncode == 0:
                return True
        # A failure is tried again without the base, since clang 14 can crash on a chain of them.
        run = subprocess.run(command, stderr=subprocess.PIPE, text=True, errors="replace")
        if run.returncode != 0:
            print(f"{header} does not compile alone:\n{run.stderr}", file=sys.stderr)
        return run.returncode == 0

    with ThreadPoolExecutor(jobs) as pool:
        for header in headers:
            results[header] = pool.submit(check, header)
    return all(result.result() for result in results.values())


with tempfile.TemporaryDirectory() as scratch:
    sys.exit(0 if check_all(Path(scratch)) else 1)
