"""A timetable file's rows, with their cells sorted into columns."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from lzab.model.errors import InputError, one_line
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
from lzab.traffic.timetable.sheets import TITLE_ROWS, UNCOMPUTED, SheetRow, read_rows

VERSION = 2
VERSION_ROW = "put a row 'lzab timetable 2' above the headings"
MAX_CELL_LENGTH = 200
"""In the columns that are read."""
MAX_HEADERS = 100
"""Different rows of headings."""

_VERSION = re.compile(r"lzab(?:timetable|jizdnirad)(?:version|verze|v)?(\d{1,9})")
_NOTHING = frozenset(("-", "\u2013", "\u2014", "|"))


class TimetableRow(NamedTuple):
    origin: str
    cells: dict[Column, str]
    """Only those that are filled in."""
    is_lone: bool
    """Its row has a single cell, as a heading or a footnote has."""
    has_via: bool
    """Whether that column is there, filled in or not."""

    def error(self, cause: str) -> InputError:
        return InputError(one_line(f"{self.origin}: {cause}"))


def read_records(path: Path) -> tuple[list[TimetableRow], tuple[str, ...]]:
    """With notes on the columns that its version does not read."""
    rows = read_rows(path, _fit, len(NEEDED))
    known: dict[Cells, dict[Column, int]] = {}
    places, records, version = None, [], 1
    notes: dict[str, str] = {}
    for number, cells in _unstacked(rows):
        origin = f"{path}:{number}"
        if not lacking(cells):  # they may be repeated on each page, or above each train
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
            records.append(_record(origin, cells, places))
    if places is None:
        raise _no_header(path, rows)
    return records, tuple(notes.values())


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


def _fit(rows: Sequence[SheetRow]) -> int:
    return len(NEEDED) - min(
        (len(lacking(row.cells)) for row in _unstacked(rows[:TITLE_ROWS])), default=len(NEEDED)
    )


def _places(origin: str, cells: Cells, version: int) -> dict[Column, int]:
    try:
        return places_of(cells, version)
    except ValueError as error:
        raise InputError(one_line(f"{origin}: {error}")) from error


def _record(origin: str, cells: Cells, places: dict[Column, int]) -> TimetableRow:
    found = {column: cells[place] for column, place in places.items() if place < len(cells)}
    filled = {column: text for column, text in found.items() if text and text not in _NOTHING}
    record = TimetableRow(origin, filled, sum(map(bool, cells)) == 1, Column.VIA in places)
    for column, text in filled.items():
        if text == UNCOMPUTED:
            raise record.error(f"{column} is a formula with no result: save it from a spreadsheet")
        if len(text) > MAX_CELL_LENGTH and (len(filled) > 1 or column not in NEEDED):
            raise record.error(f"{column} may have {MAX_CELL_LENGTH} characters at most")
    return record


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
        return InputError(f"{path}: no row has the headings {names} (or Vlak, Stanice, ...)")
    return InputError(f"{path}:{best.number}: the headings lack {' and '.join(missing)}")
