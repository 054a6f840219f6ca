"""Which period of a stored journal to review, if the user does not say."""

from pathlib import Path

from lzab.formats.local_time import LAST_MS
from lzab.model.events import EmptyPeriodError, EventKind
from lzab.model.exercise import BEGINS
from lzab.storage.journal.file import reading
from lzab.storage.journal.search import JournalQuery, find_events


def last_moment_ms(journal: Path) -> int:
    with reading(journal) as db:
        row = db.execute("SELECT until_ms FROM stretches ORDER BY id DESC LIMIT 1").fetchone()
    if not (row and type(row[0]) is int and 0 <= row[0] <= LAST_MS):
        raise EmptyPeriodError(f"{journal}: {EmptyPeriodError.OPENING}")
    return row[0]


def exercise_start_ms(journal: Path, until_ms: int) -> int | None:
    query = JournalQuery(until_ms=until_ms, kinds=(EventKind.SYSTEM,), text=BEGINS.strip())
    starts = [e.time_ms for e in find_events(journal, query) if e.text.startswith(BEGINS)]
    return starts[-1] if starts else None
