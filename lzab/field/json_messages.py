"""Reading JSON from a server that is not trusted to be well-behaved."""

import json
import re
from typing import Any, NoReturn, Protocol

from lzab.model.errors import printable

MAX_DEPTH = 12
UNASKED_BURST = 10_000
UNASKED_PER_SECOND = 2000
"""Of events and dropped messages. One counts once more for each KiB."""
MAX_QUOTED = 120

Message = dict[str, Any]

_ESCAPE = re.compile(rb"\\.")
_STRING = re.compile(rb'"[^"]*"')
_AS_BRACKETS = bytes.maketrans(b"{}", b"[]")
_ALL_ELSE = bytes(set(range(256)) - set(b'{}[]"'))


class Stream(Protocol):
    """A connected socket with a timeout, or its like."""

    def sendall(self, data: bytes, /) -> None: ...

    def recv(self, size: int, /) -> bytes: ...


class FloodGuard:
    def __init__(self) -> None:
        self._credit = float(UNASKED_BURST)
        self._counted_ms: float | None = None

    def count(self, size: int, now_ms: float) -> None:
        """Raises OSError at one message too many."""
        passed_ms = 0 if self._counted_ms is None else now_ms - self._counted_ms
        earned = min(UNASKED_BURST, self._credit + passed_ms * UNASKED_PER_SECOND / 1000)
        self._credit, self._counted_ms = earned - 1 - size // 1024, now_ms
        if self._credit < 0:
            raise OSError(f"the server sends over {UNASKED_PER_SECOND} unasked messages a second")


def _refuse_constant(word: str) -> NoReturn:
    raise ValueError(word)


_decode = json.JSONDecoder(parse_constant=_refuse_constant).decode
encode = json.JSONEncoder(separators=(",", ":")).encode


def parse(data: bytes) -> object:
    """None unless it is JSON in UTF-8, nested no deeper than MAX_DEPTH."""
    marks = _ESCAPE.sub(b"", data).translate(_AS_BRACKETS, _ALL_ELSE)
    brackets = _STRING.sub(b"", marks.replace(b'""', b""))
    for _ in range(MAX_DEPTH):
        brackets = brackets.replace(b"[]", b"")
    try:
        return None if brackets else _decode(data.decode())
    except ValueError:
        return None


def part(message: object, *keys: object) -> Message:
    """The object under these keys, or an empty one."""
    for key in keys:
        message = message.get(key) if type(message) is dict and type(key) is str else None
    return message if type(message) is dict else {}


def number(value: object) -> int | None:
    """Neither true nor 1.0 is one."""
    return value if type(value) is int else None


def quoted(value: object) -> str:
    """A server's words, fit for an alarm."""
    return printable(str(value)[:MAX_QUOTED])


def receive_from(stream: Stream) -> bytes:
    if not (data := stream.recv(65536)):
        raise OSError("the server closed the connection")
    return data
