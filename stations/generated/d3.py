"""D3 lines: a chain of operating points and signalled stations, which may have a branch."""

from dataclasses import dataclass

from .builder import Builder

_STUB_M = 700


@dataclass
class _Place:
    prefix: str
    is_signalled: bool


@dataclass
class _Link:
    """A line, as the words of its row."""

    words: list[str]
    distants: set[str]
    """The entry signals that have one."""


def d3_layout(builder: Builder) -> None:
    """At least one place is an operating point. In a third of the layouts, all are."""
    count = builder.pick(2, 3, 3, 4, 4, 5)
    share = builder.pick(0, 0.35, 0.6)
    places = [_Place(prefix, builder.chance(share)) for prefix in "ABCDE"[:count]]
    builder.pick(*places).is_signalled = False
    layout = _Layout(builder, circuits=builder.pick(0, 0, 0.3))
    left = layout.link(None, "", places[0]) if builder.chance(0.5) else None
    layout.chain(left, places, fork=builder.pick(None, *places))


class _Layout:
    def __init__(self, builder: Builder, circuits: float) -> None:
        """`circuits` is the share of the territory's tracks and line sections that is detected."""
        self._builder, self._plan, self._circuits = builder, builder.plan, circuits

    def chain(self, left: _Link | None, places: list[_Place], fork: _Place | None) -> None:
        builder, branch = self._builder, None
        beyond = [_Place(prefix, builder.chance(0.2)) for prefix in "XY"[: builder.pick(1, 2)]]
        for place, ahead in zip(places, [*places[1:], None], strict=True):
            goes_on = ahead is not None or builder.chance(0.4)
            right = self.link(place, "S", ahead) if goes_on else None
            forks = bool(place is fork and left and right)
            branch = self.link(place, "BS", beyond[0]) if forks else branch
            self._place(place, left, right, branch if forks else None)
            if right and not ahead:
                self._plan.row(" ".join(right.words))
            left = right
        if branch:
            self.chain(branch, beyond, None)

    def link(self, start: _Place | None, entry: str, end: _Place | None) -> _Link:
        """`entry` is the signal or board at its start. None is the area's edge."""
        builder, ends = self._builder, [place for place in (start, end) if place]
        stem = "".join(place.prefix if place else "Z" for place in (start, end))
        name = f"{stem[0]}-{stem[1]}"
        if all(place.is_signalled for place in ends):
            self._plan.line(f"{stem}1", name=name, length_m=1500)
            return _Link([f"{stem}1"], set())
        is_left = bool(start and start.is_signalled)
        has_stub = any(place.is_signalled for place in ends)
        stub_m = builder.pick([_STUB_M], [_STUB_M], [300, 400], [_STUB_M, 30, _STUB_M]) * has_stub
        rest_m = [builder.pick(600, 1500, 3000) for _ in range(builder.pick(1, 1, 2, 3))]
        lengths = [*stub_m, *rest_m] if is_left else [*rest_m, *stub_m]
        names = [builder.numbered(stem) for _ in lengths]
        stub = names[: len(stub_m)] if is_left else names[len(rest_m) :]
        rest = [each for each in names if each not in stub]
        blind = [each for each in rest if not builder.chance(self._circuits)]
        self._plan.line(
            " ".join(names),
            name=name,
            length_m=lengths,
            detected=" ".join(each for each in names if each not in blind),
            radio_block=builder.chance(0.3),
        )
        self._furnish(stub, blind, names)
        if not (has_stub and builder.chance(0.6)):
            return _Link(names, set())
        prefix = next(place.prefix for place in ends if place.is_signalled)
        main = entry if is_left else "L"
        word = f"<{prefix}.Pr{main}" if is_left else f"{prefix}.Pr{main}>"
        names.insert(len(stub) if is_left else len(rest), word)
        return _Link(names, {f"{prefix}.{main}"})

    def _furnish(self, stub: list[str], blind: list[str], sections: list[str]) -> None:
        builder = self._builder
        if len(stub) == 3:
            self._plan.crossing(builder.numbered("P"), stub[1], left=stub[0], right=stub[2])
        if blind and builder.chance(0.3):
            self._plan.crossing(builder.numbered("P"), builder.pick(*blind))
        if builder.chance(0.4):
            long = [each for each in sections if each not in stub[1:2]]
            self._plan.halt(builder.numbered("Halt "), builder.pick(*long))

    def _place(
        self, place: _Place, left: _Link | None, right: _Link | None, branch: _Link | None
    ) -> None:
        builder, plan = self._builder, self._plan
        self._start(place, {"L": left, "S": right, "BS": branch})
        count = builder.pick(2, 2, 3) if branch or place.is_signalled else builder.pick(1, 2, 2, 3)
        rows = [self._track(place, n, bool(left), bool(right)) for n in range(1, count + 1)]
        # A spring point sends all arrivals to one track, so the other end must serve the rest.
        may_spring = bool(left and right and not place.is_signalled)
        springs = builder.pick("", "", "L", "S", "LS", "LS") if may_spring else ""
        for number in range(count - 1, 0, -1):
            if left:
                is_spring = number == 1 and "L" in springs and not branch
                name = self._point(f"1{number}", "V1", is_spring)
                rows[number - 1].insert(0, name)
                rows[number].insert(0, name)
            if right:
                throat = "V3" if branch else "V2"  # no way may come back into a section
                is_spring = number == 1 and "S" in springs
                name = self._point(f"2{number}", throat, is_spring, "minus")
                rows[number - 1].append(name)
                rows[number].append(name)
        crossover = []
        if branch:
            crossover = [self._point("3", "V3"), rows[1].pop()]
            rows[1] += [crossover[0], "<BS", branch.words[0]]
        has_siding = left and not place.is_signalled and builder.chance(0.3)
        if has_siding:
            rows[0].insert(0, self._point("4", "V4"))
            plan.derailer("Vk1", "V4")
            plan.track("4K", length_m=100)
        rows[0] = [*left.words, "L>", *rows[0]] if left else rows[0]
        rows[0] += ["<S", right.words[0]] if right else []
        for level, words in enumerate(rows):
            plan.row(" ".join(words), level=level, wrap=level == 0 and place.prefix != "A")
        if crossover:
            plan.row(" ".join(crossover))
        if has_siding:
            plan.row("4 Vk1 4K", level=-1)

    def _start(self, place: _Place, links: dict[str, _Link | None]) -> None:
        plan, prefix = self._plan, place.prefix
        entries = {name: link for name, link in links.items() if link}
        if not place.is_signalled:
            plan.operating_point(f"Point {prefix}", prefix=prefix)
            plan.trapezoid(" ".join(entries))
            return
        plan.station(f"Station {prefix}", prefix=prefix)
        plan.signal(" ".join(entries), "entry")
        for name, link in entries.items():
            if f"{prefix}.{name}" in link.distants:
                plan.signal(f"Pr{name}", "distant", repeats=name)

    def _track(self, place: _Place, number: int, has_left: bool, has_right: bool) -> list[str]:
        """The words of its row. In an operating point, it may be two tracks in series."""
        builder, plan = self._builder, self._plan
        if place.is_signalled:
            plan.track(f"{number}K", length_m=400, platform=True)
            exits = [f"<S{number}"] * has_left, [f"L{number}>"] * has_right
            plan.signal(" ".join(word.strip("<>") for side in exits for word in side), "exit")
            return [*exits[0], f"{number}K", *exits[1]]
        names = [f"{number}K", f"{number}aK"][: builder.pick(1, 1, 1, 1, 1, 2)]
        for name in names:
            plan.track(
                name,
                length_m=builder.pick(120, 200, 350),
                platform=number == 1 or builder.chance(0.7),
                detected=builder.chance(self._circuits),
            )
        return names

    def _point(self, name: str, throat: str, spring: bool = False, straight: str = "plus") -> str:
        """`straight` holds only for a spring point. It may share the `throat` with others."""
        section = throat if self._builder.chance(0.5) else f"V{name}"
        self._plan.point(name, section, spring=spring, straight=straight if spring else "plus")
        return name
