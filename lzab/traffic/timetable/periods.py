"""The dates and periods in a train's running days, such as `24., 31.XII.` or `od 1.7. do 31.8.`."""

import re
from dataclasses import dataclass
from datetime import date

DATE_MARK, PERIOD_MARK = "@", "%"

_MONTHS = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
_DATE = re.compile(
    r"(?<!\d)(?:(\d{4})-(\d\d)-(\d\d)|(\d\d?)\.(?: ?(\d\d?|[ivx]+)\.(?: ?((?:19|2\d)\d\d))?)?)",
    re.ASCII,
)
_SLASHED = re.compile(r"\b(?:(\d{4})/(\d\d?)/(\d\d?)|(\d\d?)/(\d\d?)/(\d{4}))\b", re.ASCII)
_NAMED = re.compile(r"\b(\d\d?)[ -]([a-z]{3})[ -](\d{4})\b", re.ASCII)
_MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_SPAN = re.compile(
    r"(?:\b(?:od|from) )?@ ?(?:-|do|az|to|until) ?@"
    r"|\b(?P<since>od|from) @|\b(?P<until>do|until) @|@"
)
_TO_A_LATER_MONTH = re.compile(r" ?(?:,|-|a|and|do|az|to) ?")
_ANY_YEAR = 4
"""A leap year, which stands in where no year is written."""


@dataclass(frozen=True)
class Period:
    """With both its ends. One with no year comes every year, and may span the New Year."""

    first: date
    last: date

    def __call__(self, day: date) -> bool:
        day = day.replace(year=_ANY_YEAR) if self.last.year == _ANY_YEAR else day
        if self.first <= self.last:
            return self.first <= day <= self.last
        return not self.last < day < self.first


def marked_periods(text: str) -> tuple[str, list[Period]]:
    """The text with a mark in place of each date or period, and those. Raises ValueError."""
    if DATE_MARK in text or PERIOD_MARK in text:
        raise ValueError(text)
    text = _NAMED.sub(lambda d: f"{d[1]}.{_MONTH_NAMES.index(d[2]) + 1}.{d[3]}", text)
    text = _SLASHED.sub(_dotted, text)
    dates, periods = _dates(text), []

    def mark(span: re.Match[str]) -> str:
        first = last = dates.pop(0)
        if span[0].count(DATE_MARK) == 2:
            first, last = _in_order(first, dates.pop(0))
        elif span.lastgroup and first.year == _ANY_YEAR:
            raise ValueError(text)  # it would have no other end
        elif span.lastgroup:
            first, last = (first, date.max) if span["since"] else (date.min, last)
        periods.append(Period(first, last))
        return DATE_MARK if span[0] == DATE_MARK else PERIOD_MARK

    return _SPAN.sub(mark, _DATE.sub(DATE_MARK, text)), periods


def _dotted(found: re.Match[str]) -> str:
    """3/9/2026 is in March to some and in September to others."""
    if found[1]:
        return f"{found[3]}.{found[2]}.{found[1]}"
    month, day = sorted(map(int, found.group(4, 5)))
    if month < day <= 12:
        raise ValueError(found[0])
    return f"{day}.{month}.{found[6]}"


def _dates(text: str) -> list[date]:
    """A day with no month takes that of the date that follows it."""
    dates: list[date] = []
    later_start = 0
    for found in reversed(list(_DATE.finditer(text))):
        if found[1]:
            one = date.fromisoformat(found[0])
        elif month := found[5]:
            number = int(month) if month.isdigit() else _MONTHS.index(month) + 1
            one = date(int(found[6] or _ANY_YEAR), number, int(found[4]))
        elif dates and _TO_A_LATER_MONTH.fullmatch(text, found.end(), later_start):
            if (one := dates[0].replace(day=int(found[4]))) >= dates[0]:
                raise ValueError(text)
        else:
            raise ValueError(text)
        dates.insert(0, one)
        later_start = found.start()
    return dates


def _in_order(first: date, last: date) -> tuple[date, date]:
    """The last date's year may stand for both."""
    if first.year == _ANY_YEAR != last.year:
        first = first.replace(year=last.year - (first > last.replace(year=_ANY_YEAR)))
    if first.year != _ANY_YEAR and first > last:
        raise ValueError(f"{first} is after {last}")
    return first, last
