"""Rules 10 and 12: what track circuits say, and where the train went when one clears."""

from collections.abc import Mapping

from lzab.interlocking.active_route import ActiveRoute
from lzab.interlocking.rules import (
    arrivals,
    locks,
    one_way,
    passage,
    train_numbers,
    vanished_trains,
)
from lzab.interlocking.state import State
from lzab.interlocking.timers import Wait
from lzab.interlocking.ways import borders
from lzab.model.field_io import Occupancy
from lzab.model.reasons import AlarmKind


def assume_vehicles(state: State) -> None:
    """Rule 40: a siding with no detection is occupied for good, as no reading ever comes."""
    for name, section in state.area.sections.items():
        if not section.detected:
            state.sections[name] = state.sections[name]._replace(
                reading=Occupancy.OCCUPIED, occupancy=Occupancy.OCCUPIED, was_occupied=True
            )


def read(state: State, readings: Mapping[str, Occupancy]) -> None:
    """Readings of one moment. Their order says nothing."""
    arrived: dict[str, bool] = {}
    clearing = []
    for name, now in readings.items():
        record = state.sections[name]
        if now is record.reading:
            continue
        if now is Occupancy.OCCUPIED and not record.was_occupied:
            arrived[name] = record.occupancy is Occupancy.FREE
        if now is Occupancy.FREE and record.is_occupied:
            clearing.append(name)
        if record.stranded and now is Occupancy.OCCUPIED:
            record = record._replace(stranded=False)
            if record.is_free and not locks.lockers(state, name):
                train_numbers.put(state, name, ())  # they belong to a train that has long gone
        state.sections[name] = record._replace(
            reading=now,
            occupancy=record.occupancy if now is Occupancy.FREE else now,
            was_occupied=record.was_occupied or now is Occupancy.OCCUPIED,
            witnesses=frozenset(),
        )
    if arrived:
        arrivals.take(state, arrived)
    neighbours = (b.neighbour for name in arrived for b in state.area.layout.borders(name))
    for name in (*clearing, *neighbours):
        vanished_trains.gather_witnesses(state, name)


def supervise(state: State, name: str) -> None:
    """Rule 10."""
    record = state.sections[name]
    clearing = record.reading is Occupancy.FREE and record.occupancy is not Occupancy.FREE
    state.timers.run(Wait.CLEARING, name, clearing, state.timing.clearing_ms)
    if state.timers.is_up(Wait.CLEARING, name) and not vanished_trains.is_undecided(state, name):
        state.agenda.decided()
        _clear(state, name)


def _clear(state: State, name: str) -> None:
    witnesses = frozenset(
        n for n in state.sections[name].witnesses if vanished_trains.shows_train(state, n)
    )
    for border in state.area.layout.borders(name) if witnesses else ():
        if name in state.sections[border.neighbour].witnesses:
            _clear(state, border.neighbour)  # it began to clear first, so its time is up too
    one_way.follow_unseen(state, name)
    record = state.sections[name]
    lost = record.was_occupied and not witnesses
    held = lost and vanished_trains.must_hold(state, name)
    left_area = not held and name in state.needs_by_route.edges
    if held or (lost and not left_area and not record.excluded):
        state.alarm(name, AlarmKind.TRAIN_VANISHED)
    if record.was_occupied and not held:
        _hand_train_over(state, name, witnesses)
    state.sections[name] = record._replace(
        occupancy=Occupancy.FREE,
        was_occupied=False,
        witnesses=frozenset(),
        routed=False,
        joined=False,
        # Its train went while nobody could see, so the operator must be left the number.
        stranded=record.stranded or (not record.is_occupied and bool(state.trains[name])),
        vanished=record.vanished or held,
        # Whoever began a release did not know of this train.
        releasing=record.releasing and not held,
    )
    if witnesses or not state.sections[name].vanished:
        vanished_trains.forget_train(state, name)
    for active in _routes_through(state, name):
        passage.leave(state, active, name, witnesses, left_area)
    locks.forget_lost_train(state, name)


def _hand_train_over(state: State, name: str, witnesses: frozenset[str]) -> None:
    record = state.sections[name]
    # Rule 18: a number goes only to an occupation that this train made, or was sent to.
    ranked = []
    for goal in witnesses:
        there = state.sections[goal]
        went, sent = name in there.came_from, bool(borders.senders(state, name, goal))
        if went or sent or goal in record.came_from:
            ranked.append((not went, not sent, goal))
        if record.routed and went:
            state.sections[goal] = there._replace(routed=True)
        elif record.routed and goal not in record.came_from:
            state.sections[goal] = there._replace(joined=True)
    if ranked:
        train_numbers.move(state, name, min(ranked)[-1], every=True)
    if witnesses - record.came_from or name in state.needs_by_route.edges:
        for source in record.came_from:
            state.sections[source] = state.sections[source]._replace(joined=False)


def _routes_through(state: State, name: str) -> list[ActiveRoute]:
    """Those that run over the section, or start from it."""
    near = (name, *(border.neighbour for border in state.area.layout.borders(name)))
    routes = {active.key: active for section in near for active in state.claimants(section)}
    return [active for active in routes.values() if name in active.needs.places]
