"""Where a rack runs: on loopback with the software switch, or in network namespaces with bmv2."""

import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path

import namespaces
from launcher import Launcher, Process, RackError, launching
from namespaces import Namespace, find_tool, ip

CLIENT_HOSTS = 4


@dataclass
class Host:
    """A machine of the rack. With the software switch, each is this machine."""

    ip: str = "127.0.0.1"
    mac: str = ""
    port: int = 0  # of the switch
    interface: str = "lo"
    network: Namespace | None = None

    def entered(self) -> AbstractContextManager[None]:
        return self.network.entered() if self.network else nullcontext()


class Site:
    """With the software switch. A site holds one rack at a time."""

    name = "software"
    # These suit the switch's speed.
    patience = 120  # seconds without service, after which a run has failed
    client_options: Sequence[object] = ()
    crash_timeout_ms = 100  # where a repeat matters less than a late recovery
    usual_requests = 100_000
    hot_key_settings: Sequence[object] = ()
    # Fewer slots than busy keys, so that keys keep coming and going.
    churn_settings: Sequence[object] = ("--hot-keys", 6, "--period-ms", 20)

    def __init__(self, launcher: Launcher) -> None:
        self.launcher = launcher
        self.controller_address = ""
        self.controller_options: list[object] = []
        self.switch_options: list[object] = []

    @staticmethod
    def require_tools() -> None:
        """Raises namespaces.Unavailable."""

    def wait_for(self, condition: Callable[[], object], failure: str) -> None:
        deadline = time.monotonic() + self.patience
        while not condition():
            if time.monotonic() > deadline:
                raise RackError(f"{failure}, after {self.patience} s", 1)
            time.sleep(0.002)

    def host(self, number: int, role: str = "client") -> Host:
        return Host()

    def prepare(self, system: str, servers: int, settings: Sequence[object]) -> Process | None:
        """Makes the site ready for a rack. Returns the data plane, if that is its own process."""
        # This keeps the port from other programs while the controller is down.
        holder = self.launcher.cleanup.enter_context(socket.socket())
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        self.controller_address = "{}:{}".format(*holder.getsockname())
        return None


class Bmv2Site(Site):
    """Each host has a namespace with two links to that of simple_switch. `data` goes to a port of
    the switch. `management` goes to a bridge, and carries the control links and Thrift."""

    name = "bmv2"
    client_options = ("--timeout-ms", 1000)
    crash_timeout_ms = 250
    usual_requests = 2000
    hot_key_settings = ("--hot-keys", 8, "--period-ms", 500)
    churn_settings = ("--hot-keys", 4, "--period-ms", 200)
    MANAGEMENT = "192.168.100.{}"  # and a host's port, or 254 for simple_switch
    THRIFT_PORT = 9090

    def __init__(self, launcher: Launcher) -> None:
        super().__init__(launcher)
        self.hosts: dict[tuple[str, int], Host] = {}

    @staticmethod
    def require_tools() -> None:
        """Also moves this process off the machine's network, since Thrift asks for no password."""
        tools = {"p4c-bm2-ss": "p4c", "simple_switch": "bmv2", **namespaces.TOOLS}
        for tool, source in tools.items():
            find_tool(tool, source)
        if not namespaces.is_isolated():
            namespaces.isolate()

    def host(self, number: int, role: str = "client") -> Host:
        return self.hosts[role, number]

    def prepare(self, system: str, servers: int, settings: Sequence[object]) -> Process:
        folder = Path(tempfile.mkdtemp(prefix="bmv2-", dir=self.launcher.folder))
        self.hosts = self.plan_hosts(servers)
        (folder / "wiring.txt").write_text(self.wiring())
        self.controller_options = ["--wiring", folder / "wiring.txt"]
        emit = [self.launcher.program, "emit", system, *self.controller_options, *settings]
        self.launcher.run("emit", [*emit, "--target", "bmv2", "-o", folder])
        self.compile(folder / f"{system}.p4", folder / "bmv2.json")

        network = Namespace(self.launcher.cleanup)
        with network.entered():
            ip("link", "add", "management", "type", "bridge")
            ip("address", "add", self.MANAGEMENT.format("254/24"), "dev", "management")
            namespaces.bring_up("management")
            for host in self.hosts.values():
                self.plug_in(host)

        self.controller_address = self.MANAGEMENT.format(f"{self.host(0, 'controller').port}:7100")
        self.switch_options = ["--bmv2", self.MANAGEMENT.format(f"254:{self.THRIFT_PORT}")]
        command: list[object] = ["simple_switch", "--thrift-port", self.THRIFT_PORT]
        usage = subprocess.run(["simple_switch", "--help"], capture_output=True).stdout
        if b"--notifications-addr" in usage:
            command += ["--notifications-addr", f"ipc://{folder}/digests"]
            self.switch_options += ["--notifications", command[-1]]
        for host in self.hosts.values():
            command += ["-i", f"{host.port}@port{host.port}"]
        command += ["--log-level", "off", folder / "bmv2.json"]
        # It complains all the time that /sys, which is the machine's, lacks its interfaces.
        log = self.launcher.cleanup.enter_context(open(folder / "log.txt", "w"))
        switch = self.launcher.spawn(
            "simple_switch", command, network.entered, stdout=log, stderr=log
        )
        with network.entered():
            self.launcher.wait_for(lambda: self.thrift_answers() or switch.child.poll() is not None)
        if switch.child.poll() is not None:
            raise RackError(f"simple_switch did not start:\n{Path(log.name).read_text().strip()}")
        return switch

    def thrift_answers(self) -> bool:
        with socket.socket() as client:
            return client.connect_ex(("127.0.0.1", self.THRIFT_PORT)) == 0

    @staticmethod
    def plan_hosts(servers: int) -> dict[tuple[str, int], Host]:
        """Servers' ports start above 68, which recirculates."""
        places = {("switch", 0): ("10.0.0.1", 1), ("controller", 0): ("10.0.0.2", 2)}
        places |= {("server", n): (f"10.0.1.{n + 1}", 100 + n) for n in range(servers)}
        places |= {("client", n): (f"10.0.2.{n + 1}", 10 + n) for n in range(CLIENT_HOSTS)}
        return {
            place: Host(address, "02:00:" + socket.inet_aton(address).hex(":"), port, "data")
            for place, (address, port) in places.items()
        }

    def wiring(self) -> str:
        hosts = self.hosts.items()
        return "".join(f"{role} {host.ip} {host.mac} {host.port}\n" for (role, _), host in hosts)

    def compile(self, source: Path, compiled: Path) -> None:
        port = f"-DSTAGECRAFT_CONTROLLER_PORT={self.host(0, 'controller').port}"
        command = ["p4c-bm2-ss", port, "-o", compiled, source]
        compiler = self.launcher.spawn("p4c", command, stderr=subprocess.PIPE).child
        complaints = compiler.communicate()[1].strip()
        if compiler.returncode != 0:
            raise RackError(f"p4c-bm2-ss could not compile {source.name}:\n{complaints}")

    def plug_in(self, host: Host) -> None:
        host.network = Namespace(self.launcher.cleanup)
        host.network.add_link(f"port{host.port}", host.interface, host.mac)
        host.network.add_link(f"link{host.port}", "management", f"02:01:00:00:00:{host.port:02x}")
        ip("link", "set", f"link{host.port}", "master", "management")
        with host.entered():
            ip("address", "add", self.MANAGEMENT.format(f"{host.port}/24"), "dev", "management")
            ip("address", "add", f"{host.ip}/16", "dev", host.interface)
            others = {other.ip: other.mac for other in self.hosts.values() if other is not host}
            namespaces.add_neighbours(host.interface, others)


SITES = {kind.name: kind for kind in (Site, Bmv2Site)}


@contextmanager
def opening(kind: type[Site], program: Path) -> Iterator[Site]:
    kind.require_tools()
    with launching(program) as launcher:
        yield kind(launcher)
