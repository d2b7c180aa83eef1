"""Plants faults in a small manual, for the checks of links and commands to find.

Also tests how the API reference lays out a declaration.
"""

import sys
import tempfile
import unittest
from pathlib import Path

import check_commands
import check_links
from cpp_text import respaced, wrapped

PROGRAMS = Path(sys.argv.pop(1)).resolve()


class PlantedFaults(unittest.TestCase):
    def manual(self, readme: str, page: str = "# A `page`, too\n") -> Path:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        root = Path(folder.name).resolve()
        (root / "docs").mkdir()
        (root / "README.md").write_text(readme)
        (root / "docs" / "page.md").write_text(page)
        return root

    def command_faults(self, readme: str) -> list[str]:
        root = self.manual(readme)
        return list(check_commands.Manual(root, PROGRAMS).faults())

    def test_links(self) -> None:
        readme = (
            "[good](docs/page.md#a-page-too) `[code](nowhere)`\n"
            "[file](docs/gone.md)\n[heading](docs/page.md#gone)\n[outside](..)\n"
        )
        expected = [
            "README.md:2: docs/gone.md: no such file",
            "README.md:3: docs/page.md#gone: no such heading",
            "README.md:4: ..: no such file",
        ]
        self.assertEqual(check_links.faults(self.manual(readme)), expected)

    def test_a_page_that_nothing_links_to(self) -> None:
        found = check_links.faults(self.manual("# Home\n", "[itself](page.md)\n"))
        self.assertEqual(found, ["docs/page.md: no link from the README leads here"])

    def test_blocks_share_a_folder(self) -> None:
        blocks = "```sh\ncp capture.pcap copy\n```\n```sh\ncat copy\nfalse # exits with 1\n```\n"
        self.assertEqual(self.command_faults(blocks), [])

    def test_blocks_that_fail(self) -> None:
        for block in ("false\ntrue", "false | cat", "true # exits with 1", "stagecraft-p4 --gone"):
            with self.subTest(block):
                self.assertEqual(len(self.command_faults(f"```sh\n{block}\n```\n")), 1)

    def test_commands_that_are_not_run(self) -> None:
        readme = (
            "```sh\n# Needs: a chip.\nfalse\nstagecraft-p4 emit p4lru --fragment \\\n --frag\n```\n"
            "Run `stagecraft-sim walk`, or `python3 script.py bin/stagecraft-p4 --its-own`.\n"
            "```text\n$ stagecraft-replay trace --gone\n```\n```bash\nfalse\n```\n"
        )
        expected = [
            "README.md:2: stagecraft-p4 has no --frag",
            "README.md:7: stagecraft-sim has no walk",
            "README.md:9: stagecraft-replay has no --gone",
            "README.md:12: a bash block is never run: call it sh",
        ]
        self.assertEqual(self.command_faults(readme), expected)


class Declarations(unittest.TestCase):
    def test_spaces(self) -> None:
        for given, wanted in (
            ("std::span< const Key > keys", "std::span<const Key> keys"),
            ("(const A &... operands)", "(const A&... operands)"),
            ("const char *", "const char*"),
            ("1<< 16", "1 << 16"),
        ):
            self.assertEqual(respaced(given), wanted)

    def test_a_line_breaks_only_between_parameters(self) -> None:
        start = f"void {'f' * 60}(int a = 1 << 2,"
        self.assertEqual(wrapped(f"{start} Val<P, Key> key);"), f"{start}\n    Val<P, Key> key);")
        returns_a_pair = f"Pair<Key, Value> {'f' * 80}();"
        self.assertEqual(wrapped(returns_a_pair), returns_a_pair)


if __name__ == "__main__":
    unittest.main()
