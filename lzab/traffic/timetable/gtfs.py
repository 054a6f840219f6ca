"""The trains of a GTFS feed that call in the area, cut down to it."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from itertools import pairwise
from math import ceil
from pathlib import Path
from typing import NamedTuple, TypeVar

from lzab.model.errors import InputError, one_line
from lzab.traffic.network import Network
from lzab.traffic.timetable.gtfs_files import Feed, FeedRow
from lzab.traffic.timetable.headings import Column, key_of
from lzab.traffic.timetable.names import Names, short_name
from lzab.traffic.timetable.rows import TimetableRow, TrainRows, train_title
from lzab.traffic.timetable.times import time_text

MAX_KEPT_STOP_TIMES = 500_000
"""Of the trains that call in the area on the days that are read."""
_RAIL = {0, 1, 2, 5, 7, 12, *range(100, 118), *range(400, 406), *range(900, 907)}
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_TIME = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
_EDGE_M_PER_MINUTE = 1000
_LISTED = 12
_V = TypeVar("_V")


class _Stop(NamedTuple):
    name: str
    place: str | None
    track: str | None


class _StopTime(NamedTuple):
    row: FeedRow
    stop: _Stop
    arrival_s: int
    departure_s: int


def gtfs_trains(
    path: Path, network: Network, days: Sequence[date]
) -> tuple[list[list[TrainRows]], tuple[str, ...]]:
    """For each of the days, with a note on the stops that are left out."""
    feed = Feed(path)
    stops = _stops(feed, network)
    if not any(stop.place for stop in stops.values()):
        places = ", ".join(network.places[:_LISTED])
        raise InputError(one_line(f"{path}: no stop in stops.txt is named like one of {places}"))
    trips, trip_days = _trips(feed, days)
    times = _stop_times(feed, trips, trip_days, stops)
    for row in feed.rows("frequencies.txt", "trip_id") if feed.has("frequencies.txt") else ():
        if row("trip_id") in times:
            raise row.error("a trip that repeats has no train numbers: give each run its own trip")
    links, notes = _linked_trips(feed, times, network)
    daily = []
    for day in days:
        running = (trip for trip in times if day in trip_days[trip])
        in_order = sorted(running, key=lambda trip: times[trip][0].departure_s)
        trains = {trip: _train(trips[trip], times[trip], network) for trip in in_order}
        for trip, thens in (_blocks(trains, trips, times, network) | links).items():
            if trip in trains and thens:
                numbers = dict.fromkeys(_title(trips[then])[1] for then in thens)
                trains[trip].rows[0].cells[Column.BECOMES] = " + ".join(numbers)
        daily.append(list(trains.values()))
    return daily, (*notes, *_left_out(path, times))


def _left_out(path: Path, times: Mapping[str, Sequence[_StopTime]]) -> Iterator[str]:
    """Stops within the area come first, since one may be a station under another name."""
    within, unknown = set(), set()
    for own in times.values():
        inside = [index for index, each in enumerate(own) if each.stop.place]
        within |= {t.stop.name for t in own[inside[0] : inside[-1]] if not t.stop.place}
        unknown |= {t.stop.name for t in own if not t.stop.place}
    for names, what in (
        (within, "trains run through these stops, which the area lacks or names otherwise"),
        (unknown - within, "these stops are not in the area, and are left out"),
    ):
        if names:
            listed = ", ".join(sorted(names)[:_LISTED]) + ", ..." * (len(names) > _LISTED)
            yield one_line(f"{path}: {what}: {listed}")


def _by_id(feed: Feed, name: str, key: str, *needed: str) -> Iterator[tuple[str, FeedRow]]:
    seen = set()
    for row in feed.rows(name, key, *needed):
        if row(key) in seen:
            raise row.error(f"the {key} {row(key)!r} is there twice")
        seen.add(row(key))
        yield row(key), row


def _stops(feed: Feed, network: Network) -> dict[str, _Stop]:
    """A platform takes its station's place. Its code counts only if a track has just that name."""
    names, stops, below = Names(network), {}, {}
    for key, row in _by_id(feed, "stops.txt", "stop_id", "stop_name"):
        try:
            stops[key] = _Stop(row("stop_name"), names.exact_place(row("stop_name")), None)
        except ValueError as error:
            raise row.error(str(error)) from error
        below[key] = row.origin, row("parent_station"), row("platform_code")
    for key, (origin, parent, code) in below.items():
        if parent and parent not in stops:
            raise FeedRow(origin, {}).error(f"the parent_station {parent!r} is not in stops.txt")
        place = stops[key].place or (stops[parent].place if parent else None)
        track = next((t for t in network.tracks(place or "") if code == short_name(t)), None)
        stops[key] = stops[key]._replace(place=place, track=track)
    return stops


def _service_days(feed: Feed, days: Sequence[date]) -> dict[str, set[date]]:
    found: dict[str, set[date]] = {}
    if feed.has("calendar.txt") or not feed.has("calendar_dates.txt"):
        needed = (*_WEEKDAYS, "start_date", "end_date")
        for key, row in _by_id(feed, "calendar.txt", "service_id", *needed):
            first, last = _date(row, "start_date"), _date(row, "end_date")
            week = [_choice(row, name, "0", "1") == "1" for name in _WEEKDAYS]
            found[key] = {day for day in days if first <= day <= last and week[day.weekday()]}
    if feed.has("calendar_dates.txt"):
        for row in feed.rows("calendar_dates.txt", "service_id", "date", "exception_type"):
            if not row("service_id"):
                raise row.error("the row has no service_id")
            own, day = found.setdefault(row("service_id"), set()), _date(row, "date")
            if _choice(row, "exception_type", "1", "2") == "2":
                own.discard(day)
            elif day in days:
                own.add(day)
    return found


def _trips(feed: Feed, days: Sequence[date]) -> tuple[dict[str, FeedRow], dict[str, set[date]]]:
    """The trains that run on one of the days, and the days of every trip. A bus has none."""
    routes = _by_id(feed, "routes.txt", "route_id", "route_type")
    on_rails = {key: _number(row, "route_type") in _RAIL for key, row in routes}
    service_days, trips, trip_days = _service_days(feed, days), {}, {}
    for key, row in _by_id(feed, "trips.txt", "trip_id", "route_id", "service_id"):
        own = _known(row, "service_id", service_days, "calendar.txt or calendar_dates.txt")
        trip_days[key] = own if _known(row, "route_id", on_rails, "routes.txt") else set()
        if trip_days[key]:
            trips[key] = row
    return trips, trip_days


def _stop_times(
    feed: Feed,
    trips: Mapping[str, FeedRow],
    trip_days: Mapping[str, set[date]],
    stops: Mapping[str, _Stop],
) -> dict[str, list[_StopTime]]:
    """The file is read twice, so that only the trips that call in the area are kept."""
    table = ("stop_times.txt", "trip_id", "arrival_time", "departure_time", "stop_id")
    rows: dict[str, dict[int, FeedRow]] = {}
    for row in feed.rows(*table, "stop_sequence"):
        runs = _known(row, "trip_id", trip_days, "trips.txt")
        if runs and _known(row, "stop_id", stops, "stops.txt").place:
            rows[row("trip_id")] = {}
    for count, row in enumerate(row for row in feed.rows(*table) if row("trip_id") in rows):
        if count >= MAX_KEPT_STOP_TIMES:
            raise row.error(f"the area's trains may have {MAX_KEPT_STOP_TIMES} stop times at most")
        if rows[row("trip_id")].setdefault(_number(row, "stop_sequence"), row) is not row:
            raise row.error(f"the trip has the stop_sequence {row('stop_sequence')} twice")
    return {
        trip: _timed([own[index] for index in sorted(own)], stops)
        for trip, own in rows.items()
        if trip in trips
    }


def _timed(rows: Sequence[FeedRow], stops: Mapping[str, _Stop]) -> list[_StopTime]:
    """Stops with no time are spread evenly between their neighbours, as GTFS asks."""
    times = [
        [_seconds(row, column) for column in ("arrival_time", "departure_time") if row(column)]
        for row in rows
    ]
    for index in (0, -1):
        if not times[index]:
            raise rows[index].error("a trip's first and last stops need a time")
    for low, high in pairwise([index for index, own in enumerate(times) if own]):
        from_s, until_s = times[low][-1], times[high][0]
        if not from_s <= until_s <= times[high][-1]:
            raise rows[high].error(f"its times do not follow {time_text(from_s)} in order")
        for index in range(low + 1, high):
            times[index] = [from_s + (until_s - from_s) * (index - low) // (high - low)]
    return [
        _StopTime(row, stops[row("stop_id")], own[0], own[-1])
        for row, own in zip(rows, times, strict=True)
    ]


def _title(trip: FeedRow) -> tuple[str, str]:
    """With the number in it."""
    title = trip("trip_short_name") or trip("trip_id")
    try:
        return title, train_title(title).number
    except ValueError as error:
        raise trip.error(f"{error}: give it under trip_short_name") from error


def _train(trip: FeedRow, times: Sequence[_StopTime], network: Network) -> TrainRows:
    title, number = _title(trip)
    inside = [index for index, each in enumerate(times) if each.stop.place]
    own = [times[index] for index in inside]
    own[:0] = _edge(times[inside[0] :: -1], network, -1)
    own += _edge(times[inside[-1] :], network, 1)
    rows = [TimetableRow(trip.origin, {Column.TRAIN: title}).checked({})]
    for index, (row, stop, arrival_s, departure_s) in enumerate(own):
        kinds = {_choice(row, c, "", "0", "1", "2", "3") for c in ("pickup_type", "drop_off_type")}
        is_edge = stop.place in network.edges
        mark = "x " * bool(kinds & {"2", "3"} and not is_edge)
        cells = {Column.STATION: stop.place or ""}
        if index:
            cells[Column.ARRIVAL] = mark + time_text(arrival_s)
        if index < len(own) - 1:
            cells[Column.DEPARTURE] = mark + time_text(departure_s)
        if stop.track:
            cells[Column.TRACK] = stop.track
        stops = kinds != {"1"} or arrival_s != departure_s
        if stops or stop.place in network.places or index in (0, len(own) - 1):
            rows.append(TimetableRow(row.origin, cells, stops=stops))
    return TrainRows(number, rows)


def _edge(outward: Sequence[_StopTime], network: Network, sign: int) -> list[_StopTime]:
    """Where a train crosses the area's edge. It gets its outermost call, and those beyond that."""
    last, *beyond = outward
    place = last.stop.place or ""
    if not beyond or place in network.edges:
        return []
    is_station = place in network.places
    near = [e for e in network.edges if is_station and e in network.neighbours(place)]
    on_halt = [e for e in network.edges if place in network.halts_on(network.legs_from(e)[0])]
    edges = {network.edge_for(e, inward=sign < 0) for e in on_halt or near or network.edges}
    names = [key_of(each.stop.name) for each in beyond]
    found = [edge for edge in edges if _is_named_after(edge, names, network)] or sorted(edges)
    if len(found) != 1:
        cause = f"{beyond[0].stop.name!r} is not in the area"
        cure = f"rename that stop to its line, {' or '.join(sorted(found)[:_LISTED])}"
        raise beyond[0].row.error(f"{cause}: {cure}" if found else f"{cause}, which has no edge")
    edge = found[0]
    way = network.way(edge, place if is_station else network.ends(edge)[0])
    minutes = ceil(sum(network.distance_m(*pair) for pair in pairwise(way)) / _EDGE_M_PER_MINUTE)
    if sign < 0:
        time_s = max(last.arrival_s - minutes * 60, beyond[0].departure_s)
    else:
        time_s = min(last.departure_s + minutes * 60, beyond[0].arrival_s)
    return [_StopTime(beyond[0].row, _Stop(edge, edge, None), time_s, time_s)]


def _is_named_after(edge: str, stops: Sequence[str], network: Network) -> bool:
    """As Ho-Ja is after Horka. The part that stands for the area's own station tells nothing."""
    double = network.double_edges.get(edge)
    parts = map(key_of, re.split("[-\u2013]", double.name if double else edge))
    own = key_of(network.ends(edge)[0])
    telling = tuple(part for part in parts if len(part) > 1 and not own.startswith(part))
    return any(stop.startswith(telling) for stop in stops)


def _blocks(
    trains: Mapping[str, TrainRows],
    trips: Mapping[str, FeedRow],
    times: Mapping[str, Sequence[_StopTime]],
    network: Network,
) -> dict[str, list[str]]:
    """A block is the trips of one set of vehicles, in the order of their times."""
    blocks: dict[str, list[str]] = defaultdict(list)
    for trip in trains:
        blocks[trips[trip]("block_id")].append(trip)
    blocks.pop("", None)
    pairs = (pair for block in blocks.values() for pair in pairwise(block))
    return {one: [then] for one, then in pairs if _can_turn(times[one], times[then], network)}


def _linked_trips(
    feed: Feed, times: Mapping[str, Sequence[_StopTime]], network: Network
) -> tuple[dict[str, list[str]], list[str]]:
    """Transfers of types 4 and 5 stay with the vehicles, and overrule the blocks. With notes."""
    links: dict[str, list[str]] = {}
    notes = []
    for row in feed.rows("transfers.txt") if feed.has("transfers.txt") else ():
        one, then = row("from_trip_id"), row("to_trip_id")
        if row("transfer_type") not in ("4", "5") or one not in times or then not in times:
            continue
        thens = links.setdefault(one, [])
        if _can_turn(times[one], times[then], network):
            thens.append(then)
        elif times[one][-1].stop.place in network.area.stations:
            cause = f"{then!r} does not start from the station and track where {one!r} ends"
            notes.append(str(row.error(f"the transfer is ignored, since {cause}")))
    return links, notes[:_LISTED]


def _can_turn(one: Sequence[_StopTime], then: Sequence[_StopTime], network: Network) -> bool:
    end, start = one[-1].stop, then[0].stop
    same_track = len({end.track, start.track} - {None}) < 2
    return end.place == start.place in network.area.stations and same_track


def _known(row: FeedRow, column: str, known: Mapping[str, _V], table: str) -> _V:
    if (key := row(column)) not in known:
        raise row.error(f"the {column} {key!r} is not in {table}")
    return known[key]


def _choice(row: FeedRow, column: str, *choices: str) -> str:
    if row(column) not in choices:
        raise row.error(f"the {column} {row(column)!r} is not {' or '.join(filter(None, choices))}")
    return row(column)


def _number(row: FeedRow, column: str) -> int:
    if not re.fullmatch("[0-9]{1,12}", row(column)):
        raise row.error(f"the {column} {row(column)!r} is not a whole number")
    return int(row(column))


def _date(row: FeedRow, column: str) -> date:
    with suppress(ValueError):
        return date.fromisoformat(row(column))
    raise row.error(f"the {column} {row(column)!r} is not a date like 20260301")


def _seconds(row: FeedRow, column: str) -> int:
    if not (found := _TIME.fullmatch(row(column))):
        raise row.error(f"the {column} {row(column)!r} is not a time like 07:05:00")
    return int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3] or 0)
