"""Rule 37: a double slip with one machine."""

import pytest

from lzab.areas.loading import load_area
from lzab.model.aspects import Speed
from lzab.route_table.check.table import check
from tests.areas.samples import ONE_MACHINE_SLIP, edited, exported, refusal
from tests.interlocking.rules.script import Script, run

AREA = load_area(str(ONE_MACHINE_SLIP))
NO_FEEDBACK = (
    ('"2a", "V2"', '"2a", "V2", feedback=False'),
    ("coupled=", "feedback=False, coupled="),
)


@pytest.mark.parametrize("changes", [(), NO_FEEDBACK], ids=["feedback", "timed"])
@pytest.mark.parametrize(
    ("line", "signal", "track", "lies"),
    [
        ("E", "S", "1K", "plus"),
        ("E", "S", "2K", "minus"),
        ("F", "FS", "1K", "minus"),
        ("F", "FS", "2K", "plus"),
    ],
)
def test_rule_37_one_machine_sets_all_four_ways_of_a_slip(
    line, signal, track, lies, changes, tmp_path
):
    script = Script(load_area(edited(tmp_path, ONE_MACHINE_SLIP, *changes)))
    script.play(
        f"point 2c minus; wait 5; route {signal} {track}; wait 10; place 7 {line}; wait 200"
    )
    script.play("; ".join(f"expect lies 2{each} {lies}" for each in "abcd") + "; expect no-alarm")
    assert script.finish().sim.trains.list()[0].sections == (track,)


def test_rule_37_a_lock_on_any_point_of_the_slip_holds_all():
    run(AREA, "lock 2d; refused point 2c minus because 2d LOCKED_BY_HAND")


def test_rule_37_such_a_slip_is_slow_and_protects_no_flank():
    trains = [route for route in AREA.table if route.kind == "train"]
    assert {route.speed for route in trains} == {Speed.KMH_40}
    assert {setting.point for route in trains for setting in route.flank} == {"1"}
    assert [f for f in check(AREA) if f.is_error or "would protect" in f.text] == []


def test_rule_37_such_a_slip_survives_an_area_file(tmp_path):
    (path := tmp_path / "slip.xml").write_text(exported(ONE_MACHINE_SLIP), "utf-8")
    assert load_area(str(path)).sha256 == AREA.sha256


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (', coupled="2a", shares_output=True', "", "to be coupled to 2a, and to share its output"),
        ('"2a", "V2"', '"2a", "V1"', "needs its points in one section"),
        ("2a 2b 2c 2d", "2a 2b 2d 2c", "needs the straight leg of 2a joined to"),
        (
            'plan.trackwork("one-machine-slip"',
            'plan.trackwork("scissors"',
            "not coupled to it alone",
        ),
        ("coupled=", "feedback=False, coupled=", "One contact cannot prove two points"),
    ],
)
def test_rule_37_a_slip_that_one_machine_cannot_work_is_refused(old, new, message, tmp_path):
    assert message in "\n".join(refusal(edited(tmp_path, ONE_MACHINE_SLIP, (old, new))))
