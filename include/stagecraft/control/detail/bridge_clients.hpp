#pragma once

// The first part of the bridge's Python text: it opens a generated module's back end, and adds what
// a control::Switch needs and the module lacks, which is to list and to remove.

#include <string_view>

namespace stagecraft::detail::driving {

inline constexpr std::string_view bridge_clients = R"py(from __future__ import annotations

import importlib
import json
import os
import select
import sys
import threading
from types import ModuleType
from typing import Any, Iterable, Iterator, Sequence, Tuple

Words = Tuple[int, ...]


class Lost(Exception):
    """The switch is absent, or is no longer the one that was connected."""


def number(data: bytes) -> int:
    return int.from_bytes(data, "big")


class Bmv2Client:
    NO_SUCH_KEY = "no such key"

    def __init__(self, module: Any, given: dict[str, str]) -> None:
        if not hasattr(module, "Bmv2"):
            raise ValueError(f"{given['module']} was emitted for a Tofino, and not for bmv2")
        self.module = module
        where = given["host"], int(given["port"]), given["notifications"]
        self.backend = module.Bmv2(*where, timeout=float(given["timeout"]))
        try:
            self.backend.connect()
            program = self.backend._program()
        except module.SwitchError as error:
            raise Lost(error) from None
        self.connection = self.backend._thrift
        # The module would connect again by itself, and so hide a switch that has restarted.
        self.backend.connect = self.stay_connected
        self.sizes = {
            each["name"]: each["size"]
            for kind in ("register", "counter", "meter")
            for each in program[f"{kind}_arrays"]
        }
        for side in program["pipelines"]:
            self.sizes.update((each["name"], each["max_size"]) for each in side["tables"])

    def stay_connected(self) -> None:
        if not self.is_connected():
            raise Lost("the connection broke")

    def is_connected(self) -> bool:
        return self.backend._thrift is self.connection

    def answers(self) -> bool:
        try:
            self.backend._call("standard:bm_mgmt_get_info", "its name")
        except (Lost, self.module.SwitchError):
            return False
        return True

    def size(self, path: str) -> int | None:
        return self.sizes.get(path, self.sizes.get(f"{path}.first"))

    def rows(self, table: Any) -> Iterator[Any]:
        for entry in self.backend._standard("mt_get_entries", table.path):
            parts = [field[2 + field[1]].values() for field in entry[1]]
            key = [[x if isinstance(x, int) else number(x) for x in each] for each in parts]
            yield self.module._Row(key, [*map(number, entry[4][3])], max(0, entry[2].get(1, 0)))

    def find(self, table: Any, row: Any) -> Words | None:
        try:
            return (*map(number, self.backend._find(table, row)[4][3]),)
        except self.module.SwitchError as refusal:
            if self.NO_SUCH_KEY not in str(refusal):
                raise
            return None

    def remove(self, table: Any, row: Any) -> None:
        self.backend._standard("mt_delete_entry", table.path, self.backend._handle(table, row))

    def default(self, table: Any) -> Words:
        return (*map(number, self.backend._standard("mt_get_default_entry", table.path)[3]),)

    def count(self, path: str, at: int) -> Words:
        count = self.backend._standard("counter_read", path, at)
        return count[2], count[1]

    def copies(self) -> Iterator[Words]:
        """A group, a port and a replica id."""
        listed = json.loads(self.backend._call("simple_pre_lag:bm_mc_get_entries", "groups", 0))
        nodes = {each["handle"]: each for each in listed["l1_handles"]}
        ports = {each["handle"]: each["ports"] for each in listed["l2_handles"]}
        for group in listed["mgrps"]:
            for node in (nodes[handle] for handle in group["l1_handles"]):
                yield from ((group["id"], port, node["rid"]) for port in ports[node["l2_handle"]])

    def sessions(self) -> Iterator[Words]:
        for session in range(1, 256):
            try:
                found = self.backend._call("simple_switch:mirroring_session_get", "it", session)
            except self.module.SwitchError:
                self.stay_connected()
            else:
                yield from [(session, found[1])] if 1 in found else []

    def remove_session(self, session: int) -> None:
        self.backend._call("simple_switch:mirroring_session_delete", f"session {session}", session)


class GrpcClient:
    NOT_FOUND = 5  # among gRPC's codes

    def __init__(self, module: Any, given: dict[str, str]) -> None:
        if not hasattr(module, "Grpc"):
            raise ValueError(f"{given['module']} was emitted for bmv2, and not for a Tofino")
        try:
            self.vendor: Any = importlib.import_module("bfrt_grpc.client")
        except ImportError as error:
            advice = "put the SDE's Python packages on PYTHONPATH"
            raise ValueError(f"{sys.executable} cannot import bfrt_grpc ({error}): {advice}")
        self.vendor.logger.disabled = True
        self.module = module
        host, name, device = given["host"], given["name"], int(given["device"])
        address = f"[{host}]:{given['port']}" if ":" in host else f"{host}:{given['port']}"
        # Subscribing apart from the constructor lets a refused connection show at once.
        self.interface = self.vendor.ClientInterface(
            address, int(given["client"]), device, perform_subscribe=False
        )
        self.interface.set_up_stream()
        self.subscribe()
        try:
            self.info = self.interface.bfrt_info_get(name)
            self.interface.bind_pipeline_config(name)
        except RuntimeError:
            raise ValueError(f"the driver has loaded no program named {name!r}") from None
        except self.vendor.BfruntimeRpcException as error:
            # A driver that is starting refuses this, as does one that another client is bound to.
            raise Lost(f"it did not bind {name!r}: {error.grpc_error_get().details()}") from None
        self.backend = module.Grpc(self.info, self.vendor.Target(device), self.interface)

    def subscribe(self) -> None:
        outcome: list[bool] = []
        asking = threading.Thread(
            target=lambda: outcome.append(self.interface.subscribe(timeout=86400, num_tries=1)),
            daemon=True,
        )
        asking.start()
        while asking.is_alive() and self.is_connected():
            asking.join(0.02)
        if outcome != [True]:
            errors = self.interface.exception_q
            if errors.empty():
                raise Lost("it refused the subscription, as it does while the client id is in use")
            raise Lost(errors.get().grpc_error_get().details())

    def is_connected(self) -> bool:
        """Calls find a driver that has restarted by themselves, but the stream ends for good."""
        return bool(self.interface.stream_recv_thread.is_alive())

    def answers(self) -> bool:
        try:
            self.backend._read_default(f"{self.module._CHIP}.dev.device_configuration")
        except self.vendor.BfruntimeRpcException as error:
            return bool(error.grpc_error_get().code().name != "UNAVAILABLE")
        return self.is_connected()

    def size(self, path: str) -> int | None:
        try:
            return int(self.info.table_get(path).info.size_get())
        except KeyError:
            return None

    def entries(self, path: str, key: Any = None) -> list[tuple[Any, Any]]:
        """The keys and the data. Only a controller changes them, so the driver's copy is right."""
        table = self.backend._find(self.info.table_get, path)
        keys = key and [self.backend._make_key(table, key)]
        try:
            found = [*table.entry_get(self.backend._target(None), keys, {"from_hw": False})]
        except self.vendor.BfruntimeRpcException as error:
            if [each.canonical_code for _, each in error.sub_errors_get()] != [self.NOT_FOUND]:
                raise
            return []
        return [(each[1].to_dict(), each[0].to_dict()) for each in found if each[0] and each[1]]

    def rows(self, table: Any) -> Iterator[Any]:
        for key, data in self.entries(table.path):
            parts = [[*key[name].values()] for name, _, _ in table.keys]
            rank = key.get("$MATCH_PRIORITY", {"value": 0})["value"]
            yield self.module._Row(parts, [data[name] for name, _ in table.data], rank)

    def find(self, table: Any, row: Any) -> Words | None:
        for _, data in self.entries(table.path, self.module._entry(table, row)[0]):
            return tuple(data[name] for name, _ in table.data)
        return None

    def remove(self, table: Any, row: Any) -> None:
        self.backend._write("del", table.path, [(self.module._entry(table, row)[0], {})], "", None)

    def default(self, table: Any) -> Words:
        data = self.backend._read_default(table.path)
        return tuple(data[name] for name, _ in table.data)

    def count(self, path: str, at: int) -> Words:
        [count] = self.backend._read(path, "$COUNTER_INDEX", at, None)
        return count["$COUNTER_SPEC_PKTS"], count["$COUNTER_SPEC_BYTES"]

    def copies(self) -> Iterator[Words]:
        nodes = {key["$MULTICAST_NODE_ID"]["value"]: at for key, at in self.entries("$pre.node")}
        for key, data in self.entries("$pre.mgid"):
            for node in (nodes[each] for each in data["$MULTICAST_NODE_ID"]):
                for port in node["$DEV_PORT"]:
                    yield key["$MGID"]["value"], port, node["$MULTICAST_RID"]

    def sessions(self) -> Iterator[Words]:
        for key, data in self.entries("$mirror.cfg"):
            if 0 < key["$sid"]["value"] < 256 and data.get("$ucast_egress_port_valid"):
                yield key["$sid"]["value"], data["$ucast_egress_port"]

    def remove_session(self, session: int) -> None:
        self.backend._write("del", "$mirror.cfg", [({"$sid": {"value": session}}, {})], "", None)
)py";

}  // namespace stagecraft::detail::driving
