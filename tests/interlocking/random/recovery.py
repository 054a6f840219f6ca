"""After the storm: the way back to normal working, and the proof that it has been found."""

from math import ceil

from lzab.model.aspects import Meaning
from lzab.sim.soak.random_actions import route_words
from lzab.sim.soak.recovery import stuck_sections, undoing


def throwing_s(area):
    """Long enough to throw every point. Those with no feedback move one after another."""
    detected_s = area.timing.deck_ms // 1000 if area.decks else 5
    return detected_s + sum(
        1 + ceil(p.travel_ms / 1000) for p in area.points.values() if p.is_timed
    )


def recover(log):
    """With the desk's commands alone, and one wait for the longest delay."""
    timing = log.area.timing
    log.do("queue", "clear")
    log.do("wait", timing.point_ms // 1000 + throwing_s(log.area))
    for words in undoing(log.area, log.now):
        log.attempt(*words)
    for name in stuck_sections(log.now):
        log.attempt("release", name, "asdf")
    log.do("wait", (timing.release_ms + timing.overlap_ms) // 1000 + 5)
    assert stuck_sections(log.now) == []
    for name, view in sorted(log.now.points.items()):
        if view.position is None and name not in log.area.deck_of:
            log.do("point", name, "plus")
    for deck in log.area.decks.values():
        if any(log.now.points[name].position is None for name in deck.roads):
            log.do("point", next(iter(deck.roads)), "minus")
    log.do("wait", throwing_s(log.area))
    log.do("ack")
    now = log.now
    assert now.countdowns == ()
    detected = {n: view for n, view in now.sections.items() if log.area.sections[n].detected}
    assert [n for n, view in detected.items() if view.trains or view.kept_clear] == []
    assert [n for n, view in now.points.items() if view.locked or not view.position] == []
    assert [n for n, view in now.crossings.items() if view.barriers != "open"] == []


def prove_route(log, route):
    """Its signal must really clear, in the field."""
    area = log.area
    if entry := area.consent_for(route):
        line = area.line_of[entry].name
        log.do("consent", entry, "out")
        log.until(lambda: log.now.lines[line].out == entry, 10, f"consent for {route.name}")
    log.do(*route_words((route,)))
    for name in route.crossings:
        log.do("crossing", name, "close")
    aspects, limit_s = log.sim.field.aspects, 40 + throwing_s(area)
    if route.kind == "train" and not area.sections[route.end].detected:  # rule 40
        log.do("wait", limit_s)
        log.do("call-on", route.start, "asdf")
    log.until(lambda: aspects[route.start].meaning is not Meaning.STOP, limit_s, route.name)
    log.do("cancel", route.start)
    for name in route.crossings:
        log.do("crossing", name, "auto")
    # Rule 40: a siding with no detection may lie behind the signal, and then counts as an approach.
    may_wait = not all(section.detected for section in area.sections.values())
    limit_s = 10 + may_wait * area.timing.cancel_train_ms // 1000
    log.until(lambda: not stuck_sections(log.now), limit_s, f"cancelling {route.name}")
    log.do("expect", "no-alarm")
