"""Events as lines for a terminal, and as CSV for Czech Excel."""

from collections.abc import Iterable
from typing import BinaryIO

from lzab.formats.excel_csv import cell, printable, row_writer
from lzab.formats.local_time import local_text, local_time
from lzab.model.events import Event

COLUMNS = ("date", "time", "ms", "zone", "kind", "element", "text", "author", "verdict", "detail")

_VERDICTS = {None: "", True: "accepted", False: "refused"}


def line(event: Event) -> str:
    words = f"{event.element}: {event.text}" if event.element else event.text
    if event.accepted is not None:
        words = event.text  # a command names its element itself
    if event.author:
        words += f" [{event.author}]"
    if event.accepted is not None:
        words += f" {_VERDICTS[event.accepted]}"
    if event.detail:
        is_hazard = event.accepted and not event.text.startswith("handover ")  # or its summary
        words += f"{' despite' if is_hazard else ''}: {event.detail}"
    return f"{local_text(event.time_ms)} {event.kind:<7} {printable(words)}"


def write_csv(file: BinaryIO, events: Iterable[Event]) -> int:
    """Returns the number of events."""
    write = row_writer(file)
    write(COLUMNS)
    count = 0
    for event in events:
        # Given milliseconds, Excel would show only the minutes and seconds of a time.
        day, clock, zone = f"{local_time(event.time_ms):%d.%m.%Y %H:%M:%S UTC%z}".split()
        texts = (event.element, event.text, event.author, _VERDICTS[event.accepted], event.detail)
        write((day, clock, event.time_ms % 1000, zone, event.kind, *map(cell, texts)))
        count += 1
    return count
