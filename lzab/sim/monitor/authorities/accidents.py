"""Simulated trains in D3 territory, against what their drivers were told."""

from lzab.api.breadboard import Defect
from lzab.model import commands as c
from lzab.model.d3 import commands as d
from lzab.model.elements import Drive
from lzab.sim.monitor.authorities.permissions import PermissionJudge
from lzab.sim.monitor.violation import Report
from lzab.sim.trains.fleet import Accident, ITrainWatcher, Trains
from lzab.sim.trains.train import Train


class AccidentJudge(ITrainWatcher):
    def __init__(self, trains: Trains, permissions: PermissionJudge, report: Report) -> None:
        self._trains, self._drivers, self._report = trains, permissions.drivers, report
        self._area = area = trains.field.area
        walk = permissions.walk
        self._territory = {name for line in walk.lines for name in area.lines[line].sections}
        self._territory.update(*walk.sections_of.values())
        self._misplaced: set[Train] = set()
        """Their last report or entry was false, or their drivers have disobeyed since."""
        trains.watch(self)

    def told(self, command: c.Command) -> None:
        match command:
            case d.Arrived(number) | d.Locate(number) | c.SetTrain(_, str() as number):
                if train := self._trains.get(number):
                    driver = self._drivers.get(number)
                    is_cut_short = isinstance(command, d.Locate) and (
                        train.speed_mps > 0 or train.authority.permitted_to is not None
                    )
                    covered = self._territory.intersection(train.sections)
                    if is_cut_short or covered - (driver.reach if driver else set()):
                        self._misplaced.add(train)
                    elif not isinstance(command, c.SetTrain):
                        self._misplaced.discard(train)

    def entered(self, train: Train) -> None:
        if train.defiant or (train.passage and train.passage.defied):
            self._misplaced.add(train)
        section, driver = train.steps[-1].section, self._drivers.get(train.number)
        is_new = len(train.steps) > 1 and train.steps[-2].section != section
        by_word = train.passage is not None and train.passage.by_word
        is_outside = section in self._territory and not (driver and section in driver.reach)
        if is_new and by_word and is_outside and train not in self._misplaced:
            self._misplaced.add(train)
            text = f"train {train.number} obeys, but runs into {section}, which it was not given"
            self._report("astray", (section,), text)

    def left(self, train: Train) -> None:
        if not train.steps:
            self._misplaced.discard(train)

    def turned(self, train: Train) -> None:
        """A permission holds for both directions."""

    def wrecked(self, accident: Accident, trains: tuple[Train, ...]) -> None:
        point = self._area.points.get(accident.place)
        section = point.section if point else accident.place
        faults = (self._trains.field.has(f, accident.place) for f in (Defect.POINT, Defect.MOTOR))
        if point and point.drive is Drive.SPRING and any(faults):
            return  # only the driver can see its dark indicator
        if section in self._territory and not any(self._is_excused(t, section) for t in trains):
            check = "derailment" if accident.derailed else "collision"
            self._report(check, (accident.place,), str(accident))

    def _is_excused(self, train: Train, section: str) -> bool:
        """Its driver disobeys, or it is where the dispatcher could not know it to be."""
        if train.defiant or (train.passage and train.passage.defied):
            return True
        driver = self._drivers.get(train.number)
        if driver and section in driver.reach:
            return False
        return train in self._misplaced or not (driver and driver.reach)
