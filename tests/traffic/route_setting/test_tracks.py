"""Which track a train is given, and where on it the train stops."""

import re
from pathlib import Path
from random import Random

import pytest

from lzab.areas.loading import load_area
from lzab.model.timetable import Timetable
from lzab.sim.day.timetable import generated
from lzab.sim.soak.day import SoakDay
from lzab.traffic.export import simulated_log
from tests.sim.day.railway import NOON_S, Listening, Railway, service
from tests.sim.monitor.hand_rig import area_named

TESTS = Path(__file__).parents[2]
SPLIT = TESTS / "traffic" / "railways" / "split_platform.py"


def shuffled(folder, seed):
    """The split platform, with its declarations and the names in each in another order."""
    chance = Random(seed)

    def mixed(words):
        return chance.sample(words, len(words))

    lines = SPLIT.read_text(encoding="utf-8").splitlines()
    for kinds in ("line", "track|point|signal"):
        places = [i for i, line in enumerate(lines) if re.search(rf"plan\.({kinds})\(", line)]
        for place, line in zip(places, mixed([lines[i] for i in places]), strict=True):
            lines[place] = re.sub(
                r'(?<=\(")[^"]+', lambda names: " ".join(mixed(names[0].split())), line
            )
    (folder / "area.py").write_text("\n".join(lines), encoding="utf-8")
    return load_area(str(folder / "area.py"))


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.long) for n in range(1, 6))]
)
@pytest.mark.parametrize("track", ["1K", "1aK", "2K"])
def test_a_train_stops_on_its_planned_track_whatever_the_order(tmp_path, seed, track):
    area = shuffled(tmp_path, seed)
    ways = (("W", "E"), ("E", "W"), ("W", "W"))
    services = [
        service(n, (f"line {a}", None, t), ("Del", t + 2, t + 4, track), (f"line {b}", t + 6, None))
        for n, t, (a, b) in zip((1, 2, 3), (0, 10, 20), ways, strict=True)
    ]
    railway = Railway(area, *services)
    log = simulated_log(area, Timetable(tuple(services)), railway.day.midnight_ms)
    railway.sim.subscribe(log.runs.see)
    for number, minute in (("1", 3.5), ("2", 13.5), ("3", 23.5)):
        assert railway.run(NOON_S + minute * 60 - railway.day.time_s()).places == {number: track}
    assert railway.finish().day.outcome().worst_delay_s < 60
    assert [(e.track, 0 <= e.departure_delay_s < 20) for e in log.entries()] == [(track, True)] * 3


def test_a_train_ends_on_the_far_part_and_another_on_the_near_one():
    first = service(1, ("line W", None, 0), ("Del", 2, None, "1aK"))
    second = service(2, ("line W", None, 4), ("Del", 6, None, "1K"))
    railway = Railway(load_area(str(SPLIT)), first, second).finish()
    assert railway.places == {"1": "1aK", "2": "1K"}


@pytest.mark.parametrize("start_ms", [0, 7, 130, 510])
def test_made_up_trains_take_the_same_tracks_on_any_clock(start_ms):
    timetable = generated(area_named("demo"), 1)
    assert [each.calls[1].track for each in timetable.services] == ["1K", "2K"]
    railway = Railway("demo", timetable, core=lambda area: Listening(area, start_ms))
    assert railway.run(6 * 3600 + 75 - railway.day.time_s()).places == {"3401": "1K", "3402": "2K"}


@pytest.mark.parametrize(("track", "exit_signal"), [("1K", "S1"), ("2K", "S2")])
def test_a_train_turns_back_from_a_common_signal_the_way_it_came(track, exit_signal):
    area = load_area(str(TESTS / "areas" / "released" / "merge.py"))
    back = service(1, ("line W1", None, 0), ("Merge", 2, 4, track), ("line W1", 6, None))
    assert Railway(area, back).finish().routes == ["L V2", f"{exit_signal} W1"]


@pytest.mark.long
@pytest.mark.parametrize("name", ["merge", "rear"])
def test_a_stop_past_the_end_of_the_track_is_a_stop(name):
    area = load_area(str(TESTS / "areas" / "released" / f"{name}.py"))
    assert SoakDay(area, generated(area, 4), seed=3).run().failure is None


def test_made_up_trains_run_through_and_do_not_reverse():
    area = load_area(str(TESTS / "areas" / "railways" / "no_wiring.py"))
    ends = {(each.calls[0].place, each.calls[-1].place) for each in generated(area, 6).services}
    through = {("line W1a", "line E1"), ("line W2a", "line E1")}
    assert ends == through | {pair[::-1] for pair in through}


def test_a_train_without_vehicles_takes_those_on_its_planned_track():
    def arrival(number, at, track):
        return service(number, ("line LT", None, at), ("Demo", at + 1, None, track))

    leaving = service(3, ("Demo", None, 10, "2K"), ("line ST", 11, None))
    railway = Railway("demo", arrival(1, 0, "1K"), arrival(2, 4, "2K"), leaving).finish()
    assert railway.routes == ["L 1K", "L 2K", "L2 ST"]
