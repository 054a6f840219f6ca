"""The storm, with a dispatcher who also gives, reads back and ends written orders at random."""

from itertools import combinations

import pytest

from tests.interlocking.random.recovery import prove_route, recover
from tests.interlocking.random.scenario_log import Logbook
from tests.interlocking.random.storm import Storm
from tests.interlocking.random.test_storm import SEEDS
from tests.interlocking.rules.settled import assert_settled
from tests.marks import long_cases

MOVES = 400


class OrderStorm(Storm):
    def __init__(self, log, seed):
        super().__init__(log, seed)
        self.moves += [self.give_order, self.follow_up]
        self.weights += [5, 6]
        self.read_back = 0

    def rage(self, moves):
        for move in range(moves):
            self.random.choices(self.moves, self.weights)[0]()
            self.check_holds()
            if move % 5 == 0:
                assert_settled(self.log.sim._cycle._logic)

    def give_order(self):
        if not (trains := self.log.sim.trains.list()):
            return
        train = self.pick(trains)
        if train.next_signal and self.random.random() < 0.7:
            self.log.attempt("order", train.number, "pass", train.next_signal, "asdf")
        else:
            self.log.attempt(
                "order", train.number, "set-back", self.pick(self.area.stations), "asdf"
            )

    def follow_up(self):
        if not (orders := self.log.now.ledger.orders):
            return
        order, chance = self.pick(orders), self.random.random()
        if chance < 0.1:
            self.log.attempt("end-order", str(order.number), "asdf")
        elif chance < 0.2:
            self.log.attempt("close-order", str(order.number))
        elif not order.read_back:
            self.read_back += self.log.attempt("read-back-order", str(order.number), order.subject)

    def check_holds(self):
        state = self.log.sim._cycle._logic._state
        holds = [state.holds[name] for name in state.holds.names()]
        assert {hold.number for hold in holds} == {order.number for order in state.ledger.orders}
        for one, other in combinations(holds, 2):
            assert one.train == other.train or held_by(state, one).isdisjoint(held_by(state, other))
        for hold in holds:
            for key in state.routes.names():
                active = state.routes[key]
                if active.is_clear or active.stage.name == "CALLING_ON":
                    assert held_by(state, hold).isdisjoint(active.locked), active.route.name

    def cease(self):
        super().cease()
        for order in self.log.now.ledger.orders:
            self.log.attempt("end-order", str(order.number), "asdf")


def held_by(state, hold):
    active = state.routes[hold.route]
    on_line = (name for block in hold.blocks for name in block.sections)
    return {*(active.locked if active else ()), *on_line}


@pytest.mark.parametrize("seed", [SEEDS[0], *long_cases(*SEEDS[1:2])])
@pytest.mark.parametrize("station", ["demo", *long_cases("regional", "generated:mixed-14")])
def test_no_track_is_given_twice_and_the_railway_recovers(station, seed):
    assert storm_with_orders(station, seed).read_back


@pytest.mark.long
def test_a_restart_may_lock_a_derailer_beyond_a_point_that_is_unknown():
    assert storm_with_orders("generated:22", 22).read_back


def storm_with_orders(station, seed):
    storm = OrderStorm(log := Logbook(station), seed)
    storm.rage(MOVES)
    storm.cease()
    recover(log)
    for route in log.area.table[:4]:
        prove_route(log, route)
    return storm
