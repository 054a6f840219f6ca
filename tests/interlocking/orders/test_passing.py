"""Rules 59, 60, 62 and 63: an order to pass a signal, what it keeps out, and how it ends."""

import pytest

from lzab.areas.loading import load_area
from lzab.model.field_io import (
    Barriers,
    CrossingReading,
    LinkReading,
    Occupancy,
    PointReading,
    SectionReading,
)
from tests.interlocking.rules.areas import LINKED, LOOP
from tests.interlocking.rules.by_hand import ByHand
from tests.interlocking.rules.script import DEMO, REGIONAL, demo, regional
from tests.interlocking.rules.test_diamonds import crossed
from tests.interlocking.rules.test_line_diamonds import crossed_lines
from tests.interlocking.rules.test_one_way import LINE

D3 = load_area("d3")


def unknown(name):
    return SectionReading(name, Occupancy.UNKNOWN)


def open_orders(rig):
    return [order.number for order in rig.now.ledger.orders]


def at(area, section, train="7"):
    return ByHand(area).occupy(section).do(f"train {section} {train}")


def entry():
    """Train 7 has its order to pass L."""
    rig = at(DEMO, "LT").do("point 1 plus; order 7 pass L asdf")
    return rig.do("read-back-order 1 L")


def on_block(train="7"):
    """It waits at AB1, which is at stop."""
    rig = ByHand(REGIONAL).do("consent Ja.S out; stop AB1")
    return rig.occupy("JL1").do(f"train JL1 {train}; ack")


def test_rule_59_the_way_is_locked_and_released_behind_the_train_with_no_alarm():
    rig = entry()
    assert (rig.locks, rig.aspect("L"), rig.now.points["1"].locked) == ({"1aK", "1K"}, "stop", True)
    rig.drive("LT 1aK")
    assert (rig.locks, open_orders(rig)) == ({"1aK", "1K"}, [1])
    rig.drive("1aK 1K")
    assert (rig.locks, open_orders(rig), rig.alarms) == (set(), [], set())
    assert rig.now.sections["1K"].trains == ("7",)


def test_rule_59_a_train_that_goes_before_the_read_back_has_passed_at_stop():
    rig = at(DEMO, "LT").do("order 7 pass L asdf").drive("LT 1aK")
    assert rig.alarms == {"L PASSED_AT_STOP"}
    assert rig.refusals("close-order 1") == {"7 MAY_ACT_ON_ORDER"}


def test_rule_59_it_serves_one_train():
    rig = entry().drive("LT 1aK 1K").occupy("LT", "1aK")
    assert "L PASSED_AT_STOP" in rig.alarms


def test_rule_59_it_needs_the_confirmation_and_lists_its_hazards():
    demo("""
        occupy LT; train LT 7; refused order 7 pass L; expect locks none
        hazards order 7 pass L are none; occupy 1K; train 1K 8; label 1 loose
        hazards order 7 pass L are 1K OCCUPIED, 1K HAS_TRAIN, 1 LABELLED
        train LT none; vacate LT; wait 2; train 1K none
        hazards order 7 pass L are 1K OCCUPIED, 7 NOT_RECORDED, 1 LABELLED
    """)


def test_rule_59_it_takes_over_an_emergency_route_once_the_points_have_moved():
    demo("""
        occupy LT; train LT 7; emergency-route L 2K asdf
        refused order 7 pass L asdf because 1 MOVING
        wait 8; order 7 pass L asdf; expect locks 1aK 2K; expect waiting L L ORDERED
    """)


def test_rule_59_it_ends_a_cancellation_and_a_release_of_its_route():
    rig = at(DEMO, "LT").do("route L 1K; cancel L; release 1aK asdf; order 7 pass L asdf")
    assert rig.wait(400).locks == {"1aK", "1K"}


@pytest.mark.parametrize(
    ("before", "order", "reason"),
    [
        ("route S 1K", "7 pass L", "1K LOCKED"),
        ("order 8 pass S asdf", "7 pass L", "1K LOCKED"),
        ("route L 1K", "7 pass L", "L NOT_AT_STOP"),
        ("lock L", "7 pass L", "L LOCKED_BY_HAND"),
        ("exclude 1K", "7 pass L", "1K EXCLUDED"),
        ("ack", "8 pass L", "LT HAS_TRAIN"),
        ("order 7 pass L asdf; train LT 8", "8 pass L", "L ORDERED"),
        ("consent S out", "8 pass L2", "2 WRONG_POSITION"),
        ("ack", "8 pass L1", "S NO_CONSENT"),
        ("ack", "8 pass S1", "LT HAS_TRAIN"),
    ],
)
def test_rule_59_it_is_refused(before, order, reason):
    assert reason in at(DEMO, "LT").do(before).refusals(f"order {order}")


@pytest.mark.parametrize("signal", ["Ja.Se1", "Ja.PrL", "Ja.1K"])
def test_rule_59_only_a_main_signal_takes_it(signal):
    assert ByHand(REGIONAL).refusals(f"order 7 pass {signal}") == {f"{signal} WRONG_KIND"}


def test_rule_59_a_conflict_in_the_table_refuses_it():
    rig = ByHand(LOOP).do("consent S out; route L1 E")
    assert rig.refusals("order 7 pass L") == {"L CONFLICT"}


def test_rule_59_a_group_signal_is_passed_from_one_track_at_a_time():
    rig = at(DEMO, "1K").do("consent S out; order 7 pass L1 asdf")
    assert "L2 CONFLICT" in rig.refusals("order 8 pass L2")


def test_rule_59_a_train_that_comes_the_other_way_refuses_it_from_afar():
    rig = at(REGIONAL, "Li.1K", "8").do("consent Li.L out; route Li.S1 JL3")
    rig.drive("Li.1K Li.V1 JL3").restart()
    assert rig.refusals("order 7 pass Ja.L1") == {"JL3 HAS_TRAIN"}


def test_rule_59_a_train_that_runs_ahead_is_a_hazard_once_it_has_left_the_block():
    rig = on_block("8").do("reclear AB1")
    assert rig.refusals("order 7 pass Ja.L1") == {"JL1 HAS_TRAIN"}
    rig.drive("JL1 JL2")
    assert rig.refusals("order 7 pass Ja.L1") == set()
    assert "JL2 TRAIN_AHEAD" in rig.hazards("order 7 pass Ja.L1")


def test_rule_59_a_possession_refuses_it_only_in_its_own_block():
    rig = ByHand(REGIONAL).do("consent Ja.S out; exclude JL1; stop AB3").wait(2).do("exclude JL3")
    assert rig.refusals("order 7 pass Ja.L1") == {"JL1 EXCLUDED"}
    assert rig.do("include JL1 asdf").refusals("order 7 pass Ja.L1") == set()


def test_rule_59_the_read_back_is_refused_if_a_train_has_come_since():
    rig = at(DEMO, "1K").do("consent S out; order 7 pass L1 asdf").occupy("ST").do("train ST 8")
    assert rig.refusals("read-back-order 1 L1") == {"ST HAS_TRAIN"}


def test_rule_59_what_may_come_across_a_diamond_refuses_it_unless_that_is_only_unknown():
    assert crossed("AK").occupy("DK").refusals("order 7 pass L") == {"DK OCCUPIED"}
    assert crossed("AK").feed(unknown("DK")).refusals("order 7 pass L") == set()
    rig = ByHand(crossed_lines).do("route L2 B0")
    assert "BB NOT_AT_STOP" in rig.refusals("order 7 pass BA")


def test_rule_59_nothing_is_ordered_against_a_one_way_line():
    assert "line M1 ONE_WAY" in ByHand(LINE).refusals("order 7 pass A.L1")
    assert ByHand(LINE).refusals("order 7 pass 'M2 no-entry'") == {"M2 no-entry WRONG_KIND"}


def test_rule_59_a_signal_that_is_not_proved_at_stop_is_a_hazard():
    rig = at(DEMO, "LT").do("route L 1K")
    rig.mute.add("L")
    assert rig.do("stop L").hazards("order 7 pass L") == {"L NOT_AT_STOP"}


def test_rule_59_the_way_that_a_train_was_seen_to_run_counts_for_more_than_the_direction():
    rig = at(REGIONAL, "Li.1K", "8").do("consent Ja.S out; call-on Li.S1 asdf")
    assert rig.drive("Li.1K Li.V1 JL3").refusals("order 7 pass Ja.L1") == {"JL3 HAS_TRAIN"}


def test_rule_59_a_lost_link_is_a_hazard_and_a_working_one_must_give_consent():
    rig = at(LINKED, "1K")
    assert rig.refusals("order 7 pass S1") == {"L NO_CONSENT"}
    rig.feed(LinkReading("link", None))
    assert rig.refusals("order 7 pass S1") == set()
    assert rig.hazards("order 7 pass S1") == {"L NO_CONSENT", "link LINK_DOWN"}


def test_rule_59_the_read_back_waits_for_a_crossing_unless_it_has_failed():
    crossing = next(c for c in REGIONAL.crossings.values() if c.section not in REGIONAL.line_of)
    route = next(r for r in REGIONAL.routes.values() if crossing.name in r.crossings)
    read_back = f"read-back-order 1 {route.start}"
    rig = ByHand(REGIONAL).do(f"order 7 pass {route.start} asdf")
    assert rig.warns(crossing.name)
    assert rig.refusals(read_back) == {f"{crossing.name} NOT_CLOSED"}
    assert rig.refusals(f"open-crossing {crossing.name}") == {f"{crossing.name} ORDERED"}
    rig.feed(CrossingReading(crossing.name, Barriers.CLOSED)).wait(crossing.warning_ms / 1000 + 1)
    assert rig.refusals(read_back) == set()
    assert rig.feed(CrossingReading(crossing.name, Barriers.FAULT)).refusals(read_back) == set()


def test_rule_59_a_departure_into_d3_territory_needs_that_trains_permission():
    rig = at(D3, "Br.2K")
    order = "order 7 pass Br.L2"
    rig.do("emergency-route Br.L2 BO1 asdf; cancel Br.L2")
    rig.feed(*(PointReading(n, o.position) for n, o in rig.told.items() if n in D3.points))
    assert rig.refusals(order) == rig.refusals("call-on Br.L2") == {"Br-Ol NEEDS_PERMISSION"}
    assert rig.do("permit 7 Březno Olšany").refusals(order) == {"7 NOT_READ_BACK"}
    rig.do("read-back 7 Olšany; train Br.2K none")
    assert rig.refusals("order 8 pass Br.L2") == {"Br-Ol PERMITTED"}
    rig.do(f"train Br.2K 7; {order} asdf; read-back-order 1 Br.L2")
    rig.drive("Br.2K Br.V3 Br.V4 BO1").vacate("BO1")
    assert (open_orders(rig), rig.alarms) == ([], set())
    assert rig.now.ledger.permission_of("7").stage == "departed"


@pytest.mark.parametrize(
    "command",
    [
        "call-on L",
        "call-on S",
        "emergency-route S 1K",
        "cancel L",
        "reclear L",
        "release 1aK",
    ],
)
def test_rule_60_nothing_sets_its_route_aside(command):
    assert any(reason.endswith(" ORDERED") for reason in entry().refusals(command))


def test_rule_60_calling_on_is_still_given_beside_it():
    assert entry().do("emergency-route S 2K asdf").locks == {"1aK", "1K", "1bK", "2K"}


def test_rule_60_the_whole_block_is_held_until_the_train_has_left_it():
    regional("""
        consent Pi.S out; occupy Pi.1K; train Pi.1K 7; wait 30
        order 7 pass Pi.L1 asdf; expect section PV2 locked
        refused exclude PV2 because PV2 ORDERED
        refused consent Vr.L out because Pi-Vr ORDERED
        refused call-on So asdf because Pi-Vr ORDERED
    """)


def test_rule_60_no_signal_clears_over_a_diamond_in_its_block():
    rig = ByHand(crossed_lines).do("order 7 pass BA asdf")
    assert "A2 ORDERED" in rig.refusals("call-on BB")


def test_rule_60_a_block_signal_stays_at_stop_behind_its_order():
    rig = on_block().do("order 7 pass AB1 asdf; read-back-order 1 AB1; reclear AB1")
    assert (rig.aspect("AB1"), rig.aspect("AB3"), rig.locks) == ("stop", "caution", {"JL2"})
    assert rig.drive("JL1 JL2").locks == {"JL2"}
    rig.drive("JL2 JL3")
    assert (rig.aspect("AB1"), rig.locks, open_orders(rig)) == ("caution", set(), [])
    assert rig.alarms == set()


def test_rule_60_an_order_against_the_direction_stops_the_whole_line():
    rig = ByHand(REGIONAL).do("consent Li.L out").feed(unknown("JL2"))
    assert "Ja.S NO_CONSENT" in rig.hazards("order 7 pass Ja.L1")
    rig.occupy("Ja.1K").do("order 7 pass Ja.L1 asdf; read-back-order 1 Ja.L1")
    rig.drive("Ja.1K Ja.V8 Ja.V9 Ja.SK JL1")
    assert rig.locks == {"JL1"}
    for command in ("route Li.S1 JL3 now", "call-on Li.S1", "order 8 pass Li.S1"):
        assert "Ja-Li ORDERED" in rig.refusals(command)


def test_rule_62_an_order_that_was_never_read_back_is_closed_at_once():
    rig = at(DEMO, "1K").do("consent S out; order 7 pass L1 asdf; close-order 1")
    assert (rig.locks, rig.now.lines["line ST"].busy, rig.disk.get(("order", "1"))) == (
        set(),
        False,
        None,
    )


def test_rule_62_but_a_route_that_has_cleared_before_stays():
    rig = at(DEMO, "LT").do("route L 1K; stop L; order 7 pass L asdf; close-order 1")
    assert (rig.locks, rig.refusals("cancel L")) == ({"1aK", "1K"}, set())


def test_rule_62_one_that_was_read_back_ends_by_a_risky_command_and_a_release():
    rig = entry()
    assert rig.refusals("close-order 1") == {"7 MAY_ACT_ON_ORDER"}
    assert rig.hazards("end-order 1") == {"7 HAS_ORDER", "L APPROACHED", "1aK LOCKED", "1K LOCKED"}
    assert rig.do("end-order 1 asdf").wait(179).locks == {"1aK", "1K"}
    assert (rig.wait(2).locks, open_orders(rig)) == (set(), [])


def test_rule_62_a_train_that_uses_an_ended_order_is_an_alarm_and_keeps_its_locks():
    rig = entry().do("end-order 1 asdf").occupy("1aK").wait(200)
    assert (rig.alarms, rig.locks) == ({"L PASSED_AT_STOP"}, {"1aK", "1K"})


def test_rule_62_a_train_that_is_on_the_line_before_the_read_back_keeps_its_hold():
    rig = at(DEMO, "1K").do("consent S out; order 7 pass L1 asdf").drive("1K 1bK ST")
    assert rig.refusals("close-order 1") == {"7 MAY_ACT_ON_ORDER"}


def test_rule_62_a_later_route_is_not_taken_for_the_orders():
    rig = ByHand(REGIONAL).occupy("Ja.1K").do("consent Ja.S out; order 7 pass Ja.L1 asdf")
    rig.do("read-back-order 1 Ja.L1").drive("Ja.1K Ja.V8 Ja.V9 Ja.SK JL1")
    assert rig.disk["order", "1"].route == ""


@pytest.mark.parametrize("read_back", ["ack", "read-back-order 1 L1"])
def test_rule_62_holds_outlive_a_crash_and_may_then_be_in_use(read_back):
    rig = at(DEMO, "1K").do(f"consent S out; order 7 pass L1 asdf; {read_back}").restart()
    assert (rig.locks, rig.refusals("close-order 1")) == ({"1bK", "ST"}, {"7 MAY_ACT_ON_ORDER"})
    rig.do("read-back-order 1 L1").drive("1K 1bK ST").restart()
    assert (rig.locks, rig.refusals("consent S in")) == ({"ST"}, {"line ST ORDERED", "ST OCCUPIED"})
    rig.vacate("ST")
    assert (rig.locks, open_orders(rig), rig.alarms) == (set(), [], set())


def test_rule_62_an_order_whose_hold_was_lost_cannot_be_read_back():
    rig = at(DEMO, "LT").do("order 7 pass L asdf")
    del rig.disk["order", "1"]
    assert rig.restart().refusals("read-back-order 1 L") == {"L NOT_LOCKED"}
    assert open_orders(rig.do("close-order 1")) == []


def test_rule_63_orders_that_only_restrict_hold_nothing_and_clear_nothing():
    rig = ByHand(REGIONAL).feed(CrossingReading("P1", Barriers.FAULT))
    rig.do("order 7 caution P1; order 7 on-sight Li-Pi; read-back-order 1 P1; consent Li.S out")
    assert rig.locks == set()
    assert "P1 CROSSING_FAULT" in rig.refusals("route Li.L1 LP1 now")
    assert "P1 CROSSING_FAULT" in rig.hazards("order 7 pass Li.L1")
    assert open_orders(rig.do("close-order 1; close-order 2")) == []


def test_rule_60_no_read_back_is_taken_once_a_train_has_passed_the_signal():
    """That may be another train, and the locks would go behind it."""
    rig = at(DEMO, "LT").do("point 1 plus; order 7 pass L asdf").occupy("1aK")
    assert rig.refusals("read-back-order 1 L") == {"L ENTERED"}
