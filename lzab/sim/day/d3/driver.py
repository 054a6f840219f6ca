"""A driver under D3. He has one job for each stage of his day, in the manner of `handling`."""

from math import inf

from lzab.api.instructor import Lapse
from lzab.api.waiting_reasons import Waiting, WaitReason
from lzab.model.commands import SetTrain
from lzab.model.d3.ledger import (
    CallKind,
    DriverCall,
    OrderKind,
    Permission,
    PermissionKind,
)
from lzab.model.d3.remarks import DriverRemark
from lzab.model.elements import SectionKind
from lzab.sim.day.d3.hand_points import HandPoints
from lzab.sim.day.d3.handling import IDLE_S, LOOK_S, Handling, Job
from lzab.sim.day.d3.permission import HeardPermission, ICourse
from lzab.sim.day.d3.radio_block import barred_line
from lzab.sim.day.d3.shunting import line_needed, shunt, shunt_on_line
from lzab.sim.day.d3.ways import find_way, sections_in
from lzab.sim.day.telephone import CabTelephone
from lzab.sim.trains.fleet import Trains
from lzab.sim.trains.train import Train
from lzab.traffic.network import Leg
from lzab.traffic.route_setting.vehicle_diagrams import DiagramStage

ASKS_S = 120
"""He asks for a permission this long before he is ready to leave."""


class D3Driver:
    def __init__(
        self, course: ICourse, trains: Trains, points: HandPoints, telephone: CabTelephone
    ) -> None:
        self.waiting: Waiting | None = None
        self.is_shunting = False
        self._course, self._trains, self._telephone = course, trains, telephone
        self._area = area = trains.field.area
        self._heard = heard = HeardPermission(area, course, telephone)
        self.lapses = heard.lapses
        self._hands = Handling(
            self, trains, points, self._say, lambda: heard.commits(Lapse.IGNORE_INDICATOR)
        )
        self._works = any(stage.place in area.d3.lines for stage in course.journey.stages)
        self._job: Job = iter(())
        self._index: int | None = None
        """The stage of that job."""
        self._ready_s = inf
        self._came_as = course.number
        """The number under which the ledger has last known the train."""
        self._is_returning = self._has_asked = False
        self._shunts: dict[int, list[str]] = {}
        """By stage, the tracks that it has yet to shunt to."""
        self._helped: set[str] = set()
        """The trains for which it has set the way into this operating point."""

    @property
    def must_report(self) -> bool:
        return self._heard.has_set_out or self._heard.report is not None

    @property
    def holds_its_number(self) -> bool:
        """The ledger renumbers no train that has a permission."""
        return self.must_report or bool(self._telephone.ledger.permission_of(self._course.number))

    @property
    def line_to_shunt(self) -> str | None:
        told = self._heard.told
        return told.legs[0].line if told and told.kind is PermissionKind.LINE_SHUNT else None

    def may_leave(self, index: int) -> bool:
        """The station of this stage: no signal stands in for a permission."""
        leg = self._leg_after(index)
        return leg is None or bool(self.line_to_shunt or self._heard.leg(leg.line, leg.start))

    def may_come(self, now_s: float) -> bool:
        if (leg := self._stage.leg) is None or leg.line not in self._area.d3.lines:
            return True
        self.waiting = None
        self._heard.listen(now_s)
        self._ask(leg)
        return self._heard.leg(leg.line, leg.start) is not None

    def take_request_back(self) -> None:
        """He has been delayed since he asked, and will ask again in good time."""
        self._has_asked = self._has_asked and self._telephone.take_back(self._course.number)
        self.waiting = self.waiting if self._has_asked else None

    def report_from_edge(self, now_s: float) -> None:
        """For a train that is no longer on the rails."""
        if self._heard.has_set_out:
            self._heard.arrive(self._course.number, self._stage.place, None, now_s)
        self._telephone.due_s = min(self._telephone.due_s, self._heard.listen(now_s))

    def turn_back(self) -> None:
        self._index, self._is_returning = None, self._heard.told is not None

    def work(self, train: Train, now_s: float, ready_s: float) -> float:
        """Returns when it must be called again at the latest."""
        if not self._works or train.wrecked:
            return inf
        hands, heard = self._hands, self._heard
        hands.train, hands.now_s, self._ready_s, self.waiting = train, now_s, ready_s, None
        due_s = heard.listen(now_s)
        if self._index != self._course.index:
            self._index, self._job = self._course.index, self._job_for(self._stage)
        due_s = min(due_s, next(self._job, inf))
        was_braked = train.authority.is_braked
        barred = barred_line(self._trains, train, hands.goal, self._telephone.ledger)
        if barred and not was_braked:
            hands.give_up()
            hands.stop_after(0)
            self._say(DriverRemark.RADIO_BLOCK.about(barred))
            heard.believed, self._index = None, None
        is_braked = bool(barred or (was_braked and train.speed_mps))
        if is_braked and (train.speed_mps or not was_braked):
            due_s = now_s + LOOK_S
        if report := heard.report:
            self.waiting = Waiting(report.call.train, WaitReason.REPORT, report.call.place)
        goal = (heard.believed or heard.told.goal) if heard.told else None
        self._trains.authorise(
            train, train.authority._replace(permitted_to=goal, is_braked=is_braked)
        )
        return due_s if train.tame else min(due_s, now_s + LOOK_S)

    @property
    def _stage(self) -> DiagramStage:
        return self._course.journey.stages[self._course.index]

    def _leg_after(self, index: int) -> Leg | None:
        """If it is a D3 line."""
        legs = (stage.leg for stage in self._course.journey.stages[index + 1 : index + 2])
        return next((leg for leg in legs if leg and leg.line in self._area.d3.lines), None)

    def _say(self, text: str) -> None:
        self._telephone.say(self._course.number, text)

    def _ask(self, leg: Leg) -> None:
        number = self._course.number
        if self._heard.told is None:
            self.waiting = Waiting(number, WaitReason.PERMISSION, leg.start)
            if not self._telephone.ledger.permission_of(number):
                self._telephone.ring(DriverCall(number, CallKind.ASKS, leg.start, leg.goal))
                self._has_asked = True

    def _ask_in_time(self, leg: Leg | None) -> float:
        """Returns when it has more to do."""
        now_s, is_renumbered = self._hands.now_s, self._course.number == self._stage.goes_as.number
        if leg and is_renumbered and now_s >= self._ready_s - ASKS_S:
            self._ask(leg)
        elif self._ready_s < inf:
            self.take_request_back()
        return self._ready_s - ASKS_S if now_s < self._ready_s - ASKS_S else inf

    def _job_for(self, stage: DiagramStage) -> Job:
        self.is_shunting = False
        if self._is_returning:
            yield from self._return()
        if stage.place in self._area.operating_points:
            yield from self._arrive(stage)
            yield from self._stay(stage)
        elif stage.leg is None:
            yield from self._stay_in_station(stage)
        elif stage.place in self._area.d3.lines:
            yield from self._run(stage.leg)

    def _run(self, leg: Leg) -> Job:
        hands, heard, area = self._hands, self._heard, self._area
        # With no permission, he goes on only by his own lapse, and not against radio block.
        is_held = area.lines[leg.line].radio_block or not heard.has_set_out
        heard.has_set_out, self._came_as = True, self._course.number
        self._helped.clear()
        hands.give_up()
        if hands.thrown:
            yield from hands.come_to_rest()
            yield from hands.restore()
        while is_held and not heard.leg(leg.line, leg.start):
            self._ask(leg)
            yield inf
        hands.stop_after(inf)
        if leg.goal in area.operating_points:
            yield from hands.approach()
            yield from self._enter(leg)
            yield from hands.reach_goal()
        while True:
            yield hands.now_s + IDLE_S

    def _enter(self, leg: Leg) -> Job:
        hands, heard, number = self._hands, self._heard, self._course.number
        while (told := heard.told) and told.waits_at_board and told.legs[-1].line == leg.line:
            if hands.is_at_board:
                self.waiting = Waiting(number, WaitReason.CALL_IN, leg.goal)
                self._telephone.ring(DriverCall(number, CallKind.AT_BOARD, leg.goal))
            yield inf if hands.is_at_board else hands.now_s + LOOK_S
        line = self._area.lines[leg.line].sections
        if (given := heard.leg(leg.line, leg.start)) and given.track:
            yield from hands.set_out([given.track], (*line, *given.way_in, given.track))
        else:
            inside = sections_in(self._area, leg.goal)
            tracks = list(filter(self._is_track, inside))
            yield from hands.set_out(tracks, (*line, *inside), unpermitted=True)

    def _return(self) -> Job:
        """It has changed ends on an order to set back."""
        hands, told, area = self._hands, self._heard.told, self._area
        hands.give_up()
        if told and (back := told.back):
            line = area.lines[back.line].sections
            passed = [
                name
                for leg in told.legs
                for name in (*leg.way_out, *area.lines[leg.line].sections, *leg.way_in, leg.track)
                if name
            ]
            if hands.head not in line and area.sections[hands.head].station != back.goal:
                hands.stop_after(0)
                yield from hands.set_out(line, passed, shunts=True)
                yield from hands.reach_goal()
            hands.stop_after(inf if hands.head in line or not back.track else 0)
            if back.track and hands.head != back.track:
                yield from hands.approach()
                allowed = (*passed, *back.way_in, back.track)
                yield from hands.set_out([back.track], allowed, shunts=True)
        self._heard.has_set_out = True
        self._heard.believed, self._is_returning = None, False

    def _is_track(self, section: str) -> bool:
        return self._area.sections[section].kind is SectionKind.TRACK

    @property
    def _track(self) -> str | None:
        return next(filter(self._is_track, reversed(self._hands.train.sections)), None)

    def _goes_on(self) -> bool:
        """Whether his permission, as he has heard it, reaches beyond this place."""
        heard, leg = self._heard, self._leg_after(self._course.index)
        if leg is None or heard.told is None or (heard.told.back and heard.has_set_out):
            return False
        return bool(heard.leg(leg.line, leg.start)) or heard.believed == leg.goal

    def _arrive(self, stage: DiagramStage) -> Job:
        hands, heard = self._hands, self._heard
        yield from hands.reach_goal()
        if not heard.has_set_out:
            hands.stop_after(0)
        elif not (self._goes_on() and hands.now_s >= self._ready_s and not hands.thrown):
            yield from hands.come_to_rest()
            yield from hands.restore()
            yield from self._set_way_for_others(stage.place)
            if not self._goes_on():
                is_clear = self._area.line_of.keys().isdisjoint(hands.train.sections)
                heard.arrive(
                    self._came_as, stage.place, self._track, hands.now_s, is_clear=is_clear
                )

    def _report(self, place: str, track: str | None) -> None:
        self._heard.arrive(self._came_as, place, track, self._hands.now_s)

    def _set_way_for_others(self, place: str) -> Job:
        area = self._area
        for other in self._telephone.ledger.permissions:
            leg = other.legs[-1] if other.kind is PermissionKind.TRAIN else None
            is_new = other.train not in (self._course.number, *self._helped) and other.may_move
            if is_new and leg and leg.goal == place and leg.track and leg.by_hand:
                self._helped.add(other.train)
                board = next(end.entry for end in area.d3.lines[leg.line] if end.place == place)
                way = find_way(area, area.signals[board or ""].at, [leg.track], leg.way_in)
                train = self._trains.get(other.train)
                is_in = train and any(area.sections[n].station == place for n in train.sections)
                yield from self._hands.lay_if_free(way.settings if way and not is_in else ())

    def _stay(self, stage: DiagramStage) -> Job:
        hands, heard, index = self._hands, self._heard, self._course.index
        shunts = self._shunts.setdefault(index, list(stage.shunts))
        if leg := self._leg_after(index):
            line = self._area.lines[leg.line].sections
        while True:
            due_s, told = inf, heard.told
            is_ready = hands.now_s >= self._ready_s
            if told and told.kind is not PermissionKind.TRAIN:
                yield from self._shunt(told, shunts)
            elif leg and is_ready and (self._goes_on() or self._runs_away(stage.place)):
                break
            elif not self.must_report and self._is_recorded():
                yield from self._set_way_for_others(stage.place)
                number, is_prone = self._course.number, self._runs_away(stage.place)
                if shunts and number == stage.goes_as.number:
                    self._ask_to_shunt(stage.place, shunts)
                elif leg and not is_prone:
                    due_s = self._ask_in_time(leg)
                is_clear = self._area.line_of.keys().isdisjoint(hands.train.sections)
                if leg and is_clear and not shunts and number == stage.goes_as.number:
                    yield from hands.face(line, sections_in(self._area, stage.place))
            is_pending = heard.told is not told or (hands.now_s >= self._ready_s) != is_ready
            yield hands.now_s if is_pending else due_s
        heard.commits(Lapse.RUN_AWAY)
        heard.has_set_out, self._came_as = True, self._course.number
        given = heard.leg(leg.line, leg.start)
        allowed = given.way_out if given else sections_in(self._area, stage.place)
        yield from hands.set_out(line, allowed, unpermitted=given is None)
        while True:
            yield hands.now_s + LOOK_S

    def _runs_away(self, place: str) -> bool:
        """A written order to cross here puts him right."""
        ordered = (o for o in self._telephone.ledger.orders if o.train == self._course.number)
        if any(o.read_back and o.kind is OrderKind.CROSS and o.subject == place for o in ordered):
            self._heard.commits(Lapse.RUN_AWAY)
        return self._heard.is_prone(Lapse.RUN_AWAY)

    def _is_recorded(self) -> bool:
        """He gives his number where he begins, and a new one after a turn-round."""
        ledger, number, track = self._telephone.ledger, self._course.number, self._track
        if ledger.place_of(number):
            self._came_as = number
            return True
        self.waiting = Waiting(number, WaitReason.REPORT, self._stage.place)
        # On another train's track, the number would take the place of that train's.
        if track and all(s.train == self._came_as for s in ledger.stands if s.track == track):
            self._telephone.insist(number, SetTrain(track, number))
        return False

    def _ask_to_shunt(self, place: str, shunts: list[str]) -> None:
        number = self._course.number
        if shunts == [self._track]:
            shunts.clear()
        elif not self._telephone.ledger.permission_of(number):
            line = line_needed(self._area, place, [self._track or self._hands.head, *shunts])
            self.waiting = Waiting(number, WaitReason.PERMISSION, place)
            self._telephone.ring(DriverCall(number, CallKind.ASKS_SHUNTING, place, line))

    def _shunt(self, told: Permission, shunts: list[str]) -> Job:
        hands, heard = self._hands, self._heard
        self.is_shunting = heard.has_set_out = True
        self._came_as = self._course.number
        if told.kind is PermissionKind.LINE_SHUNT:
            yield from shunt_on_line(self._area, hands, told, heard.told_s)
        elif shunts:
            yield from shunt(self._area, hands, told, shunts, self._say)
        else:  # his timetable has no work here, so he only uses the time
            ends_s = heard.told_s + told.allowed_ms / 1000
            yield from hands.pause(min(ends_s - ASKS_S / 2, self._ready_s - ASKS_S) - hands.now_s)
        self.is_shunting = False
        self._report(told.start, self._track if told.start in self._area.operating_points else None)

    def _stay_in_station(self, stage: DiagramStage) -> Job:
        """A signalled one. The signals move the train, and he only talks."""
        hands, heard, area = self._hands, self._heard, self._area
        while heard.has_set_out and any(name in area.line_of for name in hands.train.sections):
            yield hands.now_s + LOOK_S
        if heard.has_set_out:
            self._report(stage.place, None)
        while True:
            told = heard.told
            self.is_shunting = self.line_to_shunt is not None
            if told and self.is_shunting and hands.head in area.line_of:
                yield from self._shunt(told, [])
            leg = None if heard.report else self._leg_after(self._course.index)
            yield self._ask_in_time(leg) if leg else inf
