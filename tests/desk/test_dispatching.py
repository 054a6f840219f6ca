"""The procedures of docs/dispatcher/, by mouse, on the simulation and under its monitor."""

import pytest

from lzab.model.aspects import CALL_ON, SHUNT, STOP, Meaning
from lzab.model.elements import Position
from lzab.model.field_io import Barriers
from lzab.sim.simulation import Simulation, is_up
from lzab.ui import colours
from tests.desk.user import MIDDLE, RIGHT, area_named, consent, texts
from tests.marks import long_cases


@pytest.fixture
def user(sit_at):
    simulation = Simulation(area_named("regional"), start_ms=1_800_000_000_000)
    return sit_at(simulation, field=simulation.field)


def wait(user, seconds):
    user.core.wait(seconds * 1000)
    user.appearance()


def until(user, happened, limit_s=400):
    for _ in range(limit_s):
        if happened():
            return wait(user, 1)
        wait(user, 1)
    return pytest.fail("\n".join([*user.messages, *texts(user.window.queue.table)]))


def proceeds(user, signal):
    return user.core.field.aspects[signal].meaning is Meaning.PROCEED


def clears(user, signal):
    until(user, lambda: proceeds(user, signal), 40)
    assert user.colour_of(signal) == colours.GREEN


def add_train(user, number, section, towards=None):
    user.core.trains.add(section, towards, number=number)
    wait(user, 1)
    user.choose(section, "NOVÝ vlak")
    user.enter(number)


def arrives(user, number, section):
    def stands_there():
        (train,) = (train for train in user.core.trains.list() if train.number == number)
        return train.sections == (section,) and train.speed_kmh == 0

    until(user, stands_there)
    wait(user, 2)


def numbers_on(user, section):
    return user.desk.bridge.snapshot.sections[section].trains


def locked(user):
    return {name for name, view in user.desk.bridge.snapshot.sections.items() if view.lock}


def risky(user, target, code):
    """Returns the list that was confirmed."""
    user.choose(target, code)
    return confirmed(user)


def confirmed(user):
    user.turn_to_window(user.dialog)
    listed = "\n".join(texts(user.dialog.table))
    user.confirm()
    assert user.messages[-1].endswith("asdf: accepted"), listed
    return listed


def call_on(user, signal, end):
    user.choose(signal, "NC>")
    user.click(end)
    confirmed(user)
    wait(user, 11)
    listed = risky(user, signal, "PN>")
    wait(user, 2)
    assert user.core.field.aspects[signal] == CALL_ON
    return listed


def in_section_of(user, point, code):
    user.click(point, RIGHT)
    user.press("Up", "Right")
    user.take(code)


def alarms(user):
    return [row.cells[1] for row in user.window.alarms.table.rows]


@pytest.mark.long
def test_two_trains_cross_at_lipina(user):
    add_train(user, "101", "Ja.1K", "Ja.L1")
    add_train(user, "102", "Pi.1K", "Pi.S1")
    for signal in ("Ja.S", "Pi.L"):
        user.choose(consent(signal), "ZTS>")
    for way in ("Ja.L1 JL1", "Pi.S1 LP3", "Li.L Li.1K", "Li.S Li.2K", "Li.L1 LP1", "Li.S2 JL3"):
        user.route(*way.split())
    arrives(user, "101", "Li.1K")
    arrives(user, "102", "Li.2K")
    assert (numbers_on(user, "Li.1K"), numbers_on(user, "Li.2K")) == (("101",), ("102",))
    assert "has no consent" in texts(user.window.queue.table)[1]
    for signal in ("Li.L", "Li.S"):
        user.choose(consent(signal), "ZTS>")
    until(user, lambda: numbers_on(user, "LP1") and numbers_on(user, "JL3"))
    assert (numbers_on(user, "LP1"), numbers_on(user, "JL3")) == (("101",), ("102",))
    assert alarms(user) == []


def test_a_shunting_move_into_the_siding(user):
    add_train(user, "7", "Ja.2K", "Ja.L2")
    user.route("Ja.L2", "Ja.4K", MIDDLE)
    until(user, lambda: user.core.field.aspects["Ja.L2"] == SHUNT)
    assert user.colour_of("Ja.4K") == colours.WHITE
    arrives(user, "7", "Ja.4K")
    assert (numbers_on(user, "Ja.4K"), locked(user), alarms(user)) == (("7",), set(), [])


def test_a_via_point_takes_the_route_over_both_crossovers(user):
    user.click("Ja.L")
    user.click("Ja.2", MIDDLE)
    user.click("Ja.1K")
    clears(user, "Ja.L")
    assert {"Ja.V2", "Ja.V3"} < locked(user)


def test_a_cancellation_counts_down(user):
    user.route("Ja.L", "Ja.1K")
    clears(user, "Ja.L")
    user.choose("Ja.L", "RC")
    wait(user, 2)
    assert texts(user.window.timers) == ["0:04 Ja.L cancelling"]
    wait(user, 4)
    assert (texts(user.window.timers), locked(user)) == ([], set())


def test_the_line_is_asked_of_the_neighbour_and_granted_to_it(user):
    user.choose(consent("Ja.L"), "ZTS>")
    user.route("Ja.S1", "HJ2")
    clears(user, "Ja.S1")
    user.choose("Ja.S1", "RC")
    wait(user, 8)
    user.flip("Neighbours", "Ho-Ja", "Wants the line")
    wait(user, 2)
    assert user.messages[-1] == "Ho-Ja: the neighbour asks for the line"
    user.choose(consent("Ja.L"), "UTS")
    wait(user, 2)
    line = user.desk.bridge.snapshot.lines["Ho-Ja"]
    assert (line.out, line.asked) == (None, False)


def test_a_siding_under_a_key(user):
    user.choose("Pi.EZ1", "UK")
    wait(user, 1)
    user.flip("Keys", "Pi.EZ1", "Take out")
    user.route("Pi.L", "Pi.1aK")
    wait(user, 2)
    assert "Pi.EZ1 is released" in texts(user.window.queue.table)[1]
    user.flip("Keys", "Pi.EZ1", "Take out")
    user.choose("Pi.EZ1", "ZUK")
    clears(user, "Pi.L")


@pytest.mark.long
@pytest.mark.parametrize("fault", ["Reads occupied", *long_cases("Cannot tell")])
def test_a_train_is_called_on_over_a_failed_track_circuit(user, fault):
    user.flip("Sections", "Ja.V9", fault)
    add_train(user, "5", "JL1", "Ja.S")
    risky(user, "Ja.9", "NS-")
    wait(user, 4)
    assert "Ja.V9 is" in call_on(user, "Ja.S", "Ja.3K")
    arrives(user, "5", "Ja.3K")
    user.flip("Sections", "Ja.V9", fault)
    wait(user, 3)
    for section in sorted(locked(user)):
        if section == "Ja.V9":
            in_section_of(user, "Ja.9", "NUZ")
        else:
            user.choose(section, "NUZ")
        confirmed(user)
    until(user, lambda: not locked(user))
    user.press("F4")
    user.route("Ja.S", "Ja.1K")
    clears(user, "Ja.S")
    assert alarms(user) == []


def test_a_vanished_train_holds_its_track_until_it_is_released(user):
    add_train(user, "6", "PV4", "Vr.L")
    user.route("Vr.L", "Vr.1K")
    arrives(user, "6", "Vr.1K")
    user.core.trains.remove("6")
    wait(user, 3)
    assert "Vr.1K cleared, but its train went nowhere" in alarms(user)
    assert (user.colour_of("Vr.1K"), numbers_on(user, "Vr.1K")) == (colours.RED, ("6",))
    assert "vanished" in risky(user, "Vr.1K", "NUZ")
    wait(user, 181)
    assert user.colour_of("Vr.1K") == colours.LIGHT_GREY


@pytest.mark.long
@pytest.mark.parametrize(
    ("switch", "way", "alarm"),
    [
        (("Sections", "Ja.1aK", "Occupy"), "Ja.L Ja.1K", "Ja.1aK was occupied out of order"),
        (("Points", "Ja.5", "No detection"), "Ja.L Ja.1K", "Ja.5 lost its detection"),
        (("Signals", "Ja.L", "Fail yellow"), "Ja.L Ja.1K", "Ja.L has a failed lamp"),
        (("Modules", "module 2", "Cut off"), "Ja.L Ja.1K", "module 2 does not answer"),
        (("Modules", "module 1", "Cut off"), "Ja.L Ja.1K", "module 1 does not answer"),
        (("Crossings", "P2", "Fault"), "Vr.S1 PV4", "P2 has a fault"),
        (("Neighbours", "Ho-Ja", "Cut off"), "Ja.S1 HJ2", "Ho-Ja lost its link to the neighbour"),
    ],
)
def test_a_dropped_signal_is_cleared_again_after_the_repair(user, switch, way, alarm):
    signal, end = way.split()
    user.flip("Sections", "Vr.1K", "Occupy")
    for entry in ("Ja.L", "Vr.L"):
        user.choose(consent(entry), "ZTS>")
    user.route(signal, end)
    clears(user, signal)
    user.flip(*switch)
    wait(user, 5)
    assert alarm in alarms(user)
    user.flip(*switch)
    wait(user, 6)
    assert user.core.field.aspects[signal] == STOP
    user.choose(signal, "DN")
    clears(user, signal)


@pytest.mark.long
@pytest.mark.parametrize(
    ("switch", "way", "hazard"),
    [
        (("Points", "Ja.5", "No detection"), "Ja.L Ja.1K", "Ja.5 has no detection"),
        (("Signals", "Ja.L", "Fail yellow"), "Ja.L Ja.1K", "End of the list"),
        (("Crossings", "P2", "Fault"), "Vr.L Vr.2K", "P2 has a fault"),
        (("Neighbours", "Ho-Ja", "Cut off"), "Ja.S1 HJ2", "Ja.L has no consent"),
    ],
)
def test_calling_on_gets_past_a_fault(user, switch, way, hazard):
    user.flip(*switch)
    wait(user, 2)
    assert hazard in call_on(user, *way.split())
    assert user.colour_of(way.split()[0]) == colours.LIGHT_BLUE


def test_a_route_whose_first_section_flickered_is_released_section_by_section(user):
    user.route("Li.L", "Li.1K")
    clears(user, "Li.L")
    for _ in range(2):
        user.flip("Sections", "Li.V1", "Reads occupied")
        wait(user, 3)
    for code in ("DN", "RC"):
        user.choose("Li.L", code)
        assert user.messages[-1].endswith("refused. Li.L has been passed by a train")
    in_section_of(user, "Li.1", "NUZ")
    confirmed(user)
    risky(user, "Li.1K", "NUZ")
    wait(user, 182)
    user.route("Li.L", "Li.1K")
    clears(user, "Li.L")


def test_a_signal_passed_at_stop_is_an_alarm_and_the_number_stays_behind(user):
    user.flip("Sections", "JL3", "Occupy")
    wait(user, 1)
    user.choose("JL3", "NOVÝ vlak")
    user.enter("9")
    user.flip("Sections", "Li.V1", "Occupy")
    wait(user, 1)
    assert "Li.L was passed at stop" in alarms(user)
    assert numbers_on(user, "Li.V1") == ()


def test_a_stuck_point_gives_up_its_route_and_is_moved_back(user):
    user.flip("Points", "Ja.9", "Stuck")
    user.route("Ja.S", "Ja.3K")
    wait(user, 12)
    assert (alarms(user), locked(user)) == (["Ja.9 did not reach its position"], set())
    user.choose("Ja.9", "S+")
    wait(user, 2)
    assert user.desk.bridge.snapshot.points["Ja.9"].position is Position.PLUS
    user.flip("Points", "Ja.9", "Stuck")
    user.route("Ja.S", "Ja.3K")
    clears(user, "Ja.S")


def test_a_crossing_that_stays_closed_is_opened_for_the_road(user):
    user.flip("Sections", "LP1", "Reads occupied")
    until(user, lambda: user.core.field.barriers["P1"] is Barriers.CLOSED)
    assert "LP1 is occupied" in risky(user, "P1", "NOT>")
    wait(user, 2)
    assert user.core.field.barriers["P1"] is Barriers.OPEN
    user.flip("Sections", "LP1", "Reads occupied")
    user.choose("P1", "NOT<")
    until(user, lambda: is_up(user.desk.bridge.snapshot, user.core.area))
    assert not user.desk.bridge.snapshot.crossings["P1"].opened
