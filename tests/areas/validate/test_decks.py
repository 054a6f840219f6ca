"""Turntables and traversers: what is declared, refused, derived and drawn."""

from dataclasses import replace

import pytest

from lzab.areas.loading import load_area
from lzab.formats.picture import Polyline
from lzab.model.aspects import Speed
from lzab.model.routes import RouteKind
from lzab.route_table.check.table import check
from lzab.route_table.printing.track_plan import track_plan
from tests.areas.samples import DECKS, DEPOT, edited, exported, refusal

AREA = load_area(str(DECKS))
LAST = 'plan.row("7K T 8K", level=-2)'


def test_the_file_keeps_its_meaning_and_its_fingerprint():
    assert AREA.sha256 == "80fd5b9186bbec2d4f7da0ff19ea4be74ee852461ed744f3326a9882c56a9b87"
    assert exported(DECKS) == exported(DEPOT)
    assert [finding for finding in check(AREA) if finding.is_error] == []


def test_each_road_gets_a_route_on_and_off_and_trains_use_only_the_traverser():
    ends = {(AREA.layout.before(AREA.signals[r.start]), r.end, r.kind) for r in AREA.table}
    wanted = {("T", f"{n}K", RouteKind.SHUNT) for n in range(3, 9)}
    wanted |= {("X", road, kind) for road in ("1K", "2K", "9K") for kind in RouteKind}
    wanted |= {(road, deck, kind) for deck, road, kind in wanted}
    assert {each for each in ends if {"T", "X"} & set(each)} == wanted
    assert {AREA.routes[name].speed for name in ("1K/X > X", "X/1K > 1K")} == {Speed.KMH_40}


def test_only_an_opposite_road_ends_a_route_at_a_signal():
    ends = [AREA.routes[f"{road}/T > T (shunt)"].end_signal for road in ("3K", "8K", "5K")]
    assert ends == ["T/4K", "T/7K", None]


def test_a_train_can_arrive_at_a_platform_that_ends_at_a_turntable(tmp_path):
    area = load_area(edited(tmp_path, DEPOT, ("length_m=150", "length_m=150, platform=True")))
    assert area.routes["L > 3K"].end_signal == "3K/T"
    assert [finding for finding in check(area) if finding.is_error] == []


def test_own_signals_and_prefixes_are_kept(tmp_path):
    changes = (
        ('station("Depot")', 'station("Depot", prefix="D")'),
        ('plan.row("T 5K"', 'plan.signal("Se5", "shunt"); plan.row("T <Se5 5K"'),
    )
    area = load_area(edited(tmp_path, DEPOT, *changes))
    assert area.decks["D.T"].roads["D.T:5K"] == "D.5K"
    assert (area.signals["D.Se5"].lamps, "D.5K/T" in area.signals) == (True, False)
    assert area.itinerary(RouteKind.SHUNT, "D.Se5", "D.T")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("length_m=30)", "feedback=False)", "needs the travel_ms of its longest move"),
        ('"T 5K", level=-4', '"T 5K", level=-3', "a further road of T needs a level of its own"),
        ('3K T 4K"', '3K T"', "the first road at the right end of T must be on the deck's level"),
        ('"T 5K"', '"T 5K X"', "only once"),
        ('"T 5K"', '"T S1>"', "must start and end with a section"),
        (LAST, f'{LAST}; plan.turntable("U")', "needs at least 2 roads"),
        (LAST, f'{LAST}; plan.trackwork("turntable", "1 2")', "needs a section of its own"),
        ('plan.row("T 5K"', 'plan.signal("A", "shunt"); plan.row("T A> 5K"', "an exit signal off"),
        (LAST, f'{LAST}; plan.shunt("3K/T", "T", "T:3K- T:5K-")', "at one road, or one opposite"),
        (LAST, f'{LAST}; plan.shunt("T/3K", "3K", flank="T:5K-")', "at one road, or one opposite"),
        (LAST, f'{LAST}; plan.route("L", "V1 3K", flank="X:1K+")', "at one road, or one opposite"),
        (LAST, f'{LAST}; plan.route("T/3K", "3K")', "only shunting may use the turntable T"),
    ],
)
def test_a_plug_in_that_does_not_fit_is_refused(old, new, message, tmp_path):
    assert message in "\n".join(refusal(edited(tmp_path, DEPOT, (old, new))))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('<track name="X"', '<throat name="X"', "needs X to be a track"),
        (' shares-output="true"', "", "only to a point at its other end, and on one output"),
        ('<point name="X:2K"', '<point feedback="false" name="X:2K"', "feedback on all its points"),
        ("X:1K X:2K X X:9K", "X:2K X:1K X X:9K", "then by their plus legs"),
    ],
)
def test_a_file_that_does_not_fit_is_refused(old, new, message, tmp_path):
    (path := tmp_path / "a.xml").write_text(DECKS.read_text("utf-8").replace(old, new), "utf-8")
    assert message in "\n".join(refusal(str(path)))


@pytest.mark.parametrize("name", ["1K/X > X", "X/1K > 1K"])
def test_the_check_limits_the_speed_on_a_deck(name):
    table = tuple(replace(r, speed=Speed.KMH_60) if r.name == name else r for r in AREA.table)
    (error,) = (str(each) for each in check(replace(AREA, table=table)) if each.is_error)
    assert error.endswith("allows 40 km/h")


def test_the_printed_plan_draws_a_round_and_a_square_pit():
    shapes = (s for picture in track_plan(AREA) for layer in picture.layers for s in layer.shapes)
    lines = (shape[0] for shape in shapes if isinstance(shape, Polyline))
    assert sorted(len(spots) for spots in lines if spots[0] == spots[-1]) == [5, 33]
