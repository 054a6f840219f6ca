"""What the ledger adds to the relief. Nothing here knows of Qt."""

from collections.abc import Iterator, Sequence
from enum import Enum
from typing import NamedTuple

from lzab.desk.d3.operations import coming_crossings
from lzab.ledger.situation import sections_of
from lzab.model.area import Area
from lzab.model.d3.ledger import Ledger, Permission, PermissionKind, PermissionStage, PermittedLeg
from lzab.model.elements import Port
from lzab.model.relief import MarkKind
from lzab.ui import colours


class Band(Enum):
    """How track is held: the colour of its ink, and of the band along it."""

    OFFERED = (colours.AMBER, "#5c4000")
    IN_FORCE = (colours.GREEN, "#005018")
    WAITING = (colours.CYAN, "#004a58")
    SHUNTING = (colours.WHITE, "#50505c")
    OVERDUE = (colours.LIGHT_RED, "#701818")
    IN_DOUBT = ("#ff80ff", "#601860")

    @property
    def flashes(self) -> bool:
        return self in (Band.OVERDUE, Band.IN_DOUBT)


class Holding(NamedTuple):
    band: Band
    tag: str = ""
    """It stands where a train's number would."""
    ports: frozenset[Port] | None = None
    """The strokes that the train runs over. None is all of them."""
    start: str = ""
    """Of a line that is run in one direction, the place that the train comes from."""


_STAGE_SIGNS = {Band.OFFERED: "?", Band.IN_DOUBT: "??", Band.OVERDUE: "!"}


def band_of(permission: Permission) -> Band:
    if permission.stage is PermissionStage.IN_DOUBT:
        return Band.IN_DOUBT
    if permission.overdue:
        return Band.OVERDUE
    if permission.stage is PermissionStage.OFFERED:
        return Band.OFFERED
    return Band.IN_FORCE if permission.kind is PermissionKind.TRAIN else Band.SHUNTING


def depends_on_ledger(area: Area, before: Ledger, after: Ledger) -> set[str]:
    """The elements and stations that may look different."""
    if before is after or before == after:
        return set()
    stubs = (name for stub in area.d3.stubs.values() for name in stub.sections)
    ordered = (order.subject for order in (*before.orders, *after.orders))
    return {*area.d3.elements, *area.d3.lines, *stubs, *area.operating_points, *ordered}


class LedgerPicture:
    def __init__(self, area: Area, ledger: Ledger) -> None:
        self._area = area
        self.holdings: dict[str, Holding] = {}
        """By section and by line."""
        self.waited_at: set[str] = set()
        """The boards at which a train must stop."""
        self.stood_on = {n for stand in ledger.stands for n in (stand.track, *stand.overhang)}
        self.crossings: dict[str, list[str]] = {}
        """By place."""
        for *trains, place in coming_crossings(ledger):
            self.crossings.setdefault(place, []).append("\u00d7".join(sorted(trains)))
        marks = area.relief.marks if ledger.permissions else ()
        self._facings = {m.element: m.facing for m in marks if m.kind is MarkKind.SIGNAL}
        for permission in ledger.permissions:
            self._add(permission, ledger)
        for line in ledger.doubtful_lines:
            for name in (line, *area.lines[line].sections):
                tag = self.holdings[name].tag if name in self.holdings else "??"
                self.holdings[name] = Holding(Band.IN_DOUBT, tag)

    def _add(self, permission: Permission, ledger: Ledger) -> None:
        band, stand = band_of(permission), ledger.stand_of(permission.train)
        title = permission.train + _STAGE_SIGNS.get(band, "")
        for name in sections_of(self._area, permission):
            line = self._area.line_of.get(name)
            self.holdings[name] = Holding(band, f"\u2194{title}" if line else "")
            if line:
                self.holdings[line.name] = Holding(band)
        if permission.kind is PermissionKind.TRAIN:
            track = stand.track if stand else None
            for leg in permission.legs:
                self._add_leg(permission, leg, track, title)
                track = leg.track

    def _add_leg(
        self, permission: Permission, leg: PermittedLeg, origin: str | None, title: str
    ) -> None:
        area, band = self._area, band_of(permission)
        near, far = sorted(area.d3.lines[leg.line], key=lambda end: end.place != leg.start)
        way = self._facings.get(far.entry) or -self._facings.get(near.entry, -1)
        line = area.lines[leg.line].sections
        if near.entry:
            line = line if area.layout.before(area.signals[near.entry]) == line[0] else line[::-1]
        elif area.layout.before(area.signals[far.entry or ""]) == line[0]:
            line = line[::-1]
        self.holdings[leg.line] = Holding(band, start=leg.start)
        is_last = leg is permission.legs[-1]
        waits = is_last and permission.waits_at_board
        for name in line:
            ends = is_last and name == line[-1] and (waits or leg.track is None)
            self.holdings[name] = Holding(band, _arrow(title, way, ends=ends))
        if waits:
            self.waited_at.add(far.entry or "")
            self.holdings[leg.track or ""] = Holding(Band.WAITING, f"({permission.train})")
        elif leg.track:
            self.holdings[leg.track] = Holding(band, _arrow(title, way, ends=is_last))
        if permission.back or permission.also_held:
            return
        throats = [(origin, *leg.way_out, line[0])]
        throats += [] if waits else [(line[-1], *leg.way_in, leg.track)]
        for sections in throats:
            for before, throat, after in zip(sections, sections[1:], sections[2:], strict=False):
                if throat and (ports := frozenset(self._ports(before, throat, after))):
                    self.holdings[throat] = Holding(band, "", ports)

    def _ports(self, before: str | None, section: str, after: str | None) -> Iterator[Port]:
        """Of every way through a section, from one neighbour to another."""
        layout = self._area.layout
        borders = layout.borders(section)
        paths: list[Sequence[Port]] = [[b.own] for b in borders if b.neighbour == before]
        for path in paths:
            for out, _ in layout.ways(path[-1]):
                if (port := layout.across(out)) is None or port in path:
                    continue
                if layout.section_of(port) == after:
                    yield from (*path, out)
                elif layout.section_of(port) == section:
                    paths.append([*path, out, port])


def _arrow(title: str, way: int, *, ends: bool) -> str:
    bar = "|" * ends
    return f"{title}\u2192{bar}" if way > 0 else f"{bar}\u2190{title}"
