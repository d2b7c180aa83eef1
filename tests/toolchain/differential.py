"""Sends a case's packets through bmv2, and compares every output and register with the CPU's."""

import argparse
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bmv2
from subject import DESTINATION_MAC, Differences, Subject, replaced

WITNESS_SESSION = 2

# SplitMix64, as the native pass draws it, with one stream for each side.
DRAW = r"""
register<bit<64>>(2) test_seed;
#define test_random(side, to, low, high) \
    { bit<64> z__; test_seed.read(z__, side); z__ = z__ + 0x9E3779B97F4A7C15; \
      test_seed.write(side, z__); z__ = (z__ ^ (z__ >> 30)) * 0xBF58476D1CE4E5B9; \
      z__ = (z__ ^ (z__ >> 27)) * 0x94D049BB133111EB; z__ = (z__ ^ (z__ >> 31)) & high; \
      hash(to, HashAlgorithm.identity, 32w0, {z__}, 64w1 << 32); }
"""


def repeatable(p4: str, scenario: Any) -> str:
    """The same program, with what the CPU cannot know taken from the packet's source address."""
    p4 = re.sub(r"intrinsic\.\w+_global_timestamp \* 1000", "hdr.ethernet.src", p4)
    if " random(" in p4:
        ingress, marker, rest = p4.partition("control subject_egress(")
        p4 = ingress.replace(" random(", " test_random(0, ") + marker
        p4 += rest.replace(" random(", " test_random(1, ")
        p4 = replaced(p4, "#include <v1model.p4>\n", "#include <v1model.p4>\n" + DRAW)
        for side, call in enumerate(("subject.apply(", "subject_egress.apply(")):
            p4 = p4.replace(call, f"test_seed.write({side}, (bit<64>) hdr.ethernet.src);\n{call}")
    if not scenario["switch_recirculates"]:
        p4 = replaced(p4, "recirculate_preserving_field_list(2);", "")

    # A copy of what egress drops tells the test that egress has finished with it.
    rest, marker, egress = p4.partition("control EgressControl(")
    drop, valid = "mark_to_drop(intrinsic);", "if (hdr.app.isValid()"
    egress = egress.replace(drop, f"{drop} clone(CloneType.E2E, {WITNESS_SESSION});")
    egress = egress.replace(valid, f"{valid} && intrinsic.instance_type != 2")
    return rest + marker + egress


def setup_commands(subject: Subject, scenario: Any) -> Iterator[str]:
    yield f"table_add forwarding forward_to {DESTINATION_MAC} => {scenario['default_port']}"
    yield f"mirroring_add {WITNESS_SESSION} {scenario['witness_port']}"
    node = 0
    for group, ports in enumerate(scenario["groups"], 1):
        yield f"mc_mgrp_create {group}"
        for replica, port in enumerate(ports, 1):
            yield from (f"mc_node_create {replica} {port}", f"mc_node_associate {group} {node}")
            node += 1

    for table in subject.manifest["tables"]:
        if table["kind"] == "parameter" and scenario["sets_parameters"]:
            data = " ".join(map(str, scenario["tables"][table["name"]]))
            yield f"table_set_default {table['path']} {table['action']} {data}"


def halves(register: Any) -> list[str]:
    return [".first", ".second"] if register["halves"] == 2 else [""]


def read_registers(subject: Subject, switch: bmv2.Switch) -> Any:
    registers = subject.manifest["registers"]
    answer = switch.command(f"register_read {r['path']}{h}" for r in registers for h in halves(r))
    fields: dict[str, dict[str, list[int]]] = {}
    for path, half, cells in re.findall(r"(\S+?)(?:\.(first|second))?= ([-\d, ]+)", answer):
        fields.setdefault(path, {})[half or "f1"] = [int(cell) for cell in cells.split(",")]
    return subject.module.read(fields.__getitem__)


def run(options: argparse.Namespace, folder: Path) -> Differences:
    subject = Subject(options.generator, options.case, folder)
    scenario = subject.json("scenario.json")
    p4 = replaced(subject.p4, *options.plant) if options.plant else subject.p4
    compiled = bmv2.compile_p4(options, repeatable(p4, scenario), folder)

    inputs, outputs = subject.traffic(scenario)
    ports = {*range(48), 68, 320, 508, *(port for copies in outputs for port, _ in copies)}
    differences = Differences(subject, "bmv2")
    received = 0
    with bmv2.running_switch(options, compiled, inputs, ports) as switch:
        commands = subject.module.bmv2_commands(compiled.read_text())
        switch.command([*commands, *setup_commands(subject, scenario)])
        for number, expected in enumerate(outputs):
            switch.send_next()
            actual = sorted(switch.receive(len(expected)))
            received += len(actual)
            differences.compare_packets(number, expected, actual)
            if len(actual) != len(expected):
                raise bmv2.Failure(f"{differences.text()}\n{differences.in_packets[-1]}")
        differences.compare_registers(read_registers(subject, switch))
        if switch.receive(0):
            raise bmv2.Failure("more packets came after the last")
    registers = len(subject.manifest["registers"])
    differences.note = f"{len(inputs)} packets in, {received} out, {registers} registers"
    return differences


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("generator", type=Path, help="the program built from cases.cpp")
    parser.add_argument("case")
    parser.add_argument("--plant", nargs=2, metavar=("OLD", "NEW"), help="a fault to be found")
    bmv2.add_tool_options(parser)
    options = parser.parse_args()
    bmv2.isolate(options)
    with tempfile.TemporaryDirectory() as folder:
        differences = run(options, Path(folder))
    print(f"{options.case}: {differences.text()}")
    return 0 if (differences.found_in_both() if options.plant else not differences.found()) else 1


if __name__ == "__main__":
    sys.exit(main())
