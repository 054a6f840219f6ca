"""What a menu or a click can begin besides a command: the choice of a goal, or a form."""

from dataclasses import dataclass, field
from enum import Enum, auto

from lzab.ledger.ways import PointWays
from lzab.model.area import Area
from lzab.model.d3.commands import Permit
from lzab.model.d3.ledger import Ledger, Meeting, OrderKind
from lzab.model.elements import SectionKind
from lzab.model.snapshot import Snapshot


class FormKind(Enum):
    PERMIT = auto()
    ON_SIGHT = auto()
    SHUNTING = auto()
    LINE_SHUNT = auto()
    READ_BACK = auto()
    ARRIVAL = auto()
    RECORD = auto()
    LOCATE = auto()
    MEET = auto()
    MOVE_CROSSING = auto()
    ORDER = auto()


@dataclass(frozen=True)
class OpenForm:
    """What is given is filled in."""

    kind: FormKind
    train: str = ""
    place: str = ""
    subject: str = ""
    """The goal, track, line, other train, or what an order is about."""
    order: OrderKind | None = None


@dataclass(frozen=True)
class ShowOrder:
    number: int


@dataclass(frozen=True)
class PermitChoice:
    """A permission while the operator is still choosing its goal."""

    train: str
    start: str
    origin: str
    """The section that the train is on."""
    ends: frozenset[str] = field(default=frozenset(), compare=False)
    """The places and tracks that it can lead to."""

    def command(self, area: Area, name: str) -> Permit | None:
        """For a click on a place, or on anything in it. None on the open line."""
        if name in area.stations:
            return Permit(self.train, self.start, name)
        if (line := area.line_of.get(name)) and line.name in self.ends and name in area.sections:
            return Permit(self.train, self.start, line.name)
        if (place := area.by_name[name].station) is None:
            return None
        track = name if name in tracks_of(area, place) else None
        return Permit(self.train, self.start, place, track)


def permit_choice(area: Area, ways: PointWays, train: str, section: str) -> PermitChoice:
    start = area.sections[section].station or ""
    ends = set()
    for goal in goals_from(ways, start):
        board = ways.hops(start, goal, None)[-1].far.entry
        ends.add(goal)
        if board is None:
            ends.update(area.lines[goal].sections)
        elif goal in area.operating_points:
            ends.update(way.track or "" for way in ways.arrivals(board))
    return PermitChoice(train, start, section, frozenset(ends))


def d3_places(area: Area) -> list[str]:
    """The stations at the ends of D3 lines, and then the lines that run to the area's edge."""
    ends = [end.place for both in area.d3.lines.values() for end in both]
    return [name for name in (*area.stations, *area.d3.lines) if name in ends]


def goals_from(ways: PointWays, start: str) -> list[str]:
    """The nearest first."""
    found = {goal: len(ways.hops(start, goal, None)) for goal in list(ways.hops_from)}
    return sorted((goal for goal in found if found[goal] and goal != start), key=found.__getitem__)


def coming_crossings(ledger: Ledger) -> list[Meeting]:
    """One half of each. The ledger may hold a whole day's, so those of running trains are first."""
    halves: dict[tuple[frozenset[str], str], Meeting] = {}
    for half in sorted(ledger.meetings, key=lambda m: not any(map(ledger.place_of, m[:2]))):
        halves.setdefault((frozenset(half[:2]), half.place), half)
    return list(halves.values())


def tracks_of(area: Area, place: str) -> list[str]:
    """Only an operating point's, since elsewhere the route chooses the track."""
    sections = area.sections.values() if place in area.operating_points else ()
    return [s.name for s in sections if s.station == place and s.kind is SectionKind.TRACK]


def trains_to_permit(area: Area, snapshot: Snapshot, section: str) -> list[str]:
    """Those on a section that have no permission, if a D3 line leaves its station."""
    if area.sections[section].station not in d3_places(area):
        return []
    return [n for n in snapshot.sections[section].trains if not snapshot.ledger.permission_of(n)]
