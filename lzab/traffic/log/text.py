"""The traffic log as lines for a terminal, and as CSV for Czech Excel."""

from collections.abc import Iterable

from lzab.formats.excel_csv import cell, excel_csv
from lzab.model.errors import one_line
from lzab.traffic.day_clock import DayClock, time_text
from lzab.traffic.log.log import LogEntry, LogRemark, LogRow, delay_text, minutes
from lzab.traffic.timetable.names import short_name

COLUMNS = (
    *("date", "train", "category", "station", "movement", "from", "to", "track", "planned track"),
    *("arrival", "planned arrival", "arrival delay"),
    *("departure", "planned departure", "departure delay"),
    *("time", "note", "author"),
)


def movement(entry: LogEntry) -> str:
    if entry.passed:
        return "pass"
    if entry.arrival_s is None:
        return "departure"
    return "arrival" if entry.departure_s is None else "stop"


def line(entry: LogRow, clock: DayClock) -> str:
    dated = f"{day} " if (day := clock.date_at(entry.time_s)) else ""
    if isinstance(entry, LogRemark):
        words = f"{entry.kind} {time_text(clock, entry.time_s, seconds=True)}"
        words += f": {entry.text}" if entry.text else ""
        words += f" [{entry.author}]" if entry.author else ""
        return one_line(f"{dated}{entry.number:<9} {words}")
    times = (
        ("arrives", entry.arrival_s, entry.arrival_delay_s),
        ("passes" if entry.passed else "departs", entry.departure_s, entry.departure_delay_s),
    )
    parts = [
        f"{verb} {time_text(clock, time_s, seconds=True)}"
        + ("" if delay_s is None else f" ({delay_text(delay_s)})")
        for verb, time_s, delay_s in times
        if time_s is not None
    ]
    parts += [f"from {entry.came_from}"] if entry.came_from else []
    parts += [f"to {entry.went_to}"] if entry.went_to else []
    parts += [f"delayed: {entry.note}"] if entry.note else []
    train = f"{entry.category} {entry.number}".lstrip()
    place = f"{entry.station} {short_name(entry.track or '')}".rstrip()
    return one_line(f"{dated}{train:<9} {place}: {', '.join(parts)}")


def csv_bytes(entries: Iterable[LogRow], clock: DayClock) -> bytes:
    return excel_csv([COLUMNS, *(csv_row(entry, clock) for entry in entries)])


def csv_row(entry: LogRow, clock: DayClock) -> tuple[object, ...]:
    """A remark has its kind as its movement."""
    day = clock.date_at(entry.time_s)
    head = (
        f"{day:%d.%m.%Y}" if day else "",
        # As a number it can be sorted, but Excel would drop a leading zero.
        entry.number if _is_plain_number(entry.number) else cell(entry.number),
    )
    if isinstance(entry, LogRemark):
        cells = {"movement": entry.kind, "note": cell(entry.text), "author": cell(entry.author)}
        cells["time"] = time_text(clock, entry.time_s, seconds=True)
        return (*head, *(cells.get(name, "") for name in COLUMNS[len(head) :]))
    tracks = (short_name(track or "") for track in (entry.track, entry.planned_track))
    texts = (entry.category, entry.station, movement(entry), entry.came_from, entry.went_to)
    return (
        *head,
        *(cell(text or "") for text in (*texts, *tracks)),
        *_times(clock, entry.arrival_s, entry.planned_arrival_s, entry.arrival_delay_s),
        *_times(clock, entry.departure_s, entry.planned_departure_s, entry.departure_delay_s),
        *(time_text(clock, entry.time_s, seconds=True), cell(entry.note), ""),
    )


def _is_plain_number(text: str) -> bool:
    return text.isdecimal() and not text.startswith("0")


def _times(
    clock: DayClock, actual_s: float | None, planned_s: int | None, delay_s: float | None
) -> list[object]:
    times = (time_text(clock, time_s, seconds=True) for time_s in (actual_s, planned_s))
    return [*times, "" if delay_s is None else minutes(delay_s)]
