"""A quarter of an hour on the passing loop, really played and written to a journal."""

from dataclasses import replace
from functools import cache

from lzab.api.traffic import AUTOMATIC
from lzab.formats.command_language import parse_command, split_line
from lzab.model.events import Event, EventKind
from lzab.model.exercise import BEGINS, INSTRUCTOR
from lzab.model.timetable import Call, Service, Timetable
from lzab.sim.day.day import Day
from lzab.sim.field_words import parse_field_action
from lzab.sim.simulation import Simulation
from lzab.traffic.day_clock import calendar_at
from tests.storage.journal.sample import T0, area_of

CLOCK = calendar_at(T0)
MIDNIGHT_MS = T0 - round(CLOCK.seconds(T0) * 1000)
START_MS = MIDNIGHT_MS + 7 * 3_600_000
END_MS = START_MS + 20 * 60_000
NASTY = '=HYPERLINK("x") <b>&amp;'


def _service(number, minute):
    due_s = 7 * 3600 + minute * 60
    calls = (
        Call(place="line LT", arrival_s=None, departure_s=due_s),
        Call(place="Demo", arrival_s=due_s + 90, departure_s=due_s + 120, track="1K"),
        Call(place="line ST", arrival_s=due_s + 180, departure_s=None),
    )
    return Service(number=number, calls=calls)


TIMETABLE = Timetable((_service("1", 1), _service("3", 5), _service("5", 13), _service("7", 17)))


@cache
def entries():
    """Train 1 is punctual, 3 is held, 5 is stranded at a failed point, and 7 never gets in."""
    simulation = Simulation(area_of()[0], START_MS - 60_000)
    day = Day(simulation, TIMETABLE, midnight_ms=MIDNIGHT_MS)
    found, submit, author = [simulation.snapshot()], simulation.disk.submit, AUTOMATIC

    def keep(batch, changes, news):
        for new in news:
            is_command = isinstance(new, Event) and new.kind is EventKind.COMMAND
            found.append(replace(new, author=author) if is_command else new)
        submit(batch, changes, news)

    def at(seconds, who, line, kind=None):
        nonlocal author
        day.run(START_MS + seconds * 1000 - simulation.now_ms)
        if kind:
            accepted = kind is EventKind.COMMAND or None
            found.append(Event(simulation.now_ms, kind, "", line, who, accepted))
        else:
            author = who
            simulation.add_action(parse_command(split_line(line)))
            author = AUTOMATIC

    def instruct(seconds, line):
        at(seconds, "teacher", INSTRUCTOR + line, EventKind.SYSTEM)
        if line.startswith("fail"):
            simulation.field.apply(parse_field_action(line.split(), simulation.area))

    simulation.disk.submit = keep
    at(0, "", BEGINS + "Loop", EventKind.SYSTEM)
    instruct(240, "hold 3 3")
    day.delay("3", 180)
    at(250, "alena", f"delay 3 3 '{NASTY}'", EventKind.COMMAND)
    instruct(750, "fail point 1")
    at(780, "alena", "ack")
    at(790, "bob", "cancel S")
    at(795, "bob", "cancel S")
    at(800, "bob", "label 1 broken")
    at(810, "alena", "emergency-route L 2K asdf")
    day.run(END_MS - simulation.now_ms)
    return [*found, replace(simulation.snapshot(), time_ms=END_MS)]
