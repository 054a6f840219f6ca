"""How a frame travels: as Modbus ASCII, RTU or TCP. A framer serves one end of one connection.

pymodbus builds the frames, and gives RTU's lengths and CRC. The streams are cut here, since its
decoders throw away a good frame that follows a bad one, and do not say what they have dropped.
"""

import re
import struct
from abc import ABC, abstractmethod
from typing import ClassVar, Literal

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from lzab.field.modbus import frames
from lzab.field.modbus.frames import EXCEPTION, Frame, Splitter
from lzab.field.settings import BusProtocol

Hearing = Literal["replies", "requests", "both"]

MAX_RTU_LENGTH = 256
MIN_RTU_LENGTH = 4
MAX_TCP_LENGTH = 260
_TCP_HEADER = 6
"""The transaction, the protocol and the length of the rest."""

_REQUESTS, _REPLIES = DecodePDU(is_server=True), DecodePDU(is_server=False)
_DECODERS = {"replies": (_REPLIES,), "requests": (_REQUESTS,), "both": (_REQUESTS, _REPLIES)}
_RTU, _TCP = FramerRTU(_REPLIES), FramerSocket(_REPLIES)
_FUNCTIONS = bytes(code | bit for code in DecodePDU.pdu_table for bit in (0, EXCEPTION))
_RTU_START = re.compile(rb"(?s)(?=.(?:[%s]|\Z))" % re.escape(_FUNCTIONS))


class Framer(ABC):
    BYTE_CHARACTERS: ClassVar[int] = 1
    ENVELOPE_CHARACTERS: ClassVar[int]

    def __init__(self, hears: Hearing = "replies") -> None:
        self._hears = hears
        self.begun = b""
        """What has arrived, and is no whole piece yet."""

    @staticmethod
    @abstractmethod
    def encode(frame: Frame) -> bytes: ...

    @staticmethod
    @abstractmethod
    def decode(raw: bytes) -> Frame | None:
        """None unless it is exactly one sound frame."""

    @abstractmethod
    def feed(self, data: bytes) -> list[bytes]:
        """Cuts the stream into pieces that may be frames. Every byte comes out once.

        Raises OSError if the stream can no longer be cut.
        """

    @classmethod
    def characters(cls, size: int, count: int = 2) -> int:
        """The length on the wire of `count` frames that hold `size` bytes together."""
        return cls.BYTE_CHARACTERS * size + cls.ENVELOPE_CHARACTERS * count

    @staticmethod
    def printable(raw: bytes) -> str:
        return raw.hex(" ").upper()

    def request(self, frame: Frame) -> bytes:
        """Encodes the request whose reply is awaited from now on."""
        return self.encode(frame)

    def reply(self, frame: Frame, request: bytes) -> bytes:
        return self.encode(frame)

    def is_awaited(self, raw: bytes) -> bool:
        """False if the envelope shows that it answers another request than the latest."""
        return True

    def flush(self) -> bytes:
        """Give up the unfinished piece, if what follows it can still be cut."""
        begun, self.begun = self.begun, b""
        return begun


class AsciiFramer(Splitter, Framer):
    BYTE_CHARACTERS, ENVELOPE_CHARACTERS = 2, 5
    encode = request = staticmethod(frames.encode)
    decode = staticmethod(frames.decode)
    printable = staticmethod(frames.printable)

    def __init__(self, hears: Hearing = "replies") -> None:
        Framer.__init__(self, hears)


class RtuFramer(Framer):
    """A frame is found by its length and its CRC, since USB and TCP do not keep the pauses."""

    ENVELOPE_CHARACTERS = 2

    def __init__(self, hears: Hearing = "replies") -> None:
        super().__init__(hears)
        self._asked = b""
        self._searched = 0
        """No frame begins in so many bytes of `begun`."""

    @staticmethod
    def encode(frame: Frame) -> bytes:
        return _RTU.encode(bytes([frame.function]) + frame.data, frame.address, 0)

    @staticmethod
    def decode(raw: bytes) -> Frame | None:
        if not MIN_RTU_LENGTH <= len(raw) <= MAX_RTU_LENGTH:
            return None
        is_sound = FramerRTU.check_CRC(raw[:-2], int.from_bytes(raw[-2:]))
        return Frame(raw[0], raw[1], raw[2:-2]) if is_sound else None

    def request(self, frame: Frame) -> bytes:
        self._asked = self.encode(frame)
        return self._asked

    def feed(self, data: bytes) -> list[bytes]:
        self.begun += data
        pieces: list[bytes] = []
        while found := self._find():
            start, end = found
            pieces += filter(None, (self.begun[:start], self.begun[start:end]))
            self.begun, self._searched = self.begun[end:], 0
        if self._searched >= MAX_RTU_LENGTH:
            pieces.append(self.begun[: self._searched])
            self.begun, self._searched = self.begun[self._searched :], 0
        return pieces

    def flush(self) -> bytes:
        self._searched = 0
        return super().flush()

    def _find(self) -> tuple[int, int] | None:
        """Noise may look like the start of a long frame, so the search goes on behind it."""
        data, asked = self.begun, self._asked
        starts, self._searched = _RTU_START.finditer(data, self._searched), len(data)
        for start in (match.start() for match in starts):
            rest = data[start : start + MAX_RTU_LENGTH]
            if asked and rest.startswith(asked):
                return start, start + len(asked)
            # A part of the echo, or of the awaited reply, can have a right CRC of its own.
            may_be_echo = asked.startswith(rest)
            lengths = [] if may_be_echo else self._lengths(rest)
            for length in lengths:
                if length <= len(rest) and self.decode(rest[:length]):
                    return start, start + length
            if may_be_echo or any(len(rest) < length for length in lengths):
                self._searched = min(self._searched, start)
                if may_be_echo or self._begins_reply(rest):
                    break
        return None

    def _lengths(self, rest: bytes) -> list[int]:
        """Those that a frame with this start can have."""
        if len(rest) < MIN_RTU_LENGTH:
            return [MIN_RTU_LENGTH]
        lengths = []
        for decoder in _DECODERS[self._hears]:
            try:
                lengths.append(decoder.calculateRtuFrameSize(rest))
            except (IndexError, struct.error):  # its byte count is still to come
                lengths.append(len(rest) + 1)
        return [length for length in lengths if MIN_RTU_LENGTH <= length <= MAX_RTU_LENGTH]

    def _begins_reply(self, rest: bytes) -> bool:
        """Whether it has the address, the function and the byte count of the awaited data."""
        asked = self._asked
        if len(rest) < 3 or rest[:2] != asked[:2]:
            return False
        return rest[2] == frames.read_bytes(asked[1], int.from_bytes(asked[4:6]))


class TcpFramer(Framer):
    ENVELOPE_CHARACTERS = _TCP_HEADER

    def __init__(self, hears: Hearing = "replies") -> None:
        super().__init__(hears)
        self._transaction = 0

    @staticmethod
    def encode(frame: Frame, transaction: int = 0) -> bytes:
        return _TCP.encode(bytes([frame.function]) + frame.data, frame.address, transaction)

    @staticmethod
    def decode(raw: bytes) -> Frame | None:
        if len(raw) != _tcp_length(raw):
            return None
        _, address, _, message = _TCP.decode(raw)
        return Frame(address, message[0], message[1:])

    def request(self, frame: Frame) -> bytes:
        self._transaction = _TCP.next_transaction_id(self._transaction)
        return self.encode(frame, self._transaction)

    def reply(self, frame: Frame, request: bytes) -> bytes:
        return self.encode(frame, int.from_bytes(request[:2]))

    def is_awaited(self, raw: bytes) -> bool:
        return int.from_bytes(raw[:2]) == self._transaction

    def feed(self, data: bytes) -> list[bytes]:
        self.begun += data
        pieces = []
        while len(self.begun) >= _TCP_HEADER:
            if (length := _tcp_length(self.begun)) is None:
                header, self.begun = self.printable(self.begun[:_TCP_HEADER]), b""
                raise OSError(f"{header} is no Modbus TCP header; the protocol may be rtu-over-tcp")
            if len(self.begun) < length:
                break
            pieces.append(self.begun[:length])
            self.begun = self.begun[length:]
        return pieces

    def flush(self) -> bytes:
        return b""  # only the lengths tell where the next frame begins


_FRAMERS: dict[BusProtocol, type[Framer]] = {
    BusProtocol.ASCII: AsciiFramer,
    BusProtocol.RTU: RtuFramer,
    BusProtocol.RTU_OVER_TCP: RtuFramer,
    BusProtocol.TCP: TcpFramer,
}


def framer_for(protocol: BusProtocol, hears: Hearing = "replies") -> Framer:
    """A master hears replies, a slave requests, and whoever watches a bus both."""
    return _FRAMERS[protocol](hears)


def _tcp_length(raw: bytes) -> int | None:
    """Of the whole frame, if this begins with a header."""
    length = _TCP_HEADER + int.from_bytes(raw[4:_TCP_HEADER])
    return length if raw[2:4] == b"\0\0" and _TCP_HEADER + 2 <= length <= MAX_TCP_LENGTH else None
