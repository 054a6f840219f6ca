"""What the trains really did, worked out from how their numbers move through the snapshots."""

from collections.abc import Iterable
from typing import NamedTuple

from lzab.model.d3.ledger import Permission, PermissionKind
from lzab.model.elements import SectionKind
from lzab.model.field_io import Occupancy
from lzab.model.routes import RouteKind
from lzab.model.snapshot import Snapshot
from lzab.traffic.log import reported_runs
from lzab.traffic.log.ledger_changes import ChangeKind, LedgerChange
from lzab.traffic.log.ledger_history import LedgerHistory
from lzab.traffic.log.run import ActualRun, Fix, LinePosition, Visit
from lzab.traffic.network import Leg, Network, reverse
from lzab.traffic.train_numbers import TrainNumbers

_SET_BACK_MS, _SET_FORWARD_MS = 60_000, 12 * 3_600_000
"""After such a leap of the clock, a train's earlier times would lead to a wrong day or order."""
_REENTERED_MS = 10 * 60_000
"""A number that is removed and entered again nearby within this time is still the same train.

That is how a dispatcher carries it over a failed section.
"""


class _Removed(NamedTuple):
    """A run whose number has gone, with what its ending changed."""

    run: ActualRun
    time_ms: int
    visit: Visit | None
    fix_count: int


class ActualRuns:
    """The interlocking cannot see a train stand, so times are those of its track circuits.

    In D3 territory they are those of read-backs and reports.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self.all: list[ActualRun] = []
        self.running: dict[str, ActualRun] = {}
        self.revision = 0
        """It grows with each change."""
        self.ledger = LedgerHistory(network.area)
        self._area = network.area
        self._numbers = TrainNumbers()
        self._removed: dict[str, _Removed] = {}
        self.seen_ms = 0

    def see(self, snapshot: Snapshot, *, whole: bool = False) -> None:
        """`whole` is for a snapshot that does not directly follow the last one."""
        views, now_ms = snapshot.sections, snapshot.time_ms
        before_ms, self.seen_ms = self.seen_ms, now_ms
        if self.running and not -_SET_BACK_MS < now_ms - before_ms < _SET_FORWARD_MS:
            self.note_gap()
            for run in list(self.running.values()):
                self._end(run, before_ms)
            self._numbers, whole = TrainNumbers(), True
        revision = self.ledger.revision
        changes = self.ledger.see(snapshot)
        has_news = self.ledger.revision != revision
        if not (self._numbers.update(snapshot, whole=whole) or has_news):
            return
        self.revision += has_news
        numbered = self._numbered(snapshot)
        for change in changes:
            self._report(change, numbered)
        recorded = self._follow_ledger(numbered, now_ms)
        for run in list(self.running.values()):
            if run.number not in numbered and run.number not in recorded:
                self._miss(run, snapshot)
        for number, section in numbered.items():
            self._find(number, section, snapshot)
        for run in self.running.values():
            if run.unseen:
                run.behind = None
            elif run.visit and run.behind and views[run.behind].occupancy is Occupancy.FREE:
                run.visit.arrival_ms, run.behind = now_ms, None
                self.revision += 1

    def see_all(self, snapshots: Iterable[Snapshot]) -> None:
        for index, snapshot in enumerate(snapshots):
            self.see(snapshot, whole=index == 0)

    def note_gap(self) -> None:
        """Snapshots have been missed, so the trains may have moved at any time since the last."""
        self._removed.clear()
        self.ledger.note_gap()
        for run in self.running.values():
            run.unseen, run.behind = True, None

    def forget_before(self, time_ms: int) -> None:
        self.ledger.forget_before(time_ms)
        self.all = [run for run in self.all if run.ended_ms is None or run.ended_ms >= time_ms]
        self._removed = {n: gone for n, gone in self._removed.items() if gone.time_ms >= time_ms}

    def _numbered(self, snapshot: Snapshot) -> dict[str, str]:
        """The sections of the numbers that track circuits move.

        A train that comes in from an operating point is recorded there too, until its report.
        """
        territory, ledger = self._area.d3.elements, snapshot.ledger
        found = self._numbers.section_of
        if not territory:
            return found
        found = {number: at for number, at in found.items() if at not in territory}
        for stand in ledger.stands:
            found.pop(stand.train, None)
            if (run := self.running.get(stand.train)) and run.ahead:
                is_coming = run.ahead[-1].line in self._area.d3.stubs
                for at, view in snapshot.sections.items() if is_coming else ():
                    if run.number in view.trains and at not in territory:
                        found[run.number] = at
        return found

    def _report(self, change: LedgerChange, numbered: dict[str, str]) -> None:
        permission, number, now_ms = change.item, change.train, change.time_ms
        if not isinstance(permission, Permission) or permission.kind is not PermissionKind.TRAIN:
            return
        is_seen, run = number in numbered, self.running.get(number)
        at_signal = permission.start in self._area.signalled.stations
        if change.kind is ChangeKind.ARRIVED and run:
            reported_runs.arrive(self.network, run, change, is_seen=is_seen)
        elif change.kind is (ChangeKind.DEPARTED if at_signal else ChangeKind.READ_BACK):
            if run is None:
                run = self._begin_unseen(permission, now_ms)
                if permission.start in self._area.stations:
                    run.visits.append(visit := Visit(permission.start))
                    run.visit = visit
            reported_runs.set_out(self.network, run, permission, now_ms, is_seen=is_seen)
        elif change.kind is ChangeKind.LOCATED and run:
            run.ahead = []

    def _follow_ledger(self, numbered: dict[str, str], now_ms: int) -> set[str]:
        """Put each train where the ledger has it, and return them all."""
        ledger = self.ledger.now
        under_way = {
            each.train: each
            for each in ledger.permissions
            if each.kind is PermissionKind.TRAIN and each.may_move
        }
        for number, run in self.running.items():
            if not ledger.permission_of(number):
                run.ahead = []
        for number, place, track, *_ in ledger.stands:
            found = self.running.get(number)
            if number in under_way or (found and found.ahead):
                continue
            if found and found.visit and found.visit.station == place:
                found.section = track
                found.visit.track = found.visit.track or track
                continue
            if found:
                self._end(found, now_ms)  # when it moved is not known
            self._begin(number, track, now_ms)
        for number, permission in under_way.items():
            if permission.start not in self._area.signalled.stations:
                found = self.running.get(number)
                if found and [leg.line for leg in found.ahead][-1:] != [permission.legs[-1].line]:
                    self._end(found, now_ms)
                if number not in self.running:
                    run = self._begin_unseen(permission, now_ms)
                    run.ahead = reported_runs.legs_of(self.network, permission)
        recorded = {s.train for s in ledger.stands} | {p.train for p in ledger.permissions}
        for number in (recorded & self.running.keys()) - numbered.keys():
            run = self.running[number]
            run.unseen = not self.ledger.is_known and run.section not in self._area.d3.elements
        return recorded

    def _begin_unseen(self, permission: Permission, now_ms: int) -> ActualRun:
        section = self._area.lines[permission.legs[0].line].sections[0]
        run = self.running[permission.train] = ActualRun(permission.train, section, now_ms)
        self.all.append(run)
        return run

    def _miss(self, run: ActualRun, snapshot: Snapshot) -> None:
        is_reported = run.section in self._area.d3.elements and self.ledger.is_known
        views = snapshot.sections.values()
        if not is_reported and all(view.occupancy is Occupancy.UNKNOWN for view in views):
            run.unseen = True
            return
        if not (run.unseen or is_reported):
            self._removed[run.number] = _Removed(run, snapshot.time_ms, run.visit, len(run.fixes))
        self._end(run, snapshot.time_ms)

    def _find(self, number: str, section: str, snapshot: Snapshot) -> None:
        now_ms = snapshot.time_ms
        run = self.running.get(number) or self._resume(number, section, now_ms)
        if run and run.section != section and run.unseen:
            # When it moved is not known, and no time is better than a wrong one.
            self._end(run, now_ms)
            run = None
        if run is None:
            self._begin(number, section, now_ms)
            return
        run.unseen = False
        if run.section != section:
            if line := self._area.line_of.get(section):
                reported_runs.run_up_to(self.network, run, line.name, now_ms)
            before, run.section, run.behind = run.section, section, None
            self._step(run, before, snapshot.sections[section].lock, now_ms)
            self.revision += 1

    def _resume(self, number: str, section: str, now_ms: int) -> ActualRun | None:
        gone = self._removed.pop(number, None)
        if gone is None or not 0 <= now_ms - gone.time_ms <= _REENTERED_MS:
            return None
        run = gone.run
        if not self._is_near(run, section):
            return None
        run.ended_ms, run.visit = None, gone.visit
        del run.fixes[gone.fix_count :]
        self.running[number] = run
        self.revision += 1
        return run

    def _is_near(self, run: ActualRun, section: str) -> bool:
        """Whether it can be there with no more than one station or line passed unseen."""
        area = self._area
        line, next_line = area.line_of.get(run.section), area.line_of.get(section)
        here, there = self._places(run.section), self._places(section)
        if line and line is not next_line and run.visits:
            # Only onwards, unless its number has just run ahead of it into the first section.
            left = run.visits[-1].station
            is_back = line.name not in self.network.edges and not next_line
            here = here if is_back else (here - {left} or here)
        elif not (line or next_line) and area.sections[run.section].kind is not SectionKind.TRACK:
            here |= {goal for place in here for goal in self.network.neighbours(place)}
        return bool(here & there)

    def _places(self, section: str) -> set[str]:
        """Its station, or the two ends of its line."""
        if line := self._area.line_of.get(section):
            return set(self.network.ends(line.name))
        return set(filter(None, [self._area.sections[section].station]))

    def _begin(self, number: str, section: str, now_ms: int) -> None:
        run = self.running[number] = ActualRun(number, section, now_ms)
        self.all.append(run)
        self.revision += 1
        element = self._area.sections[section]
        if section in self._area.line_of:
            run.fixes.append(Fix(now_ms, self._on_line(section, None)))
            run.entered_ms[section] = now_ms
        elif element.station:
            track = section if element.kind is SectionKind.TRACK else None
            run.visit = Visit(element.station, track=track)
            run.visits.append(run.visit)

    def _end(self, run: ActualRun, now_ms: int) -> None:
        line = self._area.line_of.get(run.section)
        if line and line.name in self.network.edges and run.visits and not run.unseen:
            run.fixes.append(Fix(now_ms, self._on_line(run.section, None)))
        run.ended_ms, run.visit = now_ms, None
        del self.running[run.number]
        self.revision += 1

    def _step(self, run: ActualRun, before: str, lock: RouteKind | None, now_ms: int) -> None:
        area, visit = self._area, run.visit
        section = area.sections[run.section]
        if visit and lock is RouteKind.SHUNT:
            return
        if section.name in area.line_of or not section.station:
            self._leave(run, now_ms)
            if section.name in area.line_of:
                if visit:
                    visit.left_by = self._leg_out(before, section.name)
                    if (
                        visit.came_by
                        and not visit.track
                        and visit.left_by == reverse(visit.came_by)
                    ):
                        run.visits.remove(visit)  # a failed section had drawn its number ahead
                run.fixes.append(Fix(now_ms, self._on_line(section.name, before)))
                run.entered_ms[section.name] = now_ms
            return
        if visit is None or visit.station != section.station:
            self._leave(run, now_ms)
            left = visit
            visit = run.visit = Visit(section.station, self._beyond(before, section.station))
            run.visits.append(visit)
            if left and section.station in self.network.neighbours(left.station):
                leg, *others = self.network.legs(left.station, section.station)
                if not others:  # its number was carried over the whole line
                    left.left_by = visit.came_by = leg
            if before in area.line_of:
                back = self._leg_out(section.name, before)
                visit.came_by = reverse(back) if back else None
                if self._adjoins(before, section.name):
                    run.fixes.append(Fix(now_ms, self._on_line(before, section.name)))
        if section.kind is SectionKind.TRACK:
            # A train route may lead over one track to the next, as where a point divides them.
            onward = lock is RouteKind.TRAIN and visit.reached_ms is not None
            if visit.track is None or onward:
                if visit.track:
                    stay = (visit.arrival_ms, visit.departure_ms or now_ms)
                    visit.earlier[visit.track] = stay
                visit.track, visit.arrival_ms, run.behind = section.name, now_ms, before
                visit.reached_ms = visit.reached_ms or now_ms
                visit.covered_m += section.length_m
            visit.departure_ms = None
        elif visit.track and self._passes_signal(before, section.name):
            if area.sections[before].kind is SectionKind.TRACK:
                visit.departure_ms = now_ms
        elif visit.reached_ms is not None and visit.departure_ms is None:
            visit.covered_m += section.length_m

    def _leave(self, run: ActualRun, now_ms: int) -> None:
        if visit := run.visit:
            visit.departure_ms = visit.departure_ms or now_ms
            visit.went_to = self._beyond(run.section, visit.station)
        run.visit = None

    def _leg_out(self, inside: str, outside: str) -> Leg | None:
        """From a station's section to a line's. None if the number jumped and leaves a doubt."""
        area = self._area
        entries = [area.signals[name] for name in area.entries[area.line_of[outside].name]]
        own = [entry for entry in entries if entry.station == area.sections[inside].station]
        if len(own) > 1:
            own = [
                e for e in own if (area.layout.before(e), area.layout.after(e)) == (outside, inside)
            ]
        return self.network.leg_past(own[0].name) if len(own) == 1 else None

    def _adjoins(self, section: str, other: str) -> bool:
        return any(border.neighbour == other for border in self._area.layout.borders(section))

    def _passes_signal(self, before: str, after: str) -> bool:
        layout = self._area.layout
        return any(b.neighbour == after and layout.signal_at(b.own) for b in layout.borders(before))

    def _beyond(self, section: str, station: str) -> str | None:
        """The place that lies this way from a station."""
        if line := self._area.line_of.get(section):
            start, goal = self.network.ends(line.name)
            return goal if start == station else start
        return self._area.sections[section].station

    def _on_line(self, section: str, neighbour: str | None) -> LinePosition:
        """At its joint with a neighbour. With none, at the area's edge if it lies there."""
        area, line = self._area, self._area.line_of[section]
        entry = area.signals[area.entries[line.name][0]]
        outward = self.network.running_order(line.name, entry.name)
        index, length_m = outward.index(section), area.sections[section].length_m
        leg = self.network.leg_past(entry.name)
        offset_m = self.network.depth_m(entry.name)
        offset_m += sum(area.sections[name].length_m for name in outward[:index])
        if neighbour and neighbour not in outward and not self._adjoins(section, neighbour):
            # Its number was carried here, so it is at least at the joint on that side.
            offset_m += 0 if leg.start in self._places(neighbour) else length_m
        elif neighbour is None:
            offset_m += (
                length_m if (leg.goal, section) == (line.name, outward[-1]) else length_m // 2
            )
        elif neighbour not in (*outward[:index], area.layout.after(entry)):
            offset_m += length_m
        return LinePosition(line.name, offset_m / leg.distance_m)
