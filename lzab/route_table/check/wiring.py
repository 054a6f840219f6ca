"""What the wiring cannot do: when the computer dies, when a board resets, and for lack of lamps."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from lzab.model.area import Area
from lzab.model.aspects import SHUNT, Aspect, Meaning, Speed
from lzab.model.elements import Crossing, Element, Key, Point, Position, Signal
from lzab.model.routes import Route, RouteKind
from lzab.model.wiring import Bit, Means, Module, Pin
from lzab.route_table.check.findings import Finding, Topic, advice, listed

_RESET = "whenever its board resets (on MTB, also when lzab stops)"


def limits_of_wiring(area: Area) -> Iterator[Finding]:
    for module in area.modules:
        if module.watchdog_ms is None and (kept := _kept(area, module)):
            text = f"has no watchdog. If the computer dies or the bus is cut, {kept}"
            yield advice(Topic.EQUIPMENT, module.name, text)
        for name, pins in _contacts(area, module).items():
            if len(pins) > len(set(pins)):
                text = "one input gives both positions, so it may be trusted before it has arrived"
                yield advice(Topic.EQUIPMENT, name, f"weakens protection: {text}")
        for names in _shared_detectors(area, module):
            text = f"shares its input with {listed(names[1:])}, so they cannot be told apart"
            yield advice(Topic.EQUIPMENT, names[0], text)
    for name, bits in area.output_bits.items():
        module = area.output_module[name]
        is_request = name in area.deck_of and [bit.means for bit in bits] == [Means.MINUS]
        if is_request and not module.is_made_by_reset(bits[0]):
            continue  # a reset only ends it
        for text in _at_zero(area.by_name[name], module, bits):
            yield advice(Topic.EQUIPMENT, name, f"weakens protection: {text}")
    for name, shown in area.limited_aspects.items():
        for text in _lamps(area, area.signals[name], shown):
            yield advice(Topic.EQUIPMENT, name, text)


def _kept(area: Area, module: Module) -> str:
    signals, crossings = (
        [name for name in module.output_elements if name in kind]
        for kind in (area.signals, area.crossings)
    )
    texts = [f"{listed(signals)} may stay at proceed"] if signals else []
    texts += [f"{listed(crossings)} may stay open"] if crossings else []
    return ", and ".join(texts)


def _contacts(area: Area, module: Module) -> dict[str, list[Pin]]:
    pins = defaultdict(list)
    for bit in module.input_bits:
        if bit.element in area.points:
            pins[bit.element].append(bit.pin)
    return pins


def _shared_detectors(area: Area, module: Module) -> Iterator[list[str]]:
    readers: dict[Pin, dict[str, None]] = defaultdict(dict)
    for bit in module.input_bits:
        readers[bit.pin][bit.element] = None
    shared = (names for names in readers.values() if len(names) > 1)
    return (list(names) for names in shared if not names.keys() <= area.points.keys())


def _at_zero(element: Element, module: Module, bits: Sequence[Bit]) -> Iterator[str]:
    """What happens when all its outputs are 0."""
    made = [bit.means for bit in bits if module.is_made_by_reset(bit)]
    warnings = sum(bit.means is Means.WARNING for bit in bits)
    when = _RESET
    if module.watchdog_ms:
        when = "whenever its board resets or its watchdog acts, as after a fault on the bus"
    match element:
        case Point() if len(bits) == 1:
            own = Position(bits[0].means)
            yield f"it moves to {own if made else own.other} {when}, even under a train"
        case Point() if made:
            yield f"it is driven to {listed(made)} {when}, even under a train"
        case Crossing() if Means.OPEN in made or made.count(Means.WARNING) < warnings:
            yield f"it stops warning {when}. Wire an output that means open"
        case Key() if bool(made) == (bits[0].means is Means.RELEASED):
            yield f"it is released {when}. Wire an output that means released"
        case Signal() if lit := [means for means in made if means is not Means.RED]:
            yield f"its {listed(lit)} output is on {when}"
        case Signal():
            for aspect, code in (pair for bit in bits for pair in bit.codes):
                if code == 0 and aspect != str(element.rest):
                    yield f"it shows {aspect} {when}"


def _lamps(area: Area, signal: Signal, shown: frozenset[Aspect]) -> Iterator[str]:
    routes = [parts[0] for parts in area.itineraries.get(signal.name, ()) if len(parts) == 1]
    aspects = {route.name: _possible(area, route, shown) for route in routes}
    if never := [name for name, possible in aspects.items() if not possible]:
        yield (
            f"lacks the lamps for {listed(never)}, and stays at stop for that. If it has one lamp"
            ' for every train route, that output means "proceed"'
        )
    late = [name for name, own in aspects.items() if own and all(aspect.ahead for aspect in own)]
    if late and signal.announces:
        yield f"cannot warn, so it clears for {listed(late)} only while the next signal is clear"
    if not routes and shown == {signal.rest}:
        yield f"can show nothing but {signal.rest}"


def _possible(area: Area, route: Route, shown: frozenset[Aspect]) -> list[Aspect]:
    if route.kind is RouteKind.SHUNT:
        return [SHUNT] if SHUNT in shown else []
    leads_on = route.end_signal or route.end in area.line_of
    return [
        aspect
        for aspect in shown
        if aspect.meaning is Meaning.PROCEED and aspect.speed <= route.speed
        if (leads_on or not aspect.ahead)
        and aspect.repeated == (route.short_braking and aspect.ahead < Speed.LINE)
    ]
