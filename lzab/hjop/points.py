"""Points, derailers and the key locks that hold them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from lzab.areas.validate.elements import MAX_TIME_MS
from lzab.hjop.addresses import RcsAddress, point_inputs, point_outputs
from lzab.hjop.blocks import BlockType, Club
from lzab.hjop.layout_builder import LayoutBuilder
from lzab.hjop.pins import TRAVEL_S
from lzab.hjop.report import NoteTopic
from lzab.hjop.routes import POSITIONS, HjopRoute
from lzab.model.aspects import Speed
from lzab.model.elements import Drive, Key, Point, Position
from lzab.model.routes import Route, RouteKind

_MIN_TRAVEL_MS = 1000


class Points:
    def __init__(self, club: Club, paths: list[HjopRoute], network: LayoutBuilder) -> None:
        self._club, self._network = club, network
        names = [name for name in club.all(BlockType.POINT) if name in network.straight]
        self.line_locks: set[str | None] = set()
        """The locks of points on the open line."""
        for name in club.all(BlockType.POINT):
            if name not in network.straight:
                self._leave_out(name)
        club.partners = self._coupled(names)
        if club.keeps_wiring:
            self._couple_by_outputs(names, paths)
        self.held_by: dict[str, dict[str, Position]] = defaultdict(dict)
        """The points of each of hJOP's locks, in the positions in which it holds them."""
        for name in names:
            entry = club.entries[name]
            if lock := club.needed(name, "zamek", BlockType.LOCK):
                position = POSITIONS[entry.choice("zamek-pol", (0, 1), 0)]
                for member in (name, club.partners.get(name, name)):
                    self.held_by[lock][member] = position
        self.lock_of: dict[str, str] = {}
        """Of each point that lies in plus for every route."""
        self._key_of: dict[str, str] = {}
        self.keys = [key for lock in club.all(BlockType.LOCK) if (key := self._key(lock, paths))]
        self.all = {name: self._point(name) for name in names}
        self.uncoupled: dict[str, str] = {}
        """The partners of motor points that only the routes move together."""
        for name, point in list(self.all.items()):
            if point.coupled and names.index(name) < names.index(point.coupled):
                self._pair(point, self.all[point.coupled])
        self._note_equipment()
        for name in names:
            if name in club.barred:
                text = f"has {name}, which {club.barred[name]}"
                club.barred.setdefault(network.section_of[name], text)

    def _leave_out(self, name: str) -> None:
        club = self._club
        lock = club.optional(name, "zamek", BlockType.LOCK)
        if name in club.line_points:
            self.line_locks.add(lock)
        else:
            club.barred[name] = "lies in no section"
            if lock:
                club.barred[lock] = f"locks {name}, which lies in no section"
        text = "lies in no section of a station, so nothing supervises it"
        club.leave_out(name, text, NoteTopic.UNSUPERVISED)

    def _pair(self, one: Point, other: Point) -> None:
        """Coupled points must both have feedback, or neither."""
        club = self._club
        outputs = point_outputs(club.entries[one.name])
        if outputs and outputs == point_outputs(club.entries[other.name]):
            other = replace(other, shares_output=True)
        if one.is_timed != other.is_timed:
            blind, seen = (one, other) if one.is_timed else (other, one)
            if other.shares_output:
                text = (
                    f"loses its feedback, since it is on one output with {blind.name}, which has"
                    f" none. To keep it, give {blind.name} feedback or an output of its own"
                )
                club.note(NoteTopic.REWIRED, seen.name, text)
                one, other = (replace(p, travel_ms=blind.travel_ms) for p in (one, other))
            else:
                text = f"is not coupled to {blind.name}, which has no feedback: routes set both"
                club.note(NoteTopic.CHANGED, seen.name, text)
                self.uncoupled.update({one.name: other.name, other.name: one.name})
                one, other = (replace(p, coupled=None) for p in (one, other))
        self.all.update({one.name: one, other.name: other})

    def _note_equipment(self) -> None:
        club = self._club
        first_on: dict[tuple[str, RcsAddress], str] = {}
        for name, point in self.all.items():
            entry = club.entries[name]
            inputs, outputs = point_inputs(entry), point_outputs(entry)
            if point.travel_ms:
                text = f"has no feedback, and is trusted after {point.travel_ms / 1000:g} s"
                club.note(NoteTopic.WEAKENED, name, text)
            elif not inputs:
                club.note(NoteTopic.WEAKENED, name, "has no feedback, and is trusted by its key")
            if club.keeps_wiring:
                continue
            if len(inputs) == 1 and not point.is_timed:
                text = "has no input for minus in hJOP: fit a contact, or it is never proved there"
                club.note(NoteTopic.REWIRED, name, text)
            if not (point.is_timed or point.key or point.shares_output or len(outputs) == 2):
                text = "lacks an output for its drive in hJOP: fit a motor, or give it a lock"
                club.note(NoteTopic.REWIRED, name, text)
            if point.is_timed and not outputs:
                text = "has neither a drive nor feedback in hJOP: fit a motor, or give it a lock"
                club.note(NoteTopic.UNSUPERVISED, name, text)
            for side, used in (
                ("input", () if point.is_timed else inputs),
                ("output", () if point.key or point.shares_output else outputs),
            ):
                for address in used:
                    if (other := first_on.setdefault((side, address), name)) != name:
                        text = f"shares an {side} with {other} in hJOP, and now has its own"
                        club.note(NoteTopic.REWIRED, name, text)

    def _coupled(self, names: list[str]) -> dict[str, str]:
        club = self._club
        partners: dict[str, str] = {}
        for name in names:
            other = club.needed(name, "spojka", BlockType.POINT)
            if other in club.barred and other not in self._network.straight:
                club.bar(name, f"is coupled to {other}, which lies in no section")
            if other is None or other not in self._network.straight:
                continue
            pair = (partners.setdefault(name, other), partners.setdefault(other, name))
            if other == name or pair != (other, name):
                raise club.entries[name].refusal(
                    f"couples {name} to {other}, but the two are not coupled to each other alone"
                )
        return partners

    def _couple_by_outputs(self, names: list[str], paths: list[HjopRoute]) -> None:
        """Two points on the same outputs move together, whatever hJOP says of them."""
        club = self._club
        sharing: dict[tuple[RcsAddress, ...], list[str]] = defaultdict(list)
        for name in names:
            sharing[point_outputs(club.entries[name])].append(name)
        for outputs, pair in sharing.items():
            is_bound = any(
                name in club.partners or club.entries[name].number("zamek", -1) >= 0
                for name in pair
            )
            if len(pair) != 2 or is_bound or not _has_drive(outputs):
                continue
            needs = ({*map({**path.points, **path.flank}.get, pair)} for path in paths)
            if not any(positions >= set(POSITIONS) for positions in needs):
                club.partners.update(zip(pair, pair[::-1], strict=True))
                text = f"is now coupled to {pair[0]}, since the two are on the same outputs"
                club.note(NoteTopic.CHANGED, pair[1], text)

    def _key(self, lock: str, paths: list[HjopRoute]) -> Key | None:
        club, held = self._club, self.held_by[lock]
        thrown = (
            name
            for path in paths
            for name, position in (*path.points.items(), *path.flank.items())
            if position is Position.MINUS
        )
        if not held:
            club.leave_out(lock, "locks no point")
            if lock not in self.line_locks:
                club.barred.setdefault(lock, "locks no point")
            return None
        if Position.MINUS in held.values() or held.keys() & {*thrown, *self.lock_of}:
            text = "cannot be a key, which holds points in plus only and shares none"
            club.leave_out(lock, f"{text}: routes hold {', '.join(held)} themselves")
            return None
        self.lock_of.update(dict.fromkeys(held, lock))
        if club.keeps_wiring and all(_has_drive(point_outputs(club.entries[n])) for n in held):
            text = f"has no hardware: routes hold {', '.join(held)} themselves"
            club.leave_out(lock, f"{text}, and `point` throws them", NoteTopic.CHANGED)
            return None
        self._key_of.update(dict.fromkeys(held, lock))
        club.note(NoteTopic.CHANGED, lock, f"is now a key for working {', '.join(held)} by hand")
        if not club.keeps_wiring:
            club.note(NoteTopic.REWIRED, lock, "needs a key lock or a switch on its input")
        section = self._network.section_of[next(iter(held))]
        return Key(name=lock, station=club.station_of.get(lock) or club.station_of.get(section))

    def _point(self, name: str) -> Point:
        club, network, key = self._club, self._network, self._key_of.get(name)
        entry, section = club.entries[name], network.section_of[name]
        if club.section_of.get(name, section) != section:
            raise entry.refusal(
                f"{name} is drawn in {section}, but {club.station_file.path.name} has it in"
                f" {club.section_of[name]}"
            )
        if key and name in club.partners:
            club.note(NoteTopic.CHANGED, name, f"is not coupled to {club.partners[name]}")
        if entry.number("manAlwaysEm", 0):
            club.note(
                NoteTopic.CHANGED, name, "is thrown by an ordinary command, with no confirmation"
            )
        derailer = name in network.derailers
        fouling = (
            (position, beside)
            for position, field in zip(POSITIONS, ("npPlus", "npMinus"), strict=True)
            if not derailer and (beside := club.needed(name, field, BlockType.SECTION))
        )
        travel_ms = None
        if not (key or point_inputs(entry)):
            travel_ms = entry.duration_ms("tMoving", TRAVEL_S)
            if travel_ms < _MIN_TRAVEL_MS:
                text = f"has a tMoving under {_MIN_TRAVEL_MS / 1000:g} s, which is raised to that"
                club.note(NoteTopic.CHANGED, name, text)
            travel_ms = min(max(_MIN_TRAVEL_MS, travel_ms), MAX_TIME_MS)
        return Point(
            name=name,
            station=club.station_of.get(name) or club.station_of.get(section),
            section=section,
            drive=Drive.HAND if key else Drive.MOTOR,
            derailer=derailer,
            straight=network.straight[name],
            coupled=None if key else club.partners.get(name),
            key=key,
            fouled_by=tuple(fouling),
            travel_ms=travel_ms,
        )

    def allow_speeds(self, routes: Iterable[Route]) -> None:
        """hJOP has no speeds for points, so each allows what is signalled over it."""
        fast = (r for r in routes if r.kind is RouteKind.TRAIN and r.speed is Speed.LINE)
        for name, position in (setting for route in fast for setting in route.points):
            point = self.all[name]
            if position is not point.straight and not point.derailer:
                self.all[name] = replace(point, diverging_speed=Speed.LINE)
                text = f"allows line speed in {position}, since a route is signalled so"
                self._club.note(NoteTopic.UNCHECKED, name, text)


def _has_drive(outputs: tuple[RcsAddress, ...]) -> bool:
    return len(set(outputs)) == 2 and all(address.is_mtb for address in outputs)
