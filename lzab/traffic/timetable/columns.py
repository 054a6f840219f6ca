"""A sheet's trains. Unless it is laid out as a book, its headings tell its columns."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from lzab.model.errors import InputError, one_line
from lzab.traffic.timetable.book import book_trains, first_train_column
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
from lzab.traffic.timetable.sheets import TITLE_ROWS, SheetRow, read_rows

VERSION = 2
VERSION_ROW = "put a row 'lzab timetable 2' above the headings"
MAX_HEADERS = 100
"""Different rows of headings."""

_VERSION = re.compile(r"lzab(?:timetable|jizdnirad)(?:version|verze|v)?(\d{1,9})")
_BOOK_FIT = len(NEEDED) - 0.5
"""Better than some of the headings, and worse than all."""


def sheet_trains(path: Path, names: Names) -> tuple[Iterable[TrainRows], tuple[str, ...]]:
    """With notes on the columns that its version does not read."""
    rows = read_rows(path, _fit, _BOOK_FIT)
    known: dict[Cells, dict[Column, int]] = {}
    places, records, version = None, [], 1
    notes: dict[str, str] = {}
    headings: Cells = ()
    for number, cells in _unstacked(rows):
        origin = f"{path}:{number}"
        if not lacking(cells):  # they may be repeated on each page, or above each train
            headings = cells
            if (places := known.get(cells)) is None:
                places = known[cells] = _places(origin, cells, version)
                for cell in newer_headings(cells) if version == 1 else ():
                    text = f"{origin}: the column {cell!r} is ignored: to use it, {VERSION_ROW}"
                    notes.setdefault(cell, one_line(text))
            if len(known) > MAX_HEADERS:
                raise InputError(f"{origin}: the headings may change {MAX_HEADERS} times at most")
        elif places is None:
            version = _version(origin, cells) or version
        elif not next(filter(None, cells)).startswith(("# ", "##")):
            records.append(_record(origin, cells, places, headings))
    if places is not None:
        return by_train(records, names), tuple(notes.values())
    if not _is_book(rows):
        raise _no_header(path, rows)
    return book_trains(path, rows), ()


def _is_book(rows: Sequence[SheetRow]) -> bool:
    return any(first_train_column(row.cells) for row in rows[:TITLE_ROWS])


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


def _places(origin: str, cells: Cells, version: int) -> dict[Column, int]:
    try:
        return places_of(cells, version)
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
