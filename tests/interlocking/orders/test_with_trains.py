"""Rules 59 and 61 with moving trains, under the monitor."""

import pytest

from lzab.formats.command_language import parse_command
from lzab.sim.simulation import Simulation
from tests.marks import long_cases
from tests.sim.day.railway import eastbound, service, westbound
from tests.sim.day.test_written_orders import by_hand


class Dispatcher:
    """He takes the manual's steps. `goals` gives where each signal's route ends."""

    def __init__(self, line, goals):
        self.line, self.goals, self.area = line, goals, line.sim.area
        self.ordered = set()

    def give(self, *words):
        return Simulation.add_action(self.line.sim, parse_command(list(words))).result().accepted

    def work(self):
        trains = self.line.sim.trains.list()
        for train in trains:
            if not train.speed_kmh and train.next_signal:
                self.let_go(train.number, train.next_signal)
        self.tidy_up(trains)
        return self.line.day.finished

    def let_go(self, number, signal):
        if (number, signal) in self.ordered:
            return
        if signal in self.goals:
            route = self.area.routes[f"{signal} > {self.goals[signal]}"]
            if entry := self.area.consent_for(route):
                self.give("consent", entry, "out")
            if self.give("route", signal, route.end, "now"):
                return
        if self.give("order", number, "pass", signal, "asdf"):
            self.ordered.add((number, signal))

    def tidy_up(self, trains):
        now, taken = self.line.sim.snapshot(), {name for t in trains for name in t.sections}
        for order in now.ledger.orders:
            train = next((t for t in trains if t.number == order.train), None)
            is_beyond = train is None or (
                train.next_signal != order.subject and not train.speed_kmh
            )
            if order.read_back and is_beyond:
                self.give("end-order", str(order.number), "asdf")
        for view in now.lines.values() if not trains else ():
            if view.out and not view.busy:
                self.give("consent", view.out, "in")
        for name, view in now.sections.items():
            if name not in taken and view.trains:
                self.give("train", name, "none")
            if name not in taken and view.vanished and not view.releasing:
                self.give("release", name, "asdf")


def work_past(area, module, services, goals):
    line = by_hand(*services, area=area)
    name = next(each.name for each in line.sim.area.modules if each.address == module)
    dispatcher = Dispatcher(line.until(lambda: line.places).run(5).fail("module", name), goals)
    line.until(dispatcher.work, 2 * 3600)
    assert (line.day.outcome().trains_run, line.day.outcome().stranded) == (len(services), ())
    return dispatcher.ordered


@pytest.mark.parametrize(
    ("module", "orders"),
    [
        (1, {("1", "L"), ("2", "S1")}),
        (2, {("1", "L1"), ("2", "S1")}),
    ],
)
def test_rule_59_trains_run_both_ways_through_demo_whichever_module_is_lost(module, orders):
    services = eastbound(1, 2), westbound(2, 12, "1K")
    goals = {"L": "1K", "L1": "ST", "S": "1K", "S1": "LT"}
    assert work_past("demo", module, services, goals) >= orders


@pytest.mark.parametrize("module", long_cases(6, 4))
def test_rule_59_trains_run_both_ways_over_a_block_line_whose_signals_are_lost(module):
    services = (
        service(1, ("Javořná", None, 2, "Ja.1K"), ("Lipina", 8, None, "Li.1K")),
        service(2, ("Lipina", None, 30, "Li.1K"), ("Javořná", 36, None, "Ja.1K")),
    )
    goals = {"Ja.L1": "JL1", "Li.L": "Li.1K", "Li.S1": "JL3", "Ja.S": "Ja.1K"}
    assert {number for number, _ in work_past("regional", module, services, goals)} == {"1", "2"}


def test_rule_61_a_departing_train_sets_back_from_the_throat_onto_its_track():
    calls = ("Javořná", None, 0, "Ja.1K"), ("Lipina", 8, None)
    line = by_hand(service(1, *calls, top_speed_kmh=5), area="regional").until_on("1", "Ja.1K")
    line.run(5).order("consent Ja.S out", "route Ja.L1 JL1 now").until_on("1", "Ja.V9")
    line.order("order 1 set-back Javořná asdf").until(lambda: not line.ledger.orders, 600).run(80)
    assert line.sim.trains.get("1").sections == ("Ja.1K",)
    assert line.sim.snapshot().alarms == ()
