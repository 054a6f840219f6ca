"""Follow the tracks of a panel from cell to cell, and turn them into pieces, joints and strokes."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise
from math import dist
from typing import NamedTuple

from lzab.hjop.blocks import Club
from lzab.hjop.layout_builder import LayoutBuilder
from lzab.hjop.panel import BUFFER_LEFT, BUFFER_RIGHT, HORIZONTAL, Cell, Mast, Panel, PanelPoint
from lzab.hjop.panel_placement import PanelPlacement
from lzab.hjop.report import NoteTopic
from lzab.model.elements import End, Port, Position
from lzab.model.layout import LEGS
from lzab.model.relief import Mark, MarkKind, Spot

_LEG_CELLS = 2
"""What a point's leg takes of a long track that it leads to."""
_LONG_CELLS = 8


class TracedNode(NamedTuple):
    """The middle of a cell's side. The two ways through a scissors crossover have a lane each."""

    x: float
    y: float
    lane: int = 0


_L, _R, _U, _D, _MIDDLE = (
    TracedNode(-0.5, 0),
    TracedNode(0.5, 0),
    TracedNode(0, -0.5),
    TracedNode(0, 0.5),
    TracedNode(0, 0),
)
_WAYS = {
    HORIZONTAL: [(_L, _R)],
    25: [(_U, _D)],
    26: [(_R, _D)],
    27: [(_L, _U)],
    28: [(_L, _D)],
    29: [(_R, _U)],
    30: [(_L, _D._replace(lane=1)), (_R, _D._replace(lane=2))],
    31: [(_R, _U._replace(lane=1)), (_L, _U._replace(lane=2))],
    32: [(_D, _L._replace(lane=1)), (_U, _L._replace(lane=2))],
    33: [(_U, _R._replace(lane=1)), (_D, _R._replace(lane=2))],
    BUFFER_LEFT: [(_R, _MIDDLE)],
    BUFFER_RIGHT: [(_L, _MIDDLE)],
}
_POINTS = [(_L, _R, _U), (_L, _R, _D), (_R, _L, _U), (_R, _L, _D)]
"""The tip, the straight leg and the diverging leg of each shape."""


@dataclass(frozen=True, eq=False)
class _Link:
    """The track in one cell. That of a point's port begins at the point's middle."""

    ends: tuple[TracedNode, TracedNode]
    section: str | None
    port: Port | None = None
    mast: Mast | None = None


class _Pass(NamedTuple):
    """A link as a chain runs through it."""

    link: _Link
    start: TracedNode
    end: TracedNode


def trace(
    panel: Panel, sections: set[str], sheet: PanelPlacement, club: Club, network: LayoutBuilder
) -> None:
    """The panel's other sections are left to other panels."""
    _Tracer(panel, sections, sheet, club, network).run()


class _Tracer:
    def __init__(
        self,
        panel: Panel,
        sections: set[str],
        sheet: PanelPlacement,
        club: Club,
        network: LayoutBuilder,
    ) -> None:
        self._panel, self._sheet, self._club, self._network = panel, sheet, club, network
        self._drawn = panel.sections.keys() - sections
        self._dead: set[TracedNode] = set()
        """Where the unused leg of a point that is taken for plain track would be."""
        self._at: dict[TracedNode, list[_Link]] = defaultdict(list)

    def run(self) -> None:
        links = list(self._links())
        for link in links:
            for node in link.ends:
                self._at[node].append(link)
        seen: set[_Link] = set()
        ends = [(link, node) for link in links for node in link.ends if len(self._at[node]) == 1]
        for link, node in (*ends, *self._ring_starts(links)):
            if link not in seen:
                chain = list(self._chain(link, node))
                seen.update(passed.link for passed in chain)
                self._lay(chain)

    def _ring_starts(self, links: list[_Link]) -> Iterator[tuple[_Link, TracedNode]]:
        """A ring has no end to start from, so it is opened where its sections meet, if they do."""
        starts = [(link, node) for link in links for node in link.ends if link.section]
        yield from (s for s in starts if len({link.section for link in self._at[s[1]]}) > 1)
        yield from starts

    def _links(self) -> Iterator[_Link]:
        panel = self._panel
        for cell, switch in sorted(panel.switches.items()):
            if switch.section not in self._drawn:
                yield from self._switch(cell, switch)
        for cell, mast in sorted(panel.masts.items()):
            if cell not in panel.switches:
                yield _Link((_node(cell, _L), _node(cell, _R)), None, mast=mast)
        for cell, (symbol, section) in sorted(panel.rails.items()):
            if section in self._drawn or cell in panel.switches or cell in panel.masts:
                continue
            for one, other in _WAYS[symbol]:
                yield _Link((_node(cell, one), _node(cell, other)), section)

    def _switch(self, cell: Cell, switch: PanelPoint) -> Iterator[_Link]:
        name, section = switch.name, switch.section
        tip, *legs = (_L, _R) if switch.shape is None else _POINTS[switch.shape]
        straight = Position.MINUS if switch.plus_diverges else Position.PLUS
        if name in self._network.section_of:
            raise switch.entry.refusal(f"draws {name} a second time")
        if name is None or section is None or section in self._club.line_of:
            text = "is taken for plain track, as it lies in plus"
            self._club.notes.add(NoteTopic.UNCHECKED, switch.entry, text)
            if section:
                self._club.sketchy[section] = "has a point that nothing supervises"
            if name and section:
                self._club.section_of.setdefault(name, section)
            leg, *unused = legs[::-1] if switch.plus_diverges else legs
            self._dead.update(_node(cell, side) for side in unused)
            yield _Link((_node(cell, tip), _node(cell, leg)), section)
            return
        self._network.add_point(name, section, None if switch.shape is None else straight)
        own = self._network.straight[name]
        # A diverging leg is drawn from the side of the tip, unless the tip would have no length.
        rear = self._panel.rails.get((cell[0] + round(2 * tip.x), cell[1]))
        roomy = rear is not None and rear.section == section
        x = cell[0] + (0 if switch.shape is None else tip.x * (0.98 if roomy else 0.2))
        ends = (End.TIP, LEGS[own], LEGS[own.other])
        for lane, (end, side) in enumerate(zip(ends, (tip, *legs), strict=False), start=3):
            yield _Link((TracedNode(x, cell[1], lane), _node(cell, side)), section, Port(name, end))

    def _chain(self, first: _Link, node: TracedNode) -> Iterator[_Pass]:
        link: _Link | None = first
        while link is not None:
            end = link.ends[link.ends[0] == node]
            yield _Pass(link, node, end)
            onward = (other for other in self._at[end] if other not in (link, first))
            link, node = next(onward, None), end

    def _lay(self, chain: list[_Pass]) -> None:
        """A chain runs from one point or open end to the next."""
        rear: Port | None = None
        first: Port | None = None
        masts: list[_Pass] = []
        for section, group in groupby(_owners(chain), key=lambda pair: pair[0]):
            passes = [passed for _, passed in group]
            if section is None:
                masts = passes
                continue
            if any(not (link.section or link.mast) for link, _, _ in (*masts, *passes)):
                for name in (section, self._network.section_of[rear.piece]) if rear else (section,):
                    self._club.sketchy[name] = "adjoins track that belongs to no section"
            start, end = self._stretch(section, passes)
            if rear:
                self._network.join(rear, start)
            self._signals(masts, rear, start)
            rear, first, masts = end, first or start, []
        if rear and first and chain[0].start == chain[-1].end:
            self._network.join(rear, first)
        self._signals(masts, rear, self._network.across.get(rear) if rear else None)
        for port, node in ((first, chain[0].start), (rear, chain[-1].end)):
            if port and (node in self._dead or node.lane == node.x % 1 == node.y % 1 == 0):
                self._network.buffers.add(port)

    def _signals(self, masts: list[_Pass], rear: Port | None, ahead: Port | None) -> None:
        network = self._network
        for link, start, end in masts:
            if not (link.mast and (name := link.mast.name) and (rear or ahead)):
                continue
            with_chain = (end.x - start.x) * link.mast.facing > 0
            before, after = (rear, ahead) if with_chain else (ahead, rear)
            # A signal may be repeated at the edge of a neighbour's panel, with nothing after it.
            if name in network.signals_into or network.signals.get(name) in network.across:
                continue
            network.signals.pop(name, None)
            network.marks[:] = [mark for mark in network.marks if mark.element != name]
            if before:
                network.signals[name] = before
            elif after:
                network.signals_into[name] = after
            spot = self._sheet.spot(((start.x + end.x) / 2, start.y))
            network.marks.append(Mark(MarkKind.SIGNAL, spot, name, facing=link.mast.facing))

    def _stretch(self, section: str, passes: list[_Pass]) -> tuple[Port, Port]:
        """Lays the part of a chain that is in one section. Returns the ports at its two ends."""
        network = self._network
        nodes = (passes[0].start, *(passed.end for passed in passes))
        path = [self._sheet.spot((node.x, node.y)) for node in nodes]
        head = passes[0].link.port if passes[0].start.lane >= 3 else None
        tail = passes[-1].link.port if passes[-1].end.lane >= 3 else None
        has_room = len(passes) >= _LONG_CELLS and section in self._club.tracks
        if (head or tail) and not has_room:
            if head and tail:
                half = len(path) // 2
                if len(path) % 2 == 0:
                    (x0, y0), (x1, y1) = path[half - 1 : half + 1]
                    path.insert(half, ((x0 + x1) / 2, (y0 + y1) / 2))
                network.paths[head] = _corners(path[: half + 1])
                network.paths[tail] = _corners(path[half:][::-1])
                network.join(head, tail)
                return head, tail
            port = head or tail
            assert port
            network.paths[port] = _corners(path if head else path[::-1])
            return port, port
        track = network.add_track(section, self._club.entries)
        start, end = Port(track, End.A), Port(track, End.B)
        if head:
            network.paths[head], path = _corners(path[: _LEG_CELLS + 1]), path[_LEG_CELLS:]
            network.join(head, start)
        if tail:
            network.paths[tail], path = _corners(path[::-1][: _LEG_CELLS + 1]), path[:-_LEG_CELLS]
            network.join(end, tail)
        network.paths[start] = _corners(path)
        return start, end


def _owners(chain: list[_Pass]) -> Iterator[tuple[str | None, _Pass]]:
    """The section of each pass. None is for signals that stand between sections, or at an end.

    Track that is bound to no section counts to the one next to it.
    """
    groups = [list(group) for _, group in groupby(chain, key=lambda passed: passed.link.section)]
    sections = [None, *(group[0].link.section for group in groups), None]
    for rear, own, ahead, group in zip(sections, sections[1:], sections[2:], groups, strict=False):
        masts = [i for i, (link, _, _) in enumerate(group) if link.mast and link.mast.name]
        for index, passed in enumerate(group):
            if own or not masts:
                yield own or rear or ahead, passed
            else:
                yield rear if index < masts[0] else ahead if index > masts[-1] else None, passed


def _node(cell: Cell, side: TracedNode) -> TracedNode:
    return TracedNode(cell[0] + side.x, cell[1] + side.y, side.lane)


def _corners(path: list[Spot]) -> tuple[Spot, ...]:
    """Without the spots at which it runs straight on."""
    kept = [path[0]]
    for spot, following in pairwise(path[1:]):
        if dist(kept[-1], spot) + dist(spot, following) - dist(kept[-1], following) > 1e-3:
            kept.append(spot)
    return (*kept, path[-1])
