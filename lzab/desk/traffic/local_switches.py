"""A fixed timetable and a route setter in this process, as ITraffic."""

from concurrent.futures import Future

from lzab.api.automatic import IAutomatic
from lzab.api.traffic import ITraffic, TrafficState
from lzab.model.reasons import Verdict
from lzab.model.timetable import Timetable
from lzab.model.traffic_commands import SwitchAutomatic, TrafficCommand


class LocalSwitches(ITraffic):
    def __init__(self, timetable: Timetable | None, automatic: IAutomatic | None) -> None:
        self._timetable, self._automatic = timetable or Timetable(()), automatic

    def state(self) -> TrafficState:
        if automatic := self._automatic:
            return TrafficState(switches=dict(automatic.stations()), waiting=automatic.waiting())
        return TrafficState()

    def timetable(self) -> Timetable:
        return self._timetable

    def give(self, command: TrafficCommand, author: str = "") -> Future[Verdict]:
        assert self._automatic
        assert isinstance(command, SwitchAutomatic)
        self._automatic.switch(command.station, command.on)
        answer: Future[Verdict] = Future()
        answer.set_result(Verdict())
        return answer
