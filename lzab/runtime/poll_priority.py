"""Which modules guard a cleared signal: those whose inputs can put it back to stop.

The buses poll them more often. Nothing here decides safety: every module is polled in time anyway.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from lzab.interlocking.ways.route_needs import NeedsByRoute
from lzab.model.area import Area
from lzab.model.aspects import STOP
from lzab.model.snapshot import Phase, SignalView, Snapshot


class PollPriority:
    def __init__(self, area: Area, favour: Callable[[str, int, bool], None]) -> None:
        """`favour` gets a module's bus and address, and whether it now guards any signal."""
        self._area = area
        self._favour = favour
        self._needs_by_route = NeedsByRoute(area)
        self._by_signal: dict[str, frozenset[tuple[str, int]]] = {}
        self._signals_guarded: Counter[tuple[str, int]] = Counter()

    def follow(self, snapshot: Snapshot) -> None:
        for name in sorted(snapshot.changed):  # so that a simulation repeats in any process
            if name in self._area.signals:
                self._note(name, self._modules(self._watched(name, snapshot.signals[name])))

    def _note(self, signal: str, modules: frozenset[tuple[str, int]]) -> None:
        before = self._by_signal.get(signal, frozenset())
        self._by_signal[signal] = modules
        for module in sorted(before ^ modules):
            self._signals_guarded[module] += 1 if module in modules else -1
            self._favour(*module, self._signals_guarded[module] > 0)

    def _modules(self, elements: Iterable[str]) -> frozenset[tuple[str, int]]:
        names, supply_of = list(elements), self._area.supply_of
        names += [supply_of[name].name for name in names if name in supply_of]
        area = self._area
        # Of what has no feedback, the module of its output says whether it can be trusted.
        timed = [
            area.points[n].worked_by for n in names if n in area.points and area.points[n].is_timed
        ]
        timed += [n for n in names if n in area.crossings and not area.crossings[n].feedback]
        modules = (*map(area.input_module.get, names), *map(area.output_module.get, timed))
        return frozenset((module.bus, module.address) for module in modules if module)

    def _watched(self, signal: str, view: SignalView) -> Iterator[str]:
        area = self._area
        if view.phase is Phase.CLEARED and (route := area.routes.get(view.route or "")):
            needs = self._needs_by_route.of(route)
            yield from needs.claims
            yield from filter(None, (area.points[need.point].key for need in needs.point_needs))
            yield from needs.block.sections if needs.block else ()
        elif view.aspect not in (None, STOP) and (
            block := self._needs_by_route.block_after.get(signal)
        ):
            yield from filter(None, (signal, block.end_signal, block.line))
            yield from block.sections
            yield from self._needs_by_route.crossings_of(block.sections)
