"""The geometry here is worked out afresh, and shares nothing with the code that places marks."""

from dataclasses import replace
from itertools import combinations, pairwise
from math import dist

import pytest

from lzab.areas.loading import load_area
from lzab.model.elements import End
from lzab.model.relief import MarkKind
from tests.areas.samples import BUNDLED, EVERYTHING

ON_THE_TRACK = (MarkKind.SIGNAL, MarkKind.BUFFER, MarkKind.CROSSING)
SIZES = {
    MarkKind.TRAIN: (6, 1),
    MarkKind.CROSSING: (1.6, 2.5),
    MarkKind.BUFFER: (0.2, 1),
    MarkKind.KEY: (1.5, 1),
}


@pytest.fixture(scope="module", params=[*BUNDLED, str(EVERYTHING)], ids=lambda spec: spec[-13:])
def area(request):
    return load_area(request.param)


def size(mark):
    return SIZES.get(mark.kind, (len(mark.text) or mark.width, 1))


def covers(mark, spot, extra=(0, 0)):
    return all(abs(mark.spot[i] - spot[i]) < (size(mark)[i] + extra[i]) / 2 - 1e-9 for i in (0, 1))


def overlaps(relief):
    return [(a, b) for a, b in combinations(relief.marks, 2) if covers(a, b.spot, size(b))]


def crossed(relief):
    """Marks that a track runs through, other than those that belong in it."""
    spots = [
        (stroke.port.end, (a[0] + (b[0] - a[0]) * i / steps, a[1] + (b[1] - a[1]) * i / steps))
        for stroke in relief.strokes
        for a, b in pairwise(stroke.path)
        for steps in [int(3 * dist(a, b)) + 1]
        for i in range(steps + 1)
    ]
    by_row = {}
    for end, spot in spots:
        by_row.setdefault(round(spot[1]), []).append((end, spot))
    return [
        mark
        for mark in relief.marks
        if mark.kind not in ON_THE_TRACK
        and any(
            covers(mark, spot) and not (mark.kind is MarkKind.TRAIN and end is End.A)
            for step in (-1, 0, 1)
            for end, spot in by_row.get(round(mark.spot[1]) + step, ())
        )
    ]


def test_no_labels_or_symbols_overlap(area):
    assert overlaps(area.relief) == []


def test_no_track_runs_through_a_label(area):
    assert crossed(area.relief) == []


def test_both_checks_see_a_planted_fault():
    relief = load_area("demo").relief
    label = next(mark for mark in relief.marks if mark.kind is MarkKind.NAME)
    moved = replace(label, spot=relief.strokes[0].path[0])
    assert overlaps(replace(relief, marks=(*relief.marks, label))) == [(label, label)]
    assert crossed(replace(relief, marks=(moved,))) == [moved]


def test_everything_is_on_the_sheet(area):
    relief = area.relief
    for mark in relief.marks:
        for at, extent, limit in zip(
            mark.spot, size(mark), (relief.width, relief.height), strict=True
        ):
            assert -0.5 <= at - extent / 2 < at + extent / 2 <= limit - 0.5, mark


def test_every_element_can_be_found_on_the_relief(area):
    shown = {kind: {m.element for m in area.relief.marks if m.kind is kind} for kind in MarkKind}
    plain = {track.section for track in area.tracks}
    signals = {name for name, signal in area.signals.items() if not signal.is_board}
    assert shown[MarkKind.NAME] == {*plain, *area.points, *signals, *area.crossings, *area.keys}
    assert shown[MarkKind.TRAIN] == set(area.sections)
    assert shown[MarkKind.SIGNAL] == signals
    assert shown[MarkKind.CROSSING] == set(area.crossings)
    assert shown[MarkKind.KEY] == set(area.keys)
    assert shown[MarkKind.CONSENT] == {name for ends in area.entries.values() for name in ends}


def test_regional_fits_a_small_screen():
    """At 1366 x 768, beside the desk's panes, that leaves each cell 9 x 12 pixels."""
    relief = load_area("regional").relief
    assert relief.width <= 150
    assert relief.height <= 45


def test_a_crossing_in_a_section_of_only_points_is_drawn():
    area = load_area("generated:mixed-1")
    plain = {track.section for track in area.tracks}
    assert any(crossing.section not in plain for crossing in area.crossings.values())
    drawn = {mark.element for mark in area.relief.marks if mark.kind is MarkKind.CROSSING}
    assert drawn == set(area.crossings)
