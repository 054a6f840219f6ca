"""Puts what happens into the journal's words."""

from typing import assert_never

from lzab.formats.command_language import format_command
from lzab.formats.traffic_language import format_traffic_command
from lzab.model import field_io as x
from lzab.model.commands import Command, subject
from lzab.model.events import Event, EventKind
from lzab.model.reasons import Alarm, Verdict
from lzab.model.traffic_commands import SwitchAutomatic, TrafficCommand


def of_command(time_ms: int, command: Command, author: str, verdict: Verdict) -> Event:
    return _judged(time_ms, subject(command) or "", format_command(command), author, verdict)


def of_traffic_command(
    time_ms: int, command: TrafficCommand, author: str, verdict: Verdict
) -> Event:
    station = command.station if isinstance(command, SwitchAutomatic) else ""
    return _judged(time_ms, station, format_traffic_command(command), author, verdict)


def _judged(time_ms: int, element: str, line: str, author: str, verdict: Verdict) -> Event:
    detail = "; ".join(map(str, verdict.hazards if verdict.accepted else verdict.refusals))
    return Event(time_ms, EventKind.COMMAND, element, line, author, verdict.accepted, detail)


def of_alarm(alarm: Alarm) -> Event:
    return Event(alarm.time_ms, EventKind.ALARM, alarm.element, alarm.text)


def of_reading(time_ms: int, reading: x.Reading) -> Event:
    kind = EventKind.ASPECT if isinstance(reading, x.SignalReading) else EventKind.INPUT
    return Event(time_ms, kind, reading.name, _reading(reading))


def of_order(time_ms: int, order: x.Order) -> Event:
    kind = EventKind.ASPECT if isinstance(order, x.SignalOrder) else EventKind.OUTPUT
    return Event(time_ms, kind, order.name, _order(order))


def of_veto(time_ms: int, order: x.Order) -> Event:
    text = f"veto by the second channel: the logic {_order(order)}"
    return Event(time_ms, EventKind.SYSTEM, order.name, text)


def _reading(reading: x.Reading) -> str:
    match reading:
        case x.SectionReading():
            return reading.occupancy.value
        case x.PointReading(_, position, known):
            return str(position or "no detection") if known else "unknown"
        case x.SignalReading(_, aspect, known):
            if aspect is None:
                return "unknown"
            return f"shows {aspect}" if known else f"must show {aspect}, by its watchdog"
        case x.LampReading(_, failed):
            if failed is None:
                return "lamps unknown"
            return f"lamps failed: {', '.join(sorted(failed))}" if failed else "lamps good"
        case x.CrossingReading():
            return reading.barriers.value
        case x.KeyReading():
            return {True: "inserted", False: "out", None: "unknown"}[reading.inserted]
        case x.SupplyReading():
            return {True: "on", False: "off", None: "unknown"}[reading.on]
        case x.LinkReading(_, word):
            return f"hears {word.value}" if word else "link down"
        case x.ModuleReading(name, False, cause) if cause and cause.name == name:
            return f"lost: {cause.text}"
        case x.FieldFault():
            return reading.text
        case x.ModuleReading():
            return "answers" if reading.online else "lost"
    assert_never(reading)


def _order(order: x.Order) -> str:
    match order:
        case x.SignalOrder():
            return f"ordered {order.aspect}"
        case x.PointOrder(_, position):
            return f"ordered {position}" if position else "order withdrawn"
        case x.CrossingOrder():
            return "ordered to warn" if order.warn else "ordered open"
        case x.KeyOrder():
            return "ordered released" if order.released else "ordered locked"
        case x.LinkOrder():
            return f"says {order.word.value}"
    assert_never(order)
