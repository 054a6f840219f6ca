"""The cab words of the scenario language, and the bench that plays them on one device."""

import re
from dataclasses import dataclass, replace

from lzab.api.cab_controls import Button
from lzab.formats.command_language import unknown_word
from lzab.model.errors import InputError
from lzab.onboard import ls90, pzb90
from lzab.onboard.ls90 import Ls90, TrackCode
from lzab.onboard.pzb90 import Category, Magnet, Pzb90

MAX_KMH = 500
PRESS_MS = 500
_STEP_MS = 100

FIRST_LINE = "cab pzb O|M|U or cab ls90"
USAGE = {
    "speed": f"speed KMH, from -{MAX_KMH} to {MAX_KMH}",
    "magnet": "magnet 500|1000|2000",
    "code": "code none|red|ring|yellow|green",
    "press": "press acknowledge|release",
    "hold": "hold override",
    "expect": "expect brake|horn on|off",
}
_CODES = {code.name.lower(): code for code in TrackCode}
_MAGNETS = {str(magnet.value): magnet for magnet in Magnet}


@dataclass(frozen=True)
class Cab:
    category: Category | None
    """Of a PZB 90. None is an LS-90."""


@dataclass(frozen=True)
class SetSpeed:
    kmh: float


@dataclass(frozen=True)
class ExpectOutput:
    output: str
    on: bool


CabAction = SetSpeed | Magnet | TrackCode | Button | ExpectOutput


def parse_cab(words: list[str]) -> Cab:
    match words:
        case ["cab", "ls90"]:
            return Cab(None)
        case ["cab", "pzb", category] if category in list(Category):
            return Cab(Category(category))
    raise InputError(f"expected {FIRST_LINE}")


def parse_cab_action(words: list[str]) -> CabAction:
    match words:
        case ["speed", kmh] if re.fullmatch(r"-?([0-9]+\.?[0-9]*|\.[0-9]+)", kmh) and (
            abs(float(kmh)) <= MAX_KMH
        ):
            return SetSpeed(float(kmh))
        case ["magnet", hertz] if hertz in _MAGNETS:
            return _MAGNETS[hertz]
        case ["code", name] if name in _CODES:
            return _CODES[name]
        case ["press", "acknowledge" | "release" as name] | ["hold", "override" as name]:
            return Button(name)
        case ["expect", "brake" | "horn" as output, "on" | "off" as state]:
            return ExpectOutput(output, state == "on")
        case ["cab" | "station", *_]:
            raise InputError("a scenario has only one station or cab line")
        case [verb, *_] if verb in USAGE:
            raise InputError(f"expected {USAGE[verb]}")
    raise unknown_word(words[0], [*USAGE, "wait"], "a word of a cab scenario")


class CabBench:
    """What belongs to the other system passes a device by, as it would on the line."""

    def __init__(self, cab: Cab) -> None:
        self._device = Pzb90(cab.category) if cab.category else Ls90.running()
        self._ls = ls90.Ls90Inputs(code=TrackCode.GREEN)
        self._held: set[Button] = set()

    def perform(self, action: CabAction) -> str | None:
        """Returns what went otherwise than the action says."""
        device = self._device
        match action:
            case ExpectOutput(output, on):
                if on != (device.brake if output == "brake" else device.horn):
                    why = f": {device.trip}" if device.trip else ""
                    return f"it is {'off' if on else 'on'}{why}"
            case SetSpeed(kmh):
                self._ls = replace(self._ls, speed_kmh=kmh)
            case TrackCode():
                self._ls = replace(self._ls, code=action)
            case Magnet() if isinstance(device, Pzb90):
                device.sense(action)
            case Button.OVERRIDE:
                self._held.add(action)
            case Button():
                self._held.add(action)
                self.wait(PRESS_MS)
                self._held.remove(action)
        self.wait(0)
        return None

    def wait(self, duration_ms: int) -> None:
        device, held = self._device, self._held
        ls = replace(self._ls, button=Button.ACKNOWLEDGE in held)
        pzb = pzb90.PzbInputs(
            speed_kmh=ls.speed_kmh,
            acknowledge=ls.button,
            release=Button.RELEASE in held,
            override=Button.OVERRIDE in held,
        )
        steps, rest_ms = divmod(duration_ms, _STEP_MS)
        for elapsed_ms in (0, *[_STEP_MS] * steps, rest_ms):
            if isinstance(device, Pzb90):
                device.step(elapsed_ms, pzb)
            else:
                device.step(elapsed_ms, ls)
