import pytest
from PySide6.QtCore import QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from lzab.api.session import UserRole
from lzab.desk.app import ask_login
from lzab.desk.relief.appearance import Appearances
from lzab.desk.relief.figures import Shape
from lzab.desk.relief.style import Style
from lzab.model.field_io import Occupancy
from lzab.model.reasons import Alarm, AlarmKind, Cause, Reason, Verdict
from lzab.sim.simulation import Simulation
from lzab.ui import colours
from lzab.ui.i18n import Language, use_language
from tests.desk.fake_session import FakeServer, done
from tests.desk.user import RIGHT, area_named, consent, station, texts


@pytest.fixture
def server():
    return FakeServer()


@pytest.fixture
def pair(sit_at, server):
    """Alena holds everything but Lipina, which Bedřich holds."""
    simulation = Simulation(area_named("regional"))
    second = server.session("bedrich")
    second.take("Lipina")
    desks = [sit_at(simulation, session=session) for session in (server.session("alena"), second)]
    for user in desks:
        user.appearance()
    return desks


def tag(user, name):
    user.appearance()
    return user.appearance_of(station(name), Shape.HOLDER)


def test_free_stations_are_taken_once_and_no_others_are_asked_for(pair, server):
    alena, bedrich = pair
    assert [tag(alena, name).text for name in ("Javořná", "Lipina")] == ["this desk", "bedrich"]
    assert [tag(bedrich, name).text for name in ("Javořná", "Lipina")] == ["alena", "this desk"]
    assert server.askers == {}
    alena.choose(station("Pila"), "OBSL<")
    for connected in (False, True):
        alena.session.change(connected=connected)
        alena.appearance()
        alena.core.wait(400)
    assert [tag(user, "Pila").text for user in pair] == ["no desk", "no desk"]
    bedrich.choose(None, "OBSL>")
    assert tag(alena, "Pila").text == "bedrich"


def test_a_desk_that_another_has_just_beaten_to_the_stations_does_not_ask_for_them(sit_at, server):
    """A maintainer's request would take them over in the end."""
    session, lost = server.session("alena"), Verdict((Reason("Demo", Cause.HELD_BY, "bedrich"),))
    session.take_if_free = lambda station: done(lost)
    user = sit_at("demo", session=session)
    user.appearance()
    assert (server.holders, server.askers) == ({}, {})
    assert "bedrich" in user.messages[-1]


def test_a_desk_that_starts_out_of_contact_takes_them_when_it_gets_through(sit_at, server):
    session = server.session("alena")
    session.change(connected=False)
    user = sit_at("regional", session=session)
    assert server.holders == {}
    session.change(connected=True)
    user.appearance()
    assert set(server.holders) == set(user.core.area.stations)


def test_a_handover_rings_at_both_desks(pair):
    alena, bedrich = pair
    bedrich.choose(station("Pila"), "ZO>")
    assert (alena.messages[-1], alena.rings) == ("Pila: bedrich asks for the station", 1)
    assert [tag(user, "Pila").flashing for user in pair] == [True, True]
    alena.choose(station("Pila"), "PO")
    assert alena.messages[-1] == "Pila: bedrich holds it now"
    assert (bedrich.messages[-1], bedrich.rings) == ("Pila: this desk holds it now", 1)


def test_a_request_can_be_withdrawn(pair):
    alena, bedrich = pair
    bedrich.choose(station("Pila"), "ZO>")
    alena.appearance()
    bedrich.choose(station("Pila"), "ZO<")
    assert alena.messages[-1] == "Pila: the request for it has ended"
    assert not tag(alena, "Pila").flashing
    bedrich.appearance()
    assert bedrich.rings == 0


def test_a_request_that_is_turned_down_rings_at_the_desk_that_asked(pair):
    alena, bedrich = pair
    bedrich.choose(station("Pila"), "ZO>")
    alena.choose(station("Pila"), "NO")
    assert (bedrich.messages[-1], bedrich.rings) == ("Pila: the request for it has ended", 1)
    assert tag(alena, "Pila").text == "this desk"


def test_losing_a_station_rings_unless_it_was_given_up(pair, server):
    alena, bedrich = pair
    alena.choose(station("Pila"), "OBSL<")
    server.holders["Javořná"] = bedrich.session
    assert (alena.messages[-1], alena.rings) == ("Javořná: bedrich holds it now", 1)


@pytest.mark.parametrize(("element", "rings"), [("Li.1K", 1), ("Ja.1K", 2), ("module 4", 2)])
def test_an_alarm_that_another_desk_must_acknowledge_rings_once(sit_at, server, element, rings):
    server.session("bedrich").take("Lipina")
    user = sit_at("regional", session=server.session("alena"))
    user.core.publish(alarms=(Alarm(element, AlarmKind.OUT_OF_ORDER, 0),))
    user.appearance()
    user.desk.annunciator.reminder.timeout.emit()
    assert user.rings == rings


def test_withdrawing_a_request_that_was_just_granted_does_not_give_the_station_up(pair):
    alena, bedrich = pair
    bedrich.choose(station("Pila"), "ZO>")
    bedrich.click(station("Pila"), RIGHT)
    alena.session.give_up("Pila")
    bedrich.appearance()
    bedrich.take("ZO<")
    assert tag(bedrich, "Pila").text == "this desk"


def test_one_desk_asks_for_the_line_and_the_other_grants_it(pair):
    alena, bedrich = pair
    alena.choose(consent("Ja.S"), "ZTS>")
    assert (alena.messages[-1], alena.rings) == (
        "consent Ja.S ask: sent, and waiting for the answer",
        0,
    )
    assert (bedrich.messages[-1], bedrich.rings) == ("Ja-Li: Javořná asks for the line", 1)
    assert bedrich.appearance_of(consent("Li.L"), Shape.CONSENT).flashing
    bedrich.choose(consent("Li.L"), "UTS")
    assert (alena.messages[-1], alena.rings) == ("Ja-Li: granted to Javořná", 1)
    assert alena.core.snapshot().lines["Ja-Li"].out == "Ja.S"
    assert not alena.appearance_of(consent("Ja.S"), Shape.CONSENT).flashing


def test_a_pending_request_does_not_read_as_granted_in_czech(pair):
    alena, bedrich = pair
    use_language(Language.CZECH)
    alena.choose(consent("Ja.S"), "ZTS>")
    assert alena.messages[-1] == "consent Ja.S ask: odesláno, čeká se na odpověď"
    bedrich.choose(station("Pila"), "ZO>")
    assert bedrich.messages[-1] == "Žádost o obsluhu (Pila): odesláno, čeká se na odpověď"


def test_a_request_for_the_line_can_be_withdrawn(pair):
    alena, bedrich = pair
    alena.choose(consent("Ja.S"), "ZTS>")
    bedrich.appearance()
    alena.choose(consent("Ja.S"), "ZTS<")
    assert bedrich.messages[-1] == "Ja-Li: Javořná no longer asks"
    assert alena.core.snapshot().lines["Ja-Li"].out is None


@pytest.mark.parametrize("far_end_is_free", [False, True])
def test_nobody_is_asked_unless_another_desk_has_the_far_end(pair, far_end_is_free):
    if far_end_is_free:
        pair[0].session.give_up("Vršíček")
    pair[0].choose(consent("Pi.S"), "ZTS>")
    assert pair[0].messages[-1] == "consent Pi.S out: accepted"


def test_a_viewer_is_offered_nothing_and_sends_nothing(sit_at, server):
    user = sit_at("regional", session=server.session("vera", UserRole.VIEWER))
    user.core.publish(alarms=(Alarm("Ja.1K", AlarmKind.OUT_OF_ORDER, 0),))
    for target in (None, "Ja.L", "Ja.1K", "Ja.1", station("Pila"), consent("Ja.S")):
        user.click(target, RIGHT)
        assert [action for action in user.menu.actions() if action.objectName()] == []
        user.menu.close()
    user.turn_to_window()
    user.route("Ja.L", "Ja.1K")
    user.press("F4", "F7")
    user.enter("stop Ja.L")
    user.window.go_to_pane("alarms")
    user.click_cell(user.window.alarms.table, 0)
    user.press("Return")
    assert (user.sent, server.holders) == ([], {})
    assert not any(part.isVisible() for part in (user.window.entry, user.window.alarms.all))
    assert user.window.status.user.text() == "vera (viewer)"
    user.session.change(user="alena", role=UserRole.DISPATCHER)
    user.appearance()
    user.press("F4")
    assert user.sent == ["ack"]


def test_a_break_shows_at_once_with_its_cause_and_all_is_redrawn_after_it(sit_at, server):
    user = sit_at(session=server.session("alena"))
    status, core = user.window.status, user.core
    core.publish()
    user.session.change(connected=False, problem="<b>connection refused")
    assert user.colour_of("1K") == colours.VIOLET
    assert (status.contact.text(), status.hint.text()) == ("reconnecting", "<b>connection refused")
    user.session.change(connected=True, problem=None)
    assert user.colour_of("1K") == colours.VIOLET
    sections = core.snapshot().sections
    occupied = type(sections["2K"])(Occupancy.OCCUPIED)
    core.publish(sections={**sections, "2K": occupied})  # with nothing listed as changed
    assert user.colour_of("2K") == colours.RED
    true = Appearances(core.area, core.snapshot(), Style.ESA, holds=user.session.state().holds)
    assert user.relief.appearances == {
        figure: true.of(figure) for figure in user.relief.figures.all
    }
    assert status.contact.text() == "connected"


@pytest.mark.parametrize("noticed", [True, False])
def test_a_risky_command_is_not_confirmed_across_a_break(sit_at, server, noticed):
    user = sit_at(session=server.session("alena"))
    user.core.verdict = sound = Verdict(hazards=(Reason("1K", Cause.OCCUPIED),))
    user.choose("L", "PN>")
    user.type("asdf")
    user.session.change(connected=not noticed)
    user.core.verdict = Verdict((Reason("demo", Cause.NO_CONTACT),), sound.hazards)
    user.dialog.poll()
    user.appearance()
    user.session.change(connected=True)
    user.core.verdict = sound
    user.core.publish()
    for _ in range(2):
        user.appearance()
        user.dialog.poll()
    assert texts(user.dialog.table)[0] == "1 1K is occupied"
    user.press("Return")
    assert user.sent == []
    user.confirm()
    assert user.sent == ["call-on L asdf"]


def test_a_refused_login_is_asked_for_again_and_another_can_be_chosen(sit_at, server):
    user = sit_at(session=server.session("alena"))
    user.session.change(connected=False, login_needed=True, problem="no such login")
    user.appearance()
    user.turn_to_window(user.dialog)
    assert user.dialog.problem.text() == "no such login"
    user.enter("secret")
    assert user.dialog is None
    user.desk.bars.actions["login"].trigger()
    user.turn_to_window(user.dialog)
    user.press("Shift+Tab")
    user.enter("vera")
    user.enter(" two words ")
    assert user.session.logins == [("alena", "secret"), ("vera", " two words ")]


@pytest.mark.parametrize(("key", "login"), [("\r", ("alena", "heslo")), ("\x1b", None)])
def test_a_login_is_asked_for_without_a_desk(qapp, key, login):
    titles = []

    def answer():
        dialog = QApplication.activeModalWidget()
        titles.append(dialog.windowTitle())
        QTest.keyClicks(dialog.password, "heslo" + key)

    QTimer.singleShot(0, answer)
    assert ask_login(None, "alena", "cs") == login
    assert titles == ["Přihlásit se - lzab"]
