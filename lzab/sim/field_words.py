"""The words for what a tester does to the field."""

from collections.abc import Collection

from lzab.api import breadboard as b
from lzab.api.breadboard import Defect
from lzab.formats.command_language import module_name, unknown_word
from lzab.model.area import Area
from lzab.model.aspects import Lamp
from lzab.model.elements import Drive, Position
from lzab.model.errors import InputError

_FAULTS = f"{'|'.join(d for d in Defect if d is not Defect.LAMP)} NAME, or lamp SIGNAL COLOUR"

USAGE = {
    "occupy": "occupy SECTION",
    "vacate": "vacate SECTION",
    "fail": f"fail {_FAULTS}",
    "repair": f"repair {_FAULTS}",
    "remove-key": "remove-key KEY",
    "insert-key": "insert-key KEY",
    "throw": "throw POINT plus|minus",
    "neighbour": "neighbour LINE asks|yields",
}


def parse_field_action(words: list[str], area: Area) -> b.FieldAction:
    def named(name: str, names: Collection[str], what: str) -> str:
        if name not in names:
            raise unknown_word(name, names, f"{what} of {area.name}")
        return name

    linked = [name for name in area.lines if name in area.input_module]
    match words:
        case ["occupy" | "vacate" as verb, name]:
            return b.SetOccupied(named(name, area.sections, "a section"), verb == "occupy")
        case ["remove-key" | "insert-key" as verb, name]:
            return b.TurnKey(named(name, area.keys, "a key"), verb == "insert-key")
        case ["throw", name, "plus" | "minus" as position]:
            by_hand = [point.name for point in area.points.values() if point.drive is Drive.HAND]
            return b.ThrowPoint(named(name, by_hand, "a hand-worked point"), Position(position))
        case ["neighbour", name, "asks" | "yields" as wish]:
            return b.NeighbourWants(named(name, linked, "a linked line"), wish == "asks")
        case ["fail" | "repair" as verb, "module", address]:
            return b.SetFault(b.Fault(Defect.MODULE, module_name(address, area)), verb == "fail")
        case ["fail" | "repair" as verb, "lamp", name, colour]:
            if colour not in list(Lamp):
                raise InputError(f"{colour!r} is not a lamp: give one of {', '.join(Lamp)}")
            fault = b.Fault(Defect.LAMP, named(name, area.signals, "a signal"), Lamp(colour))
            return b.SetFault(fault, verb == "fail")
        case ["fail" | "repair" as verb, kind, name] if kind in list(Defect) and kind != "lamp":
            match defect := Defect(kind):
                case Defect.POINT | Defect.MOTOR:
                    named(name, area.points, "a point")
                case Defect.CROSSING:
                    named(name, area.crossings, "a level crossing")
                case Defect.LINK:
                    named(name, linked, "a linked line")
                case Defect.SUPPLY:
                    named(name, area.supplies, "a supply")
                case _:
                    named(name, area.sections, "a section")
            return b.SetFault(b.Fault(defect, name), verb == "fail")
        case [verb, *_] if verb in USAGE:
            raise InputError(f"expected {USAGE[verb]}")
    raise unknown_word(words[0] if words else "", USAGE, "a field action")


def field_action_words(action: b.FieldAction, area: Area) -> list[str]:
    match action:
        case b.SetOccupied(name, occupied):
            return ["occupy" if occupied else "vacate", name]
        case b.TurnKey(name, inserted):
            return ["insert-key" if inserted else "remove-key", name]
        case b.ThrowPoint(name, position):
            return ["throw", name, position.value]
        case b.NeighbourWants(name, wants):
            return ["neighbour", name, "asks" if wants else "yields"]
        case b.SetFault(b.Fault(defect, name, lamp), present):
            if defect is Defect.MODULE:
                name = next((f"{m.bus}:{m.address}" for m in area.modules if m.name == name), name)
            colour = [lamp.value] if lamp else []
            return ["fail" if present else "repair", defect.value, name, *colour]
    raise ValueError(action)
