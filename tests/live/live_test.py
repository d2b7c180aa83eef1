"""Runs stagecraft-live, or the benchmark in the kernel: live_test.py PROGRAM TEST."""

import fcntl
import os
import re
import shutil
import signal
import socket
import struct
import subprocess
import sys
import tempfile
import termios
import time
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import captures

SOURCE = Path(__file__).resolve().parents[2]
PROGRAM = sys.argv[1]
EXACT = "Every flow's total is exact."
ROW = r"^  10\.0\.0\.(\d+):1 > 10\.0\.1\.1:2 udp +([\d,]+) "


def skip_if_refused(errors: str) -> None:
    lack = r"process lacks|user namespace|takes CAP_|forbids bpf|cannot run (clang|ip):"
    if re.search(lack, errors):
        print("Skipped:", errors)
        sys.exit(77)


def output_of(*arguments: str, code: int = 0) -> str:
    done = subprocess.run([PROGRAM, *arguments], capture_output=True, text=True)
    skip_if_refused(done.stderr)
    assert done.returncode == code, done
    return done.stdout


def started(*arguments: str, stdin: int | None = None) -> "subprocess.Popen[str]":
    """Returns once the program is attached."""
    pipe = subprocess.PIPE
    process = subprocess.Popen(
        [PROGRAM, *arguments], stdin=stdin, stdout=pipe, stderr=pipe, text=True
    )
    assert process.stdout and process.stderr
    if not process.stdout.readline():
        errors = process.stderr.read()
        skip_if_refused(errors)
        raise AssertionError(errors)
    return process


def udp_frame(host: int, length: int, tag: bytes = b"") -> bytes:
    ip_bytes = length - 14 - len(tag)
    ip = struct.pack(">BxH4xBB2x8B", 0x45, ip_bytes, 64, 17, 10, 0, 0, host, 10, 0, 1, 1)
    udp = struct.pack(">HHH2x", 1, 2, ip_bytes - 20)
    return (bytes(12) + tag + captures.IPV4 + ip + udp).ljust(length, b"\0")


def rows_under(heading: str, text: str) -> dict[int, int]:
    """The bytes of each host, in the last picture."""
    table = text.rpartition(heading)[2].partition("\n\n")[0]
    return {int(host): int(n.replace(",", "")) for host, n in re.findall(ROW, table, re.M)}


def capture() -> None:
    """Each flow has one frame, so an eviction must carry just that frame's bytes."""
    lengths = {host: 100 + host for host in range(1, 38)} | {38: 9000, 39: 42}
    frames = [udp_frame(host, length) for host, length in lengths.items()]
    frames += [udp_frame(40, 1518, captures.VLAN + b"\0\5"), bytes(12) + captures.ARP + bytes(28)]
    lengths[40] = 1518
    captures.write(Path("-odd name.pcap"), frames)
    text = output_of("--units=1", "--rows=100", "--rate=0", "--", "-odd name.pcap")
    top = rows_under("Top flows", text)
    assert top == lengths and list(top.values()) == sorted(top.values(), reverse=True), text
    evicted = rows_under("Latest evictions", text)
    assert evicted.items() <= lengths.items() and 40 - 6 <= len(evicted) <= 40 - 3, text
    assert f"{sum(lengths.values()):,} bytes of 40 IPv4 flows" in text, text
    assert "40 IPv4, 1 other" in text and EXACT in text, text

    text = output_of("--threshold=1500", "--packets=39", "--", "-odd name.pcap")
    assert rows_under("Top flows", text) == {38: 9000} and "limit of --packets" in text, text


def planted() -> None:
    """The program in the kernel counts a byte too many, or sends no report."""
    if not shutil.which("clang"):
        skip_if_refused("cannot run clang: it is not installed")
    for fault in (r"s/ bytes = .*packet->length/& + 1/", r"s/if (\(bpf_ringbuf\)/if (0 \&\& \1/"):
        compiler = Path("faulty-clang").absolute()
        compiler.write_text(f"#!/bin/sh\nsed '{fault}' | clang \"$@\"\n")
        compiler.chmod(0o755)
        text = output_of("--packets=500", "--units=4", f"--clang={compiler}", code=1)
        assert "WRONG" in text and EXACT not in text, text


def frames_watched(links: BinaryIO) -> int | None:
    """None if the cable is gone."""
    time.sleep(0.01)
    links.seek(0)
    found = re.search(rb"watched: *\d+ +(\d+)", links.read())
    return int(found[1]) if found else None


def signals() -> None:
    interfaces = socket.if_nameindex()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGKILL):
        process = started("--packets=20000", "--rate=500")
        # While it is open, this keeps the watched namespace, but not the sender's.
        with open(f"/proc/{process.pid}/net/dev", "rb", buffering=0) as links:
            assert os.readlink(f"/proc/{process.pid}/ns/net") != os.readlink("/proc/self/ns/net")
            assert socket.if_nameindex() == interfaces
            while (frames_watched(links) or 0) < 20:
                assert process.poll() is None
            process.send_signal(number)
            text = process.communicate()[0]
            while frames_watched(links) is not None:  # The test's time limit ends this.
                pass
        if number != signal.SIGKILL:
            assert process.returncode == 0 and "Stopped by a signal" in text and EXACT in text, text
        assert socket.if_nameindex() == interfaces and not os.listdir()


def stalled_pipe() -> None:
    reading, writing = os.pipe()
    process = started("-", "--seconds=1", stdin=reading)
    text = process.communicate()[0]
    os.close(writing)
    assert "limit of --seconds" in text and "nothing to check" in text, text
    assert process.returncode == 1


def terminal() -> None:
    """Each picture fits the window, and goes up by just the lines of the one before."""
    ours, theirs = os.openpty()
    height, width = 15, 60
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("HH4x", height, width))
    os.environ["TERM"] = "xterm"
    process = subprocess.Popen([PROGRAM, "--packets=6000"], stdout=theirs, stderr=theirs)
    os.close(theirs)
    text = ""
    with suppress(OSError):  # which is how a terminal ends
        while part := os.read(ours, 1 << 16):
            text += part.decode()
    skip_if_refused(text)
    assert process.wait() == 0 and EXACT in text, text
    pictures = [re.findall(r"([^\n]*)\x1b\[K", each) for each in re.split(r"\x1b\[\d+A", text)]
    moves = [int(lines) for lines in re.findall(r"\x1b\[(\d+)A", text)]
    assert moves and moves == [len(lines) for lines in pictures[:-1]], text
    assert all(len(lines) < height and max(map(len, lines)) < width for lines in pictures), text


def refusals() -> None:
    """Without the privilege, ./dev says so before it installs or builds."""
    for name in ("dev", "cmake/packages.sh"):
        Path(name).parent.mkdir(exist_ok=True)
        shutil.copy(SOURCE / name, name)
    held = re.search(r"CapEff:\s*0*[1-9a-f]", Path("/proc/self/status").read_text())
    powerless = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] if held else []
    for command in (["./dev", "live"], ["./dev", "bench", "xdp"], [PROGRAM]):
        done = subprocess.run(powerless + command, capture_output=True, text=True)
        assert done.returncode == 2 and re.search("CAP_NET_ADMIN|user namespace", done.stderr), done
    assert sorted(os.listdir()) == ["cmake", "dev"]

    Path("words").write_text("no\ncapture\n")
    causes = {"words": "not pcap", "absent": "cannot open", "--units=3": "power of two"}
    for argument, cause in causes.items():
        done = subprocess.run([PROGRAM, argument], capture_output=True, text=True)
        skip_if_refused(done.stderr)
        assert done.returncode == 2 and cause in done.stderr, done

    # CAP_SYS_ADMIN is enough to load a program, but not to make the cable or to send on it.
    for name in ("NET_ADMIN", "NET_RAW"):
        command = ["setpriv", f"--bounding-set=-{name.lower()}", "--inh-caps=-all", PROGRAM]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 2 and f"lacks CAP_{name}:" in done.stderr, done


def twins() -> None:
    results = re.findall(r"(\d+) misses, (\d+) results differ", output_of("--compare"))
    assert len(results) == 4, results
    assert all(0 < int(misses) < 1 << 19 and differ == "0" for misses, differ in results), results


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ["TMPDIR"] = folder
        globals()[sys.argv[2]]()
