"""Who may join a rack whose processes come and go, and when a server forgets a client."""

import select
import signal
import socket
import subprocess
from contextlib import ExitStack

from harness import expect, run_named, skip_without_redis, wait_for, wait_for_more
from launcher import Process
from rack import Rack
from redis_server import Redis
from sites import Site


def with_errors(rack: Rack, *words: object) -> Process:
    return rack.launcher.spawn(str(words[0]), rack.command(*words), stderr=subprocess.PIPE)


def next_error(process: Process) -> str:
    assert process.child.stderr is not None
    return str(process.child.stderr.readline())


def restart(process: Process) -> None:
    process.kill()
    process.restart()
    process.read()


def other_plan(site: Site) -> None:
    rack = Rack(site, "pegasus", 2)
    expect(rack.command("put", "k", "kept", "--attempts", 0), 0)
    rack.controller.kill()
    controller = [site.launcher.program, "controller", "--listen", rack.address, "--servers"]
    expect([*controller, 2, "orbitcache"], 2, "it runs pegasus")
    expect([*controller, 3, "pegasus"], 2, "it has --servers 2")
    expect([*controller, 2, "pegasus", "--hot-keys", 3], 2, "it has other settings")
    rack.controller.restart()
    rack.controller.read()
    assert rack.get("k") == "kept"

    # A client that outlives its whole rack must not take the next one for it.
    client = with_errors(rack, "load", "--requests", 0, "--attempts", 0)
    client.read()
    client.child.send_signal(signal.SIGSTOP)
    for process in rack.processes():
        process.kill()
    for process in rack.processes():
        process.restart()
    for process in rack.processes():
        process.read()
    client.child.send_signal(signal.SIGCONT)
    assert "the controller runs a new one" in next_error(client) and client.child.wait() == 2
    rack.stop()


def mistyped_controller(site: Site) -> None:
    """A client that finds it before the others do must outlive it."""
    rack = Rack(site, "orbitcache", 1)
    client = rack.load("--keys", 5, "--requests", 0, "--window", 1)
    others = [rack.switch, *rack.servers]
    for process in others:
        process.child.send_signal(signal.SIGSTOP)
    rack.controller.kill()
    command = [site.launcher.program, "controller", "pegasus", "--listen", rack.address]
    wrong = site.launcher.spawn("a wrong controller", command, stderr=subprocess.PIPE)
    wrong.has_line(timeout=None)
    # Its second line would need a complete rack, so this is the client's time to find it.
    assert not select.select([wrong.child.stdout], [], [], 0.5)[0]
    for process in others:
        process.child.send_signal(signal.SIGCONT)
    assert "it runs orbitcache" in next_error(wrong) and wrong.child.wait() == 2
    rack.controller.restart()
    rack.controller.read()
    wait_for_more([client], "answered", 100)
    client.stop()
    rack.stop()


def crowded(site: Site) -> None:
    """Connections that say nothing take no process's place."""
    rack = Rack(site, "orbitcache", 1)
    host, port = rack.address.split(":")
    rack.servers[0].kill()
    with ExitStack() as idlers:
        for _ in range(240):
            idlers.enter_context(socket.create_connection((host, int(port))))
        rack.servers[0].restart()
        rack.servers[0].read()
        expect(rack.command("put", "k", "v", "--attempts", 0), 0)
    rack.stop()


def orphan(site: Site) -> None:
    """A server with no Redis has nothing to put away, so it stops without its controller."""
    rack = Rack(site, "pegasus", 1)
    rack.controller.kill()
    rack.servers[0].stop()
    rack.switch.stop()


def outage(site: Site) -> None:
    rack = Rack(site, "orbitcache", 2)
    client = rack.load("--keys", 20, "--requests", 0, "--write-ratio", 0.2, "--window", 2)
    wait_for_more([client], "answered", 100)
    rack.controller.kill()
    late = rack.join("a late client", "put", "k", "late", "--attempts", 0)
    wait_for_more([client], "answered", 300)
    assert late.child.poll() is None
    rack.controller.restart()
    rack.controller.read()
    assert late.child.wait() == 0 and rack.get("k") == "late"
    client.stop()
    rack.stop()
    print(site.launcher.check(rack.histories))


def successor(site: Site) -> None:
    rack = Rack(site, "orbitcache", 1)
    # The controller then hears of the death and of the successor in the same turn.
    rack.controller.child.send_signal(signal.SIGSTOP)
    rack.switch.kill()
    rack.switch.restart()
    rack.controller.child.send_signal(signal.SIGCONT)
    rack.switch.read()

    # This one asks while its predecessor lives.
    first, rack.switch = rack.switch, site.launcher.watch(rack.join("a successor", "switch"))
    rack.switch.has_line(timeout=0.3)
    first.kill()
    rack.switch.read()
    expect(rack.command("put", "k", "v", "--attempts", 0), 0)
    rack.stop()


def departures(site: Site) -> None:
    """It takes the 15 s after which a server forgets a client that was cut off."""
    rack = Rack(site, "orbitcache", 1, off=True)
    server = rack.servers[0]
    expect(rack.command("put", "other", "v", "--attempts", 0), 0)
    # Its last write gets no answer, so it cannot know whether that was applied.
    cut_off = rack.load("--keys", 1, "--requests", 0, "--write-ratio", 1, "--window", 1)
    wait_for_more([cut_off], "answered", 5)
    server.child.send_signal(signal.SIGSTOP)
    wait_for_more([rack.switch], "sent", 3)
    cut_off.child.send_signal(signal.SIGSTOP)
    rack.switch.kill()
    server.child.send_signal(signal.SIGCONT)
    rack.restart_switch()
    restart(rack.controller)

    rack.load("--keys", 1, "--sweep", "--rewrite").finish()
    newest = rack.get("key1")
    assert server.status()["clients"] == 3
    wait_for(lambda: server.status()["clients"] == 0)

    cut_off.child.send_signal(signal.SIGTERM)  # so that it begins no other call
    cut_off.child.send_signal(signal.SIGCONT)
    assert cut_off.child.wait() == 1
    assert rack.get("key1") == newest
    rack.stop()


def stop_waits(site: Site, system: str) -> None:
    skip_without_redis(site)
    redis = Redis(site.launcher)
    rack = Rack(site, system, 2, redis=redis.path)
    client = rack.load("--keys", 1, "--requests", 0, "--write-ratio", 0, recorded=False)
    wait_for(lambda: rack.controller.status()["hot_keys"] > 0)
    client.stop()
    expect(rack.command("put", "key1", "newest", "--attempts", 0), 0)

    command = rack.controller.child.args
    assert isinstance(command, list)
    rack.servers[1].kill()
    rack.controller.kill()
    controller = site.launcher.spawn("a controller", command, stderr=subprocess.PIPE)
    controller.read()
    controller.child.terminate()
    wait_for(lambda: "waits for server 1" in next_error(controller))
    rack.servers[1].restart()
    for process in (controller, rack.switch, *rack.servers):
        assert process.child.wait() == 0
    assert redis.value("key1") == b"newest"


def wiring(site: Site) -> None:
    path = site.launcher.folder / "wiring.txt"
    controller = [site.launcher.program, "controller", "pegasus", "--wiring", path]
    sound = "switch 127.0.0.1 02:00:00:00:00:01 1\ncontroller 127.0.0.2 02:00:00:00:00:02 2\n"
    server = "server 127.0.0.3 02:00:00:00:00:03 3"
    for line, complaint in {
        "server 127.0.0.3 3": ":3: expected a role",
        server.replace("server", "router"): ":3: the role is",
        server.replace("0.0.3", "0.0.300"): ":3: expected an IPv4",
        server.replace(":03", ":0g"): ":3: expected a MAC",
        server.replace("127.", "224."): ":3: expected one machine's",
        server.replace("02:00:00", "01:00:5e"): ":3: expected one machine's",
        server.replace(" 3", " 68"): ":3: the port is",
        server.replace(" 3", " 2"): ":3: an earlier controller has",
        server.replace("server", "switch"): "one line for the switch, not 2",
        "": "has 0 servers, not 1",
    }.items():
        path.write_text(sound + line)
        expect(controller, 2, complaint)
    path.write_text(f"# a rack\n{sound}\n\t{server} # the last\n", "utf-16", newline="\r\n")
    expect([*controller, "--servers", 2], 2, "has 1 servers, not 2")
    path.unlink()
    expect(controller, 2, "cannot read")

    rack = Rack(site, "pegasus", 1)
    # With a module, so that a build without Thrift gets as far. The module is never read.
    real_switch = rack.command("switch", "--bmv2", rack.address, "--module", __file__)
    expect(real_switch, 2, "that was given --wiring")
    rack.stop()


def own_system(site: Site) -> None:
    """The program is examples/rack/own_system.cpp."""
    rack = Rack(site, "nocache", 2)
    rack.load("--keys", 20, "--requests", 200, "--write-ratio", 0.3).finish()
    restart(rack.controller)
    restart(rack.switch)
    assert rack.load("--keys", 20, "--sweep").finish()["answered"] == 20
    rack.stop()
    print(site.launcher.check(rack.histories))
    folder = site.launcher.folder
    expect([site.launcher.program, "emit", "nocache", "--target", "bmv2", "-o", folder], 0)
    assert "V1Switch(" in (folder / "nocache.p4").read_text()


run_named(
    other_plan,
    mistyped_controller,
    crowded,
    orphan,
    outage,
    successor,
    departures,
    stop_waits,
    wiring,
    own_system,
)
