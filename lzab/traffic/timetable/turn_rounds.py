"""What each train's vehicles do next: turn round, split, join, or wait for the next day."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from lzab.model.area import Area
from lzab.model.errors import InputError, one_line
from lzab.model.timetable import Service
from lzab.traffic.route_setting.vehicle_diagrams import end_s, start_s
from lzab.traffic.timetable.calls import LONGEST_NIGHT_GAP_S, later
from lzab.traffic.timetable.times import DAY_S, time_text

LONGEST_STABLING_S = 16 * 3600
"""A train that leaves before its vehicles arrive does so the next day, if they wait no longer."""


def linked(
    today: Sequence[Service], tomorrow: Sequence[Service] | None, area: Area
) -> tuple[Service, ...]:
    """In the order of their departures. `tomorrow` is None if every day is the same.

    Each comes with all that its Becomes names in `detaches`, whichever days those run on.
    """
    services = {service.number: service for service in today}
    next_day = services if tomorrow is None else {each.number: each for each in tomorrow}
    links = {n: [then for then in s.detaches if then in services] for n, s in services.items()}
    nights = {
        service.number: [
            then
            for then in service.detaches
            if then in next_day and _wait_s(service, next_day[then], DAY_S) <= LONGEST_STABLING_S
            if _wait_s(service, services.get(then, next_day[then])) < 0
        ]
        for service in today
    }
    for number, thens in nights.items():
        for then in list(thens):
            # A train that follows soon after midnight is a part of this day, unless it began it.
            is_soon = _wait_s(services[number], next_day[then], DAY_S) <= LONGEST_NIGHT_GAP_S
            if tomorrow is None and is_soon and not _leads_to(links, then, number):
                thens.remove(then)
            elif then in links[number]:
                links[number].remove(then)
    sources = _sources(services, links)
    try:
        order = list(TopologicalSorter(sources).static_order())
    except CycleError as error:
        number, then = error.args[1][:2]
        cause = "which comes round to it again: end the day's last run"
        raise _bad_turn(services[number], then, cause) from error
    for number in order:
        for source in list(sources[number]):
            # The source may have been moved past midnight just now.
            wait_s = _wait_s(services[source], services[number], DAY_S)
            if tomorrow is None and LONGEST_NIGHT_GAP_S < wait_s <= LONGEST_STABLING_S:
                sources[number].remove(source)
                links[source].remove(number)
                nights[source].append(number)
                continue
            services[number] = _after(services[source], services[number], area, tomorrow is None)
    for number in order:
        service = services[number]
        for then in nights[number]:
            _check_place(service, next_day[then], area)
        onward = sorted(links[number], key=lambda then: start_s(services[then]))
        parts = sorted(sources[number], key=lambda source: end_s(services[source]))
        _check_coupling(service, [services[then] for then in onward], services, sources)
        services[number] = replace(
            service,
            becomes=onward[0] if onward else None,
            detaches=tuple(onward[1:]),
            formed_of=tuple(parts) if parts[1:] else (),
            overnight=tuple(nights[number]),
        )
    return tuple(sorted(services.values(), key=start_s))


def check_known(services: Sequence[Service]) -> None:
    numbers = {service.number for service in services}
    for service in services:
        for then in service.detaches:
            if then not in numbers:
                raise _bad_turn(service, then, "which is not in the timetable")


def _sources(numbers: Iterable[str], links: Mapping[str, list[str]]) -> dict[str, list[str]]:
    sources: dict[str, list[str]] = defaultdict(list, {number: [] for number in numbers})
    for number, thens in links.items():
        for then in thens:
            sources[then].append(number)
    return sources


def _leads_to(links: Mapping[str, list[str]], start: str, goal: str) -> bool:
    seen, fresh = {start}, [start]
    while fresh:
        onward = set(links[fresh.pop()]) - seen
        fresh += onward
        seen |= onward
    return goal in seen


def _wait_s(service: Service, successor: Service, later_s: int = 0) -> int:
    return start_s(successor) + later_s - end_s(service)


def _check_place(service: Service, successor: Service, area: Area) -> None:
    end, start, then = service.calls[-1], successor.calls[0], successor.number
    if end.place not in area.stations:
        raise _bad_turn(service, then, "but it leaves the area")
    if end.place != start.place:
        raise _bad_turn(service, then, f"which starts at {start.place}, not at {end.place}")
    if end.track and start.track and end.track != start.track:
        raise _bad_turn(service, then, f"which starts on {start.track}, not on {end.track}")


def _after(service: Service, successor: Service, area: Area, may_move: bool) -> Service:
    """Moved to the next day, if it follows over midnight."""
    _check_place(service, successor, area)
    if _wait_s(service, successor) >= 0:
        return successor
    if not (may_move and 0 <= _wait_s(service, successor, DAY_S) <= LONGEST_NIGHT_GAP_S):
        leaves, arrives = time_text(start_s(successor)), time_text(end_s(service))
        cause = f"which leaves at {leaves}, before the arrival at {arrives}"
        raise _bad_turn(service, successor.number, cause)
    return replace(successor, calls=tuple(map(later, successor.calls)))


def _check_coupling(
    service: Service,
    onward: Sequence[Service],
    services: Mapping[str, Service],
    sources: Mapping[str, list[str]],
) -> None:
    for successor in onward:
        others = [number for number in sources[successor.number] if number != service.number]
        if others and onward[1:]:
            cause = f"and so does {others[0]}: trains cannot both split and join in one stop"
            raise _bad_turn(service, successor.number, cause)
        if not (others or onward[1:]):
            continue
        calls = [service.calls[-1], *(services[number].calls[-1] for number in others)]
        calls += [each.calls[0] for each in onward]
        if len({call.track for call in calls} - {None}) > 1 or any(c.shunts for c in calls):
            cause = "but trains split and join on one track, with no Shunts in that stop"
            raise _bad_turn(service, successor.number, cause)


def _bad_turn(service: Service, then: str, cause: str) -> InputError:
    text = f"train {service.number} becomes {then}, {cause}"
    return InputError(one_line(f"{service.calls[-1].origin}: {text}"))
