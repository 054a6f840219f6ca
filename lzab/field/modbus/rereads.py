"""Outvotes a surplus reply: one that is sent twice, or that later replies have overtaken.

It passes for the answer to any read of its shape, and the true answer then passes for the next one.
But among three replies in a row to one request, only one can be such a stranger.
"""

from collections.abc import Collection, Sequence
from math import inf

from lzab.field.modbus.frames import Function, Request

OVERTAKEN_MS = 10_000
"""For so long after a stray frame or the timeout of a read, an old reply is expected."""
SWAMPED_MS = 3000
"""Two surplus replies within this time could outvote the truth."""
RUN_MS = 500
"""Twins follow one another for no longer. Shifted replies stay so until the run is broken."""
LATENCY_DECAY = 0.99

Values = tuple[int, ...]


class Rereads:
    """Of one module. A doubtful reply that brings a change counts only once another agrees."""

    def __init__(self, stale_ms: float) -> None:
        self._stale_ms = stale_ms
        self.twins: Collection[Request] = ()
        """Reads that share their shape with another. Their replies are always doubtful."""
        self.pending: Request | None = None
        """The read that must be the module's next request."""
        self._replies: list[Values] = []
        self._began_ms = self._run_began_ms = self._latency_ms = 0.0
        self._believed: dict[Request, Values] = {}
        self._timeouts_ms: list[float] = []
        """Of those whose replies may still come."""
        self._doubt_ends_ms = self._swamped_ms = self._surplus_ms = -inf

    def cancel(self) -> None:
        """Another request has come between."""
        self.pending, self._replies = None, []

    def forget(self) -> None:
        self.cancel()
        self._believed.clear()

    def timed_out(self, asked: Request, now_ms: float) -> None:
        self.cancel()
        self._timeouts_ms = [*self._recent_timeouts(now_ms), now_ms]
        if asked.function is not Function.WRITE_ONE:
            self._doubt_ends_ms = now_ms + OVERTAKEN_MS

    def strayed(self, now_ms: float) -> None:
        """The module has sent a sound frame that answers nothing."""
        self._doubt_ends_ms = now_ms + OVERTAKEN_MS
        if recent := self._recent_timeouts(now_ms):
            self._timeouts_ms = recent[1:]
            return
        if now_ms < self._surplus_ms + SWAMPED_MS:
            self._swamped_ms = now_ms + SWAMPED_MS
        self._surplus_ms = now_ms

    def is_swamped(self, asked: Request, now_ms: float) -> bool:
        """Whether no vote can tell the reply to this read from that to its twin."""
        return now_ms < self._swamped_ms and asked in self.twins

    def pause_ms(self, asked: Request, began_ms: float, now_ms: float, *, is_run: bool) -> float:
        """After a reply: the silence in which a true one that is still to come meets no request.

        Shifted replies seem quick, so it lasts as long as the slowest recent one took.
        `is_run` says that the bus's previous reply came from this module too.
        """
        self._latency_ms = max(now_ms - began_ms, LATENCY_DECAY * self._latency_ms)
        is_run = is_run and asked in self.twins
        if is_run and now_ms < self._run_began_ms + RUN_MS:
            return 0
        self._run_began_ms = now_ms
        return self._latency_ms if is_run else 0

    def take(
        self, asked: Request, values: Values, began_ms: float, masks: Sequence[int] = ()
    ) -> tuple[Values, float] | None:
        """What is to be believed, and the time that it is from. None if that is still open.

        Only the bits in `masks` count, if they are given. The others are returned as 0.
        """
        if masks:
            values = tuple(value & mask for value, mask in zip(values, masks, strict=False))
        if asked is not self.pending or began_ms > self._began_ms + self._stale_ms:
            self._replies, self._began_ms = [], began_ms
        replies = self._replies = [*self._replies, values]
        if len(replies) == 1:
            is_doubtful = asked in self.twins or began_ms < self._doubt_ends_ms
            is_open = is_doubtful and values != self._believed.get(asked)
        else:
            is_open = len(replies) == 2 and replies[0] != values
        if is_open:
            self.pending = asked
            return None
        self.cancel()
        if len(replies) > 2:
            self.forget()  # the replies may be shifted, and hide a change of a twin
            triples = list(zip(*replies, strict=True))
            if any(len(set(triple)) > 2 for triple in triples):
                return None
            values = tuple(sorted(triple)[1] for triple in triples)
        self._believed[asked] = values
        return values, self._began_ms

    def _recent_timeouts(self, now_ms: float) -> list[float]:
        return [at_ms for at_ms in self._timeouts_ms if now_ms < at_ms + OVERTAKEN_MS]
