"""The words in which a plug-in declares its area. docs/builder/stations.md is the guide."""

import inspect
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace

from lzab.areas.deck_rows import DeckRows
from lzab.areas.draft import Draft
from lzab.areas.name_scope import NameScope
from lzab.areas.notation import (
    LINE_LENGTH_M,
    THROAT_LENGTH_M,
    TRACK_LENGTH_M,
    parse_codes,
    parse_speed,
    parse_word,
    split_names,
)
from lzab.areas.plan_arguments import checked_choice, checked_flag, checked_name, checked_travel_ms
from lzab.areas.rows import Word
from lzab.model.diamonds import Bridge
from lzab.model.elements import (
    Crossing,
    CrossingTrack,
    Drive,
    Element,
    End,
    Key,
    Line,
    LineDirection,
    Point,
    Port,
    Position,
    Protection,
    Section,
    SectionKind,
    Signal,
    SignalKind,
    Supply,
)
from lzab.model.errors import InputError
from lzab.model.halts import Halt, Platform
from lzab.model.routes import Route, RouteKind
from lzab.model.timing import Timing
from lzab.model.trackwork import Trackwork, TrackworkKind
from lzab.model.wiring import Bit, Means, Module, Pin, Wire


class Plan:
    """Lists of names are one string, with spaces between and quotes around a name that has one.

    Declare an element before naming it in a row, a route or a module.
    """

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._station: str | None = None
        self._names = NameScope(draft.elements)
        self._decks: dict[Word, DeckRows] = {}
        self._board: str | None = None

    def station(self, name: str, *, prefix: str = "") -> None:
        """Start a station. With a prefix, its L is `prefix.L` to everyone outside it."""
        self._draft.add_station(checked_name(name), checked_name(prefix), _origin())
        self._station = name
        self._names = NameScope(self._draft.elements, f"{prefix}." if prefix else "")

    def operating_point(self, name: str, *, prefix: str = "") -> None:
        """Start a station of a D3 line: it has trapezoid boards, and hand or spring points."""
        self.station(name, prefix=prefix)
        self._draft.operating_points.append(name)

    def times(self, **milliseconds: int) -> None:
        """Change times of the safety rules, such as `cancel_train_ms=20_000`."""
        known = [field.name for field in fields(Timing)]
        if strange := sorted(milliseconds.keys() - known):
            raise InputError(f"{strange[0]} is not a time; choose from {', '.join(known)}")
        self._draft.origins["times"] = _origin()
        self._draft.timing = replace(self._draft.timing, **milliseconds)

    def line_speed(self, kmh: int) -> None:
        """The speed of the area's fastest train, at which crossings' approaches are measured."""
        self._draft.line_speed_kmh, self._draft.origins["line speed"] = kmh, _origin()

    def line(
        self,
        sections: str,
        *,
        name: str | None = None,
        length_m: int | Sequence[int] = LINE_LENGTH_M,
        one_way: str | None = None,
        preferred: str | None = None,
        detected: bool | str = True,
        radio_block: bool = False,
    ) -> None:
        """Declare the sections of an open line, in order. Its names never take a prefix.

        `length_m` is the length of every section, or has one length for each.
        `one_way` or `preferred` is where its trains run in the row: "left" or "right".
        On a D3 line, `detected` is False, or names the sections that have track circuits.
        """
        names = split_names(sections)
        lengths = length_m if isinstance(length_m, Sequence) else [length_m] * len(names)
        if len(lengths) != len(names):
            raise InputError(f"{len(names)} sections need one length, or as many lengths")
        if isinstance(detected, str):
            circuits = split_names(detected)
            if strange := [each for each in circuits if each not in names]:
                raise InputError(
                    f"detected names {strange[0]}, which is not a section of this line"
                )
        else:
            circuits = names if checked_flag("detected", detected) else []
        for section, length in zip(names, lengths, strict=True):
            self._add(
                Section(
                    name=section,
                    kind=SectionKind.LINE,
                    length_m=length,
                    detected=section in circuits,
                )
            )
        line = Line(
            name=checked_name(name or "line " + "-".join(names[:1])),
            sections=tuple(names),
            one_way=None if one_way is None else checked_choice("one_way", LineDirection, one_way),
            preferred=None
            if preferred is None
            else checked_choice("preferred", LineDirection, preferred),
            radio_block=checked_flag("radio_block", radio_block),
        )
        self._add(line)

    def halt(self, name: str, sections: str, *, at_m: int | Sequence[int] | None = None) -> None:
        """Declare a stopping place in a line section, or in one on each track of a double line.

        `at_m` is how far its platform lies from the section's left end, or has one figure for each.
        """
        names = split_names(sections)
        places = at_m if isinstance(at_m, Sequence) else [at_m] * len(names)
        if len(places) != len(names):
            raise InputError(f"at_m needs one figure, or one for each section of halt {name}")
        self._draft.add_halt(
            Halt(checked_name(name), tuple(map(Platform, names, places))), _origin()
        )

    def track(
        self,
        names: str,
        *,
        length_m: int = TRACK_LENGTH_M,
        platform: bool = False,
        detected: bool | None = None,
    ) -> None:
        """Declare station tracks or sidings. Only a dead end can do without being `detected`."""
        for name in split_names(names):
            self._section(
                name,
                SectionKind.TRACK,
                length_m,
                checked_flag("platform", platform),
                None if detected is None else checked_flag("detected", detected),
            )

    def throat(self, names: str, *, length_m: int = THROAT_LENGTH_M) -> None:
        """Declare sections where trains do not stand. A point declares its own if need be."""
        for name in split_names(names):
            self._section(name, SectionKind.THROAT, length_m)

    def point(
        self,
        name: str,
        section: str,
        *,
        speed: int | str = 40,
        straight: str = "plus",
        coupled: str | None = None,
        key: str | None = None,
        spring: bool = False,
        fouled_by: str = "",
        feedback: bool = True,
        travel_ms: int | None = None,
        shares_output: bool = False,
    ) -> None:
        """`speed` is that of the diverging leg. `fouled_by="V3-"` watches V3 while it is minus.

        With no `feedback` it is trusted after `travel_ms`. One that `shares_output` is worked by
        the output of the point `coupled` to it.
        """
        if key and spring:
            raise InputError(f"point {name} cannot have both a key and a spring")
        point = replace(
            self._switch(name, section, coupled, key),
            straight=checked_choice("straight", Position, straight),
            diverging_speed=parse_speed(speed),
            fouled_by=tuple(
                (position, other) for other, position in self._names.settings(fouled_by)
            ),
            travel_ms=checked_travel_ms(feedback, travel_ms),
            shares_output=checked_flag("shares_output", shares_output),
        )
        self._add(replace(point, drive=Drive.SPRING) if checked_flag("spring", spring) else point)

    def derailer(
        self,
        name: str,
        section: str,
        *,
        coupled: str | None = None,
        key: str | None = None,
        feedback: bool = True,
        travel_ms: int | None = None,
        shares_output: bool = False,
    ) -> None:
        """Plus is on the rail."""
        point = replace(
            self._switch(name, section, coupled, key),
            derailer=True,
            straight=Position.MINUS,
            travel_ms=checked_travel_ms(feedback, travel_ms),
            shares_output=checked_flag("shares_output", shares_output),
        )
        self._add(point)

    def turntable(
        self, name: str, *, length_m: int = 30, feedback: bool = True, travel_ms: int | None = None
    ) -> None:
        """Its deck is a section, which gets a road wherever a row meets it. It is for shunting.

        Roads in one row lie opposite each other. With no `feedback`, state its longest `travel_ms`.
        """
        self._deck(TrackworkKind.TURNTABLE, name, length_m, feedback, travel_ms)

    def traverser(
        self,
        name: str,
        *,
        length_m: int = TRACK_LENGTH_M,
        feedback: bool = True,
        travel_ms: int | None = None,
    ) -> None:
        """The same as a turntable, but trains may use it too."""
        self._deck(TrackworkKind.TRAVERSER, name, length_m, feedback, travel_ms)

    def signal(
        self,
        names: str,
        kind: str,
        *,
        announces: bool | None = None,
        group: str | None = None,
        repeats: str | None = None,
        lamps: bool = True,
    ) -> None:
        """`kind` is entry, exit, shunt, block or distant.

        Entry signals announce the next signal by default. Block signals that do are an automatic
        block; those that do not are block posts. A distant `repeats` its main signal. One with no
        `lamps` exists only on the desk.
        """
        chosen = checked_choice("kind", SignalKind, kind)
        announces = chosen is SignalKind.ENTRY if announces is None else announces
        main = self._draft.elements.get(self._names.find(repeats)) if repeats else None
        on_line = chosen is SignalKind.BLOCK or (main is not None and main.station is None)
        for name in split_names(names):
            signal = Signal(
                name=name if on_line else self._names.prefix + name,
                station=None if on_line else self._station,
                kind=chosen,
                at=Port(name, End.A),
                announces=checked_flag("announces", announces),
                group=None if group is None else self._names.prefix + checked_name(group),
                repeats=self._names.find_optional(repeats),
                lamps=checked_flag("lamps", lamps),
            )
            self._add(signal)

    def trapezoid(self, names: str) -> None:
        """Declare the boards that an operating point has in place of entry signals."""
        if not self._is_d3:
            raise InputError("a trapezoid board belongs to an operating point: start one first")
        self.signal(names, "entry", announces=False, lamps=False)

    def crossing(
        self,
        name: str,
        section: str,
        *,
        left: str = "",
        right: str = "",
        warning_ms: int = 20_000,
        feedback: bool = True,
    ) -> None:
        """`left` and `right` are its approach sections. Its name never takes a prefix."""
        approaches = (self._names.find_all(left), self._names.find_all(right))
        self._add(
            Crossing(
                name=checked_name(name),
                section=self._names.find(section),
                approaches=approaches,
                warning_ms=warning_ms,
                feedback=checked_flag("feedback", feedback),
            )
        )

    def crossing_track(self, name: str, section: str, *, left: str = "", right: str = "") -> None:
        """The road of a crossing also runs over this section, which has its own approaches."""
        if not isinstance(crossing := self._draft.elements.get(checked_name(name)), Crossing):
            raise InputError(f"{name} is not a crossing that has been declared")
        track = CrossingTrack(
            self._names.find(section), (self._names.find_all(left), self._names.find_all(right))
        )
        tracks = (*crossing.further_tracks, track)
        self._draft.elements[name] = replace(crossing, further_tracks=tracks)

    def key(self, name: str) -> None:
        """Declare a key lock for hand-worked points."""
        self._add(Key(name=self._names.prefix + checked_name(name), station=self._station))

    def supply(self, name: str, sections: str) -> None:
        """Declare an input that tells whether the track circuits of these sections have power."""
        name = self._names.prefix + checked_name(name)
        self._add(Supply(name=name, station=self._station, sections=self._names.find_all(sections)))

    def protection(self, sections: str, system: str) -> None:
        """`ls` codes these sections. `pzb` gives magnets to the signals at their ends."""
        for section in self._sections(sections):
            self._draft.elements[section.name] = replace(
                section, protection=checked_choice("system", Protection, system)
            )

    def gradient(self, sections: str, per_mille: int) -> None:
        """These sections rise from left to right, or fall if it is negative."""
        for section in self._sections(sections):
            self._draft.elements[section.name] = replace(section, gradient=per_mille)

    def row(self, names: str, *, level: int = 0, wrap: bool = False) -> None:
        """Lay one track from left to right: sections, points, and signals as `L>` or `<S`.

        `level` counts tracks downwards. `wrap` starts a new band below what is drawn so far.
        """
        words = [
            Word(self._names.find(name), way) for name, way in map(parse_word, split_names(names))
        ]
        decks = [self._decks[word] for word in words if word in self._decks]
        if len(decks) > 1:
            raise InputError("a row can meet a turntable or a traverser only once: split the row")
        add_row = decks[0].add_row if decks else self._draft.add_row
        add_row(words, level, checked_flag("wrap", wrap), _origin())

    def bridge(self, one: str, other: str) -> None:
        """Two sections or points that are drawn across each other do not meet: no diamond."""
        self._draft.add_bridge(Bridge(self._names.find(one), self._names.find(other)), _origin())

    def trackwork(self, kind: str, members: str) -> None:
        """`kind` is three-way, double-slip, single-slip, diamond or scissors.

        `members` are its points, which the rows lay as usual. A diamond may name sections too.
        """
        piece = Trackwork(
            checked_choice("kind", TrackworkKind, kind), self._names.find_all(members)
        )
        self._draft.add_trackwork(piece, _origin())

    def route(
        self,
        signal: str,
        sections: str,
        points: str = "",
        *,
        to: str | None = None,
        speed: int | str | None = None,
        short_braking: bool = False,
        flank: str = "",
        overlap: str = "",
        crossings: str = "",
        conflicts: str = "",
    ) -> None:
        """Add a train route that ends at signal `to`. Points are written as `1+ 3-`.

        `overlap` lists sections and points. The speed defaults to what the points allow.
        With `short_braking`, the signal repeats its warning, and the one before it warns too.
        """
        beyond = split_names(overlap)
        route = replace(
            self._route(RouteKind.TRAIN, signal, sections, points, to, flank, crossings),
            short_braking=checked_flag("short_braking", short_braking),
            overlap_sections=tuple(
                self._names.find(word) for word in beyond if word[-1:] not in "+-"
            ),
            overlap_points=tuple(self._names.setting(word) for word in beyond if word[-1:] in "+-"),
        )
        stated = None if speed is None else parse_speed(speed)
        self._draft.add_route(route, stated, self._names.pairs(conflicts), _origin())

    def shunt(
        self,
        signal: str,
        sections: str,
        points: str = "",
        *,
        to: str | None = None,
        flank: str = "",
        crossings: str = "",
        conflicts: str = "",
    ) -> None:
        """Add a shunting route."""
        route = self._route(RouteKind.SHUNT, signal, sections, points, to, flank, crossings)
        self._draft.add_route(route, None, self._names.pairs(conflicts), _origin())

    def compound(self, stages: str, *, shunt: bool = False) -> None:
        """Join routes into one choice. `"L 1K L1 ST"` is L to 1K, and then L1 to ST."""
        kind = RouteKind.SHUNT if checked_flag("shunt", shunt) else RouteKind.TRAIN
        self._draft.add_compound(kind, self._names.pairs(stages), _origin())

    def module(
        self,
        address: int,
        *,
        inputs: str = "",
        outputs: str = "",
        bus: str = "main",
        watchdog_ms: int | None = 2000,
        first_input: int = 1,
        first_output: int = 1,
    ) -> None:
        """Wire elements to registers in a row, from the first. A `-` leaves a register unused."""
        module = Module(
            bus=checked_name(bus),
            address=address,
            inputs=self._wires(inputs, first_input),
            outputs=self._wires(outputs, first_output),
            watchdog_ms=watchdog_ms,
        )
        self._draft.add_module(module, _origin())

    def board(
        self,
        address: int,
        model: str | None = None,
        *,
        bus: str = "main",
        watchdog_ms: int | None = None,
        on_value: int = 1,
        off_value: int = 0,
    ) -> None:
        """Start a module that `input` and `output` wire bit by bit. `model` names a bought one."""
        module = Module(
            bus=checked_name(bus),
            address=address,
            watchdog_ms=watchdog_ms,
            board=None if model is None else checked_name(model),
            on_value=on_value,
            off_value=off_value,
        )
        self._draft.add_module(module, _origin())
        self._board = module.name

    def input(
        self,
        bit: int | str | None,
        element: str,
        means: str,
        *,
        register: int | None = None,
        inverted: bool = False,
    ) -> None:
        """`bit` is a number, or a system name in JMRI. With None, it is the whole `register`."""
        self._bit("input", bit, register, element, means, inverted)

    def output(
        self,
        bit: int | str | None,
        element: str,
        means: str,
        *,
        register: int | None = None,
        inverted: bool = False,
        pulse_ms: int | None = None,
        codes: str = "",
    ) -> None:
        """As `input`. An output that means "aspect" has `codes` such as "stop=0 clear=1"."""
        self._bit("output", bit, register, element, means, inverted, pulse_ms, codes)

    def _bit(
        self,
        side: str,
        bit: int | str | None,
        register: int | None,
        element: str,
        means: str,
        inverted: bool,
        pulse_ms: int | None = None,
        codes: str = "",
    ) -> None:
        if not self._draft.modules or self._draft.modules[-1].name != self._board:
            raise InputError(f"an {side} belongs to a board: call plan.board(ADDRESS) before it")
        pin = Pin(None, register, bit) if isinstance(bit, str) else Pin(bit, register)
        meaning, flipped = checked_choice("means", Means, means), checked_flag("inverted", inverted)
        wire = Bit(pin, self._names.find(element), meaning, flipped, pulse_ms, parse_codes(codes))
        self._draft.add_bit(side, wire, _origin())

    @property
    def _is_d3(self) -> bool:
        return self._station in self._draft.operating_points

    def _wires(self, names: str, first: int) -> tuple[Wire, ...]:
        numbered = enumerate(self._names.find_all(names), first)
        return tuple(Wire(register, name) for register, name in numbered if name != "-")

    def _section(
        self,
        name: str,
        kind: SectionKind,
        length_m: int,
        platform: bool = False,
        detected: bool | None = None,
    ) -> None:
        section = Section(
            name=self._names.prefix + name,
            station=self._station,
            kind=kind,
            length_m=length_m,
            platform=platform,
            detected=not self._is_d3 if detected is None else detected,
        )
        self._add(section)

    def _deck(
        self, kind: TrackworkKind, name: str, length_m: int, feedback: bool, travel_ms: int | None
    ) -> None:
        if feedback is False and travel_ms is None:
            raise InputError(f"a {kind} with no feedback needs the travel_ms of its longest move")
        self._section(checked_name(name), SectionKind.TRACK, length_m)
        model = replace(
            self._switch(name, name, None, None), travel_ms=checked_travel_ms(feedback, travel_ms)
        )
        self._decks[Word(model.section, 0)] = DeckRows(self._draft, kind, model, self._names.prefix)

    def _sections(self, names: str) -> Iterator[Section]:
        for name in self._names.find_all(names):
            if not isinstance(section := self._draft.elements.get(name), Section):
                raise InputError(f"{name} is not a section that has been declared")
            yield section

    def _switch(self, name: str, section: str, coupled: str | None, key: str | None) -> Point:
        if self._names.find(section) not in self._draft.elements:
            self._section(section, SectionKind.THROAT, THROAT_LENGTH_M)
        return Point(
            name=self._names.prefix + checked_name(name),
            station=self._station,
            section=self._names.find(section),
            drive=Drive.HAND if key or self._is_d3 else Drive.MOTOR,
            coupled=self._names.find_optional(coupled),
            key=self._names.find_optional(key),
        )

    def _route(
        self,
        kind: RouteKind,
        signal: str,
        sections: str,
        points: str,
        to: str | None,
        flank: str,
        crossings: str,
    ) -> Route:
        return Route(
            name="",
            kind=kind,
            start=self._names.find(signal),
            sections=self._names.find_all(sections),
            points=self._names.settings(points),
            end_signal=self._names.find_optional(to),
            flank=self._names.settings(flank),
            crossings=self._names.find_all(crossings),
        )

    def _add(self, element: Element) -> None:
        self._draft.add_element(element, _origin())


def _origin() -> str:
    """The file and line of the plug-in that is running, for error messages."""
    frame = inspect.currentframe()
    while frame and frame.f_globals is globals():
        frame = frame.f_back
    return f"{frame.f_code.co_filename}:{frame.f_lineno}" if frame else "plug-in"
