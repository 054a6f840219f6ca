"""One seeded day of D3 working in which trains are only numbers and switches, and so quick."""

from collections import Counter
from itertools import pairwise
from random import Random

from lzab.api.breadboard import Defect, SetOccupied
from lzab.formats.command_language import parse_command
from lzab.model.area import Area
from lzab.model.aspects import Meaning
from lzab.model.d3 import commands as d
from lzab.model.reasons import Cause
from lzab.model.routes import Route, RouteKind
from lzab.sim.simulation import STEP_MS
from lzab.sim.soak.careless_dispatcher import CarelessDispatcher
from lzab.sim.soak.fault_schedule import FaultSchedule, Gaps
from lzab.sim.soak.random_actions import Words
from lzab.sim.soak.record import RecordedBench
from lzab.sim.soak.recovery import Maintainer
from lzab.sim.soak.report import SoakReport, failure_of
from lzab.sim.soak.tally import Count, PermissionCounter, RouteCounter, Tally
from lzab.sim.soak.timeline import Script, Timeline

COMMANDS = 4000
GAPS_S: Gaps = {
    Defect.MODULE: 7200,
    Defect.SECTION: 3600,
    Defect.DETECTOR: 3600,
    Count.CARELESS: 3600,
}
_SHARES = {"pause": 0.02, "crash": 0.002, "stray": 0.002, "departure": 0.004, "mend": 0.003}
"""Of the commands, after which each happens."""
_LOST_SHARE = 0.006
"""Of the commands, in the midst of which the interlocking crashes."""
_TRUE_SHARE = 0.9
"""Of the reports, before which the track circuits show the train where it is said to be."""
_OVERRULED_SHARE = 0.5
"""Of the reports that a track circuit refuses, after which the train is located."""
_PAUSES_S = (1, 10, 10, 30, 60, 120, 900)
_SETTLING_MS = 1500
_SECTION_S = 12


class PaperDay:
    def __init__(self, area: Area, seed: int, commands: int = COMMANDS) -> None:
        self._area, self._seed, self._commands = area, seed, commands
        self._tally: Tally = Counter()
        self._chance = Random(seed)
        self._bench = RecordedBench(area)
        self.simulation = simulation = self._bench.core
        self._timeline = Timeline(self._bench)
        self._dispatcher = CarelessDispatcher(area, self._chance)
        self._maintainer = Maintainer(simulation)
        FaultSchedule(self._timeline, self._chance, GAPS_S, 2**62, self._tally)
        RouteCounter(simulation, self._tally)
        PermissionCounter(simulation, self._tally)
        stubs = [name for stub in area.d3.stubs.values() for name in stub.sections]
        detected = [name for name, section in area.sections.items() if section.detected]
        self._circuits = [name for name in detected if name in area.d3.elements] + stubs
        self._tracks = [name for name in self._circuits if name not in area.line_of]
        self._strays: set[str] = set()
        """The sections whose switches contradict the ledger."""
        self._departures = [r for r in area.table if r.end in stubs and r.kind is RouteKind.TRAIN]

    def run(self) -> SoakReport:
        simulation, failure = self.simulation, None
        began_ms = simulation.now_ms
        events = (self._pause, self._crash, self._stray, self._depart, self._mend)
        try:
            for _ in range(self._commands):
                self._give(self._dispatcher.on_paper(simulation.snapshot()))
                for event, share in zip(events, _SHARES.values(), strict=True):
                    if self._chance.random() < share:
                        event()
                if simulation.monitor.violations:
                    break
            self._bench.finish()
        except Exception as error:
            failure = failure_of(error, simulation)
        self._tally[Count.SECONDS] = (simulation.now_ms - began_ms) // 1000
        return SoakReport(self._seed, self._tally, failure)

    def _give(self, words: Words) -> None:
        command, simulation = parse_command(words), self.simulation
        self._tally[Count.DISPATCHED] += 1
        if isinstance(command, d.Arrived) and self._chance.random() < _TRUE_SHARE:
            self._pass_stubs(command)
            stand = simulation.snapshot().ledger.stand_of(command.train)
            if stand and stand.track in self._tracks and stand.track != command.track:
                self._switch(stand.track, False)
            if command.track in self._tracks:
                self._switch(command.track or "", True)
        if self._chance.random() < _LOST_SHARE and simulation.preview(command).result().accepted:
            self._tally[Count.LOST] += 1
            simulation.crash(command)
            self._restart()
        else:
            verdict = simulation.add_action(command).result()
            self._tally[Count.OBEYED] += verdict.accepted
            is_contradicted = any(each.cause is Cause.CONTRADICTED for each in verdict.refusals)
            if isinstance(command, d.Arrived) and is_contradicted:
                self._overrule(command)
        standing = {stand.track for stand in simulation.snapshot().ledger.stands}
        for name in self._tracks:
            if name not in self._strays:
                self._switch(name, name in standing)

    def _overrule(self, report: d.Arrived) -> None:
        if self._chance.random() < _OVERRULED_SHARE:
            self._timeline.do(["locate", report.train, report.track or "none", "asdf"])

    def _pass_stubs(self, report: d.Arrived) -> None:
        """The train leaves or enters a signalled station, with no route."""
        area, given = self._area, self.simulation.snapshot().ledger.permission_of(report.train)
        if not (given and given.may_move and report.place in (leg.goal for leg in given.legs)):
            return
        for leg in given.legs:
            if stub := area.d3.stubs.get(leg.line):
                way = [area.layout.after(area.signals[stub.entry]), *stub.sections]
                way = way if leg.start == stub.station else way[::-1]
                self._switch(way[0], True)
                for behind, ahead in pairwise(way):
                    self._switch(ahead, True)
                    self._switch(behind, False)
                self._switch(way[-1], False)
            if leg.goal == report.place:
                return

    def _switch(self, section: str, occupied: bool) -> None:
        if self.simulation.field.is_switched(section) != occupied:
            self.simulation.field.apply(SetOccupied(section, occupied))
            self._wait(_SETTLING_MS)

    def _wait(self, duration_ms: int) -> None:
        self._timeline.run_until(self.simulation.now_ms + duration_ms // STEP_MS * STEP_MS)

    def _pause(self) -> None:
        self._wait(self._chance.choice(_PAUSES_S) * 1000)

    def _crash(self) -> None:
        self.simulation.crash()
        self._restart()

    def _restart(self) -> None:
        self._tally[Count.CRASH] += 1
        self._wait(self._chance.choice((STEP_MS, 3000, 60_000)))
        self.simulation.restart()
        self._wait(self._chance.choice((STEP_MS, 3000)))

    def _stray(self) -> None:
        """A vehicle appears where no train may be, or a standing train goes."""
        if self._circuits and (name := self._chance.choice(self._circuits)) not in self._strays:
            self._tally[Count.STRAY] += 1
            self._strays.add(name)
            self._switch(name, not self.simulation.field.is_switched(name))
            self._wait(_SECTION_S * 1000)
            self._timeline.after(self._chance.choice(_PAUSES_S[:-1]), lambda: self._end_stray(name))

    def _end_stray(self, name: str) -> None:
        self._strays.remove(name)
        self._timeline.do(["vacate", name])

    def _depart(self) -> None:
        """A route onto a D3 line, with a permission or not. A train takes it if it clears."""
        if not self._departures:
            return
        route = self._chance.choice(self._departures)
        for _ in range(2):  # one permission must not serve two trains
            if not self._timeline.do(["route", route.start, route.end, "now"]):
                return
            self._wait(_SECTION_S * 1000)
            is_clear = self.simulation.field.aspects[route.start].meaning is Meaning.PROCEED
            if not is_clear or self._chance.random() < 0.3:
                self._timeline.after(60, lambda: self._timeline.do(["cancel", route.start]))
                return
            script = self._run_over(route)
            self._timeline.play(script)
            self._wait(round(sum(seconds for seconds, _ in script) + _SECTION_S) * 1000)

    def _run_over(self, route: Route) -> Script:
        area = self._area
        stub = area.d3.stubs[area.line_of[route.end].name].sections
        start = area.layout.before(area.signals[route.start])
        sections = list(dict.fromkeys((start, *route.sections, *stub)))
        script: Script = [(0, ["occupy", start])]
        for behind, ahead in pairwise(sections):
            script += [(_SECTION_S, ["occupy", ahead]), (3, ["vacate", behind])]
        return [*script, (_SECTION_S, ["vacate", sections[-1]])]

    def _mend(self) -> None:
        self._tally[Count.MENDING] += sum(map(self._timeline.do, self._maintainer.round()))
