"""The processes of one rack, on any site."""

import os
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from launcher import Process, RackError
from sites import CLIENT_HOSTS, Host, Site


class Rack:
    """A controller, a switch and servers. On bmv2, `switch` is the agent of `data_plane`."""

    def __init__(
        self,
        site: Site,
        system: str,
        servers: int,
        settings: Sequence[object] = (),
        *,
        off: bool = False,
        redis: Path | None = None,
    ) -> None:
        self.site = site
        self.launcher = launcher = site.launcher
        self.histories: list[Path] = []
        self.loads = 0
        settings = [*(["--servers", servers] if servers else []), *settings]
        self.data_plane = site.prepare(system, servers, settings)
        self.address = site.controller_address

        command = [launcher.program, "controller", system, "--listen", self.address, *settings]
        command += [*site.controller_options, *(["--off"] if off else [])]
        self.controller = launcher.spawn(
            "the controller", command, site.host(0, "controller").entered
        )
        # Any mistake in the settings is then reported once.
        self.controller.has_line(timeout=None)
        store = ["--redis", redis] if redis else []
        self.servers = [
            self.join(f"server {n}", "server", n, *store, host=site.host(n, "server"))
            for n in range(servers)
        ]
        name = "the agent" if self.data_plane else "the switch"
        self.switch = self.join(name, "switch", *site.switch_options, host=site.host(0, "switch"))
        for process in self.processes():
            launcher.watch(process)
        for process in [self.controller, self.switch, *self.servers]:
            process.read()

    def processes(self) -> list[Process]:
        return [self.controller, *self.switch_processes(), *self.servers]

    def switch_processes(self) -> list[Process]:
        return [self.data_plane, self.switch] if self.data_plane else [self.switch]

    def command(self, *words: object) -> list[object]:
        return [self.launcher.program, *words, "--controller", self.address]

    def join(self, name: str, *words: object, host: Host | None = None) -> Process:
        return self.launcher.spawn(name, self.command(*words), (host or self.site.host(0)).entered)

    def kill_switch(self) -> None:
        for process in self.switch_processes():
            process.kill()

    def restart_switch(self) -> None:
        for process in self.switch_processes():
            process.restart()
        self.switch.read()

    def load(self, *options: object, recorded: bool = True) -> Process:
        """Starts a client that never gives up on a call. Clients take the machines in turn."""
        if recorded:
            descriptor, path = tempfile.mkstemp(".txt", "history-", self.launcher.folder)
            os.close(descriptor)
            self.histories.append(Path(path))
            options = (*options, "--history", path)
        if "--timeout-ms" not in options:
            options = (*options, *self.site.client_options)
        host = self.site.host(self.loads % CLIENT_HOSTS)
        self.loads += 1
        client = self.join("a client", "load", "--attempts", 0, *options, host=host)
        client.read()
        return client

    def wait_while_serving(self, condition: Callable[[], object]) -> None:
        """Waits for as long as the histories grow."""
        recorded, deadline = -1, 0.0
        while not condition():
            self.launcher.require_health()
            if (size := sum(path.stat().st_size for path in self.histories)) > recorded:
                recorded, deadline = size, time.monotonic() + self.site.patience
            if time.monotonic() > deadline:
                raise RackError(f"calls have had no answer for {self.site.patience} s", 1)
            time.sleep(0.02)

    def get(self, key: str) -> str:
        with self.site.host(0).entered():
            return self.launcher.run("get", self.command("get", key, "--attempts", 0))

    def stop(self) -> None:
        """In good order, so that Redis has every value."""
        self.controller.stop()
        for process in [self.switch, *self.servers]:
            process.finish()
        if self.data_plane:
            self.data_plane.kill()
