"""The journal of a simulated day. Its stamp says how many lines of day.txt it covers."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from threading import Lock

from lzab.model.snapshot import Snapshot
from lzab.sim.served.day_file import DayFile
from lzab.storage.errors import DamagedError, storage_errors
from lzab.storage.journal.check import check
from lzab.storage.journal.file import read_stamp, reading
from lzab.storage.journal.writer import Journal
from lzab.storage.recorder import Entry
from lzab.storage.stamp import Stamp
from lzab.storage.state_files import set_aside


class DayJournal:
    """Any thread may `add`. It drops entries until `begin`, since the file has those already."""

    def __init__(self, path: Path, file: DayFile, warn: Callable[[str], None]) -> None:
        self._file, self._identity = file, f"{file.identity:016x}"
        self.covered: int | None = None
        """None if it is new, and so lacks the day's start too."""
        self._first_ms = 0
        try:
            if path.exists():
                self._examine(path)
        except DamagedError as error:
            warn(f"{error}. It is kept as {set_aside(path)}, and written anew without its logins")
        exercise = file.heading.exercise
        self._journal = Journal(path, exercise.area_file, exercise.area.sha256, checked=True)
        self._lock = Lock()
        self._entries: list[Entry] = []
        self.is_taking = self.covered is None

    def begin(self, snapshot: Snapshot) -> None:
        """The day has been replayed as far as the file reaches, and this is what it shows."""
        self.is_taking = True
        self.add([replace(snapshot, time_ms=self._first_ms, changed=frozenset())])

    def add(self, entries: Sequence[Entry]) -> None:
        # A replay shows each millisecond from one run alone, so this run starts in a later one.
        if self.is_taking:
            first_ms = self._first_ms
            with self._lock:
                self._entries += (
                    replace(e, time_ms=first_ms) if e.time_ms < first_ms else e for e in entries
                )

    @property
    def has_news(self) -> bool:
        return bool(self._entries)

    def write(self, covered: int) -> None:
        with self._lock:
            entries, self._entries = self._entries, []
        self._journal.append(entries, stamp=Stamp(self._identity, covered, "0" * 16))

    def close(self) -> None:
        self._journal.close()

    def _examine(self, path: Path) -> None:
        with storage_errors(path):
            check(path)
        with reading(path) as db:
            (until_ms,) = db.execute("SELECT max(until_ms) FROM stretches").fetchone()
        if (stamp := read_stamp(path)) is None and until_ms is None:
            return
        if stamp is None or stamp.installation != self._identity:
            raise DamagedError(f"{path}: is the journal of another day")
        if stamp.writes > self._file.count:
            raise DamagedError(f"{path}: goes further than {self._file.path.name}")
        self.covered, self._first_ms = stamp.writes, (until_ms or 0) + 1
