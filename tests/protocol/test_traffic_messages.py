import json
from dataclasses import fields, replace

import pytest

from lzab.api.traffic import ClockSetting, TrafficNote, TrafficState, UnnumberedTrain
from lzab.api.waiting_reasons import Waiting, WaitReason
from lzab.model.elements import Protection
from lzab.model.reasons import Cause, Reason
from lzab.model.timetable import Call, Service, Timetable
from lzab.model.traffic_commands import AnnounceTrain, DelayTrain, MoveCrossing
from lzab.protocol.traffic_messages import (
    apply_traffic_changes,
    timetable_from_plain,
    timetable_to_plain,
    traffic_changes,
)

NOTES = tuple(TrafficNote(n, "dana", f"<b>{n}</b>", "12") for n in range(6))
STATE = TrafficState(
    switches={"Demo": True},
    waiting=(Waiting("1", WaitReason.NO_WAY_OUT, "L", (Reason("1K", Cause.CROSSED, "x"),), "r"),),
    unnumbered=(UnnumberedTrain("1K", "S1", "7"),),
    revision=3,
    added=("9",),
    cancelled=("8",),
    announced=(AnnounceTrain("7", "west", 60),),
    delays=(DelayTrain("7", 5, "cow"),),
    crossings=(MoveCrossing("1", "2", "Demo"),),
    notes=NOTES[:3],
    clock=(ClockSetting(1, 2, 3),),
    problem="none",
)


def sent(plain):
    return json.loads(json.dumps(plain))


def test_every_field_of_the_state_travels():
    plain = sent(traffic_changes(None, STATE))
    assert apply_traffic_changes(TrafficState(), plain) == STATE
    assert set(plain) == {field.name for field in fields(STATE)}
    for key in ("waiting", "unnumbered", "notes", "clock"):
        assert set(plain[key][0]) == set(getattr(STATE, key)[0]._fields)
    for key in ("announced", "delays", "crossings"):
        assert set(plain[key][0]) == set(vars(getattr(STATE, key)[0]))
    assert plain["waiting"][0]["hold"] == "no-way-out"


@pytest.mark.parametrize(
    ("notes", "new"), [(NOTES[:4], 1), (NOTES[2:], 3), (NOTES[1:3], 0), (NOTES[4:], 2), ((), 0)]
)
def test_only_new_notes_are_sent(notes, new):
    after = replace(STATE, notes=notes)
    changes = sent(traffic_changes(STATE, after))
    assert len(changes["notes"]) == new
    assert apply_traffic_changes(STATE, changes) == after


def test_a_change_has_only_what_differs():
    assert traffic_changes(STATE, replace(STATE, waiting=())) == {"waiting": []}


def test_every_field_of_a_timetable_travels():
    halt = Call(place="Halt", arrival_s=2, departure_s=3, on_request=True)
    call = Call(place="A", arrival_s=None, departure_s=1, track="1", shunts=("2",), halts=(halt,))
    service = Service(number="1", calls=(call,), detaches=("2",), protection=Protection("ls"))
    timetable = Timetable((service,), ("doubt",), (replace(service, protection=None),))
    plain = sent(timetable_to_plain(timetable))
    assert timetable_from_plain(plain | {"later": 1}) == timetable
    assert set(plain) == set(vars(timetable))
    assert set(plain["services"][0]) == set(vars(service))
    assert set(plain["services"][0]["calls"][0]) == set(vars(call))
