"""A change to a page's prose, code or output, or to the index, must be found as stale.

Takes the options of pages.py.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pages

PAGE = "01-use-a-cache.md"
PLANTED = [
    (PAGE, "tiny", "small"),
    (PAGE, "cache{1};", "cache{2};"),
    (PAGE, "evicts port 80", "evicts port 22"),
    ("README.md", "[Use a cache]", "[Use a sketch]"),
]


def is_found(name: str, old: str, new: str) -> bool:
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(pages.ROOT / "docs" / "lessons", Path(scratch, "pages"))
        page = Path(folder, name)
        page.write_text(page.read_text().replace(old, new))
        command = [sys.executable, "-B", pages.__file__, "1", f"--pages={folder}", *sys.argv[1:]]
        result = subprocess.run(command, capture_output=True, text=True)
    return result.returncode == 1 and f"{name} is stale" in result.stdout and new in result.stdout


if __name__ == "__main__":
    missed = [change for change in PLANTED if not is_found(*change)]
    sys.exit(f"Not found: {missed}" if missed else 0)
