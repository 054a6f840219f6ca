"""What must hold for an area to be loaded at all. It does not judge the route table's safety."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from itertools import pairwise
from unicodedata import is_normalized

from lzab.areas.validate.crossings import flaws_of_crossings
from lzab.areas.validate.d3 import flaws_of_operating_points, flaws_of_territory
from lzab.areas.validate.layout import flaws_of_joints, flaws_of_layout
from lzab.areas.validate.trackwork import flaws_of_trackwork
from lzab.areas.validate.undetected import flaws_of_undetected
from lzab.areas.validate.wiring import flaws_of_wiring
from lzab.model.area import Area
from lzab.model.elements import (
    Crossing,
    Drive,
    Element,
    Key,
    Line,
    Point,
    Section,
    SectionKind,
    Signal,
    SignalKind,
    Supply,
)
from lzab.model.errors import Flaw
from lzab.model.routes import Route, RouteKind

MAX_ELEMENTS = 200_000
MAX_NAME_LENGTH = 80
MAX_TIME_MS = 3_600_000
MAX_GRADIENT = 100
MAX_LENGTH_M = 1_000_000
MIN_LINE_SPEED_KMH = 10
MAX_LINE_SPEED_KMH = 200


def flaws_of(area: Area, *, laid: bool = True) -> list[Flaw]:
    """As many flaws as can be told at once. `laid` is false if the layout is known to be broken."""
    if flaws := list(flaws_of_operating_points(area)):
        return flaws  # the general rules would echo them, with advice that is wrong here
    flaws = _flaws_of_names(area)
    # Without these the layout cannot be walked, and its flaws would only be echoes.
    needed = [point.section for point in area.points.values()]
    needed += (name for line in area.lines.values() for name in line.sections or [""])
    laid = laid and all(name in area.sections for name in needed)
    if laid:
        broken = list(flaws_of_joints(area))
        misplaced = broken or list(flaws_of_layout(area))
        if not misplaced and (of_d3 := list(flaws_of_territory(area))):
            told = {flaw.subject for flaw in of_d3}
            return [*of_d3, *(flaw for flaw in flaws if flaw.subject not in told)]
        flaws += broken or [*misplaced, *flaws_of_trackwork(area)]
        laid = not broken
    if area.operating_points:
        if flaws or not laid:
            return flaws
        area = area.signalled
    flaws += flaws_of_undetected(area, laid)
    return [*flaws, *_compounds(area, laid=not flaws and laid), *flaws_of_crossings(area, laid)]


def flaws_of_name(name: str, at: str) -> Iterator[Flaw]:
    if not (0 < len(name) <= MAX_NAME_LENGTH and name.isprintable() and name == name.strip()):
        rule = f"1 to {MAX_NAME_LENGTH} printable characters, with no space at either end"
        yield Flaw(repr(name[: MAX_NAME_LENGTH + 1]), f"is not a name: a name is {rule}", at)
    elif not is_normalized("NFC", name):
        # It would look like the name that a dispatcher types, and not be equal to it.
        yield Flaw(ascii(name), "is not a name: type each letter and its accent as one", at)


def _flaws_of_names(area: Area) -> list[Flaw]:
    flaws = [*_naming(area), *flaws_of_wiring(area)]
    stations, keys = set(area.stations), {point.key for point in area.points.values()}
    for element in area.elements:
        flaws += (Flaw(element.name, text) for text in _element(area, element, stations))
        if isinstance(element, Key) and element.name not in keys:
            flaws.append(Flaw(element.name, "locks no point"))
    for route in area.table:
        flaws += (Flaw(f"route {route.name}", text) for text in _route(area, route))
    for name, value in asdict(area.timing).items():
        is_worked_out = name == "stopping_ms" and value is None
        if not (_is_time(value) or is_worked_out):
            flaws.append(Flaw("times", f"must give {name} as 1 to {MAX_TIME_MS} milliseconds"))
    return [*flaws, *_line_speed(area.line_speed_kmh), *_supplied_sections(area)]


def _line_speed(kmh: object) -> Iterator[Flaw]:
    if type(kmh) is not int or not MIN_LINE_SPEED_KMH <= kmh <= MAX_LINE_SPEED_KMH:
        yield Flaw("line speed", f"must be {MIN_LINE_SPEED_KMH} to {MAX_LINE_SPEED_KMH} whole km/h")


def _supplied_sections(area: Area) -> Iterator[Flaw]:
    supply_of: dict[str, str] = {}
    for supply in area.supplies.values():
        for name in supply.sections:
            if name in supply_of:
                yield Flaw(supply.name, f"names {name}, which is already fed by {supply_of[name]}")
            supply_of[name] = supply.name


def _is_time(value: object) -> bool:
    return type(value) is int and 0 < value <= MAX_TIME_MS


def _naming(area: Area) -> Iterator[Flaw]:
    if not area.stations or not area.sections:
        yield Flaw(area.name, "needs at least one station and one section")
    for name in ("now", "asdf"):
        if name in area.sections:
            yield Flaw(name, "cannot name a section, since it is a word that ends a command")
    # Alarms and refusals name elements and modules alike, so the two share one set of names.
    named = [*(e.name for e in area.elements), *(module.name for module in area.modules)]
    stations = [f"station {name}" for name in area.stations]
    for names in (named, stations, [f"route {route.name}" for route in area.table]):
        for name, count in Counter(names).items():
            if count > 1:
                yield Flaw(name, "is declared more than once")
    for name, at in (
        *((name, name) for name in (area.name, *area.by_name)),
        *zip(area.stations, stations, strict=True),
        *((module.bus, module.name) for module in area.modules),
        *((s.group, s.name) for s in area.signals.values() if s.group is not None),
    ):
        yield from flaws_of_name(name, at)


def _dangling(area: Area, kind: type[Element], names: Iterable[str | None]) -> Iterator[str]:
    for name in names:
        if name is None or isinstance(found := area.by_name.get(name), kind):
            continue
        text = f"names {name}, which is not a {kind.__name__.lower()} of this area"
        if kind is Section and isinstance(found, Point | Crossing):
            text += f": it is a {type(found).__name__.lower()}, whose section is {found.section}"
        elif found:
            text += f": it is a {type(found).__name__.lower()}"
        yield text


def _element(area: Area, element: Element, stations: set[str]) -> Iterator[str]:
    if element.station is not None and element.station not in stations:
        yield f"names {element.station}, which is not a station of this area"
    match element:
        case Section(length_m=length_m) if (
            type(length_m) is not int or not 0 < length_m <= MAX_LENGTH_M
        ):
            yield f"needs a length of 1 to {MAX_LENGTH_M} whole metres"
        case Section(gradient=gradient) if (
            type(gradient) is not int or abs(gradient) > MAX_GRADIENT
        ):
            yield f"needs a gradient of -{MAX_GRADIENT} to {MAX_GRADIENT} whole per mille"
        case Point():
            yield from _point(area, element)
        case Signal():
            yield from _signal(area, element)
        case Line() | Supply():
            yield from _dangling(area, Section, element.sections)
            if not element.sections:
                yield "has no sections"
        case Crossing():
            yield from _crossing(area, element)


def _crossing(area: Area, crossing: Crossing) -> Iterator[str]:
    if not _is_time(crossing.warning_ms):
        yield f"needs a warning time of 1 to {MAX_TIME_MS} milliseconds"
    if len(set(crossing.sections)) < len(crossing.sections):
        yield "names one section for two of its tracks"
    for track in crossing.by_track:
        left, right = track.approaches
        yield from _dangling(area, Section, (track.section, *left, *right))
        if track.section in left + right or set(left) & set(right):
            yield "has a section in more than one of its two approaches and its middle"


def _point(area: Area, point: Point) -> Iterator[str]:
    yield from _dangling(area, Section, (point.section, *(name for _, name in point.fouled_by)))
    yield from _dangling(area, Point, [point.coupled])
    yield from _dangling(area, Key, [point.key])
    has_key = point.key is not None or point.station in area.operating_points
    if (point.drive is Drive.HAND and not has_key) or (point.key and point.drive is not Drive.HAND):
        yield "must have a key if it is worked by hand, and only then"
    partner = area.points.get(point.coupled or "")
    is_slip = point.name in area.one_machine_slips  # its own rules say how its points are coupled
    if partner and not is_slip and (partner.coupled != point.name or partner is point):
        yield f"is coupled to {partner.name}, which is not coupled to it alone"
    if partner and point.drive is not Drive.MOTOR:
        yield "is coupled, but has no motor"
    if point.is_timed and point.drive is not Drive.MOTOR:
        yield "has no motor, so no travel time can stand in for its feedback"
    if point.is_timed and not _is_time(point.travel_ms):
        yield f"needs a travel time of 1 to {MAX_TIME_MS} milliseconds"
    if partner and point.is_timed and not partner.is_timed:
        text = f"has no feedback, but is coupled to {partner.name}, which has. One contact cannot "
        yield (
            text + f"prove two points: give {point.name} an input, or declare both without feedback"
        )
    if point.shares_output and point.coupled is None:
        yield "shares an output, so it must be coupled to a point that has its own"
    is_told_at_partner = partner and partner.coupled == point.name > partner.name
    if point.shares_output and partner and partner.shares_output and not is_told_at_partner:
        text = f"and {partner.name} both share an output, so neither has one. Declare only one "
        yield text + "of them so, and wire the other"


def _signal(area: Area, signal: Signal) -> Iterator[str]:
    yield from _dangling(area, Signal, [signal.repeats])
    if (signal.kind is SignalKind.DISTANT) != (signal.repeats is not None):
        yield "must repeat a main signal if it is a distant, and only then"
    if (main := area.signals.get(signal.repeats or "")) and not main.is_main:
        yield f"repeats {main.name}, which is not a main signal"
    if signal.station is not None and signal.kind is SignalKind.BLOCK:
        yield "is a block signal, so it cannot belong to a station"
    if signal.station is None and signal.kind not in (SignalKind.BLOCK, SignalKind.DISTANT):
        yield "belongs to no station: declare a station first"
    if signal.group and not signal.lamps:
        for other in area.signals.values():
            if other.group == signal.group and other.lamps:
                yield f"has no lamps, but is one mast with {other.name}, which has"


def _route(area: Area, route: Route) -> Iterator[str]:
    settings = (*route.points, *route.flank, *route.overlap_points)
    yield from _dangling(area, Signal, (route.start, route.end_signal))
    yield from _dangling(area, Section, (*route.sections, *route.overlap_sections))
    yield from _dangling(area, Point, (setting.point for setting in settings))
    yield from _dangling(area, Crossing, route.crossings)
    for name in route.conflicts:
        if name not in area.routes:
            yield f"conflicts with {name}, which is not a route"
    if not route.sections:
        yield "has no sections"
    for name, count in Counter((*route.sections, *route.overlap_sections)).items():
        if count > 1:
            yield f"names {name} more than once"
    start = area.signals.get(route.start)
    allowed = [
        SignalKind.EXIT,
        SignalKind.ENTRY if route.kind is RouteKind.TRAIN else SignalKind.SHUNT,
    ]
    if start and start.kind not in allowed:
        yield f"is a {route.kind} route, which cannot start at the {start.kind} signal {start.name}"
    if start and route.short_braking and not start.announces:
        yield f"is too short to brake in, so {start.name} must announce the next signal"
    wanted = dict(settings)
    for name, position in settings:
        coupled = area.points[name].coupled if name in area.points else None
        if wanted[name] is not position or wanted.get(coupled or name, position) is not position:
            yield f"needs {name}, or the point coupled to it, in both positions"


def _compounds(area: Area, laid: bool) -> Iterator[Flaw]:
    for compound in area.compounds:
        subject = "compound " + ", ".join(compound.routes)
        if missing := [name for name in compound.routes if name not in area.routes]:
            yield Flaw(subject, f"names {missing[0]}, which is not a route")
            continue
        parts = [area.routes[name] for name in compound.routes]
        if len(parts) < 2 or len({route.kind for route in parts}) > 1:
            yield Flaw(subject, "needs two or more routes of one kind")
        elif not all(
            follows(area, one, other) if laid else _may_follow(area, one, other)
            for one, other in pairwise(parts)
        ):
            yield Flaw(subject, "has a route that does not start where the one before it ends")


def follows(area: Area, route: Route, onward: Route) -> bool:
    """Block signals work by themselves, so a departure may be followed by the next entry."""
    if route.end_signal == onward.start:
        return True
    if route.kind is not RouteKind.TRAIN or route.end not in area.line_of:
        return False
    entries = area.entries[area.line_of[route.end].name]
    return onward.start in entries and onward.start != area.consent_for(route)


def _may_follow(area: Area, route: Route, onward: Route) -> bool:
    """As far as can be told in an area with other flaws."""
    ends = (area.sections.get(name) for name in route.sections[-1:])
    on_line = any(section and section.kind is SectionKind.LINE for section in ends)
    return on_line or route.end_signal == onward.start
