"""The days on which a train runs, as timetables write them."""

import re
import unicodedata
from collections.abc import Callable
from datetime import date, timedelta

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
_WEEKDAY = {word: day for day, words in enumerate(_WEEKDAYS) for word in words.split()}
_MONTHS = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
_HOLIDAYS = "1.1 1.5 8.5 5.7 6.7 28.9 28.10 17.11 24.12 25.12 26.12"
"""The Czech public holidays, besides Good Friday and Easter Monday."""
_SIGNS = str.maketrans({"†": "+", "✝": "+", "⚒": "x", "\u00d7": "x", "\u2013": "-", "\u2014": "-"})
_EXCEPT = re.compile(r"\b(?:nejede|krome|mimo|except|not)\b")
_LEAD = re.compile(r"^(?:(?:jede|runs|jen|only|on|ve?|o) )+")
_DATE = re.compile(r"(\d\d?)\. ?(\d\d?|[ivx]+)\.(?: ?(\d{4}))?", re.ASCII)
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
    """Raises ValueError with the cause."""
    runs, *rests = _EXCEPT.split(_plain(text))
    try:
        wanted, unwanted = _items(runs), [item for rest in rests for item in _items(rest)]
        if not (unwanted if rests else wanted) or any("jede " in rest for rest in rests):
            raise ValueError(text)
    except ValueError as error:
        forms = "1-5, Mo-Fr, X, 6 a +, or daily except 24.12."
        raise ValueError(f"the days {text!r} cannot be read: write them like {forms}") from error
    return lambda day: (
        (not wanted or any(item(day) for item in wanted))
        and not any(item(day) for item in unwanted)
    )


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


def _items(text: str) -> list[RunningDays]:
    parts = (_LEAD.sub("", f"{part.strip()} ").strip() for part in re.split("[,;]| a | and ", text))
    return [_item(part) for part in parts if part]


def _item(text: str) -> RunningDays:
    for pattern, kind in _KINDS.items():
        if re.fullmatch(pattern, text):
            return kind
    if found := _DATE.fullmatch(text):
        month = int(found[2]) if found[2].isdigit() else _MONTHS.index(found[2]) + 1
        one = date(int(found[3] or 2000), month, int(found[1]))
        return lambda day: (day if found[3] else day.replace(year=2000)) == one
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        return date.fromisoformat(text).__eq__
    ends = re.split(" ?- ?| az | to ", text)
    if len(ends) == 2 and all(end in _WEEKDAY for end in ends):
        first, last = (_WEEKDAY[end] for end in ends)
        return lambda day: (day.weekday() - first) % 7 <= (last - first) % 7
    words = list(text) if re.fullmatch("1?2?3?4?5?6?7?", text) else text.split()
    if not all(word in _WEEKDAY for word in words):
        raise ValueError(text)
    return lambda day: day.weekday() in map(_WEEKDAY.get, words)
