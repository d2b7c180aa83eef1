"""Runs the module's Tofino back ends through the vendor's own shell and gRPC client.

Behind both is a Device with the bfrt.json that p4c writes and the vendor's fixed tables. There is
no real driver. This runs on Python 3.7 too, so that it can hold the module to its oldest Python.
"""

from __future__ import annotations

import contextlib
import importlib
import io
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from types import ModuleType
from typing import Any

import sde_library
import sde_server
import sde_tools
from sde_device import ALL_PIPES, PCIE_CPU_PORT, Device

GENERATOR, CHIP = sys.argv[1:3]
SOURCE = sde_tools.runtime_source(sys.argv[3])
OWN = "Ingress.driven."
MAC, HOP = 0x020000000001, 0x0200000000AA

sys.path.append(str(Path(__file__).resolve().parents[3] / "examples" / "control_plane"))
read_cache: Any = importlib.import_module("read_cache")
scratch = tempfile.TemporaryDirectory()
folder = Path(scratch.name)
grpc_client: Any = None


def setUpModule() -> None:
    global grpc_client
    for form in ("whole", "fragment"):
        subprocess.run([GENERATOR, form, str(folder / form), CHIP], check=True)
    sde_tools.write_schema(folder / "whole" / "subject.p4", CHIP, folder)
    grpc_client = sde_server.import_client(SOURCE, folder)


def load_module(form: str, old: str = "", new: str = "") -> Any:
    text = (folder / form / "subject.py").read_text()
    assert old in text, old
    module = ModuleType(form)
    exec(text.replace(old, new), vars(module))
    return module


def new_device() -> Device:
    device = sde_tools.device_of(SOURCE, CHIP, folder)
    device.table("sevens").first_cell = 7
    return device


class ShellTest(unittest.TestCase):
    def connect(self) -> None:
        bfrt = sde_library.open_shell(SOURCE, self.device)
        self.client: list[Any] = [bfrt.subject.pipe, bfrt]

    def backend(self, module: Any, is_whole: bool = True) -> Any:
        return module.Shell(*self.client[: 2 if is_whole else 1])

    def example(self, **options: Any) -> Any:
        return read_cache.Shell(self.client[0], **options)

    def setUp(self) -> None:
        self.start(load_module("whole"))

    def start(self, module: Any) -> None:
        self.doCleanups()
        self.device = new_device()
        self.connect()
        self.module = module
        self.driver = module.Driver(self.backend(module))
        self.addCleanup(self.driver.close)

    def rows(self, table: str, pipe: int = ALL_PIPES) -> dict[tuple[int, ...], list[Any]]:
        """Each entry's values, in the order of its schema."""
        found = self.device.table(table)
        fields = [found.fields(each["id"]) for each in found.actions] or [found.fields(0)]
        names = [*dict.fromkeys(field["name"] for each in fields for field in each)]
        return {
            key: [data[name] for name in names if name in data]
            for key, data in found.rows(pipe).items()
        }

    def groups(self) -> dict[int, list[tuple[int, list[int]]]]:
        nodes, groups = self.device.table("$pre.node").rows(), self.device.table("$pre.mgid").rows()
        found = {}
        for (group,), data in groups.items():
            members = [nodes.pop((node,)) for node in data["$MULTICAST_NODE_ID"]]
            self.assertEqual(data["$MULTICAST_NODE_L1_XID_VALID"], [False] * len(members))
            found[group] = [(each["$MULTICAST_RID"], each["$DEV_PORT"]) for each in members]
        self.assertEqual(nodes, {}, "nodes are left over")
        return found

    def setup(self) -> None:
        self.driver.setup(
            macs={MAC: 1},
            routes={"10.1.0.0/16": (2, HOP)},
            groups={7: [(1, 9), (3, 9), 4]},
            sessions={6: 2},
            meters={"volume": self.module.Rates(125000, 1500, 250000, 3001)},
        )

    def test_setup_gives_all_that_the_program_needs(self) -> None:
        self.setup()
        for pipe in range(4):
            self.assertEqual(self.driver.read(pipe), self.module.initial_registers())
        self.assertEqual(self.rows("pairs", pipe=3), {(2,): [0x10000 - 5, 6]})
        self.assertEqual(self.rows("driven.ports"), {(1,): [2]})
        self.assertEqual(self.rows("rules"), {(0x10, 0xF0, 1): [1], (0, 0, 2): [2]})
        self.assertEqual(self.rows("pace"), {(1,): [1, 1, 1, 2]})
        self.assertEqual(self.rows("volume"), {(at,): [1000, 2000, 12, 25] for at in range(4)})
        self.assertEqual(self.rows("forwarding"), {(MAC,): [1]})
        self.assertEqual(self.rows("ipv4_routes"), {(0x0A010000, 16): [2, HOP]})
        self.assertEqual(self.rows("ipv4_next_hops"), {(2, 0x0A010000, 16): [HOP]})
        self.assertEqual(self.groups(), {1: [(1, [1]), (2, [2])], 7: [(9, [1, 3]), (3, [4])]})
        sessions = {(5,): [True, "BOTH", 3, True, 16384], (6,): [True, "BOTH", 2, True, 16384]}
        self.assertEqual(self.rows("$mirror.cfg"), sessions)

    def test_setup_enables_the_cpu_port(self) -> None:
        self.driver.setup()
        enabled = {"$COPY_TO_CPU_PORT_ENABLE": True}
        self.assertEqual(self.device.table("$pre.port").rows(), {(PCIE_CPU_PORT,): enabled})
        self.driver.setup(cpu_port=64)
        self.assertEqual(self.device.table("$pre.port").rows()[(64,)], enabled)

    def test_setup_starts_the_packet_generator(self) -> None:
        self.driver.setup(generator=False)
        self.assertEqual(self.device.table("app_cfg").entries, {})
        self.driver.setup()
        port, frame = 68 if CHIP == "tofino1" else 6, self.module.STREAM.frame
        self.assertEqual(self.device.table("port_cfg").rows(0), {(port,): {"pktgen_enable": True}})
        self.assertEqual(self.rows("pkt_buffer", pipe=0), {(0, len(frame)): [[*frame]]})
        expected = {"action": "trigger_timer_periodic", "app_enable": True, "timer_nanosec": 4000}
        expected.update(pkt_len=len(frame), pkt_buffer_offset=0, pipe_local_source_port=port)
        expected.update(batch_count_cfg=0, packets_per_batch_cfg=2)
        expected.update({"assigned_chnl_id": 6} if CHIP == "tofino2" else {})
        self.assertEqual(self.device.table("app_cfg").rows(0), {(0,): expected})

    def test_a_setup_that_fails_at_any_write_can_be_run_again(self) -> None:
        self.setup()
        expected, writes = [dict(table.entries) for table in self.device.tables], self.device.writes
        steps = set()
        for count in range(writes):
            for table in self.device.tables:
                table.clear()
            self.device.writes, self.device.fails_from = 0, count
            with self.assertRaisesRegex(self.module.SetupError, "stopped|clear failed") as failure:
                self.setup()
            steps.add(failure.exception.step)
            self.device.fails_from = None
            self.setup()
            self.assertEqual([table.entries for table in self.device.tables], expected)
        self.assertLessEqual({"the first entries of rules", "multicast group 7"}, steps)
        self.setup()
        self.assertEqual([table.entries for table in self.device.tables], expected)

    def test_a_route_that_moves_leaves_no_next_hop_behind(self) -> None:
        self.driver.set_route("10.1.0.0/16", 0, MAC)
        self.driver.set_route("10.1.0.0/16", 2, HOP)
        self.assertEqual(self.rows("ipv4_next_hops"), {(2, 0x0A010000, 16): [HOP]})

    def test_a_group_is_replaced_whole(self) -> None:
        self.driver.set_group(7, [1, 2, 3])
        self.driver.set_group(7, [(4, 5)])
        self.assertEqual(self.groups(), {7: [(5, [4])]})

    def test_registers_are_read_and_cleared_by_pipe(self) -> None:
        self.driver.write_cell("keys", 15, 0xFFFFFFFF)
        self.driver.write_cell("pairs", 1, (3, -4), pipe=1)
        self.driver.write_cell("lambda", 2, 5, pipe=1)
        self.assertEqual(self.driver.read_cell("pairs", 1, pipe=1), (3, 0x10000 - 4))
        self.assertEqual(self.driver.read_cell("pairs", 1), (0, 0))
        saved = self.driver.read(pipe=1)
        self.assertEqual((saved["keys"][15], saved["lambda"]), (0xFFFFFFFF, [0, 0, 5, 0]))
        self.driver.clear(pipe=0)
        self.assertEqual(self.driver.read(pipe=0), self.module.empty())
        self.assertEqual(self.driver.read(pipe=1), saved)
        self.driver.clear(pipe=None)
        self.assertEqual(self.driver.read(pipe=1), self.module.empty())
        self.driver.write(saved, pipe=2)
        self.assertEqual([self.driver.read(pipe) == saved for pipe in (1, 2)], [False, True])

    def test_each_kind_of_table_is_written_by_name(self) -> None:
        # A key in the definition's words, and the rows that the switch holds for it.
        cases: dict[str, tuple[Any, list[tuple[int, ...]]]] = {
            "ports": (5, [(5,)]),
            "rules": ((0x1F, 0xF0), [(0x10, 0xF0, 3)]),
            "networks": ((0x0A000000, 8), [(0x0A000000, 8)]),
            "wide_networks": ((7, 1 << 31, 33), [(7, 0xFFFFFFFF, 1 << 31, 1 << 31, 32)]),
            "services": ((80, 90), [(80, 90, 1)]),
            "spans": ((3, 5), [(3, 32), (4, 31)]),
        }
        for name, (key, rows) in cases.items():
            for value in (1, 2):
                self.driver.set_entry(name, key, value, rank=3)
                self.assertEqual(self.rows(OWN + name), {row: [value] for row in rows})
            self.driver.remove_entry(name, key, rank=3)
            self.assertEqual(self.rows(OWN + name), {})
        self.driver.set_entries("ports", {1: 2, 3: 4})
        self.driver.set_entries("ports", {3: 5})
        self.assertEqual(self.rows("driven.ports"), {(3,): [5]})
        self.driver.set_parameter("stamp", 9)
        self.assertEqual([*self.device.table("stamp").default.values()], [9, OWN + "stamp_set"])

    def test_counters_are_read_and_cleared(self) -> None:
        count = {"$COUNTER_SPEC_PKTS": 2, "$COUNTER_SPEC_BYTES": 1 << 40}
        self.device.table("seen").entries[(ALL_PIPES, 1)] = count
        self.assertEqual(self.driver.read_counters("seen"), [(0, 0), (2, 1 << 40), (0, 0), (0, 0)])
        self.driver.clear_counters("seen")
        self.assertEqual(self.driver.read_counters("seen"), [(0, 0)] * 4)

    def test_digests_arrive_decoded(self) -> None:
        self.driver.setup()
        self.device.send_digest("reports_digest", 1, [[1 << 31, 2, 0xFFFE, 300], [0, 1, 2, 3]])
        self.device.send_digest("notes_digest", 2, [[4]])
        first, second, note = self.driver.digests(3, timeout=30)
        self.assertEqual(first, ("reports", {"key": 1 << 63 | 2, "delta": -2, "port": 300}, 1))
        self.assertEqual(second.fields, {"key": 1, "delta": 2, "port": 3})
        self.assertEqual((note.name, [*note.fields.values()], note.pipe), ("notes", [4], 2))

    def test_a_back_end_says_what_it_lacks(self) -> None:
        with self.assertRaisesRegex(self.module.SetupError, "group 1: .*give Shell `bfrt`"):
            self.module.Driver(self.backend(self.module, is_whole=False)).setup()

    def test_a_fragment_is_found_by_its_prefixes(self) -> None:
        module = load_module("fragment")
        with module.Driver(self.backend(module), OWN, "Egress.driven_egress") as driver:
            driver.setup()
            self.assertEqual(driver.read(), module.initial_registers())
            self.assertEqual(self.rows("driven.ports"), {(1,): [2]})
            driver.digest_paths["notes"] = "IngressDeparser.absent"
            with self.assertRaisesRegex(module.SwitchError, "has no IngressDeparser.absent"):
                driver.listen()
        with self.assertRaisesRegex(module.SetupError, "the switch has no Ingress.other.pairs"):
            module.Driver(self.backend(module), "Ingress.other").setup()

    def test_the_example_saves_and_clears_the_same_pipe(self) -> None:
        prefixes = {"prefix": OWN, "egress_prefix": "Egress.driven_egress."}
        for form in ("whole", "fragment"):
            module, options = load_module(form), prefixes if form == "fragment" else {}
            for pipe in (0, 1):
                self.driver.write_cell("keys", module.index(key=5)["keys"], 5, pipe)
                self.driver.write_cell("values", module.index(key=5)["values"], 40 + pipe, pipe)
            before = [self.driver.read(pipe) for pipe in (0, 1)]
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                read_cache.report(module, self.example(pipe=1, **options), str(folder / "dump"))
            self.assertIn("5 41\n", printed.getvalue())
            with open(folder / "dump", "rb") as file:
                self.assertEqual(module.load_dump(file), before[1])
            after = [self.driver.read(pipe) for pipe in (0, 1)]
            self.assertEqual(after, [before[0], module.empty()])

    def test_the_example_gives_calls_for_read_and_clear(self) -> None:
        self.driver.write_cell("pairs", 1, (3, 4))
        example = self.example(pipe=1, prefix=OWN)
        with contextlib.redirect_stdout(io.StringIO()):
            self.assertEqual(example.read("pairs"), {"first": [0, 3, 0, 0], "second": [0, 4, 0, 0]})
            example.clear("pairs")
        cells = [self.driver.read_cell("pairs", 1, pipe) for pipe in (0, 1)]
        self.assertEqual(cells, [(3, 4), (0, 0)])

    def test_a_planted_wrong_name_fails_setup(self) -> None:
        for old, new, step in (
            ("driven.rules", "driven.rule", "the first entries of rules"),
            ("driven.rules_set", "driven.rules_put", "the first entries of rules"),
            ("CBS_{burst}", "CBS_{rate}", "the first rates of pace"),
            ("$pre.node", "$pre.nodes", "multicast group 1"),
            ("$ucast_egress_port_valid", "$ucast_valid", "mirror session 5"),
            ('"BOTH"', '"EITHER"', "mirror session 5"),
            ("$COPY_TO_CPU_PORT_ENABLE", "$COPY_TO_CPU", "the CPU port"),
            ("notes_digest", "note_digest", "the digests"),
            ("packets_per_batch_cfg", "packets_per_batch", "the packet generator"),
        ):
            self.start(load_module("whole", old, new))
            with self.subTest(new), self.assertRaisesRegex(self.module.SetupError, f"at {step}:"):
                self.setup()


class GrpcTest(ShellTest):
    def connect(self) -> None:
        stack = contextlib.ExitStack()
        self.addCleanup(stack.close)
        interface = stack.enter_context(sde_server.connected(grpc_client, self.device))
        self.client = [interface.bfrt_info_get("subject"), grpc_client.Target(0), interface]

    def backend(self, module: Any, is_whole: bool = True) -> Any:
        return module.Grpc(*self.client[: 3 if is_whole else 2])

    def example(self, **options: Any) -> Any:
        return read_cache.Grpc(*self.client[:2], **options)

    def test_a_back_end_says_what_it_lacks(self) -> None:
        driver = self.module.Driver(self.backend(self.module, is_whole=False))
        driver.setup()
        with self.assertRaisesRegex(self.module.SwitchError, "need the ClientInterface"):
            driver.digests()

    def test_a_prefix_may_name_the_pipeline(self) -> None:
        module = load_module("fragment")
        with module.Driver(self.backend(module), f"pipe.{OWN}", "driven_egress") as driver:
            driver.setup()
            self.assertEqual(driver.read(), module.initial_registers())

    def test_digests_of_others_are_kept(self) -> None:
        del self.driver.digest_paths["reports"]
        self.driver.listen()
        self.device.send_digest("reports_digest", 0, [[1, 2, 3, 4]])
        self.device.send_digest("notes_digest", 0, [[4]])
        self.assertEqual([each.name for each in self.driver.digests(1, timeout=30)], ["notes"])
        self.assertEqual(len(self.driver.backend.other_digests), 1)


if __name__ == "__main__":
    sde_tools.skip_without_tools()
    with scratch:
        unittest.main(argv=[sys.argv[0], *sys.argv[4:]])
