"""The state folder from a server's start to its end."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from lzab.interlocking.stored_state import RestoredState, lost_in
from lzab.model.area import Area
from lzab.storage.errors import DamagedError, StorageError
from lzab.storage.journal.lost import STARTS
from lzab.storage.journal.writer import mark_damaged
from lzab.storage.live_folder import BEHIND, JOURNAL, LOCK, SIMULATED, STATE, LiveFolder, claimed
from lzab.storage.recorder import Recorder
from lzab.storage.recovery import recover
from lzab.storage.state_files import JournalFile, StateFile

__all__ = ["BEHIND", "JOURNAL", "LOCK", "STATE", "claimed", "opened"]

_log = logging.getLogger(__name__)


@contextmanager
def opened(
    folder: Path,
    area: Area,
    area_file: bytes,
    clock: Callable[[], int],
    wake: Callable[[], object],
    witnesses: Sequence[Path] = (),
) -> Iterator[tuple[RestoredState, Recorder]]:
    """The caller has claimed the folder. `witnesses` are the places for those outside it."""
    if (folder / SIMULATED).exists():
        raise StorageError(f"{folder}: belongs to `lzab simulate`: give the server another folder")
    digest = area.sha256

    def report(text: str) -> None:
        recorder.report(text)

    def mark(behind: bool) -> bool:
        if not (recorded := live.mark(behind)) and behind:
            _log.error(
                "%s: nothing could record that the state is incomplete, so the next start may"
                " trust it. If the server ends before the disk works again, create the empty"
                " file %s before you start it, and enter again what was not stored",
                folder,
                folder / BEHIND,
            )
        return recorded

    with ExitStack() as files:
        found = recover(folder, area, witnesses)
        notes = _logged((note, "") for note in found.notes)
        try:
            journal = JournalFile(folder / JOURNAL, area_file, digest, report)
        except DamagedError:  # where the quick check does not look
            mark_damaged(folder / JOURNAL)
            found = recover(folder, area, witnesses)
            notes += _logged((note, "") for note in found.notes)
            journal = JournalFile(folder / JOURNAL, area_file, digest, report)
        files.callback(journal.close)
        lost = lost_in(found.past.records)
        notes += _logged((r.cause.value.format(r.other), r.element) for r in lost)
        state = StateFile(
            folder / STATE, digest, found.past.records, found.stamp, found.lineage, report
        )
        files.callback(state.close)
        live = files.enter_context(closing(LiveFolder(folder, state, journal, witnesses, report)))
        recorder = Recorder(live, clock, wake, mark)
        live.begin()
        recorder.note(f"{STARTS} {area.name}, sha256 {digest}")
        for note, element in notes:
            recorder.note(note, element=element)
        recorder.start()
        try:
            yield found.past, recorder
        finally:
            recorder.note("the server stops")
            if not recorder.close():
                files.pop_all()  # a thread that hangs in the disk still has them
            if names := recorder.unstored:
                _log.error("%s: the last changes of these are lost: %s", folder, ", ".join(names))
            if not recorder.is_complete and recorder.mark_behind_at_end():
                _log.error("%s: not all could be written, so the next start is in doubt", folder)


def _logged(notes: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    """Texts with their elements. The log has them at once, in case the start then fails."""
    notes = list(notes)
    for text, element in notes:
        _log.error("%s", f"{element} {text}" if element else text)
    return notes
