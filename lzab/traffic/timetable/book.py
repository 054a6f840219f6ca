"""The layout of a timetable book: stations down the side, and a column for each train."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from lzab.model.errors import InputError, one_line
from lzab.traffic.timetable.headings import Cells, Column, column_named, key_of
from lzab.traffic.timetable.rows import (
    NOTHING,
    TimetableRow,
    TrainRows,
    is_train_title,
    train_title,
)
from lzab.traffic.timetable.sheets import SheetRow

_TIMES = (Column.ARRIVAL, Column.DEPARTURE)
_OF_A_STATION = (Column.TRACK, Column.SHUNTS, Column.VIA, Column.LAPS)
_LETTERS = {"a": Column.ARRIVAL, "p": Column.ARRIVAL, "d": Column.DEPARTURE, "o": Column.DEPARTURE}
_PASSES = frozenset("|│¦≀<")
_KILOMETRE = re.compile(r"(?:km ?)?[\d.,]*(?: ?km)?", re.IGNORECASE)
_REMARKS = ("km", "note", "notes", "remark", "remarks", "poznamka", "poznamky", "pozn")
_MOST_LABELS = 10
"""Columns to the left of the trains."""


class _Line(NamedTuple):
    origin: str
    station: str
    column: Column | None
    """None for a time that is not marked as an arrival or a departure."""
    heading: str
    cells: Cells


def first_train_column(cells: Cells) -> int | None:
    """If this is a row of trains: Train or Station stands before them, or all have categories."""
    head = cells[: _MOST_LABELS + 1]
    if not (first := next((i for i, c in enumerate(head) if i and is_train_title(c)), 0)):
        return None
    labels = [cell for cell in cells[:first] if cell and key_of(cell) != "km"]
    if labels:
        named = {column_named(label) for label in labels}
        return first if named <= {Column.TRAIN, Column.STATION, Column.CATEGORY} else None
    titles = filter(None, cells[first:])
    return first if all(is_train_title(title) and title[0].isupper() for title in titles) else None


def book_trains(path: Path, rows: Sequence[SheetRow]) -> Iterator[TrainRows]:
    """Each row of trains begins a table of its own."""
    tops = [(i, first) for i, row in enumerate(rows) if (first := first_train_column(row.cells))]
    for number, cells in rows[: tops[0][0]]:
        first = tops[0][1]
        if any(cells[first:]) and (label := next(filter(column_named, cells[:first]), None)):
            raise InputError(one_line(f"{path}:{number}: put {label!r} below the row of trains"))
    for (top, first), (end, _) in zip(tops, [*tops[1:], (len(rows), 0)], strict=True):
        titles = rows[top].cells
        remarks = {i for i, title in enumerate(titles) if i > first and key_of(title) in _REMARKS}
        below = [_without(row, remarks) for row in rows[top + 1 : end]]
        number, titles = _without(rows[top], remarks)
        lines = list(_lines(path, below, first))
        filled: dict[int, list[_Line]] = {i: [] for i in range(first, len(titles)) if titles[i]}
        for line in lines:
            for place, text in enumerate(line.cells[first:], first):
                if text and place not in filled:
                    cause = f"{text!r} is in column {place + 1}, which has no train above it"
                    raise InputError(one_line(f"{line.origin}: {cause}"))
                if text:
                    filled[place].append(line)
        for place, own in filled.items():
            yield _train(
                TimetableRow(f"{path}:{number}", {Column.TRAIN: titles[place]}), place, own
            )


def _without(row: SheetRow, places: set[int]) -> SheetRow:
    return SheetRow(row.number, tuple("" if i in places else c for i, c in enumerate(row.cells)))


def _lines(path: Path, rows: Sequence[SheetRow], first: int) -> Iterator[_Line]:
    station = ""
    for number, cells in rows:
        origin, names, headings = f"{path}:{number}", [], []
        if next(filter(None, cells), "").startswith(("# ", "##")):
            continue
        for label in (cell for cell in cells[:first] if not _KILOMETRE.fullmatch(cell)):
            name, _, mark = label.rpartition(" ")
            if _column(label):
                headings.append(label)
            elif name and len(mark) > 1 and _column(mark) in _TIMES:
                names.append(name)
                headings.append(mark)
            else:
                names.append(label)
        station = names[0] if names else station
        if not any(cells[first:]):
            continue
        heading = headings[0] if headings else ""
        column = _column(heading)
        lacks_station = not station and column in (*_TIMES, *_OF_A_STATION)
        if names[1:] or headings[1:] or not (names or headings) or lacks_station:
            cause = "to the left of the trains, a row needs one station, or one heading, or both"
            raise InputError(f"{origin}: {cause}")
        if column in (Column.TRAIN, Column.STATION):
            raise InputError(f"{origin}: the row's first train has no number that can be read")
        yield _Line(origin, station, column, heading, cells)


def _column(label: str) -> Column | None:
    return _LETTERS.get(label.rstrip(".")) or column_named(label)


def _train(title: TimetableRow, place: int, lines: Sequence[_Line]) -> TrainRows:
    try:
        number = train_title(title.checked({}).cells[Column.TRAIN]).number
    except ValueError as error:
        raise title.error(str(error)) from error
    traits, calls = [title], list[TimetableRow]()
    passed: TimetableRow | None = None
    for line in lines:
        text, column = line.cells[place], line.column
        last = calls[-1].cells if calls else {}
        if key_of(last.get(Column.STATION, "")) != key_of(line.station):
            last = {}
        is_second = Column.DEPARTURE in last and Column.ARRIVAL not in last
        if column is None and is_second and text not in NOTHING | _PASSES:
            last[Column.ARRIVAL] = last.pop(Column.DEPARTURE)
        column = column or Column.DEPARTURE
        row = TimetableRow(line.origin, {column: text}, has_via=True, stops=True)
        if text in NOTHING | _PASSES:
            passed = row if text in _PASSES and column in _TIMES else passed
            continue
        row.checked({column: line.heading})
        if column not in (*_TIMES, *_OF_A_STATION):
            traits.append(row)
        elif last and column not in last:
            last[column] = text
        else:
            calls.append(row._replace(cells={Column.STATION: line.station, column: text}))
        passed = None if column in _TIMES else passed
    if passed and calls:
        raise passed.error(f"train {number} passes here, but has no time below to end with")
    return TrainRows(number, [*traits, *calls], may_wrap=True)
