"""The track circuits of D3 territory against what drivers were told, and the alarms owed."""

from collections.abc import Iterable, Iterator, Mapping
from math import inf

from lzab.api.breadboard import Defect
from lzab.model.reasons import Alarm, AlarmKind
from lzab.sim.field import Field
from lzab.sim.monitor.authorities.told import DriverRecord, SpokenPermission, Stretch
from lzab.sim.monitor.authorities.ways import TerritoryWalk
from lzab.sim.monitor.violation import Report

_Owed = tuple[AlarmKind, str]
"""An alarm, with its section or, if a report is overdue, its train."""

_AT_ONCE_MS = 200
_SLOW_REACTIONS = 3
"""No signal hangs on these checks, so they always allow for a noisy bus."""


class Circuits:
    def __init__(
        self,
        field: Field,
        walk: TerritoryWalk,
        drivers: Mapping[str, DriverRecord],
        report: Report,
        reaction_ms: int,
    ) -> None:
        self._field, self._drivers, self._report = field, drivers, report
        self._area = area = field.area
        self.grace_ms = _SLOW_REACTIONS * reaction_ms + area.timing.clearing_ms
        on_lines = (name for line in sorted(walk.lines) for name in area.lines[line].sections)
        names = (*on_lines, *(name for each in walk.sections_of.values() for name in each))
        self._readings: dict[str, tuple[bool | None, int]] = {
            name: (None, field.now_ms) for name in names if area.sections[name].detected
        }
        """Whether each shows a vehicle, or None if it is faulty, and since when."""
        self._entered_ms: dict[str, int] = {}
        """When a section went from free to occupied, unless that has been dealt with."""
        self._stood: dict[str, str] = {}
        """By track, the recorded train that it has shown."""
        self._owed_ms: dict[_Owed, float] = {}
        self._raised: set[_Owed] = set()
        self._alarms: set[Alarm] = set()
        self.suspect: set[str] = set()
        """Lines that may hold a vehicle with no permission."""
        self.due_ms = inf
        self.read()

    def read(self) -> bool:
        """Returns whether a reading has changed."""
        changed = False
        for name, (old, since_ms) in self._readings.items():
            if (new := self._reading(name)) != old:
                changed = True
                self._readings[name] = (new, self._field.now_ms)
                if new is None:
                    self._stood.pop(name, None)
                elif old is not None and self._field.now_ms - since_ms > self.grace_ms:
                    kind = AlarmKind.UNPERMITTED if new else AlarmKind.LEFT_UNPERMITTED
                    self._raised.discard((kind, name))
                    if new:
                        self._entered_ms[name] = self._field.now_ms
        return changed

    def shows_vehicle(self, section: str) -> bool:
        """For so long that the interlocking must know."""
        reading, since_ms = self._readings.get(section, (None, 0))
        return bool(reading) and self._field.now_ms - since_ms > self.grace_ms

    def line_is_free(self, line: str, named: frozenset[str]) -> None:
        self.suspect.discard(line)
        for driver in self._drivers.values():
            if driver.permission:
                driver.permission.accepted |= named
        for name in self._area.lines[line].sections:
            self._entered_ms.pop(name, None)

    def check_permission(
        self, driver: DriverRecord, spoken: SpokenPermission, only: Iterable[str] | None = None
    ) -> None:
        for name in spoken.sections() if only is None else only:
            line = self._area.line_of.get(name)
            if name in driver.berth or name in spoken.accepted or (spoken.yard and not line):
                continue
            if self.shows_vehicle(name):
                self._report("occupied", (name,), f"{driver} is let onto {name}, which is occupied")
                return
            if line and line.name in self.suspect and line.name not in spoken.accepted:
                text = f"{driver} is let onto {line.name}, which may hold a stray train"
                self._report("occupied", (line.name,), text)
                return

    def check_run(
        self, driver: DriverRecord, spoken: SpokenPermission, passed: Iterable[Stretch]
    ) -> None:
        """A train that reports must have been on the stub of each signalled station on its way."""
        for stretch in () if spoken.on_sight else passed:
            stub = self._area.d3.stubs.get(stretch.line)
            if stub and all(self._is_free_since(n, spoken.watched_from_ms) for n in stub.sections):
                text = f"the report of {driver} is taken, but {stretch.line} has never shown it"
                self._report("report", (stretch.line,), text)

    def check_report(self, driver: DriverRecord, spoken: SpokenPermission, left: set[str]) -> None:
        """Of a train that has just been recorded where it says it is."""
        if spoken.on_sight:
            return
        taken = f"the report of {driver} is taken"
        for name in sorted(left.intersection(self._area.line_of) - spoken.accepted):
            if self.shows_vehicle(name):
                self._report("report", (name,), f"{taken}, but {name} behind it is occupied")
        if driver.track and self._is_free_since(driver.track, self._field.now_ms - self.grace_ms):
            self._report("report", (driver.track,), f"{taken}, but {driver.track} is free")

    def _is_free_since(self, section: str, time_ms: float) -> bool:
        reading, since_ms = self._readings.get(section, (None, 0))
        return reading is False and since_ms < time_ms

    def hear(self, alarms: Iterable[Alarm]) -> None:
        self._alarms = alarms = set(alarms)
        for alarm in alarms:
            is_overdue = alarm.trouble is AlarmKind.REPORT_OVERDUE
            self._raised.add((alarm.trouble, alarm.detail.other if is_overdue else alarm.element))

    def warned_of(self, sections: Iterable[str]) -> None:
        """The dispatcher knows that a vehicle may be there, and needs no alarm for it."""
        self._raised.update((AlarmKind.UNPERMITTED, name) for name in sections)

    def restarted(self) -> None:
        self._owed_ms.clear()

    def judge(self, excluded: set[str]) -> None:
        now_ms, known = self._field.now_ms, self._owed_ms
        self.due_ms, self._owed_ms = inf, {}
        self.hear(self._alarms)
        for owed, text in (*self._contradictions(excluded), *self._overdue()):
            kind, name = owed
            since_ms = self._owed_ms[owed] = known.get(owed, now_ms)
            if now_ms <= since_ms + self.grace_ms:
                self.due_ms = min(self.due_ms, since_ms + self.grace_ms + 1)
                continue
            if owed not in self._raised:
                self._raised.add(owed)
                self._report("alarm", (name,), f"there is no alarm although {text}")
            line = self._area.line_of.get(name) if kind is AlarmKind.UNPERMITTED else None
            if line and abs(since_ms - self._entered_ms.pop(name, inf)) < _AT_ONCE_MS:
                self.suspect.add(line.name)

    def _contradictions(self, excluded: set[str]) -> Iterator[tuple[_Owed, str]]:
        for name, (reading, since_ms) in self._readings.items():
            if reading is None or not (reading or name in self._stood):
                continue
            drivers = self._drivers.values()
            if reading and not self.shows_vehicle(name):
                self.due_ms = min(self.due_ms, since_ms + self.grace_ms + 1)
            if not reading:
                driver = self._drivers.get(self._stood[name])
                if driver and driver.track == name and not driver.permission:
                    yield (AlarmKind.LEFT_UNPERMITTED, name), f"{driver} has left {name}"
                else:
                    del self._stood[name]
            elif driver := next((each for each in drivers if name in each.berth), None):
                if self.shows_vehicle(name):
                    self._stood[name] = driver.number
            elif name not in excluded and not any(
                name in each.permission.sections(called_in=True)
                for each in drivers
                if each.permission
            ):
                yield (AlarmKind.UNPERMITTED, name), f"a vehicle is in {name} with no permission"

    def _overdue(self) -> Iterator[tuple[_Owed, str]]:
        awaited = set()
        for driver in self._drivers.values():
            if spoken := driver.permission:
                awaited.add(driver.number)
                due_ms = spoken.timed_from_ms + spoken.allowed_ms if spoken.in_force else inf
                if due_ms <= self._field.now_ms:
                    text = f"the report of {driver} is overdue"
                    yield (AlarmKind.REPORT_OVERDUE, driver.number), text
                else:
                    self.due_ms = min(self.due_ms, due_ms)
        self._raised = {
            (kind, name)
            for kind, name in self._raised
            if kind is not AlarmKind.REPORT_OVERDUE or name in awaited
        }

    def _reading(self, name: str) -> bool | None:
        field, area = self._field, self._area
        supply = area.supply_of.get(name)
        for element in (name, supply.name) if supply else (name,):
            module = area.input_module.get(element)
            if module is None or field.has(Defect.MODULE, module.name):
                return None
        defects = (Defect.DETECTOR, Defect.SECTION, Defect.SHUNTING)
        if field.is_unpowered(name) or any(field.has(defect, name) for defect in defects):
            return None
        return field.is_occupied(name)
