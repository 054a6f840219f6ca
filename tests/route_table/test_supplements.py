"""Rules 33 to 35 in the printed table and in the advice, which work them out separately."""

import csv
import io
import json
from dataclasses import replace
from functools import cache

import pytest
from lxml import html

from lzab import IStation
from lzab.areas.derive.supplements import supplements_of
from lzab.areas.derive.table import derive_table
from lzab.areas.loading import area_of, load_area
from lzab.model.diamonds import Bridge
from lzab.model.elements import Drive
from lzab.model.relief import Relief
from lzab.route_table.check.findings import Topic
from lzab.route_table.check.table import check
from lzab.route_table.printing.text import rows_of
from tests.paths import RELEASED_AREAS
from tests.route_table import layouts
from tests.route_table.check.test_check import changed


@cache
def case(name):
    return load_area(str(RELEASED_AREAS / f"{name}.py"))


def about(area, topic):
    found = check(area)
    assert [finding for finding in found if finding.is_error] == []
    return [f"{finding.subject} {finding.text}" for finding in found if finding.topic is topic]


def declared(declare):
    return area_of(type("Test", (IStation,), {"name": "test", "declare": staticmethod(declare)})())


def json_routes(lzab, name):
    routes = json.loads(lzab("table", RELEASED_AREAS / f"{name}.py", "--json").out)["routes"]
    return {route["name"]: route for route in routes}


def test_the_diagonals_of_scissors_exclude_each_other_in_every_form(lzab, tmp_path):
    routes = json_routes(lzab, "scissors")
    diagonal = routes["1L > 2K"]
    assert diagonal["conflicts"] == diagonal["supplied"]["conflicts"] == ["2L > 1K", "S1 > W2"]
    assert diagonal["supplied"]["fouling"] == ["V2", "V3"]
    assert "2L > 1K" in diagonal["excludes"]
    assert "2L > 2K" not in routes["1L > 1K"]["excludes"]
    assert "V2 V3      [2L > 1K, S1 > W2]\n" in lzab("table", RELEASED_AREAS / "scissors.py").out
    table, sheet = tmp_path / "table.csv", tmp_path / "sheet.html"
    assert lzab("table", RELEASED_AREAS / "scissors.py", "--csv", table, "--html", sheet).code == 0
    rows = list(csv.DictReader(io.StringIO(table.read_text("utf-8-sig")), delimiter=";"))
    assert rows[1]["conflicts"] == "2L > 1K, S1 > W2"
    assert "V2, V3" in rows[1]["fouled by"]
    matrix = html.fromstring(sheet.read_bytes()).xpath("//table[@class='matrix']/tr")
    assert matrix[2].xpath("th/text()") == ["2. 1L > 2K"]
    assert matrix[2].xpath("td")[2].text == "\N{MULTIPLICATION SIGN}"


def test_a_crossing_behind_the_signal_is_listed_but_not_stored(lzab):
    route = json_routes(lzab, "rear")["L1 > E1"]
    assert route["crossings"] == route["supplied"]["crossings"] == ["P"]
    assert route["approach"] == ["1K", "PK", "1aK"]
    assert lzab("table", RELEASED_AREAS / "rear.py").out.endswith(" [P]\n")
    assert case("rear").routes["L1 > E1"].crossings == ()
    (said,) = about(case("rear"), Topic.REAR)
    assert said.startswith("L1 has crossing P between it and a train in 1K.")


def test_a_fork_behind_the_signal_is_held_as_it_lies(lzab):
    route = json_routes(lzab, "merge")["L1 > E1"]
    assert (route["supplied"]["points"], route["flank"]) == (["2"], {})
    assert sorted(route["approach"]) == ["1K", "2K", "V2"]
    (said,) = about(case("merge"), Topic.REAR)
    assert said.startswith("L1 has point 2 between it and a train in 1K or 2K.")


def test_a_shunting_route_holds_a_keyed_point_behind_it_which_a_train_route_names():
    joints = "W.b=K.a K.b=p.t p.+=M.a p.-=Y.a M.b=q.t q.+=E.a q.-=Z.a"
    signals = "L:entry:W.b X:exit:M.b S:entry:E.a"
    keyed = {"drive": Drive.HAND, "key": "EZ"}
    area = layouts.built(joints, signals, "p:Vp q:Vq", "K Y Z", "W E", p=keyed)
    supplements = supplements_of(area)
    shunt, train = supplements["X > Z (shunt)"], supplements["X > E"]
    assert (shunt.behind, shunt.points, shunt.keys) == (("K", "Vp", "M"), ("p",), ("EZ",))
    assert (train.behind, train.points, train.keys) == (("K", "Vp", "M"), (), ())
    assert about(area, Topic.REAR)[0].startswith("X has point p between it and a train in K.")


def test_a_shunting_signal_ends_the_rear_of_shunting_routes_only():
    joints = "W.b=K1.a K1.b=K2.a K2.b=q.t q.+=E.a q.-=Z.a"
    signals = "L:entry:W.b Se:shunt:K1.b X:exit:K2.b S:entry:E.a"
    supplements = supplements_of(layouts.built(joints, signals, "q:Vq", "K1 K2 Z", "W E"))
    assert supplements["X > E"].behind == ("K1", "K2")
    assert supplements["X > Z (shunt)"].behind == ("K2",)


def line_with_road(lengths, approach, words="E1 E2", kmh=100):
    """Trains leave 1K or 2K over E1 and E2 for the road in E3."""

    def declare(plan):
        plan.line_speed(kmh)
        plan.line("E1 E2 E3 E4", length_m=lengths)
        plan.crossing("P", "E3", left=approach, right="E4")
        block = "B" * ("B>" in words)
        if block:
            plan.signal(block, "block")
        plan.station("Here")
        plan.track("1K 2K", length_m=400)
        plan.point("1", "V")
        plan.signal("S", "entry")
        plan.signal("L1 L2", "exit")
        plan.row(f"1K L1> 1 <S {words} E3 E4")
        plan.row("2K L2> 1", level=1)
        plan.module(1, inputs="1K 2K V E1 E2 E3 E4 1 P", outputs=f"S L1 L2 1 P {block}")

    return declared(declare)


CLOSES = "the logic closes it before L1 or L2 clears for a departure"


@pytest.mark.parametrize(
    ("arguments", "closed", "words"),
    [
        (((100, 556, 20, 600), "E2"), False, None),
        (((1, 555, 20, 600), "E2"), False, "555 m of approach through E2, but its warning takes"),
        (((900, 100, 20, 600), "E2", "E1 B> E2"), False, "556 m at 100 km/h: the logic adds E1"),
        (((200, 100, 20, 600), "E2", "E1 B> E2"), True, CLOSES),
        (((200, 100, 20, 600), "E1 E2"), True, None),  # the derived rows name it
        (((200, 100, 20, 600), "E1 E2", "E1 E2", 50), False, None),
        (((400, 100, 20, 600), "V E1 E2"), False, None),
        (((200, 100, 20, 600), "1K 2K E1 E2"), True, CLOSES),  # the tracks are not on the way
        (((100, 556, 20, 300), "E2"), False, "from the area's edge has only 300 m, so nothing"),
    ],
)
def test_a_short_approach_is_made_up_for_and_check_says_how(arguments, closed, words):
    area = line_with_road(*arguments)
    departures = [row.route for row in rows_of(area) if row.route.end == "E1"]
    assert [route.crossings for route in departures] == [("P",) * closed] * 2
    assert [words in said for said in about(area, Topic.CROSSING)] == [True] * bool(words)


def test_the_derived_rows_follow_the_line_speed():
    area = line_with_road((500, 100, 20, 2000), "E1 E2")
    assert not any(route.crossings for route in area.table)
    faster = derive_table(replace(area, line_speed_kmh=120))
    assert [route.start for route in faster if route.crossings] == ["L1", "L2"]


def test_each_diamond_is_reported_until_it_is_declared_a_bridge():
    (said,) = about(case("scissors"), Topic.DIAMOND)
    assert "between points 1 and 4 is drawn across the track between points 2 and 3" in said
    bridged = replace(case("scissors"), bridges=(Bridge("4", "V2"),))
    assert about(bridged, Topic.DIAMOND) == []
    assert not any(s.conflicts or s.fouling for s in supplements_of(bridged).values())


def test_scissors_that_no_drawing_shows_are_found_from_the_joints():
    undrawn = replace(case("scissors"), relief=Relief(0, 0, (), ()))
    (said,) = about(undrawn, Topic.DIAMOND)
    assert "must cross the one between 3 and 2, but no diamond is drawn" in said
    for harmless in (layouts.scissors(), layouts.bare_scissors(), layouts.ladder(4)):
        assert about(harmless, Topic.DIAMOND) == []


def test_a_diamond_on_the_open_line_is_reported_as_unprotected():
    area = case("scissors")
    strokes = {stroke.port.piece: stroke for stroke in area.relief.strokes}
    (left, upper), (right, _) = strokes["W1"].path[0], strokes["W1"].path[-1]
    lower = strokes["W2"].path[0][1]
    crossed = {"W1": ((left, lower), (right, upper)), "W2": ((left, upper), (right, lower))}
    redrawn = (replace(s, path=crossed.get(s.port.piece, s.path)) for s in area.relief.strokes)
    area = replace(area, relief=replace(area.relief, strokes=tuple(redrawn)))
    wanted = "W1 has a diamond, where W1 is drawn across W2. On the open line, only the"
    assert [said.startswith(wanted) for said in about(area, Topic.DIAMOND)].count(True) == 1


def test_a_derailer_beyond_a_diamond_is_advised_until_the_row_holds_it():
    def declare(plan):
        plan.line("W")
        plan.station("Here")
        plan.track("1K 2K 3K 4K 5K")
        plan.point("1", "V1")
        plan.point("2", "V2")
        plan.derailer("Vk", "V2")
        plan.signal("L", "entry")
        plan.signal("S1", "exit")
        plan.signal("Se1 Se2", "shunt")
        plan.row("3K Se1> 1 4K", level=-1)
        plan.row("W L> <S1 1K")
        plan.row("5K 2 Vk <Se2 2K", level=1)
        plan.row("1 2")
        plan.module(1, inputs="W V1 V2 1K 2K 3K 4K 5K 1 2 Vk", outputs="L S1 Se1 Se2 1 2 Vk")

    def about_entry(area):
        return [said for said in about(area, Topic.FLANK) if said.startswith("route L > 1K")]

    area = declared(declare)
    assert about_entry(area) == [
        "route L > 1K does not hold derailer Vk on the rail, so vehicles behind it can roll "
        "into its flank at the diamond in V2: add Vk+"
    ]
    assert about_entry(changed(area, "L > 1K", flank="Vk+")) == []


@pytest.mark.parametrize("seed", range(1, 21))
def test_the_table_and_the_check_agree_on_generated_layouts(seed):
    assert disagreements(load_area(f"generated:{seed}")) == set()


def disagreements(area):
    """The points and crossings that only one of the two says the logic supplies for a signal."""
    printed = {
        (area.routes[name].start, element)
        for name, supplement in supplements_of(area).items()
        for element in (*supplement.points, *supplement.crossings)
    }
    advised = set()
    for finding in check(area):
        assert not finding.is_error
        assert "no diamond is drawn" not in finding.text
        words = finding.text.replace(",", "").split()
        if finding.topic is Topic.REAR:
            named = (word for word in words if word in area.points or word in area.crossings)
            advised.update((finding.subject, name) for name in named)
        elif finding.topic is Topic.CROSSING:
            advised.update((word, finding.subject) for word in words if word in area.signals)
    return printed ^ advised
