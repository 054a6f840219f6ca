"""A paced simulation, as its cabs see it."""

from collections.abc import Callable
from concurrent.futures import Future

from lzab.api.cab import CabState, ICabHost
from lzab.api.cab_controls import CabInput
from lzab.api.instructor import IInstructor
from lzab.sim.cab.cabs import Cabs

Submit = Callable[[CabInput, str], Future[None]]
"""Takes an input and its author, and has the simulation's thread give it to `Cabs.apply`."""


class CabHost(ICabHost):
    def __init__(self, cabs: Cabs, instructor: IInstructor, submit: Submit) -> None:
        self._cabs, self._instructor, self._submit = cabs, instructor, submit

    def state(self, cab: int) -> CabState:
        field = self._cabs.field
        with field.lock:
            now_ms, trains, view = field.now_ms, self._cabs.trains(cab), self._cabs.view(cab)
        lesson = self._instructor.lesson()
        return CabState(
            time_s=lesson.time_s(now_ms),
            pace=lesson.pace,
            failure=lesson.failure,
            trains=trains,
            view=view,
        )

    def work(self, given: CabInput, author: str = "") -> Future[None]:
        return self._submit(given, author)

    def pace(self) -> float:
        return self._instructor.lesson().pace

    def set_pace(self, pace: float, author: str = "") -> Future[None]:
        return self._instructor.set_pace(pace, author)
