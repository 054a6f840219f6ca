"""Turn hJOP's routes into rows of the table. A row keeps its faults, for `lzab check` to find."""

from collections.abc import Iterator, Mapping, Sequence

from lzab.hjop.blocks import Club
from lzab.hjop.equipment import undetected_sections
from lzab.hjop.joining import follow
from lzab.hjop.layout_builder import LayoutBuilder, PieceStep
from lzab.hjop.points import Points
from lzab.hjop.report import NoteTopic
from lzab.hjop.routes import HjopRoute, leave_out_route
from lzab.model.aspects import Speed
from lzab.model.elements import Crossing, Position, Signal, SignalKind
from lzab.model.routes import Route, RouteKind, Setting

_NOT_JOINED = "runs over sections that no track joins"


class TableBuilder:
    def __init__(
        self,
        club: Club,
        network: LayoutBuilder,
        signals: Mapping[str, Signal],
        points: Points,
        crossings: Mapping[str, Crossing],
    ) -> None:
        self._club, self._network = club, network
        self._signals, self._points, self._crossings = signals, points, crossings
        self._keyed = dict.fromkeys(points.lock_of, Position.PLUS)
        self._standing = {signal.at: signal for signal in signals.values()}
        self._ends = {
            (network.section_of[s.at.piece], network.beyond(s.at)): s for s in signals.values()
        }
        self._undetected = set(undetected_sections(club))
        self.standing_places: set[str] = set()
        """The sections that routes end in, other than short of a signal or a line."""

    def row(self, path: HjopRoute) -> Route | None:
        sections = self._up_to_line(path)
        if reason := self._why_not(path, sections):
            leave_out_route(path.entry, reason, self._club.notes, NoteTopic.LEFT_OUT)
            return None
        steps = follow(self._network, path, self._keyed)
        lack = self._lacks(path, sections, steps) if steps is not None else _NOT_JOINED
        if lack or steps is None:
            reason = f"is left out: it {lack}"
            leave_out_route(path.entry, reason, self._club.notes, NoteTopic.UNFINISHED)
            return None
        running, flank = self._settings(path, steps)
        end_signal = self._end_signal(path, sections, steps)
        if path.announces and end_signal and not path.next_signal:
            text = f"has no next signal in hJOP, and now follows the aspect of {end_signal}"
            self._note(NoteTopic.CHANGED, path, text)
        if path.short_braking and not end_signal and sections[-1] in self._club.line_of:
            text = "has nzv but no signal ahead, so it always shows a repeated caution"
            self._note(NoteTopic.CHANGED, path, text)
        if path.entry.text("io", ""):
            self._note(
                NoteTopic.CHANGED, path, "no longer waits for the inputs that it names in io"
            )
        if path.kind is RouteKind.TRAIN or (steps and not self._is_limit(steps[-1])):
            self.standing_places.add(sections[-1])
        return Route(
            name="",
            kind=path.kind,
            start=path.start,
            sections=sections,
            points=running,
            end_signal=end_signal,
            speed=Speed.KMH_40 if path.diverges else Speed.LINE,
            short_braking=path.short_braking,
            flank=flank,
            crossings=tuple(self._closed(path, sections)),
        )

    def _note(self, topic: NoteTopic, path: HjopRoute, text: str) -> None:
        self._club.notes.add(topic, path.entry, f"route {path.name} {text}", f"route {path.name}")

    def _up_to_line(self, path: HjopRoute) -> tuple[str, ...]:
        for index, section in enumerate(path.sections[:-1]):
            if all(name in self._club.line_of for name in path.sections[index:]):
                self._note(NoteTopic.CHANGED, path, f"ends with {section}, where the line begins")
                return path.sections[: index + 1]
        return path.sections

    def _why_not(self, path: HjopRoute, sections: tuple[str, ...]) -> str | None:
        line_of, signal = self._club.line_of, self._signals.get(path.start)
        if path.entry.number("pouzeNouzova", 0):
            return "is only for emergencies, and calling-on needs no row in the table"
        if signal is None:
            return f"starts at {path.start}, which is left out"
        if signal.kind is SignalKind.BLOCK:
            return f"starts at the block signal {signal.name}, which works by itself"
        if signal.kind is SignalKind.ENTRY and path.kind is RouteKind.SHUNT:
            return f"shunts from the entry signal {signal.name}"
        order = (self._network.section_of[signal.at.piece], *sections)
        if len(set(order)) < len(order):
            return "comes to a section twice"
        if any(name in line_of for name in sections[:-1]):
            return "runs through a line"
        if sections[-1] in line_of and (order[-1], order[-2]) not in self._ends:
            return f"leads onto {sections[-1]}, but not past an entry signal"
        return self.needs_detection(path.kind, sections)

    def needs_detection(self, kind: RouteKind, sections: Sequence[str]) -> str | None:
        """Only a shunting movement may end where vehicles can stand unseen, and not on a line."""
        line = self._club.lines.get(self._club.line_of.get(sections[-1], ""), ())
        for name in (*(sections if kind is RouteKind.TRAIN else sections[:-1]), *line):
            if name in self._undetected:
                return f"needs {name} free, which has no detection"
        return None

    def _lacks(
        self, path: HjopRoute, sections: tuple[str, ...], steps: list[PieceStep]
    ) -> str | None:
        """The protection that it has in hJOP, or on the track, and would not have here."""
        club, network = self._club, self._network
        runs_on = sections[-1] not in club.line_of and (
            not steps or steps[-1].out in network.across
        )
        end = path.next_signal if path.kind is RouteKind.TRAIN else None
        if end and end not in self._signals and runs_on:
            return f"ends at {end}, which is left out"
        before = network.section_of[self._signals[path.start].at.piece]
        for name in (before, *sections) if path.locks else ():
            if name in club.lost_points:
                return f"has a lock, which may hold the missing point in {name}"
        crossings = [c.crossing for c in path.closings if c.crossing not in club.unequipped]
        for name in crossings:
            if name not in self._crossings:
                return f"needs {name}, which is left out"
        held = (name for lock in path.locks for name in self._points.held_by[lock])
        points = [*path.points, *path.flank, *held]
        partners = [club.partners.get(name, name) for name in points]
        return club.why_barred((*points, *partners, *path.locks, *crossings, *sections))

    def _settings(
        self, path: HjopRoute, steps: list[PieceStep]
    ) -> tuple[tuple[Setting, ...], tuple[Setting, ...]]:
        """The points that it runs over, in order, and those that it only holds."""
        points = self._points.all
        needed = {**path.points, **path.flank}
        for lock in path.locks:
            for name, position in self._points.held_by[lock].items():
                if needed.setdefault(name, position) is not position:
                    raise path.entry.refusal(
                        f"needs {name} in both positions, one of them by {lock}"
                    )
        for name, position in list(needed.items()):
            if needed.setdefault(self._points.uncoupled.get(name, name), position) is not position:
                raise path.entry.refusal(f"needs {name} and its coupled point in both positions")
        for name in [name for name in needed if name not in points]:
            self._note(NoteTopic.UNSUPERVISED, path, f"does not hold {name}, which is left out")
            del needed[name]
        for lock in (lock for lock in path.locks if lock in self._points.line_locks):
            self._note(
                NoteTopic.UNSUPERVISED, path, f"does not hold the points of {lock} on a line"
            )
        passed = [step.out.piece for step in steps if step.position]
        for name in passed:
            if name in self._keyed and name not in needed:
                needed[name] = Position.PLUS
                text = f"also needs the key {points[name].key}, since it runs over its points"
                if not points[name].key:
                    text = f"also holds {name} in plus, since it runs over it"
                self._note(NoteTopic.CHANGED, path, text)
        running = tuple(Setting(name, needed.pop(name)) for name in passed if name in needed)
        return running, tuple(Setting(*item) for item in needed.items())

    def _end_signal(
        self, path: HjopRoute, sections: tuple[str, ...], steps: list[PieceStep]
    ) -> str | None:
        if path.kind is RouteKind.TRAIN and path.next_signal in self._signals:
            return path.next_signal
        if sections[-1] in self._club.line_of:
            return self._next_on_line(path, sections) if path.kind is RouteKind.TRAIN else None
        signal = self._standing.get(steps[-1].out) if steps else None
        return signal.name if signal and (signal.is_main or path.kind is RouteKind.SHUNT) else None

    def _next_on_line(self, path: HjopRoute, sections: tuple[str, ...]) -> str | None:
        network = self._network
        before = network.section_of[self._signals[path.start].at.piece]
        port = self._ends[sections[-1], (before, *sections)[-2]].at
        for _ in network.section_of:  # a line that is drawn as a ring must not be followed forever
            out = network.steps(port)[0].out
            if out in self._standing or out not in network.across:
                return self._standing[out].name if out in self._standing else None
            port = network.across[out]
        return None

    def _is_limit(self, last: PieceStep) -> bool:
        beyond = self._network.beyond(last.out)
        inside = beyond == self._network.section_of[last.out.piece]
        return (
            beyond is None or inside or beyond in self._club.line_of or last.out in self._standing
        )

    def _closed(self, path: HjopRoute, sections: tuple[str, ...]) -> Iterator[str]:
        closes = {closing.crossing: bool(closing.sections) for closing in path.closings}
        for name, crossing in self._crossings.items():
            over = not set(sections).isdisjoint(crossing.sections)
            near = any(
                set(sections) & {*track.approaches[0], *track.approaches[1]}
                for track in crossing.by_track
                if track.section in self._club.line_of
            )
            closed = over or (near and closes.get(name))
            if over and not closes.get(name):
                self._note(NoteTopic.CHANGED, path, f"also closes {name}, since it runs over it")
            elif name in closes and not closed:
                self._note(
                    NoteTopic.CHANGED, path, f"does not run over {name}, and leaves it alone"
                )
            if closed:
                yield name
