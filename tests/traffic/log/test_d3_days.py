"""The logs of whole days with simulated drivers, judged by the timetable and by the commands."""

from collections import Counter

import pytest

from lzab.model.events import Event
from lzab.sim.day.day import Day
from lzab.sim.day.timetable import generated
from lzab.sim.simulation import AuthoredSimulation
from lzab.traffic.export import graph_sheet, simulated_log
from lzab.traffic.log.ledger_changes import ChangeKind
from lzab.traffic.log.telephone import telephone_rows
from tests.storage.journal.sample import area_of

MADE = {
    ChangeKind.CALLED: ["driver"],
    ChangeKind.PERMITTED: ["permit", "permit-shunting", "permit-line-shunt"],
    ChangeKind.READ_BACK: ["read-back"],
    ChangeKind.CALLED_IN: ["call-in"],
    ChangeKind.ARRIVED: ["arrived"],
    ChangeKind.WITHDRAWN: ["withdraw"],
    ChangeKind.ORDERED: ["order"],
}


def check_day(name):
    area, entries = area_of(name)[0], []
    simulation, timetable = AuthoredSimulation(area, journal=entries.extend), generated(area, 2)
    day = Day(simulation, timetable)
    log = simulated_log(area, timetable, day.midnight_ms)
    simulation.subscribe(log.runs.see)
    assert not day.finish().stranded

    logged = sorted((entry.number, entry.station) for entry in log.entries())
    calls = ((each.number, call.place) for each in timetable.services for call in each.calls)
    assert logged == sorted(call for call in calls if call[1] in area.stations)
    assert all(entry.delay_s is not None for entry in log.entries())
    assert set(log.runs.running) <= {
        number for view in simulation.snapshot().sections.values() for number in view.trains
    }

    events = [each for each in entries if isinstance(each, Event) and each.accepted]
    given = Counter(event.text.partition(" ")[0] for event in events)
    changes = Counter(change.kind for change in log.runs.ledger.changes)
    assert given["permit"]
    assert {kind: changes[kind] for kind in MADE} == {
        kind: sum(given[verb] for verb in verbs) for kind, verbs in MADE.items()
    }
    log.runs.ledger.see_events(events)
    assert all(change.author for change in log.runs.ledger.changes if change.kind in MADE)
    assert not any(row.stands_out for row in telephone_rows(log.runs.ledger, log.clock))
    assert graph_sheet(log, 0, simulation.now_ms).layers


@pytest.mark.long
@pytest.mark.parametrize("name", ["d3", "generated:d3-1", "generated:d3-2", "generated:d3-3"])
def test_every_call_is_logged_and_every_command_is_told(name):
    check_day(name)
