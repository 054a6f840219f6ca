"""Nothing that the relief must know is left out of a shift's summary."""

from dataclasses import fields, replace
from functools import cache

import pytest

from lzab.api.traffic import ClockSetting, TrafficNote, TrafficState, UnnumberedTrain
from lzab.api.waiting_reasons import Waiting, WaitReason
from lzab.formats.command_language import parse_command
from lzab.model import traffic_commands as t
from lzab.model.aspects import Lamp
from lzab.model.d3.ledger import Ledger
from lzab.model.field_io import Barriers, Occupancy
from lzab.model.reasons import Alarm, AlarmKind, Cause, Reason
from lzab.model.routes import RouteKind
from lzab.model.snapshot import Countdown, Delay, Phase, Snapshot
from lzab.sim.field_words import parse_field_action
from lzab.sim.simulation import Simulation
from lzab.traffic.day_clock import SimulatedDay
from lzab.traffic.handover import HandoverTopic, handover_summary, handover_text
from tests.traffic.sample import area_named

WHY = (Reason("X", Cause.OCCUPIED),)
ROUTE = {"route": "R", "phase": Phase.SETTING}

TOLD = [
    ("sections", {"occupancy": Occupancy.UNKNOWN}, "Faults: {} is in an unknown state"),
    ("sections", {"occupancy": Occupancy.OCCUPIED}, "Trains and vehicles: {} is occupied, with no"),
    ("sections", {"lock": RouteKind.SHUNT}, "Routes: {} is locked"),
    ("sections", {"kept_clear": True}, "Routes: {} is kept clear"),
    ("sections", {"vanished": True}, "Faults: {} is held as occupied"),
    ("sections", {"releasing": True}, "Routes: {} is being released"),
    ("sections", {"excluded": True}, "Possessions: {} is excluded"),
    ("sections", {"trains": ("1", "2")}, "Trains and vehicles: 1 is on {0}; 2 is on {0}"),
    ("points", {"position": None}, "Faults: {} has no detection"),
    ("points", {"known": False}, "Faults: {} is in an unknown state"),
    ("points", {"moving": True, "position": None}, "Routes: {} is moving"),
    ("points", {"locked_by_hand": True}, "Locked or held by hand: {} is locked by hand"),
    ("signals", {"known": False}, "Faults: {} is in an unknown state"),
    *(("signals", {"failed_lamps": {lamp}}, f"Faults: {{}} has a failed {lamp}") for lamp in Lamp),
    ("signals", {"aspect": None}, "{} has not confirmed its aspect"),
    ("signals", {"locked_by_hand": True}, "Locked or held by hand: {} is locked by hand"),
    ("signals", {"stopped": True}, "Locked or held by hand: {} is held at stop"),
    ("signals", {"stopped": True, "restarted": True}, "{} is held at stop since a restart"),
    *(("signals", {**ROUTE, "phase": phase}, "route R") for phase in Phase),
    ("signals", {**ROUTE, "phase": Phase.STOPPED, "entered": True}, "a movement has entered"),
    ("signals", {**ROUTE, "waiting_for": WHY}, "{} has route R being set; X is occupied"),
    ("lines", {"known": False}, "Faults: {} has no link"),
    ("lines", {"busy": True, "out": "L"}, "Lines: {0} is in use; {0} has its consent at L"),
    ("lines", {"asking": True}, "Lines: {} has been asked for"),
    ("lines", {"asked": True}, "Lines: {} is asked for by the neighbour"),
    ("lines", {"asked_by": "L"}, "Lines: {} is asked for at L"),
    ("crossings", {"barriers": Barriers.FAULT}, "Faults: {} has a fault"),
    ("crossings", {"barriers": Barriers.UNKNOWN}, "Faults: {} is in an unknown state"),
    ("crossings", {"closed_by_hand": True}, "Level crossings: {} is closed by hand"),
    ("crossings", {"opened": True}, "Level crossings: {} is opened"),
    ("keys", {"inserted": None}, "Faults: {} is in an unknown state"),
    ("keys", {"inserted": False}, "Faults: {} is not in its lock"),
    ("keys", {"inserted": False, "released": True}, "Keys: {0} is released; {0} is not in"),
    ("queues", {"routes": (parse_command(["route", "L", "1K"]),)}, "its queue: route L 1K"),
    ("queues", {"waiting_for": WHY}, "Routes: X is occupied"),
    ("queues", {"paused": True}, "Routes: {} has a route queue that waits"),
    ("snapshot", {"labels": {"X": "men {at} work"}}, "Warning labels: X has a warning label: men"),
    ("snapshot", {"alarms": (Alarm("X", AlarmKind.MODULE_LOST, 0),)}, "alarms: X does not answer"),
    ("snapshot", {"blocked": (Reason("X", Cause.NO_STORAGE),)}, "Faults: X cannot write"),
    ("snapshot", {"countdowns": (Countdown("Ja.L", Delay.CALL_ON, 0),)}, "Ja.L shows calling-on"),
    ("snapshot", {"ledger": Ledger(doubtful_lines=("X",))}, "Faults: X may hold"),
    ("state", {"switches": {"A": False, "B": True}}, "Automatic route setting: B is on AUTO"),
    ("state", {"waiting": (Waiting("1", WaitReason.MANUAL, "L"),)}, "train 1 waits for the"),
    ("state", {"unnumbered": (UnnumberedTrain("X", "L"),)}, "X has a train with no number"),
    ("state", {"added": ("1",)}, "Changes of the plan: 1 is an added train"),
    ("state", {"cancelled": ("1",)}, "1 is a cancelled train"),
    ("state", {"announced": (t.AnnounceTrain("1", "A"),)}, "1 is announced from A"),
    ("state", {"announced": (t.AnnounceTrain("1", "A", 0),)}, "1 is announced from A for 0:00"),
    ("state", {"delays": (t.DelayTrain("1", 5),)}, "1 is expected 5 min late"),
    ("state", {"delays": (t.DelayTrain("1", 5, "{fog}"),)}, "5 min late: {{fog}}"),
    ("state", {"crossings": (t.MoveCrossing("1", "2", "A"),)}, "1 crosses 2 in A"),
    ("state", {"notes": (TrafficNote(60_000, "jana", "fog", "1"),)}, "Notes: 0:01 jana (1): fog"),
    ("state", {"clock": (ClockSetting(0, 6 * 3600, 0),)}, "clock at 6:00, with rate 0"),
    ("state", {"problem": "full disk"}, "has a problem with its plan: full disk"),
]
LEFT_OUT = {
    "sections": {"used": "its lock and its train are told"},
    "points": {"locked": "its route is told", "trailing": "its route is told"},
    "crossings": {"warning": "it follows from a route, a train or a closure by hand"},
    "keys": {"locked": "its route is told"},
    "snapshot": {"time_ms": "no state", "changed": "no state", "claims": "its route is told"},
    "state": {"revision": "no state"},
}
MAPS = ("sections", "points", "signals", "lines", "crossings", "keys", "queues")


@cache
def at_rest():
    simulation = Simulation(area_named("regional"))
    simulation.wait(10_000)
    return simulation.snapshot()


def text_of(snapshot, state=None):
    area = area_named("regional")
    return handover_text(handover_summary(area, snapshot, state or TrafficState(), SimulatedDay(0)))


def test_a_railway_at_rest_has_nothing_to_report():
    assert text_of(at_rest()) == "Nothing to report"
    summary = handover_summary(area_named("regional"), at_rest(), TrafficState())
    assert list(summary) == list(HandoverTopic)


@pytest.mark.parametrize(("where", "change", "told"), TOLD, ids=[case[2] for case in TOLD])
def test_it_is_told(where, change, told):
    snapshot, state, name = at_rest(), None, ""
    if where == "state":
        state = TrafficState(**change)
    elif where == "snapshot":
        snapshot = replace(snapshot, **change)
    else:
        views = dict(getattr(snapshot, where))
        name = min(views)
        views[name] = replace(views[name], **change)
        snapshot = replace(snapshot, **{where: views})
    assert told.format(name) in text_of(snapshot, state)


@pytest.mark.parametrize("where", [*MAPS, "snapshot", "state"])
def test_every_field_is_told_or_knowingly_left_out(where):
    """A new field needs a case in TOLD, or a reason in LEFT_OUT."""
    holder = {"snapshot": Snapshot, "state": TrafficState}.get(where)
    names = {f.name for f in fields(holder or next(iter(getattr(at_rest(), where).values())))}
    told = {name for place, change, _ in TOLD if place == where for name in change}
    assert names - set(MAPS if where == "snapshot" else ()) == told | set(LEFT_OUT.get(where, ()))


def test_faults_that_were_acknowledged_are_still_told():
    area = area_named("regional")
    simulation = Simulation(area)
    point, crossing = min(area.points), min(area.crossings)
    faults = (f"point {point}", f"crossing {crossing}", "lamp Ja.L red", "detector Li.1K")
    for fault in faults:
        simulation.field.apply(parse_field_action(["fail", *fault.split()], area))
    for line in ("exclude Vr.1K", "label Vr.1K painters", "lock Ja.L", "ack"):
        simulation.wait(10_000)
        simulation.add_action(parse_command(line.split()))
    simulation.wait(1000)
    summary = handover_summary(area, simulation.snapshot(), TrafficState())
    names = {topic: {item.element for item in items} for topic, items in summary.items() if items}
    assert names == {
        HandoverTopic.FAULTS: {point, crossing, "Ja.L", "Li.1K"},
        HandoverTopic.POSSESSIONS: {"Vr.1K"},
        HandoverTopic.LABELS: {"Vr.1K"},
        HandoverTopic.LOCKS: {"Ja.L"},
    }
