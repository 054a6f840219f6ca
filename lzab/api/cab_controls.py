"""All that a cab can do to a simulation, as values and as words.

The protocol carries these words and a saved exercise stores them, so change none of them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from lzab.model.errors import InputError
from lzab.onboard.ls90 import ModeSwitch
from lzab.onboard.pzb90 import Category, Magnet

NOTCHES = 5
"""Of power above 0, and of service braking below it."""
EMERGENCY = -NOTCHES - 1
_MAX_CAB_DIGITS = 15


class Button(StrEnum):
    ACKNOWLEDGE = "acknowledge"
    RELEASE = "release"
    OVERRIDE = "override"


class Disturbance(StrEnum):
    NONE = "none"
    CUT = "cut"
    DROPOUTS = "dropouts"
    WRONG_RATE = "wrong-rate"
    RED = "red"


@dataclass(frozen=True)
class TakeOver:
    """The cab's earlier train is handed back, unless the new one is refused."""

    number: str
    category: Category | None
    """That of a PZB 90. None is an LS-90."""


@dataclass(frozen=True)
class HandBack:
    """The simulated driver drives on at once."""


@dataclass(frozen=True)
class Abandon:
    """The train brakes to a stand, and then the simulated driver drives on."""


@dataclass(frozen=True)
class MoveLever:
    position: int


@dataclass(frozen=True)
class Press:
    button: Button | Magnet
    """A magnet stands for its button on the emulator."""
    down: bool


@dataclass(frozen=True)
class TurnSwitch:
    position: ModeSwitch


@dataclass(frozen=True)
class Disturb:
    disturbance: Disturbance


@dataclass(frozen=True)
class RestartEmulator:
    pass


CabControl = (
    TakeOver | HandBack | Abandon | MoveLever | Press | TurnSwitch | Disturb | RestartEmulator
)

_SYSTEMS = {
    None: "ls90",
    Category.UPPER: "pzb-o",
    Category.MIDDLE: "pzb-m",
    Category.LOWER: "pzb-u",
}
_BUTTONS: tuple[Button | Magnet, ...] = (*Button, *Magnet)
_LINES: dict[CabControl, str] = {
    HandBack(): "hand-back",
    Abandon(): "abandon",
    **{MoveLever(notch): f"lever {notch}" for notch in range(EMERGENCY, NOTCHES + 1)},
    **{Press(button, down=True): f"press {button.value}" for button in _BUTTONS},
    **{Press(button, down=False): f"let-go {button.value}" for button in _BUTTONS},
    TurnSwitch(ModeSwitch.OFF): "switch off",
    TurnSwitch(ModeSwitch.START): "switch start",
    TurnSwitch(ModeSwitch.RUN): "switch run",
    **{Disturb(disturbance): f"code {disturbance}" for disturbance in Disturbance},
    RestartEmulator(): "restart-emulator",
}
_CONTROLS = {line: control for control, line in _LINES.items()}


def control_line(control: CabControl) -> str:
    if isinstance(control, TakeOver):
        return f"take {control.number} {_SYSTEMS[control.category]}"
    return _LINES[control]


def parse_control(words: Sequence[str]) -> CabControl:
    for category, system in _SYSTEMS.items():
        if len(words) == 3 and (words[0], words[2]) == ("take", system):
            return TakeOver(words[1], category)
    if (control := _CONTROLS.get(line := " ".join(words))) is None:
        raise InputError(f"{line!r:.60} is not a control of the cab")
    return control


def needs_instructor(control: CabControl) -> bool:
    is_magnet = isinstance(control, Press) and isinstance(control.button, Magnet)
    return is_magnet or isinstance(control, Disturb | RestartEmulator)


@dataclass(frozen=True)
class CabInput:
    """`str` gives its words, such as `cab 3 lever -2`."""

    cab: int
    """It tells this cab from the others that are open."""
    control: CabControl

    def __str__(self) -> str:
        return f"cab {self.cab} {control_line(self.control)}"


def parse_cab_input(words: Sequence[str]) -> CabInput:
    match words:
        case ["cab", cab, *control] if cab.isdecimal() and len(cab) <= _MAX_CAB_DIGITS:
            return CabInput(int(cab), parse_control(control))
    raise InputError("a cab's input is written as: cab NUMBER CONTROL")
