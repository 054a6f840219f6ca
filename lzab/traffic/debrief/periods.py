"""A long period of a journal, piece by piece."""

from collections.abc import Callable, Iterator

from lzab.model.events import EmptyPeriodError, Recording

PIECE_MS = 3_600_000


def recordings(
    read: Callable[[int, int], Recording], from_ms: int, until_ms: int
) -> Iterator[Recording]:
    """Oldest first. Raises the last EmptyPeriodError if there is none at all."""
    piece_ms, empty, is_found = PIECE_MS, None, False
    while from_ms <= until_ms:
        end_ms = min(from_ms + piece_ms - 1, until_ms)
        try:
            recording = read(from_ms, end_ms)
        except EmptyPeriodError as error:
            # Years with no server must not take a request for each hour.
            from_ms, piece_ms, empty = end_ms + 1, piece_ms * 2, error
        else:
            yield recording
            from_ms, piece_ms, is_found = max(recording.until_ms, from_ms) + 1, PIECE_MS, True
    if empty and not is_found:
        raise empty
