"""Drivers' calls that wait for an answer."""

from dataclasses import replace

from lzab.ledger.situation import Entry, Situation, refused
from lzab.model.d3 import commands as d
from lzab.model.d3.ledger import CallKind, DriverCall, Ledger, OrderKind, PermissionStage
from lzab.model.reasons import Cause


def ring_up(at: Situation, call: DriverCall) -> Entry:
    """It takes the place of that train's earlier call of the same kind, and keeps its turn."""
    is_readable = call.subject.replace("\xa0", " ").isprintable()
    if len(call.subject) > d.MAX_CALL_LENGTH or not is_readable or not _has_words(call):
        return refused(call.train, Cause.BAD_CALL)
    calls = {(each.train, each.kind, each.number): each for each in at.ledger.calls}
    key = call.train, call.kind, call.number
    calls[key] = call._replace(time_ms=calls[key].time_ms if key in calls else at.now_ms)
    return Entry((), replace(at.ledger, calls=tuple(calls.values())))


def _has_words(call: DriverCall) -> bool:
    """Whether the command language can say it, and so the journal can."""
    kind, is_repeat = call.kind, call.kind is CallKind.REPEATS_ORDER
    needs_subject = kind in (CallKind.ASKS, CallKind.REPEATS_ORDER, CallKind.SAYS)
    may_have_subject = kind not in (CallKind.REPEATS, CallKind.AT_BOARD)
    return (
        bool(call.place) != (is_repeat or kind is CallKind.SAYS)
        and (may_have_subject if call.subject else not needs_subject)
        and (0 < call.number <= d.MAX_ORDER_NUMBER if is_repeat else call.number == 0)
    )


def hang_up(at: Situation, train: str) -> Entry:
    calls = tuple(call for call in at.ledger.calls if call.train != train)
    if calls == at.ledger.calls:
        return refused(train, Cause.NO_CALL)
    return Entry((), replace(at.ledger, calls=calls))


def without_outdated(before: Ledger, after: Ledger) -> Ledger:
    """Rule 51: a call that was true before a train got leave to move must not be entered after."""

    def is_outdated(call: DriverCall) -> bool:
        old, new = before.permission_of(call.train), after.permission_of(call.train)
        if new is None:
            return False
        if call.kind in (CallKind.REPEATS, CallKind.AT_BOARD):
            return old is None
        if call.kind is not CallKind.ARRIVED:
            return False
        sets_out = old is None or (old.stage is not new.stage is PermissionStage.IN_FORCE)
        has_just_read = (o for o in after.orders if o.read_back and o not in before.orders)
        turns = any((o.train, o.kind) == (call.train, OrderKind.SET_BACK) for o in has_just_read)
        return turns or (sets_out and call.place == new.start)

    return replace(after, calls=tuple(call for call in after.calls if not is_outdated(call)))


def answered(ledger: Ledger, command: d.LedgerCommand) -> Ledger:
    """Without the calls that an accepted command answers."""

    def is_answered(call: DriverCall) -> bool:
        match command:
            case d.ReadBackOrder(number) | d.CloseOrder(number) | d.EndOrder(number):
                return call.number == number
            case d.Permit() | d.PermitOnSight() | d.PermitLineShunt() | d.PermitShunting():
                kinds = [CallKind.ASKS, CallKind.ASKS_SHUNTING]
            case d.ReadBack() | d.Withdraw():
                kinds = [CallKind.REPEATS]
            case d.CallIn():
                kinds = [CallKind.AT_BOARD]
            case d.Arrived() | d.Locate():
                kinds = [CallKind.REPEATS, CallKind.AT_BOARD, CallKind.ARRIVED]
            case _:
                return False
        return call.train == command.train and call.kind in kinds

    return replace(ledger, calls=tuple(call for call in ledger.calls if not is_answered(call)))
