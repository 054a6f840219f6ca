"""Rules 47 to 52: who gets the line, and how it is given back."""

import pytest

from lzab.model.d3.ledger import PermissionStage
from tests.ledger.dispatcher import D3, FORK, TEPLA, Dispatcher


def test_rule_47_an_opposing_permission_is_refused_from_the_offer_until_the_report():
    rig = Dispatcher(D3, "1 Te.1K 2 Ku.1K")
    for step in (f"permit 1 {TEPLA} Kunratec", "read-back 1 Kunratec"):
        assert "Te-Ku PERMITTED" in rig.do(step).refusals(f"permit 2 Kunratec {TEPLA}")
    rig.do(f"arrived 1 Kunratec; permit 2 Kunratec {TEPLA}")


def test_rule_47_a_following_train_waits_until_the_one_ahead_has_reported():
    rig = Dispatcher(FORK, "1 A.1K 2 A.2K").give("permit 1 A End")
    assert "A-F PERMITTED" in rig.refusals("permit 2 A Fork")
    rig.do("arrived 1 Fork; permit 2 A Fork")
    assert (rig.of(1).start, rig.of(2).legs[0].track) == ("Fork", "F.2K")


def test_rule_47_the_line_to_the_edge_takes_one_train_too():
    rig = Dispatcher(FORK, "1 A.1K").give("permit 1 A West")
    assert "West PERMITTED" in rig.refusals("permit 2 West A")
    assert rig.do("arrived 1 West").ledger.stands == ()
    assert rig.run(2, "West", "A").track(2) == "A.1K"


def test_rule_47_a_permission_holds_its_whole_way_and_nothing_else():
    rig = Dispatcher(FORK, "1 A.2K").do("permit 1 A South")
    assert rig.locks == {"A.V2", "AF1", "F.V1", "F.2K", "S1"}
    assert rig.do("withdraw 1").locks == set()


def test_rule_47_no_permission_reverses_or_runs_through_a_signalled_station():
    assert Dispatcher(FORK, "1 E.1K").refusals("permit 1 End South") == {"End NO_D3_WAY"}
    assert Dispatcher(FORK, "1 F.1K").refusals("permit 1 Fork South") == {"Fork NO_D3_WAY"}
    assert Dispatcher(D3, "1 Ol.1K").refusals("permit 1 Olšany West") == {"Olšany NO_D3_WAY"}


@pytest.mark.parametrize("section", ["Ol.V2", "OM2", "Ml.V1", "Ml.1K"])
def test_rule_47_a_possession_and_a_permission_keep_each_other_out(section):
    rig = Dispatcher(D3, "1 Ol.1K").do(f"exclude {section}")
    assert f"{section} EXCLUDED" in rig.refusals("permit 1 Olšany Mlýnek")
    assert f"{section} EXCLUDED" in rig.refusals("permit-on-sight 1 Olšany Mlýnek asdf")
    rig.do(f"include {section} asdf; permit 1 Olšany Mlýnek")
    assert {r.split()[1] for r in rig.refusals(f"exclude {section}")} == {"PERMITTED"}


def test_rule_47_so_they_do_on_a_stub_and_under_a_standing_train():
    rig = Dispatcher(D3, "1 Ol.1K").do("exclude BO1")
    assert rig.refusals("permit 1 Olšany Březno") == {"BO1 EXCLUDED"}
    rig.do("include BO1 asdf; permit 1 Olšany Březno")
    assert rig.refusals("exclude BO1") == {"Br-Ol PERMITTED"}
    assert rig.refusals("exclude Ol.1K") == {"Ol.1K TRAIN_STANDS"}


def test_rule_47_the_labels_on_the_way_are_shown():
    rig = Dispatcher(D3, "1 Ol.1K").do("label P7 dark; label Ml.1 stiff; label Te.1 elsewhere")
    assert rig.hazards("permit 1 Olšany Mlýnek") == {"P7 LABELLED", "Ml.1 LABELLED"}


def test_rule_48_a_train_sets_out_from_where_it_is_recorded_with_one_permission():
    rig = Dispatcher(D3, "1 Ol.1K")
    assert rig.refusals("permit 2 Olšany Mlýnek") == {"2 NOT_RECORDED"}
    assert rig.refusals("permit 1 Březno Olšany") == {"1 RECORDED_AT"}
    assert rig.refusals("train Te.1K 1") == {"1 RECORDED_AT"}
    rig.do("permit 1 Olšany Mlýnek")
    assert rig.refusals("permit 1 Olšany Březno") == {"1 HAS_PERMISSION"}


def test_rule_48_a_wrong_read_back_grants_nothing():
    rig = Dispatcher(D3, "1 Ol.1K").do("permit 1 Olšany Mlýnek")
    assert rig.refusals(f"read-back 1 {TEPLA}") == {"1 WRONG_READ_BACK"}
    assert rig.refusals("arrived 1 Mlýnek") == {"1 NOT_READ_BACK"}
    assert rig.do("driver 1 repeats Mlýnek").of(1).stage is PermissionStage.OFFERED
    assert rig.do("read-back 1 Mlýnek").of(1).may_move
    assert rig.refusals("withdraw 1") == {"1 MAY_HAVE_LEFT"}
    before = rig.ledger
    assert rig.wait(60).do("read-back 1 Mlýnek").ledger == before


def test_rule_48_an_offer_whose_way_has_since_been_taken_is_not_read_back():
    rig = Dispatcher(D3, "1 Ol.1K").do("permit 1 Olšany Mlýnek; locate 2 Ml.1K asdf")
    assert rig.refusals("read-back 1 Mlýnek") == {"Ml.1K TRAIN_STANDS"}


def test_rule_48_a_number_is_not_entered_on_a_track_that_is_given_away_nor_wiped():
    rig = Dispatcher(D3, "1 Ol.1K").do("permit 1 Olšany Mlýnek")
    assert rig.refusals("train Ml.1K 2") == {"Ml.1K PERMITTED"}
    assert rig.refusals("train Ol.1K 2") == {"1 HAS_PERMISSION"}
    assert rig.refusals("train Ol.1K none") == {"Ol.1K STRUCK_OUT_BY_LOCATE"}
    assert rig.refusals("train OM1 2") == {"OM1 NOT_D3_TRACK"}


def test_rule_48_a_train_that_turns_round_keeps_its_length_and_cautions_but_no_crossing():
    rig = Dispatcher(D3, "1 Te.1K").give(f"permit 1 {TEPLA} Kunratec length 90")
    rig.do("arrived 1 Kunratec; meet 1 7 at Olšany; driver 1 says done").order("1 caution P7")
    assert rig.hazards("train Ku.1K 2") == {"1 HAS_MEETING", "7 HAS_MEETING"}
    ledger = rig.do("train Ku.1K 2").ledger
    assert [(stand.train, stand.length_m) for stand in ledger.stands] == [("2", 90)]
    assert ([order.train for order in ledger.orders], ledger.meetings) == (["2"], ())
    assert ledger.calls == ()
    rig.do("permit 2 Kunratec Olšany")


def test_rule_49_no_train_is_sent_to_where_there_is_no_room():
    rig = Dispatcher(D3, "1 Ol.1K 2 Ml.1K")
    assert rig.refusals("permit 1 Olšany Mlýnek") == {"Mlýnek NO_FREE_TRACK", "Ml.1K TRAIN_STANDS"}
    assert "Mlýnek NO_FREE_TRACK" in rig.refusals("permit 1 Olšany Kunratec")


def test_rule_49_nor_are_two_sent_to_one_track_and_a_siding_is_given_only_by_name():
    rig = Dispatcher(D3, "1 Ol.1K 2 Te.1K").give(f"permit 2 {TEPLA} Mlýnek")
    assert "Mlýnek NO_FREE_TRACK" in rig.refusals("permit 1 Olšany Mlýnek")
    assert rig.do("permit 1 Olšany Mlýnek track Ml.2K").of(1).waits_at_board


def test_rule_49_a_train_that_has_left_keeps_its_track_until_it_reports():
    rig = Dispatcher(D3, "1 Ol.1K 2 Ml.1K").give(f"permit 2 Mlýnek {TEPLA}")
    assert "Ml.1K TRAIN_STANDS" in rig.refusals("permit 1 Olšany Mlýnek")
    rig.do(f"arrived 2 {TEPLA}; permit 1 Olšany Mlýnek")


@pytest.mark.parametrize(("length", "track"), [(100, "A.1K"), (101, "A.2K"), (300, "A.2K")])
def test_rule_49_a_train_gets_a_track_that_is_long_enough(length, track):
    permission = Dispatcher(FORK).do(f"permit 1 West A length {length}").of(1)
    assert (permission.legs[0].track, permission.also_held) == (track, ())


def test_rule_49_a_train_that_fits_no_track_needs_the_whole_place_and_keeps_it():
    assert "A NO_FREE_TRACK" in Dispatcher(FORK, "2 A.2K").refusals("permit 1 West A length 101")
    rig = Dispatcher(FORK, "2 F.1K").give("permit 1 West A length 301")
    assert "A NO_FREE_TRACK" in rig.refusals("permit 2 Fork A")
    assert "A NO_FREE_TRACK" in rig.do("arrived 1 A").refusals("permit 2 Fork A")


def test_rule_49_a_long_train_that_reports_on_its_way_still_fouls_the_points_behind_it():
    rig = Dispatcher(FORK).give("permit 1 West Fork length 200").do("arrived 1 A")
    assert "A.V1 TRAIN_STANDS" in rig.refusals("permit 2 West A")
    rig.do("arrived 1 Fork; permit 2 West A")


def test_rule_49_a_spring_point_sends_each_direction_to_its_own_track():
    rig = Dispatcher(D3, "2 Ol.1K 3 Ml.1K")
    assert "Olšany NO_FREE_TRACK" in rig.refusals("permit 1 Březno Olšany")
    assert rig.refusals("permit 1 Březno Olšany track Ol.2K") == {"Březno NO_D3_WAY"}
    assert rig.run(3, "Mlýnek", "Olšany").track(3) == "Ol.2K"


def test_rule_50_at_spring_points_both_trains_enter_at_once():
    rig = Dispatcher(D3, "2 Ml.1K").give("permit 1 Březno Olšany").give("permit 2 Mlýnek Olšany")
    assert rig.refusals("call-in 2") == {"2 NOT_WAITING"}
    rig.leave_station(1).do("arrived 2 Olšany; arrived 1 Olšany")
    assert (rig.track(1), rig.track(2)) == ("Ol.1K", "Ol.2K")


def test_rule_50_at_hand_points_the_second_train_waits_until_the_first_has_reported():
    rig = Dispatcher(D3, "1 Ml.1K 2 Ku.1K").give(f"permit 1 Mlýnek {TEPLA}")
    rig.give(f"permit 2 Kunratec {TEPLA}")
    assert (rig.of(1).waits_at_board, rig.of(2).waits_at_board) == (False, True)
    assert rig.refusals("call-in 2") == {"1 NOT_REPORTED"}
    assert rig.refusals(f"arrived 2 {TEPLA}") == {"2 NOT_CALLED_IN"}
    rig.do(f"arrived 1 {TEPLA}; call-in 2; arrived 2 {TEPLA}")
    assert (rig.track(1), rig.track(2)) == ("Te.1K", "Te.2K")


def test_rule_50_a_train_is_not_called_into_a_possession():
    rig = Dispatcher(FORK, "2 F.1K").give("permit 1 West A").give("permit 2 Fork A")
    assert rig.do("arrived 1 A; exclude A.V2").refusals("call-in 2") == {"A.V2 EXCLUDED"}


def test_rule_51_a_report_is_taken_only_where_and_on_the_track_that_was_given():
    rig = Dispatcher(D3, "1 Ml.1K").give(f"permit 1 Mlýnek {TEPLA}")
    assert rig.refusals("arrived 1 Kunratec") == {"1 NOT_PERMITTED_TO"}
    assert rig.refusals("arrived 1 Mlýnek") == {"1 NOT_PERMITTED_TO"}
    assert rig.refusals(f"arrived 1 {TEPLA} Te.2K") == {"1 OTHER_TRACK"}
    assert rig.refusals(f"arrived 2 {TEPLA}") == {"2 NO_PERMISSION"}
    rig.do("train Ol.2K 2").give("permit 2 Olšany Březno")
    assert rig.refusals("arrived 2 Březno Br.2K") == {"Br.2K CHOSEN_BY_ROUTE"}


def test_rule_51_a_report_on_the_way_frees_only_what_is_behind():
    rig = Dispatcher(D3, "1 Ol.1K").give("permit 1 Olšany Kunratec").do(f"arrived 1 {TEPLA}")
    assert (rig.track(1), rig.locks) == ("Te.1K", {"Te.V2", "TK1", "Ku.V1", "Ku.1K"})


def test_rule_51_a_call_frees_nothing_and_goes_with_its_answer():
    rig = Dispatcher(D3, "1 Ol.1K").do("driver 1 asks Olšany Mlýnek").give("permit 1 Olšany Mlýnek")
    rig.do("driver 1 arrived Mlýnek; driver 1 says late; driver 1 arrived Mlýnek Ml.1K")
    assert [call.subject for call in rig.ledger.calls] == ["Ml.1K", "late"]
    assert "OM1" in rig.locks
    assert [call.subject for call in rig.do("arrived 1 Mlýnek").ledger.calls] == ["late"]
    assert rig.do("hang-up 1").refusals("hang-up 1") == {"1 NO_CALL"}


def test_rule_52_shunting_and_trains_keep_each_other_out_of_a_place():
    rig = Dispatcher(FORK, "1 A.1K 2 A.2K").give("permit-shunting 1 A 10")
    assert "A NO_FREE_TRACK" in rig.refusals("permit 3 West A")
    assert rig.refusals("permit 2 A Fork") == {"A.V2 SHUNTING"}
    assert "A PERMITTED" in rig.refusals("permit-shunting 2 A 10")
    assert rig.refusals("arrived 1 A A.2K") == {"1 NOT_PERMITTED_TO"}
    rig.do("arrived 1 A").give("permit 2 A Fork")
    assert "A PERMITTED" in rig.refusals("permit-shunting 1 A 10")


def test_rule_52_shunting_needs_a_place_with_no_possession_and_ends_on_any_of_its_tracks():
    rig = Dispatcher(D3, "1 Ml.1K").do("exclude Ml.2K")
    assert rig.refusals("permit-shunting 1 Mlýnek 5") == {"Ml.2K EXCLUDED"}
    rig.do("include Ml.2K asdf").give("permit-shunting 1 Mlýnek 5")
    assert rig.do("arrived 1 Mlýnek Ml.2K").track(1) == "Ml.2K"


def test_rule_52_shunting_past_a_board_takes_that_line():
    rig = Dispatcher(FORK, "1 A.1K 2 F.1K").give("permit-shunting 1 A 10 beyond A-F")
    assert rig.refusals("permit-line-shunt 2 Fork A-F 10") == {"A-F SHUNTING"}
    assert rig.refusals("permit-shunting 2 Fork 10 beyond A-F") == {"A-F SHUNTING"}
    assert rig.refusals("permit-shunting 2 Fork 10 beyond West") == {"Fork NO_D3_WAY"}
    assert rig.refusals("exclude AF1") == {"A-F SHUNTING"}


def test_rule_52_a_line_shunt_holds_its_line_until_it_is_back_where_spring_points_send_it():
    rig = Dispatcher(D3, "1 Ol.1K 2 Ml.1K").give("permit-line-shunt 1 Olšany Ol-Ml 30")
    assert "Ol-Ml SHUNTING" in rig.refusals("permit 2 Mlýnek Olšany")
    assert rig.refusals("arrived 1 Mlýnek") == {"1 NOT_PERMITTED_TO"}
    assert (rig.do("arrived 1 Olšany").track(1), rig.locks) == ("Ol.2K", set())


def test_rule_52_a_line_shunt_needs_a_track_to_come_back_to():
    rig = Dispatcher(D3, "1 Ol.1K 2 Ol.2K")
    assert "Olšany NO_FREE_TRACK" in rig.refusals("permit-line-shunt 1 Olšany Ol-Ml 30")
