"""Rules 53, 54 and 56: crossings, the ways out of a mishap, and orders under D3."""

from lzab.formats.command_language import parse_command
from lzab.model.d3.ledger import Meeting
from tests.ledger.dispatcher import D3, FORK, TEPLA, WATCHED, Dispatcher


def crossing_at_olsany():
    """Train 1 is there, and 2 is late."""
    return Dispatcher(D3, "1 Ol.1K 2 Ku.1K").do("meet 1 2 at Olšany")


def test_rule_53_a_train_does_not_leave_its_crossing_until_the_other_is_there():
    rig = crossing_at_olsany()
    assert rig.refusals("permit 1 Olšany Mlýnek") == {"Olšany MUST_CROSS"}
    assert rig.refusals("permit-on-sight 1 Olšany Mlýnek asdf") == {"Olšany MUST_CROSS"}
    assert rig.run(2, "Kunratec", "Olšany").do("permit 1 Olšany Mlýnek").ledger.meetings == ()


def test_rule_53_nor_does_it_run_through_or_get_a_crossing_behind_its_permission():
    rig = Dispatcher(D3, "2 Ku.1K").do("meet 1 2 at Olšany")
    assert rig.refusals("permit 1 Březno Mlýnek") == {"Olšany MUST_CROSS"}
    rig = Dispatcher(D3, "2 Ku.1K").give("permit 1 Březno Mlýnek")
    assert rig.refusals("meet 1 2 at Olšany") == {"1 HAS_PERMISSION"}


def test_rule_53_a_crossing_needs_two_tracks_between_the_trains():
    rig = Dispatcher(D3, "1 Ol.1K 2 Te.1K")
    assert rig.refusals("meet 1 2 at Mlýnek") == {"Mlýnek NO_FREE_TRACK"}
    assert rig.refusals("meet 1 2 at Kunratec") == {"Kunratec NOT_BETWEEN"}
    assert rig.refusals("meet 1 1 at Olšany") == {"1 WRONG_KIND"}


def test_rule_53_a_siding_counts_once_one_of_them_has_it():
    rig = Dispatcher(D3, "1 Ml.2K 2 Te.1K").do("meet 1 2 at Mlýnek")
    assert rig.ledger.meetings == (Meeting("1", "2", "Mlýnek"),)


def test_rule_53_a_crossing_is_moved_by_orders_and_the_held_train_reads_back_first():
    rig, release = crossing_at_olsany(), f"order 1 cross 2 at {TEPLA}"
    assert rig.refusals(f"meet 1 2 at {TEPLA}") == {"1 HAS_MEETING"}
    assert rig.refusals("meet 1 2 nowhere") == {"1 HAS_MEETING"}
    assert rig.refusals(release) == {"2 HOLD_FIRST"}
    rig.do(f"order 2 cross 1 at {TEPLA}")
    assert rig.refusals(release) == {"2 HOLD_FIRST"}
    assert rig.refusals("permit 2 Kunratec Mlýnek") == {"Teplá Hora MUST_CROSS"}
    rig.do(f"read-back-order 1 {TEPLA}; {release}")
    assert rig.refusals("permit 1 Olšany Mlýnek") == {"Olšany MUST_CROSS"}
    rig.do(f"read-back-order 2 {TEPLA}").run(1, "Olšany", TEPLA).run(2, "Kunratec", TEPLA)
    assert (rig.ledger.meetings, rig.ledger.orders) == ((), ())


def test_rule_53_that_order_holds_too_while_one_of_them_has_yet_to_come():
    rig = Dispatcher(D3, "2 Ku.1K").do("meet 1 2 at Olšany")
    assert rig.refusals(f"order 1 cross 2 at {TEPLA}") == {"2 HOLD_FIRST"}
    assert rig.refusals("order 2 cross 1 at Březno") == {"1 HOLD_FIRST"}


def test_rule_53_it_is_too_late_to_hold_a_train_that_may_run_past_the_place():
    rig = crossing_at_olsany().give("permit 2 Kunratec Mlýnek")
    assert rig.refusals(f"order 2 cross 1 at {TEPLA}") == {"2 HAS_PERMISSION"}


def test_rule_53_a_crossing_at_a_signalled_station_ends_too_and_so_can_be_entered_next_day():
    rig = Dispatcher(D3, "2 Ol.2K").do("meet 1 2 at Březno")
    assert rig.refusals("permit 1 Březno Olšany") == {"Březno MUST_CROSS"}
    rig.give("permit 2 Olšany Březno").drive("BO1 Br.V4 Br.V3 Br.2K").do("arrived 2 Březno")
    rig.give("permit 1 Březno Olšany").leave_station(1)
    assert rig.do("arrived 1 Olšany").ledger.meetings == ()


def test_rule_53_a_crossing_with_a_train_that_does_not_run_is_struck_out():
    rig = Dispatcher(D3, "1 Ol.1K").do("meet 1 2 at Olšany; meet 2 1 nowhere")
    assert rig.do("permit 1 Olšany Mlýnek").refusals("meet 1 2 nowhere") == {"1 NO_MEETING"}


def test_rule_53_a_crossing_of_two_known_trains_is_cancelled_only_by_a_risky_command():
    rig = Dispatcher(FORK, "1 A.1K 2 E.1K").do("meet 1 2 at A")
    assert rig.refusals("meet 1 2 nowhere") == {"1 HAS_MEETING"}
    assert rig.refusals("order 2 cross 1 at End") >= {"End NO_FREE_TRACK"}
    assert not rig.logic.command(parse_command(["cancel-meeting", "1", "2"])).accepted
    assert rig.hazards("cancel-meeting 2 1") == {"A MUST_CROSS"}
    assert rig.do("cancel-meeting 2 1 asdf").run(1, "A", "South").ledger.meetings == ()
    assert rig.refusals("cancel-meeting 2 1") == {"2 NO_MEETING"}


def test_rule_54_a_misrecorded_train_is_located_with_a_list_of_what_that_sets_aside():
    rig = Dispatcher(D3, "1 Ml.1K 2 Te.2K").give(f"permit 1 Mlýnek {TEPLA}")
    hazards = {"1 HAS_PERMISSION", "1 RECORDED_AT", "Te.2K TRAIN_STANDS"}
    assert rig.hazards("locate 1 Te.2K asdf") == hazards
    assert rig.refusals("locate 1 Te.V1 asdf") == {"Te.V1 NOT_D3_TRACK"}
    assert rig.refusals("locate 3 none asdf") == {"3 NOT_IN_LEDGER"}
    assert (rig.do("locate 1 Te.2K asdf").locks, rig.of(1)) == (set(), None)


def test_rule_54_a_train_that_is_located_beyond_its_crossing_has_passed_it():
    rig = crossing_at_olsany().give("permit 2 Kunratec Březno").do("locate 2 Ol.2K asdf")
    assert rig.refusals("permit 1 Olšany Mlýnek") == set()


def test_rule_54_two_portions_on_one_track_can_each_leave_it():
    rig = Dispatcher(FORK, "1 A.2K").do("locate 2 A.2K asdf")
    assert rig.now.sections["A.2K"].trains == ("1", "2")
    assert rig.refusals("permit 1 A West") == {"1 SHARES_TRACK"}
    assert rig.hazards("permit-on-sight 1 A West") == {"1 SHARES_TRACK"}
    rig.give("permit-on-sight 1 A West asdf")
    for line in ("permit-on-sight 2 A End", "permit-line-shunt 2 A A-F 5"):
        assert rig.refusals(line) == {"1 HAS_PERMISSION"}
    rig.do("arrived 1 West").give("permit-shunting 2 A 5").do("arrived 2 A").run(2, "A", "End")
    assert [stand.track for stand in rig.ledger.stands] == ["E.1K"]


def test_rule_54_a_failed_train_shuts_its_line_and_is_fetched_on_sight():
    rig = Dispatcher(D3, "1 Te.1K 9 Ku.2K").give(f"permit 1 {TEPLA} Kunratec")
    assert "Te-Ku PERMITTED" in rig.refusals(f"permit-on-sight 9 Kunratec {TEPLA} asdf")
    assert "Te-Ku AWAITS_LINE_FREE" in rig.hazards("locate 1 TK1 asdf")
    rig.do("locate 1 TK1 asdf")
    assert rig.refusals(f"permit 9 Kunratec {TEPLA}") == {"Te-Ku MAY_HOLD_TRAIN"}
    assert rig.hazards(f"permit-on-sight 9 Kunratec {TEPLA} asdf") == {"Te-Ku MAY_HOLD_TRAIN"}
    rig.give(f"permit-on-sight 9 Kunratec {TEPLA} asdf").order("9 set-back Kunratec asdf")
    rig.do("arrived 9 Kunratec; locate 1 Ku.1K asdf")
    assert rig.refusals(f"permit 9 Kunratec {TEPLA}") == {"Te-Ku MAY_HOLD_TRAIN"}
    rig.do(f"line-free Te-Ku asdf; permit 9 Kunratec {TEPLA}")
    assert rig.refusals("line-free Te-Ku asdf") == {"Te-Ku NOT_IN_DOUBT"}


def test_rule_54_trains_run_on_sight_over_a_track_circuit_that_is_stuck():
    rig = Dispatcher(WATCHED, "1 B.1K").occupy("BC2")
    assert rig.hazards("line-free B-C asdf") == {"B-C MAY_HOLD_TRAIN", "BC2 OCCUPIED"}
    assert rig.do("line-free B-C asdf").refusals("permit 1 B C") == {"BC2 OCCUPIED"}
    rig.give("permit-on-sight 1 B C asdf").drive("B.1K C.1K").do("arrived 1 C")
    assert (rig.track(1), rig.ledger.doubtful_lines) == ("C.1K", ())


def test_rule_54_on_sight_a_free_track_is_still_preferred():
    rig = Dispatcher(WATCHED, "1 B.1K").occupy("C.1K").do("permit-on-sight 1 B C asdf")
    assert rig.of(1).legs[0].track == "C.2K"


def test_rule_54_an_offer_on_sight_does_not_cover_a_doubt_that_comes_later():
    rig = Dispatcher(WATCHED, "1 B.1K").do("permit-on-sight 1 B C asdf").occupy("BC2")
    assert "B-C MAY_HOLD_TRAIN" in rig.refusals("read-back 1 C")


def test_rule_56_a_train_comes_back_only_on_an_order_that_it_has_read_back():
    rig = Dispatcher(D3, "1 Ol.1K").give("permit 1 Olšany Mlýnek")
    assert rig.refusals("order 1 set-back Březno asdf") == {"1 RECORDED_AT"}
    rig.do("order 1 set-back Olšany asdf")
    assert rig.refusals("arrived 1 Olšany") == {"1 NOT_PERMITTED_TO"}
    rig.do("read-back-order 1 Olšany; arrived 1 Olšany")
    assert (rig.track(1), rig.locks, rig.ledger.orders) == ("Ol.2K", set(), ())


def test_rule_56_one_that_has_not_left_after_all_reports_on_its_own_track():
    rig = Dispatcher(D3, "1 Ol.1K").give("permit 1 Olšany Mlýnek").order("1 set-back Olšany asdf")
    assert (rig.do("arrived 1 Olšany Ol.1K").track(1), rig.locks) == ("Ol.1K", set())


def test_rule_56_setting_back_through_spring_points_needs_their_other_track():
    rig = Dispatcher(D3, "1 Br.2K 2 Ol.2K").give("permit 1 Březno Mlýnek")
    assert "Ol.2K TRAIN_STANDS" in rig.refusals("order 1 set-back Březno asdf")
    assert "Ol.2K" in rig.do("locate 2 none asdf; order 1 set-back Březno asdf").locks


def test_rule_56_a_long_train_that_sets_back_needs_the_whole_place():
    rig = Dispatcher(FORK).give("permit 1 West Fork length 200").do("arrived 1 A; train A.2K 2")
    assert "A NO_FREE_TRACK" in rig.refusals("order 1 set-back A asdf")


def test_rule_56_an_order_for_the_way_ends_with_the_report_beyond_it():
    rig = Dispatcher(D3, "1 Ol.1K").order("1 caution P7").order("1 on-sight Ml-Te")
    assert [order.subject for order in rig.run(1, "Olšany", "Mlýnek").ledger.orders] == ["Ml-Te"]
