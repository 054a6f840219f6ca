"""Checks the names in a command, and hands it to the rule that decides it."""

from collections.abc import Callable, Iterator
from typing import assert_never

from lzab.interlocking.d3 import ledger_commands
from lzab.interlocking.orders import lifetime
from lzab.interlocking.rules import (
    calling_on,
    cancelling,
    crossings,
    keys,
    lines,
    operator_marks,
    points,
    setting,
    startup_block,
    supervision,
    train_numbers,
)
from lzab.interlocking.state import Decision, State
from lzab.model import commands as c
from lzab.model.area import Area
from lzab.model.d3.commands import LedgerCommand
from lzab.model.elements import Crossing, Element, Key, Point, Section, Signal, SignalKind
from lzab.model.reasons import Cause, Reason

_Fits = Callable[[Element], bool]


def _is(*kinds: type[Element]) -> _Fits:
    return lambda element: isinstance(element, kinds)


def _ends_line(area: Area) -> _Fits:
    return lambda element: isinstance(element, Signal) and element.name in area.line_of


def _worked(*kinds: SignalKind) -> _Fits:
    """A no-entry board names an end of a line, but has no aspect to command."""
    return lambda element: (
        isinstance(element, Signal) and element.kind in kinds and not element.is_board
    )


_STARTS = _worked(SignalKind.ENTRY, SignalKind.EXIT, SignalKind.SHUNT)
_STOPS = _worked(SignalKind.ENTRY, SignalKind.EXIT, SignalKind.SHUNT, SignalKind.BLOCK)
_MAIN = _worked(SignalKind.ENTRY, SignalKind.EXIT, SignalKind.BLOCK)


def _subjects(area: Area, command: c.Command) -> list[tuple[str, _Fits]]:
    if isinstance(command, LedgerCommand):
        return []
    match command:
        case c.SetRoute() | c.EmergencyRoute():
            via = ((name, _is(Section, Signal)) for name in command.via)
            return [(command.signal, _STARTS), (command.section, _is(Section)), *via]
        case c.DropQueued(signal, section) | c.PromoteQueued(signal, section):
            return [(signal, _STARTS), (section, _is(Section))]
        case c.Cancel(name) | c.Stop(name) | c.Reclear(name):
            return [(name, _STOPS)]
        case c.CallOn(name):
            return [(name, _MAIN)]
        case c.SetConsent(name) | c.AskConsent(name):
            return [(name, _ends_line(area))]
        case c.MovePoint(name) | c.ForcePoint(name):
            return [(name, _is(Point))]
        case c.SetTrain(name) | c.Exclude(name) | c.Include(name):
            return [(name, _is(Section))]
        case c.Release(name) | c.KeepLocked(name):
            return [(name, _is(Section))]
        case c.Lock(name) | c.Unlock(name):
            return [(name, lambda element: isinstance(element, Point) or _STOPS(element))]
        case c.SetLabel(name):
            return [(name, _is(Element))]
        case c.SetKey(name):
            return [(name, _is(Key))]
        case c.SetCrossing(name) | c.OpenCrossing(name):
            return [(name, _is(Crossing))]
        case c.ClearQueue() | c.ResumeQueue() | c.Acknowledge() | c.AcceptState():
            return []
    assert_never(command)


def why_misnamed(area: Area, command: c.Command) -> Iterator[Reason]:
    for name, fits in _subjects(area, command):
        if name not in area.by_name:
            yield Reason(name, Cause.NO_SUCH_ELEMENT)
        elif not fits(area.by_name[name]):
            yield Reason(name, Cause.WRONG_KIND)


def why_unconfirmed(area: Area, command: c.Command) -> list[Reason]:
    """Rule 20."""
    if isinstance(command, c.Risky) and not command.confirmed:
        return [Reason(c.subject(command) or area.name, Cause.NOT_CONFIRMED)]
    return []


def judge(state: State, command: c.Command) -> Decision:
    if (name := c.subject(command) or "") in state.whole.d3.elements:
        blocked = startup_block.why_blocked(state, command)
        return (
            Decision(blocked)
            if blocked
            else ledger_commands.judge_in_territory(state, command, name)
        )
    if refusals := list(why_misnamed(state.area, command)) or startup_block.why_blocked(
        state, command
    ):
        return Decision(refusals)
    if isinstance(command, lifetime.OrderCommand):
        return lifetime.judge(state, command)
    if isinstance(command, LedgerCommand):
        return ledger_commands.judge(state, command)
    match command:
        case c.SetRoute():
            return setting.set_route(state, command)
        case c.ClearQueue() | c.ResumeQueue():
            return setting.work_queues(state, command)
        case c.AcceptState():
            return startup_block.accept(state)
        case c.AskConsent():
            return lines.ask_consent(state, command)
        case c.DropQueued() | c.PromoteQueued():
            return setting.edit_queue(state, command)
        case c.Cancel():
            return cancelling.cancel(state, command)
        case c.Release():
            return cancelling.release(state, command)
        case c.KeepLocked():
            return cancelling.keep_locked(state, command)
        case c.Stop():
            return supervision.stop(state, command)
        case c.Reclear():
            return supervision.reclear(state, command)
        case c.MovePoint():
            return points.move_point(state, command)
        case c.ForcePoint():
            return points.force_point(state, command)
        case c.SetConsent():
            return lines.set_consent(state, command)
        case c.SetTrain():
            return train_numbers.set_train(state, command)
        case c.Exclude():
            return operator_marks.exclude(state, command)
        case c.Include():
            return operator_marks.include(state, command)
        case c.Acknowledge():
            return operator_marks.acknowledge(state, command)
        case c.SetLabel():
            return operator_marks.set_label(state, command)
        case c.Lock():
            return operator_marks.lock(state, command)
        case c.Unlock():
            return operator_marks.unlock(state, command)
        case c.SetKey():
            return keys.set_key(state, command)
        case c.SetCrossing():
            return crossings.set_crossing(state, command)
        case c.OpenCrossing():
            return crossings.open_crossing(state, command)
        case c.CallOn():
            return calling_on.call_on(state, command)
        case c.EmergencyRoute():
            return calling_on.emergency_route(state, command)
    assert_never(command)
