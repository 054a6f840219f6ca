"""The columns of a sheet that give running days: Days, its exceptions, or one for each weekday."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from lzab.model.errors import one_line
from lzab.traffic.timetable.headings import Cells, Column, column_named, key_of
from lzab.traffic.timetable.rows import MAX_CELL_LENGTH, NOTHING
from lzab.traffic.timetable.running_days import WEEKDAY, mentions_days

_EXCEPTIONS = ("nejede", "nejezdi", "except", "notrunning", "daysnotrunning", "doesnotrun")
_YES = frozenset(("x", "\u00d7", "1", "a", "ano", "y", "yes", "true", "pravda", "✓", "✔", "•"))
_NO = NOTHING | {"", "0", "n", "ne", "no", "false", "nepravda"}


class DaysColumns:
    def __init__(self, headings: Cells) -> None:
        self._headings = headings
        keys = [key_of(cell[:MAX_CELL_LENGTH]) for cell in headings]
        self._days = [i for i, cell in enumerate(headings) if column_named(cell) is Column.DAYS]
        self._exceptions = [i for i, key in enumerate(keys) if key in _EXCEPTIONS]
        week = {i: WEEKDAY[key] for i, key in enumerate(keys) if key in WEEKDAY}
        self._week = week if sorted(week.values()) == [*range(7)] else {}
        self.places = sorted((*self._days, *self._exceptions, *self._week))

    def text(self, cells: Cells) -> str:
        """A row's days, as they would be written under Days. Raises ValueError with the cause."""
        filled = {i: cells[i] for i in self.places if i < len(cells) and cells[i] not in NOTHING}
        runs = [filled[i] for i in self._days if filled.get(i)]
        ticks = {i: filled.get(i, "").casefold() for i in self._week}
        for place, tick in ticks.items():
            if tick not in _YES | _NO:
                raise ValueError(f"under {self._headings[place]!r}, write x or nothing")
        if any(ticks.values()):
            ticked = [str(self._week[i] + 1) for i, tick in ticks.items() if tick in _YES]
            runs.append(", ".join(ticked) or "except daily")
        if runs[1:]:
            raise ValueError(f"the days are given twice, as {runs[0]!r} and {runs[1]!r}")
        rests = [filled[i].removeprefix("nejede ") for i in self._exceptions if filled.get(i)]
        return ", ".join((*runs, *(f"except {rest}" for rest in rests)))


def unread_days(path: Path, cells: Iterable[tuple[int, str]]) -> Iterator[str]:
    """A note on the first remark that tells of running days. Each comes with its row's number."""
    seen = set()
    for number, text in cells:
        if text not in seen and mentions_days(text[:MAX_CELL_LENGTH]):
            cause = f"{text[:MAX_CELL_LENGTH]!r} is ignored: running days are read only under Days"
            yield one_line(f"{path}:{number}: {cause}")
            return
        seen.add(text)
