"""The server's log of what goes wrong on the buses, and of what comes right again."""

import logging
from collections import defaultdict
from collections.abc import Iterable

from lzab.field.allowance import Allowance
from lzab.model.field_io import FieldFault, ModuleReading, Reading
from lzab.model.reasons import AlarmKind

LINES_AT_ONCE = 6
LINE_PERIOD_MS = 60_000

_log = logging.getLogger(__name__)


class FaultLog:
    """Of a subject that flaps, one line a minute is printed: the latest, with a count."""

    def __init__(self) -> None:
        self._allowances: dict[str, Allowance] = defaultdict(
            lambda: Allowance(LINES_AT_ONCE, LINE_PERIOD_MS)
        )
        self._held: dict[str, tuple[str, int]] = {}
        self._lost: set[str] = set()

    def note(self, readings: Iterable[Reading], now_ms: int) -> None:
        for reading in readings:
            match reading:
                case FieldFault(name):
                    self._add(name, str(reading), now_ms)
                case ModuleReading(name, False, cause) if cause is None or cause.name == name:
                    self._lost.add(name)
                    self._add(name, str(cause or FieldFault(name, AlarmKind.MODULE_LOST)), now_ms)
                case ModuleReading(name, True) if name in self._lost:
                    self._lost.remove(name)
                    self._add(name, f"{name} works again", now_ms)
        for name in list(self._held):
            self._print(name, now_ms)

    def _add(self, name: str, text: str, now_ms: int) -> None:
        self._held[name] = text, self._held[name][1] + 1 if name in self._held else 0
        self._print(name, now_ms)

    def _print(self, name: str, now_ms: int) -> None:
        if (allowance := self._allowances[name]).allows(now_ms):
            allowance.spend(now_ms)
            text, skipped = self._held.pop(name)
            _log.warning("%s%s", text, f" (lines left out: {skipped})" if skipped else "")
