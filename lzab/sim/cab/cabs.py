"""The cabs of one simulation, one to a train."""

from lzab.api import cab_controls as c
from lzab.api.cab import DrivableTrain
from lzab.api.cab_view import CabView
from lzab.model.errors import InputError, one_line
from lzab.sim.cab.crew import CabCrews
from lzab.sim.cab.human_driver import HumanDriver


class Cabs:
    """Only `apply` changes the simulation: the same inputs at the same times give the same run."""

    def __init__(self, crews: CabCrews) -> None:
        self._crews = crews
        self.field = crews.trackside.field
        self._seats: dict[int, HumanDriver] = {}

    def apply(self, given: c.CabInput) -> list[str]:
        """Returns what a journal should say of it. Raises InputError, and changes nothing then."""
        with self.field.lock:
            seat = self._seats.get(given.cab)
            match given.control:
                case c.TakeOver() as take:
                    return self._take(given.cab, take)
                case c.HandBack():
                    return self._leave(given.cab, brakes=False)
                case c.Abandon():
                    return self._leave(given.cab, brakes=True)
                case _ if seat is None or not seat.is_on_the_line:
                    raise InputError("this cab has no train")
                case c.MoveLever(position):
                    seat.move_lever(position)
                case c.Press(button, down):
                    seat.press(button, down)
                case c.TurnSwitch(position):
                    seat.turn_switch(position)
                case c.Disturb(disturbance):
                    seat.disturb(disturbance)
                case c.RestartEmulator():
                    seat.restart_emulator()
            return []

    def abandoning(self) -> list[c.CabInput]:
        """The inputs that empty every cab, as is due after a replay, when no driver is there."""
        with self.field.lock:
            return [c.CabInput(cab, c.Abandon()) for cab in self._seats]

    def view(self, cab: int) -> CabView | None:
        with self.field.lock:
            return seat.view() if (seat := self._seats.get(cab)) else None

    def trains(self, cab: int) -> tuple[DrivableTrain, ...]:
        with self.field.lock:
            taken = {seat.train for other, seat in self._seats.items() if other != cab}
            found = []
            for listed in self._crews.trains.list():
                if train := self._crews.trains.get(listed.number):
                    protection, distance_m = self._crews.trackside.protection_ahead(train)
                    found.append(
                        DrivableTrain(
                            number=train.number,
                            section=train.steps[-1].section,
                            taken=train in taken,
                            protection=protection,
                            protection_m=distance_m,
                        )
                    )
            return tuple(found)

    def _take(self, cab: int, take: c.TakeOver) -> list[str]:
        if (train := self._crews.trains.get(take.number)) is None:
            raise InputError(one_line(f"there is no train {take.number:.40}"))
        if any(seat.train is train for other, seat in self._seats.items() if other != cab):
            raise InputError(f"train {train.number} is driven from another cab")
        notes = self._leave(cab, brakes=False)
        self._seats[cab] = HumanDriver(self._crews, train.number, take.category)
        system = f"PZB 90 {take.category}" if take.category else "LS-90"
        return [*notes, f"took over train {train.number} in a cab, under {system}"]

    def _leave(self, cab: int, *, brakes: bool) -> list[str]:
        seat = self._seats.pop(cab, None)
        if seat is None or not seat.is_on_the_line:
            return []
        if brakes:
            seat.abandon()
            return [f"left the cab of train {seat.train.number}, which brakes to a stand"]
        seat.leave()
        return [f"handed train {seat.train.number} back to its driver"]
