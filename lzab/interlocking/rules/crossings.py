"""Rules 24 and 38: level crossings."""

from collections.abc import Iterable, Iterator

from lzab.interlocking.active_route import ActiveRoute
from lzab.interlocking.element_states import TrainAtRoad
from lzab.interlocking.orders import holds
from lzab.interlocking.rules import locks
from lzab.interlocking.state import Decision, State
from lzab.interlocking.timers import Wait
from lzab.interlocking.ways import behind_signal, run_on
from lzab.interlocking.ways.crossing_approaches import Approach
from lzab.model.commands import OpenCrossing, SetCrossing
from lzab.model.elements import Crossing
from lzab.model.field_io import Barriers, CrossingOrder, CrossingReading
from lzab.model.reasons import AlarmKind, Cause, Reason
from lzab.model.snapshot import Delay


def read(state: State, reading: CrossingReading) -> None:
    record = state.crossings[reading.name]
    is_old = reading.name in state.outbox and reading.barriers is not Barriers.UNKNOWN
    if is_old and not state.area.crossings[reading.name].feedback:
        return  # it confirms the order before the one that has yet to go out
    if reading.barriers is Barriers.FAULT and record.barriers is not Barriers.FAULT:
        state.alarm(reading.name, AlarmKind.CROSSING_FAULT)
    state.crossings[reading.name] = record._replace(barriers=reading.barriers)


def why_not_working(state: State, name: str) -> Iterator[Reason]:
    """What keeps it from being trusted to close for the next train."""
    record = state.crossings[name]
    if record.opened:
        yield Reason(name, Cause.OPENED)
    if record.barriers is Barriers.UNKNOWN:
        yield Reason(name, Cause.UNKNOWN)
    elif record.barriers is Barriers.FAULT or record.overdue:
        yield Reason(name, Cause.CROSSING_FAULT)


def why_not_closed(state: State, name: str) -> Iterator[Reason]:
    yield from why_not_working(state, name)
    record = state.crossings[name]
    if not (record.warned and record.barriers is Barriers.CLOSED):
        yield Reason(name, Cause.NOT_CLOSED)


def ahead_of(state: State, active: ActiveRoute) -> Iterator[str]:
    """The crossings that a route still needs closed. One beyond its end is needed throughout."""
    for name in active.needs.crossings:
        on_way = [s for s in state.area.crossings[name].sections if s in active.route.sections]
        if any(section in active.locked for section in on_way) or (active.locked and not on_way):
            yield name
    yield from _behind_signal(state, active)
    yield from state.needs_by_route.crossings_of(run_on.of(state, active).sections)


def _behind_signal(state: State, active: ActiveRoute) -> tuple[str, ...]:
    """Rule 33."""
    return state.needs_by_route.crossings_of(behind_signal.of(state, active).sections)


def is_time_to_close(state: State, active: ActiveRoute) -> bool:
    """The road stays open only for a train that has not reached an approach behind its signal."""
    if active.is_shunt or active.on_sight or active.entered or _behind_signal(state, active):
        return True
    for track in (t for name in active.needs.crossings for t in _tracks_for(state, active, name)):
        sides = [s for s in track.approaches if active.needs.path[0] in s]
        if not sides or not all(state.sections[section].is_free for section in sides[0]):
            return True
        if not all(
            state.sections[section].is_free for section in behind_signal.of(state, active).sections
        ):
            return True
    return False


def _tracks_for(state: State, active: ActiveRoute, name: str) -> Iterable[Crossing]:
    """Rule 44: those of a crossing's tracks that a route's train will take, or else all."""
    tracks, line = state.area.crossings[name].by_track, state.area.line_of.get(active.route.end)
    way = (*active.route.sections, *(line.sections if line else ()))
    return [track for track in tracks if track.section in way] or tracks


def supervise(state: State, name: str) -> None:
    crossing, record = state.area.crossings[name], state.crossings[name]
    wanted = record.closed_by_hand or not all(state.sections[s].is_free for s in crossing.sections)
    # With the routes forgotten, a train may be on its way to any crossing.
    wanted |= any(reason.cause is Cause.STATE_LOST for reason in state.blocked)
    wanted |= any(s.closing and name in ahead_of(state, s) for s in state.claimants(name))
    wanted |= any(h.sets_back for s in crossing.sections for h in holds.on_section(state, s))
    tracks = [track for track in crossing.by_track if track.section in state.area.line_of]
    before = record.trains or (TrainAtRoad(),) * len(tracks)
    followed = [_follow_train(state, *each) for each in zip(tracks, before, strict=True)]
    record = record._replace(trains=tuple(train for train, _ in followed))
    wanted |= any(approached for _, approached in followed)
    # A train that has vanished nearby may be running on unseen.
    wanted |= any(state.sections[n].vanished for n in state.needs_by_route.near.get(name, ()))
    if record.opened and all(state.signals[s].stop_proved for s in _signals(state, crossing)):
        wanted = False
    if wanted is not record.warning:
        state.order(CrossingOrder(name, wanted))
        if not crossing.feedback and record.barriers is not Barriers.UNKNOWN:
            record = record._replace(barriers=Barriers.OPEN)  # until this order is confirmed
    # The time runs from when the crossing itself says that it warns.
    warns = wanted and record.barriers in (Barriers.WARNING, Barriers.CLOSED)
    timers = state.timers
    timers.run(Delay.WARNING, name, warns, crossing.warning_ms)
    late = wanted and record.barriers in (Barriers.OPEN, Barriers.WARNING)
    timers.run(Wait.CLOSING, name, late, crossing.warning_ms + state.timing.point_ms)
    warned, overdue = timers.is_up(Delay.WARNING, name), timers.is_up(Wait.CLOSING, name)
    if warned and not crossing.feedback:
        record = record._replace(barriers=Barriers.CLOSED)
    if overdue and not record.overdue:
        state.alarm(name, AlarmKind.CROSSING_FAULT)
    state.crossings[name] = record._replace(warning=wanted, warned=warned, overdue=overdue)


def _follow_train(state: State, crossing: Crossing, train: TrainAtRoad) -> tuple[TrainAtRoad, bool]:
    """Also says whether an approach calls for the warning. That of a departing train does not."""
    middle = state.sections[crossing.section]
    approaches = state.needs_by_route.approaches[crossing.name, crossing.section]
    sides = [[state.sections[name] for name in side.sections] for side in approaches]
    busy = [not all(section.is_free for section in side) for side in sides]
    doubtful = any(
        section.vanished or not (section.is_free or section.is_occupied)
        for section in (middle, *sides[0], *sides[1])
    )
    source, crossed = train
    if crossed and source is not None:
        doubtful |= _may_come_back(state, crossing, approaches[source], approaches[1 - source])
    if doubtful:
        source, crossed = None, False
    elif middle.is_occupied:
        crossed = source is not None
    elif not (crossed and source is not None and busy[1 - source]):
        source, crossed = busy.index(True) if sum(busy) == 1 else None, False
    # A train that stays in the far approach may be coming back.
    departing = crossed and middle.is_free
    timer = f"{crossing.name}\n{crossing.section}"
    state.timers.run(Wait.DEPARTING, timer, departing, state.timing.departing_ms)
    if state.timers.is_up(Wait.DEPARTING, timer):
        source, crossed = None, False
    approached = busy[source] if crossed and source is not None else any(busy)
    return TrainAtRoad(source, crossed), approached


def _may_come_back(state: State, crossing: Crossing, near: Approach, far: Approach) -> bool:
    """Rule 34: whether anything lets a train run from the far approach towards the road."""
    line = state.area.line_of[crossing.section].name
    if state.out[line] == far.origin:
        return True
    if near.origin and (entry := state.route_of(near.origin)) and not entry.entered:
        return True
    return any(
        block.line == line and block.origin == far.origin
        for active in state.claimants(line)
        if active.locked
        for block in active.needs.blocks
    )


def _signals(state: State, crossing: Crossing) -> Iterator[str]:
    yield from (s.route.start for s in state.claimants(crossing.name))
    for section in crossing.sections:
        yield from state.needs_by_route.block_signals_over.get(section, ())


def set_crossing(state: State, command: SetCrossing) -> Decision:
    def act() -> None:
        record = state.crossings[command.crossing]
        state.crossings[command.crossing] = record._replace(
            closed_by_hand=command.closed, opened=False
        )

    return Decision(act=act)


def open_crossing(state: State, command: OpenCrossing) -> Decision:
    name = command.crossing
    crossing = state.area.crossings[name]

    def act() -> None:
        state.crossings[name] = state.crossings[name]._replace(opened=True, closed_by_hand=False)
        for active in state.claimants(name):
            locks.drop_signal(state, active)

    near: list[str] = []
    for track in crossing.by_track:
        near += (track.section, *track.approaches[0], *track.approaches[1])
        for side in state.needs_by_route.approaches.get((name, track.section), ()):
            near += side.sections
    hazards = [reason for section in near for reason in locks.why_not_free(state, section)]
    hazards += locks.locked_by(name, state.claimants(name))
    hazards += [
        Reason(signal, Cause.NOT_AT_STOP)
        for signal in _signals(state, crossing)
        if not state.signals[signal].stop_proved
    ]
    if state.crossings[name].closed_by_hand:
        hazards.append(Reason(name, Cause.CLOSED_BY_HAND))
    routes = (active for active in state.claimants(name) if name in ahead_of(state, active))
    held = holds.why_routes_are_held(state, name, routes)
    held += (r for section in crossing.sections for r in holds.why_section_is_held(state, section))
    return Decision(held, act, [*hazards, *state.labels_on([name])])
