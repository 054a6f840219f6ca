"""Where each driver believes that a crossing is."""

from collections.abc import Collection, Mapping

from lzab.model.d3.ledger import Ledger
from lzab.sim.monitor.authorities.told import DriverRecord, SpokenPermission
from lzab.sim.monitor.authorities.ways import TerritoryWalk
from lzab.sim.monitor.violation import Report


class MeetingJudge:
    def __init__(
        self, walk: TerritoryWalk, drivers: Mapping[str, DriverRecord], report: Report
    ) -> None:
        self._walk, self._drivers, self._report = walk, drivers, report

    def enter(
        self, one: DriverRecord, other: DriverRecord, place: str | None, ledger: Ledger
    ) -> None:
        """It tells the drivers nothing, so it cannot move a crossing that they know."""
        for driver, awaited in ((one, other), (other, one)):
            if place is None:
                driver.awaits.pop(awaited.number, None)
                driver.crosses.pop(awaited.number, None)
                continue
            half = (driver.number, awaited.number, place)
            is_half_over = (awaited.number, driver.number, place) in ledger.meetings
            if awaited.place != place and (half in ledger.meetings or not is_half_over):
                driver.awaits.setdefault(awaited.number, place)
            driver.crosses[awaited.number] = driver.awaits.get(awaited.number, place)

    def move(self, driver: DriverRecord, other: DriverRecord, place: str) -> None:
        """The driver has read back an order to cross the other train at the place."""
        old, theirs = driver.awaits.get(other.number), other.awaits.get(driver.number)
        if driver.place == old:
            theirs = other.crosses.get(driver.number)
        if old and old != place and theirs == old and driver.place and other.place:
            is_released = self._walk.lies_between(old, driver.place, place)
            is_opposing = not self._walk.lies_between(old, other.place, place)
            if is_released and is_opposing:
                text = f"{driver} may go on to {place} while {other} still runs to {old}"
                self._report("crossing-order", (place,), text)
        driver.awaits.pop(other.number, None)
        driver.crosses[other.number] = place
        if other.place != place:
            driver.awaits[other.number] = place

    def check_permission(self, driver: DriverRecord, spoken: SpokenPermission) -> None:
        if spoken.back:
            return
        for other, place in driver.awaits.items():
            if any(stretch.start == place for stretch in spoken.stretches):
                text = f"{driver} may leave {place}, where train {other} has yet to come"
                self._report("crossing-order", (place,), text)

    def reported(self, driver: DriverRecord, places: Collection[str | None]) -> None:
        for other in self._drivers.values():
            if driver.number in other.awaits and other.awaits[driver.number] in places:
                del other.awaits[driver.number]

    def located(self, driver: DriverRecord) -> None:
        if driver.place:
            self.reported(driver, (driver.place,))
        else:
            self.strike_out(driver)

    def strike_out(self, driver: DriverRecord) -> None:
        driver.awaits.clear()
        driver.crosses.clear()
        for other in self._drivers.values():
            other.awaits.pop(driver.number, None)
            other.crosses.pop(driver.number, None)
