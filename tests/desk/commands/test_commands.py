"""Mouse, menus, keyboard and text entry all end in the right command."""

from typing import get_args

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from lzab.desk.relief.figures import Shape, Target
from lzab.desk.relief.style import Style
from lzab.formats.command_language import parse_command, split_line
from lzab.model import commands as c
from lzab.model.d3 import commands as d
from lzab.model.reasons import Alarm, AlarmKind, Cause, Reason, Verdict
from lzab.ui import colours
from tests.desk.user import LEFT, MIDDLE, NO_KEY, RIGHT, consent, station, texts


def marked_ends(user):
    appearances = user.relief.appearances.items()
    return {
        f.target.name
        for f, appearance in appearances
        if f.shape is Shape.NAME and appearance.ground
    }


def test_two_left_clicks_queue_a_train_route_with_its_ends_marked(user):
    user.click("L")
    assert marked_ends(user) == {"1K", "2K", "ST"}
    user.click("2K")
    assert user.sent == ["route L 2K"]
    assert marked_ends(user) == set()
    assert user.messages == ["route L 2K: accepted"]


def test_two_clicks_set_a_route_through_the_station_and_a_third_picks_its_track(user):
    user.click("L")
    user.click("ST")
    user.click("L")
    user.click("2K", MIDDLE)
    user.click("ST")
    assert user.sent == ["route L ST via L1", "route L ST via 2K L2"]


def test_escape_backs_out(user):
    user.click("L")
    user.press("Esc")
    user.click("1K")
    assert user.sent == []


def test_a_double_click_counts_once(user):
    user.click("L")
    QTest.mouseDClick(user.relief.viewport(), LEFT, NO_KEY, user.place_of("L"))
    user.click("1K")
    assert user.sent == ["route L 1K"]


def test_losing_contact_drops_a_half_made_choice(user):
    user.click("L")
    user.now_s += 2
    user.click("1K")
    assert user.sent == []


def test_middle_shunts_and_picks_via_points(sit_at):
    user = sit_at("regional")
    user.route("Ja.L2", "Ja.4K", MIDDLE)
    user.click("Ja.S3", LEFT, Qt.KeyboardModifier.ShiftModifier)
    user.click("Ja.5K")
    user.click("Ja.L")
    user.click("Ja.2", MIDDLE)
    user.click("Ja.1K")
    assert user.sent == ["shunt Ja.L2 Ja.4K", "shunt Ja.S3 Ja.5K", "route Ja.L Ja.1K via Ja.V2"]


def test_a_via_point_that_leads_nowhere_is_refused_and_the_choice_stays(user):
    user.click("L")
    user.click("LT", MIDDLE)
    assert user.messages == ["No route from L leads via LT"]
    user.click("1K")
    assert user.sent == ["route L 1K"]


def test_jop_buttons(sit_at):
    user = sit_at("regional", style=Style.JOP)
    user.click("Ja.L")
    user.click("Ja.L", RIGHT)
    assert (user.menu, marked_ends(user)) == (None, set())
    user.click("Ja.9")
    user.take("S-")
    user.click("Ja.S1", MIDDLE)
    QTest.mouseDClick(user.relief.viewport(), MIDDLE, NO_KEY, user.place_of("Ja.S1"))
    assert marked_ends(user) == set()
    user.take("STUJ")
    user.click(None)
    user.take("KVIT")
    assert user.sent == ["point Ja.9 minus", "stop Ja.S1", "ack"]


def test_a_refusal_says_which_element_and_why(user):
    user.core.verdict = Verdict((Reason("1K", Cause.OCCUPIED), Reason("1", Cause.LOCKED, "S > 1K")))
    user.route("L", "1K")
    text = "route L 1K: refused. 1K is occupied; 1 is locked by route S > 1K"
    assert user.messages == [text]
    assert user.window.last_message.text() == text


MENU_ITEMS = [
    ("Ja.L", {}, "STUJ", "stop Ja.L"),
    ("Ja.L", {}, "DN", "reclear Ja.L"),
    ("Ja.L", {}, "RC", "cancel Ja.L"),
    ("Ja.L", {}, "PN>", "call-on Ja.L asdf"),
    ("Ja.L", {}, "ZAM>", "lock Ja.L"),
    ("Ja.L", {"locked_by_hand": True}, "ZAM<", "unlock Ja.L asdf"),
    ("AB1", {"route": "AB1 > JL2"}, "RC", "cancel AB1"),
    ("Ja.9", {}, "S+", "point Ja.9 plus"),
    ("Ja.9", {}, "NS-", "force-point Ja.9 minus asdf"),
    ("Ja.9", {}, "ZAV>", "lock Ja.9"),
    ("Ja.9", {"locked_by_hand": True}, "ZAV<", "unlock Ja.9 asdf"),
    ("Ja.1K", {}, "VYL>", "exclude Ja.1K"),
    ("Ja.1K", {"excluded": True}, "VYL<", "include Ja.1K asdf"),
    ("Ja.1K", {}, "NUZ", "release Ja.1K asdf"),
    ("Ja.1K", {"releasing": True}, "NUZ<", "keep Ja.1K"),
    ("Ja.1K", {"trains": ("1",)}, "ZRUŠ vlak", "train Ja.1K none"),
    ("P1", {}, "UZ", "crossing P1 close"),
    ("P1", {"closed_by_hand": True}, "ZUZ", "crossing P1 auto"),
    ("P1", {}, "NOT>", "open-crossing P1 asdf"),
    ("P1", {"opened": True}, "NOT<", "crossing P1 auto"),
    ("Pi.EZ1", {}, "UK", "key Pi.EZ1 release"),
    ("Pi.EZ1", {"released": True}, "ZUK", "key Pi.EZ1 take"),
    (consent("Ja.S"), {}, "ZTS>", "consent Ja.S out"),
    (consent("Ja.S"), {}, "UTS", "consent Ja.S in"),
    (station("Pila"), {}, "ZRUŠ zás.", "queue clear Pila"),
    (None, {}, "KVIT", "ack"),
]


@pytest.mark.parametrize(("target", "facts", "code", "line"), MENU_ITEMS)
def test_menu_item(sit_at, target, facts, code, line):
    user = sit_at("regional")
    if facts:
        user.core.change(target, **facts)
    user.choose(target, code)
    if line.endswith("asdf"):
        assert user.sent == []
        user.confirm()
    assert user.sent == [line]


def test_every_kind_of_command_has_a_test_by_mouse():
    by_table = {type(parse_command(split_line(line))) for *_, line in MENU_ITEMS}
    by_own_test = {c.SetRoute, c.EmergencyRoute, c.SetLabel, c.DropQueued, c.PromoteQueued}
    by_own_test |= {c.AskConsent, c.ResumeQueue, c.AcceptState}
    # tests/desk/d3 has these. A driver's call is no command of the dispatcher's.
    by_own_test |= {d.Permit, d.PermitOnSight, d.PermitLineShunt, d.PermitShunting, d.ReadBack}
    by_own_test |= {d.CallIn, d.Arrived, d.Withdraw, d.Locate, d.ConfirmLineFree, d.Meet, d.HangUp}
    by_own_test |= {d.GiveOrder, d.GiveRiskyOrder, d.ReadBackOrder, d.CloseOrder, d.EndOrder}
    by_own_test.add(d.CancelMeeting)
    assert by_table | by_own_test | {d.RingUp} == set(get_args(c.Command))


def test_an_emergency_route_starts_in_the_menu(user):
    user.choose("L", "NC>")
    user.click("2K")
    user.confirm()
    assert user.sent == ["emergency-route L 2K asdf"]


def test_a_compound_is_offered_as_a_train_route_but_not_as_an_emergency_route(sit_at):
    user = sit_at("regional")
    user.choose("Li.L", "VC>")
    assert marked_ends(user) == {"Li.1K", "LP1"}
    user.choose("Li.L", "NC>")
    assert marked_ends(user) == {"Li.1K"}


def test_a_points_menu_leads_to_its_section(user):
    user.click("1", RIGHT)
    user.press("Up", "Right")
    assert user.menu.heading.text() == "Section 1aK"
    user.take("VYL>")
    assert user.sent == ["exclude 1aK"]


def test_an_open_menu_keeps_its_state_current(user):
    user.click("1K", RIGHT)
    assert user.menu.state.text() == "free"
    user.now_s += 2
    user.appearance()
    assert user.menu.state.text() == "state unknown"


def test_an_alarm_is_acknowledged_in_its_elements_menu(user):
    user.core.publish(alarms=(Alarm("1", AlarmKind.DETECTION_LOST, 0),))
    user.choose("1", "KVIT")
    assert user.sent == ["ack 1"]


def walk_to(user, name, key):
    for _ in range(12):
        if user.relief.pointed_at == Target(name):
            return
        user.press(key)
    pytest.fail(f"{key} does not lead to {name}")


def test_a_route_and_a_menu_by_keyboard_alone(user):
    user.press("Right")
    walk_to(user, "L", "Right")
    user.press("Return")
    walk_to(user, "1K", "Right")
    user.press("Return")
    walk_to(user, "2", "Right")
    user.press("F2", "Down", "Down", "Return")
    assert user.sent == ["route L 1K", "point 2 minus"]


@pytest.mark.parametrize("name", ["demo", "regional", "club", "chain:3"])
def test_the_arrow_keys_reach_every_element(sit_at, name):
    figures = sit_at(name).relief.figures
    for start in list(figures.homes)[::20]:
        reached, frontier = {start}, [start]
        while frontier:
            home = figures.homes[frontier.pop()]
            steps = ((1, 0), (-1, 0), (0, 1), (0, -1))
            new = {figures.next_target(home, step) for step in steps} - reached - {None}
            reached |= new
            frontier += new
        assert reached == set(figures.homes)


def test_typing_on_the_relief_goes_to_the_text_entry(user):
    user.enter("route L 1K now")
    assert user.sent == ["route L 1K now"]
    assert user.relief.hasFocus()
    user.press("Ctrl+L", "Up", "Return")
    assert user.sent == ["route L 1K now"] * 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("rout L 1K", "rout is not a command; did you mean route?"),
        ("point 1", "Expected: point NAME plus|minus"),
        ("label 1K 'x", "A quotation mark is not closed"),
    ],
)
def test_a_wrong_line_is_explained_and_stays(user, line, message):
    user.enter(line)
    assert (user.sent, user.messages) == ([], [message])
    assert user.window.entry.line.text() == line


def test_a_train_number_is_typed_at_the_prompt(user):
    user.choose("LT", "NOVÝ vlak")
    assert user.window.entry.prompt.text() == "Train number on LT <>"
    user.enter("17801")
    user.choose("1K", "NOVÝ vlak")
    user.type("5")
    user.press("Esc")
    assert user.sent == ["train LT 17801"]
    assert user.window.entry.prompt.text() == "<>"


def test_a_label_is_written_and_must_be_read_before_a_route_over_it(user):
    user.choose("1", "STIT")
    user.enter("men at work")
    user.core.publish(labels={"1": "men at work"})
    user.route("L", "1K")
    user.turn_to_window(user.dialog)
    assert texts(user.dialog.table) == ["1 1 men at work"]
    user.press("Esc")
    user.route("L", "2K")
    user.turn_to_window(user.dialog)
    user.press("Return")
    assert user.sent == ["label 1 'men at work'", "route L 2K"]
    assert colours.TEAL in {appearance.ground for appearance in user.relief.appearances.values()}


def test_no_label_delays_a_stop(user):
    user.core.publish(labels={"L": "dirty lens"})
    user.choose("L", "STUJ")
    assert user.sent == ["stop L"]
