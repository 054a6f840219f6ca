"""An exercise worked by a script, under the monitor."""

from dataclasses import dataclass, field

from lzab.api.instructor import ExtraTrain, HoldTrain
from lzab.formats.command_language import parse_command, split_line
from lzab.sim.day.day import Day
from lzab.sim.instructor_words import parse_instruction
from lzab.sim.simulation import Simulation
from lzab.traffic.route_setting.vehicle_diagrams import end_s
from lzab.traffic.timetable.times import TimeReader

LOOK_MS = 5000
"""The trainee gives at most one command for each train in this time."""


@dataclass
class Outcome:
    delays_min: dict = field(default_factory=dict)
    """The worst of each train that should have run its course within the exercise."""
    stranded: list = field(default_factory=list)
    left_undone: list = field(default_factory=list)
    alarms: list = field(default_factory=list)


def work(exercise, *scripts):
    """A script's steps are separated by commas. A time waits, and so does a refused command."""
    simulation = Simulation(exercise.area)
    day = Day(simulation, exercise.timetable)
    day.run(round((exercise.start_s - day.time_s()) * 1000))
    for station in exercise.manual:
        day.automatic.switch(station, False)
    mishaps, steps = list(exercise.mishaps), [script.split(", ") for script in scripts]
    while day.time_s() < exercise.end_s:
        while mishaps and mishaps[0].time_s <= day.time_s():
            match action := parse_instruction(split_line(mishaps.pop(0).line), exercise.area):
                case HoldTrain(number, minutes):
                    day.delay(number, minutes * 60)
                case ExtraTrain(number, start, end):
                    day.add_train(number, start, end)
                case _:
                    simulation.field.apply(action)
        for own in steps:
            if own and _is_done(own[0], day):
                del own[0]
        day.run(LOOK_MS)
    due = [
        service.number
        for service in exercise.timetable.services
        if exercise.start_s < end_s(service) < exercise.end_s
    ]
    return Outcome(
        delays_min={number: day.worst_delays_s.get(number, 0) // 60 for number in due},
        stranded=[number for number in due if number in day.outcome().stranded],
        left_undone=[own[0] for own in steps if own],
        alarms=[str(alarm) for alarm in simulation.snapshot().alarms],
    )


def _is_done(step, day):
    simulation = day.simulation
    match step.split():
        case [time] if ":" in time:
            return day.time_s() >= TimeReader([]).seconds(time)
        case [number, "on", section]:
            return any(t.number == number and t.section == section for t in day.trains())
    return simulation.add_action(parse_command(split_line(step))).result().accepted
