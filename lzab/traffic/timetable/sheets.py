"""A CSV file or an Excel workbook as rows of text, the way its cells are shown."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from datetime import date, datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from lzab.formats.files import read_bytes, text_of
from lzab.model.errors import InputError, one_line

MAX_FILE_BYTES = 5_000_000
MAX_UNPACKED_BYTES = 30_000_000
MAX_MEMBERS = 1000
MAX_ROWS = 50_000
MAX_STORED_ROWS = 200_000
"""Of a workbook, with those that hold only formats. Each takes time to parse."""
MAX_COLUMNS = 16_384
"""As in Excel."""
MAX_STORED_CELLS = 15_000_000
"""Of a sheet, with the empty ones before each row's last."""
TITLE_ROWS = 200
"""The headings that decide on the separator, or on the sheet, lie within these."""

UNCOMPUTED = "\0"
"""Stands for a formula that was saved without its result."""

_SEPARATORS = ";,\t|"
_EXCEL_ROWS = 1_048_576
_EXCEL_DAY_0 = datetime(1899, 12, 31)
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


class SheetRow(NamedTuple):
    number: int
    cells: tuple[str, ...]


Fit = Callable[[Sequence[SheetRow]], float]
"""How much a table looks like a timetable."""


def read_rows(path: Path, fit: Fit, enough: float) -> list[SheetRow]:
    """The rows that are not empty. The headings decide on the separator, or on the sheet."""
    data = read_bytes(path, MAX_FILE_BYTES)
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{path}: is an old or an encrypted workbook: save it as .xlsx or CSV")
    if not data.startswith(b"PK\3\4"):
        return _csv_rows(path, text_of(path, data), fit)
    sheets = _workbook(path, data)
    fits = {name: fit(rows) for name, rows in sheets.items()}
    best = max([enough, *fits.values()])
    if len(fitting := [name for name in sheets if fits[name] == best]) > 1:
        names = one_line(", ".join(fitting))
        raise InputError(f"{path}: the sheets {names} each hold a timetable: hide all but one")
    return sheets[max(sheets, key=fits.__getitem__)] if sheets else []


def _csv_rows(path: Path, text: str, fit: Fit) -> list[SheetRow]:
    text = text.rstrip("\x1a")
    head = [line[:5000] for line in islice(filter(str.strip, text.splitlines()), TITLE_ROWS)]

    def fitness(separator: str) -> float:
        return fit(_kept(path, enumerate(line.split(separator) for line in head)))

    separator = max(_SEPARATORS, key=fitness)
    # Strict, since an open quote would otherwise swallow the trains below it.
    reader = csv.reader(
        io.StringIO(_without_padding(text, separator), newline=""),
        delimiter=separator,
        skipinitialspace=True,
        strict=True,
    )
    number = 0

    def numbered() -> Iterator[tuple[int, list[str]]]:
        nonlocal number
        for cells in reader:
            number += 1
            if any(cells):
                yield number, cells

    try:
        return _kept(path, numbered())
    except csv.Error as error:
        raise InputError(f"{path}:{number + 1}: cannot be read as CSV ({error})") from error


def _without_padding(text: str, separator: str) -> str:
    return re.sub(rf'" +(?=[{re.escape(separator)}\r\n]|\Z)', '"', text)


def _kept(path: Path, rows: Iterable[tuple[int, Sequence[str]]]) -> list[SheetRow]:
    kept: list[SheetRow] = []
    for number, cells in rows:
        if any(map(str.strip, cells[MAX_COLUMNS:])):
            raise InputError(f"{path}:{number}: a row may have {MAX_COLUMNS} columns at most")
        cleaned = tuple(map(_clean, cells[:MAX_COLUMNS]))
        if any(cleaned):
            kept.append(SheetRow(number, cleaned))
        if len(kept) > MAX_ROWS:
            raise _too_long(f"{path}:{number}")
    return kept


def _too_long(origin: object) -> InputError:
    return InputError(f"{origin}: a timetable may have {MAX_ROWS} rows at most")


def _clean(cell: str) -> str:
    """Without stray spaces, and without the guards that keep a spreadsheet from converting it."""
    cell = unicodedata.normalize("NFC", cell)
    cell = " ".join(cell.replace("\u200b", "").replace("\ufeff", "").split())
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell.strip("'")


def _workbook(path: Path, data: bytes) -> dict[str, list[SheetRow]]:
    from openpyxl import load_workbook  # CSV need not wait for it

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_size(path, archive)
        with (
            warnings.catch_warnings(action="ignore"),  # of styles and drawings that it skips
            closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as results,
            closing(load_workbook(io.BytesIO(data), read_only=True)) as formulas,
        ):
            return {
                sheet.title: _kept(path, _sheet_rows(path, sheet, formulas[sheet.title]))
                for sheet in results.worksheets
                if sheet.sheet_state == "visible"
            }
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        cause = one_line(str(error))
        raise InputError(f"{path}: is not a readable .xlsx workbook ({cause})") from error


def _check_size(path: Path, archive: zipfile.ZipFile) -> None:
    """By counting tags, since parsing a sheet up to the limit takes many seconds."""
    members = archive.infolist()
    # The archive gives no more of a member than it has declared.
    if len(members) > MAX_MEMBERS or sum(m.file_size for m in members) > MAX_UNPACKED_BYTES:
        limits = f"{MAX_UNPACKED_BYTES} bytes or {MAX_MEMBERS} parts"
        raise InputError(f"{path}: unpacks to more than the limit of {limits}")
    sheets = [archive.read(member) for member in members if "worksheets/" in member.filename]
    if sum(sheet.count(b"<row") for sheet in sheets) > MAX_STORED_ROWS:
        cure = "delete the rows below the last train"
        raise InputError(f"{path}: holds over {MAX_STORED_ROWS} rows, with empty ones: {cure}")
    for sheet in sheets:
        if sum(b"<v>" in row or b"<is>" in row for row in sheet.split(b"<row")) > MAX_ROWS:
            raise _too_long(path)


def _sheet_rows(path: Path, results: Any, formulas: Any) -> Iterator[tuple[int, list[str]]]:
    for sheet in (results, formulas):
        sheet.reset_dimensions()  # some programs declare them wrongly
    rows = (sheet.iter_rows() for sheet in (results, formulas))
    count = 0
    for number, shown, typed in zip(range(1, _EXCEL_ROWS + 1), *rows, strict=False):
        if (count := count + len(typed)) > MAX_STORED_CELLS:
            cure = "delete the columns to the right of the timetable"
            raise InputError(f"{path}:{number}: holds over {MAX_STORED_CELLS} cells: {cure}")
        if not (filled := [i for i, cell in enumerate(typed) if cell.value is not None]):
            continue
        cells = islice(zip(shown, typed, strict=True), filled[-1] + 1)
        yield number, [UNCOMPUTED if _lacks_result(a, b) else _shown(a) for a, b in cells]


def _lacks_result(result: Any, formula: Any) -> bool:
    return result.value is None and result.data_type == "n" and formula.data_type == "f"


def _shown(cell: Any) -> str:
    match value := cell.value:
        case None:
            return ""
        case time():
            return _shown_time(datetime.combine(_EXCEL_DAY_0, value) - _EXCEL_DAY_0)
        case timedelta():
            return _shown_time(value)
        case datetime() if 0 <= (value - _EXCEL_DAY_0).days <= 2:
            return _shown_time(value - _EXCEL_DAY_0)
        case date():
            return value.isoformat().replace("T", " ").removesuffix(" 00:00:00")
        case int() | float() if cell.number_format.endswith("0.00") and round(value, 2) == value:
            return f"{value:.2f}"
        case float() if value.is_integer():
            return str(int(value))
    return str(value)


def _shown_time(span: timedelta) -> str:
    minutes, seconds = divmod(round(span.total_seconds()), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
