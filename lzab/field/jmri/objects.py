"""JMRI's kinds of object, the wiring that fits each, and the levels that their states stand for."""

import re
from collections.abc import Iterator
from enum import StrEnum

from lzab.field.json_messages import Message, number, part
from lzab.model.area import Area
from lzab.model.wiring import Bit, Level, Means, Module


class ObjectType(StrEnum):
    SENSOR = "sensor"
    TURNOUT = "turnout"
    LIGHT = "light"
    HEAD = "signalHead"
    MAST = "signalMast"


STATES = {ObjectType.SENSOR: (4, 2), ObjectType.TURNOUT: (2, 4), ObjectType.LIGHT: (4, 2)}
"""JMRI's numbers for our 0 and 1."""
APPEARANCES = {"dark": 0} | {
    name: 1 << power
    for power, name in enumerate(
        prefix + colour
        for colour in ("red", "yellow", "green", "lunar")
        for prefix in ("", "flash")
    )
}
HELD: dict[ObjectType, Level] = {ObjectType.HEAD: 256, ObjectType.MAST: "Held"}

_BY_LETTER = dict(zip("STLHF", ObjectType, strict=True))
_SYSTEM_NAME = re.compile(r"[A-Za-z][0-9]*([STLHF]).")
_SENSORS_BY_FEEDBACK = {16: 1, 32: 2}
"""ONESENSOR and TWOSENSOR. In the other modes a turnout's state may only repeat its command."""
_ECHOING_FEEDBACK = (1, 8, 64, None)
"""DIRECT, MONITORING and SIGNAL: its state follows its command at once."""


def name_of(bit: Bit) -> str:
    return bit.pin.name or ""


def type_of(name: str) -> ObjectType | None:
    found = _SYSTEM_NAME.match(name)
    return _BY_LETTER[found[1]] if found else None


def state_for(kind: ObjectType, level: Level) -> Level:
    if kind in STATES:
        return STATES[kind][level == 1]
    return APPEARANCES[level] if kind is ObjectType.HEAD and isinstance(level, str) else level


def level_of(kind: ObjectType, data: Message) -> int | None:
    """Of a sensor, turnout or light. None if it is unknown, inconsistent or malformed."""
    state = number(data.get("state"))
    return STATES[kind].index(state) if state is not None and state in STATES[kind] else None


def code_of(kind: ObjectType, bit: Bit, data: Message) -> Level | None:
    """What a head or mast shows, held or not. None if it is unlit, or has no code for that."""
    is_head = kind is ObjectType.HEAD
    shown = number(data.get("appearance")) if is_head else data.get("aspect")
    if data.get("lit") is not True or type(data.get("held")) is not bool:
        return None
    return next((code for _, code in bit.codes if state_for(kind, code) == shown), None)


def has_detection(turnout: Message) -> bool:
    return number(turnout.get("feedbackMode")) in _SENSORS_BY_FEEDBACK


def detected_level(turnout: Message) -> int | None:
    """Its state counts only while JMRI knows the sensors that it is made from."""
    needed = _SENSORS_BY_FEEDBACK.get(number(turnout.get("feedbackMode")) or 0)
    sensors = turnout.get("sensor")
    if not needed or type(sensors) is not list or len(sensors) < needed:
        return None
    levels = [level_of(ObjectType.SENSOR, part(sensor, "data")) for sensor in sensors[:needed]]
    if None in levels or (needed == 2 and levels[0] == levels[1]):
        return None
    return level_of(ObjectType.TURNOUT, turnout)


def echoes_commands(turnout: Message) -> bool:
    return number(turnout.get("feedbackMode")) in _ECHOING_FEEDBACK


def flaws_of(area: Area, module: Module) -> Iterator[str]:
    others = area.modules_on[module.bus]
    written = {name_of(bit): other for other in others for bit in other.output_bits}
    for side, bits in (("input", module.input_bits), ("output", module.output_bits)):
        for bit in bits:
            if not (kind := type_of(name_of(bit))):
                text = "give it the `name` that is its system name, such as LS12, LT3 or IH1"
            elif side == "input":
                text = _input_flaw(area, kind, bit, name_of(bit) in written)
            elif (other := written[name_of(bit)]) is not module:
                text = f"{other.name} writes that too"
            else:
                text = _output_flaw(kind, bit)
            if text:
                yield f"has {bit.element} on {side} {bit.pin}: {text}"


def _input_flaw(area: Area, kind: ObjectType, bit: Bit, is_written: bool) -> str:
    if kind is ObjectType.SENSOR:
        return "lzab writes that sensor, and would only read its own order" if is_written else ""
    if kind is ObjectType.TURNOUT and bit.element in area.points:
        return ""
    return "an input must be a sensor, or for a point a turnout with feedback"


def _output_flaw(kind: ObjectType, bit: Bit) -> str:
    codes = [code for _, code in bit.codes]
    if bit.means is Means.S_COM:
        return "only MTB has S-COM outputs"
    if (bit.means is Means.ASPECT) == (kind in STATES):
        return 'signal heads and masts take means="aspect", and nothing else does'
    if kind is ObjectType.MAST and any(type(c) is not str or c == HELD[kind] for c in codes):
        return "a mast's codes are the names of its aspects in JMRI, and Held is none"
    if kind is ObjectType.HEAD:
        states = [APPEARANCES.get(code) if isinstance(code, str) else code for code in codes]
        if not set(states) <= set(APPEARANCES.values()) or len(set(states)) < len(codes):
            return f"a head's codes are different ones of {', '.join(APPEARANCES)}"
    return ""
