"""The days on which a train runs, as timetables write them."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from datetime import date, timedelta

from lzab.traffic.timetable.periods import DATE_MARK, PERIOD_MARK, Period, marked_periods

RunningDays = Callable[[date], bool]

_WEEKDAYS = (
    "1 po pondeli mo mon monday mondays",
    "2 ut utery tu tue tuesday tuesdays",
    "3 st streda stredu we wed wednesday wednesdays",
    "4 ct ctvrtek th thu thursday thursdays",
    "5 pa patek fr fri friday fridays",
    "6 so sobota sobotu sa sat saturday saturdays",
    "7 ne nedele nedeli su sun sunday sundays",
)
WEEKDAY = {word: day for day, words in enumerate(_WEEKDAYS) for word in words.split()}
_HOLIDAYS = "1.1 1.5 8.5 5.7 6.7 28.9 28.10 17.11 24.12 25.12 26.12"
"""The Czech public holidays, besides Good Friday and Easter Monday."""
_SIGNS = str.maketrans({"†": "+", "✝": "+", "⚒": "x", "\u00d7": "x", "\u2013": "-", "\u2014": "-"})
_CLAUSE = re.compile(r"\b(nejede|krome|mimo|except|not)\b|[,;] ?(?:jede|runs)\b")
_LEAD = re.compile(r"^(?:(?:jede|runs|jen|only|on|ve?|o) )+")
_NEW_GROUP = re.compile(r";|, ?(?=(?:ve?|o|on) )")
_SEPARATOR = re.compile(r",| a | and |(?<=\w) ?[+/&] ?(?=[^\W\d]{2})(?!(?:a|and|od|do|from) )")
_EXCEL_DATE = re.compile(r"\d{4}[-/]0([1-7])[-/]0(?!\1)[1-7]|0?([1-7])\. ?0?(?!\2)[1-7]\. ?\d{4}")
"""What a spreadsheet makes of 1-5."""
_MENTION = re.compile(r"\b(?:(?:ne)?jede|runs?)(?: jen| pouze| only)? (?:ve?|od|do|on|[\d+x])\b")
_KINDS: dict[str, RunningDays] = {
    "denne|daily|every day": lambda day: True,
    "x|pracovni dny|pracovnich dnech|working days|workdays": lambda day: (
        day.weekday() < 5 and not is_holiday(day)
    ),
    r"\+": lambda day: day.weekday() == 6 or is_holiday(day),
    "svatek|svatky|holidays": lambda day: is_holiday(day),
    "weekdays": lambda day: day.weekday() < 5,
    "weekends?|vikend[uy]?": lambda day: day.weekday() >= 5,
}


def running_days(text: str) -> RunningDays:
    """A later clause overrules an earlier one. Raises ValueError with the cause."""
    if _EXCEL_DATE.fullmatch(text):
        cure = f"write Mo-Fr for days of the week, or 'on {text}' for that date"
        raise ValueError(f"the days {text!r} may be what a spreadsheet made of 1-5: {cure}")
    if text == "ne":
        raise ValueError("the days 'ne' may mean never or Sunday: for Sunday write Ne or 7")
    try:
        clauses = list(_clauses(_plain(text)))
    except ValueError as error:
        forms = "1-5, Mo-Fr, X, 6 a +, Sa 1.7.-31.8., or daily except 24.12."
        raise ValueError(f"the days {text!r} cannot be read: write them like {forms}") from error
    return lambda day: next(
        (runs for runs, items in reversed(clauses) if any(item(day) for item in items)),
        not clauses[0][0],
    )


def mentions_days(remark: str) -> bool:
    """Of a text that may be about anything."""
    if not any(map(str.isalpha, remark)):
        return False
    try:
        running_days(remark)
    except ValueError:
        return bool(_MENTION.search(_plain(remark)))
    return len(remark) > 2


def tells_of_days(text: str) -> bool:
    try:
        running_days(text)
    except ValueError:
        return bool(re.search(r"\b(?:jede|nejede|runs|only|except)\b", _plain(text)))
    return True


def is_holiday(day: date) -> bool:
    from_easter = (day - _easter(day.year)).days
    return f"{day.day}.{day.month}" in _HOLIDAYS.split() or from_easter in (-2, 1)


def _easter(year: int) -> date:
    """The Sunday after the Gregorian calendar's first full moon of spring."""
    century, golden = year // 100, year % 19
    moon = (19 * golden + 15 + century - century // 4 - (8 * century + 13) // 25) % 30
    moon -= moon == 29 or (moon == 28 and golden > 10)
    full = date(year, 3, 21) + timedelta(days=moon)
    return full + timedelta(days=7 - full.isoweekday() % 7)


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_SIGNS))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _clauses(text: str) -> Iterator[tuple[bool, list[RunningDays]]]:
    """Each with whether the train runs on its days."""
    marked, periods = marked_periods(text)
    if re.search(f"[{DATE_MARK}{PERIOD_MARK}] nejede", marked):
        raise ValueError(text)  # the dates may be those on which it runs, or does not
    words = ["", *_CLAUSE.split(marked)]
    if words[2:] and not words[1].strip():
        del words[:2]
    for negation, clause in zip(words[::2], words[1::2], strict=True):
        groups = _NEW_GROUP.split(clause)
        if not (items := [i for group in groups for i in _items(group, periods, not negation)]):
            raise ValueError(text)
        yield not negation, items


def _items(text: str, periods: list[Period], runs: bool) -> list[RunningDays]:
    """A period limits the days that are listed before it, or after it if it comes first."""
    items: list[RunningDays] = []
    days: list[RunningDays] = []
    limited: list[RunningDays] = []
    leading: Period | None = None
    for part in filter(None, map(_bare, _SEPARATOR.split(text))):
        before, mark, after = map(_bare, part.partition(PERIOD_MARK))
        if part == DATE_MARK:
            items.append(periods.pop(0))
        elif not mark and leading:
            items.append(_within(leading, [_item(part)]))
        elif not mark:
            days.append(_item(part))
        elif after and not before:
            items.append(_within(leading := periods.pop(0), [_item(after)]))
        elif before and not after:
            limited, days, leading = [*days, _item(before)], [], None
            items.append(_within(periods.pop(0), limited))
        elif after or (days and runs):
            raise ValueError(text)  # `Sa, 1.7.-31.8.` may be either of them, or both at once
        else:
            items.append(_within(periods.pop(0), limited) if limited else periods.pop(0))
    if runs and days and any(isinstance(i, Period) and i.first != i.last for i in items):
        raise ValueError(text)
    return items + days


def _bare(text: str) -> str:
    return _LEAD.sub("", f"{text.strip()} ").strip()


def _within(period: Period, days: list[RunningDays]) -> RunningDays:
    return lambda day: period(day) and any(item(day) for item in days)


def _item(text: str) -> RunningDays:
    for pattern, kind in _KINDS.items():
        if re.fullmatch(pattern, text):
            return kind
    ends = re.split(" ?- ?| az | to ", text)
    if len(ends) == 2 and all(end in WEEKDAY for end in ends):
        first, last = (WEEKDAY[end] for end in ends)
        return lambda day: (day.weekday() - first) % 7 <= (last - first) % 7
    words = list(text) if re.fullmatch(r"1?2?3?4?5?6?7?\+?", text) else text.split()
    if words[1:] and (words[-1] == "+" or words[0] == "x" or all(w in WEEKDAY for w in words)):
        items = [_item(word) for word in words]
        return lambda day: any(item(day) for item in items)
    if text not in WEEKDAY:
        raise ValueError(text)
    return lambda day: day.weekday() == WEEKDAY[text]
