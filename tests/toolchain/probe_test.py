"""Holds the Python module, or bmv2, to C++'s CRCs for every polynomial and key width.

On bmv2 it also checks the clock and the random bits, which the differential test replaces.
"""

import argparse
import struct
import tempfile
import time
from pathlib import Path

import bmv2
from subject import Subject

EMITTED_POLYNOMIAL = "0x1edc6f41"
TICK_NS = 1024


def read_vectors(folder: Path) -> list[tuple[int, bytes, list[tuple[bytes, int]]]]:
    """Each polynomial with the parts of a key, and the key and CRC of each width."""
    vectors = []
    for line in (folder / "vectors.txt").read_text().splitlines():
        polynomial, parts, *pairs = line.split()
        keys = [(bytes.fromhex(key), int(crc)) for key, crc in (pair.split("=") for pair in pairs)]
        vectors.append((int(polynomial), bytes.fromhex(parts), keys))
    assert len(vectors) == 33 * 4 and all(len(keys) == 64 for _, _, keys in vectors)
    return vectors


def check_module(subject: Subject) -> None:
    assert subject.module.crc(0x04C11DB7, bytes([10, 0, 0, 1, 10, 0, 0, 2, 4, 210])) == 0xFC7172FF
    for polynomial, _, keys in read_vectors(subject.folder):
        for key, crc in keys:
            assert subject.module.crc(polynomial, key) == crc, (hex(polynomial), key.hex())


def check_switch(subject: Subject, options: argparse.Namespace) -> None:
    vectors = read_vectors(subject.folder)
    compiled = bmv2.compile_p4(options, subject.p4, subject.folder)
    commands = subject.module.bmv2_commands(compiled.read_text())
    inputs = []
    for _, parts, _ in vectors:
        words = list(struct.unpack("!16IHB", parts))
        inputs.append((1, subject.frame(words + [0] * (len(subject.fields) - len(words)))))

    dice = set()
    # The switch's clock starts at some moment of the test's, which each packet narrows down.
    earliest_start, latest_start = -(1 << 64), 1 << 64
    with bmv2.running_switch(options, compiled, inputs, []) as switch:
        for number, (polynomial, _, keys) in enumerate(vectors):
            if number == 0 or polynomial != vectors[number - 1][0]:
                switch.command(c.replace(EMITTED_POLYNOMIAL, hex(polynomial)) for c in commands)
            sent = time.time_ns()
            switch.send_next()
            [(port, frame)] = switch.receive(1)
            back = time.time_ns()
            fields = subject.parse(frame)
            assert port == 1, "an unknown address is sent back"
            for key, crc in keys:
                assert fields[f"crc_{len(key) - 1}"] == crc, (hex(polynomial), key.hex())
            dice.add(fields["dice"])
            assert fields["arrived"] <= fields["left"]
            earliest_start = max(earliest_start, sent - TICK_NS * (fields["arrived"] + 2))
            latest_start = min(latest_start, back - TICK_NS * fields["left"])
    assert earliest_start <= latest_start, "the timestamp does not count nanoseconds"
    assert len(dice) >= 6 and dice <= set(range(8)), dice


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("generator", type=Path, help="the program built from cases.cpp")
    parser.add_argument("--on-bmv2", action="store_true")
    bmv2.add_tool_options(parser)
    options = parser.parse_args()
    if options.on_bmv2:
        bmv2.isolate(options)
    with tempfile.TemporaryDirectory() as folder:
        subject = Subject(options.generator, "probe", Path(folder))
        if options.on_bmv2:
            check_switch(subject, options)
        else:
            check_module(subject)


if __name__ == "__main__":
    main()
