"""An exercise worked by a script, under the monitor."""

from dataclasses import dataclass, field

from lzab.formats.command_language import parse_command, split_line
from lzab.sim.served.repeatable_day import RepeatableDay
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
    played, steps = RepeatableDay(exercise, 0), [script.split(", ") for script in scripts]
    day, simulation = played.day, played.simulation
    while not (played.is_over or played.failure):
        played.step()
        if played.has_started:
            played.slice_ms = LOOK_MS
            for own in steps:
                if own and _is_done(own[0], played):
                    del own[0]
    assert played.failure is None
    assert all(mishap.past and not mishap.problem for mishap in played.mishaps)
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


def _is_done(step, played):
    day = played.day
    match step.split():
        case [time] if ":" in time:
            return day.time_s() >= TimeReader([]).seconds(time)
        case [number, "on", section]:
            return any(t.number == number and t.section == section for t in day.trains())
    return played.take(parse_command(split_line(step)), "trainee").result().accepted
