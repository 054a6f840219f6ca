"""The order of the polls on one bus: all that guard a cleared signal, then a few of the others."""

from collections.abc import Sequence
from itertools import cycle, islice
from math import ceil, gcd
from operator import attrgetter

from lzab.field.modbus.budget import Budget
from lzab.field.modbus.frames import Request
from lzab.field.modbus.peer import Peer

Turn = tuple[Peer, Request]

POLLED, _AUDITED = attrgetter("polled_ms"), attrgetter("audited_ms")


class PollOrder:
    """Within the guards and within the others, the oldest data goes first.

    Under `plain`, one reading back of outputs counts as one more of the others.
    """

    def __init__(self, peers: Sequence[Peer], budget: Budget) -> None:
        self._peers = peers
        self._budget = budget
        self._audits = any(peer.read_back for peer in peers)
        self._guards: set[Peer] = set()
        self._share = 0
        """How many of the others are polled after each pass over the guards. 0 favours nobody."""
        self._place = 0
        self._polls_since_audit = 0

    def favour(self, peer: Peer, guards: bool) -> None:
        if guards == (peer in self._guards):
            return
        self._guards ^= {peer}
        self._share, self._place = self._least_share(), 0

    def next_poll(self, healthy: Sequence[Peer], now_ms: float) -> Turn:
        oldest, pool = min(healthy, key=POLLED), healthy
        if self._share and now_ms - oldest.polled_ms <= self._budget.overdue_ms:
            guards, others = self._split(healthy)
            if guards and others:
                place = self._place % (len(guards) + self._share)
                self._place = (place + 1) % (len(guards) + self._share)
                if place < len(guards):
                    peer = min(guards, key=POLLED)
                    return peer, peer.poll
                oldest, pool = min(others, key=POLLED), others
        if self._audits:
            if self._polls_since_audit >= len(pool):
                self._polls_since_audit = 0
                audits = (p for p in healthy if p.read_back and p.module.output_elements)
                audited = min(audits, key=_AUDITED, default=None)
                if (
                    audited
                    and audited.read_back
                    and now_ms - audited.audited_ms >= audited.audit_ms
                ):
                    return audited, audited.read_back
            self._polls_since_audit += 1
        return oldest, oldest.poll

    def coming(self) -> list[Peer]:
        """The next polls of a sealed bus, up to where they repeat, if all answer in time."""
        by_age = sorted(self._peers, key=POLLED)
        if not self._share:
            return by_age
        guards, others = self._split(by_age)
        length = len(guards) + self._share
        passes = len(others) // gcd(len(others), self._share)
        places = islice(cycle(range(length)), self._place, self._place + passes * length)
        next_guard, next_other = cycle(guards), cycle(others)
        return [next(next_guard if place < len(guards) else next_other) for place in places]

    def advance(self, polls: int) -> None:
        """So many of the `coming` polls have gone by."""
        if self._share:
            self._place = (self._place + polls) % (len(self._guards) + self._share)

    def _split(self, peers: Sequence[Peer]) -> tuple[list[Peer], list[Peer]]:
        guards = self._guards
        return [p for p in peers if p in guards], [p for p in peers if p not in guards]

    def _least_share(self) -> int:
        """The fewest that keep the others from becoming overdue, even with one probe between."""
        budget = self._budget
        others = len(self._peers) - len(self._guards)
        if not self._guards or not others:
            return 0
        pass_ms = sum(peer.poll_ms for peer in self._peers if peer in self._guards)
        spare_ms = budget.overdue_ms - budget.round_ms - budget.probe_ms
        passes = 1 + spare_ms // pass_ms
        share = ceil((others + self._audits) / passes) if passes > 1 else 0
        return share if share < others + self._audits else 0
