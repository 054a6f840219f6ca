"""Automatic working on D3 lines, with simulated drivers under the monitor."""

from contextlib import suppress
from dataclasses import replace
from random import Random

import pytest

from lzab.api.instructor import Lapse
from lzab.model.errors import InputError
from lzab.model.timetable import Timetable
from lzab.model.traffic_commands import MoveCrossing
from lzab.sim.day.timetable import generated, random_delays
from lzab.traffic.plan.made_up_trains import extra_service
from lzab.traffic.route_setting.routes import RouteIndex
from tests.sim.day.railway import Distant, Railway, eastbound
from tests.sim.monitor.hand_rig import area_named
from tests.traffic.route_setting.d3_line import MONDAY, SUNDAY, ServedLine, d3_day, d3_trains

PAIR = (17500, 17501)
"""They are planned to cross at Teplá Hora."""
TO_OLSANY = ["order 17501 cross 17500 at Olšany", "order 17500 cross 17501 at Olšany"]


def waits(line, text):
    return line.until(lambda: any(text in waiting for waiting in line.waiting))


def both_recorded(**options):
    """17501 is on its way to Olšany, and 17500 stands at Kunratec."""
    line = ServedLine(d3_trains(*PAIR), **options)
    line.day.delay("17501", 240)
    return line.until(lambda: line.ledger.permission_of("17501") and line.ledger.stand_of("17500"))


def test_two_trains_cross_as_planned_and_the_second_is_called_in():
    line = ServedLine(d3_trains(*PAIR), core=Distant).finish()
    assert line.given("meet", "call-in") == ["meet 17501 17500 at Teplá Hora", "call-in 17501"]
    assert line.given("route") == ["route Br.L2 BO1 now", "route Br.DS Br.3K now"]
    assert len(line.given("permit")) == 8
    assert line.day.outcome().worst_delay_s < 90
    assert (line.ledger.meetings, line.ledger.permissions, line.sim.refused) == ((), (), [])


@pytest.mark.parametrize(("day", "place"), [(MONDAY, "Olšany"), (SUNDAY, "Teplá Hora")], ids=str)
def test_the_days_crossings_bind_a_person_too(day, place):
    line = ServedLine(d3_trains(17504, 17505, day=day), on=False).run(5)
    assert {half.place for half in line.ledger.meetings} == {place}
    assert "must wait for train 17504" in line.command("permit 17505 Březno Kunratec")
    assert line.say("cancel-train 17504") == "accepted"
    assert line.run(5).ledger.meetings == ()
    assert line.command("permit 17505 Březno Kunratec") == "accepted"


def test_a_crossing_that_a_person_has_struck_out_is_not_entered_again():
    line = ServedLine(d3_trains(*PAIR), on=False).run(5)
    assert line.command("meet 17500 17501 nowhere") == "accepted"
    assert line.run(60).ledger.meetings == ()


def test_on_manual_it_answers_nothing_and_names_the_goal_that_is_safe():
    line = waits(ServedLine(d3_trains(17501), on=False), "17501 waits at Březno for a permission")
    assert [waiting.route for waiting in line.state().waiting] == ["Olšany"]
    assert line.run(300).given("permit") == []


def test_it_sets_the_routes_for_a_persons_permission_over_several_lines():
    line = waits(ServedLine(d3_trains(17501), on=False), "for a permission")
    assert line.command("permit 17501 Březno 'Teplá Hora' track Te.2K") == "accepted"
    line.switch(*line.sim.area.stations, on=True).finish()
    assert line.given("permit") == ["permit 17501 Teplá Hora Kunratec track Ku.1K length 28"]


def test_an_offer_to_a_train_whose_vehicles_have_yet_to_come_is_named_as_the_obstacle():
    line = ServedLine(d3_trains(17500, 17503))
    line.until(lambda: line.ledger.place_of("17500") == "Mlýnek")
    assert line.command("permit 17503 Březno Olšany") == "accepted"
    waits(line, "Br-Ol is given to train 17503")
    assert line.command("withdraw 17503") == "accepted"
    line.finish()


def test_a_wrong_read_back_is_refused_and_the_line_stays_held():
    line = ServedLine(d3_trains(17501))
    line.day.mislead("17501", Lapse.MISHEAR)
    line.until(lambda: line.sim.refused)
    assert [command.split()[0] for command in line.sim.refused] == ["read-back"]
    assert not line.ledger.permission_of("17501").may_move
    assert line.finish().given("hang-up") == ["hang-up 17501"]


def test_a_goods_train_gets_its_shunting():
    line = ServedLine(d3_trains(84551)).finish()
    assert line.given("permit-shunting") == ["permit-shunting 84551 Mlýnek 15 beyond Ol-Ml"]


@pytest.mark.parametrize(
    ("call", "why"),
    [
        ("9 asks Olšany Mlýnek", "train 9 is left to the dispatcher at Olšany: 9 is not in today"),
        ("17500 asks Kunratec 'Teplá Hora'", "17500 is not recorded at Kunratec"),
        ("17501 at-board Olšany", "17501 has no permission to Olšany"),
        ("17501 asks-shunting Olšany", "asks at Olšany for something that is not in the plan"),
        ("17501 says a tree is down", "train 17501 has something to tell the dispatcher"),
    ],
)
def test_a_call_that_it_cannot_answer_is_left_with_the_reason(call, why):
    line = ServedLine(d3_trains(*PAIR))
    line.command(f"driver {call}")
    assert why in line.run(5).waiting[0]
    assert len(line.ledger.calls) == 1


def test_a_train_is_recorded_where_its_driver_reports_it_and_renumbered_when_he_asks():
    line = ServedLine(d3_trains(17500, 17502, 17501))
    for call in ("17500 arrived Kunratec Ku.2K", "17502 arrived Kunratec Ku.2K"):
        line.command(f"driver {call}")
    assert [stand[:3] for stand in line.run(5).ledger.stands] == [("17500", "Kunratec", "Ku.2K")]
    assert line.command("hang-up 17502") == line.command("train Ku.1K 17501") == "accepted"
    line.command("driver 17502 asks Kunratec 'Teplá Hora'")
    assert line.run(5).ledger.stand_of("17502").track == "Ku.1K"


def test_a_very_late_train_has_its_crossing_moved_by_orders_to_itself_first():
    line = ServedLine(d3_trains(*PAIR))
    line.day.delay("17501", 25 * 60)
    line.until(lambda: line.given("order")).restart().finish()
    assert line.given("order")[:2] == TO_OLSANY
    assert line.day.worst_delays_s["17500"] < 11 * 60


def test_it_moves_no_crossing_to_a_place_on_manual():
    line = ServedLine(d3_trains(*PAIR)).switch("Olšany", on=False)
    line.day.delay("17501", 25 * 60)
    assert waits(line, "17501 has yet to come").run(900).given("order") == []


def test_a_train_that_has_not_begun_is_held_by_an_order_that_it_reads_back_later():
    line = ServedLine(d3_trains(*PAIR))
    assert line.say("delay 17500 40") == "accepted"
    line.until(lambda: line.ledger.place_of("17501") == "Kunratec").finish()
    assert line.given("order", "meet")[1:4] == [
        "order 17500 cross 17501 at Kunratec",
        "meet 17501 17500 nowhere",
        "order 17501 cross 17500 at Kunratec",
    ]
    assert line.day.worst_delays_s["17501"] < 90


def test_the_plans_cross_becomes_orders_in_the_safe_order():
    line = both_recorded()
    assert "has no room" in line.say("cross 17500 17501 at Mlýnek")
    assert line.say("cross 17500 17501 at Olšany") == "accepted"
    line.run(60)
    given = line.given("order", "read-back-order")
    assert given == [
        TO_OLSANY[0],
        "read-back-order 1 Olšany",
        TO_OLSANY[1],
        "read-back-order 2 Olšany",
    ]
    assert line.finish().given("order") == TO_OLSANY


def test_the_plan_follows_the_dispatchers_orders_and_on_manual_gives_none_for_him():
    line = both_recorded().switch("Olšany", on=False)
    assert line.command(TO_OLSANY[0]) == "accepted"
    assert (line.run(30).given("order"), line.state().crossings) == ([], ())
    assert line.command(TO_OLSANY[1]) == "accepted"
    assert line.run(5).state().crossings == (MoveCrossing("17500", "17501", "Olšany"),)
    assert line.switch("Olšany", on=True).finish().state().crossings == ()


def test_a_restart_finds_a_train_at_the_entry_signal_although_it_keeps_its_last_track():
    line = ServedLine(d3_trains(17500))
    line.until(lambda: "Březno" in [each.goal for each in line.ledger.permissions])
    waits(line.switch("Březno", on=False), "waits for the dispatcher at Br.DS")
    line.restart().switch("Březno", on=True).finish()


def test_added_trains_get_permissions_and_a_cancelled_one_gets_no_more():
    line = ServedLine(d3_trains(17501))
    assert line.say("add-train 7 Kunratec West") == line.say("cancel-train 17501") == "accepted"
    line.until(lambda: line.ledger.place_of("7") == "Teplá Hora")
    assert line.say("cancel-train 7") == "accepted"
    assert len(waits(line, "7 is cancelled").run(300).given("permit")) == 1


@pytest.mark.parametrize(("rate", "real_s"), [(1, 675), (10, 27)])
def test_a_fast_clock_brings_a_permission_nearer_but_keeps_its_real_notice(rate, real_s):
    line = ServedLine(d3_trains(17500, 17502, day=MONDAY))
    line.command("train Ku.1K 17502")
    line.command("driver 17502 asks Kunratec 'Teplá Hora'")
    assert line.say("cancel-train 17500") == line.say(f"clock 5:58 rate {rate}") == "accepted"
    assert line.run(real_s - 2).given("permit") == []
    assert len(line.run(4).given("permit")) == 1


def test_an_instructors_extra_train_is_in_the_timetable():
    railway = Railway("demo", eastbound())
    before = railway.day.traffic.state().revision
    railway.day.add_train("9", "line ST", "line LT")
    traffic = railway.run(1).day.traffic
    assert [service.number for service in traffic.timetable().services] == ["9", "1"]
    assert (traffic.state().added, traffic.state().revision) == (("9",), before + 1)


def crowded(name, seed):
    """Trains there and back, which were planned with no regard for one another."""
    chance, routes = Random(seed), RouteIndex(area_named(name))
    edges, stations = routes.network.edges, routes.area.stations
    ends = [(chance.choice(edges), chance.choice(stations)) for _ in range(8)]
    times = (6 * 3600 + chance.randrange(3600) for _ in ends)
    trains = (extra_service(routes, str(n), *each, next(times)) for n, each in enumerate(ends, 1))
    return Timetable(tuple(replace(train, length_m=28) for train in trains))


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "seed", "timetable"),
    [
        ("d3", 8, lambda name, seed: d3_day()),
        ("d3", 1, crowded),
        ("generated:d3-16", 2, crowded),
        ("generated:d3-41", 3, crowded),
        ("generated:d3-101", 4, crowded),
        ("generated:d3-11", 5, lambda name, seed: generated(area_named(name), 3)),
    ],
    ids=lambda value: "" if callable(value) else str(value),
)
def test_no_delays_and_no_restarts_strand_a_train(name, seed, timetable):
    trains, chance = timetable(name, seed), Random(seed)
    line = ServedLine(trains, name)
    for number, seconds in random_delays(trains, seed).items():
        with suppress(InputError):
            line.day.delay(number, seconds)
    while not (line.day.finished or line.day.stalled):
        line.run(chance.randint(60, 1800)).restart()
    ledger = line.finish().ledger
    assert line.day.outcome().trains_run == len(trains.services)
    assert (ledger.permissions, ledger.meetings, ledger.orders, ledger.calls) == ((), (), (), ())
