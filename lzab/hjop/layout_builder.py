"""The layout and its relief while they are being put together."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from lzab.model.elements import End, Port, Position
from lzab.model.layout import LEGS
from lzab.model.relief import Mark, Spot

_OTHER_END = {End.A: End.B, End.B: End.A}


class PieceStep(NamedTuple):
    entered: Port
    out: Port

    @property
    def position(self) -> Position | None:
        legs = {self.entered.end, self.out.end}
        return next((position for position, leg in LEGS.items() if leg in legs), None)


class LayoutBuilder:
    def __init__(self) -> None:
        self.section_of: dict[str, str] = {}
        """Of each piece."""
        self.pieces_in: dict[str, list[str]] = defaultdict(list)
        self.straight: dict[str, Position] = {}
        """Of each point and derailer. The other pieces are plain tracks."""
        self.derailers: set[str] = set()
        self.across: dict[Port, Port] = {}
        self.buffers: set[Port] = set()
        self.meant: dict[Port, str] = {}
        """The section that an end of an inferred piece leads to."""
        self.signals: dict[str, Port] = {}
        self.signals_into: dict[str, Port] = {}
        """Signals that are drawn with no track before them, and the port that follows each."""
        self.paths: dict[Port, tuple[Spot, ...]] = {}
        """As in a Stroke."""
        self.marks: list[Mark] = []
        self.roads: dict[tuple[str, str], list[Spot]] = {}
        """Where panels draw a crossing over a section, by the names of the two."""
        self.numbers: list[Mark] = []
        """Of tracks. hJOP writes them on the track itself, so they need a free spot beside it."""
        self.bottom = 0
        """The first row below all that is drawn."""

    def add_track(self, section: str, taken: Mapping[str, object]) -> str:
        """`taken` has the names of the elements, which no plain track may share."""
        name, number = section, len(self.pieces_in[section])
        while name in self.section_of or (name in taken and name != section):
            name = f"{section[:70]}#{(number := number + 1)}"
        self.section_of[name] = section
        self.pieces_in[section].append(name)
        return name

    def add_point(self, name: str, section: str, straight: Position | None) -> None:
        """A derailer has no `straight`."""
        self.section_of[name] = section
        self.pieces_in[section].append(name)
        self.straight[name] = straight or Position.MINUS
        if straight is None:
            self.derailers.add(name)

    def join(self, one: Port, other: Port) -> None:
        self.across[one], self.across[other] = other, one

    def part(self, port: Port) -> None:
        del self.across[self.across.pop(port)]

    def ports(self, piece: str) -> list[Port]:
        if piece not in self.straight:
            return [Port(piece, End.A), Port(piece, End.B)]
        ends = (End.TIP, End.MINUS) if piece in self.derailers else (End.TIP, End.PLUS, End.MINUS)
        return [Port(piece, end) for end in ends]

    def ports_in(self, section: str) -> list[Port]:
        return [port for piece in self.pieces_in[section] for port in self.ports(piece)]

    def open_ports(self, section: str) -> list[Port]:
        ports = self.ports_in(section)
        return [port for port in ports if port not in self.across and port not in self.buffers]

    def beyond(self, port: Port) -> str | None:
        """The section on the other side of a port."""
        return self.section_of[self.across[port].piece] if port in self.across else None

    def steps(self, entered: Port) -> list[PieceStep]:
        if entered.end is End.TIP:
            return [PieceStep(entered, out) for out in self.ports(entered.piece)[1:]]
        return [PieceStep(entered, Port(entered.piece, _OTHER_END.get(entered.end, End.TIP)))]

    def outward(self, port: Port) -> tuple[Spot, ...]:
        """The drawn path that ends at a port. Empty if its piece is not drawn."""
        if port.end in _OTHER_END:
            path = self.paths.get(Port(port.piece, End.A), ())
            return path[::-1] if port.end is End.A else path
        return self.paths.get(port, ())

    def turn_derailer(self, name: str) -> None:
        tip, leg = self.ports(name)
        swap = {tip: leg, leg: tip}
        joined = {port: self.across[port] for port in swap if port in self.across}
        for port in joined:
            self.across.pop(port)
        for port, other in joined.items():
            self.join(swap[port], swap.get(other, other))
        if tip in self.paths:
            self.paths[tip], self.paths[leg] = self.paths[leg], self.paths[tip]
        self.buffers = {swap.get(port, port) for port in self.buffers}
        self.signals = {signal: swap.get(port, port) for signal, port in self.signals.items()}

    def way(
        self,
        leaving: Port,
        sections: Sequence[str],
        positions: Mapping[str, Position],
        *,
        bridging: bool = False,
    ) -> list[PieceStep] | None:
        """From a port through these sections, up to the first piece of the last.

        No point lies against `positions`. With `bridging`, the way may leap between open ends.
        """
        here = self.section_of[leaving.piece]
        order = (here, *sections)
        stack: list[tuple[Port, int, tuple[PieceStep, ...]]] = [(leaving, 0, ())]
        seen = set()
        while stack:
            out, index, steps = stack.pop()
            if index == len(sections):
                return list(steps)
            if (out, index) in seen:
                continue
            seen.add((out, index))
            passed = {leaving.piece, *(step.out.piece for step in steps)}
            for entered in reversed(list(self._next(out, order[index : index + 2], bridging))):
                reached = index + (self.section_of[entered.piece] != order[index])
                for step in self.steps(entered) if entered.piece not in passed else ():
                    if positions.get(entered.piece, step.position) is step.position:
                        stack.append((step.out, reached, (*steps, step)))
        return None

    def _next(self, out: Port, sections: Sequence[str], bridging: bool) -> Iterator[Port]:
        """The ports that may follow, in this section or the next, the likeliest first."""
        if out in self.across:
            if self.beyond(out) in sections:
                yield self.across[out]
        elif bridging and out not in self.buffers:
            for section in sections:
                yield from self.partners(out, section)

    def partners(self, port: Port, section: str) -> list[Port]:
        """The open ends in a section that an open end could continue in, the likeliest first."""
        own = self.section_of[port.piece]
        if self.meant.get(port, section) != section:
            return []
        found = [
            other
            for other in self.open_ports(section)
            if other.piece != port.piece
            and self.meant.get(other, own) == own
            # An inferred end leads only to where the routes say.
            and all(end in self.meant or self.outward(end) for end in (port, other))
        ]
        return sorted(found, key=lambda other: self.heading(other) * self.heading(port))

    def heading(self, port: Port) -> int:
        """1 if it is drawn as leading out to the right, -1 to the left, and otherwise 0."""
        path = self.outward(port)
        return (path[-1][0] > path[-2][0]) - (path[-1][0] < path[-2][0]) if path else 0
