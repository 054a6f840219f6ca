"""Rebuild claims out of stored routes, for a state that has none of the guard's own."""

from collections.abc import Collection, Iterator, Mapping

from lzab.circuit.blocks.claims import SHUNT, STARTS
from lzab.circuit.blocks.wiring import GuardCircuit
from lzab.model.elements import Position


def claims_of(
    guard: GuardCircuit,
    signal: str,
    kind: str,
    locked: Collection[str],
    points: Mapping[str, Position],
    *,
    entered: bool = False,
) -> set[str]:
    """The latches of a route of this kind, which still locks these sections.

    A point that `points` lacks may lie either way. If the first section has been released, the
    movement is taken to be in the rearmost one that is locked. `entered` says that it has been
    seen in the first section.
    """
    latches, block = set(_latches(guard, signal, kind, locked, points)), guard.signals[signal]
    if entered and block[f"open_{kind}"].name in latches:
        latches.add(block["entered"].name)
    return latches


def _latches(
    guard: GuardCircuit,
    signal: str,
    kind: str,
    locked: Collection[str],
    points: Mapping[str, Position],
) -> Iterator[str]:
    passages, start = guard.passages, guard.area.signals[signal]
    is_open = guard.area.layout.after(start) in locked
    if is_open:
        yield guard.signals[signal][f"open_{kind}"].name
    waiting = [(passage, is_open) for passage in passages.behind_signal(start)]
    seen = set()
    for passage, is_fed in waiting:
        blades = (blade for blade in passage.blades if not passages.is_trailed(blade))
        if passage in seen or any(points.get(b.point, b.position) != b.position for b in blades):
            continue
        seen.add(passage)
        if is_fed:
            yield guard.ways[passage]["linked"].name
        elif passage.section in locked:
            yield guard.ways[passage][f"was_{kind}"].name
        ending = passages.signal_ending(passage)
        if not (ending and (ending.is_main or kind == SHUNT)):
            feeds = is_fed or passage.section in locked
            waiting += [(each, feeds) for each in passages.after(passage)]
    if is_open and kind in STARTS:
        yield from _behind(guard, signal)


def _behind(guard: GuardCircuit, signal: str) -> Iterator[str]:
    """A link that is not fed, or whose points lie otherwise, drops by itself."""
    waiting = list(guard.passages.leaving[guard.area.signals[signal].at])
    for passage in waiting:
        yield guard.ways[passage]["linked_behind"].name
        if before := guard.area.layout.across(passage.entry):
            waiting += [
                each
                for each in guard.passages.leaving.get(before, ())
                if each not in waiting and not guard.passages.ends_at_main(each)
            ]
