"""What sensors, turnouts and lights a JMRI has. It only reads, and needs no area."""

from typing import NamedTuple

from lzab.field import json_messages as j
from lzab.field.jmri import objects as o
from lzab.field.jmri.connection import JmriConnection

_WORDS = {
    o.ObjectType.SENSOR: ("inactive", "active"),
    o.ObjectType.TURNOUT: ("closed", "thrown"),
    o.ObjectType.LIGHT: ("off", "on"),
}
_INCONSISTENT = 8


class JmriObjectState(NamedTuple):
    kind: o.ObjectType
    name: str
    user_name: str
    state: str
    """In JMRI's word."""
    level: int | None
    has_detection: bool
    """Whether it can serve as an input."""


class JmriSurvey:
    """It opens the WebSocket on a stream that has just connected. All of it raises OSError."""

    def __init__(self, stream: j.Stream, host_and_port: str) -> None:
        self._stream = stream
        self._connection = JmriConnection(host_and_port)
        self._last_id = 0

    def objects(self) -> list[JmriObjectState]:
        """JMRI hangs up unless this is called about every 13 s."""
        return [_described(kind, j.part(e, "data")) for kind in _WORDS for e in self._list(kind)]

    def _list(self, kind: o.ObjectType) -> list[object]:
        flood, is_asked = j.FloodGuard(), False
        self._last_id += 1
        while True:
            if self._connection.is_open and not is_asked:
                is_asked = True
                asked = {"type": kind, "method": "list", "id": self._last_id}
                self._connection.send(j.encode(asked))
            if data := self._connection.take_bytes():
                self._stream.sendall(data)
            for text in self._connection.feed(j.receive_from(self._stream)):
                flood.count(len(text), 0)
                reply = j.part(j.parse(text))
                if j.number(reply.get("id")) == self._last_id:
                    if type(found := reply.get("data")) is not list:
                        raise OSError(f"JMRI does not list each {kind}: {j.quoted(found)}")
                    return found


def _described(kind: o.ObjectType, data: j.Message) -> JmriObjectState:
    level = o.level_of(kind, data)
    doubt = "inconsistent" if j.number(data.get("state")) == _INCONSISTENT else "unknown"
    return JmriObjectState(
        kind,
        j.quoted(data.get("name", "?")),
        j.quoted(data.get("userName") or ""),
        doubt if level is None else _WORDS[kind][level],
        level,
        kind is o.ObjectType.SENSOR or o.has_detection(data),
    )
