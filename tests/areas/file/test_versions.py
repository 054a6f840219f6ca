import pytest

from lzab.areas.loading import load_area
from lzab.model.area_defaults import changed_times
from lzab.model.timing import Timing
from tests.areas.samples import (
    EXPLICIT,
    HERE,
    VERSION_1,
    VERSION_2,
    edited,
    exported,
    place,
    refusal,
)

SCISSORS = HERE / "released/scissors.py"
VERSION_1_TIMES = {
    "clearing_ms": 1000,
    "point_ms": 10_000,
    "cancel_free_ms": 5000,
    "cancel_train_ms": 180_000,
    "cancel_shunt_ms": 60_000,
    "release_ms": 180_000,
    "call_on_ms": 90_000,
    "shunt_release_ms": 10_000,
    "overlap_ms": 30_000,
    "spring_ms": 30_000,
    "departing_ms": 180_000,
}


def with_call(folder, call):
    return edited(folder, SCISSORS, ("plan.module(", f"{call}\n        plan.module("))


def test_what_a_version_1_file_leaves_out_keeps_its_meaning():
    area = load_area(str(EXPLICIT))
    added = {"stopping_ms": None, "gap_ms": 10_000, "deck_ms": 120_000}
    assert vars(area.timing) == VERSION_1_TIMES | added
    assert [area.sections[name].length_m for name in ("1K", "V1", "T2")] == [300, 60, 1500]
    assert (area.crossings["P1"].warning_ms, area.points["1"].diverging_speed) == (20_000, 40)
    assert (area.modules[0].bus, area.modules[0].watchdog_ms) == ("main", 2000)
    assert area.line_speed_kmh == 100


def test_a_plug_in_has_the_default_times_of_a_file():
    """Another default would change the fingerprint of every plug-in that relies on it."""
    assert changed_times(Timing()) == {}


@pytest.mark.parametrize(
    ("call", "written"),
    [
        ("plan.times(stopping_ms=9000)", '<times stopping-ms="9000"/>'),
        ("plan.times(gap_ms=9000)", '<times gap-ms="9000"/>'),
        ("plan.line_speed(60)", 'line-speed-kmh="60"'),
        ('plan.bridge("V1", "V2")', '<bridge one="V1" other="V2"/>'),
        ('plan.supply("N", "V1 1K"); plan.module(2, inputs="N")', 'name="N" sections="V1 1K"'),
    ],
)
def test_each_addition_makes_version_2_and_another_fingerprint(call, written, tmp_path):
    plug_in = with_call(tmp_path, call)
    text = exported(plug_in)
    assert '<area version="2"' in text
    assert written in text
    assert load_area(plug_in).sha256 != load_area(str(SCISSORS)).sha256


def test_stating_a_default_changes_nothing(tmp_path):
    call = "plan.times(stopping_ms=None, gap_ms=10_000); plan.line_speed(100)"
    assert exported(with_call(tmp_path, call)) == exported(SCISSORS)


def test_a_version_1_file_cannot_use_the_additions(tmp_path):
    path = edited(tmp_path, VERSION_2, ('version="2"', 'version="1"'))
    assert sorted(refusal(path)) == sorted(
        f'{place(path, text)}{subject} needs <area version="2">'
        for text, subject in [
            ("<area", "<area> has line-speed-kmh, which"),
            ("<times", "<times> has stopping-ms, which"),
            ("<times", "<times> has gap-ms, which"),
            ('<supply name="Lines"', "<supply>"),
            ('<supply name="F.N"', "<supply>"),
            ("<bridge", "<bridge>"),
        ]
    )


def test_version_2_takes_all_of_version_1(tmp_path):
    path = edited(tmp_path, VERSION_1, ('<area version="1"', '<area version="2"'))
    assert load_area(path) == load_area(str(VERSION_1))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        ("plan.line_speed(9)", "line speed must be 10 to 200 whole km/h"),
        ("plan.line_speed(201)", "line speed must be 10 to 200 whole km/h"),
        ("plan.line_speed('80')", "line speed must be 10 to 200 whole km/h"),
        ("plan.times(gap_ms=None)", "times must give gap_ms as 1 to 3600000 milliseconds"),
        ("plan.times(stopping_ms=0)", "times must give stopping_ms as 1 to 3600000 milliseconds"),
        ("plan.bridge(1, 2)", "the name 1 must be a string: put it in quotes"),
        ("plan.supply('N', '1K')", "N is on no input register"),
        ("plan.supply('N', ''); plan.module(2, inputs='N')", "N has no sections"),
        (
            "plan.supply('N', '1'); plan.module(2, inputs='N')",
            "N names 1, which is not a section of this area: it is a point, whose section is V1",
        ),
        (
            "plan.supply('N', '1K'); plan.module(2, inputs='N', outputs='N')",
            "N cannot have an output. Take it out of the outputs of module 2; in a plug-in, "
            "write - in its place, so that the later registers stay as they are",
        ),
        (
            "plan.supply('M', '1K'); plan.supply('N', '1K'); plan.module(2, inputs='M N')",
            "N names 1K, which is already fed by M",
        ),
    ],
)
def test_a_wrong_addition_is_refused(call, cause, tmp_path):
    path = with_call(tmp_path, call)
    assert refusal(path) == [place(path, call) + cause]
