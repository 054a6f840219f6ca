"""What can be known before an exercise runs about whether its timed lines will work."""

from lzab.api.breadboard import Fault, SetFault
from lzab.api.instructor import DriverLapse, ExtraTrain, HoldTrain, Instruction, RemoveTrain
from lzab.formats.command_language import unknown_word
from lzab.model.area import Area
from lzab.model.errors import InputError
from lzab.model.timetable import Timetable
from lzab.sim.day.timetable import extra_service
from lzab.traffic.route_setting.journey import Journey
from lzab.traffic.route_setting.routes import RouteIndex
from lzab.traffic.route_setting.vehicle_diagrams import end_s
from lzab.traffic.timetable.times import time_text


class MishapCheck:
    def __init__(self, area: Area, timetable: Timetable, start_s: int) -> None:
        self._routes, self._start_s = RouteIndex(area), start_s
        self._services = {service.number: service for service in timetable.services}
        self._removed: set[str] = set()
        self._faults: set[Fault] = set()

    def follow(self, instruction: Instruction, time_s: int) -> None:
        """Give them in order of time. Raises InputError."""
        match instruction:
            case HoldTrain(number, _):
                self._require_train(number)
            case DriverLapse(number, _):
                self._require_train(number)
                points = self._routes.area.operating_points
                if not any(call.place in points for call in self._services[number].calls):
                    raise InputError(f"train {number} comes to no operating point")
            case RemoveTrain(number):
                self._require_train(number)
                while number and number not in self._removed:
                    self._removed.add(number)
                    number = self._services[number].becomes or ""
            case ExtraTrain(number, start, end):
                if number in self._services:
                    raise InputError(f"there is already a train {number}")
                service = extra_service(self._routes, number, start, end, time_s)
                self._services[number] = service
                if not Journey((service,), self._routes).beginnings():
                    raise InputError(f"the route table has no way from {start} to {end}")
            case SetFault(fault, True):
                self._faults.add(fault)
            case SetFault(fault, False):
                if fault not in self._faults:
                    raise InputError("nothing to repair: no earlier line has this fault")
                self._faults.remove(fault)

    def _require_train(self, number: str) -> None:
        if number not in self._services:
            raise unknown_word(number, self._services, "a train of the timetable by then")
        if number in self._removed:
            raise InputError(f"train {number} has been removed by then")
        if (ended_s := end_s(self._services[number])) < self._start_s:
            raise InputError(f"train {number} ends at {time_text(ended_s)}, before the start")
