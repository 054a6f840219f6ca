"""A state store for simulations."""

import json
from collections.abc import Callable, Mapping, Sequence

from lzab.formats.json_codec import from_plain, to_plain
from lzab.interlocking.stored_state import KINDS, Kept, RestoredState, Slot
from lzab.storage.recorder import Entry

JournalSink = Callable[[Sequence[Entry]], None]


class VirtualDisk:
    def __init__(self, journal: JournalSink | None = None) -> None:
        self._journal = journal
        self._records: dict[Slot, Kept | None] = {}
        self.works = True
        self.saved = self.journalled = 0
        self.is_stalled = False
        """It stores nothing until it is reopened."""

    def set_wall_offset(self, offset_ms: int, time_break: object = None) -> None:
        """Nobody sets a virtual clock."""

    def submit(
        self, batch: int, changes: Mapping[Slot, Kept | None], entries: Sequence[Entry]
    ) -> None:
        if self.is_stalled:
            return
        self._records.update(changes)
        if self._journal:
            self._journal(entries)
        self.saved = self.journalled = batch

    def reopen(self) -> RestoredState:
        """The records pass through their stored form, as they would on a real disk."""
        self.is_stalled = False
        self.saved = self.journalled = 0
        return RestoredState(
            {
                slot: from_plain(
                    json.loads(json.dumps(to_plain(kept))), KINDS[slot[0]], strict=True
                )
                for slot, kept in self._records.items()
                if kept is not None
            }
        )
