"""One seeded day of a soak: the timetable under faults and meddling, and then the recovery."""

from collections import Counter
from dataclasses import replace
from math import ceil
from random import Random

from lzab.api.breadboard import Defect
from lzab.api.waiting_reasons import WaitReason
from lzab.formats.command_language import join_words, parse_command
from lzab.model.area import Area
from lzab.model.timetable import Timetable
from lzab.sim.day.day import STANDSTILL_S, Day
from lzab.sim.simulation import STEP_MS
from lzab.sim.soak.fault_schedule import FaultSchedule, Gaps
from lzab.sim.soak.meddling_dispatcher import MeddlingDispatcher
from lzab.sim.soak.random_actions import Words
from lzab.sim.soak.record import RecordedBench, ScenarioLine
from lzab.sim.soak.recovery import Maintainer
from lzab.sim.soak.report import Failure, SoakReport, failure_of
from lzab.sim.soak.tally import Count, PermissionCounter, RouteCounter, Tally
from lzab.sim.soak.timeline import Timeline
from lzab.sim.trains.fleet import Accident
from lzab.traffic.route_setting.vehicle_diagrams import end_s

GAPS_S: Gaps = {
    Defect.MODULE: 7200,
    Defect.POINT: 7200,
    Defect.MOTOR: 7200,
    Defect.LAMP: 3600,
    Defect.SECTION: 14_400,
    Defect.DETECTOR: 14_400,
    Defect.CROSSING: 28_800,
    Defect.LINK: 28_800,
    Defect.SUPPLY: 28_800,
    Count.NOISE: 10_800,
    Count.CRASH: 14_400,
    Count.POWER_CUT: 14_400,
    Count.VANISHING: 28_800,
    Count.GAP: 28_800,
    Count.DIP: 14_400,
    Count.CARELESS: 180,
    Count.EAGER: 3600,
}
"""Calling-on may lawfully wreck a train, which would end the day, so the soak has none."""
TROUBLED_SHARE = 0.9
"""Of the timetable's span."""
ROUND_MS = 60_000
"""Between two rounds of the maintainer."""


class SoakDay:
    def __init__(
        self, area: Area, timetable: Timetable, seed: int, *, skipping: bool = True
    ) -> None:
        self._seed = seed
        self._tally: Tally = Counter()
        self._bench = RecordedBench(area, skipping=skipping)
        self.simulation = simulation = self._bench.core
        self._began_ms = simulation.now_ms
        # Cab equipment would take a turn in every step of its train.
        services = tuple(replace(service, protection=None) for service in timetable.services)
        self.day = Day(simulation, Timetable(services))
        span_ms = self.day.midnight_ms + max(map(end_s, services)) * 1000 - simulation.now_ms
        until_ms = simulation.now_ms + round(span_ms * TROUBLED_SHARE)
        self._timeline = Timeline(self._bench)
        schedule = FaultSchedule(self._timeline, Random(seed), GAPS_S, until_ms, self._tally)
        schedule.combined.spares_blind_spots = True
        self._dispatcher = MeddlingDispatcher(
            self._timeline, Random(f"dispatcher {seed}"), until_ms, self._tally
        )
        self._maintainer = Maintainer(simulation)
        self._round_ms = simulation.now_ms + ROUND_MS
        RouteCounter(simulation, self._tally)
        PermissionCounter(simulation, self._tally)

    def run(self) -> SoakReport:
        simulation, tally = self.simulation, self._tally
        try:
            failure = self._play()
        except Exception as error:
            failure = failure_of(error, simulation)
        tally[Count.TRAINS] = self.day.outcome().trains_run
        tally[Count.SECONDS] = (simulation.now_ms - self._began_ms) // 1000
        tally[Count.DAMAGED] = sum(wire.noise.damaged for wire in simulation.buses.wires.values())
        return SoakReport(self._seed, tally, failure)

    def _play(self) -> Failure | None:
        simulation, day = self.simulation, self.day
        accidents = simulation.trains.accidents
        while self._timeline.due_ms is not None and not accidents:
            self._run_until(simulation.now_ms + ROUND_MS)
        patience_ms = simulation.now_ms + STANDSTILL_S * 1000
        while not (day.finished or accidents):
            if day.stalled and simulation.now_ms > patience_ms:
                return self._stranded()
            self._run_until(simulation.now_ms + ROUND_MS)
        self._bench.finish()
        return self._wrecked(accidents[0]) if accidents else None

    def _run_until(self, end_ms: int) -> None:
        """In whole steps, so that the waits of the record can be added up."""
        simulation, day = self.simulation, self.day
        while (now_ms := simulation.now_ms) < end_ms and not simulation.trains.accidents:
            if now_ms >= self._round_ms:
                self._maintain()
            self._timeline.advance()
            day.advance(now_ms)
            if not day.automatic.admission.has_way_out:
                self._give(self._maintainer.averting())
            elif signals := day.automatic.misleading():
                self._give(self._maintainer.averting(signals))
            due_ms = min(day.due_ms, end_ms, self._round_ms, self._timeline.due_ms or end_ms)
            due_ms = max(due_ms, now_ms + STEP_MS)
            simulation.wait(ceil((due_ms - now_ms) / STEP_MS) * STEP_MS, until_news=True)

    def _maintain(self) -> None:
        self._round_ms += ROUND_MS
        if self.simulation.crashed:
            return
        self._give([*self._maintainer.round(), *self._dispatcher.tidy()])
        automatic = self.day.automatic
        if any(waiting.hold is WaitReason.OVERRULED for waiting in automatic.waiting()):
            for station in automatic.stations():  # this hands the trains back
                automatic.switch(station, False)
                automatic.switch(station, True)

    def _give(self, commands: list[Words]) -> None:
        for words in commands:
            verdict = self.simulation.add_action(parse_command(words)).result()
            self._tally[Count.MENDING] += verdict.accepted

    def _wrecked(self, accident: Accident) -> Failure:
        """No driver here disobeys, so even an accident that the monitor excuses needs a look."""
        faults = self.simulation.field.faults
        hidden = sorted(fault.name for fault in faults if fault.defect is Defect.SHUNTING)
        text = f"accident that the monitor excuses: {accident}"
        text += f", while no train is detected in {', '.join(hidden)}" if hidden else ""
        ending = ScenarioLine(0, join_words(["expect", "vehicle", accident.numbers[0], "standing"]))
        return Failure(text, (*self.simulation.script(), ending), None)

    def _stranded(self) -> Failure:
        """Its scenario ends by expecting the trains to be gone."""
        stranded = self.day.outcome().stranded
        lines = [f"stranded after the faults had stopped: {', '.join(stranded)}"]
        script = self.simulation.script()
        for train in self.simulation.trains.list():
            if train.number in stranded:
                lines.append(f"train {train.number} stands in {', '.join(train.sections)}")
                script.append(
                    ScenarioLine(0, join_words(["expect", "section", train.sections[-1], "free"]))
                )
        lines += map(str, self.day.automatic.waiting())
        return Failure("\n".join(lines), tuple(script), None)
