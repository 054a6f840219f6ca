"""Whose turn it is on one bus."""

from collections.abc import Sequence

from lzab.field.modbus.budget import Budget
from lzab.field.modbus.frames import Function, Request
from lzab.field.modbus.peer import Peer
from lzab.field.modbus.poll_order import POLLED, PollOrder, Turn

UNBROKEN_WRITES = 4
"""So many restrictive writes in a row wait for no poll."""
STALE_MARGIN_MS = 50


class Schedule:
    """Restrictive writes go first. Other errands alternate with polls, so neither can starve.

    A request that is likely to time out goes only when the modules that answer can afford it.
    """

    def __init__(self, peers: Sequence[Peer], budget: Budget) -> None:
        self._peers = peers
        self._budget = budget
        self.poll_order = PollOrder(peers, budget)
        self._polls_since_errand = 0
        self._polls_since_failure = 0
        self._polls_since_write = 0
        self._burst = 0
        self._failed_ms = float("-inf")

    def failed(self, now_ms: float) -> None:
        self._polls_since_failure, self._failed_ms = 0, now_ms

    def polled(self, count: int) -> None:
        """So many polls have gone by while no module needed anything else."""
        self._burst = 0
        self._count_polls(count)
        self.poll_order.advance(count)

    def next_turn(self, now_ms: float) -> Turn | None:
        restless = [peer for peer in self._peers if not peer.calm]
        if not restless:
            self._burst = 0
            return self._poll(self._peers, now_ms) if self._peers else None
        healthy = [peer for peer in self._peers if peer.online and not peer.failures]
        if turn := restrictive_turn([peer for peer in restless if peer.online]):
            if self._burst >= UNBROKEN_WRITES and self._would_starve(healthy, turn, now_ms):
                return self._poll(healthy, now_ms)
            self._burst, self._polls_since_write = self._burst + 1, 0
            return turn
        self._burst = 0
        for peer in restless:
            if peer.hurried and (peer.online or peer.rereads.pending) and (asked := peer.errand()):
                return peer, asked
        if healthy and not self._polls_since_errand:
            return self._poll(healthy, now_ms)
        if self._polls_since_errand < len(healthy) and self._slack_ms(healthy, now_ms) < 0:
            # After a burst of restrictive writes the polls catch up; only second tries cannot wait.
            restless = [peer for peer in restless if peer.online and peer.failures]
        if turn := self._errand(restless, healthy, now_ms):
            self._polls_since_errand = 0
            return turn
        return self._poll(healthy, now_ms) if healthy else None

    def _poll(self, healthy: Sequence[Peer], now_ms: float) -> Turn:
        peer, asked = self.poll_order.next_poll(healthy, now_ms)
        if asked is peer.poll:
            self._count_polls(1)
        return peer, asked

    def _count_polls(self, count: int) -> None:
        self._polls_since_errand += count
        self._polls_since_failure += count
        self._polls_since_write += count

    def _errand(self, restless: list[Peer], healthy: list[Peer], now_ms: float) -> Turn | None:
        turns = [
            (peer, asked)
            for peer in restless
            if now_ms >= peer.quiet_until_ms and (asked := peer.errand())
        ]
        turns.sort(key=lambda turn: (_rank(*turn), turn[0].addressed_ms))
        for peer, asked in turns:
            if peer.may_ignore(asked) and any(
                other.online and other.is_in_doubt for other in restless if other is not peer
            ):
                continue  # their data would not outlast another timeout
            if peer.lively or not healthy or self._may_probe(peer, healthy, now_ms):
                return peer, asked
            patience_ms = self._budget.patience_ms(asked)
            if _pressing(peer, asked) and patience_ms <= self._slack_ms(healthy, now_ms):
                return peer, asked
            if peer.online and self._all_survive(healthy, now_ms + patience_ms):
                return peer, asked
        return None

    def _would_starve(self, healthy: list[Peer], turn: Turn, now_ms: float) -> bool:
        """Whether some module's data goes stale if the polls wait for this write too.

        Sealed writes are long enough for a burst of them to lose the modules that get none.
        """
        writer, write = turn
        if not writer.has_long_bursts or self._polls_since_write >= len(healthy):
            return False
        return not self._all_survive(healthy, now_ms + self._budget.wire_ms(write))

    def _all_survive(self, healthy: list[Peer], resumed_ms: float) -> bool:
        """Whether no data goes stale if a round of polls begins at that time."""
        done_ms = resumed_ms + STALE_MARGIN_MS
        for peer in sorted(healthy, key=POLLED):
            done_ms += peer.poll_ms
            if done_ms > peer.polled_ms + self._budget.stale_ms:
                return False
        return True

    def _may_probe(self, peer: Peer, healthy: list[Peer], now_ms: float) -> bool:
        """At most one timeout in a round, and never for more than about half of the time."""
        if peer.may_rest and now_ms - peer.addressed_ms < self._budget.probe_rest_ms:
            return False
        rested = now_ms - self._failed_ms >= self._budget.timeout_ms
        return rested and self._polls_since_failure >= len(healthy)

    def _slack_ms(self, healthy: list[Peer], now_ms: float) -> float:
        """How long polling can pause and still leave a round before any data goes stale."""
        age_ms = now_ms - min(peer.polled_ms for peer in healthy)
        return self._budget.stale_ms - self._budget.round_ms - age_ms


def restrictive_turn(peers: Sequence[Peer]) -> Turn | None:
    """Modules that answer come before those that may time out, and signals before the rest."""
    due = [(peer, urgency) for peer in peers if (urgency := peer.urgency())]
    if not due:
        return None
    peer, urgency = min(due, key=lambda pair: (not pair[0].lively, not pair[1].is_for_signal))
    return peer, urgency.asked


def _pressing(peer: Peer, asked: Request) -> bool:
    return peer.online is not False or asked.function is Function.WRITE_ONE


def _rank(peer: Peer, asked: Request) -> int:
    """A second try comes first, since the module's data is about to go stale."""
    if peer.online and peer.failures:
        return 0
    if peer.lively:
        return 1
    return 2 if _pressing(peer, asked) else 3
