"""What the relief shows of a D3 line."""

import pytest

from lzab.desk.commands.state_text import describe
from lzab.desk.d3.picture import Band
from lzab.desk.relief.figure_style import Form
from lzab.desk.relief.figures import Shape, Target
from lzab.desk.relief.style import PALETTES, Style
from lzab.desk.replay.view import ReplayView
from lzab.ui import colours
from tests.desk.d3.working import TEPLA, give, looks, tag
from tests.desk.user import RIGHT, consent, station

OFFER = ("train Ol.1K 1", "permit 1 Olšany Mlýnek")


def facts(user, target):
    target = Target(target) if isinstance(target, str) else target
    title, lines = describe(user.core.area, user.core.snapshot(), target)
    return [title, *lines]


def bands(user, section):
    return {look.ground for look in looks(user, section)}


def test_track_with_no_detection_has_gaps_and_detected_track_has_none(club):
    user = club()

    def colours_along(section):
        figures = user.relief.figures.all
        track = next(f for f in figures if (f.shape, f.target.name) == (Shape.TRACK, section))
        x, y = track.path[0]
        return {user.pixel_at((x + 1 + step / 10, y)) for step in range(20)}

    assert colours_along("BO1") == {colours.LIGHT_GREY}
    assert colours_along("OM1") == {colours.LIGHT_GREY, colours.BLACK}
    assert facts(user, "OM1") == ["Section OM1", "no train detection"]


def test_nothing_in_an_operating_point_looks_like_a_signal_or_a_fault(club):
    user = club()
    shown = user.relief.appearances
    unwired = [figure for figure in shown if figure.target.name in user.core.area.d3.elements]
    assert Shape.MAIN_SIGNAL not in {figure.shape for figure in unwired}
    assert sum(figure.shape is Shape.TRAPEZOID for figure in unwired) == 7
    assert not [f for f in unwired if shown[f].flashing or shown[f].colour == colours.VIOLET]
    assert [looks(user, n, Shape.POINT)[0].form for n in ("Ol.1", "Te.1")] == [
        Form.SPRING,
        Form.HAND,
    ]
    assert facts(user, "Ol.L")[0] == "Trapezoid board Ol.L"
    assert [f.target for f in shown if f.text == "RB"] in ([consent("Te.S")], [consent("Ku.L")])
    assert facts(user, consent("Ku.L")) == ["D3 line Te-Ku", "given to no train", "radio block"]


def test_a_permission_is_drawn_by_its_stage_with_its_train_direction_and_end(club):
    user = club(*OFFER)
    assert (tag(user, "OM2"), tag(user, "Ml.1K"), tag(user, "Ol.1K")) == ("1?→", "1?→|", "1")
    assert bands(user, "OM2") == {Band.OFFERED.value[1]}
    assert bands(user, "MT1") == bands(user, "Ml.2K") == {None}
    assert bands(user, "Ml.V1") == {Band.OFFERED.value[1], None}, "not the leg to the siding"
    give(user, "read-back 1 Mlýnek")
    assert (tag(user, "OM2"), bands(user, "OM2")) == ("1→", {Band.IN_FORCE.value[1]})
    assert facts(user, "OM2")[-1] == "1 Olšany → Mlýnek 1K: in force"
    user.core.wait(15 * 60_000)
    assert (tag(user, "OM2"), bands(user, "OM2")) == ("1!→", {Band.OVERDUE.value[1]})
    give(user, "arrived 1 Mlýnek", "permit 1 Mlýnek Olšany")
    assert (tag(user, "OM2"), tag(user, "Ol.2K"), tag(user, "Ol.1K")) == ("←1?", "|←1?", "")
    assert [looks(user, consent(n), Shape.CONSENT)[0].form for n in ("Ml.L", "Ol.S")] == [
        Form.OUT,
        Form.IN,
    ]


def test_the_second_train_of_a_crossing_ends_at_its_board(club):
    user = club("train Ml.1K 1", "train Ku.1K 2", f"meet 1 2 at {TEPLA}")
    assert looks(user, station("Teplá Hora"), Shape.QUEUE)[0].text == "1\u00d72"
    give(user, f"permit 1 Mlýnek {TEPLA}", f"permit 2 Kunratec {TEPLA}", f"read-back 2 {TEPLA}")
    assert (tag(user, "TK1"), tag(user, "Te.2K"), bands(user, "Te.V2")) == ("|←2", "(2)", {None})
    assert looks(user, "Te.S", Shape.TRAPEZOID)[0].colour == colours.CYAN


def test_shunting_doubt_and_orders_are_shown(club):
    user = club("train Ol.1K 1", "permit-shunting 1 Olšany 5", "read-back 1 Olšany")
    assert bands(user, "Ol.2K") == {Band.SHUNTING.value[1]}
    give(user, "train Ml.1K 2", "locate 2 MT1 asdf", "order 3 caution P7")
    assert (tag(user, "MT1"), bands(user, "MT1")) == ("??", {Band.IN_DOUBT.value[1]})
    assert looks(user, "P7", Shape.CROSSING)[0].frame == colours.AMBER
    give(user, "read-back-order 1 P7")
    assert looks(user, "P7", Shape.CROSSING)[0].frame == colours.WHITE
    assert facts(user, "P7")[-1] == "Order Op no. 1, train 3: in force"
    give(user, "close-order 1")
    assert looks(user, "P7", Shape.CROSSING)[0].frame is None


def test_with_no_contact_no_permission_is_shown_as_if_it_were_known(club):
    user = club(*OFFER, "driver 1 repeats Mlýnek")
    user.now_s += 10
    assert {look[:2] for look in looks(user, "OM2")} == {(PALETTES[Style.ESA].unknown, None)}
    assert "unknown" in user.window.ledger.rows[0].cells[1]
    assert (user.window.calls.cards, "unknown" in user.window.calls.note.text()) == ([], True)


def test_a_replay_draws_the_ledger_forwards_and_backwards(club, qtbot):
    user = club()
    before = user.core.snapshot()
    replay = ReplayView(user.core.area, before, Style.ESA)
    qtbot.addWidget(replay)
    for lines, text in ((OFFER, "1?→"), (["read-back 1 Mlýnek"], "1→")):
        give(user, *lines)
        replay.show_snapshot(user.core.snapshot())
        assert looks(user, "OM1", Shape.TRAIN, replay)[0].text == text
    replay.show_snapshot(before)
    assert looks(user, "OM1", Shape.TRAIN, replay)[0].text == ""


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_every_target_of_a_generated_line_has_a_menu_and_every_train_can_be_sent_on(club, seed):
    user = club(area=f"generated:d3-{seed}")
    area, ways = user.core.area, user.desk.controller.ways
    for target in user.relief.figures.homes:
        assert facts(user, target)[1:], target
    for place in area.operating_points:
        hop = ways.hops_from[place][0]
        track = next(w.track for w in ways.arrivals(hop.near.entry) if not w.is_siding)
        give(user, f"train {track} 7")
        user.relief.go_to_element(track)
        user.click(track)
        goal = station(hop.far.place) if hop.far.entry else Target(area.lines[hop.line].sections[0])
        user.relief.go_to(goal)
        user.click(goal)
        assert user.core.snapshot().ledger.permission_of("7").goal == hop.far.place
        user.click(goal, RIGHT)
        user.press("Esc")
        give(user, "locate 7 none asdf")
