"""One end of a station, laid from its tracks outwards to the line."""

from collections.abc import Mapping

from .builder import RoadTrack
from .lines import Edge, OpenLine, open_line, some_way
from .parts import Parts


class Throat:
    """Each track goes on outwards on its own level, until only the main ones are left."""

    def __init__(
        self, parts: Parts, tracks: list[str], mains: Mapping[int, OpenLine], *, rightwards: bool
    ) -> None:
        self._parts, self._builder = parts, parts.builder
        self._mains = mains
        """The levels that lead to the main line, each with its track of that line."""
        self._rightwards = rightwards
        self._laid = [[track] for track in tracks]
        """For each level, the words of its row, from the track outwards."""
        self._open = list(range(len(tracks)))
        """The levels that have not ended yet."""
        self._siding_levels = {0: -1, len(tracks) - 1: len(tracks)}
        """Sidings branch off the outermost tracks, away from the others."""
        self._has_depots = self._builder.mixes(0.35)
        """Whether its sidings lead to decks. A train may run onto one, so exit signals announce."""
        self._crossed: set[int] = set()
        """The levels that another track runs across. The relief may put that on their sidings."""
        self._roads: list[dict[int, str]] = []
        """For each road, its section on each level that it crosses."""
        self.side_rows: list[tuple[int, list[str]]] = []
        """Crossovers and sidings, each with its level."""

    def words(self, level: int) -> list[str]:
        """What this end adds to a track's row, from left to right."""
        line = self._left_to_right(list(self._mains[level].words)) if level in self._mains else []
        return self._left_to_right(self._laid[level][1:] + line)

    def lay_spring_point(self) -> None:
        """For two tracks. The springs at the two ends send their arrivals to different ones."""
        self._exit_signals()
        point = self._parts.point(spring=True, straight="minus" if self._rightwards else "plus")
        for words in self._laid:
            words.append(point)
        self._entrance()

    def lay_deck(self) -> None:
        """All the tracks of a terminus end at one turntable or traverser."""
        deck = self._parts.deck()
        for words in self._laid:
            self._parts.wire_road(deck, words[0])
            signal = self._parts.signal("exit", rightwards=self._rightwards, announces=True)
            words += (signal, deck)

    def lay(self) -> None:
        builder = self._builder
        if self._is_wider_than_line and builder.chance(0.15):
            self._common_exit()
        for level in self._open:
            self._behind_signal(level)
        self._exit_signals()
        if builder.mixes(0.12):
            self._road(*self._open)
        for level in list(self._siding_levels):
            if level in self._open and builder.chance(0.2):
                self._siding(level, key=None)
        if not self._is_wider_than_line:
            for level in self._mains:
                self._laid[level].append(self._parts.throat(builder.pick(20, 60)))
        while self._is_wider_than_line:
            self._end_a_level()
        if len(self._mains) > 1:
            self._between_mains()
        self._entrance()

    @property
    def _is_wider_than_line(self) -> bool:
        return len(self._open) > len(self._mains)

    def _common_exit(self) -> None:
        """Two tracks merge before their exit signal."""
        level, into = self._pair()
        self._merge(level, into)
        if self._builder.chance(0.7):
            self._laid[into].append(self._parts.track(self._builder.pick(20, 120)))

    def _behind_signal(self, level: int) -> None:
        """Sometimes a point or a road lies between a track and its exit signal."""
        builder, parts = self._builder, self._parts
        if level in self._siding_levels and builder.chance(0.12):
            self._siding(level, key=parts.key() if builder.chance(0.5) else None)
        elif builder.chance(0.04):
            self._road(level)
        else:
            return
        if builder.chance(0.8):
            self._laid[level].append(parts.track(builder.pick(20, 120, 200)))

    def _exit_signals(self) -> None:
        is_grouped = len(self._open) > 1 and self._builder.chance(0.25)
        group = ("L" if self._rightwards else "S") if is_grouped else None
        announces = self._builder.chance(0.3) or self._has_depots
        for level in self._open:
            signal = self._parts.signal(
                "exit", rightwards=self._rightwards, announces=announces, group=group
            )
            self._laid[level].append(signal)

    def _siding(self, level: int, key: str | None) -> None:
        parts = self._parts
        point = parts.point(key=key)
        self._laid[level].append(point)
        words = [point, parts.derailer(point, key)]
        side_level = self._siding_levels.pop(level)
        if key:
            words.append(parts.track(self._builder.pick(60, 150)))
        elif self._has_depots:
            self._depot(words, side_level)
            return
        else:
            words += self._dead_end(60, 150)
        self.side_rows.append((side_level, self._left_to_right(words)))

    def _depot(self, words: list[str], level: int) -> None:
        """A siding leads to a deck, whose other roads fan out away from the station."""
        parts = self._parts
        lead, deck, opposite = parts.track(60), parts.deck(), parts.dead_end(60)
        words = [*words, self._inward("shunt"), lead, deck, opposite]
        self.side_rows.append((level, self._left_to_right(words)))
        parts.wire_road(deck, lead, has_output=self._rightwards)
        parts.wire_road(deck, opposite, has_output=not self._rightwards)
        for _ in range(self._builder.pick(0, 1, 2)):
            level += 1 if level > 0 else -1
            road = parts.dead_end(60)
            self.side_rows.append((level, self._left_to_right([deck, road])))
            parts.wire_road(deck, road)

    def _dead_end(self, *lengths_m: int, is_crossed: bool = False) -> list[str]:
        """With an exit signal it is a track of a fiddle yard, which trains start from."""
        signal = self._inward("exit" if self._builder.mixes(0.3) else "shunt")
        track = self._parts.track if is_crossed else self._parts.dead_end
        return [signal, track(self._builder.pick(*lengths_m))]

    def _end_a_level(self) -> None:
        """It joins another by a point, or by crossovers and then runs on to an end of its own."""
        builder = self._builder
        if builder.has_trackwork and len(self._open) > 2 and builder.chance(0.8):
            builder.pick(self._three_way, self._slip, self._slip, self._diamond)()
            return
        level, into = self._pair()
        form = builder.pick("ladder", "ladder", "ladder", "ladder", "crossover", "scissors")
        if form == "ladder":
            if builder.chance(0.15):
                self._crossover(*builder.shuffled((level, into)))
            self._merge(level, into)
            return
        if form == "scissors":
            self._scissors(level, into)
        else:
            self._crossover(level, into)
        self._open.remove(level)
        if builder.chance(0.5):
            self._laid[level] += self._dead_end(60, 200, is_crossed=level in self._crossed)
        else:
            edge = Edge.RIGHT if self._rightwards else Edge.LEFT
            branch = open_line(builder, edge=edge, way=some_way(builder), most_sections=2)
            self._laid[level] += (*self._entry(branch), *self._left_to_right(list(branch.words)))

    def _between_mains(self) -> None:
        """Crossovers both ways, so that every track can use both lines. A road may cross them."""
        builder = self._builder
        one, other = builder.shuffled(self._mains)
        if builder.chance(0.4):
            self._scissors(one, other)
        else:
            self._crossover(one, other)
            self._crossover(other, one)
        if builder.chance(0.15):
            section_of = self._parts.section_of
            road = {level: section_of[self._laid[level][-1]] for level in self._mains}
            if len(set(road.values())) > 1:  # a slip has one section for both tracks
                self._roads.append(road)

    def _inwards(self) -> list[int]:
        """From an outermost one, which is not a main one, inwards."""
        orders = (self._open, self._open[::-1])
        return self._builder.pick(*(order for order in orders if order[0] not in self._mains))

    def _three_way(self) -> None:
        outer, middle, inner = self._inwards()[:3]
        if inner in self._mains:
            self._merge(outer, middle)
            return
        points = self._parts.unit()
        self._laid[middle] += points[::-1]
        for level, point in zip((outer, inner), points, strict=True):
            self._laid[level].append(point)
            self._open.remove(level)
        self._builder.plan.trackwork("three-way", " ".join(points))

    def _slip(self) -> None:
        """The outer track runs across the middle one, and on to the inner one."""
        outer, middle, inner = self._inwards()[:3]
        near, far = self._parts.unit()
        self._laid[outer].append(near)
        self._open.remove(outer)
        self._laid[middle] += (near, far)
        is_coupled = self._builder.mixes(0.25)
        self._join(far, inner, is_coupled=is_coupled)
        # A single slip keeps the curve from the outer track to the middle one, which it may need.
        kind = "double-slip" if is_coupled else self._builder.pick("double-slip", "single-slip")
        self._builder.plan.trackwork(kind, f"{near} {far}")

    def _diamond(self) -> None:
        outer, middle, inner = self._inwards()[:3]
        if middle in self._mains and inner not in self._mains:
            self._merge(outer, middle)
            return
        crossed = self._parts.throat(40)
        self._laid[middle].append(crossed)
        self._crossed.add(middle)
        self._merge(outer, inner)
        self._builder.plan.trackwork("diamond", f"{self._laid[outer][-1]} {crossed}")

    def _pair(self) -> tuple[int, int]:
        """An outermost level and one further in. Sometimes there is a track between the two."""
        inwards = self._inwards()
        crosses_a_track = len(inwards) > 2 and self._builder.chance(0.25)
        if crosses_a_track:
            self._crossed.add(inwards[1])
        return inwards[0], inwards[2 if crosses_a_track else 1]

    def _merge(self, level: int, into: int) -> None:
        self._laid[level].append(self._point(into))
        self._open.remove(level)

    def _crossover(self, inner: int, outer: int) -> None:
        self._join(self._point(inner), outer, is_coupled=self._builder.chance(0.6))

    def _scissors(self, one: int, other: int) -> None:
        if abs(one - other) == 1 and self._builder.mixes(0.25):
            self._one_machine_slip(one, other)
            return
        is_coupled = self._builder.chance(0.6)
        first, second = self._point(one), self._point(other)
        first_end = self._join(first, other, is_coupled=is_coupled)
        second_end = self._join(second, one, is_coupled=is_coupled)
        if self._builder.has_trackwork:
            self._builder.plan.trackwork("scissors", f"{first} {first_end} {second} {second_end}")
        elif self._builder.chance(0.2):
            self._builder.plan.bridge(first, second)

    def _one_machine_slip(self, one: int, other: int) -> None:
        parts = self._parts
        first = parts.point()
        first_end, second, second_end = (
            parts.point(parts.section_of[first], coupled=first, shares_output=True) for _ in "234"
        )
        self._laid[one] += (first, second_end)
        self._laid[other] += (second, first_end)
        for pair in ([first, first_end], [second, second_end]):
            self.side_rows.append((0, self._left_to_right(pair)))
        members = f"{first} {first_end} {second} {second_end}"
        self._builder.plan.trackwork("one-machine-slip", members)

    def _join(self, point: str, level: int, *, is_coupled: bool) -> str:
        far = self._point(level, coupled=point if is_coupled else None)
        self.side_rows.append((0, self._left_to_right([point, far])))
        return far

    def _point(self, level: int, coupled: str | None = None) -> str:
        """It may share the section of the point before it."""
        last = self._laid[level][-1]
        section = self._parts.section_of.get(last, last)
        shares = section != last and self._builder.chance(0.3)
        point = self._parts.point(section if shares else None, coupled=coupled)
        self._laid[level].append(point)
        return point

    def _road(self, *levels: int) -> None:
        road = {level: self._parts.throat(self._builder.pick(20, 40)) for level in levels}
        for level, section in road.items():
            self._laid[level].append(section)
        self._roads.append(road)

    def _entrance(self) -> None:
        builder = self._builder
        if builder.chance(0.15):
            self._road(*self._mains)
        for level, line in self._mains.items():
            words = self._laid[level]
            if builder.chance(0.5):
                words += (self._inward("shunt"), self._parts.throat(builder.pick(60, 200)))
            words += self._entry(line)
        for road in self._roads:
            builder.crossing([self._under_road(*place) for place in road.items()])

    def _under_road(self, level: int, road: str) -> RoadTrack:
        """Its approaches are this end's sections on either side, and some of the line's."""
        sections = self._sections(self._laid[level])
        place = sections.index(road)
        inner, outer = sections[:place], sections[place + 1 :]
        if level in self._mains:
            reach = self._builder.pick(1, 2, 5)
            outer += self._left_to_right(list(self._mains[level].sections))[:reach]
        return RoadTrack(road, *((inner, outer) if self._rightwards else (outer, inner)))

    def _sections(self, words: list[str]) -> list[str]:
        section_of = self._parts.section_of
        return list(dict.fromkeys(section_of[word] for word in words if word in section_of))

    def _inward(self, kind: str) -> str:
        return self._parts.signal(kind, rightwards=not self._rightwards, announces=kind == "exit")

    def _entry(self, line: OpenLine) -> list[str]:
        return self._parts.entry(line, rightwards=not self._rightwards)

    def _left_to_right(self, outwards: list[str]) -> list[str]:
        """It also turns a list from left to right into one that runs outwards."""
        return outwards if self._rightwards else outwards[::-1]
