"""Switch off each part of rules 27 to 35 in turn: does the monitor object, with no scenario?

    python -m benchmarks.rules_off [--seeds N] [--only TEXT...] [--jobs N]

Each part gets eager runs on generated layouts until one fails.
docs/safety-evidence.md has the results.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from types import SimpleNamespace
from unittest.mock import patch

from lzab.areas.loading import load_area
from lzab.interlocking.active_route import ActiveRoute
from lzab.interlocking.rules import (
    calling_on,
    cancelling,
    crossings,
    diamonds,
    lines,
    operator_marks,
    release,
    supplies,
    vanished_trains,
)
from lzab.interlocking.ways import behind_signal, lookups, route_needs, trains_ahead
from lzab.model.elements import SectionKind
from lzab.sim.simulation import without_guard
from lzab.sim.soak.eager_run import eager_run

_MUST_HOLD, _REAR_OF, _APPROACHES_OF = (
    vanished_trains.must_hold,
    behind_signal.of,
    lookups.approaches_of,
)


def _nothing(*_):
    return ()


def _never(*_):
    return False


def _always(*_, **__):
    return True


def _but_not_throats(state, name):
    return state.area.sections[name].kind is not SectionKind.THROAT and _MUST_HOLD(state, name)


def _but_not_edge_lines(state, name):
    line = state.area.line_of.get(name)
    return not (line and len(state.area.entries[line.name]) == 1) and _MUST_HOLD(state, name)


def _as_declared(area, crossing, blocks):
    declared = {name for side in crossing.approaches for name in side}
    for side in _APPROACHES_OF(area, crossing, blocks):
        yield side._replace(sections=tuple(name for name in side.sections if name in declared))


def _as_reported(_, readings):
    return {reading.name: reading.occupancy for reading in readings}


PARTS = {
    "27 no shunt towards a running train": [(ActiveRoute, "is_running_in", _never)],
    "27 its group signal stays at stop": [
        (ActiveRoute, "is_under_way", property(lambda active: bool(active.locked)))
    ],
    "28 the train is still shown ahead": [(release, "_is_shown_ahead", _always)],
    "28 a gap stays locked": [(release, "_may_lie_across", _never)],
    "29 sections that read free together": [(vanished_trains, "shows_train", _always)],
    "29 throats are held": [(vanished_trains, "must_hold", _but_not_throats)],
    "29 the supply": [(supplies, "believed", _as_reported), (supplies, "read", _nothing)],
    "29 a hold stays if something could run in": [(vanished_trains, "_could_be_entered", _never)],
    "30 another train beyond a signal": [(vanished_trains, "_may_be_same_train", _always)],
    "30 lines to the edge are held": [(vanished_trains, "must_hold", _but_not_edge_lines)],
    "31 no possession within reach": [
        (operator_marks, "reach", SimpleNamespace(why_within_reach=_nothing))
    ],
    "31 no grant of an unfit line": [(lines, "_why_not_for_neighbour", _nothing)],
    "32 both legs are held": [(calling_on.walking, "with_other_legs", lambda _, route: route)],
    "32 the hazard list": [(trains_ahead, "why_way_is_not_empty", _nothing)],
    "33 points behind a signal": [
        (behind_signal, "of", lambda *a: _REAR_OF(*a)._replace(point_needs=()))
    ],
    "33 crossings behind a signal": [(crossings, "_behind_signal", _nothing)],
    "33 the track behind is approach": [
        (cancelling, "rear", SimpleNamespace(of=lambda *_: behind_signal.Rear()))
    ],
    "34 a departure closes a near crossing": [(route_needs, "is_too_short", _never)],
    "34 a short approach is lengthened": [(lookups, "approaches_of", _as_declared)],
    "34 a train that comes back": [(crossings, "_may_come_back", _never)],
    "35 routes over a diamond": [(diamonds, "why_route_is_crossed", _nothing)],
    "35 vehicles on a diamond": [(diamonds, "locks", SimpleNamespace(why_not_free=_nothing))],
}


def first_finding(part: str, seeds: int) -> str | None:
    """Only the monitor's word counts, and only for a run that passes with every rule in force."""
    for seed in range(1, seeds + 1):
        area = load_area(f"generated:{seed}")
        with without_guard(), ExitStack() as patches:
            for owner, name, stand_in in PARTS[part]:
                patches.enter_context(patch.object(owner, name, stand_in))
            failure = eager_run(area, seed).failure
        is_unsafe = failure and failure.text.startswith("unsafe ")
        if is_unsafe and eager_run(area, seed).failure is None:
            return f"seed {seed}: {failure.text}"
    return None


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.rules_off")
    parser.add_argument("--seeds", type=int, default=100, help="how many layouts, at most")
    parser.add_argument("--only", nargs="+", default=[""], help="parts whose names hold a text")
    parser.add_argument("--jobs", type=int, help="processes; default: all cores")
    options = parser.parse_args()
    parts = [part for part in PARTS if any(text in part for text in options.only)]
    with ProcessPoolExecutor(options.jobs) as pool:
        findings = pool.map(partial(first_finding, seeds=options.seeds), parts)
        for part, finding in zip(parts, findings, strict=True):
            print(f"{part}\t{finding or f'NOT FOUND in {options.seeds} layouts'}", flush=True)


if __name__ == "__main__":
    main()
