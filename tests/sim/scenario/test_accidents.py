"""Four accidents on D3 lines, replayed on the fictional area `d3`."""

from pathlib import Path

import pytest

from lzab.model.errors import InputError
from lzab.sim.scenario.parser import parse_scenario
from lzab.sim.scenario.runner import FailedError, VirtualBench, play

FOLDER = Path(__file__).parent / "accidents"


def played(text):
    scenario = parse_scenario(text, "accident")
    play(scenario, bench := VirtualBench(scenario.area))
    return [str(accident) for accident in bench.core.trains.accidents]


def text_of(name):
    return (FOLDER / f"{name}.scn").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "count"), [("spalov", 0), ("bavorov", 0), ("pernink", 1), ("stupno", 1)]
)
def test_each_ends_as_its_scenario_says(name, count):
    assert len(played(text_of(name))) == count


def test_a_collision_that_is_the_drivers_fault_still_fails_a_scenario_that_does_not_expect_it():
    text = text_of("pernink").partition("await vehicle 1 wrecked")[0] + "wait 600"
    with pytest.raises(FailedError, match=r"s: trains . and . collide in OM") as failure:
        played(text)
    assert "unsafe" not in str(failure.value)


def test_a_driver_who_heeds_the_dark_indicator_inspects_the_point_and_arrives():
    text = text_of("stupno").replace("ignore-indicator 1", "").partition("await vehicle")[0]
    assert played(text + "await call 1 says\nawait call 1 arrived") == []


def test_await_gives_up_after_an_hour():
    with pytest.raises(FailedError, match="after 3600 s it is none"):
        played("station d3\nawait permission 1 offered")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("expect permission x none", "expect permission TRAIN"),
        ("expect permission 1 Olsany", "did you mean Olšany"),
        ("expect line West trusted", "a D3 line of d3"),
        ("expect stand 1 Br.1K", "a value for expect stand"),
        ("await vehicle 1", "expect vehicle TRAIN"),
        ("auto Olšany", "auto STATION on"),
        ("obey 1 pass Ol.1K", "a signal of d3"),
        ("crash during nothing", "nothing"),
        ("mishear 1", "there is no train 1"),
    ],
)
def test_a_wrong_line_is_named(line, cause):
    with pytest.raises(InputError, match=f"accident:2: .*{cause}"):
        played(f"station d3\n{line}")
