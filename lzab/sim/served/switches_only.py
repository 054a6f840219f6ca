"""A day's route setting as an ITraffic, which refuses every change of the plan."""

from concurrent.futures import Future

from lzab.api.traffic import ITraffic, TrafficState
from lzab.model.reasons import Cause, Reason, Verdict
from lzab.model.timetable import Timetable
from lzab.model.traffic_commands import SwitchAutomatic, TrafficCommand
from lzab.traffic.route_setting.controller import RouteSetter


class SwitchesOnly(ITraffic):
    def __init__(self, setter: RouteSetter, timetable: Timetable) -> None:
        self._setter, self._timetable = setter, timetable

    def state(self) -> TrafficState:
        return TrafficState(switches=self._setter.stations(), waiting=self._setter.waiting())

    def timetable(self) -> Timetable:
        return self._timetable

    def give(self, command: TrafficCommand, author: str = "") -> Future[Verdict]:
        future: Future[Verdict] = Future()
        if isinstance(command, SwitchAutomatic) and command.station in self._setter.stations():
            self._setter.switch(command.station, command.on)
            future.set_result(Verdict())
        else:
            future.set_result(Verdict((Reason("", Cause.WRONG_KIND),)))
        return future
