"""Cabs that are worked through their words alone."""

import random

import pytest

from lzab.api.cab import CabState
from lzab.api.cab_controls import parse_cab_input
from lzab.formats.json_codec import from_plain, to_plain
from lzab.model.errors import InputError
from tests.cab.line import Line

LINES = [
    *("take 1 ls90", "take 1 pzb-o", "take 1 pzb-m", "take 1 pzb-u", "hand-back", "abandon"),
    *(f"lever {notch}" for notch in range(-6, 6)),
    *(
        f"{verb} {button}"
        for verb in ("press", "let-go")
        for button in ("acknowledge", "release", "override", "500", "1000", "2000")
    ),
    *(f"switch {position}" for position in ("off", "start", "run")),
    *(f"code {how}" for how in ("none", "cut", "dropouts", "wrong-rate", "red")),
    "restart-emulator",
]
"""As saved exercises hold them."""


def give(line, words, cab=1):
    return line.cabs.apply(parse_cab_input(f"cab {cab} {words}".split()))


def at_full_power():
    line = Line("JL1", "AB1", "AB1=clear AB3=clear")
    give(line, "take 1 ls90")
    give(line, "lever 5")
    line.wait(30)
    assert line.train.speed_mps > 15
    return line


def test_every_control_is_written_as_it_is_read():
    for words in LINES:
        assert str(parse_cab_input(f"cab 7 {words}".split())) == f"cab 7 {words}"


@pytest.mark.parametrize(
    "words", ["", "cab", "cab 1", "cab x abandon", "cab 1 lever 6", "cab 1 take 1 etcs"]
)
def test_other_words_are_refused(words):
    with pytest.raises(InputError, match="cab"):
        parse_cab_input(words.split())


@pytest.mark.parametrize("seed", range(3))
def test_a_run_depends_on_its_inputs_and_not_on_who_looks(seed):
    def run(looks):
        chance, line, places = random.Random(seed), Line("JL1", "AB1", "AB1=caution"), []
        for words in ["take 1 ls90", "lever 5", *chance.choices(LINES, k=100)]:
            try:
                give(line, words)
            except InputError as error:
                places.append(str(error))
            line.wait(chance.choice((0, 0.1, 2)))
            if looks:
                state = line.host.state(1)
                assert from_plain(to_plain(state), CabState, strict=True) == state
            places.append(line.train.travelled_m)
        return places

    assert run(looks=True) == run(looks=False)
    assert run(looks=False)[-1] > 0


def test_a_train_has_one_cab_and_a_refusal_changes_nothing():
    line = Line("JL1", "AB1")
    line.trains.add("LP1", "LP2", number="2")
    assert give(line, "take 1 ls90") == ["took over train 1 in a cab, under LS-90"]
    give(line, "take 2 pzb-u", cab=2)
    for words, why in (("take 1 ls90", "another cab"), ("take 9 ls90", "no train 9")):
        with pytest.raises(InputError, match=why):
            give(line, words, cab=2)
    with pytest.raises(InputError, match="has no train"):
        give(line, "lever 1", cab=3)
    assert line.cabs.view(2).number == "2"
    assert [train.taken for train in line.cabs.trains(2)] == [True, False]
    assert give(line, "hand-back") == ["handed train 1 back to its driver"]
    assert len(give(line, "take 1 ls90", cab=2)) == 2
    assert line.trains.get("2").pilot is None


def test_an_abandoned_train_brakes_to_a_stand_and_then_its_driver_goes_on():
    line = at_full_power()
    (given,) = line.cabs.abandoning()
    assert line.cabs.apply(given) == ["left the cab of train 1, which brakes to a stand"]
    speeds = [line.train.speed_mps]
    while speeds[-1] and len(speeds) < 300:
        line.wait(0.1)
        speeds.append(line.train.speed_mps)
    assert (speeds, speeds[-1]) == (sorted(speeds, reverse=True), 0)
    line.wait(10)
    assert (line.train.pilot, line.train.tame, line.train.speed_mps > 5) == (None, True, True)


def test_a_cab_can_take_a_train_that_is_still_braking():
    line = at_full_power()
    give(line, "abandon")
    line.wait(1)
    give(line, "take 1 ls90", cab=2)
    line.wait(1)
    assert line.cabs.view(2).now.speed_kmh > 50
    give(line, "hand-back", cab=2)
    assert (line.train.pilot, line.train.tame) == (None, True)
