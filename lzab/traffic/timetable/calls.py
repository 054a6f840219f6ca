"""One train's rows as its calls."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice, pairwise, product

from lzab.model.errors import InputError, one_line
from lzab.model.timetable import DWELL_S, Call
from lzab.traffic.courses import Course, costed_course, laps, legs_between, straight_on
from lzab.traffic.network import Leg, Network
from lzab.traffic.timetable.columns import VERSION_ROW
from lzab.traffic.timetable.halts import evenly_timed, with_halts
from lzab.traffic.timetable.headings import Column
from lzab.traffic.timetable.names import Names
from lzab.traffic.timetable.rows import TimetableRow
from lzab.traffic.timetable.times import DAY_S, TimeReader, time_text, without_request_mark

LONGEST_NIGHT_GAP_S = 4 * 3600
"""A time that goes back is the next day's only if it then follows this soon. Else it is a slip."""
MAX_SHUNTS = 20
"""In one stop."""
MAX_LAPS = 100
"""In one row."""
_REQUEST_STOP = re.compile(r"^[x\u00d7] | [x\u00d7]$")
_NO_TURN = ", or only halts between them: no train turns round on the line"
_NO_LAP = ". A lap needs a line that leads back there, and not only the station's own tracks"


class CallReader:
    def __init__(self, network: Network, times: TimeReader) -> None:
        self._network, self._times, self._names = network, times, Names(network)

    def calls(self, number: str, records: Sequence[TimetableRow]) -> tuple[Call, ...]:
        if len(records) < 2:
            raise records[0].error(f"train {number} needs a row for its start and one for its end")
        network, options = self._network, []
        for index, record in enumerate(records):
            with _blamed_on(record.origin, number):
                if Column.STATION not in record.cells:
                    raise ValueError("the row has no station")
                places = self._names.places(self._station(record))
            best = network.edge_for(places[0], inward=index == 0)
            places = tuple(sorted(places, key=lambda place: place != best))
            options.append(places if index in (0, len(records) - 1) else places[:1])
        # On a double line to the edge it takes the usual track, unless the other fits better.
        found, errors = [], []
        for places in product(*options):
            try:
                found.append(self._calls(number, records, places))
            except InputError as error:
                errors.append(error)
        if not found:
            raise errors[0]
        return min(found, key=lambda c: costed_course(c, network)[0]) if found[1:] else found[0]

    def _station(self, record: TimetableRow) -> str:
        """Without the mark of a request stop."""
        text = record.cells[Column.STATION]
        is_marked = _REQUEST_STOP.search(text) and not self._names.exact_place(text)
        return _REQUEST_STOP.sub("", text) if is_marked else text

    def _calls(
        self, number: str, records: Sequence[TimetableRow], places: Sequence[str]
    ) -> tuple[Call, ...]:
        calls: list[Call] = []
        halts: list[Call] = []
        latest_s, left = 0, records[0]
        for index, (record, place) in enumerate(zip(records, places, strict=True)):
            with _blamed_on(record.origin, number):
                call = self._call(record, place, latest_s, index == 0, index == len(records) - 1)
                latest_s = call.departure_s or 0
                if place in self._names.halts:
                    halts.append(call)
                    continue
                if calls:
                    calls[-1:] = run = self._run(number, calls[-1], left, halts, call)
                    self._check_directions((*run, call))
            calls.append(call)
            halts, left = [], record
        return tuple(calls)

    def _check_directions(self, calls: Sequence[Call]) -> None:
        network = self._network
        for call, then in pairwise(calls):
            legs = legs_between(call, then, network)
            if all(network.area.is_wrong_way(leg.line, leg.near_entry) for leg in legs):
                text = f"from {call.place} to {then.place} it would run against the one-way "
                double = network.double_edges.get(legs[0].line)
                hint = f": write {double.name} for either track" if double else ""
                if call.halts:
                    hint = f", to call at {' and '.join(halt.place for halt in call.halts)}"
                raise ValueError(text + legs[0].line + hint)

    def _call(
        self, record: TimetableRow, place: str, latest_s: int, first: bool, last: bool
    ) -> Call:
        cells = record.cells
        before_s = None if first else latest_s
        arrival_s = self._time(record, Column.ARRIVAL, before_s)
        departure_s = self._time(
            record, Column.DEPARTURE, before_s if arrival_s is None else arrival_s
        )
        texts = (cells.get(column, "") for column in (Column.ARRIVAL, Column.DEPARTURE))
        on_request = any(without_request_mark(text) != text for text in texts)
        on_request |= self._station(record) != cells[Column.STATION]
        times = [time_s for time_s in (arrival_s, departure_s) if time_s is not None]
        if not times:
            raise ValueError(
                f"{place} has no time: give one, or leave out a station that it passes"
            )
        if place in self._network.edges:
            if not (first or last):
                raise ValueError(f"{place} leaves the area, so it can only be first or last")
            if Column.TRACK in cells or Column.SHUNTS in cells:
                raise ValueError(f"{place} is a line, and has no tracks")
        elif place in self._names.halts and (first or last):
            raise ValueError(f"{place} is a halt, where no train can start, end or turn round")
        elif (first or last) and times[0] != times[-1]:
            self._check_end(place, first)
        elif not (first or last) and departure_s is None:
            raise ValueError(f"it has no departure from {place}, and yet goes on")
        if place in self._names.halts:
            return replace(_halt_call(record, place, times, latest_s), on_request=on_request)
        if (record.stops or on_request) and not (first or last):
            times = _with_stop(times, latest_s)
        if last and (Column.VIA in cells or Column.LAPS in cells):
            raise ValueError(f"it ends at {place}: Via and Laps belong in the row that it leaves")
        if Column.VIA in cells:
            self._names.leg(place, cells[Column.VIA])  # so that a mistake is told with its own row
        _lap_count(record)
        track, shunts = cells.get(Column.TRACK), cells.get(Column.SHUNTS, "")
        call = Call(
            place=place,
            arrival_s=None if first else times[0],
            departure_s=None if last else times[-1],
            track=self._names.track(place, track) if track else None,
            shunts=self._shunts(place, shunts),
            on_request=on_request,
            origin=record.origin,
        )
        if call.shunts and call.arrival_s == call.departure_s:
            raise ValueError(f"it cannot shunt at {place}, where it does not stop")
        return call

    def _check_end(self, station: str, first: bool) -> None:
        """Except at a terminus, two times at an end suggest that a row was forgotten."""
        legs = self._network.legs_from(station)
        neighbours = list(dict.fromkeys(leg.goal for leg in legs))
        edges = [place for place in neighbours if place in self._network.edges]
        if edges or len(neighbours) > 1 or station in neighbours:
            what, where = ("arrival", "above") if first else ("departure", "below")
            raise ValueError(
                f"it {'starts' if first else 'ends'} at {station}, and yet has its {what} there: "
                f"remove that, or add a row for {' or '.join(edges or neighbours)} {where}"
            )

    def _shunts(self, station: str, text: str) -> tuple[str, ...]:
        # Only commas can part tracks whose names have spaces.
        tracks: list[str] = []
        for part in filter(None, map(str.strip, re.split("[,;>]", text))):
            try:
                tracks.append(self._names.track(station, part))
            except ValueError:
                tracks += [self._names.track(station, word) for word in part.split()]
        if len(tracks) > MAX_SHUNTS:
            raise ValueError(f"it may shunt to {MAX_SHUNTS} tracks at most in one stop")
        return tuple(tracks)

    def _time(self, record: TimetableRow, column: Column, latest_s: int | None) -> int | None:
        if not (text := without_request_mark(record.cells.get(column, ""))):
            return None
        try:
            time_s = self._times.seconds(text, latest_s)
        except ValueError as error:
            raise ValueError(f"the {column.lower()} {text!r} {error}") from error
        if latest_s is None or time_s >= latest_s:
            return time_s
        if 0 <= time_s + DAY_S - latest_s <= LONGEST_NIGHT_GAP_S and time_s < DAY_S:
            return time_s + DAY_S
        hint = f"; for the next day write {time_text(time_s + DAY_S)}" * (time_s < DAY_S)
        hint += ". A book's trains run downwards: give the others their own table" * record.stops
        before = time_text(latest_s)
        raise ValueError(f"the {column.lower()} {text} is earlier than {before} before it{hint}")

    def _run(
        self, number: str, before: Call, record: TimetableRow, halts: Sequence[Call], after: Call
    ) -> list[Call]:
        """From one station's row up to the next, with the stations that were left out."""
        if halts and (_lap_count(record) or 1) > 1:
            raise ValueError(f"to call at {halts[0].place}, give each lap its own rows")
        missed = halts
        for way in self._ways(before, record, after.place):
            run = [replace(before, via=way[0][1])]
            for place, via in way[1:]:
                # Lap after lap it keeps to the track that it set out from.
                track = before.track if place == before.place else None
                call = Call(place=place, arrival_s=None, departure_s=None, origin=after.origin)
                run.append(replace(call, via=via, track=track))
            run, left = with_halts(run, after, halts, self._network)
            if not left:
                return evenly_timed(run, after, self._network)
            missed = min(missed, left, key=len)
        since = (before, *halts)[len(halts) - len(missed)].place
        with _blamed_on(missed[0].origin, number):
            raise ValueError(
                f"{missed[0].place} has no platform on its way from {since} to {after.place}"
            )

    def _ways(
        self, before: Call, record: TimetableRow, goal: str
    ) -> Iterator[list[tuple[str, str | None]]]:
        """Each as the places that it leaves, with their Via. Halts may rule out the first."""
        network, via, count = self._network, record.cells.get(Column.VIA), _lap_count(record)
        start = before.place
        first = self._names.leg(start, via) if via else None
        if count and start != goal:
            raise ValueError(f"its laps from {start} must end there, and not at {goal}")
        if start == goal:
            first = first or self._only_way_round(before, record)
        if first:
            courses = [self._course(start, first, goal, count or 1)]
        else:
            way = (start, goal) if network.legs(start, goal) else network.way(start, goal)
            if not way:
                raise ValueError(f"no line leads from {start} to {goal}")
            yield [(place, None) for place in way[:-1]]
            courses = [straight_on([leg], goal, network) for leg in network.legs_from(start)]
            courses.sort(key=lambda course: sum(leg.distance_m for leg in course))
        for course in filter(None, courses):
            yield [(leg.start, network.via(leg)) for leg in course]

    def _course(self, start: str, first: Leg, goal: str, count: int) -> Course:
        network = self._network
        parts = laps(first, network) if start == goal else [straight_on([first], goal, network)]
        if len(found := list(filter(None, islice(parts, count)))) < count:
            raise ValueError(
                f"by {first.via} it cannot {f'run {count} laps' if found else f'reach {goal}'} "
                "without reversing: give a row to each station where it reverses"
            )
        return tuple(leg for part in found for leg in part)

    def _only_way_round(self, call: Call, record: TimetableRow) -> Leg:
        network, station = self._network, call.place
        legs = filter(network.is_usable, network.legs_from(station))
        found = [leg for leg in legs if straight_on([leg], station, network)]
        if not found:
            cause = f"{station} has two rows in a row" + _NO_TURN * bool(self._names.halts)
            raise ValueError(cause + _NO_LAP)
        found = [
            g for g in found if call.track in network.tracks_before(g.near_entry or "")
        ] or found
        if len(found) > 1:
            write = f"the row before write {self._names.choices(found)}"
            advice = f"Add a column Via, and in {write}. For that column, {VERSION_ROW}"
            raise ValueError(
                f"it comes round to {station} again, but which way? "
                + (f"Under Via in {write}" if record.has_via else advice)
            )
        return found[0]


@contextmanager
def _blamed_on(origin: str, number: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise InputError(one_line(f"{origin}: train {number}: {error}")) from error


def _halt_call(record: TimetableRow, halt: str, times: Sequence[int], latest_s: int) -> Call:
    """It always stops, so a single time is its departure."""
    for column in (Column.TRACK, Column.SHUNTS, Column.VIA, Column.LAPS):
        if column in record.cells:
            raise ValueError(f"{halt} is a halt, so {column} belongs in a station's row")
    arrival_s, departure_s = _with_stop(times, latest_s)
    return Call(place=halt, arrival_s=arrival_s, departure_s=departure_s, origin=record.origin)


def _with_stop(times: Sequence[int], latest_s: int) -> list[int]:
    arrival_s, departure_s = times[0], times[-1]
    if arrival_s == departure_s:
        arrival_s -= min(DWELL_S, (departure_s - latest_s + 1) // 2)
    return [arrival_s, departure_s]


def _lap_count(record: TimetableRow) -> int | None:
    if (text := record.cells.get(Column.LAPS)) is None:
        return None
    found = re.fullmatch(r"([0-9]{1,9})(?:[.,]00?)?", text)
    if not (found and 1 <= int(found[1]) <= MAX_LAPS):
        raise ValueError(f"the laps {text!r} are not a whole number from 1 to {MAX_LAPS}")
    return int(found[1])


def later(call: Call, by_s: int = DAY_S) -> Call:
    arrival_s, departure_s = (
        None if time_s is None else time_s + by_s for time_s in (call.arrival_s, call.departure_s)
    )
    halts = tuple(later(halt, by_s) for halt in call.halts)
    return replace(call, arrival_s=arrival_s, departure_s=departure_s, halts=halts)
