"""The few lines that open the report: what needs attention, the most important first."""

from collections.abc import Iterable, Iterator

from lzab.hjop.importer import Imported
from lzab.hjop.report import NoteTopic
from lzab.hjop.wiring import UNWIRED_BUS
from lzab.model.area import Area
from lzab.model.routes import Route

_NAMES_SHOWN = 3


def summary(imported: Imported) -> Iterator[str]:
    """One line for each kind of trouble, however large the layout is."""
    area = imported.area

    def about(topic: NoteTopic, advice: str) -> Iterator[str]:
        names = [note.name for note in imported.notes if note.topic is topic]
        if names:
            yield f"{topic.value}: {_some(names)}. {advice}"

    if any(note.topic is NoteTopic.CUT for note in imported.notes):
        yield "A file may be cut short: compare the counts at the end with hJOP's before you go on."
    yield from about(NoteTopic.UNDETECTED, "They count as occupied until you fit detectors.")
    yield from about(NoteTopic.UNSUPERVISED, "Signals clear without them: secure them yourself.")
    yield from _waiting(area)
    yield from about(NoteTopic.UNWIRED, "Mend their addresses in hJOP and import again.")
    yield from about(NoteTopic.UNDRIVEN, "They stay as mtb-daemon's outputsSafe sets them.")
    yield from about(NoteTopic.UNSAFE, "Mend what is listed below in hJOP and import again.")
    if errors := imported.errors:
        yield (
            f"Errors that lzab check finds: {_some(e.subject for e in errors)}. Mend them first."
            " Until then lzab serve refuses the area."
        )
    if imported.errors and any(module.has_bits for module in area.modules):
        yield "Leaving routes out would not mend those errors, so they were kept."
    yield from about(NoteTopic.UNFINISHED, "Mend these in hJOP and import again.")
    if not imported.route_count:
        yield f"hJOP has no routes. Derived from the layout instead: {len(area.table)}."
    elif imported.route_count > len(area.table) or imported.compound_count > len(area.compounds):
        yield (
            f"Routes left out: {imported.route_count - len(area.table)} of {imported.route_count},"
            f" and {imported.compound_count - len(area.compounds)} of {imported.compound_count}"
            " compound routes."
        )
    if area.inferred:
        yield "Track with no panel was inferred: check its flank protection and fouling yourself."
    if area.supplies:
        yield (
            f"Supplies: {_some(area.supplies)}. Switch each off once, and see that lzab raises its"
            " alarm. If that is the wrong way round, swap on and off in the area file."
        )
    yield from about(NoteTopic.REWIRED, "See below before you connect them.")
    yield from about(NoteTopic.WEAKENED, "lzab cannot notice their faults.")


def _waiting(area: Area) -> Iterator[str]:
    modules = area.modules_on.get(UNWIRED_BUS, ())
    if not (unknown := {n for m in modules for n in (*m.input_elements, *m.output_elements)}):
        return
    count = len(unknown)
    unknown.update(n for s in area.supplies.values() if s.name in unknown for n in s.sections)

    def needs(route: Route) -> Iterator[str | None]:
        yield from (*route.sections, *route.crossings)
        for setting in (*route.points, *route.flank):
            yield from (*area.coupled_points(setting.point), area.points[setting.point].key)

    waiting = sum(not unknown.isdisjoint(needs(route)) for route in area.table)
    yield (
        f"Elements on the bus {UNWIRED_BUS}, which is not connected: {count}. They stay unknown,"
        f" with an alarm. Routes that need them: {waiting} of {len(area.table)}."
    )


def _some(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    more = len(distinct) - _NAMES_SHOWN
    return ", ".join(distinct[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")
