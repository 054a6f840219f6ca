"""What every form of timetable is turned into: for each train, a row for each of its calls."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from lzab.model.commands import MAX_TRAIN_NUMBER_LENGTH
from lzab.model.errors import InputError, one_line
from lzab.traffic.timetable.headings import Column, check_unit
from lzab.traffic.timetable.running_days import tells_of_days
from lzab.traffic.timetable.sheets import UNCOMPUTED

MAX_TRAINS = 2000
MAX_CELL_LENGTH = 200
"""In the columns that are read."""
NOTHING = frozenset(("-", "\u2013", "\u2014", "|"))

NUMBER = re.compile(r"(?:([^\W\d]{1,4}) ?)?([0-9]{1,3}[ ,.][0-9]{3}|[0-9]+)(?:[.,]00?)?")
"""With its category, if it has one."""
_NAMED = re.compile(NUMBER.pattern + r"(?: [\"„“(]?([^\W\d][^\d\"“”()]{2,})[\"“”)]?)?")


class TimetableRow(NamedTuple):
    origin: str
    cells: dict[Column, str]
    """Only those that are filled in."""
    is_lone: bool = False
    """Its row has a single cell, as a heading or a footnote has."""
    has_via: bool = False
    """Whether that column is there, filled in or not."""
    stops: bool = False
    """A single time is a departure after a stop, as passengers read it, and not a pass."""

    def error(self, cause: str) -> InputError:
        return InputError(one_line(f"{self.origin}: {cause}"))

    def checked(self, headings: Mapping[Column, str]) -> "TimetableRow":
        for column, text in self.cells.items():
            if text == UNCOMPUTED:
                raise self.error(
                    f"{column} is a formula with no result: save it from a spreadsheet"
                )
            is_remark = len(self.cells) == 1 and column in (Column.TRAIN, Column.STATION)
            if len(text) > MAX_CELL_LENGTH and not is_remark:
                raise self.error(f"{column} may have {MAX_CELL_LENGTH} characters at most")
            try:
                check_unit(column, headings.get(column, ""), text)
            except ValueError as error:
                raise self.error(f"{error}: convert {text!r}, and the heading too") from error
        return self


class TrainRows(NamedTuple):
    number: str
    rows: list[TimetableRow]
    may_wrap: bool = False
    """Its order comes from a sorted or two-way table, so a long wait means a wrong order."""


class TrainTitle(NamedTuple):
    category: str
    number: str
    name: str


def train_title(text: str) -> TrainTitle:
    """As in `R 1234 Vltava`. Raises ValueError with the cause."""
    found = _NAMED.fullmatch(text[:MAX_CELL_LENGTH])
    if not found or len(number := re.sub("[ ,.]", "", found[2])) > MAX_TRAIN_NUMBER_LENGTH:
        raise ValueError(f"{text!r} is not a train number of 1 to {MAX_TRAIN_NUMBER_LENGTH} digits")
    name = found[3] or ""
    if name and not (name[0].isupper() and name.isprintable() and not tells_of_days(name)):
        raise ValueError(f"in {text!r}, {name!r} is not a train's name: running days go under Days")
    return TrainTitle(found[1] or "", number, name)


def is_train_title(text: str) -> bool:
    return bool(_NAMED.fullmatch(text[:MAX_CELL_LENGTH]))
