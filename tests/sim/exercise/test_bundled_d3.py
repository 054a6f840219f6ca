"""Each D3 exercise can be worked to a good end, and goes wrong as its briefing warns."""

from dataclasses import replace

import pytest

from lzab.formats.command_language import parse_command, split_line
from lzab.model.d3.ledger import CallKind
from lzab.sim.exercise.file import UNDER_D3, load_exercise
from lzab.sim.served.repeatable_day import RepeatableDay
from lzab.traffic.route_setting.vehicle_diagrams import end_s
from lzab.traffic.timetable.times import TimeReader
from tests.sim.day.d3.scripted_line import answer

pytestmark = pytest.mark.long

ORDERS = {
    "d3-late-crossing": [
        ("6:20", 'order 17502 cross 17503 at "Teplá Hora"'),
        ("6:21", 'order 17503 cross 17502 at "Teplá Hora"'),
    ],
    "d3-pernink": [("7:25", "order 17505 cross 17504 at Olšany")],
    "d3-stupno": [("5:25", "order 17500 on-sight Olšany")],
}


class Trainee:
    """Every 10 s he grants what the ledger accepts. A careless one confirms any read-back."""

    def __init__(self, exercise, orders=(), *, careless=False, idle=False):
        self.played = played = RepeatableDay(exercise, 0)
        self.day, self.heard, orders = played.day, [], list(orders)
        while not (played.is_over or played.failure):
            played.step()
            if played.has_started and not (idle or played.failure):
                played.slice_ms = 10_000
                if orders and self.day.time_s() >= TimeReader([]).seconds(orders[0][0]):
                    assert self.give(parse_command(split_line(orders.pop(0)[1])))
                for call in played.simulation.snapshot().ledger.calls:
                    self.take(call, careless)
        due = [s.number for s in exercise.timetable.services if end_s(s) < exercise.end_s]
        self.stranded = [number for number in due if number in self.day.outcome().stranded]

    def give(self, command):
        return self.played.take(command, "trainee").result().accepted

    def take(self, call, careless):
        self.heard.append(call.subject)
        permission = self.played.simulation.snapshot().ledger.permission_of(call.train)
        if call.kind is CallKind.REPEATS and permission and call.place != permission.goal:
            call = call._replace(place=permission.goal, kind=call.kind if careless else "says")
        self.give(answer(call))

    def late_min(self, number):
        return self.day.worst_delays_s[number] // 60


@pytest.mark.parametrize("name", UNDER_D3)
def test_a_competent_trainee_brings_every_train_through(name):
    trainee = Trainee(load_exercise(name), ORDERS.get(name, ()))
    played = trainee.played
    assert (played.failure, trainee.stranded, played.simulation.snapshot().alarms) == (None, [], ())
    assert all(mishap.past and not mishap.problem for mishap in played.mishaps)
    assert any("Radio block" in text for text in trainee.heard) == (name == "d3-bavorov")
    assert any("is dark" in text for text in trainee.heard) == (name == "d3-stupno")


@pytest.mark.parametrize("name", UNDER_D3)
def test_doing_nothing_strands_trains(name):
    assert Trainee(load_exercise(name), idle=True).stranded


def test_moving_the_crossing_keeps_the_other_train_on_time():
    exercise = load_exercise("d3-late-crossing")
    assert Trainee(exercise, ORDERS["d3-late-crossing"]).late_min("17503") <= 2
    assert Trainee(exercise).late_min("17503") >= 15


@pytest.mark.parametrize(
    ("name", "accident"),
    [
        ("d3-spalov", "collide in BO2"),
        ("d3-pernink", "collide in OM"),
        ("d3-stupno", "train 17500 derails at Ol.2"),
    ],
)
def test_without_the_care_that_it_teaches_an_accident_ends_the_lesson(name, accident):
    failure = Trainee(load_exercise(name), careless=True).played.failure
    assert failure.startswith("accident at ")
    assert accident in failure


def test_it_is_radio_block_that_prevents_the_collision():
    exercise = load_exercise("d3-bavorov")
    area = exercise.area
    elements = (replace(e, radio_block=False) if e.name == "Te-Ku" else e for e in area.elements)
    unguarded = replace(exercise, area=replace(area, elements=tuple(elements)))
    assert "collide in TK1" in Trainee(unguarded).played.failure


def test_the_same_inputs_give_the_same_day():
    first, second = (Trainee(load_exercise("d3-spalov"), careless=True).played for _ in range(2))
    assert (first.now_ms, first.digest()) == (second.now_ms, second.digest())
