"""Each bundled exercise can be done as its briefing says, and does not do itself."""

from dataclasses import replace

import pytest

from lzab.sim.exercise.file import BUNDLED, SIGNALLED, load_exercise
from tests.sim.exercise.trainee import work

SCRIPTS = {
    "first-crossing": (
        "route Li.L Li.1K now, 5:28:30, consent Li.S out, route Li.L1 LP1 now",
        "route Li.S Li.2K now, 5:28:30, consent Li.L out, route Li.S2 JL3 now",
    ),
    "late-train": (
        "consent Ja.BL in, route Ja.BL Ja.2K now, 7:14, consent Ja.BL out, route Ja.S2 BJ1 now",
        "7:04:50, consent Ja.L in, route Ja.L Ja.1K now, consent Ja.S out, route Ja.L1 JL1 now, "
        "7:14, route Ja.S Ja.1K now, consent Ja.L out, route Ja.S1 HJ2 now",
    ),
    "failed-point": (
        "5:30:20, ack Vr.1, 5:33, emergency-route Vr.L Vr.1K asdf, 7803 on PV4, "
        "call-on Vr.L asdf, 5:41, consent Vr.L out, route Vr.S1 PV4 now",
    ),
    "false-occupancy": (
        "5:19:50, ack, consent Ja.L in, emergency-route Ja.L Ja.1K asdf, 7803 on HJ2, "
        "call-on Ja.L asdf, 7803 on Ja.1K, 5:23, consent Ja.S out, route Ja.L1 JL1 now, 5:25, "
        "release Ja.LK asdf, release Ja.V1 asdf, release Ja.1aK asdf, release Ja.V4-5 asdf, "
        "release Ja.1K asdf, 5:31, ack, route Ja.S Ja.1K now, consent Ja.L out, "
        "route Ja.S1 HJ2 now",
    ),
    "bad-morning": (
        "5:39:50, ack Ja.L, consent Ja.L in, route Ja.L Ja.1K now, 7805 on HJ2, "
        "call-on Ja.L asdf, consent Ja.S out, route Ja.L1 JL1 now, 7804 on JL2, "
        "route Ja.S Ja.1K now, consent Ja.L out, route Ja.S1 HJ2 now, 5:59:50, consent Ja.L in, "
        "route Ja.L Ja.1K now, consent Ja.S out, route Ja.L1 JL1 now, 6:10:20, ack, "
        "route Ja.S Ja.2K now, consent Ja.L out, route Ja.S2 HJ2 now",
        "consent Ja.BL in, route Ja.BL Ja.2K now, 5:54, consent Ja.BL out, route Ja.S2 BJ1 now",
        "route Li.L Li.1K now, 7804 on Li.2K, consent Li.S out, route Li.L1 LP1 now, 6:05, "
        "route Li.L Li.1K now, 7806 on Li.2K, reclear Li.L, 7807 on Li.1K, 6:08:45, "
        "consent Li.S out, emergency-route Li.L1 LP1 asdf, call-on Li.L1 asdf",
        "route Li.S Li.2K now, 7805 on Li.1K, consent Li.L out, route Li.S2 JL3 now, 6:04, "
        "ack Li.2, emergency-route Li.S Li.2K asdf, 7806 on LP1, call-on Li.S asdf, "
        "7807 on Li.1K, consent Li.L out, route Li.S2 JL3 now",
        "5:44, consent Vr.L out, route Vr.S1 PV4 now, 5:52, ack P2, 7805 on PV3, "
        "emergency-route Vr.L Vr.1K asdf, 7805 on PV4, call-on Vr.L asdf, 6:01, "
        "consent Vr.L out, route Vr.S1 PV4 now, 7807 on PV2, route Vr.L Vr.1K now",
    ),
}
HELD_MIN = {"late-train": 5, "bad-morning": 3}


@pytest.mark.parametrize("name", BUNDLED)
def test_it_suits_a_lesson(name):
    exercise = load_exercise(name)
    assert 10 <= (exercise.end_s - exercise.start_s) / 60 <= 40
    assert "You work" in exercise.briefing
    assert "Řídíte" in exercise.briefing


@pytest.mark.long
@pytest.mark.parametrize("name", SIGNALLED)
def test_a_competent_trainee_brings_every_train_through(name):
    outcome = work(load_exercise(name), *SCRIPTS[name])
    assert (outcome.left_undone, outcome.stranded, outcome.alarms) == ([], [], [])
    assert max(outcome.delays_min.values()) <= HELD_MIN.get(name, 0) + 1


@pytest.mark.long
@pytest.mark.parametrize("name", SIGNALLED)
def test_doing_nothing_strands_trains(name):
    assert work(load_exercise(name)).stranded


@pytest.mark.long
@pytest.mark.parametrize("name", SIGNALLED[1:])
def test_the_mishaps_delay_trains_even_with_every_station_on_auto(name):
    assert max(work(replace(load_exercise(name), manual=())).delays_min.values()) >= 5


@pytest.mark.long
def test_with_no_mishap_auto_keeps_the_same_hours_on_time():
    calm = replace(load_exercise("late-train"), start_s=5 * 3600, manual=(), mishaps=())
    outcome = work(calm)
    assert (set(outcome.delays_min.values()), outcome.stranded) == ({0}, [])
