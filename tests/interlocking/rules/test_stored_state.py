"""Rule 26: what is stored, what waits for the disk, and what is saved from a doubtful state."""

from dataclasses import replace

import pytest

from lzab.interlocking.engine import Interlocking
from lzab.interlocking.salvage import salvage
from lzab.interlocking.stored_state import NOTICES, KeptElement, KeptNotices, RestoredState
from lzab.model import field_io as x
from lzab.model.aspects import CAUTION
from lzab.model.elements import Position
from tests.interlocking.rules.bare import give, started
from tests.interlocking.rules.by_hand import ByHand, free
from tests.interlocking.rules.script import DEMO, REGIONAL


def in_doubt(rig):
    rig.disk = salvage(rig.disk, rig.area)
    return rig.restart()


@pytest.mark.usefixtures("unguarded")
def test_rule_26_a_signal_waits_for_the_very_write_that_holds_its_route():
    logic = ByHand(DEMO).logic
    earlier, _ = logic.take_changes()
    assert give(logic, "route L 1K now").accepted
    own, _ = logic.take_changes()
    logic.saved(earlier)
    assert logic.take_orders() == []
    logic.saved(own)
    assert logic.take_orders() == [x.SignalOrder("L", CAUTION)]


def test_rule_26_a_block_signal_waits_until_the_direction_is_stored():
    rig = ByHand(REGIONAL)
    rig.is_saving = False
    assert rig.do("consent Ja.S out").wait(2).aspect("AB3") == "stop"
    rig.is_saving = True
    assert rig.wait(0).aspect("AB3") == "caution"


def test_rule_26_a_failed_disk_stops_block_signals_and_calling_on():
    rig = ByHand(REGIONAL).do("consent Ja.S out; call-on Ja.L asdf")
    assert (rig.aspect("AB3"), rig.aspect("Ja.L")) == ("caution", "call-on")
    rig.storage(works=False)
    assert (rig.aspect("AB3"), rig.aspect("Ja.L")) == ("stop", "stop")


def test_rule_26_a_route_that_was_being_set_when_the_disk_failed_waits_for_reclear():
    rig = ByHand(DEMO).do("route L 2K").storage(works=False).storage(works=True)
    assert rig.feed(x.PointReading("1", Position.MINUS)).aspect("L") == "stop"
    assert rig.do("reclear L").aspect("L") == "caution"


def test_rule_12_a_failed_disk_is_one_alarm_from_its_start_to_its_end():
    rig = ByHand(DEMO).storage(works=False).do("ack demo")
    assert rig.storage(works=False).storage(works=True).alarms == set()


def test_rule_26_a_disk_that_fails_and_recovers_does_not_end_the_doubt():
    rig = in_doubt(ByHand(DEMO)).storage(works=False)
    assert rig.refusals("accept-state") == {"demo NO_STORAGE"}
    assert rig.storage(works=True).refusals("route L 1K") == {"demo STATE_LOST"}


def test_rule_26_a_stalled_network_stops_the_signals_until_they_are_cleared_again():
    rig = ByHand(DEMO).do("route L 1K")
    assert rig.aspect("L") == "caution"
    rig.logic.network_works(False)
    assert (rig.feed().aspect("L"), "demo NETWORK_STALLED" in rig.alarms) == ("stop", True)
    assert rig.refusals("cancel L") == {"demo NETWORK_STALLED"}
    rig.logic.network_works(True)
    assert rig.feed().aspect("L") == "stop"
    assert rig.do("reclear L").aspect("L") == "caution"


def test_rule_26_a_sound_state_needs_no_accepting():
    assert ByHand(DEMO).restart().refusals("accept-state") == {"demo STATE_SOUND"}


def test_rule_20_accepting_a_state_tells_occupied_sections_from_unknown_ones():
    rig = in_doubt(ByHand(DEMO)).occupy("1K").feed(x.SectionReading("2K", x.Occupancy.UNKNOWN))
    assert rig.hazards("accept-state") == {"demo STATE_LOST", "1K OCCUPIED", "2K UNKNOWN"}


def test_rule_26_the_marks_on_each_kind_of_element_come_back():
    rig = ByHand(REGIONAL).do("exclude Ja.4K; consent Li.S out; stop AB1; crossing P2 close")
    now = rig.do("key Pi.EZ1 release; lock Ja.9").restart().now
    assert now.sections["Ja.4K"].excluded
    assert now.lines["Li-Pi"].out == "Li.S"
    assert now.signals["AB1"].stopped
    assert now.crossings["P2"].closed_by_hand
    assert now.keys["Pi.EZ1"].released
    assert now.points["Ja.9"].locked_by_hand


def test_rule_26_block_signals_of_a_line_that_had_no_direction_need_no_reclear():
    assert ByHand(REGIONAL).restart().do("consent Ja.S out").aspect("AB1") == "clear"


def test_rule_26_only_a_queue_that_held_routes_comes_back_paused():
    assert ByHand(DEMO).restart().do("route L 1K").aspect("L") == "caution"
    queue = ByHand(DEMO).occupy("1K").do("route L 1K").restart().now.queues["Demo"]
    assert (len(queue.routes), queue.paused) == (1, True)


def test_rule_26_a_route_that_no_train_was_in_comes_back_without_an_alarm():
    rig = ByHand(DEMO).do("route L 1K").restart()
    assert (rig.locks, rig.alarms) == ({"1aK", "1K"}, set())


def test_rule_26_a_train_without_a_number_that_vanishes_in_the_outage_is_held():
    rig = ByHand(DEMO).do("route L 1K").drive("LT 1aK 1K").restart(free("1K"))
    assert rig.now.sections["1K"].vanished
    assert rig.restart().alarms == {"1K TRAIN_VANISHED"}


@pytest.mark.parametrize("line", ["train Ja.3K 7", "shunt Ja.Se2 Ja.3K"])
def test_rule_26_vehicles_with_a_number_or_a_route_to_them_are_missed_after_the_outage(line):
    rig = ByHand(REGIONAL).occupy("Ja.3K").do(f"{line}; ack").restart(free("Ja.3K"))
    assert rig.alarms == {"Ja.3K TRAIN_VANISHED"}


def test_rule_26_a_train_astride_a_block_signal_is_still_one_train_afterwards():
    rig = ByHand(REGIONAL).do("consent Ja.S out; route Ja.L1 JL1")
    rig.drive("Ja.1K Ja.V8 Ja.V9 Ja.SK JL1").occupy("JL2").restart().vacate("JL1")
    assert (rig.now.sections["JL1"].vanished, rig.alarms) == (False, set())


def test_rule_26_calling_on_over_a_point_without_detection_still_holds_both_legs():
    rig = ByHand(DEMO).feed(x.PointReading("1", None)).do("call-on L asdf").restart()
    assert rig.now.sections["2K"].kept_clear


def test_rule_26_a_route_whose_train_has_left_the_signal_behind_does_not_get_it_back():
    rig = ByHand(REGIONAL).do("route Ja.L Ja.1K").drive("HJ2 Ja.LK Ja.V1").restart()
    assert "Ja.V1" in rig.locks
    assert rig.now.signals["Ja.L"].route is None


def test_rule_26_an_occupation_that_nothing_hangs_on_is_not_written():
    assert ByHand(REGIONAL).occupy("Pi.1K", "Pi.V1").disk == {}


def test_rule_26_a_restart_writes_nothing_that_is_on_the_disk_already():
    rig = ByHand(DEMO).do("exclude 2K; route L 1K")
    assert Interlocking(DEMO, 0, RestoredState(rig.disk)).take_changes()[1] == {}


def test_rule_26_without_a_disk_nothing_is_collected_for_one():
    logic = started(DEMO)
    for line in ("exclude 1K", "route L 1K"):
        assert give(logic, line).accepted
    assert not logic.has_changes


def test_rule_26_in_doubt_locks_come_back_and_nothing_that_permits_does():
    rig = ByHand(REGIONAL).do("consent Ja.S out; route Ja.L Ja.1K").drive("HJ2 Ja.LK Ja.V1")
    rig.do("route Vr.L Vr.1K; route Vr.L Vr.2K; route Li.S Li.2K; cancel Li.S")
    locks = rig.locks
    now = in_doubt(rig).wait(200).now
    assert rig.locks == locks
    assert now.lines["Ja-Li"].out is None
    assert not any(queue.routes for queue in now.queues.values())


def test_rule_26_in_doubt_a_section_that_was_released_is_not_locked_again():
    rig = ByHand(REGIONAL).do("shunt Ja.Se4 Ja.1K; release Ja.V9 asdf").wait(181)
    assert in_doubt(rig).locks == {"Ja.V8", "Ja.1K"}


def damaged_route(**changes):
    rig = ByHand(DEMO).do("route L 1K")
    ((slot, kept),) = rig.disk.items()
    rig.disk[slot] = kept._replace(**changes)
    return in_doubt(rig)


def test_rule_26_in_doubt_a_route_with_locks_that_are_not_its_own_is_locked_whole():
    assert damaged_route(locked=("2K",)).locks == {"1aK", "1K"}


def test_rule_26_in_doubt_a_route_that_the_table_no_longer_has_is_dropped():
    route = replace(DEMO.itineraries["L"][0][0], sections=("1aK", "9K"))
    assert damaged_route(route=route).locks == set()


ON_SECTIONS = {"excluded": True, "trains": ("7",), "occupied": True}
ON_SECTIONS |= {"routed": True, "vanished": True}
DOUBT = {NOTICES: KeptNotices(in_doubt=True)}


@pytest.mark.parametrize(
    ("name", "fitting"),
    [
        ("Ja.1K", ON_SECTIONS),
        ("Ja.1", {"locked_by_hand": True}),
        ("Ja.L", {"locked_by_hand": True}),
        ("P1", {"closed_by_hand": True}),
        ("Pi.EZ1", {}),
    ],
)
def test_rule_26_in_doubt_an_element_keeps_the_restrictions_that_fit_its_kind(name, fitting):
    slot, plain = ("element", name), KeptElement(label="mind")
    marked = plain._replace(**ON_SECTIONS, locked_by_hand=True, closed_by_hand=True, releasing=True)
    assert salvage({slot: marked}, REGIONAL)[slot] == plain._replace(**fitting)
    assert salvage({slot: plain}, REGIONAL) == DOUBT | {slot: plain}


def test_rule_26_in_doubt_what_was_stored_for_an_element_that_has_gone_is_dropped():
    assert ("element", "9K") not in salvage({("element", "9K"): KeptElement(excluded=True)}, DEMO)


def test_rule_26_in_doubt_a_number_stored_twice_comes_back_once():
    stored = {("element", name): KeptElement(trains=("7",)) for name in ("1K", "2K")}
    saved = salvage(stored, DEMO)
    assert [saved[slot].trains for slot in stored] == [("7",), ()]


def test_rule_26_in_doubt_a_queue_is_dropped_even_if_its_station_is_named_like_an_element():
    rig = ByHand(DEMO).occupy("1K").do("route L 1K")
    assert salvage({("queue", "L"): rig.disk["queue", "Demo"]}, DEMO) == DOUBT


def test_rule_26_an_alarm_and_its_acknowledgement_rewrite_no_other_alarm():
    rig = ByHand(DEMO).feed(x.ModuleReading("first", online=False))
    rig.logic.step(rig.now_ms, [x.ModuleReading("second", online=False)])
    [(slot, kept)] = rig.logic.take_changes()[1].items()
    assert [alarm.element for alarm in kept.alarms] == ["second"]
    give(rig.logic, "ack second")
    assert rig.logic.take_changes()[1] == {slot: None}


def test_rule_26_alarms_of_one_moment_keep_their_order_through_restarts():
    names = [f"module{number}" for number in range(12, 0, -1)]
    first, *others = lost = [x.ModuleReading(name, online=False) for name in names]
    rig = ByHand(DEMO)
    rig.logic.step(rig.now_ms, lost)
    give(rig.logic, f"ack {first.name}")
    rig.logic.step(rig.now_ms, [first])
    rig.wait(0).restart().do(f"ack {others.pop(0).name}")
    rig.feed(x.ModuleReading("later", online=False)).restart()
    expected = [*(reading.name for reading in others), first.name, "later"]
    assert [alarm.element for alarm in rig.now.alarms] == expected
    assert rig.do("ack").disk == {}


def test_rule_26_doubt_outlasts_restarts_with_alarms_stored_beside_it():
    rig = in_doubt(ByHand(DEMO)).restart().restart()
    assert rig.alarms == rig.refusals("route L 1K") == {f"{DEMO.name} STATE_LOST"}
    assert rig.do("accept-state asdf").restart().refusals("route L 1K") == set()
