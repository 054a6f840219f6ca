"""Rules 10, 12 and 14: what track circuits say, and where their trains came from and went."""

from collections.abc import Iterable
from itertools import pairwise

from lzab.interlocking import locks, numbers, passage, points
from lzab.interlocking.route import Standing
from lzab.interlocking.state import State
from lzab.interlocking.timers import Wait
from lzab.model.elements import Drive, Position, SectionKind, Signal, SignalKind
from lzab.model.exchange import Occupancy, SectionReading
from lzab.model.layout import Border
from lzab.model.reasons import Trouble


def read(state: State, readings: Iterable[SectionReading]) -> None:
    """Readings of one moment, at most one for each section. Their order says nothing."""
    arrivals: dict[str, bool] = {}
    clearing = []
    for reading in readings:
        name, now = reading.name, reading.occupancy
        record = state.sections[name]
        if now is record.reading:
            continue
        if now is Occupancy.OCCUPIED and not record.was_occupied:
            arrivals[name] = record.occupancy is Occupancy.FREE
        if now is Occupancy.FREE and record.is_occupied:
            clearing.append(name)
        if (
            now is Occupancy.UNKNOWN
            and state.area.input_module[name].name not in state.lost_modules
        ):
            state.alarm(name, Trouble.SECTION_FAULT)
        if record.stranded and now is Occupancy.OCCUPIED:
            record = record._replace(stranded=False)
            if record.is_free and not locks.lockers(state, name):
                numbers.put(state, name, ())  # they belong to a train that has long gone
        state.sections[name] = record._replace(
            reading=now,
            occupancy=record.occupancy if now is Occupancy.FREE else now,
            was_occupied=record.was_occupied or now is Occupancy.OCCUPIED,
            witnesses=frozenset(),
        )
    _arrive(state, arrivals)
    neighbours = (b.neighbour for name in arrivals for b in state.area.layout.borders(name))
    for name in (*clearing, *neighbours):
        _gather_witnesses(state, name)


def supervise(state: State, name: str) -> None:
    """Rule 10."""
    record = state.sections[name]
    clearing = record.reading is Occupancy.FREE and record.occupancy is not Occupancy.FREE
    state.timers.run(Wait.CLEARING, name, clearing, state.timing.clearing_ms)
    if state.timers.is_up(Wait.CLEARING, name):
        state.agenda.decided()
        _clear(state, name)


def _arrive(state: State, arrivals: dict[str, bool]) -> None:
    """`arrivals` tells of each section whether it was known to be free until now."""
    steps: dict[str, str] = {}
    for key in dict.fromkeys(key for name in arrivals for key in state.claims[name]):
        if standing := state.routes[key]:
            steps.update(passage.advance(state, standing, set(arrivals)))
    for name, source in steps.items():
        came_from = {source} if state.sections[source].was_occupied else set()
        state.sections[name] = state.sections[name]._replace(came_from=frozenset(came_from))
        numbers.move(state, source, name)
    for name, was_free in arrivals.items():
        if name not in steps:
            _arrive_without_route(state, name, was_free)
        record = state.sections[name]
        routed = record.routed or record.vanished
        routed |= any(standing.entered for standing in locks.lockers(state, name))
        if name in state.area.line_of:
            routed |= any(state.sections[source].routed for source in record.came_from)
        state.sections[name] = record._replace(routed=routed)


def _arrive_without_route(state: State, name: str, was_free: bool) -> None:
    layout = state.area.layout
    occupied = [b for b in layout.borders(name) if state.sections[b.neighbour].was_occupied]
    joined = [border for border in occupied if _is_joined(state, border)]
    unhindered = [border for border in joined if not _stop_signal(state, border)]
    sources = frozenset(border.neighbour for border in unhindered or joined)
    state.sections[name] = state.sections[name]._replace(came_from=sources)
    if not was_free:
        return
    if len(unhindered) == 1 and not locks.lockers(state, name):
        source = unhindered[0].neighbour
        # Behind a train it is more likely a fault or the next train. If the train is backing, its
        # tail will tell.
        if not _is_behind_train(state, name, source):
            numbers.move(state, source, name)
    if not unhindered:
        for border in joined or occupied:
            if signal := _stop_signal(state, border):
                state.alarm(signal.name, Trouble.PASSED_AT_STOP)


def _is_behind_train(state: State, name: str, train_in: str) -> bool:
    line = state.area.line_of.get(name)
    if line and (state.out[line.name], name, train_in) in state.courses.onward:
        return True
    return _is_sent(state, name, train_in)


def _stop_signal(state: State, border: Border) -> Signal | None:
    """The signal that forbids coming in over this border."""
    signal = state.area.layout.signal_at(border.other)
    return signal if signal and state.signals[signal.name].ordered == signal.rest else None


def _is_joined(state: State, border: Border) -> bool:
    def lies(name: str, leg: Position) -> bool:
        drive, position = state.area.points[name].drive, points.position(state, name)
        if position is not None and drive is not Drive.SPRING:
            return position is leg
        if routes := locks.lockers(state, state.area.points[name].section):
            return any((name, leg) in standing.route.points for standing in routes)
        return drive is not Drive.MOTOR

    return state.area.layout.is_joined(border, lies)


def _gather_witnesses(state: State, name: str) -> None:
    """They count from when it reads free until that has lasted, as modules are polled in turn."""
    record = state.sections[name]
    if record.reading is not Occupancy.FREE or not record.is_occupied:
        return
    layout = state.area.layout
    found = set(record.witnesses)
    for border in layout.borders(name):
        neighbour = state.sections[border.neighbour]
        if neighbour.reading is not Occupancy.OCCUPIED or not _is_joined(state, border):
            continue
        # Beyond a block signal there may be another train, which proves nothing about this one.
        posts = (layout.signal_at(border.own), layout.signal_at(border.other))
        divided = any(signal and signal.kind is SignalKind.BLOCK for signal in posts)
        if not divided or name in neighbour.came_from or _is_sent(state, name, border.neighbour):
            found.add(border.neighbour)
    state.sections[name] = record._replace(witnesses=frozenset(found))


def _is_sent(state: State, source: str, goal: str) -> bool:
    """Whether a route has allowed a movement from one section into the other."""
    return any(
        standing.shown and (source, goal) in pairwise(standing.course.path)
        for standing in locks.lockers(state, goal)
    )


def _clear(state: State, name: str) -> None:
    record = state.sections[name]
    witnesses = record.witnesses
    if record.was_occupied:
        _pass_numbers_on(state, name)
    lost = record.was_occupied and not witnesses
    if lost and not _is_at_edge(state, name) and (record.routed or not record.excluded):
        state.alarm(name, Trouble.TRAIN_VANISHED)
    held = lost and record.routed and _is_held_kind(state, name)
    state.sections[name] = record._replace(
        occupancy=Occupancy.FREE,
        was_occupied=False,
        came_from=frozenset(),
        witnesses=frozenset(),
        routed=False,
        # Its train went while nobody could see, so the operator must be left the number.
        stranded=record.stranded or (not record.is_occupied and bool(state.trains[name])),
        vanished=record.vanished or held,
        # Whoever began a release did not know of this train.
        releasing=record.releasing and not held,
    )
    for border in state.area.layout.borders(name):
        neighbour = state.sections[border.neighbour]
        state.sections[border.neighbour] = neighbour._replace(
            came_from=neighbour.came_from - {name}
        )
    for standing in _routes_through(state, name):
        passage.leave(state, standing, name, witnesses, _is_on_edge_line(state, name))
    locks.forget_lost_train(state, name)


def _pass_numbers_on(state: State, name: str) -> None:
    """Rule 18: only to an occupation that this train made, or was sent to."""
    record = state.sections[name]
    ranked = [
        (not went, not sent, goal)
        for goal in record.witnesses
        for went, sent in [(name in state.sections[goal].came_from, _is_sent(state, name, goal))]
        if went or sent or goal in record.came_from
    ]
    if ranked:
        numbers.move(state, name, min(ranked)[-1], every=True)


def _routes_through(state: State, name: str) -> list[Standing]:
    """Those that run over the section, or start from it."""
    near = (name, *(border.neighbour for border in state.area.layout.borders(name)))
    routes = {standing.key: standing for section in near for standing in state.claimants(section)}
    return [standing for standing in routes.values() if name in standing.course.path]


def _is_on_edge_line(state: State, name: str) -> bool:
    line = state.area.line_of.get(name)
    return line is not None and len(state.area.entries[line.name]) == 1


def _is_at_edge(state: State, name: str) -> bool:
    return _is_on_edge_line(state, name) and len(list(state.area.layout.borders(name))) == 1


def _is_held_kind(state: State, name: str) -> bool:
    throat = state.area.sections[name].kind is SectionKind.THROAT
    return not throat and not _is_on_edge_line(state, name)
