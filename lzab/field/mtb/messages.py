"""The lines that mtb-daemon sends and takes, and the levels in them."""

from collections.abc import Iterable

from lzab.field.json_messages import Message, number, part
from lzab.model.lamps import CODED
from lzab.model.wiring import Bit, Level

MAX_LINE_BYTES = 65536
ADDRESSES = range(1, 256)
PINS = range(32)
S_COM_CODES = range(128)
LED_MODULE = "MTB-LED"
"""Its outputs are booleans, where those of other modules have a type and a value."""

OFF = {"type": "plain", "value": 0}

FORBIDDEN = 403
NO_SUCH_MODULE = 1100
INACTIVE = 1102
FIRST_BUS_ERROR = 0x1000


class Lines:
    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[bytes]:
        """Raises OSError at a line that is too long."""
        lines = (self._rest + data).split(b"\n")
        if max(map(len, lines)) > MAX_LINE_BYTES:
            raise OSError(f"mtb-daemon sent a line of over {MAX_LINE_BYTES} bytes")
        self._rest = lines.pop()
        return lines


def request(command: str, **fields: object) -> Message:
    return {"command": command, "type": "request", **fields}


def is_ok(reply: Message, command: str) -> bool:
    header = (reply.get("type"), reply.get("command"), reply.get("status"))
    return header == ("response", command, "ok")


def details(module: Message) -> Message:
    """Its `state` and `config` are under the name of its type."""
    return part(module, module.get("type"))


def levels_of(states: Message) -> list[int | None]:
    """Of inputs. Each is sent twice, and is None unless both agree."""
    full, packed = states.get("full"), number(states.get("packed"))
    if type(full) is not list or packed is None:
        return []
    return [
        int(on) if on is bool(packed >> pin & 1) else None
        for pin, on in zip(PINS, full, strict=False)
    ]


def pin_of(bit: Bit) -> int:
    assert bit.pin.bit is not None
    return bit.pin.bit


def output_entries(outputs: Message, bits: Iterable[Bit]) -> list[object]:
    """None for an output that the module does not have."""
    if "full" not in outputs:
        return [outputs.get(str(bit.pin.bit)) for bit in bits]
    levels = dict(enumerate(levels_of(outputs)))
    return [None if (on := levels.get(pin_of(bit))) is None else bool(on) for bit in bits]


def is_off(entry: object) -> bool:
    return entry is False or entry == OFF


def is_reset(outputs: Message, outputs_safe: object) -> bool:
    """Whether all the outputs are off, as a reset would leave them."""
    entries = outputs.get("full", list(outputs.values()))
    if not (type(entries) is list and type(outputs_safe) is list and entries and outputs_safe):
        return False
    return all(map(is_off, entries + outputs_safe))


def output_level(bit: Bit, entry: object) -> Level | None:
    """None if the pin does something else than it is wired for, such as flicker."""
    is_coded = bit.means in CODED
    if type(entry) is bool:
        return None if is_coded else int(entry)
    kind, value = part(entry).get("type"), number(part(entry).get("value"))
    if is_coded:
        return value if kind == "s-com" and value in S_COM_CODES else None
    return value if kind == "plain" and value in (0, 1) else None


def output_entry(bit: Bit, level: Level | None, module_type: object) -> object:
    """A level of None switches it off, so that it sends no code."""
    if module_type == LED_MODULE:
        return bool(level)
    if level is None:
        return OFF
    return {"type": "s-com" if bit.means in CODED else "plain", "value": level}
