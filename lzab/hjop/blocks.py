"""A club's elements, from bloky.ini, and their stations, from stanice.spnl."""

import re
from collections.abc import Iterable, Iterator, Mapping
from enum import IntEnum
from functools import cached_property
from itertools import pairwise

from lzab.areas.validate.elements import flaws_of_name
from lzab.hjop.ini import IniFile, IniSection, cut_hint
from lzab.hjop.report import Notes, NoteTopic
from lzab.model.errors import InputError

MAX_ELEMENTS = 5000
MAX_STATIONS = 500


class BlockType(IntEnum):
    """hJOP's `typ`."""

    POINT = 0
    SECTION = 1
    SIGNAL = 3
    CROSSING = 4
    LINE = 5
    LINE_END = 6
    LOCK = 7
    GROUP = 13


_LINE_SECTION = 9
_UNLISTED = ("trat", "parent", "navL", "navS")
"""Keys that name what stanice.spnl need not list, so that it cannot confirm a cut."""
_FOREIGN = {
    2: "an infrared sensor",
    8: "an uncoupler",
    10: "a general input or output",
    11: "a summary of crossings",
    12: "a script",
    14: "a local panel",
}


class UnfinishedError(Exception):
    """An entry needs something that the layout does not have yet. The text follows its name."""


class Club:
    """Everything is looked up by name, which is unique in hJOP too."""

    def __init__(
        self,
        elements: IniFile,
        stations: IniFile,
        notes: Notes,
        broken_lines: Mapping[str, str],
        keeps_wiring: bool,
    ) -> None:
        """`broken_lines` are left out, each with its cause."""
        self.notes = notes
        self.station_file = stations
        self.keeps_wiring = keeps_wiring
        """Whether the area is for the club's own modules, and not for lzab's."""
        self.unequipped: set[str] = set()
        """Crossings that are left out because they have no address at all."""
        self.partners: dict[str, str] = {}
        """Of each coupled point."""
        self.sketchy: dict[str, str] = {}
        """Sections that only hJOP's own routes may use, with the cause."""
        self.lost_points: set[str | None] = set()
        """The sections in which stanice.spnl has a point that bloky.ini lacks."""
        self.barred: dict[str, str] = {}
        """Elements that no route may use, since their protection is incomplete, with the cause."""
        self.route_starts: set[str] = set()
        """The signals that hJOP's routes start at, also those of routes that are left out."""
        self.entries: dict[str, IniSection] = {}
        self.kinds: dict[str, BlockType] = {}
        self._names: dict[int, str] = {}
        self._foreign: set[int] = set()
        self._file = elements.path.name
        numbered = elements.numbered()
        if len(numbered) > MAX_ELEMENTS:
            raise InputError(f"{elements.path}: has more than {MAX_ELEMENTS} elements")
        self._ids = numbered.keys()
        for number, entry in numbered.items():
            self._element(number, entry)
        self.lines: dict[str, tuple[str, ...]] = {}
        """Their sections, from end A to end B."""
        self.line_of: dict[str, str] = {}
        self.block_signals: dict[str, tuple[str, str]] = {}
        """The sections before and after each."""
        for name in self.all(BlockType.LINE):
            self._line(name, broken_lines.get(name))
        for name in self.all(BlockType.SECTION):
            is_of_line = self.entries[name].number("typ") == _LINE_SECTION
            if is_of_line and name not in self.line_of and name not in self.barred:
                self.bar(name, "is a line section of no line")
        self.stations: dict[str, str] = {}
        """Their names, by their ids in lower case."""
        self.short_names: dict[str, str] = {}
        self.station_of: dict[str, str] = {}
        self.tracks: set[str] = set()
        self.shunt_signals: set[str] = set()
        self.even_signals: set[str] = set()
        self.before: dict[str, str] = {}
        """The section in front of each signal."""
        self.section_of: dict[str, str] = {}
        """Of each point."""
        self._stations(stations)

    @property
    def line_points(self) -> set[str]:
        return {name for name, section in self.section_of.items() if section in self.line_of}

    def why_barred(self, names: Iterable[str]) -> str | None:
        """Why a route may not use these elements. With a line's section, it uses the whole line."""
        for name in names:
            line = self.line_of.get(name)
            for part in (line, *self.lines[line]) if line else (name,):
                if part in self.barred:
                    return f"needs {part}, which {self.barred[part]}"
        return None

    def all(self, kind: BlockType) -> list[str]:
        return [name for name, its_kind in self.kinds.items() if its_kind is kind]

    def find(self, number: int, kind: BlockType) -> str | None:
        name = self._names.get(number)
        return name if name and self.kinds[name] is kind else None

    def named(self, entry: IniSection, key: str, number: int, kind: BlockType) -> str:
        """Raises UnfinishedError if there is none, or InputError if a cut has taken it."""
        if name := self.find(number, kind):
            return name
        wanted = kind.name.lower().replace("_", " ")
        text = f"has {number} in {key}, which is no {wanted} of {self._file}"
        if hint := cut_hint(number, self._ids):
            if key in _UNLISTED or self._lists_lost_elements:
                raise entry.refusal(text + hint)
            self.notes.add(NoteTopic.CUT, entry, text + hint)
        raise UnfinishedError(text)

    @cached_property
    def _lists_lost_elements(self) -> bool:
        """Whether the stations have ids above the last element's, as they do after a cut."""
        keys = (key for entry in self.station_file for key in entry.keys())  # noqa: SIM118
        last = max(self._ids, default=-1)
        return any(int(key) > last for key in keys if re.fullmatch("[0-9]{1,9}", key))

    def optional(self, name: str, key: str, kind: BlockType) -> str | None:
        """A reference whose loss takes no protection away, and so is only reported."""
        try:
            return self.reference(self.entries[name], key, kind)
        except UnfinishedError as error:
            self.note(NoteTopic.UNFINISHED, name, f"{error}: that is ignored")
            return None

    def needed(self, name: str, key: str, kind: BlockType) -> str | None:
        """A reference whose loss bars the element."""
        try:
            return self.reference(self.entries[name], key, kind)
        except UnfinishedError as error:
            self.bar(name, str(error))
            return None

    def bar(self, name: str, cause: str) -> None:
        self.barred.setdefault(name, cause)
        self.note(NoteTopic.UNFINISHED, name, f"{cause}, so no route may use it")

    def reference(self, entry: IniSection, key: str, kind: BlockType) -> str | None:
        number = entry.number(key, -1)
        return None if number < 0 else self.named(entry, key, number, kind)

    def references(self, entry: IniSection, key: str, kind: BlockType) -> tuple[str, ...]:
        return tuple(self.named(entry, key, number, kind) for number in entry.ids(key))

    def note(self, topic: NoteTopic, name: str, text: str) -> None:
        self.notes.add(topic, self.entries[name], f"{name} {text}", name)

    def leave_out(self, name: str, reason: str, topic: NoteTopic = NoteTopic.LEFT_OUT) -> None:
        self.note(topic, name, reason)
        self.entries[name].settle()

    def _element(self, number: int, entry: IniSection) -> None:
        name, code = entry.text("nazev"), entry.number("typ")
        code = BlockType.SECTION if code == _LINE_SECTION else code
        if code not in tuple(BlockType):
            self._foreign.add(number)
            what = _FOREIGN.get(code, f"of the unknown type {code}")
            self.notes.add(NoteTopic.LEFT_OUT, entry, f"{name} is {what}")
            entry.settle()
            return
        if name in self.entries:
            raise entry.refusal(f"repeats the name {name} of [{self.entries[name].name}]")
        _require_name(entry, name)
        self.entries[name], self.kinds[name], self._names[number] = entry, BlockType(code), name

    def _line(self, name: str, cause: str | None) -> None:
        entry, found = self.entries[name], []
        for number in entry.ids("useky"):
            try:
                found.append(self.named(entry, "useky", number, BlockType.SECTION))
            except UnfinishedError as error:
                cause = str(error)
        if cause or not found:
            text = f"is left out, since it {cause or 'has no useky'}"
            self.leave_out(name, text, NoteTopic.UNFINISHED)
            self.barred[name] = "is left out"
            self.barred.update(dict.fromkeys(found, f"is in {name}, which is left out"))
            return
        sections = self.lines[name] = tuple(found)
        for key in ("uvazkaA", "uvazkaB"):
            self.optional(name, key, BlockType.LINE_END)
        for section in sections:
            if section in self.line_of:
                raise entry.refusal(f"has {section}, which is already in {self.line_of[section]}")
            self.line_of[section] = name
        for key, order in (("navL", sections), ("navS", sections[::-1])):
            for rear, section in pairwise(order):
                if signal := self.optional(section, key, BlockType.SIGNAL):
                    self.block_signals[signal] = (rear, section)

    def _stations(self, file: IniFile) -> None:
        heading = file.require("OR")
        if len(keys := heading.keys()) > MAX_STATIONS:
            raise heading.refusal(f"has more than {MAX_STATIONS} stations")
        for key in keys:
            fields = heading.fields(key)
            if len(fields) < 3 or not all(fields[:3]):
                raise heading.refusal(f"needs a name, a short name and an id in {key}")
            _require_name(heading, fields[0])
            if fields[2].lower() in self.stations or fields[0] in self.short_names:
                raise heading.refusal(f"repeats a station in {key}")
            self.stations[fields[2].lower()], self.short_names[fields[0]] = fields[0], fields[1]
        if not self.stations:
            raise heading.refusal("has no station")
        for _, _, name, fields in self._attached(file.require("U"), BlockType.SECTION, 1):
            if fields[:1] == ["1"]:
                self.tracks.add(name)
        for entry, key, name, fields in self._attached(file.get("N"), BlockType.SIGNAL, 3):
            if fields[0] == "1":
                self.shunt_signals.add(name)
            if fields[1] == "1":
                self.even_signals.add(name)
            if section := self._attached_section(entry, key, fields[2]):
                self.before[name] = section
        for entry, key, name, fields in self._attached(file.get("V"), BlockType.POINT, 1):
            if section := self._attached_section(entry, key, fields[0]):
                self.section_of[name] = section
        for title, kind in (
            ("Z", BlockType.LOCK),
            ("PRJ", BlockType.CROSSING),
            ("Uv", BlockType.LINE_END),
        ):
            list(self._attached(file.get(title), kind, 0))
        self.before.update((name, sides[0]) for name, sides in self.block_signals.items())
        listed = set(map(str, self._foreign))
        for entry in file:
            for key in listed.intersection(entry.unread()):
                entry.settle(key)

    def _attached(
        self, entry: IniSection | None, kind: BlockType, count: int
    ) -> Iterator[tuple[IniSection, str, str, list[str]]]:
        """Each element of a part of the file, with the fields after its stations."""
        for key in entry.keys() if entry else ():
            assert entry
            number, (owners, *fields) = entry.integer("a key", key), entry.fields(key)
            if (name := self.find(number, kind)) is None:
                self._stale(entry, number)
                if kind in (BlockType.POINT, BlockType.CROSSING):
                    self.note_lost(entry, number, kind)
                if kind is BlockType.POINT and fields and re.fullmatch("[0-9]{1,9}", fields[0]):
                    self.lost_points.add(self.find(int(fields[0]), BlockType.SECTION))
                continue
            if len(fields) < count:
                raise entry.refusal(f"has too few fields in {key}")
            owner = re.split("[,;|]", owners)[0].strip()
            if owner.lower() in self.stations:
                self.station_of[name] = self.stations[owner.lower()]
            else:
                text = f"puts {name} in the station {owner!r}, which is not in [OR]"
                self.notes.add(NoteTopic.UNFINISHED, entry, text, name)
            yield entry, key, name, fields

    def _attached_section(self, entry: IniSection, key: str, word: str) -> str | None:
        number = entry.integer(key, word)
        if (name := self.find(number, BlockType.SECTION)) is None and number >= 0:
            self._stale(entry, number)
        return name

    def note_lost(self, entry: IniSection, number: int, kind: BlockType) -> None:
        name = f"{kind.name.lower()} {number}"
        text = (
            f"has the {name}, which {self._file} lacks: if it is on the track, nothing watches it"
        )
        self.notes.add(NoteTopic.UNSUPERVISED, entry, text, name)

    def _stale(self, entry: IniSection, number: int) -> None:
        if not self.find(number, BlockType.GROUP):
            text = f"{number} is no such element of {self._file}"
            hint = cut_hint(number, self._ids)
            self.notes.add(NoteTopic.CUT if hint else NoteTopic.LEFT_OUT, entry, text + hint)


def _require_name(entry: IniSection, name: str) -> None:
    for flaw in flaws_of_name(name, ""):
        raise entry.refusal(f"{flaw.subject} {flaw.text}")
