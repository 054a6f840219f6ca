"""What the relief shows."""

import random

import pytest
from PySide6.QtCore import QPoint, QPointF, QSize, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from lzab.desk.commands.state_text import aspect_text
from lzab.desk.relief.appearance import Appearances
from lzab.desk.relief.figure_style import Form
from lzab.desk.relief.figures import Shape, Target
from lzab.desk.relief.style import Style
from lzab.formats.command_language import parse_command
from lzab.model.aspects import ASPECTS, CALL_ON, CAUTION, SHUNT, STOP
from lzab.model.elements import End, Port, Position
from lzab.model.field_io import Barriers, Occupancy
from lzab.model.reasons import Alarm, AlarmKind
from lzab.model.routes import RouteKind
from lzab.sim.simulation import Simulation
from lzab.ui import colours
from tests.desk.user import LEFT, NO_KEY, area_named, station


@pytest.mark.parametrize(
    ("facts", "esa", "jop"),
    [
        ({}, colours.LIGHT_GREY, colours.GREY),
        (
            {"occupancy": Occupancy.UNKNOWN, "lock": RouteKind.TRAIN},
            colours.VIOLET,
            colours.MAGENTA,
        ),
        ({"lock": RouteKind.TRAIN}, colours.GREEN, colours.GREEN),
        ({"lock": RouteKind.TRAIN, "used": True}, colours.GREEN, colours.CYAN),
        ({"lock": RouteKind.SHUNT}, colours.WHITE, colours.WHITE),
        ({"occupancy": Occupancy.OCCUPIED, "lock": RouteKind.TRAIN}, colours.RED, colours.RED),
        ({"vanished": True}, colours.RED, colours.RED),
        ({"excluded": True}, colours.YELLOW, colours.GREY),
    ],
)
def test_section_colours(user, facts, esa, jop):
    user.core.change("1K", **facts)
    assert user.colour_of("1K") == esa
    user.desk.bars.actions["jop"].trigger()
    assert user.colour_of("1K") == jop


@pytest.mark.parametrize(
    ("facts", "colour"),
    [
        ({"aspect": STOP}, colours.LIGHT_GREY),
        ({"aspect": CAUTION}, colours.GREEN),
        ({"aspect": SHUNT}, colours.WHITE),
        ({"aspect": CALL_ON}, colours.LIGHT_BLUE),
        ({"known": False}, colours.VIOLET),
        ({"locked_by_hand": True}, colours.RED),
    ],
)
def test_signal_colours(user, facts, colour):
    user.core.change("L", **facts)
    assert user.colour_of("L") == colour


@pytest.mark.parametrize(
    ("position", "joined"),
    [(Position.PLUS, {End.PLUS}), (Position.MINUS, {End.MINUS}), (None, set())],
)
def test_a_point_shows_the_leg_it_lies_for(user, position, joined):
    user.core.change("1", position=position)
    user.appearance()
    forms = {figure.port: appearance.form for figure, appearance in user.relief.appearances.items()}
    assert {e for e in (End.PLUS, End.MINUS) if forms[Port("1", e)] is Form.PLAIN} == joined


def test_a_route_that_trails_a_spring_point_is_drawn_on_its_own_leg(sit_at):
    simulation = Simulation(area_named("regional"))
    user = sit_at(simulation)
    for line in ("consent Li.S out", "route Li.L1 LP1"):
        simulation.add_action(parse_command(line.split()))
    user.appearance()
    shown = {
        figure.port: appearance.colour for figure, appearance in user.relief.appearances.items()
    }
    legs = [shown[Port("Li.2", end)] for end in (End.MINUS, End.PLUS)]
    assert legs == [colours.GREEN, colours.LIGHT_GREY]


def test_a_train_number_takes_the_colour_of_its_track(user):
    user.core.change("1K", occupancy=Occupancy.OCCUPIED, trains=("17801",))
    user.appearance()
    shown = [
        appearance
        for f, appearance in user.relief.appearances.items()
        if f.shape is Shape.TRAIN and appearance.text
    ]
    assert [(appearance.text, appearance.colour) for appearance in shown] == [
        ("17801", colours.RED)
    ]


@pytest.mark.long
@pytest.mark.parametrize("style", Style)
def test_following_changes_gives_the_picture_of_a_fresh_start(sit_at, style):
    user, dice = sit_at("regional", style=style), random.Random(1)
    core, area, flags = user.core, user.core.area, (True, False)
    choices = [
        (area.sections, {"occupancy": list(Occupancy), "lock": [None, *RouteKind]}),
        (area.points, {"position": [None, *Position], "known": flags, "locked": flags}),
        (area.signals, {"aspect": [None, STOP, CAUTION], "known": flags}),
        (area.lines, {"busy": flags, "asked": flags}),
        (area.crossings, {"barriers": list(Barriers), "warning": flags}),
        (area.keys, {"inserted": [None, *flags], "released": flags}),
    ]
    for _ in range(40):
        for names, facts in choices:
            core.change(dice.choice(list(names)), **{k: dice.choice(v) for k, v in facts.items()})
        alarmed, labelled = dice.sample(list(area.by_name), 2)
        core.publish(alarms=(Alarm(alarmed, AlarmKind.OUT_OF_ORDER, 0),), labels={labelled: "x"})
        user.appearance()
        fresh = Appearances(area, core.snapshot(), style)
        assert user.relief.appearances == {f: fresh.of(f) for f in user.relief.figures.all}


def test_all_turns_unknown_within_two_seconds_of_silence_and_comes_back(user):
    user.core.change("L", aspect=CAUTION)
    user.now_s += 1
    assert user.colour_of("L") == colours.GREEN
    user.now_s += 0.9
    assert user.colour_of("L") == colours.VIOLET
    scenery = (Shape.PLATFORM, Shape.TEXT)
    shown = {
        appearance.colour
        for f, appearance in user.relief.appearances.items()
        if f.shape not in scenery
    }
    assert shown == {colours.VIOLET}
    assert user.window.status.clock.text().startswith("NO CONTACT")
    assert user.rings == 1
    user.core.publish()
    assert user.colour_of("L") == colours.GREEN


def test_snapshots_with_a_stopped_clock_are_not_life(user):
    user.core.publish()
    for _ in range(10):
        user.now_s += 0.19
        user.core.publish(step_ms=0)
    assert user.colour_of("1K") == colours.VIOLET


def test_a_snapshot_that_cannot_be_drawn_leaves_no_frozen_picture(user, qtbot):
    with qtbot.capture_exceptions() as errors:
        user.core.publish(changed=["1K"], sections={})
        user.appearance()
    assert errors
    assert user.colour_of("2K") == colours.VIOLET


@pytest.mark.parametrize("name", ["demo", "regional", "club", "chain:3"])
@pytest.mark.parametrize("size", [(1366, 700), (3840, 2160)])
def test_the_area_fits_at_start_and_every_element_can_be_clicked(sit_at, name, size):
    user = sit_at(name, size=QSize(*size))
    relief, area = user.relief, user.core.area
    assert {t.name for t in relief.figures.homes} >= set(area.by_name) - set(area.lines)
    assert relief.cell_px[1] >= 10
    for target in relief.figures.homes:
        place = user.place_of(target)
        assert relief.viewport().rect().contains(place)
        assert relief.figures.target_at(relief.spot_at(place)) == target


def test_zoom_keeps_clicks_true_and_fit_undoes_it(user):
    fitted = user.relief.cell_px
    user.press("Ctrl+=", "Ctrl+=")
    assert user.relief.cell_px[0] == pytest.approx(fitted[0] * 1.44)
    user.route("L", "2K")
    assert user.sent == ["route L 2K"]
    user.press("Ctrl+0")
    assert user.relief.cell_px == fitted


def test_the_wheel_zooms_around_the_pointer_and_the_background_drags(sit_at):
    user = sit_at("regional")
    place, viewport = user.place_of("Li.L1"), user.relief.viewport()
    control, phase = Qt.KeyboardModifier.ControlModifier, Qt.ScrollPhase.NoScrollPhase
    at, turn = QPointF(place), QPoint(0, 600)
    wheel = QWheelEvent(at, at, QPoint(), turn, Qt.MouseButton.NoButton, control, phase, False)
    QApplication.sendEvent(viewport, wheel)
    user.appearance()
    assert user.relief.cell_px[0] > 20
    assert (user.place_of("Li.L1") - place).manhattanLength() <= 2
    before, relief = user.place_of("Li.L1"), user.relief
    spots = (QPoint(200, y) for y in range(0, 400, 10))
    grip = next(spot for spot in spots if not relief.figures.target_at(relief.spot_at(spot)))
    QTest.mousePress(viewport, LEFT, NO_KEY, grip)
    QTest.mouseMove(viewport, grip + QPoint(50, 30))
    QTest.mouseRelease(viewport, LEFT, NO_KEY, grip + QPoint(50, 30))
    assert user.place_of("Li.L1") - before == QPoint(50, 30)


def test_a_long_line_scrolls_to_the_station_that_is_picked(sit_at):
    user = sit_at("chain:40")
    last = station(user.core.area.stations[-1])
    assert not user.relief.viewport().rect().contains(user.place_of(last))
    user.press("Ctrl+1", "End")
    assert user.relief.viewport().rect().contains(user.place_of(last))


def test_the_status_bar_describes_what_the_pointer_is_on(user):
    user.core.change("1", locked=True)
    user.appearance()
    QTest.mouseMove(user.relief.viewport(), user.place_of(Target("1")))
    user.appearance()
    assert user.window.status.hint.text() == "Point 1: plus, locked by a route"


def test_a_line_that_wraps_is_marked_on_both_rows_and_the_area_s_edge_is_not(sit_at):
    user = sit_at("regional")
    marks = [f for f in user.relief.figures.all if f.shape is Shape.CONTINUATION]
    assert sorted((mark.target.name, mark.facing) for mark in marks) == [
        ("JL3", -1),
        ("JL3", 1),
        ("PV1", -1),
        ("PV1", 1),
    ]
    user.core.change("JL3", occupancy=Occupancy.OCCUPIED)
    user.appearance()
    reds = [user.pixel_at(mark.path[0]) == colours.RED for mark in marks]
    assert reds == [mark.target.name == "JL3" for mark in marks]


def test_the_tags_of_close_stations_lead_each_to_its_own_station(sit_at):
    figures = sit_at("chain:8").relief.figures
    for tag in (f for f in figures.all if f.shape in (Shape.QUEUE, Shape.HOLDER)):
        x, y = tag.path[0]
        ends = [(x + way * (tag.width / 2 - 0.1), y) for way in (-1, 1)]
        assert [figures.target_at(spot) for spot in ends] == [tag.target] * 2


def test_a_repeated_warning_has_a_white_bar_and_its_own_words(user):
    def white_pixels(aspect):
        user.core.change("L", aspect=ASPECTS[aspect])
        assert user.colour_of("L") == colours.GREEN
        image = user.relief.grab().toImage()
        return bytes(image.constBits()).count(b"\xff" * 4)

    assert white_pixels("repeated-caution") > white_pixels("caution")
    assert aspect_text(ASPECTS["40-repeated-caution"]) == "40 km/h, repeated caution"
