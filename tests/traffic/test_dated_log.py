import pytest

from lzab.traffic.dated_log import dated_logs
from lzab.traffic.day_clock import calendar_at
from tests.traffic.sample import MIDNIGHT_MS, at, morning

ROWS = """lzab timetable 2
Train;Station;Arrival;Departure;Days
7801;Ja;;6:00;1-5
;Li;6:05
7801;Ja;;7:00;{}
;Li;7:05
"""


@pytest.mark.parametrize(("days", "planned"), [("6, 7", [at("7:00")]), ("3.3.2000", [None])])
def test_a_run_is_set_against_the_trains_of_its_own_day(tmp_path, days, planned):
    (path := tmp_path / "t.csv").write_text(ROWS.format(days), encoding="utf-8")
    sunday = calendar_at(MIDNIGHT_MS + at("12:00") * 1000)
    (log,) = dated_logs([morning().log().runs], [], path, sunday, (0, MIDNIGHT_MS * 2))
    entries = log.entries()
    own = [entry for entry in entries if (entry.number, entry.station) == ("7801", "Javořná")]
    assert [entry.planned_departure_s for entry in own] == planned
