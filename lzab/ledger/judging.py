"""Checks the names in a ledger's command, and hands it to the rule that decides it."""

from collections.abc import Iterator
from typing import assert_never

from lzab.ledger import calls, meetings, orders, permitting, reports
from lzab.ledger.situation import Entry, Situation, refused
from lzab.model.commands import is_train_number
from lzab.model.d3 import commands as d
from lzab.model.d3.ledger import MAX_ENTRIES, CallKind, Ledger, OrderKind
from lzab.model.reasons import Cause, Reason


def judge(at: Situation, command: d.LedgerCommand) -> Entry:
    """An entry with no refusals has a ledger."""
    if refusals := [*_why_misnamed(at, command), *_why_out_of_range(command)]:
        return Entry(refusals)
    return within_limits(at, _decide(at, command), command)


def within_limits(at: Situation, entry: Entry, command: d.LedgerCommand | None = None) -> Entry:
    ledger = entry.ledger or at.ledger
    ledger = calls.answered(ledger, command) if command else ledger
    ledger = calls.without_outdated(at.ledger, ledger)
    # A report must always be taken, and makes a stand only of what was a permission.
    grown = zip(_sizes(ledger), _sizes(at.ledger), strict=True)
    if any(size > max(before, MAX_ENTRIES) for size, before in grown):
        return refused(at.area.name, Cause.LEDGER_FULL, str(MAX_ENTRIES))
    return entry._replace(ledger=ledger)


def _sizes(ledger: Ledger) -> list[int]:
    trains = {each.train for each in ledger.permissions} | {each.train for each in ledger.stands}
    return [len(trains), len(ledger.meetings), len(ledger.calls), len(ledger.orders)]


def _decide(at: Situation, command: d.LedgerCommand) -> Entry:
    match command:
        case d.Permit():
            return permitting.permit(at, command)
        case d.PermitOnSight(permit):
            return permitting.permit(at, permit, on_sight=True)
        case d.PermitLineShunt():
            return permitting.permit_line_shunt(at, command)
        case d.PermitShunting():
            return permitting.permit_shunting(at, command)
        case d.ReadBack() | d.CallIn() | d.Arrived() | d.Withdraw():
            return _on_permission(at, command)
        case d.Locate():
            return reports.locate(at, command)
        case d.ConfirmLineFree(line):
            return reports.confirm_line_free(at, line)
        case d.Meet():
            return meetings.meet(at, command)
        case d.RingUp(call):
            return calls.ring_up(at, call)
        case d.HangUp(train):
            return calls.hang_up(at, train)
        case d.GiveOrder() | d.GiveRiskyOrder():
            return orders.give(at, orders.drafted(at, command))
        case d.ReadBackOrder() | d.CloseOrder() | d.EndOrder():
            order = next((o for o in at.ledger.orders if o.number == command.number), None)
            if order is None:
                return refused(at.area.name, Cause.NO_ORDER, str(command.number))
            if isinstance(command, d.CloseOrder | d.EndOrder):
                return orders.close(at, order, is_risky=isinstance(command, d.EndOrder))
            return orders.read_back(at, order, command.subject)
    assert_never(command)


def _on_permission(at: Situation, command: d.ReadBack | d.CallIn | d.Arrived | d.Withdraw) -> Entry:
    if (permission := at.ledger.permission_of(command.train)) is None:
        return refused(command.train, Cause.NO_PERMISSION)
    match command:
        case d.ReadBack():
            return reports.read_back(at, permission, command)
        case d.CallIn():
            return reports.call_in(at, permission, command.track)
        case d.Arrived():
            return reports.arrived(at, permission, command)
    return reports.withdraw(at, permission)


def _why_out_of_range(command: d.LedgerCommand) -> Iterator[Reason]:
    """For a program's commands, which have not been through the command language."""
    match command:
        case d.PermitOnSight(permit):
            yield from _why_out_of_range(permit)
        case d.Permit() if not 0 <= command.length_m <= d.MAX_TRAIN_LENGTH_M:
            yield Reason(command.train, Cause.OUT_OF_RANGE, str(d.MAX_TRAIN_LENGTH_M))
        case d.PermitLineShunt() | d.PermitShunting() if not 0 < command.minutes <= d.MAX_MINUTES:
            yield Reason(command.train, Cause.BAD_MINUTES, str(d.MAX_MINUTES))


def _why_misnamed(at: Situation, command: d.LedgerCommand) -> Iterator[Reason]:
    area, trains = at.area, [getattr(command, "train", "0")]
    places: list[str | None] = []
    sections: list[str | None] = []
    lines: list[str | None] = []
    match command:
        case d.PermitOnSight(permit):
            yield from _why_misnamed(at, permit)
        case d.Permit():
            places, sections, lines = [command.start, command.goal], [command.track], [command.via]
        case d.PermitLineShunt(_, place, line) | d.PermitShunting(_, place, _, line):
            places, lines = [place], [line]
        case d.ReadBack(_, place):
            places = [place]
        case d.Arrived(_, place, track):
            places, sections = [place], [track]
        case d.Locate(_, track) | d.CallIn(_, track):
            sections = [track]
        case d.ConfirmLineFree(line):
            lines = [line]
        case d.Meet(_, other, meeting_place):
            trains, places = [*trains, other], [meeting_place]
        case d.RingUp(call):
            places = [call.place or None, call.subject if call.kind is CallKind.ASKS else None]
        case d.GiveOrder(_, kind, subject) | d.GiveRiskyOrder(_, kind, subject):
            if kind.is_risky != isinstance(command, d.GiveRiskyOrder):
                yield Reason(command.train, Cause.WRONG_KIND)
            trains += [getattr(command, "other", "")] if kind is OrderKind.CROSS else []
            if subject not in area.by_name and not at.ways.is_place(subject):
                yield Reason(subject, Cause.NO_SUCH_ELEMENT)
    for number in trains:
        if not is_train_number(number):
            yield Reason(area.name, Cause.BAD_NUMBER, ascii(number[:20]))
    for names, fits in (
        (places, at.ways.is_place),
        (sections, area.sections.__contains__),
        (lines, area.d3.lines.__contains__),
    ):
        for name in names:
            if name is not None and not fits(name):
                is_known = name in area.by_name or name in area.stations
                yield Reason(name, Cause.WRONG_KIND if is_known else Cause.NO_SUCH_ELEMENT)
