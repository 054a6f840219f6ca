import pytest

from lzab.api.waiting_reasons import WaitReason
from lzab.traffic.timetable.loading import load_timetable
from tests.sim.day.railway import Railway
from tests.traffic.sample import HEADINGS, HERE, area_named, loaded

SAMPLES = HERE / "timetable" / "samples"


def railway(name):
    return Railway("regional", load_timetable(SAMPLES / name, area_named("regional")))


def waits_for_calling_on(day, number):
    return any((w.train, w.hold) == (number, WaitReason.MANUAL) for w in day.automatic.waiting())


def test_a_train_splits_for_two_branches_with_no_dispatcher():
    day = railway("train-splits-for-two-branches.csv")
    day.until(lambda: {"3", "5"} <= set(day.places))
    assert day.places == {"3": "Ja.1K", "5": "Ja.1K"}
    assert [round(day.sim.trains.get(number).length_m) for number in "35"] == [25, 25]
    day.finish()
    assert day.time_of("3 leaves by Ho-Ja") < day.time_of("5 leaves by Br-Ja")
    assert day.day.outcome().worst_delay_s < 60


def test_portions_may_leave_by_either_end(tmp_path):
    rows = "1;Ho-Ja;;6:00;;2 3 4\n;Ja;6:02;;1K\n2;Ja;;6:06\n;Br-Ja;6:08\n"
    rows += "3;Ja;;6:09\n;Li;6:14\n4;Ja;;6:12\n;Ho-Ja;6:14\n"
    day = Railway("regional", loaded(tmp_path, HEADINGS + rows)).finish()
    assert day.places == {"3": "Li.1K"}
    assert day.day.outcome().worst_delay_s < 90


def test_a_removed_train_takes_its_portions_with_it():
    day = railway("train-splits-for-two-branches.csv").run(240)
    day.day.withdraw("1")
    assert set(day.day.finish().stranded) == {"1", "3", "5"}
    assert day.day.finished


@pytest.mark.parametrize(("late", "signal"), [("3", "Ja.BL"), ("1", "Ja.L")])
def test_trains_join_once_the_dispatcher_calls_the_later_one_on(late, signal):
    day = railway("two-trains-join.csv")
    day.day.delay(late, 420)
    day.until(lambda: waits_for_calling_on(day, late)).run(300)
    assert set(day.places) == {"1", "3"}
    assert f"train {late} waits for the dispatcher at {signal}: Ja.1K is occupied" in day.waiting
    day.order(f"emergency-route {signal} Ja.1K asdf").run(15).order(f"call-on {signal} asdf")
    day.finish()
    assert day.places == {"5": "Vr.1K"}
    assert day.sim.trains.get("5").length_m == 100
    assert not any(line.startswith(("call-on", "emergency")) for line in day.sim.given)
    views = day.sim.snapshot().sections
    assert [name for name, view in views.items() if view.trains or view.lock] == ["Vr.1K"]


def test_trains_join_head_to_head(tmp_path):
    rows = "1;Ho-Ja;;6:00;;5\n;Ja;6:02;;1K\n3;Li;;6:00;;5\n;Ja;6:05;;1K\n5;Ja;;6:12\n;Br-Ja;6:14\n"
    day = Railway("regional", loaded(tmp_path, HEADINGS + rows))
    day.until(lambda: waits_for_calling_on(day, "3")).run(60)
    day.order("emergency-route Ja.S Ja.1K asdf").run(15).order("call-on Ja.S asdf").finish()
    assert day.places == {}
    assert day.time_of("3 is coupled to 1") < day.time_of("5 leaves by Br-Ja")


def test_a_train_goes_without_a_portion_that_was_removed():
    day = railway("two-trains-join.csv")
    day.day.withdraw("3")
    assert day.day.finish().stranded == ("3",)
    assert day.places == {"5": "Vr.1K"}


@pytest.mark.long
@pytest.mark.parametrize("at", ["Vr", "Pi"])
def test_a_train_splits_at_a_terminus_and_on_a_track_of_two_sections(tmp_path, at):
    rows = f"1;Ho-Ja;;6:00;;2 3\n;{at};6:16\n2;{at};;6:20\n;Ho-Ja;6:36\n3;{at};;6:30\n;Br-Ja;6:46\n"
    day = Railway("regional", loaded(tmp_path, HEADINGS + rows)).finish()
    assert day.day.outcome().worst_delay_s < 90


@pytest.mark.long
@pytest.mark.parametrize(("at", "track"), [("Vr", "1K"), ("Li", "1K"), ("Pi", "1aK")])
def test_joined_trains_go_back_by_the_line_that_both_came_by(tmp_path, at, track):
    rows = f"1;Ho-Ja;;6:00;;5\n;{at};6:16;;{track}\n3;Br-Ja;;6:10;;5\n;{at};6:26\n"
    day = Railway("regional", loaded(tmp_path, f"{HEADINGS}{rows}5;{at};;6:35\n;Ho-Ja;6:50\n"))
    day.until(lambda: waits_for_calling_on(day, "3")).run(120)
    day.order(f"emergency-route {at}.L {at}.{track} asdf").run(15).order(f"call-on {at}.L asdf")
    assert day.finish().places == {}


@pytest.mark.long
def test_a_dispatcher_may_shunt_a_train_onto_the_one_that_it_joins():
    day = railway("two-trains-join.csv")
    day.until(lambda: waits_for_calling_on(day, "3")).automatic.switch("Javořná", False)
    for command in ("route Ja.BL Ja.2K", "shunt Ja.S2 Ja.LK", "shunt Ja.Se1 Ja.1K"):
        day.order(command).run(200)
    assert day.hand_back("Javořná").finish().places == {"5": "Vr.1K"}
