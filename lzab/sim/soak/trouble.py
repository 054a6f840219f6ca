"""One seed's faults and careless operator, each at its time."""

from collections.abc import Callable
from functools import partial
from heapq import heappop, heappush
from itertools import count
from random import Random

from lzab.model.breadboard import Defect
from lzab.model.language import parse_command
from lzab.sim.scenario import parse_action
from lzab.sim.simulation import STEP_MS
from lzab.sim.soak.mischief import Mischief, Words, route_words
from lzab.sim.soak.record import RecordedBench
from lzab.sim.soak.tally import Count, Tally

_GAPS_S: dict[Defect | Count, int] = {
    Defect.MODULE: 7200,
    Defect.POINT: 7200,
    Defect.MOTOR: 7200,
    Defect.LAMP: 3600,
    Defect.SECTION: 14_400,
    Defect.DETECTOR: 14_400,
    Defect.CROSSING: 28_800,
    Defect.LINK: 28_800,
    Count.NOISE: 10_800,
    Count.CRASH: 14_400,
    Count.CARELESS: 180,
}
"""The mean time between two of a kind. A vehicle that is not detected may lawfully be run into,
which would end the day, so that fault is left to the storm in tests/random."""
_MOODS = (0.3, 1, 1, 3)
"""Each day multiplies each gap by one of these."""
_LONGEST_S = 600
_LONGEST_ON_BUS_S = 60
_NOISE_PERCENTS = (2, 10, 30, 100)
_ROUTE_SHARE = 0.5
_FLURRY_SHARE = 0.5
"""So many commands are followed by another within seconds, while points still move."""

_Event = tuple[int, int, Callable[[], None]]


class Trouble:
    """Nothing begins after `until_ms`, and what has begun ends by itself."""

    def __init__(self, bench: RecordedBench, seed: int, until_ms: int, tally: Tally) -> None:
        self._bench = bench
        self._simulation = bench.core
        self._until_ms = until_ms
        self._tally = tally
        self._chance = chance = Random(seed)
        self._mischief = Mischief(bench.core.area, chance)
        self._events: list[_Event] = []
        self._order = count()
        self._broken: set[str] = set()
        for kind, gap_s in _GAPS_S.items():
            if isinstance(kind, Count) or kind in self._mischief.defects:
                self._plan(kind, gap_s * chance.choice(_MOODS))

    @property
    def due_ms(self) -> int | None:
        """None once it is all over."""
        return self._events[0][0] if self._events else None

    def advance(self) -> None:
        while self._events and self._events[0][0] <= self._simulation.now_ms:
            heappop(self._events)[2]()

    def _after(self, seconds: float, action: Callable[[], None]) -> None:
        due_ms = self._simulation.now_ms + round(seconds * 1000 / STEP_MS) * STEP_MS
        heappush(self._events, (due_ms, next(self._order), action))

    def _plan(self, kind: Defect | Count, gap_s: float) -> None:
        seconds = self._chance.expovariate(1 / gap_s)
        if self._simulation.now_ms + seconds * 1000 < self._until_ms:
            self._after(seconds, partial(self._strike, kind, gap_s))

    def _strike(self, kind: Defect | Count, gap_s: float) -> None:
        self._plan(kind, gap_s)
        match kind:
            case Count.CARELESS:
                self._meddle()
            case Count.CRASH:
                self._break(kind, "process", ["crash"], ["restart"], _LONGEST_ON_BUS_S)
            case Count.NOISE:
                bus = self._mischief.pick(self._simulation.area.buses)
                noise = ["noise", bus, str(self._mischief.pick(_NOISE_PERCENTS))]
                self._break(kind, f"bus {bus}", noise, ["noise", bus, "0"], _LONGEST_ON_BUS_S)
            # A restart connects every module that the crash has cut off.
            case Defect() if not (kind is Defect.MODULE and self._simulation.crashed):
                fault = self._mischief.fault(kind)
                longest_s = _LONGEST_ON_BUS_S if kind is Defect.MODULE else _LONGEST_S
                self._break(kind, " ".join(fault), ["fail", *fault], ["repair", *fault], longest_s)

    def _break(self, kind: str, what: str, begin: Words, end: Words, longest_s: int) -> None:
        """As many last a second as a minute."""
        if what not in self._broken:
            self._broken.add(what)
            self._tally[kind] += 1
            self._do(begin)
            self._after(longest_s ** self._chance.uniform(-0.2, 1), partial(self._mend, what, end))

    def _mend(self, what: str, words: Words) -> None:
        if words[:2] == ["repair", "module"] and self._simulation.crashed:
            self._after(1, partial(self._mend, what, words))
            return
        self._broken.remove(what)
        self._do(words)

    def _do(self, words: Words) -> None:
        self._bench.do(parse_action(words, self._simulation.area))

    def _meddle(self) -> None:
        chance = self._chance
        if chance.random() < _ROUTE_SHARE:
            words = route_words(self._mischief.itinerary()) + ["now"] * (chance.random() < 0.8)
        else:
            words = self._mischief.command(self._simulation.snapshot())
        verdict = self._simulation.add_action(parse_command(words)).result()
        self._tally[Count.CARELESS] += 1
        self._tally[Count.ACCEPTED] += verdict.accepted
        if chance.random() < _FLURRY_SHARE:
            self._after(chance.uniform(0, 4), self._meddle)
