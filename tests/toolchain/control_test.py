"""Gives control_on_bmv2 a network namespace, three links and its compiled program.

That starts simple_switch itself, since it also kills it and starts it again.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import bmv2
import namespaces

THROUGH_MODULE = "through the module? "  # A comma would part two patterns.


def add_links() -> None:
    for port in (1, 2, 3):
        ends = f"host{port}", f"port{port}"
        namespaces.ip("link", "add", ends[0], "type", "veth", "peer", ends[1])
        for end in ends:
            namespaces.bring_up(end)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=lambda path: Path(path).absolute())
    parser.add_argument("--plant", nargs=2, metavar=("OLD", "NEW"), help="a fault in the P4")
    parser.add_argument("--module", action="store_true", help="reach the switch through the module")
    bmv2.add_tool_options(parser)
    options = parser.parse_args()
    bmv2.isolate(options)
    usage = subprocess.run([options.simple_switch, "--help"], capture_output=True).stdout
    if not shutil.which("ip") or b"--notifications-addr" not in usage:
        print("Skipped: this needs iproute2, and a simple_switch that was built with nanomsg.")
        return bmv2.SKIPPED
    add_links()

    switch = os.path.abspath(shutil.which(options.simple_switch) or options.simple_switch)
    environment = {**os.environ, "ISOLATED_SIMPLE_SWITCH": switch}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def run(*arguments: str) -> int:
            command = [options.program, *arguments]
            return subprocess.run(command, cwd=folder, env=environment).returncode

        if run("--test-case=emit") != 0:
            return 1
        text = (folder / "managed.p4").read_text()
        if options.plant and options.plant[0] not in text:
            raise bmv2.Failure(f"the P4 has no {options.plant[0]}")
        bmv2.compile_p4(options, text.replace(*options.plant) if options.plant else text, folder)
        if options.plant:
            run(f"--test-case={THROUGH_MODULE * options.module}one controller*", "--out=report.txt")
            report = (folder / "report.txt").read_text()
            print(report)
            return 0 if "CHECK( dump == saved(reference_) ) is NOT correct" in report else 1
        if options.module:
            return run(f"--test-case={THROUGH_MODULE}*")
        return run(f"--test-case-exclude=emit,{THROUGH_MODULE}*")


if __name__ == "__main__":
    sys.exit(main())
