"""Trains and their troubles in the desk's language."""

import shlex
from typing import assert_never

from lzab.api.traffic import UnnumberedTrain
from lzab.api.waiting_reasons import Waiting, WaitReason
from lzab.desk.commands.controller import Tone
from lzab.formats.traffic_language import format_traffic_command
from lzab.model.area import Area
from lzab.model.reasons import Cause, Verdict
from lzab.model.timetable import Service
from lzab.model.traffic_commands import SwitchAutomatic, TrafficCommand
from lzab.traffic.day_clock import dial_text, time_text
from lzab.traffic.graph.lines import TrainLine
from lzab.traffic.log.log import TrafficLog, delay_text
from lzab.traffic.timetable.names import short_name
from lzab.ui.i18n import reasons_text, tr


def train_title(service: Service) -> str:
    return f"{service.category} {service.number}".lstrip()


def service_text(service: Service) -> str:
    first, last = service.calls[0], service.calls[-1]
    title = f"{train_title(service)} {service.name}".rstrip()
    return f"{title}, {dial_text(first.departure_s)} {first.place} \u2192 {last.place}"


def unnumbered_text(train: UnnumberedTrain) -> str:
    return tr(
        "A train with no number waits on {section} at {signal}. It gets no route by itself.",
        section=train.section,
        signal=train.signal,
    )


def verdict_text(area: Area, command: TrafficCommand, verdict: Verdict) -> tuple[str, Tone]:
    words = " ".join(shlex.split(format_traffic_command(command)))  # a note, without its quoting
    if not verdict.accepted:
        reasons = reasons_text(verdict.refusals)
        return tr("{command}: refused. {reasons}", command=words, reasons=reasons), Tone.REFUSAL
    match command:
        case SwitchAutomatic(station, True) if station in area.operating_points:
            return tr("{station}: drivers are answered automatically", station=station), Tone.NOTICE
        case SwitchAutomatic(station, False) if station in area.operating_points:
            return tr("{station}: you answer the drivers", station=station), Tone.NOTICE
        case SwitchAutomatic(station, True):
            return tr("{station}: routes are set automatically", station=station), Tone.NOTICE
        case SwitchAutomatic(station, False):
            return tr("{station}: you set the routes", station=station), Tone.NOTICE
    return tr("{command}: accepted", command=words), Tone.DONE


def waiting_text(area: Area, waiting: Waiting) -> str:
    hold, name = waiting.hold, waiting.element
    if [reason.cause for reason in waiting.reasons] == [Cause.HAS_ORDER]:
        return tr("waits until order {number} is read back", number=waiting.reasons[0].other)
    is_place = name in area.stations or name in area.lines
    text = (is_place and _hold_in_place_text(hold, name)) or _hold_text(hold, name)
    return f"{text}: {reasons_text(waiting.reasons)}" if waiting.reasons else text


def _hold_in_place_text(hold: WaitReason, name: str) -> str | None:
    """Czech has "u L" for a signal, but must not decline the name of a place."""
    match hold:
        case WaitReason.REFUSED:
            return tr("waits at {name}", "a place", name=name)
        case WaitReason.MANUAL:
            return tr("waits for the dispatcher at {name}", "a place", name=name)
        case WaitReason.OVERRULED:
            return tr("is left to the dispatcher at {name}", "a place", name=name)
        case WaitReason.TRAFFIC:
            return tr("waits at {name} for other trains", "a place", name=name)
        case WaitReason.NO_WAY_OUT:
            return tr(
                "is at {name}, and no order of moves gets all trains through", "a place", name=name
            )
    return None


def _hold_text(hold: WaitReason, name: str) -> str:
    match hold:
        case WaitReason.REFUSED:
            return tr("waits at {name}", name=name)
        case WaitReason.MANUAL:
            return tr("waits for the dispatcher at {name}", name=name)
        case WaitReason.OVERRULED:
            return tr("is left to the dispatcher at {name}", name=name)
        case WaitReason.SAYS:
            return tr("has something to tell the dispatcher")
        case WaitReason.UNPLANNED:
            return tr("asks at {name} for something that is not in the plan", name=name)
        case WaitReason.CONSENT:
            return tr("waits for the consent at {name}", name=name)
        case WaitReason.TRAFFIC:
            return tr("waits at {name} for other trains", name=name)
        case WaitReason.NO_WAY_OUT:
            return tr("is at {name}, and no order of moves gets all trains through", name=name)
        case WaitReason.ASTRAY:
            return tr("is on {name}, from where no route leads its way", name=name)
        case WaitReason.PERMISSION:
            return tr("waits at {name} for a permission", name=name)
        case WaitReason.CALL_IN:
            return tr("waits at the board of {name} to be called in", name=name)
        case WaitReason.REPORT:
            return tr("has yet to be reported in {name}", name=name)
    assert_never(hold)


def train_times_text(log: TrafficLog, trace: TrainLine) -> str:
    """A train's times, as planned or as run."""
    if trace.is_plan and (service := trace.service):
        lines = [tr("{train}, as planned", train=f"{trace.title} {service.name}".rstrip())]
        for call in service.calls_and_halts:
            times = map(dial_text, (call.arrival_s, call.departure_s))
            lines.append(_stop(call.place, call.track, *times))
        return "\n".join(lines)
    lines, ended_s = [trace.title], trace.pieces[-1][-1].time_s
    own = (run for run in log.runs.all if run.number == trace.number)
    for run in [run for run in own if log.clock.seconds(run.began_ms) <= ended_s][-1:]:
        for entry in log.entries_of(run):
            shown = (time_text(log.clock, t) for t in (entry.arrival_s, entry.departure_s))
            stop = _stop(entry.station, entry.track, *shown)
            lines.append(f"{stop}  ({delay_text(entry.delay_s)})".removesuffix("  ()"))
    return "\n".join(lines)


def _stop(place: str, track: str | None, *texts: str) -> str:
    times = dict.fromkeys(filter(None, texts))
    return f"{' - '.join(times)}  {place} {short_name(track or '')}".rstrip()
