"""Rules 55 and 57: track circuits, overdue reports and the departure signal."""

from dataclasses import replace

from lzab.areas.loading import load_area
from lzab.model.d3.ledger import PermissionStage
from lzab.model.field_io import Occupancy, SectionReading
from tests.interlocking.rules.script import run
from tests.ledger.dispatcher import D3, FORK, WATCHED, Dispatcher

ROUTE = "route Br.L2 BO1 now"


def cleared():
    rig = Dispatcher(D3, "1 Br.2K").give("permit 1 Březno Olšany").do(ROUTE)
    assert rig.aspect("Br.L2") != "stop"
    return rig


def test_rule_55_a_vehicle_on_a_line_with_no_permission_shuts_the_line_until_it_is_confirmed():
    rig = Dispatcher(WATCHED, "1 B.1K").occupy("BC2").vacate("BC2")
    assert rig.alarms == {"BC2 UNPERMITTED"}
    assert rig.do("ack").refusals("permit 1 B C") == {"B-C MAY_HOLD_TRAIN"}
    rig.do("line-free B-C asdf; permit 1 B C")


def test_rule_55_a_train_that_leaves_on_a_mere_offer_shuts_every_line_from_there():
    rig = Dispatcher(WATCHED, "1 B.1K").do("permit 1 B C").vacate("B.1K")
    assert rig.alarms == {"B.1K LEFT_UNPERMITTED"}
    assert set(rig.ledger.doubtful_lines) == {"West", "B-C"}


def test_rule_55_a_train_that_keeps_to_its_permission_raises_nothing():
    rig = Dispatcher(WATCHED, "1 B.1K").give("permit 1 B C").drive("B.1K BC2 C.1K")
    assert (rig.do("arrived 1 C").alarms, rig.ledger.doubtful_lines) == (set(), ())


def test_rule_55_a_train_on_another_track_or_not_called_in_raises_an_alarm():
    rig = Dispatcher(WATCHED, "1 B.1K").give("permit 1 B C").drive("B.1K BC2 C.2K")
    assert rig.alarms == {"C.2K UNPERMITTED"}
    tracks = (replace(e, detected=True) if e.name == "Te.2K" else e for e in D3.elements)
    rig = Dispatcher(replace(D3, elements=tuple(tracks)), "1 Ml.1K 2 Ku.1K").vacate("Te.2K")
    rig.give('permit 1 Mlýnek "Teplá Hora"').give('permit 2 Kunratec "Teplá Hora"')
    assert rig.occupy("Te.2K").alarms == {"Te.2K UNPERMITTED"}


def test_rule_55_no_report_is_taken_against_a_track_circuit():
    rig = Dispatcher(WATCHED, "1 B.1K").give("permit 1 B C")
    assert rig.refusals("arrived 1 C") == {"B.1K OCCUPIED", "C.1K NOT_OCCUPIED", "1 CONTRADICTED"}
    rig.drive("B.1K BC2").occupy("C.1K")
    assert rig.refusals("arrived 1 C") == {"BC2 OCCUPIED", "1 CONTRADICTED"}
    assert "BC2 OCCUPIED" in rig.hazards("locate 1 C.1K asdf")


def test_rule_55_wagons_that_are_left_behind_must_be_recorded_before_the_report():
    rig = Dispatcher(WATCHED, "1 B.1K").give("permit 1 B C").drive("BC2 C.1K")
    assert rig.refusals("arrived 1 C") == {"B.1K OCCUPIED", "1 CONTRADICTED"}
    assert "B.1K OCCUPIED" in rig.hazards("locate 1 C.1K asdf")
    rig.do("locate 9 B.1K asdf; arrived 1 C")


def test_rule_55_a_line_shunt_is_located_with_a_warning_of_what_is_still_on_its_line():
    rig = Dispatcher(WATCHED, "1 C.1K").give("permit-line-shunt 1 C B-C 5").occupy("BC2")
    assert "BC2 OCCUPIED" in rig.hazards("locate 1 C.1K asdf")


def test_rule_55_an_occupied_track_is_not_given_read_back_or_excluded():
    rig = Dispatcher(WATCHED).do("permit 1 West B").occupy("B.1K")
    assert rig.alarms == {"B.1K UNPERMITTED"}
    assert rig.refusals("read-back 1 B") == {"B.1K OCCUPIED"}
    assert "B.1K OCCUPIED" in rig.do("withdraw 1").refusals("permit 1 West B")
    assert rig.refusals("exclude B.1K") == {"B.1K OCCUPIED"}


def test_rule_55_a_vehicle_that_comes_against_a_departure_drops_its_signal():
    rig = cleared().occupy("BO1")
    assert "BO1 UNPERMITTED" in rig.alarms
    assert (rig.aspect("Br.L2"), rig.ledger.doubtful_lines) == ("stop", ("Br-Ol",))


def test_rule_55_so_is_one_seen_further_out_before_the_train_has_left():
    far = (replace(e, detected=True) if e.name == "OM1" else e for e in D3.elements)
    rig = Dispatcher(replace(D3, elements=tuple(far)), "1 Br.2K").vacate("OM1")
    rig.give("permit 1 Březno Mlýnek").occupy("OM1")
    assert (rig.alarms, rig.ledger.doubtful_lines) == ({"OM1 UNPERMITTED"}, ("Ol-Ml",))


def test_rule_55_an_overdue_report_raises_one_alarm_and_frees_nothing():
    """2150 m at 30 km/h take 258 s. A stop adds 120 s, and the grace 300 s."""
    rig = Dispatcher(D3, "1 Ol.1K").do("permit 1 Olšany Mlýnek").wait(100).do("read-back 1 Mlýnek")
    assert rig.wait(677).alarms == set()
    assert rig.wait(2).alarms == {"Ol-Ml REPORT_OVERDUE"}
    assert (rig.do("ack").wait(3600).alarms, "OM1" in rig.locks) == (set(), True)


def test_rule_55_a_second_overdue_train_on_a_line_has_its_own_alarm():
    rig = Dispatcher(FORK).give("permit 1 West A").wait(900).do("arrived 1 A")
    rig.give("permit 2 West A").wait(900)
    assert [alarm.detail.other for alarm in rig.now.alarms] == ["1", "2"]


def test_rule_55_each_permission_has_its_own_time():
    rig = Dispatcher(FORK, "1 A.1K 2 E.1K").do("locate 3 E.1K asdf")
    rig.give("permit-line-shunt 1 A West 9").give("permit-shunting 2 End 2")
    assert rig.wait(121).alarms == {"E.1K REPORT_OVERDUE"}
    assert rig.wait(420).alarms == {"E.1K REPORT_OVERDUE", "West REPORT_OVERDUE"}


def test_rule_57_a_departure_needs_a_permission_that_has_been_read_back():
    rig = Dispatcher(D3, "1 Br.2K")
    assert "Br-Ol NEEDS_PERMISSION" in rig.refusals(ROUTE)
    assert "1 NOT_READ_BACK" in rig.do("permit 1 Březno Olšany").refusals(ROUTE)
    assert rig.refusals("consent Br.DS out") == {"Br-Ol BY_PERMISSION"}
    assert rig.do("route Br.L2 BO1; read-back 1 Olšany").aspect("Br.L2") != "stop"


def test_rule_57_it_must_be_outward_and_for_the_train_at_the_signal():
    rig = Dispatcher(D3, "2 Ol.2K").occupy("Br.2K").give("permit 2 Olšany Březno")
    assert "Br-Ol PERMITTED" in rig.refusals(ROUTE)
    assert Dispatcher(D3, "1 Br.2K").give("permit 3 Březno Olšany").refusals(ROUTE) == {
        "Br-Ol PERMITTED"
    }


def test_rule_57_the_signal_stays_at_stop_for_a_line_in_doubt():
    rig = cleared().do("locate 9 BO2 asdf")
    assert rig.aspect("Br.L2") == "stop"
    assert rig.refusals("reclear Br.L2") == {"Br-Ol MAY_HOLD_TRAIN"}


def test_rule_57_calling_on_needs_the_permission_too():
    rig = cleared().do("locate 1 none asdf")
    assert "Br-Ol NEEDS_PERMISSION" in rig.refusals("call-on Br.L2 asdf")


def test_rule_57_a_permission_is_used_as_the_signal_is_passed_or_may_have_been():
    assert cleared().occupy("Br.V3").of(1).stage is PermissionStage.DEPARTED
    rig = cleared().feed(SectionReading("BO1", Occupancy.UNKNOWN)).occupy("BO1")
    assert rig.of(1).stage is PermissionStage.DEPARTED


def test_rule_57_a_permission_serves_once():
    rig = cleared().drive("Br.2K Br.V3 Br.V4 BO1").vacate("BO1").wait(200).occupy("Br.2K")
    assert rig.of(1).stage is PermissionStage.DEPARTED
    assert "1 MAY_HAVE_LEFT" in rig.refusals(ROUTE)


def test_rule_57_the_signal_drops_with_its_permission_and_its_route_keeps_the_line():
    rig = cleared().do("locate 1 none asdf; train Ol.2K 2")
    assert rig.aspect("Br.L2") == "stop"
    assert rig.refusals("permit 2 Olšany Březno") == {"Br-Ol LOCKED"}


def test_rule_57_but_not_when_its_report_is_overdue():
    rig = cleared().wait(1000)
    assert (rig.alarms, rig.aspect("Br.L2") != "stop") == ({"Br-Ol REPORT_OVERDUE"}, True)


def test_rule_57_an_arriving_train_gets_its_number_on_the_stub():
    rig = Dispatcher(D3, "2 Ol.2K").give("permit 2 Olšany Březno").do("route Br.DS Br.2K")
    assert rig.occupy("BO1").refusals("arrived 2 Březno") >= {"BO1 OCCUPIED", "2 CONTRADICTED"}
    rig.drive("BO1 Br.V4 Br.V3 Br.2K").do("arrived 2 Březno")
    assert (rig.now.sections["Br.2K"].trains, rig.alarms) == (("2",), set())


def test_rule_57_a_line_shunt_leaves_a_station_and_comes_back():
    rig = Dispatcher(D3, "1 Br.2K").give("permit-line-shunt 1 Březno Br-Ol 30").do(ROUTE)
    rig.drive("Br.2K Br.V3 Br.V4 BO1").vacate("BO1").wait(60).do("route Br.DS Br.2K now")
    assert rig.now.lines["Br-Ol"].out is None
    rig.drive("BO1 Br.V4 Br.V3 Br.2K").do("arrived 1 Březno")
    assert (rig.now.sections["Br.2K"].trains, rig.alarms) == (("1",), set())


def test_rule_57_every_departure_of_a_generated_area_needs_one():
    refused = 0
    for seed in (1, 3, 11):
        area = load_area(f"generated:d3-{seed}")
        rig = Dispatcher(area)
        for route in area.table:
            if (line := area.line_of.get(route.end)) and line.name in area.d3.lines:
                assert f"{line.name} NEEDS_PERMISSION" in rig.refusals(
                    f"route {route.start} {route.end} now"
                )
                refused += 1
    assert refused >= 8


def test_rule_57_a_departure_waits_through_a_crash_under_the_monitor():
    run(
        D3,
        """
        occupy Br.2K; train Br.2K 1; permit 1 Březno Olšany; read-back 1 Olšany; route Br.L2 BO1
        wait 5; expect signal Br.L2 clear; crash; wait 3; restart; wait 4
        refused reclear Br.L2 because 1 NOT_READ_BACK
        read-back 1 Olšany; reclear Br.L2; wait 2; expect signal Br.L2 clear
        """,
    )
