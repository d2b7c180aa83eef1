"""Serves a Device by the vendor's gRPC protocol, on loopback, to the vendor's own client."""

from __future__ import annotations

import functools
import importlib
import json
import queue
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Iterator

from sde_device import ABSENT, Data, Device, Key, Refusal, Table, bits_of, by_id

load = importlib.import_module
PROGRAM = "subject"


def import_client(source: Path, folder: Path) -> Any:
    """Puts bfrt_grpc together in a folder, as the SDE's build does."""
    package = folder / "bfrt_grpc"
    shutil.copytree(source / "bfruntime_grpc_client" / "python", package)
    google = Path(str(load("google.rpc.status_pb2").__file__)).parents[2]
    protoc = [sys.executable, "-m", "grpc_tools.protoc", f"-I{source / 'proto'}", f"-I{google}"]
    outputs = [f"--python_out={package}", f"--grpc_python_out={package}"]
    subprocess.run([*protoc, *outputs, "bfruntime.proto"], check=True)
    sys.path += [str(folder), str(package)]
    client: Any = load("bfrt_grpc.client")
    client.logger.setLevel("ERROR")
    return client


def key_of(table: Table, entry: Any) -> Key:
    key = {}
    for field in entry.key.fields:
        schema, match = by_id(table.keys, field.field_id), field.WhichOneof("match_type")
        assert match == schema["match_type"].lower()
        message = getattr(field, match)
        parts = [getattr(message, each.name) for each in message.DESCRIPTOR.fields]
        numbers = [each if isinstance(each, int) else int.from_bytes(each, "big") for each in parts]
        key[schema["name"]] = tuple(numbers)
    return key


def data_of(table: Table, entry: Any) -> Data:
    data = {}
    for field in entry.data.fields:
        schema = by_id(table.fields(entry.data.action_id), field.field_id)
        form = field.WhichOneof("value")
        value = getattr(field, form)
        if form == "stream":
            is_list = schema["repeated"] and table.kind != "Register"
            value = [*value] if is_list else int.from_bytes(value, "big")
        data[schema["name"]] = [*value.val] if form.endswith("arr_val") else value
    return data


def add_data(fields: list[Any], data: Data, message: Any) -> None:
    for field in (field for field in fields if field["name"] in data):
        value, kind = data[field["name"]], field["type"]["type"]
        is_cell = any(each.get("value") == "register_data" for each in field.get("annotations", ()))
        if isinstance(value, list) and not is_cell:
            added = message.fields.add(field_id=field["id"])
            array = added.bool_arr_val if kind == "bool" else added.int_arr_val
            array.SetInParent()
            array.val.extend(value)
        elif kind in ("bool", "string"):
            form = "bool_val" if kind == "bool" else "str_val"
            message.fields.add(field_id=field["id"], **{form: value})
        else:
            for each in value if is_cell else [value]:
                stream = each.to_bytes((bits_of(field) + 7) // 8, "big")
                message.fields.add(field_id=field["id"], stream=stream)


def add_key(table: Table, place: tuple[int, ...], message: Any) -> None:
    words = iter(place)
    for field in table.keys:
        match = getattr(message.fields.add(field_id=field["id"]), field["match_type"].lower())
        for part in match.DESCRIPTOR.fields:
            word, size = next(words), (bits_of(field) + 7) // 8
            is_number = part.name == "prefix_len"
            setattr(match, part.name, word if is_number else word.to_bytes(size, "big"))


class Service:
    def __init__(self, device: Device) -> None:
        self.device = device
        self.messages: Any = load("bfruntime_pb2")

    def table(self, entry: Any) -> Table:
        return next(each for each in self.device.tables if each.schema["id"] == entry.table_id)

    def refuse(self, context: Any, refusal: Refusal) -> None:
        status = load("google.rpc.status_pb2").Status()
        code = 5 if refusal.code == ABSENT else 3
        status.details.add().Pack(self.messages.Error(canonical_code=code, message=str(refusal)))
        context.set_trailing_metadata([("grpc-status-details-bin", status.SerializeToString())])
        context.abort(load("grpc").StatusCode.UNKNOWN, "refused")

    def GetForwardingPipelineConfig(self, request: Any, context: Any) -> Any:
        response = self.messages.GetForwardingPipelineConfigResponse()
        program, fixed = json.dumps(self.device.program), json.dumps({"tables": self.device.fixed})
        response.config.add(p4_name=PROGRAM, bfruntime_info=program.encode())
        response.non_p4_config.bfruntime_info = fixed.encode()
        return response

    def SetForwardingPipelineConfig(self, request: Any, context: Any) -> Any:
        return self.messages.SetForwardingPipelineConfigResponse()

    def Write(self, request: Any, context: Any) -> Any:
        for update in request.updates:
            entry = update.entity.table_entry
            table, verb = self.table(entry), {1: "add", 2: "mod", 4: "del"}[update.type]
            if entry.is_default_entry:
                verb = {"mod": "default"}[verb]
            elif verb == "del" and not entry.HasField("key"):
                verb = "clear"
            key, data = key_of(table, entry), data_of(table, entry)
            try:
                pipe = request.target.pipe_id
                self.device.write(table, verb, key, entry.data.action_id, data, pipe)
            except Refusal as refusal:
                self.refuse(context, refusal)
        return self.messages.WriteResponse()

    def Read(self, request: Any, context: Any) -> Iterator[Any]:
        response = self.messages.ReadResponse()
        [asked] = [entity.table_entry for entity in request.entities]
        table = self.table(asked)
        if asked.is_default_entry:
            entry = response.entities.add(table_entry=asked).table_entry
            entry.data.action_id = table.action_of(table.default)
            add_data(table.fields(entry.data.action_id), table.default, entry.data)
            yield response
            return
        if table.kind not in ("Register", "Counter") and not asked.HasField("key"):
            for place, data in reversed([*table.rows().items()]):
                entry = response.entities.add().table_entry
                entry.table_id, entry.data.action_id = asked.table_id, table.action_of(data)
                add_key(table, place, entry.key)
                add_data(table.fields(entry.data.action_id), data, entry.data)
            yield response
            return
        if table.actions:
            try:
                action, data = table.find(key_of(table, asked))
            except Refusal as refusal:
                self.refuse(context, refusal)
            entry = response.entities.add(table_entry=asked).table_entry
            entry.data.action_id = action
            add_data(table.fields(action), data, entry.data)
            yield response
            return
        assert asked.table_flags.from_hw, "the driver's own copy is stale"
        [field] = table.keys
        everything: list[Key] = [
            {field["name"]: (at,)} for at in reversed(range(table.schema["size"]))
        ]
        for key in [key_of(table, asked)] if asked.HasField("key") else everything:
            entry = response.entities.add().table_entry
            entry.table_id = asked.table_id
            index = key[field["name"]][0].to_bytes(4, "big")
            entry.key.fields.add(field_id=field["id"]).exact.value = index
            add_data(table.fields(0), table.read(key, request.target.pipe_id), entry.data)
        yield response

    def StreamChannel(self, requests: Iterator[Any], context: Any) -> Iterator[Any]:
        outbox: queue.Queue[Any] = queue.Queue()

        def send(learn: Any, pipe: int, records: list[Data]) -> None:
            message = self.messages.StreamMessageResponse()
            message.digest.digest_id, message.digest.target.pipe_id = learn["id"], pipe
            for record in records:
                add_data(learn["fields"], record, message.digest.data.add())
            outbox.put(message)

        def answer() -> None:
            with suppress(load("grpc").RpcError):  # The client was killed.
                for request in requests:
                    outbox.put(self.messages.StreamMessageResponse(subscribe=request.subscribe))
            outbox.put(None)

        for learn in self.device.learns:
            self.device.listeners[learn["id"]] = functools.partial(send, learn)
        threading.Thread(target=answer, daemon=True).start()
        yield from iter(outbox.get, None)


def serve(device: Device, port: int = 0) -> tuple[Any, int]:
    """A running server, and its port."""
    server = load("grpc").server(ThreadPoolExecutor(4))
    load("bfrt_grpc.bfruntime_pb2_grpc").add_BfRuntimeServicer_to_server(Service(device), server)
    port = server.add_insecure_port(f"127.0.0.1:{port}")
    server.start()
    return server, port


@contextmanager
def connected(client: Any, device: Device) -> Iterator[Any]:
    """The vendor's ClientInterface, to a server of the device."""
    server, port = serve(device)
    interface = client.ClientInterface(f"127.0.0.1:{port}", 0, 0, timeout=30)
    try:
        yield interface
    finally:
        interface.tear_down_stream()
        server.stop(None)
