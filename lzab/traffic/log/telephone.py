"""The telephone log (telefonní zápisník), in the current language."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from lzab.api.traffic import AUTOMATIC
from lzab.formats.excel_csv import cell, excel_csv
from lzab.model.area import Area
from lzab.model.d3 import commands as d
from lzab.model.d3.ledger import DriverCall, Meeting, Permission, WrittenOrder
from lzab.model.errors import one_line
from lzab.model.events import Event
from lzab.traffic.day_clock import DayClock, time_text
from lzab.traffic.log.details import detail_text
from lzab.traffic.log.ledger_changes import ChangeKind, LedgerChange, right_read_back
from lzab.traffic.log.ledger_history import LedgerHistory
from lzab.ui import d3_wording as w
from lzab.ui.i18n import tr

_UNSPOKEN = (ChangeKind.DEPARTED, ChangeKind.IN_DOUBT, ChangeKind.OVERDUE, ChangeKind.LINE_IN_DOUBT)


class TelephoneRow(NamedTuple):
    time_ms: int
    train: str
    who: str
    words: str
    """What was entered without being said is in brackets."""
    stands_out: bool = False


def telephone_headings() -> tuple[str, ...]:
    return tr("Time"), tr("Train"), tr("Who", "telephone log"), tr("Words", "telephone log")


def telephone_rows(history: LedgerHistory, clock: DayClock) -> list[TelephoneRow]:
    """Oldest first."""
    rows = [row for change in history.changes if (row := _row(history.area, change, clock))]
    rows += (_refusal(event, command) for event, command in history.refused.items())
    return sorted(rows, key=lambda row: row.time_ms)


def telephone_line(row: TelephoneRow, clock: DayClock) -> str:
    time_s = clock.seconds(row.time_ms)
    when = f"{clock.date_at(time_s) or ''} {time_text(clock, time_s, seconds=True)}".lstrip()
    return one_line(f"{when} {row.train:<6} {row.who}: {row.words}")


def telephone_csv(rows: Iterable[TelephoneRow], clock: DayClock) -> bytes:
    return excel_csv([(tr("Date"), *telephone_headings()), *_csv_rows(rows, clock)])


def _csv_rows(rows: Iterable[TelephoneRow], clock: DayClock) -> Iterator[tuple[str, ...]]:
    for time_ms, train, who, words, _ in rows:
        time_s = clock.seconds(time_ms)
        day = f"{date:%d.%m.%Y}" if (date := clock.date_at(time_s)) else ""
        yield day, time_text(clock, time_s, seconds=True), *map(cell, (train, who, words))


def _row(area: Area, change: LedgerChange, clock: DayClock) -> TelephoneRow | None:
    kind, item = change.kind, change.item
    if kind is ChangeKind.CALLED and isinstance(item, DriverCall):
        words, right = w.call_words(area, item), right_read_back(item, change.ledger)
        if right:
            words += f" [{tr('wrong: it should be {right}', right=right)}]"
        return TelephoneRow(
            change.time_ms, item.train, _driver(item.train, change.author), words, bool(right)
        )
    if isinstance(item, DriverCall) and change.author == f"driver {item.train}":
        words = tr("takes back: {words}", words=w.call_words(area, item))
        return TelephoneRow(change.time_ms, item.train, _driver(item.train, ""), f"[{words}]")
    if spoken := _spoken(area, change, clock):
        return TelephoneRow(change.time_ms, change.train, _dispatcher(change.author), spoken)
    if entered := _entered(area, change):
        who = "lzab" if kind in _UNSPOKEN else _dispatcher(change.author)
        is_trouble = kind in _UNSPOKEN and kind is not ChangeKind.DEPARTED
        return TelephoneRow(change.time_ms, change.train, who, f"[{entered}]", is_trouble)
    return None


def _spoken(area: Area, change: LedgerChange, clock: DayClock) -> str | None:
    train = change.train
    match change.kind, change.item:
        case ChangeKind.PERMITTED, Permission() as permission:
            return w.permission_words(
                area, permission, change.ledger, lambda ms: time_text(clock, clock.seconds(ms))
            )
        case ChangeKind.READ_BACK, _:
            return w.correct_words(train)
        case ChangeKind.CALLED_IN, _:
            return w.call_in_words(area, train, change.place)
        case ChangeKind.ARRIVED, _:
            return w.arrival_words(area, train, change.place, change.track)
        case ChangeKind.WITHDRAWN, _:
            return w.withdrawal_words(train)
        case ChangeKind.ORDERED, WrittenOrder() as order:
            return w.order_words(area, order)
        case ChangeKind.ORDER_READ_BACK, WrittenOrder() as order:
            return w.order_correct_words(order)
        case ChangeKind.ORDER_CLOSED, WrittenOrder() as order:
            return w.order_closed_words(order)
    return None


def _entered(area: Area, change: LedgerChange) -> str | None:
    match change.kind, change.item:
        case ChangeKind.HUNG_UP, DriverCall() as call:
            return tr("hangs up on: {words}", words=w.call_words(area, call))
        case ChangeKind.MEETS, Meeting() as half:
            return w.meeting_words(area, half)
        case ChangeKind.DEPARTED, Permission() as permission:
            return tr("the train has left {place}", place=permission.start)
        case ChangeKind.IN_DOUBT, _:
            return tr("the permission is in doubt, and must be read back again")
        case ChangeKind.OVERDUE, _:
            return tr("the report is overdue")
        case ChangeKind.LOCATED, _ if change.track:
            return tr("the train is recorded on {track}", track=change.track)
        case ChangeKind.LOCATED, _:
            return tr("the train is struck out")
        case ChangeKind.LINE_IN_DOUBT, _:
            return tr("line {line} may hold a train with no permission", line=change.place)
        case ChangeKind.LINE_FREE, _:
            return tr("line {line} is confirmed free", line=change.place)
    return None


def _refusal(event: Event, command: d.LedgerCommand) -> TelephoneRow:
    train = getattr(command, "train", "")
    who = (
        _driver(train, event.author) if isinstance(command, d.RingUp) else _dispatcher(event.author)
    )
    words = tr("refused: {command}: {why}", command=event.text, why=detail_text(event.detail))
    return TelephoneRow(event.time_ms, train, who, f"[{words}]", stands_out=True)


def _driver(train: str, author: str) -> str:
    if author in ("", f"driver {train}"):
        return tr("Driver", "telephone log")
    return tr("Driver, entered by {author}", author=author)


def _dispatcher(author: str) -> str:
    if author == AUTOMATIC:
        return tr("Automatic dispatcher")
    return f"{tr('Dispatcher', 'order')} {author}".rstrip()
