"""The words of a scenario for trains with crews, who ask, repeat, report and obey orders."""

from dataclasses import dataclass

from lzab.api.instructor import DriverLapse, ExtraTrain, Lapse
from lzab.formats.command_language import unknown_word
from lzab.model.area import Area
from lzab.model.errors import InputError
from lzab.sim import instructor_words
from lzab.sim.trains.fleet import Trains

_MOTIONS = ("standing", "moving", "wrecked", "gone")
_ORDERS = ("pass", "on-sight", "caution")
_INSTRUCTIONS = ("extra", *Lapse)
USAGE = {
    **{str(verb): instructor_words.USAGE[verb] for verb in _INSTRUCTIONS},
    "auto": "auto STATION on|off",
    "obey": "obey NUMBER [pass SIGNAL|on-sight SECTION|caution SECTION]...",
}
VEHICLE_USAGE = f"vehicle TRAIN SECTION|{'|'.join(_MOTIONS)}"


@dataclass(frozen=True)
class SetStationAuto:
    station: str
    on: bool


@dataclass(frozen=True)
class ObeyOrders:
    """What the driver of a train with no crew takes from written orders."""

    number: str
    ordered_past: frozenset[str]
    on_sight: frozenset[str]
    cautions: frozenset[str]

    def words(self) -> list[str]:
        parts = zip(_ORDERS, (self.ordered_past, self.on_sight, self.cautions), strict=True)
        pairs = ((kind, name) for kind, names in parts for name in sorted(names))
        return ["obey", self.number, *(word for pair in pairs for word in pair)]


CrewAction = ExtraTrain | DriverLapse | SetStationAuto | ObeyOrders


@dataclass(frozen=True)
class VehicleExpectation:
    """Of a simulated train as it really is, whatever the interlocking knows."""

    number: str
    value: str

    def objection(self, trains: Trains) -> str | None:
        actual: tuple[str, ...] = ("gone",)
        if train := trains.get(self.number):
            motion = "wrecked" if train.wrecked else "moving" if train.speed_mps else "standing"
            actual = (motion, *train.sections)
        return None if self.value in actual else f"it is {', '.join(actual)}"


def parse_crew_action(words: list[str], area: Area) -> CrewAction:
    match words:
        case ["auto", station, "on" | "off" as state]:
            if station not in area.stations:
                raise unknown_word(station, area.stations, f"a station of {area.name}")
            return SetStationAuto(station, state == "on")
        case ["obey", number, *rest] if len(rest) % 2 == 0 and set(rest[::2]) <= set(_ORDERS):
            pairs = list(zip(rest[::2], rest[1::2], strict=True))
            for kind, name in pairs:
                names = area.signals if kind == "pass" else area.sections
                if name not in names:
                    what = "signal" if kind == "pass" else "section"
                    raise unknown_word(name, names, f"a {what} of {area.name}")
            chosen = (frozenset(name for kind, name in pairs if kind == own) for own in _ORDERS)
            return ObeyOrders(number, *chosen)
        case ["auto" | "obey" as verb, *_]:
            raise InputError(f"expected {USAGE[verb]}")
    action = instructor_words.parse_instruction(words, area)
    assert isinstance(action, ExtraTrain | DriverLapse)
    return action


def parse_vehicle_expectation(words: list[str], area: Area) -> VehicleExpectation:
    """The words after `vehicle`."""
    if len(words) != 2:
        raise InputError(f"expected: expect {VEHICLE_USAGE}")
    if words[1] not in (known := (*_MOTIONS, *area.sections)):
        raise unknown_word(words[1], known, f"a section of {area.name} or a train's motion")
    return VehicleExpectation(*words)
