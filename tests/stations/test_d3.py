"""The bundled D3 line, and the generated ones."""

from functools import cache

import pytest

from lzab.areas.file.reader import area_from_file_bytes
from lzab.areas.loading import load_area
from lzab.route_table.check.table import check
from lzab.sim.day.day import Day
from lzab.sim.day.realtime import plain_day
from lzab.sim.day.timetable import generated
from lzab.sim.simulation import Simulation
from lzab.traffic.timetable.clashes import clashes
from lzab.traffic.timetable.loading import load_timetable, timetable_beside
from tests.areas.samples import exported

SPECS = [f"generated:d3-{seed}" for seed in range(1, 31)]
loaded = cache(load_area)


@pytest.mark.parametrize("spec", ["d3", *SPECS])
def test_an_area_has_no_findings_and_reaches_a_desk_whole(spec):
    area = loaded(spec)
    assert check(area) == ()
    sent = area_from_file_bytes(exported(spec).encode(), "server")
    assert (sent.sha256, sent.relief, sent.d3) == (area.sha256, area.relief, area.d3)


def features(area):
    """Found in the loaded area, and not taken from the generator's word."""
    territory = area.d3
    yield not area.modules and "no module"
    for line, ends in territory.lines.items():
        yield ends[1].entry is None and "edge"
        yield area.lines[line].radio_block and "radio block"
    stations = [stub.station for stub in territory.stubs.values()]
    yield len(set(stations)) > 1 and "two stations"
    yield len(set(stations)) < len(stations) and "station in the middle"
    for place in area.operating_points:
        yield f"{sum(end.place == place for e in territory.lines.values() for end in e)} lines"
        tracks = [s for s in area.sections.values() if (s.station, s.kind) == (place, "track")]
        yield f"{min(len(tracks), 3)} tracks"
        own = [point for point in area.points.values() if point.station == place]
        yield " and ".join(sorted({point.drive for point in own}))
        yield any(point.derailer for point in own) and "siding"
        for track in tracks:
            yield track.detected and "detected track"
            beside = (area.sections[b.neighbour] for b in area.layout.borders(track.name))
            yield any(other.kind == "track" for other in beside) and "tracks in series"
    for name in area.crossings:
        yield "unwired crossing" if name in territory.elements else "wired crossing"
    yield bool(area.halts) and "halt"
    yield any(signal.repeats for signal in area.signals.values()) and "distant"


def test_every_feature_occurs():
    assert {feature for spec in SPECS for feature in features(loaded(spec))} >= {
        *("no module", "edge", "radio block", "two stations", "station in the middle", "halt"),
        *("1 lines", "2 lines", "3 lines", "1 tracks", "2 tracks", "3 tracks", "distant"),
        *("hand", "spring", "hand and spring", "siding", "detected track", "tracks in series"),
        *("unwired crossing", "wired crossing"),
    }


@pytest.mark.parametrize("seed", [18, 21, 27, 32, 39, 45, 62, 72, 73])
def test_a_made_up_timetable_has_no_clashes(seed):
    area = loaded(f"generated:d3-{seed}")
    assert clashes(generated(area, 8), area) == []


def test_the_demo_leaves_a_newcomer_two_minutes_before_the_next_permission():
    area = loaded("d3")
    timetable = load_timetable(timetable_beside("d3"), area)
    day = Day(Simulation(area), timetable)
    day.run(round((plain_day(area, timetable)[0].start_s - day.time_s()) * 1000))
    opened_ms = day.simulation.now_ms
    assert day.simulation.snapshot().ledger.permissions
    day.run(110_000)
    assert all(p.given_ms < opened_ms for p in day.simulation.snapshot().ledger.permissions)
