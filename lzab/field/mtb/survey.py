"""What modules an mtb-daemon has. It only reads, and needs no area."""

from collections.abc import Iterator
from typing import NamedTuple

from lzab.field import json_messages as j
from lzab.field.mtb import messages as m


class MtbModuleState(NamedTuple):
    address: int
    name: str
    kind: str
    state: str
    """Only `active` works."""
    inputs: tuple[int | None, ...]
    """By pin. None is malformed, and a module that is not active has none."""


def list_modules(stream: j.Stream) -> list[MtbModuleState]:
    """It may be called again on the same stream. Raises OSError, also if there is no MTB-USB."""
    messages = _messages(stream)

    def ask(number: int, request: j.Message) -> j.Message:
        stream.sendall(f"{j.encode(request | {'id': number})}\n".encode())
        return next(each for each in messages if j.number(each.get("id")) == number)

    if j.part(ask(0, m.request("mtbusb")), "mtbusb").get("connected") is not True:
        raise OSError("mtb-daemon has no MTB-USB: check that cable")
    modules = []
    for address in m.ADDRESSES:
        reply = ask(address, m.request("module", address=address, state=True))
        if m.is_ok(reply, "module"):
            found = j.part(reply, "module")
            name, kind, state = (j.quoted(found.get(key, "?")) for key in ("name", "type", "state"))
            inputs = m.levels_of(j.part(m.details(found), "state", "inputs"))
            known = tuple(inputs) if state == "active" else ()
            modules.append(MtbModuleState(address, name, kind, state, known))
    return modules


def _messages(stream: j.Stream) -> Iterator[j.Message]:
    lines, flood, idle = m.Lines(), j.FloodGuard(), 0
    while idle < 2:
        for line in lines.feed(j.receive_from(stream)):
            flood.count(len(line), 0)
            message = j.parse(line)
            # Keep-alives come every 5 s, and would defeat a longer timeout of the stream.
            idle = idle + 1 if message == {} else 0 if "id" in j.part(message) else idle
            yield j.part(message)
    raise OSError("mtb-daemon does not answer")
