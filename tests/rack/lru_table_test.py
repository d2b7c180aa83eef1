"""LruTable on real processes. The demo checks every frame itself."""

import argparse
import os
import signal
import socket
from ipaddress import IPv4Address
from pathlib import Path

import captures
import lru_table
from harness import expect, expect_failure, run_named, skip, wait_for
from lru_table import Packet, Translation
from sites import Site


def demo(site: Site) -> None:
    lru_table.run(site, argparse.Namespace(capture=None, packets=300, units=16))


def real_capture(site: Site) -> None:
    capture = Path(os.environ["DATA_DIR"], "captures/example.pcap")
    if not capture.exists():
        skip(f"{capture} was not found.")
    lru_table.run(site, argparse.Namespace(capture=capture, packets=1000, units=4))


def paths(site: Site) -> None:
    """A cache with room for every key sends only their first packets by the slow path."""
    frames = captures.synthetic_frames(100, flows=20)
    table = lru_table.draw_table(frames, seed=1)
    translation = Translation(site, table, units=4096)
    assert translation.check(frames).slow >= len(table)
    assert translation.check(frames).slow == 0
    more = {bytes([203, 0, n >> 8, n & 255]): lru_table.NETWORKS[0] + bytes(2) for n in range(300)}
    translation.restart_controller(lru_table.draw_table(frames, seed=2) | more)
    assert translation.check(frames).slow >= len(table)
    assert translation.check(frames).slow == 0
    translation.reload(table)
    assert translation.check(frames).slow >= len(table)
    status = translation.rack.controller.status()
    assert (status["renewals"], status["updates"]) == (2, 0)


def planted(site: Site) -> None:
    """The demo's check finds a wrong address, a wrong checksum, and a frame lost or repeated."""
    frames = [frame for frame in captures.synthetic_frames(60, flows=5) if Packet.of(frame)]
    table = lru_table.draw_table(frames, seed=1)
    translation = Translation(site, table, units=4)
    received = translation.send(frames)
    busier = max(received, key=len)

    def compare(wanted: lru_table.Table = table) -> None:
        lru_table.compare(frames, wanted, received, translation.macs)

    compare()
    expect_failure(lambda: compare(lru_table.draw_table(frames, seed=2)), "wrong ones")
    last = busier.pop()
    expect_failure(compare, "^1 frames did not arrive, and 0")
    start = lru_table.ipv4_start(last) or 0
    for place in (start + 10, start + 19, len(last) - 1):
        busier.append(last[:place] + bytes([last[place] ^ 1]) + last[place + 1 :])
        expect_failure(compare, "^1 frames did not arrive, and 1")
        busier.pop()
    busier += [last, last]
    expect_failure(compare, "^0 frames did not arrive, and 1")


def forged_on_the_cable(site: Site) -> None:
    """The demo's forgeries would work, were they to come by the controller's port."""
    frames = captures.synthetic_frames(20, flows=1)
    table = lru_table.draw_table(frames, seed=1)
    translation = Translation(site, table, units=4)
    translation.check(frames)
    life = translation.rack.switch.status()["life"]
    forged = lru_table.forgeries(list(table), life)
    before = translation.finished()
    host = site.host(0, "controller")
    with host.entered(), socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as cable:
        cable.bind((host.interface, 0))
        cable.send(forged[1])
    wait_for(lambda: translation.finished() > before)
    expect_failure(lambda: translation.check(frames), "wrong ones")


def without_agent(site: Site) -> None:
    """A real switch and the controller need no agent until one of them restarts."""
    frames = captures.synthetic_frames(100, flows=20)
    translation = Translation(site, lru_table.draw_table(frames, seed=1), units=65536)
    rack = translation.rack
    translation.check(frames)
    rack.switch.kill()
    translation.reload(lru_table.draw_table(frames, seed=2))
    translation.check(frames)
    rack.switch.restart()
    rack.switch.read()
    translation.settle(renewals=2)
    assert translation.check(frames).slow > 0
    assert translation.check(frames).slow == 0


def table_file(site: Site) -> None:
    path = site.launcher.folder / "bad.txt"
    command = [site.launcher.program, "controller", "lrutable"]
    expect(command, 2, "give --table FILE")
    expect([*command, "--table", path], 2, "bad.txt: ")
    path.write_text("# nothing\n")
    expect([*command, "--table", path], 2, "bad.txt: it has no addresses")
    for line, complaint in {
        "198.18.0.2": "it needs a virtual and a real address, and has only one",
        "198.18.0.2 100.64.0.2 100.64.0.3": "it needs a virtual and a real address, and has more",
        "198.18.0.256 100.64.0.2": "'198.18.0.256' is not an IPv4 address",
        "198.18.0.2 100.64.0.02": "'100.64.0.02' is not an IPv4 address",
        "real virtual": "the columns must be virtual and then real",
        "198.18.0.2 0.0.0.0": "0.0.0.0 cannot be a real address",
        "198.18.0.1 100.64.0.2": "an earlier line gives 198.18.0.1 another real address",
        "10.0.0.2 100.64.0.2": "10.0.0.2 is the controller's own address",
    }.items():
        path.write_text(f"198.18.0.1 100.64.0.1\n\n{line}\n")
        expect([*command, "--table", path], 2, f"bad.txt: line 3: {complaint}")

    frames = captures.synthetic_frames(40, flows=5)
    translation = Translation(site, lru_table.draw_table(frames, seed=1), units=4)
    controller = translation.rack.controller

    def read_again(text: bytes, count: str) -> None:
        before = controller.status()[count]
        translation.table_path.write_bytes(text)
        controller.child.send_signal(signal.SIGHUP)
        wait_for(lambda: controller.status()[count] > before)
        translation.settle()
        translation.check(frames)

    read_again(b"198.18.0.1 100.64.0.1\nnonsense\n", "failed_loads")
    for seed, encoding in enumerate(("utf-8-sig", "utf-16"), 2):
        translation.table = lru_table.draw_table(frames, seed)
        rows = [f'"{IPv4Address(a)}";{IPv4Address(b)} # a' for a, b in translation.table.items()]
        read_again("\r\n".join(["Virtual,Real", *rows]).encode(encoding), "loads")


def commands(site: Site) -> None:
    frames = captures.synthetic_frames(50, flows=5)
    translation = Translation(site, {}, units=4)
    rack, path = translation.rack, site.launcher.folder / "capture.pcap"
    expect(rack.command("send", path), 2, "capture.pcap")
    captures.write(path, frames)
    expect(rack.command("receive", "--route", "10.0.0.0/33", "--write", path), 2, "10.0.0.0/33")
    expect([site.launcher.program, "frames", path, path, "--count", 1], 2, "the capture itself")
    assert captures.read(path) == frames
    assert captures.first_frames(site.launcher, path, 7) == frames[:7]

    sender = rack.join("the sender", "send", path, "--count", 20, "--rate", 1000)
    assert sender.read()["frames"] == 0
    assert sender.finish()["bytes"] == sum(map(len, frames[:20]))
    wanted = sum(Packet.of(frame) is not None for frame in frames[:20])
    wait_for(lambda: rack.controller.status()["unknown"] == wanted)


run_named(
    demo, real_capture, paths, planted, forged_on_the_cable, without_agent, table_file, commands
)
