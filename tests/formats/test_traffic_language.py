from typing import get_args

import pytest

from lzab.formats.command_language import USAGE, split_line
from lzab.formats.traffic_language import (
    TRAFFIC_USAGE,
    format_traffic_command,
    parse_traffic_command,
)
from lzab.model import traffic_commands as t
from lzab.model.errors import InputError

LINES = {
    "auto 'Horní Ves' off": t.SwitchAutomatic("Horní Ves", False),
    "announce 7801": t.AnnounceTrain("7801"),
    "announce 7801 at 0:00": t.AnnounceTrain("7801", None, 0),
    "announce 7801 from West at 7:05:30": t.AnnounceTrain("7801", "West", 25_530),
    "add-train 9 A B at 23:59": t.AddTrain("9", "A", "B", 86_340),
    "cancel-train 9": t.CancelTrain("9"),
    "delay 9 0": t.DelayTrain("9", 0),
    "delay 9 12 'a tree #2 fell'": t.DelayTrain("9", 12, "a tree #2 fell"),
    "cross 1 2 at anywhere": t.MoveCrossing("1", "2", "anywhere"),
    "cross 1 2 anywhere": t.MoveCrossing("1", "2", None),
    "note '7801 was dirty'": t.AddNote("7801 was dirty"),
    "note-train 7801 dirty": t.AddNote("dirty", "7801"),
    "handover 'night shift'": t.HandOver("night shift"),
    "clock 5:00": t.SetClock(18_000),
    "clock rate 0": t.SetClock(None, 0),
    "clock 5:00 rate 6": t.SetClock(18_000, 6),
    "clock real": t.UseRealClock(),
}


@pytest.mark.parametrize("line", LINES)
def test_a_line_and_its_command_give_each_other(line):
    assert parse_traffic_command(split_line(line)) == LINES[line]
    assert format_traffic_command(LINES[line]) == line


def test_every_command_has_a_word_that_the_interlocking_does_not_use():
    assert set(map(type, LINES.values())) == set(get_args(t.TrafficCommand))
    assert {line.split()[0] for line in LINES} == set(TRAFFIC_USAGE)
    assert not TRAFFIC_USAGE.keys() & USAGE.keys()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("announce 1 at 24:00", "not a time of day"),
        ("announce 1 West", "expected announce"),
        ("delay 1 -5", "from 0 to 1440"),
        ("delay 1 ٣", "from 0 to 1440"),
        ("clock rate 61", "from 0 to 60"),
        ("clock rate", "expected clock"),
        ("note", "expected note TEXT"),
    ],
)
def test_a_bad_line_is_refused_with_its_cause(line, cause):
    with pytest.raises(InputError, match=cause):
        parse_traffic_command(split_line(line))
