"""Private networks on Linux, which never touch the machine's own.

A namespace has no name, and only descriptors and processes hold it. So the kernel removes it, with
its links, however its owner ends.
"""

import ctypes
import fcntl
import os
import shutil
import socket
import struct
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

NEW_USER = 0x1000_0000
NEW_NETWORK = 0x4000_0000
CURRENT = "/proc/thread-self/ns/net"
TOOLS = {"ip": "iproute2", "ethtool": "the package ethtool"}

_isolated = False


class Unavailable(Exception):
    """This machine lacks a tool or a permission."""


def find_tool(name: str, source: str) -> str:
    """Also looks where Debian keeps the tools that it leaves off an ordinary user's PATH."""
    if path := shutil.which(name) or shutil.which(name, path="/usr/sbin:/sbin"):
        return os.path.abspath(path)
    raise Unavailable(f"{name} was not found. It comes with {source}.")


def _system_call(name: str, *arguments: int) -> None:
    if getattr(ctypes.CDLL(None, use_errno=True), name)(*arguments) != 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def _become_root_of_own_namespace() -> None:
    user, group = os.geteuid(), os.getegid()
    _system_call("unshare", NEW_USER)
    Path("/proc/self/setgroups").write_text("deny")
    Path("/proc/self/uid_map").write_text(f"0 {user} 1")
    Path("/proc/self/gid_map").write_text(f"0 {group} 1")


def _enter_new_network() -> None:
    _system_call("unshare", NEW_NETWORK)
    set_interface_flags, up = 0x8914, 1
    with socket.socket() as handle:
        fcntl.ioctl(handle, set_interface_flags, struct.pack("16sH22x", b"lo", up))


def isolate() -> None:
    """Moves this process, which must have one thread, to a network that has only loopback."""
    global _isolated
    if sys.platform != "linux":
        raise Unavailable("network namespaces need Linux")
    try:
        try:
            _enter_new_network()
        except PermissionError:
            _become_root_of_own_namespace()
            _enter_new_network()
    except OSError as error:
        raise Unavailable(
            f"this user cannot make a network namespace: {error.strerror}."
            " Allow unprivileged user namespaces, or run as root."
        ) from error
    _isolated = True


def is_isolated() -> bool:
    return _isolated


def _configure(tool: str, *words: object, script: str = "") -> None:
    assert _isolated, "call isolate() first"
    command = [find_tool(tool, TOOLS[tool]), *map(str, words)]
    done = subprocess.run(command, input=script, capture_output=True, text=True)
    if done.returncode != 0:
        raise Unavailable(f"`{' '.join(command)}` failed: {done.stderr.strip()}")


def ip(*words: object) -> None:
    _configure("ip", *words)


def bring_up(interface: str) -> None:
    """An interface with an IPv6 address would send frames of its own."""
    if Path("/proc/sys/net/ipv6").exists():
        ip("link", "set", interface, "addrgenmode", "none")
    ip("link", "set", interface, "up")


def turn_offloads_off(interface: str) -> None:
    """Otherwise a switch gets frames without checksums, and longer than the link allows."""
    offloads = [word for name in ("rx", "tx", "tso", "gso", "gro") for word in (name, "off")]
    _configure("ethtool", "-K", interface, *offloads)


def add_neighbours(interface: str, macs: Mapping[str, str]) -> None:
    """An emitted switch does not flood, so a host cannot ask for an IP address's MAC address."""
    lines = (f"neighbour add {address} lladdr {macs[address]} dev {interface}" for address in macs)
    _configure("ip", "-batch", "-", script="\n".join(lines) + "\n")


class Namespace:
    """The network of one host, which lasts until `cleanup` ends."""

    def __init__(self, cleanup: ExitStack) -> None:
        assert _isolated, "call isolate() first"
        with self._returning():
            _enter_new_network()
            self.handle = cleanup.enter_context(open(CURRENT, "rb"))

    @staticmethod
    @contextmanager
    def _returning() -> Iterator[None]:
        with open(CURRENT, "rb") as before:
            try:
                yield
            finally:
                _system_call("setns", before.fileno(), NEW_NETWORK)

    @contextmanager
    def entered(self) -> Iterator[None]:
        """The sockets and processes that are made inside this belong to the host for good."""
        with self._returning():
            _system_call("setns", self.handle.fileno(), NEW_NETWORK)
            yield

    def add_link(self, outer: str, inner: str, mac: str) -> None:
        """Joins the caller's new interface `outer` to the host's new interface `inner`."""
        path = f"/proc/{os.getpid()}/fd/{self.handle.fileno()}"
        ip("link", "add", outer, "type", "veth", "peer", inner, "address", mac, "netns", path)
        turn_offloads_off(outer)
        bring_up(outer)
        with self.entered():
            turn_offloads_off(inner)
            bring_up(inner)
