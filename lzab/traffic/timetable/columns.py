"""A sheet's trains. Unless it is laid out as a book, its headings tell its columns."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from lzab.model.errors import InputError, one_line
from lzab.traffic.timetable.book import book_trains, first_train_column, with_joined_titles
from lzab.traffic.timetable.days_columns import DaysColumns, unread_days
from lzab.traffic.timetable.grouping import by_train
from lzab.traffic.timetable.headings import (
    NEEDED,
    Cells,
    Column,
    key_of,
    lacking,
    newer_headings,
    places_of,
    stacked,
)
from lzab.traffic.timetable.names import Names
from lzab.traffic.timetable.rows import MAX_CELL_LENGTH, NOTHING, TimetableRow, TrainRows
from lzab.traffic.timetable.running_days import running_days
from lzab.traffic.timetable.sheets import TITLE_ROWS, SheetRow, read_rows

VERSION = 2
VERSION_ROW = "put a row 'lzab timetable 2' above the headings"
MAX_HEADERS = 100
"""Different rows of headings."""

_VERSION = re.compile(r"lzab(?:timetable|jizdnirad)(?:version|verze|v)?(\d{1,9})")
_BOOK_FIT = len(NEEDED) - 0.5
"""Better than some of the headings, and worse than all."""
_ONE_DAY = ("day", "den")
"""Such a column may tell the day of a meeting, or the second day of a run."""
_TICK_OR_COUNT = re.compile(r"x|[12]|\d{4}-.*|[\d. ]+\.\d{4}")


def sheet_trains(path: Path, names: Names) -> tuple[Iterable[TrainRows], tuple[str, ...]]:
    """With notes on what it does not read."""
    rows = read_rows(path, _fit, _BOOK_FIT)
    known: dict[Cells, tuple[dict[Column, int], DaysColumns]] = {}
    version, headings = 1, Cells()
    records: list[tuple[TimetableRow, DaysColumns, Cells]] = []
    notes: dict[str, str] = {}
    days_notes: dict[str, str] = {}
    remarks: list[tuple[int, str]] = []
    for number, cells in _unstacked(rows):
        origin = f"{path}:{number}"
        if not lacking(cells):  # they may be repeated on each page, or above each train
            if (headings := cells) not in known:
                days = DaysColumns(cells)
                known[cells] = _places(origin, cells, days, version), days
                for cell in newer_headings(cells) if version == 1 else ():
                    notes.setdefault(cell, _ignored(origin, cell))
                for cell in (cells[place] for place in days.places):
                    days_notes.setdefault(cell, _ignored(origin, cell))
            if len(known) > MAX_HEADERS:
                raise InputError(f"{origin}: the headings may change {MAX_HEADERS} times at most")
        elif not headings:
            version = _version(origin, cells) or version
        elif not next(filter(None, cells)).startswith(("# ", "##")):
            places, days = known[headings]
            records.append((record := _record(origin, cells, places, headings), days, cells))
            read = () if record.is_lone else (*places.values(), *days.places)
            remarks += ((number, c) for i, c in enumerate(cells) if c and i not in read)
    if not headings:
        if not _is_book(rows):
            raise _no_header(path, rows)
        lone = (row for row in rows if sum(map(bool, row.cells)) == 1)
        remarks = [(number, max(cells)) for number, cells in lone if max(cells)[0] != "#"]
        trains, unread = book_trains(path, with_joined_titles(rows))
        return trains, tuple(unread_days(path, (*remarks, *unread)))
    found = (*notes.values(), *unread_days(path, remarks))
    if version > 1:
        return by_train([_with_days(*record) for record in records], names), found
    plain = [record for record, _, _ in records]
    if not days_notes or {*map(key_of, days_notes)} & {*_ONE_DAY}:
        return by_train(plain, names), (*days_notes.values(), *found)
    try:
        return _plainly_by_days([_with_days(*record) for record in records], names), found
    except InputError as error:
        return by_train(plain, names), (*days_notes.values(), str(error), *found)


def _ignored(origin: str, heading: str) -> str:
    return one_line(f"{origin}: the column {heading!r} is ignored: to use it, {VERSION_ROW}")


def _with_days(record: TimetableRow, days: DaysColumns, cells: Cells) -> TimetableRow:
    try:
        text = days.text(cells)
    except ValueError as error:
        raise record.error(str(error)) from error
    return (
        record._replace(cells={**record.cells, Column.DAYS: text}).checked({}) if text else record
    )


def _plainly_by_days(records: Sequence[TimetableRow], names: Names) -> list[TrainRows]:
    """In version 1 the column may be the user's own. Raises InputError if it seems to be."""
    trains = by_train(records, names)
    for train in trains:
        own = [row for row in train.rows if Column.DAYS in row.cells]
        for row in own:
            if (text := row.cells[Column.DAYS]) != own[0].cells[Column.DAYS]:
                raise row.error(f"the days {text!r} are not those in the train's rows above")
            try:
                running_days(text)
            except ValueError as error:
                raise row.error(str(error)) from error
    filled = [row for row in records if Column.DAYS in row.cells]
    if filled and all(_TICK_OR_COUNT.fullmatch(row.cells[Column.DAYS]) for row in filled):
        raise filled[0].error(f"{filled[0].cells[Column.DAYS]!r} need not mean running days")
    return trains


def _is_book(rows: Sequence[SheetRow]) -> bool:
    return any(first_train_column(row.cells) for row in with_joined_titles(rows[:TITLE_ROWS]))


def _unstacked(rows: Sequence[SheetRow]) -> Iterator[SheetRow]:
    """With one row for headings that take two."""
    held: SheetRow | None = None
    for row in rows:
        missing = len(lacking(row.cells))
        if held and missing and not lacking(both := stacked(held.cells, row.cells)):
            yield SheetRow(held.number, both)
            held = None
            continue
        if held:
            yield held
        held = row if 0 < missing < len(NEEDED) else None
        if held is None:
            yield row
    if held:
        yield held


def _fit(rows: Sequence[SheetRow]) -> float:
    count = len(NEEDED) - min(
        (len(lacking(row.cells)) for row in _unstacked(rows[:TITLE_ROWS])), default=len(NEEDED)
    )
    return max(count, _BOOK_FIT * _is_book(rows))


def _places(origin: str, cells: Cells, days: DaysColumns, version: int) -> dict[Column, int]:
    own = days.places if version > 1 else ()
    try:
        return places_of(tuple("" if i in own else cell for i, cell in enumerate(cells)), version)
    except ValueError as error:
        raise InputError(one_line(f"{origin}: {error}")) from error


def _record(origin: str, cells: Cells, places: dict[Column, int], headings: Cells) -> TimetableRow:
    found = {column: cells[place] for column, place in places.items() if place < len(cells)}
    filled = {column: text for column, text in found.items() if text and text not in NOTHING}
    record = TimetableRow(origin, filled, sum(map(bool, cells)) == 1, Column.VIA in places)
    return record.checked({column: headings[place] for column, place in places.items()})


def _version(origin: str, cells: Cells) -> int | None:
    found = _VERSION.fullmatch(key_of("".join(cells)[:MAX_CELL_LENGTH]))
    if found and not 1 <= int(found[1]) <= VERSION:
        cause = f"a timetable of version {found[1]} cannot be read: upgrade lzab"
        raise InputError(f"{origin}: {cause}")
    return int(found[1]) if found else None


def _no_header(path: Path, rows: Sequence[SheetRow]) -> InputError:
    best = min(rows, key=lambda row: len(lacking(row.cells)), default=None)
    if best is None or len(missing := lacking(best.cells)) > 2:
        names = ", ".join(NEEDED)
        other = "(or Vlak, Stanice, ...), or Train and then the trains' numbers"
        return InputError(f"{path}: no row has the headings {names} {other}")
    return InputError(f"{path}:{best.number}: the headings lack {' and '.join(missing)}")
