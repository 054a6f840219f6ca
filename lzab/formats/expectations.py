"""The `expect` lines of the command language."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from lzab.formats import ledger_expectations
from lzab.formats.command_language import module_name, unknown_word
from lzab.model.area import Area
from lzab.model.aspects import ASPECTS, Aspect
from lzab.model.commands import MAX_TRAIN_NUMBER_LENGTH
from lzab.model.errors import InputError
from lzab.model.field_io import Barriers, Occupancy
from lzab.model.snapshot import Snapshot

USAGE = {
    "signal": "signal NAME ASPECT",
    "section": "section NAME free|occupied|unknown|locked|unlocked|excluded|included",
    "point": "point NAME plus|minus|unknown",
    "train": "train SECTION NUMBER|none",
    "queue": "queue N",
    "alarm": "alarm ELEMENT",
    "no-alarm": "no-alarm [ELEMENT]",
    "consent": "consent SIGNAL out|in",
    "crossing": "crossing NAME open|warning|closed|fault|unknown",
    "key": "key NAME held|released|out|unknown",
    **ledger_expectations.USAGE,
}

Shown = Callable[[str], Aspect | None]


@dataclass(frozen=True)
class Expectation:
    kind: str
    name: str
    value: str

    def objection(self, area: Area, snapshot: Snapshot, shown: Shown) -> str | None:
        """What is the case instead, or None if it holds."""
        if self.kind in ("alarm", "no-alarm"):
            alarms = [str(a) for a in snapshot.alarms if self.name in ("", a.element)]
            if bool(alarms) == (self.kind == "alarm"):
                return None
            return f"there is an alarm: {'; '.join(alarms)}" if alarms else "it has no alarm"
        actual = self._actual(area, snapshot, shown)
        return None if self.value in actual else f"it is {', '.join(actual)}"

    def _actual(self, area: Area, snapshot: Snapshot, shown: Shown) -> tuple[str, ...]:
        name = self.name
        if self.kind in ledger_expectations.USAGE:
            return ledger_expectations.actual(self.kind, name, snapshot.ledger)
        match self.kind:
            case "signal":
                return (str(shown(name) or "unknown"),)
            case "section":
                section = snapshot.sections[name]
                held = section.vanished and section.occupancy is Occupancy.FREE
                return (
                    Occupancy.OCCUPIED if held else section.occupancy,
                    "locked" if section.lock else "unlocked",
                    "excluded" if section.excluded else "included",
                )
            case "point":
                return (snapshot.points[name].position or "unknown",)
            case "train":
                return snapshot.sections[name].trains or ("none",)
            case "consent":
                return ("out" if snapshot.lines[area.line_of[name].name].out == name else "in",)
            case "crossing":
                return (snapshot.crossings[name].barriers,)
            case "key":
                key = snapshot.keys[name]
                if key.inserted:
                    return ("released" if key.released else "held",)
                return ("unknown" if key.inserted is None else "out",)
        return (str(sum(len(queue.routes) for queue in snapshot.queues.values())),)


def parse_expectation(words: list[str], area: Area) -> Expectation:
    """The words after `expect`. A wrong name or value is an error, since it could never hold."""
    entries = {name: None for names in area.entries.values() for name in names}
    kinds: dict[str, tuple[Mapping[str, object], str, Iterable[str]]] = {
        "signal": (area.signals, "a signal", ASPECTS),
        "section": (area.sections, "a section", _choices("section")),
        "point": (area.points, "a point", _choices("point")),
        "consent": (entries, "an entry signal", _choices("consent")),
        "crossing": (area.crossings, "a level crossing", list(Barriers)),
        "key": (area.keys, "a key", _choices("key")),
    }
    match words:
        case [kind, name, value] if kind in kinds:
            names, what, values = kinds[kind]
            if name not in names:
                raise unknown_word(name, names, f"{what} of {area.name}")
            if value not in values:
                raise unknown_word(value, values, f"a state of {what}")
            return Expectation(kind, name, value)
        case ["train", name, number] if number == "none" or _is_number(number):
            if name not in area.sections:
                raise unknown_word(name, area.sections, f"a section of {area.name}")
            return Expectation("train", name, number)
        case [kind, name, value] if kind in ledger_expectations.USAGE:
            return Expectation(kind, ledger_expectations.checked(kind, name, value, area), value)
        case ["queue", number] if _is_number(number):
            return Expectation("queue", "", str(int(number)))
        case ["alarm" | "no-alarm" as kind, "module", address]:
            return Expectation(kind, module_name(address, area), "")
        case ["alarm" | "no-alarm" as kind, name]:
            others = [*(m.name for m in area.modules), *(f"bus {bus}" for bus in area.buses)]
            if name not in (area.name, *area.by_name, *others):
                raise unknown_word(name, area.by_name, f"an element of {area.name}")
            return Expectation(kind, name, "")
        case ["no-alarm"]:
            return Expectation("no-alarm", "", "")
        case [kind, *_] if kind in USAGE:
            raise InputError(f"expected: expect {USAGE[kind]}")
        case [kind, *_]:
            raise unknown_word(kind, USAGE, "something to expect")
    raise InputError(f"expect what? One of {', '.join(USAGE)}")


def _choices(kind: str) -> list[str]:
    return USAGE[kind].split()[-1].split("|")


def _is_number(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) <= MAX_TRAIN_NUMBER_LENGTH
