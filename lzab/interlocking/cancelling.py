"""Rules 15, 16 and 22: taking locks away without a train."""

from collections.abc import Iterator

from lzab.interlocking import holds, locks, rear
from lzab.interlocking.route import ApproachLock, Event, Stage, Standing
from lzab.interlocking.state import Decision, State, refuse
from lzab.model.commands import Cancel, KeepLocked, Release
from lzab.model.exchange import Occupancy
from lzab.model.reasons import Cause, Reason
from lzab.model.snapshot import Delay


def approach(state: State, standing: Standing) -> Iterator[str]:
    """The sections from which a train may be running towards its signal."""
    waiting, seen = [standing], {standing.key}
    while waiting:
        standing = waiting.pop()
        signal = standing.route.start
        yield standing.course.path[0]
        yield from rear.of(state, standing).sections
        if block := state.courses.block_before.get(signal):
            yield from block.sections
        for before in state.claimants(signal):
            if before.route.end_signal == signal and before.locked and before.key not in seen:
                yield from before.locked
                seen.add(before.key)
                waiting.append(before)


def note_approach(state: State, standing: Standing) -> Standing:
    if standing.approach_lock is not ApproachLock.SHORT or standing.entered:
        return standing
    free = all(state.sections[name].is_free for name in approach(state, standing))
    return standing if free else standing._replace(approach_lock=ApproachLock.LONG)


def cancel(state: State, command: Cancel) -> Decision:
    standing = state.route_of(command.signal)
    if standing is None:
        return refuse(command.signal, Cause.NO_ROUTE)
    if standing.entered:
        return refuse(command.signal, Cause.ENTERED)
    first = standing.route.sections[0]
    if standing.shown and state.sections[first].is_occupied and not _is_blind(standing):
        return refuse(first, Cause.OCCUPIED)

    def act() -> None:
        if standing.shown:
            state.routes[standing.key] = standing.after(Event.CANCEL)
        else:
            locks.dissolve(state, standing, Event.WITHDRAW)

    return Decision(act=act)


def _is_blind(standing: Standing) -> bool:
    """A shunting route straight onto vehicles, where no track circuit can show it entered."""
    return standing.is_shunt and len(standing.route.sections) == 1


def end_if_due(state: State, standing: Standing) -> bool:
    """Returns whether it has changed the route."""
    timing, start = state.timing, standing.route.start
    long_ms = timing.cancel_shunt_ms if standing.is_shunt else timing.cancel_train_ms
    delay_ms = long_ms if standing.approached else timing.cancel_free_ms
    running = standing.stage is Stage.CANCELLING and state.signals[start].stop_proved
    state.timers.run(Delay.CANCEL, standing.key, running, delay_ms, start)
    if not state.timers.is_up(Delay.CANCEL, standing.key):
        return False
    if not any(why_may_be_entered(state, standing)):
        locks.dissolve(state, standing, Event.END)
        return True
    # An unknown section protects itself. Those beyond it do not.
    first = standing.route.sections[0]
    if first in standing.locked and state.sections[first].occupancy is Occupancy.UNKNOWN:
        locks.unlock(state, standing, first)
        return True
    return False


def why_may_be_entered(state: State, standing: Standing) -> Iterator[Reason]:
    """Unseen by the first section, which may be unknown or may have missed the train."""
    first, *rest = standing.route.sections
    if rest and standing.locked and state.sections[first].occupancy is not Occupancy.FREE:
        yield from locks.why_not_free(state, first)
    if standing.approached and not standing.on_sight:
        for name in rest:
            is_unexpected = standing.is_foreign(name) and not standing.may_join_vehicles(name)
            if name in standing.locked and is_unexpected:
                yield from locks.why_not_free(state, name)
    if standing.approached:  # a train that has vanished there may have run on
        for name in dict.fromkeys(approach(state, standing)):
            if state.sections[name].vanished:
                yield Reason(name, Cause.VANISHED)


def release(state: State, command: Release) -> Decision:
    name = command.section
    routes = locks.lockers(state, name)
    if not routes and not state.sections[name].vanished:
        return refuse(name, Cause.NOT_LOCKED)

    def act() -> None:
        state.sections[name] = state.sections[name]._replace(releasing=True)
        for standing in routes:
            locks.drop_signal(state, standing)

    hazards = [*locks.locked_by(name, routes), *locks.why_not_free(state, name)]
    for standing in routes:
        hazards += _why_a_train_may_come(state, standing)
        if standing.locked == (name, standing.route.end):  # it may go with this one
            hazards += locks.locked_by(standing.route.end, [standing])
    return Decision((), act, [*hazards, *state.labels_on([name])])


def _why_a_train_may_come(state: State, standing: Standing) -> Iterator[Reason]:
    start = standing.route.start
    if not locks.is_at_stop(state, standing):
        yield Reason(start, Cause.NOT_AT_STOP)
    if standing.entered:
        yield Reason(start, Cause.ENTERED)
    elif standing.approached:
        yield Reason(start, Cause.APPROACHED)
    for section in standing.locked:
        yield from locks.why_not_free(state, section)


def keep_locked(state: State, command: KeepLocked) -> Decision:
    name = command.section
    if not state.sections[name].releasing:
        return refuse(name, Cause.NOT_RELEASING)
    return Decision(act=lambda: locks.call_off_releases(state, (name,)))


def supervise_release(state: State, name: str) -> None:
    record = state.sections[name]
    routes = locks.lockers(state, name) if record.releasing else []
    running = record.releasing and all(locks.is_at_stop(state, standing) for standing in routes)
    state.timers.run(Delay.RELEASE, name, running, state.timing.release_ms)
    if state.timers.is_up(Delay.RELEASE, name):
        state.agenda.decided()
        state.sections[name] = record._replace(releasing=False)
        holds.end(state, name)
        for standing in routes:
            locks.unlock(state, standing, name)
        locks.forget_lost_train(state, name)
    elif record.releasing and not (routes or record.vanished):
        # A train or a cancellation was quicker. The next route here must not lose its lock.
        state.sections[name] = record._replace(releasing=False)
