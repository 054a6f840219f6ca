"""`lzab log --traffic` and `lzab debrief` find the timetable that the server ran."""

import time

import pytest

from tests.sim.served.classroom import enter, lesson_folder, play, replayed
from tests.traffic.debrief.test_debrief import entries, write

TRAINS = "Train;Station;Arrival;Departure;Days\n5;LT;;7:13;{}\n;Demo;7:14;7:15\n;ST;7:16;\n"


@pytest.fixture(scope="module")
def class_folder(tmp_path_factory):
    folder = lesson_folder(tmp_path_factory.mktemp("class"), (1, "hold 1 2"))
    with replayed(folder) as record:
        enter(record, "traffic", "cancel-train 2")
    with replayed(folder) as record:  # which journals the command, as the server would have
        play(record, 360)
        record.write(now=True)
    return folder


@pytest.fixture(params=["Europe/Prague", "America/New_York", "Asia/Tokyo"])
def any_zone(request):
    if not hasattr(time, "tzset"):
        pytest.skip("this system cannot change its time zone")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", request.param)
        time.tzset()
        yield
    time.tzset()


@pytest.mark.usefixtures("any_zone")
def test_a_simulated_day_has_its_times_and_delays_in_any_zone(class_folder, lzab):
    stop, cancelled = lzab("log", "--state", class_folder.state, "--traffic").out.splitlines()
    assert stop.startswith("1         Demo 1K: arrives 12:0")
    assert "departs 12:05:0" in stop
    assert "(+2), from" in stop
    assert cancelled == "2         cancelled 12:05:00: line ST - line LT [dana]"
    review = lzab("debrief", "--state", class_folder.state, "--since", "12:01", "--until", "12:04")
    assert review.out.startswith("Debrief from 12:01:00 until 12:04:59")


@pytest.fixture
def config(tmp_path):
    write(tmp_path / "journal.sqlite", entries())
    (path := tmp_path / "config.xml").write_text(
        '<lzab version="2"><state dir="."/><timetable file="t.csv"/></lzab>'
    )
    return path


def test_the_timetable_that_config_xml_names_is_used(config, lzab):
    config.with_name("t.csv").write_text(TRAINS.format(""))
    assert "overdue at Demo" in lzab("debrief", "--config", config).out


@pytest.mark.parametrize(
    ("days", "told"), [("Mo", "no train runs on 2026-03-01\n"), ("?", "config.xml is not used")]
)
def test_one_that_gives_no_trains_does_not_stop_the_review(config, lzab, days, told):
    config.with_name("t.csv").write_text("lzab timetable 2\n" + TRAINS.format(days))
    review = lzab("debrief", "--config", config)
    assert (review.code, told in review.err) == (0, True)
    assert lzab("log", "--config", config, "--traffic").code == 0
