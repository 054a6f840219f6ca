"""Modbus frames, and their ASCII form.

pymodbus reads and builds the messages; only what it would build is taken.
A plain bus repeats a few dozen frames for ever, so the results are cached. Sealed frames never
repeat, and pymodbus's framer would take a quarter of a simulation's time, so the envelope is here.
"""

import re
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from pymodbus.exceptions import ModbusException
from pymodbus.framer import FramerAscii
from pymodbus.pdu import DecodePDU, ModbusPDU

BROADCAST = 0
EXCEPTION = 0x80
"""Set in the function code of a refusal."""
ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE, NO_PATH, NO_TARGET = 1, 2, 3, 10, 11
"""Exceptions. The last two come from a gateway, in place of the slave's reply."""
COIL_ON = 0xFF00
MAX_FRAME_LENGTH = 513
CACHED_FRAMES = 4096

_REQUESTS, _REPLIES = DecodePDU(is_server=True), DecodePDU(is_server=False)
_FRAMER = FramerAscii(_REPLIES)
_ENVELOPE = re.compile(rb":[0-9A-F]{6,}\r\n")


class Function(IntEnum):
    READ_COILS = 1
    READ_DISCRETE_INPUTS = 2
    READ_OUTPUTS = 3
    READ_INPUTS = 4
    WRITE_COIL = 5
    WRITE_ONE = 6
    WRITE_COILS = 15
    WRITE_MANY = 16
    MASK_WRITE = 22


BIT_READS = (Function.READ_COILS, Function.READ_DISCRETE_INPUTS)
REGISTER_FUNCTIONS = (
    Function.READ_OUTPUTS,
    Function.READ_INPUTS,
    Function.WRITE_ONE,
    Function.WRITE_MANY,
)


class Frame(NamedTuple):
    address: int
    function: int
    data: bytes


@dataclass(frozen=True, slots=True)
class Request:
    function: Function
    """What it does. Any write of an output is WRITE_ONE, whichever function its frame has."""
    address: int
    register: int
    number: int
    """How many registers are read, or the value that is written."""
    frame: Frame
    size: int
    """Its own bytes and those of its reply, from the address to the end of the data."""

    @property
    def raw(self) -> bytes:
        """In Modbus ASCII."""
        return encode(self.frame)


def encode(frame: Frame) -> bytes:
    body = bytes(frame[:2]) + frame.data
    return b":%s%02X\r\n" % (body.hex().upper().encode(), -sum(body) & 0xFF)


def build(pdu: ModbusPDU) -> bytes:
    return _FRAMER.buildFrame(pdu)


def decode(raw: bytes) -> Frame | None:
    """None unless it is exactly one frame, in upper-case hex, with the right LRC."""
    if len(raw) > MAX_FRAME_LENGTH or len(raw) % 2 == 0 or not _ENVELOPE.fullmatch(raw):
        return None
    body = bytes.fromhex(raw[1:-2].decode())
    return None if sum(body) & 0xFF else Frame(body[0], body[1], body[2:-1])


def parse(frame: Frame, *, is_request: bool) -> ModbusPDU | None:
    """None unless the frame is a well-formed request or reply of the register functions."""
    if frame.function not in REGISTER_FUNCTIONS:
        return None
    decoder = _REQUESTS if is_request else _REPLIES
    try:
        pdu = decoder.decode(bytes([frame.function]) + frame.data)
        return pdu if decoder.encode(pdu) == frame.data else None
    except (ModbusException, ValueError, struct.error):
        return None


@lru_cache(CACHED_FRAMES)
def registers_in(frame: Frame) -> tuple[int, ...] | None:
    """The values in the reply to a read."""
    pdu = parse(frame, is_request=False)
    return None if pdu is None else tuple(pdu.registers)


def unpack_bits(data: bytes) -> list[int]:
    return [byte >> place & 1 for byte in data for place in range(8)]


def unpack_registers(data: bytes) -> list[int]:
    return [word for (word,) in struct.iter_unpack(">H", data)]


def pack_bits(levels: Sequence[int]) -> bytes:
    packed = sum(level << place for place, level in enumerate(levels))
    return packed.to_bytes((len(levels) + 7) // 8, "little")


def read_bytes(function: int, count: int) -> int:
    """The byte count in the reply to a read of so many bits or registers."""
    return (count + 7) // 8 if function in BIT_READS else 2 * count


@lru_cache(CACHED_FRAMES)
def request(function: Function, address: int, register: int, number: int) -> Request:
    """A read, or a write of one register by either function."""
    if function is Function.WRITE_MANY:
        frame = Frame(address, function, struct.pack(">HHBH", register, 1, 2, number))
        return Request(Function.WRITE_ONE, address, register, number, frame, 9 + 6)
    frame = Frame(address, function, struct.pack(">HH", register, number))
    reply = 6 if function is Function.WRITE_ONE else 3 + read_bytes(function, number)
    return Request(function, address, register, number, frame, 6 + reply)


class Splitter:
    """Cuts a stream of bytes into pieces that may be frames, however the bytes were grouped."""

    def __init__(self) -> None:
        self.begun = b""

    def feed(self, data: bytes) -> list[bytes]:
        """Every byte comes out once. A piece ends after a line feed, or before a colon."""
        pieces = []
        data, start = self.begun + data, 0
        while start < len(data):
            limit = start + MAX_FRAME_LENGTH
            colon, line_feed = data.find(b":", start + 1, limit), data.find(b"\n", start, limit)
            if line_feed >= 0 and not 0 <= colon < line_feed:
                end = line_feed + 1
            elif colon >= 0:
                end = colon
            elif len(data) >= limit:
                end = limit
            else:
                break
            pieces.append(data[start:end])
            start = end
        self.begun = data[start:]
        return pieces

    def flush(self) -> bytes:
        """Give up the unfinished piece."""
        begun, self.begun = self.begun, b""
        return begun


def printable(raw: bytes) -> str:
    return raw.removesuffix(b"\r\n").decode("latin-1").encode("unicode_escape").decode("ascii")
