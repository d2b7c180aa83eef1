"""Runs a C++ controller through the bridge, the module and the vendor's gRPC client.

Behind them is a Device, and no real driver. Its tables show what each call did, and the definition
on the CPU says what each answer must be.
"""

from __future__ import annotations

import contextlib
import os
import random
import signal
import subprocess
import sys
import tempfile
import threading
import time
import unittest
from pathlib import Path
from typing import Any

import sde_server
import sde_tools
from sde_device import ALL_PIPES, PCIE_CPU_PORT

CONTROLLER, CHIP = sys.argv[1:3]
SOURCE = sde_tools.runtime_source(sys.argv[3])
scratch = tempfile.TemporaryDirectory()
folder = Path(scratch.name)


def setUpModule() -> None:
    for target in (CHIP, "bmv2"):
        subprocess.run([CONTROLLER, "whole", str(folder / target), target], check=True)
    sde_tools.write_schema(folder / CHIP / "subject.p4", CHIP, folder)
    sde_server.import_client(SOURCE, folder)


class BridgeTest(unittest.TestCase):
    def setUp(self) -> None:
        self.port = 0
        self.start_driver()
        self.addCleanup(self.stop_driver)
        self.controller = subprocess.Popen(
            [CONTROLLER, "control"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            cwd=folder,
            env=sde_tools.client_environment(folder),
        )
        self.addCleanup(self.controller.communicate)
        self.assertEqual(self.connect(), "")

    def start_driver(self) -> None:
        self.device = sde_tools.device_of(SOURCE, CHIP, folder)
        self.device.table("sevens").first_cell = 7
        self.server, self.port = sde_server.serve(self.device, self.port)

    def stop_driver(self) -> None:
        self.server.stop(None).wait()

    def call(self, line: str) -> str:
        assert self.controller.stdin and self.controller.stdout
        print(line, file=self.controller.stdin, flush=True)
        answer: str = self.controller.stdout.readline()
        self.assertTrue(answer, "the controller has ended")
        return answer.strip()

    def do(self, *lines: str) -> None:
        for line in lines:
            self.assertEqual(self.call(line), "", line)

    def connect(self, **changed: object) -> str:
        given: dict[str, object] = {"python": sys.executable, "module": f"{CHIP}/subject.py"}
        given.update(program=sde_server.PROGRAM, port=self.port, timeout=60_000)
        given.update(pipe=0, cpu_port=0, generator=1)
        return self.call(" ".join(map(str, ["connect", *{**given, **changed}.values()])))

    def alike(self, line: str) -> str:
        answer = self.call(line)
        self.assertEqual(answer, self.call(f"native {line}"), line)
        return answer

    def bridge(self) -> int:
        children = Path(f"/proc/{self.controller.pid}/task/{self.controller.pid}/children")
        return int(children.read_text())

    def hang(self) -> threading.Event:
        """The driver finishes no write from now on. The result is set once it has begun one."""
        writing, released = threading.Event(), threading.Event()
        self.addCleanup(released.set)

        def write(*_: object) -> None:
            writing.set()
            released.wait()

        setattr(self.device, "write", write)
        return writing

    def test_random_calls_get_the_answers_of_the_native_definition(self) -> None:
        keys = {
            "ports": "0, 1, 2, 3, 4, 4294967295",
            "rules": "16 240, 0 0, 1 1, 2 3, 7 7, 4294967295 4294967295",
            "networks": "0 0, 167772160 8, 167772160 9, 1 32, 2 32, 4294967295 32",
            "wide_networks": "0 0 0, 7 0 32, 7 0 33, 7 2147483648 33, 7 1 64, 8 0 29",
            "services": "0 0, 1 1, 2 3, 1 3, 4 80, 81 65535",
            "spans": "0 0, 1 1, 2 3, 1 3, 4 1000, 1001 4294967295",
        }
        draw = random.Random(5)
        answers = [self.alike("setup first")]
        for _ in range(40):
            for name, some in keys.items():
                key, value = draw.choice(some.split(",")), draw.randrange(3)
                verb = (
                    f"set_entry {name} {key} : {value}" if value else f"remove_entry {name} {key}"
                )
                answers.append(self.alike(verb))
                self.alike(f"find_entry {name} {key}")
                self.alike(f"entries {name}")
            self.alike(f"write_cell pairs {draw.randrange(4)} : {draw.getrandbits(16)} 65535")
            self.alike(f"set_parameter stamp {draw.getrandbits(32)}")
            self.alike("read pairs")
            self.alike("parameter stamp")
        for refusal in [*(f"{name} is full" for name in keys), "overlaps"]:
            self.assertTrue(any(refusal in answer for answer in answers), refusal)
        for line in ("clear sevens", "read sevens", "clear pairs", "read pairs", "setup first"):
            self.alike(line)
        self.assertEqual(self.alike("read sevens"), "7 7 7 7")
        self.assertEqual(self.alike("entries rules"), "16 240 1 0 0 2")

    def test_wiring_is_set_listed_and_removed(self) -> None:
        self.alike("setup first")
        route = "set_route - 167837696 16"
        changes = ["set_mac - 5 : 1", f"{route} : 2 6", f"{route} : 0 7", "set_group - 7 : 4 3 3"]
        removals = ["set_mac - 5", route, "set_group - 7", "set_session - 6"]
        for line in [*changes, "set_session - 6 : 2"]:
            self.alike(line)
            self.alike("wiring")
        self.assertEqual([*self.device.table("ipv4_next_hops").rows()], [(0, 0x0A010000, 16)])
        for line in removals * 2:
            self.alike(line)
            self.alike("wiring")
        for table in ("forwarding", "ipv4_routes", "ipv4_next_hops"):
            self.assertEqual(self.device.table(table).rows(), {})

    def test_a_new_controller_finds_the_state_of_the_last(self) -> None:
        self.do("setup first", "set_entry ports 9 : 4", "write_cell keys 3 : 8", "set_mac - 5 : 1")
        before = [self.call(line) for line in ("entries ports", "read keys", "wiring")]
        self.assertEqual(self.connect(), "")
        self.do("setup kept")
        self.assertEqual([self.call(x) for x in ("entries ports", "read keys", "wiring")], before)

    def test_one_pipe_is_read_and_all_are_written(self) -> None:
        self.assertEqual(self.connect(pipe=2), "")
        self.do("write_cell keys 3 : 8")
        keys = self.device.table("keys")
        cells = [keys.entries[(pipe, 3)] for pipe in range(4)]
        self.assertEqual([[*cell.values()] for cell in cells], [[8]] * 4)
        keys.entries[(2, 3)] = dict.fromkeys(cells[2], 9)
        self.assertEqual(self.call("read_cell keys 3"), "9")
        self.assertEqual(self.call("read keys").split()[3], "9")

    def test_setup_gives_the_cpu_port_and_the_generator(self) -> None:
        def generates() -> bool:
            return any(each["app_enable"] for each in self.device.table("app_cfg").entries.values())

        self.assertEqual(self.connect(cpu_port=64, generator=0), "")
        self.do("setup first")
        self.assertEqual(([*self.device.table("$pre.port").rows()], generates()), ([(64,)], False))
        self.assertEqual(self.connect(), "")
        self.do("setup first")
        self.assertIn((PCIE_CPU_PORT,), self.device.table("$pre.port").rows())
        self.assertTrue(generates())

    def test_counters_and_meters(self) -> None:
        self.do("setup first", "set_meter volume 2 : 125000 1500 250000 3001")
        rates = {"CIR_KBPS": 1000, "CBS_KBITS": 12, "PIR_KBPS": 2000, "PBS_KBITS": 25}
        named = {f"$METER_SPEC_{name}": rate for name, rate in rates.items()}
        self.assertEqual(self.device.table("volume").rows(), {(2,): named})
        count = {"$COUNTER_SPEC_PKTS": 2, "$COUNTER_SPEC_BYTES": 1 << 40}
        self.device.table("seen").entries[(ALL_PIPES, 1)] = count
        self.assertEqual(self.call("read_counters seen"), f"0 0 2 {1 << 40} 0 0 0 0")

    def test_digests_of_each_kind_wait_apart(self) -> None:
        self.device.send_digest("reports_digest", 1, [[1 << 31, 2, 0xFFFE, 300], [0, 1, 2, 3]])
        self.device.send_digest("notes_digest", 2, [[4]])
        self.assertEqual(self.call("digests notes 1"), "4")
        self.assertEqual(self.call("digests reports 2"), f"{1 << 31} 2 65534 300 0 1 2 3")
        self.assertEqual(self.call("digests reports 0"), "")

    def test_a_refusal_is_no_lost_connection(self) -> None:
        self.device.fails_from = 0
        self.assertRegex(self.call("write_cell keys 0 : 1"), "^Error: .*the device has stopped")
        self.assertEqual(self.call("read_cell keys 0"), "0")

    def test_a_driver_that_restarts_is_noticed(self) -> None:
        self.do("setup first")
        self.stop_driver()
        self.start_driver()
        self.assertRegex(self.call("set_entry ports 9 : 4"), "^Unreachable: the Tofino's driver")
        self.assertRegex(self.call("read keys"), "^Unreachable: .*run setup")
        self.assertEqual(self.device.writes, 0)
        self.do("setup first")
        self.assertEqual(self.call("entries ports"), "1 2")

    def test_a_driver_that_restarts_with_another_program_gets_no_call(self) -> None:
        self.stop_driver()
        self.start_driver()
        self.device.table("keys").schema["size"] = 32
        self.assertRegex(self.call("setup first"), '"program": the switch runs another program')
        self.assertRegex(self.call("write_cell values 0 : 1"), "^Unreachable: ")
        self.assertEqual(self.device.writes, 0)

    def test_a_driver_that_is_absent_is_noticed(self) -> None:
        threading.Timer(0.2, self.stop_driver).start()
        self.assertRegex(self.call("digests notes 1"), "^Unreachable: ")
        self.assertRegex(self.call("setup first"), '"connect": cannot connect to .*refused')
        self.assertRegex(self.connect(), "^Unreachable: cannot connect to the Tofino's driver at")

    def test_a_driver_that_hangs_is_given_up(self) -> None:
        self.assertEqual(self.connect(timeout=10_000), "")
        self.hang()
        bridge = self.bridge()
        self.assertRegex(self.call("write_cell keys 0 : 1"), "^Unreachable: .*for 10000 ms")
        self.assertFalse(Path(f"/proc/{bridge}").exists())

    def test_a_bridge_that_dies_is_replaced(self) -> None:
        self.do("write_cell keys 3 : 8")
        os.kill(self.bridge(), signal.SIGKILL)
        self.assertRegex(self.call("read keys"), "^Unreachable: .*the bridge has ended")
        self.do("setup kept")
        self.assertEqual(self.call("read_cell keys 3"), "8")

    def test_a_bridge_ends_with_its_controller(self) -> None:
        writing = self.hang()
        print("write_cell keys 0 : 1", file=self.controller.stdin, flush=True)
        self.assertTrue(writing.wait(60))
        state = Path(f"/proc/{self.bridge()}/stat")
        self.controller.kill()
        with contextlib.suppress(OSError):  # It is gone.
            for _ in range(600):
                if ") Z " in state.read_text():
                    return
                time.sleep(0.1)
            self.fail("the bridge runs on")

    def test_what_does_not_belong_together_is_refused(self) -> None:
        self.assertRegex(self.connect(program="o'ther"), '^Error: .*no program named "o\'ther"')
        self.assertRegex(self.connect(module="bmv2/subject.py"), "^Error: .*emitted for bmv2")
        self.assertRegex(self.connect(pipe=8), "^Error: a pipe is 7 at most")
        schema: Any = self.device.table("driven.ports").schema
        schema["size"] = 5
        self.assertRegex(self.connect(), "^Error: .*Ingress.driven.ports is 5 there, and 4 here")


if __name__ == "__main__":
    sde_tools.skip_without_tools()
    with scratch:
        unittest.main(argv=[sys.argv[0], *sys.argv[4:]])
