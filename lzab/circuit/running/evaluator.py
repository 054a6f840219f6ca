"""Clocks a circuit at a cost that depends only on what changes.

Each gate counts its false inputs. A signal that changes moves the counts of the gates that it goes
into, and a gate changes in its turn only when its count leaves or reaches zero.
"""

from collections.abc import Iterable
from heapq import heappop, heappush
from math import inf

from lzab.circuit.running.gates import Gates

MOST_CLOCKS = 1000
"""At one instant. The guard needs a handful."""


class RestlessError(RuntimeError):
    """The circuit's latches keep changing."""


class Evaluator:
    """It agrees with `ReferenceEvaluator` at every clock. Signals go by their literals."""

    def __init__(self, gates: Gates, latched: Iterable[int] = ()) -> None:
        self._readers, self._feeds, self._times = gates.readers, gates.feeds, gates.times
        self._counts = gates.false_inputs.copy()
        self._coming = list(latched)
        """The literals of inputs, latches and timers that are true from the next clock on."""
        self._unclocked = list(gates.feeds)
        self._ends_ms: dict[int, int] = {}
        """Of each timer that runs or has run out."""
        self._heap: list[tuple[int, int]] = []
        self.risen: list[int] = []
        """Each literal that has become true, if only for a moment. Its reader empties it."""

    def __getitem__(self, literal: int) -> bool:
        """Its value during the last clock."""
        return (not self._counts[literal & ~1]) != literal & 1

    def put(self, literal: int, value: bool) -> None:
        """Sets an input, from the next clock on."""
        self._coming.append(literal if value else literal ^ 1)

    @property
    def due_ms(self) -> float:
        """When the next timer runs out."""
        heap = self._heap
        while heap and self._ends_ms.get(heap[0][1]) != heap[0][0]:
            heappop(heap)
        return heap[0][0] if heap else inf

    def settle(self, now_ms: int) -> None:
        """Clocks until another clock at this time would change nothing."""
        for _ in range(MOST_CLOCKS):
            if not (self._coming or self._unclocked or (self._heap and self._heap[0][0] <= now_ms)):
                return
            self.clock(now_ms)
        raise RestlessError(f"the circuit is not at rest after {MOST_CLOCKS} clocks")

    def clock(self, now_ms: int) -> None:
        counts, readers, heap, ends_ms = self._counts, self._readers, self._heap, self._ends_ms
        coming = self._coming
        while heap and heap[0][0] <= now_ms:
            end_ms, timer = heappop(heap)
            if ends_ms.get(timer) == end_ms:
                coming.append(timer)
        risen = []
        for literal in coming:
            if counts[literal & ~1] != literal & 1:
                counts[literal & ~1] = literal & 1
                risen.append(literal)
        for literal in risen:  # which grows meanwhile
            for gate in readers[literal ^ 1]:
                if not counts[gate]:
                    risen.append(gate + 1)
                counts[gate] += 1
            for gate in readers[literal]:
                counts[gate] -= 1
                if not counts[gate]:
                    risen.append(gate)
        self.risen += risen
        if self._unclocked:
            risen += self._unclocked
            self._unclocked = []
        self._coming = coming = []
        for fed in filter(None, map(self._feeds.get, risen)):
            for state, term in fed:
                if (not counts[term & ~1]) == term & 1:
                    ends_ms.pop(state, None)
                    if not counts[state]:
                        coming.append(state + 1)
                elif state not in self._times:
                    if counts[state]:
                        coming.append(state)
                elif state not in ends_ms:
                    ends_ms[state] = end_ms = now_ms + self._times[state]
                    heappush(heap, (end_ms, state))
