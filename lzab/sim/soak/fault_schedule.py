"""One seed's faults and meddling, each kind at its own rate."""

from collections.abc import Mapping
from functools import partial
from random import Random

from lzab.api.breadboard import Defect
from lzab.formats.command_language import parse_command
from lzab.sim.soak.combined_faults import CombinedFaults
from lzab.sim.soak.eager_operator import EagerOperator
from lzab.sim.soak.random_actions import RandomActions, Words, route_words
from lzab.sim.soak.tally import Count, Tally
from lzab.sim.soak.timeline import Timeline

Gaps = Mapping[Defect | Count, int]
"""The mean time between two of each kind, in seconds."""

_MOODS = (0.3, 1, 1, 3)
"""Each run multiplies each gap by one of these."""
_LONGEST_S = 600
_LONGEST_ON_BUS_S = 60
_NOISE_PERCENTS = (2, 10, 30, 100)
_ROUTE_SHARE = 0.5
_FLURRY_SHARE = 0.5
"""So many commands are followed by another within seconds, while points still move."""
_EAGER_S = 120
"""How long a spell of the eager operator lasts."""
_TRIES_AT_A_FAULT = 30
_WAITING_SHARE = 0.005
"""A combined fault that fits no train is tried again within this share of its gap."""


class FaultSchedule:
    """Nothing begins after `until_ms`, and what has begun ends by itself."""

    def __init__(
        self, timeline: Timeline, chance: Random, gaps_s: Gaps, until_ms: int, tally: Tally
    ) -> None:
        self._timeline = timeline
        self._simulation = simulation = timeline.simulation
        self._until_ms = until_ms
        self._tally = tally
        self._chance = chance
        self._random_actions = RandomActions(simulation.area, chance)
        self.combined = CombinedFaults(simulation, chance)
        self.operator = EagerOperator(timeline, chance, tally)
        self._broken: set[str] = set()
        area = simulation.area
        lacking = {Count.NOISE: not area.buses, Count.CRASH: False}
        for kind, gap_s in gaps_s.items():
            if isinstance(kind, Count) and lacking.get(kind, not area.table):
                continue
            if isinstance(kind, Count) or kind in self._random_actions.defects:
                self._plan(kind, gap_s * chance.choice(_MOODS))

    def combine(self, kind: Count) -> bool:
        """Begin a combined fault, with the operator waiting for it. False if no train fits it."""
        script = [] if self._simulation.crashed else self.combined.kinds[kind]()
        if script:
            self._tally[kind] += 1
            struck = tuple(words[2] for _, words in script if words[1] in ("shunting", "section"))
            self.operator.look_around(struck, _TRIES_AT_A_FAULT)
            self._timeline.play(script)
        return bool(script)

    def _plan(self, kind: Defect | Count, gap_s: float) -> None:
        self._strike_after(self._chance.expovariate(1 / gap_s), kind, gap_s)

    def _strike_after(self, seconds: float, kind: Defect | Count, gap_s: float) -> None:
        if self._simulation.now_ms + seconds * 1000 < self._until_ms:
            self._timeline.after(seconds, partial(self._strike, kind, gap_s))

    def _strike(self, kind: Defect | Count, gap_s: float) -> None:
        match kind:
            case Count.CARELESS:
                self._meddle()
            case Count.EAGER:
                self._tally[kind] += 1
                self.operator.work(_EAGER_S)
            case Count.CRASH:
                self._break(kind, "process", ["crash"], ["restart"], _LONGEST_ON_BUS_S)
            case Count.NOISE:
                bus = self._random_actions.pick(self._simulation.area.buses)
                noise = ["noise", bus, str(self._random_actions.pick(_NOISE_PERCENTS))]
                self._break(kind, f"bus {bus}", noise, ["noise", bus, "0"], _LONGEST_ON_BUS_S)
            case Defect():
                fault = self._random_actions.fault(kind)
                longest_s = _LONGEST_ON_BUS_S if kind is Defect.MODULE else _LONGEST_S
                self._break(kind, " ".join(fault), ["fail", *fault], ["repair", *fault], longest_s)
            case _ if not self.combine(kind):
                self._strike_after(self._chance.uniform(1, gap_s * _WAITING_SHARE), kind, gap_s)
                return
        self._plan(kind, gap_s)

    def _break(self, kind: str, what: str, begin: Words, end: Words, longest_s: int) -> None:
        """As many last a second as a minute."""
        if what not in self._broken and self._timeline.do(begin):
            self._broken.add(what)
            self._tally[kind] += 1
            lasts_s = longest_s ** self._chance.uniform(-0.2, 1)
            self._timeline.after(lasts_s, partial(self._mend, what, end))

    def _mend(self, what: str, words: Words) -> None:
        self._broken.remove(what)
        self._timeline.do(words)

    def _meddle(self) -> None:
        chance = self._chance
        if chance.random() < _ROUTE_SHARE:
            words = route_words(self._random_actions.itinerary()) + ["now"] * (
                chance.random() < 0.8
            )
        else:
            words = self._random_actions.command(self._simulation.snapshot())
        verdict = self._simulation.add_action(parse_command(words)).result()
        self._tally[Count.CARELESS] += 1
        self._tally[Count.ACCEPTED] += verdict.accepted
        if chance.random() < _FLURRY_SHARE:
            self._timeline.after(chance.uniform(0, 4), self._meddle)
