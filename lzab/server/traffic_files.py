"""The files of the day's plan in the state folder."""

from base64 import b64decode, b64encode
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from itertools import count
from os.path import lexists
from pathlib import Path
from threading import Lock
from typing import Any, NamedTuple, TypeVar

from lzab.model.errors import InputError, one_line
from lzab.protocol.private_files import read_private, write_private
from lzab.protocol.sent_timetable import SentTimetable
from lzab.traffic.plan.kept import read_kept

PLAN = "traffic.json"
TIMETABLE = "timetable.json"
LAST_GOOD = "timetable-copy.json"
"""The file that config.xml names, as it last was when it could be read."""
DAMAGE = "damage"
VERSION = 1
MAX_BYTES = 50_000_000
"""Far more than the plan's own limits let it grow to."""

_T = TypeVar("_T")


class StoredPlan(NamedTuple):
    kept: dict[str, Any] | None = None
    """As `TrafficService.kept` gives it."""
    config_clock: str = ""
    """The last `clock` command that came from config.xml."""


class TrafficFiles:
    """Any thread may write. `tell` gets a file's name or DAMAGE, and its problem or None."""

    def __init__(self, folder: Path, tell: Callable[[str, str | None], None]) -> None:
        self._folder, self._tell = folder, tell
        self._lock = Lock()
        self._contents: dict[str, dict[str, Any]] = {}
        self._behind: set[str] = set()
        self.was_damaged = False

    def read_plan(self) -> StoredPlan:
        return self._read(PLAN, _plan) or StoredPlan()

    def read_timetable(self, name: str = TIMETABLE) -> SentTimetable | None:
        return self._read(name, _timetable)

    def write_plan(self, plan: StoredPlan) -> bool:
        """Returns whether it is on the disk. If not, `mend` tries again."""
        with self._lock:
            self._contents[PLAN] = {"plan": plan.kept, "config_clock": plan.config_clock}
            return self._write(PLAN)

    def write_timetable(self, sent: SentTimetable) -> None:
        """Raises InputError, and the old file then stays."""
        content = _plain(sent)
        with self._lock:
            write_private(self._folder / TIMETABLE, VERSION, content)
            self._contents[TIMETABLE] = content
        self._tell(TIMETABLE, None)

    def write_last_good(self, copy: SentTimetable) -> None:
        with self._lock:
            self._contents[LAST_GOOD] = _plain(copy)
            self._write(LAST_GOOD)

    def mend(self) -> None:
        """Write again what has gone or could not be written. It waits for no other write."""
        if self._lock.acquire(blocking=False):
            try:
                for name in self._contents:
                    if name in self._behind or not lexists(self._folder / name):
                        self._write(name)
            finally:
                self._lock.release()

    def _write(self, name: str) -> bool:
        problem = None
        try:
            write_private(self._folder / name, VERSION, self._contents[name])
        except InputError as error:
            problem = f"{error}. A restart would lose the plan's last changes"
        (self._behind.add if problem else self._behind.discard)(name)
        self._tell(name, problem)
        return problem is None

    def _read(self, name: str, parse: Callable[[dict[str, Any]], _T]) -> _T | None:
        path = self._folder / name
        try:
            if (content := read_private(path, VERSION, MAX_BYTES)) is None:
                return None
            try:
                value = parse(content)
            except (InputError, ValueError, LookupError, TypeError) as error:
                raise InputError(one_line(f"{path}: is damaged: {error}")) from error
        except InputError as error:
            self.was_damaged, aside = True, ""
            with suppress(OSError):
                names = (f"{path}{f'-{n}' * (n > 1)}.damaged" for n in count(1))
                unused = next(name for name in names if not lexists(name))
                aside = f" It is kept as {path.replace(unused).name}."
            self._tell(DAMAGE, f"{error}.{aside} Every station starts on manual")
            return None
        self._contents[name] = content
        return value


def _plan(content: dict[str, Any]) -> StoredPlan:
    read_kept(content["plan"])
    return StoredPlan(content["plan"], _text(content["config_clock"]))


def _plain(sent: SentTimetable) -> dict[str, Any]:
    day = sent.day and sent.day.isoformat()
    return {"name": sent.name, "day": day, "data": b64encode(sent.data).decode()}


def _timetable(content: dict[str, Any]) -> SentTimetable:
    day = None if content["day"] is None else date.fromisoformat(content["day"])
    return SentTimetable(_text(content["name"]), b64decode(content["data"], validate=True), day)


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{value!r:.40} is not text")
    return value
