"""Every generated layout is sound, and together they have every feature that the manual names."""

from collections import Counter
from functools import cache

import pytest

from lzab.areas.loading import load_area
from lzab.model.elements import End, Port
from lzab.model.errors import InputError
from lzab.model.trackwork import TrackworkKind
from lzab.route_table.check.table import errors_of
from lzab.sim.soak.eager_run import eager_run
from tests.marks import long_cases

SEEDS = range(1, 81)
CLOSED_SEEDS = [f"closed-{seed}" for seed in range(1, 41)]
TRACKWORK_SEEDS = [f"trackwork-{seed}" for seed in range(1, 13)]
MIXED_SEEDS = [f"mixed-{seed}" for seed in range(1, 46)]


@cache
def generated(seed):
    return load_area(f"generated:{seed}")


@pytest.mark.parametrize(
    "seed",
    [*SEEDS, *CLOSED_SEEDS, *TRACKWORK_SEEDS, *MIXED_SEEDS[:10], *long_cases(*MIXED_SEEDS[10:])],
)
def test_a_layout_passes_the_check_and_trains_can_come_and_go(seed):
    area = generated(seed)
    assert errors_of(area) == []
    trains = [route for route in area.table if route.kind == "train"]
    entries = {name for names in area.entries.values() for name in names}
    boards = {name for name in entries if area.signals[name].is_board}
    assert entries - boards <= {route.start for route in trains}
    exits = [name for name in entries if not area.is_wrong_way(area.line_of[name].name, name)]
    # Only one way round a balloon is derived if the other has the same sections.
    ways_out = {(area.layout.after(s), area.layout.before(s)) for s in map(area.signals.get, exits)}
    assert len(ways_out) <= len({area.consent_for(route) for route in trains} - {None})


def test_every_kind_of_trackwork_occurs():
    seeds = (*TRACKWORK_SEEDS, *MIXED_SEEDS)
    kinds = {piece.kind for seed in seeds for piece in generated(seed).trackwork}
    assert kinds == set(TrackworkKind)


def test_a_seed_gives_one_layout():
    assert load_area("generated:7") == generated(7) != generated(8)


@pytest.mark.parametrize("seed", ["", "x", "-1", "1.5", "9" * 19, "closed-", "closed--1"])
def test_a_bad_seed_is_refused(seed):
    with pytest.raises(InputError, match="generated:SEED needs a whole number"):
        load_area(f"generated:{seed}")


def features(area):
    """Found in the loaded area, and not taken from the generator's word."""
    layout = area.layout
    kinds = {name: section.kind for name, section in area.sections.items()}
    yield f"{len(area.stations)} stations"
    yield from ("supply" for _ in area.supplies)
    yield from ("bridge" for _ in area.bridges)
    for diamond in area.diamonds:
        legs = [all(port.end is End.MINUS for port in side) for side in diamond]
        yield "scissors" if all(legs) else "leg across a track"
    for name, section in area.sections.items():
        borders = list(layout.borders(name))
        yield {20: "short section", 1200: "long section"}.get(section.length_m)
        yield section.platform and len(borders) == 1 and "terminus"
        for border in borders:
            if kinds[name] == kinds[border.neighbour] == "track":
                signals = layout.signal_at(border.own) or layout.signal_at(border.other)
                yield "track split by a signal" if signals else "split track"
    for point in area.points.values():
        yield "derailer" if point.derailer else f"{point.drive} point"
        beside = None if point.derailer else layout.across(Port(point.name, End.MINUS))
        yield beside and beside.end is End.MINUS and "crossover"
        ahead = layout.across(Port(point.name, End.TIP))
        yield ahead and ahead.end is End.PLUS and "ladder"
    for signal in area.signals.values():
        yield f"{signal.kind} signal"
        yield signal.group and "group signal"
        yield from behind(area, signal) if signal.kind == "exit" else ()
    for name, line in area.lines.items():
        yield "line of one section" if len(line.sections) == 1 else "line of several sections"
        if len(area.entries[name]) == 1:
            yield "linked edge" if name in area.input_module else "unlinked edge"
    for crossing in area.crossings.values():
        needed_m = area.line_speed_kmh * crossing.warning_ms / 3600
        for side in crossing.approaches if kinds[crossing.section] == "line" else ():
            is_short = sum(area.sections[name].length_m for name in side) < needed_m
            yield "short approach" if is_short else "long approach"
    for route in area.table:
        addresses = [area.input_module[name].address for name in route.sections]
        yield sorted(addresses) != addresses != sorted(addresses)[::-1] and "modules in no order"


def behind(area, signal):
    """What lies between an exit signal and the next signal or fork behind it."""
    layout, port = area.layout, signal.at
    while port:
        section, ways = layout.section_of(port), layout.ways(port)
        if any(crossing.section == section for crossing in area.crossings.values()):
            yield "crossing behind a signal"
        if ways[0].position:
            yield "key behind a signal" if area.points[port.piece].key else "point behind a signal"
        if len(ways) > 1:
            beyond = [layout.across(way.out) for way in ways]
            yield all(port.end in (End.A, End.B) for port in beyond) and "common exit signal"
        is_last = len(ways) > 1 or layout.signal_at(ways[0].out)
        port = None if is_last else layout.across(ways[0].out)


FEATURES = """1 stations, 2 stations, 3 stations, ladder, crossover, scissors, leg across a track,
    bridge, split track, track split by a signal, common exit signal, point behind a signal,
    key behind a signal, crossing behind a signal, group signal, shunt signal, block signal,
    derailer, spring point, terminus, line of one section, line of several sections,
    short approach, long approach, linked edge, unlinked edge, short section, long section,
    supply, modules in no order"""


@pytest.mark.long
def test_every_feature_occurs_in_several_layouts():
    counts = Counter(feature for seed in SEEDS for feature in set(features(generated(seed))))
    wanted = [feature.strip() for feature in FEATURES.split(",")]
    assert {feature: counts[feature] for feature in wanted if counts[feature] < 2} == {}


def shapes(area):
    """Told by the curves on its relief, and by where its lines end."""
    layout = area.layout
    homes = [[area.signals[name].station for name in pair] for pair in area.entries.values()]
    returning = sum(len(pair) == 2 and pair[0] == pair[1] for pair in homes)
    curved = {
        layout.section_of(stroke.port): stroke.path
        for stroke in area.relief.strokes
        if len(stroke.path) > 4
    }
    for section, path in curved.items():
        place = "line" if section in area.line_of else "station"
        if len(path) > 8:
            yield "double oval" if returning == 2 else f"{place} oval"
        else:
            is_triangle = len({b.neighbour for b in layout.borders(section)}) == 2 and all(
                any(layout.points_in(b.neighbour)) for b in layout.borders(section)
            )
            yield "triangle" if is_triangle else f"{place} balloon"
    if len(homes) > 1 and sum(len(set(pair)) == 2 for pair in homes) == len(area.stations):
        yield "ring of stations"


def test_every_closed_shape_occurs():
    assert {shape for seed in CLOSED_SEEDS for shape in shapes(generated(seed))} == {
        *("line oval", "station oval", "double oval", "ring of stations"),
        *("line balloon", "station balloon", "triangle"),
    }


def double_track(area):
    """The features of lines with a direction, and of roads over several tracks."""
    for name, line in area.lines.items():
        has_board = any(area.signals[entry].is_board for entry in area.entries[name])
        yield line.one_way and f"one-way line with {'a' if has_board else 'no'} board"
        yield line.preferred and ("linked " * (name in area.input_module) + "preferred line")
    yield from ("one-way block" for b in area.blocks if b.signal and area.lines[b.line].one_way)
    for crossing in (each for each in area.crossings.values() if each.further_tracks):
        yield f"road over {'lines' if crossing.section in area.line_of else 'station tracks'}"
        yield len(crossing.sections) > 2 and "road over three tracks"
        for route in area.table:
            yield len({*route.sections} & {*crossing.sections}) > 1 and "road over a crossover"


def halts_and_decks(area):
    yield from (f"halt on {len(halt.platforms)} tracks" for halt in area.halts)
    for deck in area.decks.values():
        roads = [area.points[name] for name in deck.roads]
        yield f"{deck.kind} with{'out' * roads[0].is_timed} feedback"
        yield f"deck with{'out' * all(not road.coupled for road in roads)} opposite roads"


def equipment(area):
    for point in area.points.values():
        kind = "derailer" if point.derailer else "point"
        yield point.is_timed and f"{kind} with no feedback"
        yield point.shares_output and f"shared output with{'out' * point.is_timed} feedback"
        yield point.key and point.name not in area.input_module and "key with no detection"
    yield from ("crossing with no feedback" for c in area.crossings.values() if not c.feedback)
    for signal in area.signals.values():
        yield not (signal.lamps or signal.is_board) and f"{signal.kind} signal with no lamps"
    for route in area.table:
        start = area.sections[area.layout.before(area.signals[route.start])]
        yield not start.detected and f"{route.kind} from a siding with no detection"
    yield from ("supply" for _ in area.supplies)


def mixtures(area):
    closed = "closed shape" if any(shapes(area)) else None
    for piece in area.trackwork:
        points = [area.points[name] for name in piece.members if name in area.points]
        yield any(point.is_timed for point in points) and f"{piece.kind} with no feedback"
        yield any(area.points[p.coupled].shares_output for p in points if p.coupled) and (
            f"{piece.kind} on a shared output"
        )
    for crossing in area.crossings.values():
        yield crossing.further_tracks and not crossing.feedback and "wide road with no feedback"
    for name, found in (
        ("trackwork", area.trackwork),
        ("a one-way line", area.fixed_origins),
        ("a wide road", any(crossing.further_tracks for crossing in area.crossings.values())),
        ("no feedback", any(point.is_timed for point in area.points.values())),
    ):
        yield found and closed and f"closed shape with {name}"
        yield found and area.trackwork and name != "trackwork" and f"trackwork with {name}"


MIXED_FEATURES = """one-way line with a board, one-way line with no board, one-way block,
    preferred line, linked preferred line, road over lines, road over station tracks,
    road over three tracks, road over a crossover, point with no feedback,
    derailer with no feedback, shared output with feedback, shared output without feedback,
    key with no detection, crossing with no feedback, entry signal with no lamps,
    exit signal with no lamps, shunt signal with no lamps, block signal with no lamps,
    train from a siding with no detection, shunt from a siding with no detection, supply,
    three-way with no feedback, single-slip with no feedback, double-slip with no feedback,
    scissors with no feedback, diamond with no feedback, scissors on a shared output,
    double-slip on a shared output, wide road with no feedback, closed shape with trackwork,
    closed shape with a one-way line, closed shape with a wide road, closed shape with no feedback,
    trackwork with a one-way line, trackwork with a wide road, trackwork with no feedback,
    halt on 1 tracks, halt on 2 tracks, turntable with feedback, turntable without feedback,
    traverser with feedback, traverser without feedback, deck with opposite roads,
    deck without opposite roads, line oval, station oval, double oval, line balloon,
    station balloon, triangle"""


def test_the_first_mixed_layouts_have_every_feature_and_their_mixtures():
    finders = (double_track, halts_and_decks, equipment, mixtures, shapes)
    found = {f for seed in MIXED_SEEDS for find in finders for f in find(generated(seed)) if f}
    assert {feature.strip() for feature in MIXED_FEATURES.split(",")} - found == set()


@pytest.mark.long
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_mixed_layout_stays_safe_under_the_monitor(seed):
    assert eager_run(generated(f"mixed-{seed}"), seed).failure is None
