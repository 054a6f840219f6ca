"""Signs that the layout is joined wrongly, and what it offers that the table leaves unused."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from lzab.areas.derive.table import derive_table
from lzab.model.area import Area
from lzab.model.elements import End, Point, Port, Position, SectionKind, Signal, SignalKind
from lzab.model.layout import LEGS
from lzab.model.routes import Route, RouteKind
from lzab.route_table.check.findings import Finding, Topic, advice, error, listed
from lzab.route_table.tracing import Trace, main_signals_ahead, steps_from, stops


def joints(area: Area) -> Iterator[Finding]:
    for point in area.points.values():
        yield from _open_ends(area, point)
        if point.coupled and point.name < point.coupled:
            yield from _crossover(area, point)
    for signal in area.signals.values():
        if area.is_stop_mark(signal):
            continue
        if signal.repeats:
            yield from _distant(area, signal)
        else:
            yield from _facing_in(area, signal)
        if signal.is_main:
            yield from _unsignalled_loop(area, signal)
    yield from _loose_pieces(area)


def entries_within_lines(area: Area) -> Iterator[Finding]:
    """Loading lets them pass, as the first release did."""
    for signal in area.signals.values():
        if signal.kind is SignalKind.ENTRY and signal.name not in area.line_of:
            section = area.layout.before(signal)
            text = f"is an entry signal at {section}, in the middle of its line, where no consent "
            text += "protects the trains that leave past it. Write the junction as a station: give "
            text += "it a section of its own, and end a line at an entry signal on each side"
            yield error(Topic.LAYOUT, signal.name, text)


def _loose_pieces(area: Area) -> Iterator[Finding]:
    """A section in pieces that are joined at every end is a diamond, and needs no word."""
    layout = area.layout
    ends: dict[str, list[Port]] = defaultdict(list)
    for track in area.tracks:
        ends[track.section] += (Port(track.name, End.A), Port(track.name, End.B))
    for section, ports in ends.items():
        loose = [port for port in ports if layout.across(port) is None]
        if loose and not _joined_within(area, loose[0]).issuperset(ports):
            text = "is in separate pieces, and one has an open end. To join two ends of rows, "
            text += f"as in a loop, write '{section} )' or '( {section}' at both"
            yield advice(Topic.LAYOUT, section, text)
        elif loose and not any(layout.borders(section)):
            yield advice(Topic.LAYOUT, section, "is joined to no other section")


def _joined_within(area: Area, start: Port) -> set[Port]:
    """The ports that rails connect with this one, without leaving its section."""
    layout, found, waiting = area.layout, {start}, [start]
    while waiting:
        port = waiting.pop()
        beyond = None if layout.is_border(port) else layout.across(port)
        fresh = {beyond or port, *(way.out for way in layout.ways(port))} - found
        found |= fresh
        waiting += fresh
    return found


def _unsignalled_loop(area: Area, signal: Signal) -> Iterator[Finding]:
    """No train route can run through a section twice."""
    layout, seen = area.layout, set()
    waiting: list[tuple[Port, tuple[str, ...]]] = [(signal.at, (layout.before(signal),))]
    for leaving, passed in waiting:
        port = layout.across(leaving)
        if port is None or port in seen or (section := layout.section_of(port)) in area.line_of:
            continue
        seen.add(port)
        if section != passed[-1] and section in passed:
            text = f"has a way that loops back into {section} before any main signal, "
            yield advice(Topic.LAYOUT, signal.name, text + "so no train route can go that way")
            return
        for step in steps_from(area, port):
            if not stops(layout.signal_at(step.left), RouteKind.TRAIN):
                waiting.append((step.left, (*passed, section)))


def _open_ends(area: Area, point: Point) -> Iterator[Finding]:
    for end in () if point.derailer or point.name in area.deck_of else (End.TIP, *LEGS.values()):
        if area.layout.across(Port(point.name, end)) is None:
            part = "tip" if end is End.TIP else f"{end} leg"
            yield advice(Topic.LAYOUT, point.name, f"has no track joined to its {part}")


def _crossover(area: Area, point: Point) -> Iterator[Finding]:
    """Coupled points take one position, so the track between them must join like legs."""
    for position, leg in LEGS.items():
        port = area.layout.across(Port(point.name, leg))
        while port and port.end in (End.A, End.B) and not area.layout.signal_at(port):
            port = area.layout.across(steps_from(area, port)[0].left)
        if port and port.piece == point.coupled and port.end is LEGS[position.other]:
            text = f"is joined by its {position} leg to the {position.other} leg of {port.piece}, "
            text += "but the two are coupled, so nothing could run from one to the other"
            yield error(Topic.LAYOUT, point.name, text)


def _distant(area: Area, signal: Signal) -> Iterator[Finding]:
    ahead = [main.name for main in main_signals_ahead(area, signal.at)]
    if ahead != [signal.repeats]:
        found = listed(ahead, "or") if ahead else "none"
        text = f"repeats {signal.repeats}, but the next main signal after it is {found}"
        yield error(Topic.LAYOUT, signal.name, text)


def _facing_in(area: Area, signal: Signal) -> Iterator[Finding]:
    """This needs no row, so it also helps where the table is derived."""
    layout = area.layout
    beyond = layout.across(signal.at)
    if beyond is None or layout.signal_at(beyond):
        return
    before, after = area.sections[layout.before(signal)], area.sections[layout.after(signal)]
    inward = before.kind is SectionKind.THROAT and after.kind is SectionKind.TRACK
    if inward and any(layout.points_in(before.name)):
        text = f"faces from the points in {before.name} into {after.name}, and no signal faces out "
        yield advice(Topic.LAYOUT, signal.name, text + "of that track: is it turned round?")


def turned_signals(area: Area, routes: Iterable[Route]) -> Iterator[Finding]:
    """Where every row sets off backwards from its signal, the signal is the likelier culprit."""
    firsts: dict[str, set[str]] = defaultdict(set)
    for route in routes:
        firsts[route.start].add(route.sections[0])
    for name, sections in firsts.items():
        before, after = (
            area.layout.before(area.signals[name]),
            area.layout.after(area.signals[name]),
        )
        if sections == {before} and before != after:
            text = f"faces from {before} into {after}, but every route from it starts with "
            yield error(Topic.LAYOUT, name, text + f"{before}: is it turned round?")


def swapped_legs(area: Area, traces: Mapping[str, Trace]) -> Iterator[Finding]:
    """Where every row has a point the other way round, the layout is the likelier culprit."""
    agree: set[str] = set()
    differ: Counter[str] = Counter()
    legs: dict[str, set[Position]] = defaultdict(set)
    for route, trace in traces.items():
        for name, position in area.routes[route].points:
            if trace.legs.get(name) is position:
                agree.add(name)
            elif name in trace.legs:
                differ[name] += 1
                legs[name].add(position)
    for name, count in differ.items():
        if len(legs[name]) > 1 and name not in agree:
            text = f"lies the wrong way in all {count} routes over it: "
            yield error(Topic.LAYOUT, name, text + "are its plus and minus legs swapped?")


def one_way_round(area: Area, traces: Mapping[str, Trace]) -> Iterator[Finding]:
    """Routes are chosen by their sections, so a balloon loop of one section gets one way in."""
    layout = area.layout
    entered = {step.entered for trace in traces.values() for step in trace.steps}
    for name, trace in traces.items():
        end = area.routes[name].end
        outside = trace.sections[-2:-1]
        ways_in = [b.own for b in layout.borders(end) if (b.neighbour,) == outside]
        if len(ways_in) > 1 and not entered.issuperset(ways_in) and _is_balloon(area, ways_in):
            text = "is entered one way round only, since both ways have the same sections. To use "
            text += f"both, divide it in two: write '{end} {end}a )' in one row and '{end}a )' in "
            text += "the other"
            yield advice(Topic.LAYOUT, end, text)


def _is_balloon(area: Area, ways_in: list[Port]) -> bool:
    """Whether one track joins these ways into a section."""
    return _joined_within(area, ways_in[0]).issuperset(ways_in)


def coverage(area: Area, derived: Sequence[Route] | None) -> Iterator[Finding]:
    """`derived` is what the layout gives, if loading has already worked that out."""
    stored = {(route.kind, route.start, route.end) for route in area.table if route.sections}
    lacking: dict[str, dict[str, None]] = defaultdict(dict)
    derived = derive_table(area) if derived is None else derived
    starts = {route.start for route in (*area.table, *derived) if route.kind is RouteKind.TRAIN}
    for line, entries in area.entries.items():
        for entry in entries:
            origin = next((other for other in entries if other != entry), None)
            if entry not in starts and not area.is_wrong_way(line, origin):
                text = f"starts no train route, so no train can come in from {line}. A route needs "
                text += "an exit signal, a buffer stop or a line to end at, and uses no turntable"
                yield advice(Topic.COVERAGE, entry, text)
    used = {route.start for route in (*area.table, *derived)}
    for signal in area.signals.values():
        if signal.kind is SignalKind.SHUNT and signal.name not in used:
            text = "starts no shunting route. One that ends at the station's limit needs a signal "
            yield advice(Topic.COVERAGE, signal.name, text + "that leads back from there")
    for route in derived:
        if route.kind is RouteKind.TRAIN and (route.kind, route.start, route.end) not in stored:
            lacking[route.start][route.end] = None
    for start, ends in lacking.items():
        text = f"has no train route to {listed(ends, 'or')}, though the layout allows one"
        yield advice(Topic.COVERAGE, start, text)
