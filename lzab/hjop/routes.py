"""A club's routes and compound routes, from JC.ini and mJC.ini."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from lzab.hjop.blocks import BlockType, Club, UnfinishedError
from lzab.hjop.ini import MAX_LIST_LENGTH, IniFile, IniSection, cut_hint
from lzab.hjop.report import Notes, NoteTopic
from lzab.model.elements import Position
from lzab.model.errors import InputError
from lzab.model.routes import RouteKind

MAX_ROUTES = 5000
MAX_VARIANTS = 100
"""Between one signal and one destination."""

POSITIONS = (Position.PLUS, Position.MINUS)

_NOTHING, _LINE, _SIGNAL = range(3)


class Closing(NamedTuple):
    crossing: str
    sections: tuple[str, ...]
    """The one that opens it, and then those that close it."""


@dataclass(frozen=True, kw_only=True, eq=False)
class HjopRoute:
    """A route as hJOP has it."""

    entry: IniSection
    name: str
    kind: RouteKind
    start: str
    sections: tuple[str, ...]
    points: dict[str, Position]
    """Clubs list points here that only protect the route, too."""
    flank: dict[str, Position]
    locks: tuple[str, ...]
    closings: tuple[Closing, ...]
    next_signal: str | None
    announces: bool
    short_braking: bool
    diverges: bool
    is_variant: bool


def leave_out_route(entry: IniSection, cause: str, notes: Notes, topic: NoteTopic) -> None:
    name = f"route {entry.peek('nazev') or entry.name}"
    notes.add(topic, entry, f"{name} {cause}", name)
    entry.settle()


def read_paths(file: IniFile, club: Club) -> dict[int, HjopRoute | None]:
    """None stands for a route that is left out."""
    numbered = file.numbered()
    if len(numbered) > MAX_ROUTES:
        raise InputError(f"{file.path}: has more than {MAX_ROUTES} routes")
    if not numbered:
        club.notes.add(
            NoteTopic.CUT, file.path, "has no routes" if file.path.exists() else "is missing"
        )
    paths: dict[int, HjopRoute | None] = dict.fromkeys(numbered)
    for number, entry in numbered.items():
        try:
            paths[number] = _path(entry, club)
        except UnfinishedError as error:
            leave_out_route(entry, f"is left out: it {error}", club.notes, NoteTopic.UNFINISHED)
    variants: Counter[tuple[str, str]] = Counter()
    for path in filter(None, paths.values()):
        variants[ends := (path.start, path.sections[-1])] += 1
        if variants[ends] > MAX_VARIANTS:
            text = f"makes more than {MAX_VARIANTS} routes from {' to '.join(ends)}"
            raise path.entry.refusal(text)
    return paths


def read_compounds(
    file: IniFile, paths: dict[int, HjopRoute | None], routes_file: str, notes: Notes
) -> list[tuple[IniSection, list[HjopRoute | None]]]:
    """The basic variants come first. One that has been reported as unfinished has no routes."""
    found = []
    for entry in sorted(file.numbered().values(), key=lambda entry: "vb" in entry):
        numbers = entry.ids("JCs")
        cause = "needs two or more routes in JCs" if len(numbers) < 2 else ""
        if missing := [number for number in numbers if number not in paths]:
            cause = f"has {max(missing)} in JCs, which is no route of {routes_file}"
            if paths and (hint := cut_hint(max(missing), paths)):
                raise entry.refusal(cause + hint)
        if cause:
            name = f"compound route {entry.text('nazev', entry.name)}"
            notes.add(NoteTopic.UNFINISHED, entry, f"{name} is left out: it {cause}", name)
        entry.settle("vb")
        found.append((entry, [] if cause else [paths[number] for number in numbers]))
    return found


def _path(entry: IniSection, club: Club) -> HjopRoute:
    if missing := [key for key in ("typ", "nav") if key not in entry]:
        raise UnfinishedError(f"has no {missing[0]}")
    kind = RouteKind.TRAIN if entry.choice("typ", (1, 2)) == 1 else RouteKind.SHUNT
    start = club.named(entry, "nav", entry.number("nav"), BlockType.SIGNAL)
    club.route_starts.add(start)
    if not (sections := club.references(entry, "useky", BlockType.SECTION)):
        raise UnfinishedError("has no useky")
    points = _settings(entry, club, "vyhybky", 2)
    flank = _settings(entry, club, "odvraty", 3)
    if both := [name for name in flank if points.get(name, flank[name]) is not flank[name]]:
        raise entry.refusal(f"needs {both[0]} in both positions")
    following = entry.choice("dalsiNTyp", (_NOTHING, _LINE, _SIGNAL), _NOTHING)
    next_signal = None
    if following == _SIGNAL:
        next_signal = club.named(entry, "dalsiN", entry.number("dalsiN"), BlockType.SIGNAL)
    line = club.reference(entry, "trat", BlockType.LINE)
    if line and line not in club.lines:
        raise UnfinishedError(f"leads onto {line}, which is left out")
    if line and sections[-1] not in club.line_of:
        raise UnfinishedError(f"leads onto {line}, but its last section is on no line")
    if line and club.line_of[sections[-1]] != line:
        raise entry.refusal(f"leads onto {line}, but its last section is not on that line")
    if line:
        direction = entry.choice("tratSmer", (1, 2))
        first = next(name for name in sections if club.line_of.get(name) == line)
        if first != club.lines[line][0 if direction == 1 else -1]:
            raise entry.refusal(f"has tratSmer={direction}, but enters {line} at {first}")
    short_braking = kind is RouteKind.TRAIN and entry.number("nzv", 0) != 0
    return HjopRoute(
        entry=entry,
        name=entry.peek("nazev") or entry.name,
        kind=kind,
        start=start,
        sections=sections,
        points=points,
        flank=flank,
        locks=tuple(
            club.named(entry, "podm-zamky", group[0], BlockType.LOCK)
            for group in entry.groups("podm-zamky", 2, 2)
        ),
        closings=tuple(
            Closing(
                club.named(entry, "prj", crossing, BlockType.CROSSING),
                tuple(club.named(entry, "prj", number, BlockType.SECTION) for number in rest),
            )
            for crossing, *rest in entry.groups("prj", 1, MAX_LIST_LENGTH)
        ),
        next_signal=next_signal,
        announces=short_braking or (kind is RouteKind.TRAIN and following != _LINE),
        short_braking=short_braking,
        diverges=bool(entry.choice("odbocka", (0, 1), int(Position.MINUS in points.values()))),
        is_variant=bool(entry.ids("vb")),
    )


def _settings(entry: IniSection, club: Club, key: str, length: int) -> dict[str, Position]:
    found: dict[str, Position] = {}
    for number, position, *freed_by in entry.groups(key, length, length):
        name = club.named(entry, key, number, BlockType.POINT)
        for section in freed_by:
            club.named(entry, key, section, BlockType.SECTION)
        if position not in (0, 1):
            raise entry.refusal(f"has the position {position} for {name} in {key}: use 0 or 1")
        if found.setdefault(name, POSITIONS[position]) is not POSITIONS[position]:
            raise entry.refusal(f"needs {name} in both positions")
    return found
