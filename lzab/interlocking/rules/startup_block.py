"""Rule 26: nothing is set while the stored state is in doubt, or cannot be kept."""

from dataclasses import replace

from lzab.interlocking.state import Decision, State, refuse
from lzab.model import commands as c
from lzab.model.d3 import commands as d3
from lzab.model.reasons import AlarmKind, Cause, Reason

_ALARMS = {
    Cause.STATE_LOST: AlarmKind.STATE_LOST,
    Cause.NO_STORAGE: AlarmKind.NO_STORAGE,
    Cause.NETWORK_STALLED: AlarmKind.NETWORK_STALLED,
}


def block(state: State, cause: Cause, present: bool) -> None:
    reason = Reason(state.area.name, cause)
    if present == (reason in state.blocked):
        return
    others = tuple(other for other in state.blocked if other != reason)
    state.blocked = (*others, reason) if present else others
    if present:
        state.alarm(state.area.name, _ALARMS[cause])
        for station in state.queues.names():
            state.queues[station] = replace(state.queues[station], paused=True)


def why_blocked(state: State, command: c.Command) -> list[Reason]:
    """Only what makes the railway safer, or records a fact, can still be done."""
    match command:
        case c.Stop() | c.Lock() | c.Exclude() | c.SetLabel() | c.SetTrain() | c.Acknowledge():
            return []
        case c.ClearQueue() | c.DropQueued() | c.KeepLocked():
            return []
        case c.SetKey(released=False) | c.SetCrossing(closed=True):
            return []
        case d3.Arrived() | d3.Locate() | d3.RingUp() | d3.HangUp() | d3.Meet() | d3.Withdraw():
            return []
        case c.AcceptState():
            return [reason for reason in state.blocked if reason.cause is not Cause.STATE_LOST]
    return list(state.blocked)


def accept(state: State) -> Decision:
    lost = Reason(state.area.name, Cause.STATE_LOST)
    if lost not in state.blocked:
        return refuse(state.area.name, Cause.STATE_SOUND)
    hazards = [lost, *state.lost]
    for name in state.area.sections:
        if not (record := state.sections[name]).is_free:
            hazards.append(Reason(name, Cause.OCCUPIED if record.is_occupied else Cause.UNKNOWN))
    return Decision((), lambda: block(state, Cause.STATE_LOST, False), hazards)
