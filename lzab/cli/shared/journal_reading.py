"""The journal, as `lzab log` and `lzab debrief` find and read it."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from lzab.formats.local_time import local_time, parse_moment
from lzab.model.area import Area
from lzab.model.errors import InputError
from lzab.model.events import Event, EventKind
from lzab.runtime.config.server_address import load_server_config, parse_config
from lzab.sim.day.realtime import midnight_of
from lzab.sim.served.day_file import DayFile, DayHeading
from lzab.sim.served.day_folder import DAY
from lzab.storage.errors import DamagedError, storage_errors
from lzab.storage.journal.search import JournalQuery, find_events
from lzab.storage.state_folder import JOURNAL
from lzab.traffic.timetable.loading import EmptyDayError, load_timetable

_NOON_MS = 12 * 3_600_000


def find_journal(config: Path | None, state: Path | None) -> Path:
    if config and not state:
        path = load_server_config(config).state_dir / JOURNAL
    elif state and not config:
        with storage_errors(state):
            path = state if state.is_file() else state / JOURNAL
    else:
        raise InputError("give either --config FILE or --state DIR")
    with storage_errors(path):
        if not path.exists():
            raise InputError(
                f"{path}: there is no journal; `lzab serve` or `lzab simulate` begins one"
            )
    return path


def simulated_day(journal: Path) -> DayHeading | None:
    return DayFile(kept).heading if (kept := journal.with_name(DAY)).exists() else None


def moment_ms(text: str, now_ms: int, day: DayHeading | None, *, end: bool = False) -> int:
    """A simulated day keeps its times of day in any time zone."""
    shift_ms = 0
    if day:
        shift_ms = day.midnight_ms - midnight_of(local_time(day.midnight_ms + _NOON_MS).date())
    return parse_moment(text, now_ms - shift_ms, end=end) + shift_ms


def configured_timetable(config: Path | None, areas: Iterable[Area]) -> Path | None:
    """The one that config.xml names. Nobody has asked for it, so a bad one is only reported."""
    if config is None or (element := parse_config(config).find("timetable")) is None:
        return None
    path = config.parent / element.get("file", "").strip()
    try:
        for area in areas:
            with suppress(EmptyDayError):
                load_timetable(path, area)
    except InputError as error:
        print(f"{error}\nSo the timetable of {config} is not used.", file=sys.stderr)
        return None
    return path


def accepted_commands(journal: Path, until_ms: int) -> Iterator[Event]:
    search = JournalQuery(until_ms=until_ms, kinds=(EventKind.COMMAND,))
    try:
        yield from (event for event in find_events(journal, search) if event.accepted)
    except DamagedError as error:
        print(f"{error}, so notes, changes and a fast clock may be missing", file=sys.stderr)
