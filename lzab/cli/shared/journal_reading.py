"""The journal, as `lzab log` and `lzab debrief` find and read it."""

import sys
from collections.abc import Iterator
from pathlib import Path

from lzab.model.errors import InputError
from lzab.model.events import Event, EventKind
from lzab.runtime.config.server_address import load_server_config
from lzab.storage.errors import DamagedError, storage_errors
from lzab.storage.journal.search import JournalQuery, find_events
from lzab.storage.state_folder import JOURNAL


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


def accepted_commands(journal: Path, until_ms: int) -> Iterator[Event]:
    search = JournalQuery(until_ms=until_ms, kinds=(EventKind.COMMAND,))
    try:
        yield from (event for event in find_events(journal, search) if event.accepted)
    except DamagedError as error:
        print(f"{error}, so notes, changes and a fast clock may be missing", file=sys.stderr)
