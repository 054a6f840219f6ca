"""The pane with the calls that are still to come, and what the dispatcher has changed in them."""

from collections.abc import Iterator

from lzab.api.traffic import TrafficState
from lzab.desk.traffic.model import Traffic
from lzab.desk.traffic.panes import TrainsPane, late_colour, station_column
from lzab.desk.traffic.texts import train_title, waiting_text
from lzab.model.timetable import Call, Service
from lzab.model.traffic_commands import AnnounceTrain
from lzab.traffic.day_clock import dial_text
from lzab.traffic.log.log import Expected, delay_text
from lzab.traffic.timetable.names import short_name
from lzab.ui import colours
from lzab.ui.i18n import tr
from lzab.ui.widgets import TableRow, across, down

AHEAD_S = 6 * 3600
MOST_EXPECTED = 60

_AGE_S = 10
"""How often the expected delays are worked out again while no train moves."""


class TimetablePane(TrainsPane):
    def __init__(self, traffic: Traffic) -> None:
        columns = [(tr("Train"), 8), station_column(traffic), (tr("Arr."), 4), (tr("Dep."), 4)]
        columns += [(tr("Tr."), 3), ("+", 3), (tr("Note"), 8)]
        super().__init__(traffic, columns, wrap=True)
        self.setLayout(down(head := across(self.stations, self.note), self.table))
        head.setStretch(1, 1)

    def refresh(self) -> None:
        traffic, state = self._traffic, self._traffic.state
        if not self._has_changed(traffic.now_s // _AGE_S, state):
            return
        rows = [
            _unplanned_row(announced)
            for announced in state.announced
            if announced.number not in traffic.log.services
        ]
        coming = [*traffic.log.expected(traffic.now_s, AHEAD_S), *self._cancelled()]
        coming.sort(key=lambda e: e.booking.at(e.call.arrival_s or e.call.departure_s) or 0)
        seen = set()
        for expected in [e for e in coming if self._is_wanted(e.call.place)][:MOST_EXPECTED]:
            booking = expected.booking
            is_next, is_cancelled = (
                (booking.service.number, booking.day) not in seen,
                traffic.log.is_cancelled(booking),
            )
            if is_next or not is_cancelled:
                rows.append(_expected_row(traffic, expected, is_next=is_next))
            seen.add((booking.service.number, booking.day))
        self.table.show_rows(rows)

    def _cancelled(self) -> Iterator[Expected]:
        """They stay in the list for as long as they would have run."""
        traffic = self._traffic
        for booking in traffic.log.bookings(traffic.now_s, traffic.now_s + AHEAD_S):
            if traffic.log.is_cancelled(booking):
                for position, call in enumerate(booking.service.calls):
                    if call.place not in traffic.runs.network.edges:
                        yield Expected(booking, position, 0, False)


def _unplanned_row(announced: AnnounceTrain) -> TableRow:
    cells = (announced.number, "", dial_text(announced.time_s), "", "", "")
    return TableRow((*cells, _announced_text(announced)), (announced.number,), colours.CYAN)


def _announced_text(announced: AnnounceTrain) -> str:
    text = tr("announced from {line}", line=announced.line)
    return f"{text} {dial_text(announced.time_s)}".rstrip()


def _expected_row(traffic: Traffic, expected: Expected, *, is_next: bool) -> TableRow:
    """What concerns the whole train is said once, at its next call."""
    service, call = expected.booking.service, expected.call
    number, is_cancelled = service.number, traffic.log.is_cancelled(expected.booking)
    state = traffic.state
    notes = [*(_train_notes(traffic, service) if is_next else ()), *_call_notes(expected, state)]
    cells = (
        *(train_title(service), call.place),
        "|" if call.arrival_s == call.departure_s else dial_text(call.arrival_s),
        dial_text(call.departure_s),
        short_name(call.track or ""),
        "" if is_cancelled else delay_text(expected.delay_s).removeprefix("0"),
        tr("cancelled", "train") if is_cancelled else "; ".join(notes),
    )
    is_news = number in state.added or any(a.number == number for a in state.announced)
    colour = late_colour(expected.delay_s) or (colours.CYAN if is_news else None)
    key = (number, expected.booking.day, expected.position)
    ground = "#20382a" if expected.is_there else None
    return TableRow(cells, key, colours.GREY if is_cancelled else colour, ground, is_cancelled)


def _train_notes(traffic: Traffic, service: Service) -> Iterator[str]:
    number, state, area = service.number, traffic.state, traffic.bridge.area
    yield from (waiting_text(area, waiting) for waiting in state.waiting if waiting.train == number)
    if number in state.added:
        yield tr("added")
    yield from (_announced_text(each) for each in state.announced if each.number == number)
    for delay in state.delays:
        if delay.number == number:
            text = tr("delayed by {minutes} min", minutes=delay.minutes)
            yield f"{text}: {delay.reason}" if delay.reason else text
    if service.name:
        yield service.name


def _call_notes(expected: Expected, state: TrafficState) -> Iterator[str]:
    service, call = expected.booking.service, expected.call
    for moved in state.crossings:
        if moved.station == call.place and service.number in (moved.first, moved.second):
            other = moved.second if moved.first == service.number else moved.first
            yield tr("crosses {number} here", number=other)
    if call.on_request:
        yield tr("stops on request")
    if expected.position == 0 and service.formed_of:
        yield tr("formed of {numbers}", numbers=" + ".join(service.formed_of))
    if call.departure_s is not None:
        onward = map(_halt_text, call.halts)
        yield "\u2192 " + ", ".join((*onward, service.calls[expected.position + 1].place))
    else:
        yield from _end_notes(service)
    if call.shunts:
        yield tr("shunts to {tracks}", tracks=" ".join(map(short_name, call.shunts)))


def _halt_text(halt: Call) -> str:
    return tr("{halt} (on request)", halt=halt.place) if halt.on_request else halt.place


def _end_notes(service: Service) -> Iterator[str]:
    portions = [number for number in (service.becomes, *service.detaches) if number]
    if service.detaches:
        yield tr("splits into {numbers}", numbers=", ".join(portions))
    elif portions:
        yield tr("becomes {number}", number=portions[0])
    elif not service.overnight:
        yield tr("ends")
    if service.overnight:
        yield tr("stays overnight for {numbers}", numbers=", ".join(service.overnight))
