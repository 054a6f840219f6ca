from dataclasses import replace
from fractions import Fraction
from itertools import combinations, permutations
from random import Random

import pytest

from lzab.areas.draft import Draft
from lzab.areas.loading import load_area
from lzab.areas.plan import Plan
from lzab.model.elements import End, Port
from lzab.model.geometry import Segment, contacts
from lzab.model.relief import Stroke
from tests.areas.samples import BUNDLED, EXPLICIT, HERE, VERSION_2, edited, place, refusal

SCISSORS = HERE / "released/scissors.py"
DIAGONALS = [{"1 minus, 4 minus", "2 minus, 3 minus"}]


def crossed(area):
    return [
        {", ".join(f"{port.piece} {port.end}" for port in side) for side in diamond}
        for diamond in area.diamonds
    ]


def laid(*rows, bridges=()):
    """Each row is a level and its words. A number is a point, and a capital a track."""
    draft = Draft("yard", "test")
    plan = Plan(draft)
    plan.station("Yard")
    words = dict.fromkeys(word.strip("<>") for _, row in rows for word in row.split())
    points = [word for word in words if word.isdigit()]
    signals = [word for word in words if word.islower()]
    plan.track(" ".join(word for word in words if word.isupper()))
    plan.signal(" ".join(signals), "shunt")
    for point in points:
        plan.point(point, f"V{point}")
    for level, row in rows:
        plan.row(row, level=level)
    for bridge in bridges:
        plan.bridge(*bridge)
    inputs = [name for name in draft.elements if name not in signals]
    plan.module(1, inputs=" ".join(inputs), outputs=" ".join(points + signals))
    return draft.finish()


def drawn(joints="", **paths):
    """Plain tracks with these paths. `AB` among the joints joins A's end b to B's end a."""
    area = laid(*enumerate(paths))
    strokes = tuple(Stroke(Port(name, End.A), path) for name, path in paths.items())
    joined = tuple((Port(one, End.B), Port(other, End.A)) for one, other in joints.split())
    return replace(area, joints=joined, relief=replace(area.relief, strokes=strokes))


@pytest.mark.parametrize("spec", [*BUNDLED, EXPLICIT], ids=lambda spec: str(spec)[-13:])
def test_tracks_that_only_join_make_no_diamond(spec):
    assert len(load_area(str(spec)).diamonds) == (1 if spec == "club" else 0)  # its scissors


def test_a_scissors_whose_four_halves_meet_in_one_spot():
    assert crossed(load_area(str(SCISSORS))) == DIAGONALS


@pytest.mark.parametrize("level", [-3, 1, 2])
@pytest.mark.parametrize("upper", ["A 1 3 B", "A 1 M N 3 B", "A O P 1 m> 3 B"])
@pytest.mark.parametrize("lower", ["C 2 4 D", "C 2 Q 4 D"])
def test_a_scissors_is_found_however_it_is_stretched(level, upper, lower):
    assert crossed(laid((0, upper), (level, lower), (0, "1 4"), (0, "2 3"))) == DIAGONALS


@pytest.mark.parametrize("levels", list(permutations([-1, 1, 2, 4], 2)), ids=str)
def test_diagonals_with_tracks_of_their_own_never_pass_each_other_unnoticed(levels):
    area = laid((0, "A 1 3 B"), (3, "C 2 4 D"), (levels[0], "1 X x> 4"), (levels[1], "2 <y Y 3"))
    down, up = set("A1X4D"), set("C2Y3B")
    sides = (
        ({port.piece for port in side if port.end is not End.PLUS} for side in diamond)
        for diamond in area.diamonds
    )
    assert any((a & down and b & up) or (a & up and b & down) for a, b in sides)


def test_two_crossovers_in_a_row_do_not_cross():
    assert laid((0, "A 1 3 B"), (1, "C 4 2 D"), (0, "1 4"), (0, "2 3")).diamonds == ()


def test_a_leg_crosses_the_levels_between():
    area = laid((0, "A 1 B"), (1, "C D"), (2, "E F"), (3, "1 G"))
    assert crossed(area) == [{"1 minus", "D a"}, {"1 minus", "F a"}]


def test_a_crossover_over_a_track_is_one_side_with_both_halves():
    area = laid((0, "A 1 B"), (1, "E F"), (3, "C 2 D"), (0, "1 2"))
    assert crossed(area) == [{"1 minus, 2 minus", "F a"}]


def test_a_leg_through_the_middle_of_a_point_crosses_all_three_of_its_ends():
    area = laid((0, "A 1 B"), (2, "1 G"), (1, "C 2 D"), (-1, "2 H"))
    (x, y), _ = next(s.path for s in area.relief.strokes if s.port == Port("2", End.TIP))
    strokes = tuple(
        Stroke(s.port, ((x - 1, y - 1), (x + 1, y + 1))) if s.port == Port("1", End.MINUS) else s
        for s in area.relief.strokes
    )
    moved = replace(area, relief=replace(area.relief, strokes=strokes))
    assert {"1 minus", "2 minus, 2 plus, 2 tip"} in crossed(moved)


UPRIGHT = ((10, 0), (10, 10))


@pytest.mark.parametrize(
    ("joints", "paths", "sides"),
    [
        ("", {"A": ((0, 5), (20, 5))}, "A a"),
        ("", {"A": ((0, 5), (10, 5), (20, 8))}, "A a"),
        ("", {"A": ((0, 2), (10, 2), (10, 7), (20, 7))}, "A a"),
        ("AB", {"A": ((0, 5), (10, 5)), "B": ((10, 5), (20, 5))}, "A a, B a"),
        ("AB", {"A": ((0, 5), (9, 5)), "B": ((11, 5), (20, 5))}, "A a, B a"),
        ("AB", {"A": ((0, 5), (11, 5)), "B": ((11, 5), (20, 5))}, "A a"),
        ("", {"A": ((0, 5), (10, 5))}, None),
        ("", {"A": ((0, 5), (9, 5)), "B": ((11, 5), (20, 5))}, None),
        ("AB", {"A": ((0, 5), (2, 5)), "B": ((18, 5), (20, 5))}, None),
        ("AB", {"A": ((9, 0), (9, 5)), "B": ((11, 5), (11, 0))}, None),
    ],
    ids=[
        "across",
        "at a bend",
        "along it for a while",
        "at a joint",
        "in the gap of a signal",
        "beside a joint",
        "up to a buffer stop",
        "between two buffer stops",
        "continued far away",
        "continued in another column",
    ],
)
def test_tracks_drawn_by_hand(joints, paths, sides):
    assert crossed(drawn(joints, X=UPRIGHT, **paths)) == ([{sides, "X a"}] if sides else [])


def test_an_inferred_layout_keeps_only_its_scissors():
    area = laid((0, "A 1 3 5 B"), (1, "C 2 4 D E"), (0, "1 4"), (0, "2 3"), (2, "5 F"))
    assert len(area.diamonds) == 2
    assert crossed(replace(area, inferred=True)) == DIAGONALS


@pytest.mark.parametrize("bridge", [("V1", "D"), ("D", "V1"), ("1", "D")])
def test_a_bridge_removes_its_own_diamond_alone(bridge):
    area = laid((0, "A 1 B"), (1, "C D"), (2, "E F"), (3, "1 G"), bridges=[bridge])
    assert crossed(area) == [{"1 minus", "F a"}]


@pytest.mark.parametrize(
    ("bridge", "cause"),
    [
        ('one="F.V1" other="F.2K"', "names two tracks that are not drawn across each other"),
        ('one="F.V1" other="F.V4"', "names two tracks that are not drawn across each other"),
        ('one="F.V1" other="F.S1"', "names F.S1, which is not a section or a point"),
        ('one="F.2" other="F.V1"', "is declared more than once"),
    ],
)
def test_a_wrong_bridge_is_refused(bridge, cause, tmp_path):
    path = edited(tmp_path, VERSION_2, ("\n\n  <route", f"\n<bridge {bridge}/>\n<route"))
    last = refusal(path)[-1]
    assert last.startswith(place(path, bridge) + "bridge ")
    assert last.endswith(cause)


def meet_exactly(one, other):
    def spots(segment):
        (x0, y0), (x1, y1), _ = segment
        return (x0, y0), (x1 - x0, y1 - y0)

    ((ax, ay), (bx, by)), ((cx, cy), (dx, dy)) = spots(one), spots(other)
    if turn := bx * dy - by * dx:
        shares = ((cx - ax) * dy - (cy - ay) * dx, (cx - ax) * by - (cy - ay) * bx)
        return all(0 <= Fraction(share, turn) <= 1 for share in shares)
    in_line = (cx - ax) * by == (cy - ay) * bx
    return in_line and max(min(one[:2]), min(other[:2])) <= min(max(one[:2]), max(other[:2]))


def test_the_sweep_finds_what_exact_arithmetic_finds_on_every_pair():
    chance = Random(35)
    grid = [(x, y) for x in range(-2, 12) for y in range(-2, 12)]
    segments = [Segment(*chance.sample(grid, 2), number) for number in range(150)]
    found = {frozenset(pair) for *pair, _ in contacts(segments, lambda *_: False)}
    pairs = combinations(segments, 2)
    assert found == {frozenset((a.owner, b.owner)) for a, b in pairs if meet_exactly(a, b)}
