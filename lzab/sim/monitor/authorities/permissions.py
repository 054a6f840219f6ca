"""Follows the D3 conversation, and finds two trains that it lets onto one track.

Of the ledger it takes only the words that a driver hears: the lines, the tracks, whether to wait
at the board, and the time. It walks the rest itself.
"""

from collections.abc import Iterator, Sequence
from math import inf

from lzab.model import commands as c
from lzab.model.d3 import commands as d
from lzab.model.d3.ledger import (
    Ledger,
    OrderKind,
    Permission,
    PermissionKind,
    PermissionStage,
    PermittedLeg,
    WrittenOrder,
)
from lzab.model.elements import SectionKind
from lzab.sim.field import Field
from lzab.sim.monitor.authorities.circuits import Circuits
from lzab.sim.monitor.authorities.meetings import MeetingJudge
from lzab.sim.monitor.authorities.told import DriverRecord, SpokenPermission, Stretch
from lzab.sim.monitor.authorities.ways import TerritoryWalk, WalkedWay
from lzab.sim.monitor.violation import Report

_SLOWEST_MS_PER_M = 360
_SPARE_MS = 1_800_000
"""No report may be awaited for longer than the run takes at 10 km/h, and this for each line."""

_Offer = d.Permit | d.PermitLineShunt | d.PermitShunting


class PermissionJudge:
    def __init__(self, field: Field, report: Report, reaction_ms: int) -> None:
        self._field, self._area, self._report = field, field.area, report
        self.walk = TerritoryWalk(field.area)
        self.drivers: dict[str, DriverRecord] = {}
        self.circuits = Circuits(field, self.walk, self.drivers, report, reaction_ms)
        self._meetings = MeetingJudge(self.walk, self.drivers, report)
        self.excluded: set[str] = set()

    def told(self, command: c.Command, named: frozenset[str], ledger: Ledger) -> None:
        """`named` is what the command's hazards name, and the ledger is as the command left it."""
        match command:
            case d.PermitOnSight(permit):
                self._offer(permit, named, ledger)
                if given := self._driver(permit.train).permission:
                    given.on_sight = True
            case d.Permit() | d.PermitLineShunt() | d.PermitShunting():
                self._offer(command, frozenset(), ledger)
            case d.ReadBack(train, place):
                self._read_back(self._driver(train), place)
            case d.CallIn(train):
                self._call_in(self._driver(train), ledger)
            case d.Arrived(train, place, track):
                self._arrived(self._driver(train), place, track, ledger)
            case d.Withdraw(train) if not self._driver(train).authority:
                self._driver(train).permission = None
            case d.Locate(train, track):
                self._locate(self._driver(train), track, named)
            case c.SetTrain(track, number) if number and self._is_track(track):
                self._record(self._driver(number), track, ledger)
            case d.GiveRiskyOrder(train, OrderKind.SET_BACK) if own := self._driver(
                train
            ).permission:
                own.is_recalled = True
            case d.ConfirmLineFree(line):
                self.circuits.line_is_free(line, named)
            case d.Meet(train, other, place):
                self._meetings.enter(self._driver(train), self._driver(other), place, ledger)
            case c.Exclude(section):
                self.excluded.add(section)
                for driver in self.drivers.values():
                    self._check_possessions(driver, driver.running & {section})
            case c.Include(section):
                self.excluded.discard(section)
            case c.AcceptState():
                self.excluded.clear()
                self.drivers.clear()
        for driver in list(self.drivers.values()):
            if not (driver.permission or driver.berth or driver.awaits):
                del self.drivers[driver.number]

    def order_read_back(self, order: WrittenOrder, ledger: Ledger) -> None:
        if order.kind is OrderKind.CROSS:
            self._meetings.move(self._driver(order.train), self._driver(order.other), order.subject)
        elif order.kind is OrderKind.SET_BACK and (driver := self.drivers.get(order.train)):
            spoken, written = driver.authority, ledger.permission_of(order.train)
            if spoken and spoken.stretches:
                before = driver.running
                spoken.back = self._way_back(driver, spoken.stretches[0], written)
                spoken.timed_from_ms = self._field.now_ms
                self._check_clear(driver, driver.running - before)

    def order_ended(self, order: WrittenOrder) -> None:
        driver = self.drivers.get(order.train)
        spoken = driver.permission if driver else None
        if spoken and spoken.kind is PermissionKind.TRAIN and order.kind is OrderKind.SET_BACK:
            spoken.back = None

    def restarted(self) -> None:
        for driver in self.drivers.values():
            if spoken := driver.permission:
                spoken.may_be_out = True
                spoken.timed_from_ms, spoken.watched_from_ms = self._field.now_ms, -inf

    def compare(self, ledger: Ledger) -> None:
        """The ledger must know all that drivers rely on, and show no word that was not given."""
        for written in ledger.permissions:
            driver = self.drivers.get(written.train)
            spoken = driver.permission if driver and not driver.authority else None
            if spoken and spoken.may_be_out and written.stage is PermissionStage.DEPARTED:
                spoken.in_force = True  # the crash may have hidden its read-back
            if written.may_move and not (driver and driver.authority):
                text = f"train {written.train} is shown a permission that it has not read back"
                self._report("read-back", (written.start,), text)
            elif driver and not written.waits_at_board:
                self._call_in(driver, ledger)
        for driver in self.drivers.values():
            for what, place in self._forgotten(driver, ledger):
                self._report("forgotten", (place,), f"the ledger has lost {what} of {driver}")

    def _forgotten(self, driver: DriverRecord, ledger: Ledger) -> Iterator[tuple[str, str]]:
        written = ledger.permission_of(driver.number)
        if spoken := driver.authority:
            lines = {leg.line for leg in written.legs} if written else set()
            if not written or not lines.issuperset(each.line for each in spoken.stretches):
                yield f"the permission to {spoken.goal}", spoken.goal
            elif spoken.back and not written.back:
                yield f"the way back to {spoken.start}", spoken.start
        elif driver.berth:
            stand = ledger.stand_of(driver.number)
            if not stand or stand.track != driver.track:
                yield f"the stand on {driver.berth[0]}", driver.berth[0]
        for other, place in driver.awaits.items():
            if (driver.number, other, place) not in ledger.meetings:
                yield f"the crossing with {other} at {place}", place

    # The conversation

    def _offer(self, offer: _Offer, named: frozenset[str], ledger: Ledger) -> None:
        driver, written = self._driver(offer.train), ledger.permission_of(offer.train)
        start = offer.place if isinstance(offer, d.PermitShunting) else offer.start
        if driver.authority or written is None:
            text = f"{driver} has a second permission" if written else f"{driver} is not entered"
            self._report("forgotten", (start,), text)
            return
        if driver.place != start if driver.berth else start in self.walk.sections_of:
            where = f"stands at {driver.place}" if driver.berth else "is not known to be there"
            self._report("start", (start,), f"{driver} may leave {start}, but {where}")
            return
        driver.place = start
        driver.permission = spoken = self._spoken(driver, offer, written)
        spoken.accepted = named
        self._meetings.check_permission(driver, spoken)
        self.circuits.check_permission(driver, spoken)

    def _spoken(self, driver: DriverRecord, offer: _Offer, written: Permission) -> SpokenPermission:
        start, track = driver.place or "", driver.track
        if isinstance(offer, d.PermitShunting):
            line = self._area.lines[offer.beyond].sections if offer.beyond else ()
            return SpokenPermission(
                kind=PermissionKind.SHUNTING,
                start=start,
                goal=start,
                yard=(*self.walk.sections_of.get(start, ()), *line),
                allowed_ms=offer.minutes * 60_000,
            )
        if isinstance(offer, d.PermitLineShunt):
            way_out = written.legs[0].way_out if written.legs else ()
            leg = PermittedLeg(offer.line, start, start, way_out)
            out = Stretch(offer.line, start, start, self._to_board(driver, leg, track))
            return SpokenPermission(
                kind=PermissionKind.LINE_SHUNT,
                start=start,
                goal=start,
                stretches=[out],
                back=self._way_back(driver, out, written),
                allowed_ms=offer.minutes * 60_000,
            )
        stretches, place = [], start
        for leg in written.legs:
            if (leg.start, {leg.start, leg.goal}) != (place, set(self.walk.ends[leg.line])):
                break
            stretches.append(self._stretch(driver, leg, self._to_board(driver, leg, track)))
            place, track = leg.goal, leg.track
        if place != offer.goal or offer.track not in (None, track):
            text = f"{driver} is sent to {offer.track or offer.goal} by a way to {track or place}"
            self._report("way", (offer.goal,), text)
        sections = self._area.sections
        run_m = sum(sections[n].length_m for each in stretches for n in each.to_board + each.inside)
        longest_ms = run_m * _SLOWEST_MS_PER_M + _SPARE_MS * len(stretches)
        return SpokenPermission(
            kind=PermissionKind.TRAIN,
            start=start,
            goal=offer.goal,
            stretches=stretches,
            length_m=offer.length_m,
            waits_at_board=written.waits_at_board,
            allowed_ms=min(written.allowed_ms, longest_ms),
        )

    def _to_board(
        self, driver: DriverRecord, leg: PermittedLeg, track: str | None
    ) -> tuple[str, ...]:
        way = self._way(driver, leg.start, leg.line, track, leg.way_out, inwards=False)
        return (*way.sections, *self._area.lines[leg.line].sections)

    def _stretch(
        self, driver: DriverRecord, leg: PermittedLeg, to_board: tuple[str, ...]
    ) -> Stretch:
        way = self._way(driver, leg.goal, leg.line, leg.track, leg.way_in, inwards=True)
        track = leg.track if leg.goal in self.walk.sections_of else None
        return Stretch(leg.line, leg.start, leg.goal, to_board, way.sections, track, way.by_hand)

    def _way_back(self, driver: DriverRecord, out: Stretch, written: Permission | None) -> Stretch:
        leg = PermittedLeg(out.line, out.goal, out.start, track=driver.track)
        if written and written.back:
            leg = leg._replace(track=written.back.track, way_in=written.back.way_in)
        return self._stretch(driver, leg, ())

    def _way(
        self,
        driver: DriverRecord,
        place: str,
        line: str,
        track: str | None,
        told: Sequence[str],
        *,
        inwards: bool,
    ) -> WalkedWay:
        if place not in self.walk.sections_of:
            return WalkedWay()
        way = self.walk.way(line, track, told, inwards=inwards)
        if way is None or self._area.sections[track or ""].station != place:
            ends = f"{line} to {track}" if inwards else f"{track} to {line}"
            self._report("way", (place,), f"{driver} is sent from {ends}, but no way leads there")
        return way or WalkedWay()

    def _read_back(self, driver: DriverRecord, place: str) -> None:
        spoken = driver.permission
        if spoken is None or place != spoken.goal:
            given = f"a permission to {spoken.goal}" if spoken else "no permission"
            self._report("read-back", (place,), f"{driver} has {given}, and may go to {place}")
            return
        if not spoken.may_be_out:
            self.circuits.check_permission(driver, spoken)
            spoken.watched_from_ms = self._field.now_ms
        before = driver.running
        spoken.in_force = spoken.may_be_out = True
        spoken.timed_from_ms, spoken.used_ms = self._field.now_ms, inf
        self._check_clear(driver, driver.running - before)
        if not spoken.waits_at_board:
            self._check_entry(driver, spoken)

    def _call_in(self, driver: DriverRecord, ledger: Ledger) -> None:
        if (spoken := driver.permission) and spoken.waits_at_board:
            before, spoken.waits_at_board = driver.running, False
            if written := ledger.permission_of(driver.number):  # it may be told another track
                to_board = spoken.stretches[-1].to_board
                spoken.stretches[-1] = self._stretch(driver, written.legs[-1], to_board)
            if spoken.in_force:
                spoken.timed_from_ms = self._field.now_ms
                self._check_clear(driver, driver.running - before)
                self._check_entry(driver, spoken)
                self.circuits.check_permission(driver, spoken, sorted(driver.running - before))

    def _arrived(self, driver: DriverRecord, place: str, track: str | None, ledger: Ledger) -> None:
        """A report is believed, but one from a place that the permission lacks ends nothing."""
        if (spoken := driver.permission) is None:
            return
        if written := ledger.stand_of(driver.number):
            track = track or (written.track if spoken.is_recalled else None)
        before = {*driver.berth, *spoken.sections(called_in=True)}
        if spoken.on_sight:
            self.circuits.warned_of(filter(self._field.is_occupied, before))
        goals = [each.goal for each in spoken.stretches]
        if spoken.kind is PermissionKind.TRAIN and place in goals:
            passed = goals.index(place) + 1
            last = spoken.stretches[passed - 1]
            self.circuits.check_run(driver, spoken, spoken.stretches[:passed])
            del spoken.stretches[:passed]
            self._meetings.reported(driver, (spoken.start, *goals[:passed]))
            spoken.start, spoken.back, spoken.used_ms = place, None, inf
            spoken.is_recalled = False
            spoken.timed_from_ms = self._field.now_ms
            if not spoken.stretches:
                driver.permission = None
        elif place == spoken.start and (spoken.back or spoken.yard or spoken.is_recalled):
            last = spoken.back or Stretch("", place, place, (), track=driver.track)
            driver.permission = None
            self._meetings.reported(driver, (place,))
        else:
            return
        driver.place, driver.length_m = place, spoken.length_m or driver.length_m
        track = (track or last.track) if place in self.walk.sections_of else None
        driver.berth = (track,) if track else ()
        if not (track or driver.permission):
            driver.place, driver.length_m = None, 0  # it has left the territory
        if track and driver.length_m > self._area.sections[track].length_m:
            driver.berth += last.way_in[-1:]
        self._check_clear(driver, set(driver.berth) - before)
        self.circuits.check_report(driver, spoken, before - driver.reach)

    def _locate(self, driver: DriverRecord, track: str | None, named: frozenset[str]) -> None:
        """The dispatcher answers for it, if the hazards have named whoever has the track."""
        if track and (line := self._area.line_of.get(track)):
            self.circuits.suspect.add(line.name)
            track = None
        self.circuits.warned_of(named)
        place = self._area.sections[track].station if track else None
        if spoken := driver.permission:
            goals = [each.goal for each in spoken.stretches]
            passed = goals[: goals.index(place)] if place in goals else []
            self._meetings.reported(driver, (spoken.start, *passed))
        has_moved = track != driver.track
        driver.permission, driver.berth, driver.place = None, (track,) if track else (), place
        self._meetings.located(driver)
        if track is None:
            driver.length_m = 0
        elif has_moved and named.isdisjoint((track, driver.place)):
            for other in self.drivers.values():
                if other is not driver and track in other.reach:
                    text = f"the hazards of locating {driver} leave out {other} on {track}"
                    self._report("hazard-list", (track,), text)

    def _record(self, driver: DriverRecord, track: str, ledger: Ledger) -> None:
        """A train with no permission that loses its place to the number has been renumbered."""
        if driver.berth or driver.permission:
            return
        for old in list(self.drivers.values()):
            is_idle = old.track == track and not old.permission
            if is_idle and not ledger.stand_of(old.number):
                driver.berth, driver.length_m, driver.place = old.berth, old.length_m, old.place
                self._meetings.strike_out(old)
                del self.drivers[old.number]
                self._meetings.located(driver)
                return
        driver.berth, driver.place = (track,), self._area.sections[track].station
        self._meetings.located(driver)
        self._check_clear(driver, {track})

    # The checks

    def _check_clear(self, driver: DriverRecord, gained: set[str]) -> None:
        """Only shunting, which is on sight, may share a track with a standing train."""
        self._check_possessions(driver, gained.difference(driver.berth))
        shunts = bool(driver.authority and driver.authority.yard)
        for other in self.drivers.values() if gained else ():
            if other is driver:
                continue
            if shared := gained & other.running:
                given = other.authority.goal if other.authority else ""
                text = f"which {other} has on its way to {given}"
            elif not shunts and (shared := gained.intersection(other.berth)):
                text = f"where {other} stands"
            else:
                continue
            section = min(shared)
            self._report("two-trains", (section,), f"{driver} is let onto {section}, {text}")

    def _check_possessions(self, driver: DriverRecord, sections: set[str]) -> None:
        taken = (other.berth for other in self.drivers.values())  # which shunting keeps off
        if shared := (sections & self.excluded).difference(*taken):
            text = f"{driver} may run into the possession of {min(shared)}"
            self._report("possession", (min(shared),), text)

    def _check_entry(self, driver: DriverRecord, spoken: SpokenPermission) -> None:
        """Where a crew must throw a point, the second train waits for the first to be in."""
        if spoken.kind is not PermissionKind.TRAIN or not spoken.stretches:
            return
        own = spoken.stretches[-1]
        for other in self.drivers.values() if own.track else ():
            theirs = other.authority
            if other is driver or not theirs or theirs.waits_at_board or not theirs.stretches:
                continue
            last = theirs.stretches[-1]
            if last.track and last.goal == own.goal and (last.by_hand or own.by_hand):
                text = f"{driver} and {other} may both run into {own.goal}, over hand points"
                self._report("second-train", (own.goal,), text)

    def _driver(self, number: str) -> DriverRecord:
        if number not in self.drivers:
            self.drivers[number] = DriverRecord(number)
        return self.drivers[number]

    def _is_track(self, name: str) -> bool:
        section = self._area.sections[name]
        return section.kind is SectionKind.TRACK and section.station in self.walk.sections_of
