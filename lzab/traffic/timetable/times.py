"""Times of day as timetables write them."""

import re
from collections.abc import Sequence
from datetime import date

DAY_S = 86_400
LAST_S = 2 * DAY_S - 1

_CLOCK = re.compile(
    r"(\d\d?) ?[:.,h ] ?(\d\d)(?:[:.](\d\d)(?:[.,]0+)?)? ?(?:h|hod\.?)?"
    r" ?(?:(a\.?m|dop)\.?|(p\.?m|odp)\.?)?",
    re.IGNORECASE | re.ASCII,
)
_DIGITS = re.compile(r"(\d\d?)(\d\d)", re.ASCII)
_DATED = re.compile(
    r"(?:(\d{4})-(\d\d)-(\d\d)|(\d\d?)\. ?(\d\d?)\. ?(\d{4}))(?:[ T](\d\d?:.*))?", re.ASCII
)
_SECOND_DAYS = (date(1900, 1, 1), date(1899, 12, 31), date(1904, 1, 2))
"""What Excel, LibreOffice and Excel for the Mac put before a time past 24:00."""
_DECIMAL = re.compile(r"(\d\d?)(?:[.,](\d{1,20}))?", re.ASCII)
_DATE = re.compile(r"\d{4}-\d\d-\d\d.*|\d\d?[./] ?(?:\d\d?[./] ?\d{4}.*|[^\W\d]+)|\d\d?-[^\W\d]+")
_HALF = re.compile(r"(.*\d) ?(?:⁵|½| 1/2)|(\d\d?[: ]\d\d)[.,]5", re.ASCII)
_REQUEST = re.compile(r"^[x\u00d7] ?(?=\d|$)|(?<=[\d⁵½]) ?[x\u00d7]$|^X (?=\d)")
_LONGEST_WRAP_S = 1800
"""Bare minutes are the next hour's only if they then follow this soon. Else they are a slip."""
_EXACT_DIGITS = 5
"""A fraction of a day with this many digits gives the second."""


class TimeReader:
    """0.25 is 0:25 to a person and 6:00 to Excel, so the file's other times must settle it."""

    def __init__(self, texts: Sequence[str]) -> None:
        texts = [_without_half(without_request_mark(text))[0] for text in texts]
        dated = [_dated(text) for text in texts]
        days = [found[0] for found in dated if found and found[1]]
        self._first_day = min(days) if days and all(dated) else None
        decimals = [found for text in texts if (found := _DECIMAL.fullmatch(text)) and found[2]]
        self._fractions = any(int(d[1]) < 2 and len(d[2]) >= _EXACT_DIGITS for d in decimals)
        self._dotted = any(int(d[1]) >= 2 and len(d[2]) == 2 for d in decimals)
        if not self._fractions:
            self._dotted |= any(int(d[1]) >= 1 and len(d[2]) == 2 for d in decimals)

    def seconds(self, text: str, after_s: int | None = None) -> int:
        """Raises ValueError with the cause, which reads on from the text.

        Minutes with no hour take it from `after_s`, the train's time before.
        """
        text, half_s = _without_half(text)
        is_fraction = self._fractions and text in ("0", "1")
        if after_s is not None and re.fullmatch("[0-5]?[0-9]", text) and not is_fraction:
            return _in_hour_of(after_s, text, half_s)
        time_s = self._seconds(text)
        if half_s and time_s % 60:
            raise ValueError("has both seconds and a half minute")
        return time_s + half_s

    def _seconds(self, text: str) -> int:
        if decimal := _DECIMAL.fullmatch(text):
            whole, digits = int(decimal[1]), decimal[2] or ""
            days = float(text.replace(",", "."))
            if whole < 2 and len(digits) >= _EXACT_DIGITS:
                return round(days * DAY_S)
            exact = abs(days * 1440 - round(days * 1440)) < 1e-6
            if whole < 2 and exact and self._fractions and not self._dotted:
                return round(days * DAY_S)
            if len(digits) != 2 or (whole < 2 and (self._fractions or not self._dotted)):
                raise ValueError(_ambiguity(whole, digits, days))
        if bare := _DIGITS.fullmatch(text):
            text = f"{bare[1]}:{bare[2]}"
        if clock := _CLOCK.fullmatch(text):
            return _clock_s(clock)
        if (dated := _dated(text)) and (time_s := self._with_date(*dated)) is not None:
            return time_s
        if _DATE.fullmatch(text) and ":" in text:
            raise ValueError("has a date: write 7:05, or give every time one as 1.3.2026 7:05")
        if _DATE.fullmatch(text):
            raise ValueError("is a date: a spreadsheet makes one of 7.05, so write 7:05")
        raise ValueError("is not a time: write it as 7:05 or 7:05:30")

    def _with_date(self, day: date, time: str | None) -> int | None:
        if self._first_day is None and day not in _SECOND_DAYS:
            return None
        days = (day - self._first_day).days if self._first_day else 1
        time_s = days * DAY_S + self.seconds(time or "0:00")
        if not 0 <= time_s <= LAST_S:
            first = self._first_day or "the first day"
            raise ValueError(f"is not within two days from {first}")
        return time_s


def without_request_mark(text: str) -> str:
    return _REQUEST.sub("", text)


def _without_half(text: str) -> tuple[str, int]:
    found = _HALF.fullmatch(text)
    return (found[1] or found[2], 30) if found else (text, 0)


def _in_hour_of(after_s: int, minutes: str, half_s: int) -> int:
    time_s = after_s // 3600 * 3600 + int(minutes) * 60 + half_s
    if time_s >= after_s:
        return time_s
    time_s += 3600
    if time_s - after_s > _LONGEST_WRAP_S or minutes == str(time_s // 3600 % 24):
        raise ValueError(f"does not tell its hour after {time_text(after_s)}: write it as 7:05")
    return time_s


def _dated(text: str) -> tuple[date, str | None] | None:
    if not (found := _DATED.fullmatch(text)):
        return None
    year, month, day = found.group(1, 2, 3) if found[1] else found.group(6, 5, 4)
    try:
        return date(int(year), int(month), int(day)), found[7]
    except ValueError:
        return None


def _clock_s(clock: re.Match[str]) -> int:
    hours, minutes, seconds = (int(part or 0) for part in clock.group(1, 2, 3))
    if clock[4] or clock[5]:
        if not 1 <= hours <= 12:
            raise ValueError("is not a time of a 12-hour clock")
        hours = hours % 12 + 12 * bool(clock[5])
    if minutes > 59 or seconds > 59 or hours * 3600 > LAST_S:
        raise ValueError(f"is not a time from 0:00 to {time_text(LAST_S)}")
    return hours * 3600 + minutes * 60 + seconds


def _ambiguity(whole: int, digits: str, days: float) -> str:
    readings = []
    if len(digits) <= 2:
        readings += [f"{whole}:{m}" for m in (digits.zfill(2), digits.ljust(2, "0")) if m < "60"]
    readings.append(time_text(round(days * (DAY_S if whole < 2 else 3600))))
    return f"may mean {' or '.join(dict.fromkeys(readings))}: write it with a colon"


def time_text(time_s: float) -> str:
    """With seconds only if it has any. Hours go on past 24, as a timetable counts them."""
    minutes, seconds = divmod(int(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
