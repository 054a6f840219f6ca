"""A timetable from a CSV file, a workbook or a GTFS feed."""

import re
from collections.abc import Callable, Iterable, Sequence
from datetime import date, timedelta
from importlib.metadata import entry_points
from importlib.util import find_spec
from itertools import islice
from pathlib import Path
from typing import Any

from lzab.areas.loading import GROUP, names_a_file
from lzab.model.area import Area
from lzab.model.elements import Protection
from lzab.model.errors import InputError, one_line
from lzab.model.timetable import Service, Timetable
from lzab.traffic.network import Network
from lzab.traffic.route_setting.vehicle_diagrams import end_s, start_s
from lzab.traffic.timetable.calls import CallReader
from lzab.traffic.timetable.columns import sheet_trains
from lzab.traffic.timetable.gtfs import gtfs_trains
from lzab.traffic.timetable.gtfs_files import is_gtfs
from lzab.traffic.timetable.headings import Column, key_of
from lzab.traffic.timetable.names import Names
from lzab.traffic.timetable.rows import (
    MAX_TRAINS,
    NUMBER,
    TimetableRow,
    TrainRows,
    is_train_title,
    train_title,
)
from lzab.traffic.timetable.running_days import RunningDays, running_days
from lzab.traffic.timetable.times import DAY_S, TimeReader
from lzab.traffic.timetable.turn_rounds import check_known, linked

MAX_PORTIONS = 10
MAX_CALLS = 200_000
"""With the stations that are filled in."""
MAX_CATEGORY_LENGTH = 20
MAX_LENGTH_M = 1000
MAX_SPEED_KMH = 200

_AMOUNT = re.compile(r"([0-9]{1,9})(?:[.,]00?)? ?(m|km/h|kmh)?", re.IGNORECASE)
_TIMES = (Column.ARRIVAL, Column.DEPARTURE)
_OF_A_CALL = {Column.STATION, *_TIMES, Column.TRACK, Column.SHUNTS, Column.VIA, Column.LAPS}
_PROTECTIONS = {"ls": "ls", "ls90": "ls", "pzb": "pzb", "pzb90": "pzb"}


class EmptyDayError(InputError):
    """The timetable has trains, but none on the day that was asked for."""


def timetable_beside(spec: str, base: Path = Path()) -> Path | None:
    """The .csv or .xlsx file that is named like an area's file, or like its plug-in's module."""
    if names_a_file(spec):
        home = base / spec
    else:
        installed = entry_points(group=GROUP)
        module = find_spec(installed[spec].module) if spec in installed.names else None
        if not (module and module.origin):
            return None
        home = Path(module.origin)
    found = [path for suffix in (".csv", ".xlsx") if (path := home.with_suffix(suffix)).is_file()]
    if len(found) > 1:
        raise InputError(f"{found[0]} and {found[1].name} are both there: name one, or remove one")
    return found[0] if found else None


def load_timetable(path: Path, area: Area, day: date | None = None) -> Timetable:
    """The trains that set out on a day, by default today, in the order of their departures."""
    day = day or date.today()
    days, network = [day + timedelta(days=count) for count in range(3)], Network(area)
    if is_gtfs(path):
        feed, notes = gtfs_trains(path, network, days[:2])
        daily = [[service for service, _ in _services(trains, network)] for trains in feed] + [[]]
    else:
        trains, notes = sheet_trains(path, Names(network))
        if not (found := _services(trains, network)):
            raise InputError(f"{path}: there are no trains below the headings")
        services = [service for service, _ in found]
        check_known(services)
        if not any(runs for _, runs in found):
            return Timetable(linked(_once_each(services, "every day"), None, area), notes)
        daily = [[s for s, runs in found if runs is None or runs(each)] for each in days]
    if not daily[0]:
        raise EmptyDayError(f"{path}: no train runs on {day}: choose another day with --date")
    today, tomorrow = (
        linked(_once_each(daily[i], f"on {days[i]}"), daily[i + 1], area) for i in range(2)
    )
    note = f"{path}: these are the trains of {day:%A} {day}, and other days may have others"
    return Timetable(today, (*notes, one_line(note)), tomorrow)


def _services(
    trains: Iterable[TrainRows], network: Network
) -> list[tuple[Service, RunningDays | None]]:
    listed = list(islice(trains, MAX_TRAINS + 1))
    if len(listed) > MAX_TRAINS:
        raise listed[-1].rows[0].error(f"a timetable may have {MAX_TRAINS} trains at most")
    rows = (row for train in listed for row in train.rows)
    times = [text for row in rows for column in _TIMES if (text := row.cells.get(column))]
    reader, found, count = CallReader(network, TimeReader(times)), [], 0
    for number, own, may_wrap in listed:
        stops = [record for record in own if _OF_A_CALL & set(record.cells)] or own[:1]
        calls = reader.calls(number, stops)
        if (count := count + len(calls)) > MAX_CALLS:
            raise own[0].error(f"a timetable may have {MAX_CALLS} calls at most")
        traits = _traits(number, own)
        runs = running_days(traits.pop("days")) if "days" in traits else None
        service = Service(number=number, calls=calls, **traits)
        if may_wrap and end_s(service) - start_s(service) > DAY_S / 2:
            cure = "put its rows together, in running order"
            raise stops[-1].error(f"train {number} would run for over 12 hours: {cure}")
        found.append((service, runs))
    return found


def _once_each(services: Sequence[Service], when: str) -> Sequence[Service]:
    firsts: dict[str, Service] = {}
    for service in services:
        if (first := firsts.setdefault(service.number, service)) is not service:
            row = first.calls[0].origin.rpartition(":")[2]
            cause = f"train {service.number} is also in row {row}, and both run {when}"
            raise InputError(one_line(f"{service.calls[0].origin}: {cause}"))
    return services


def _successors(text: str) -> tuple[str, ...]:
    """`7 802` is one train, as it is under Train, and `7, 802` is two."""
    if NUMBER.fullmatch(text):
        return (train_title(text).number,)
    numbers: list[str] = []
    for part in re.split(r" ?(?:[,;+/&]| a | and ) ?", text):
        titles = [part] if is_train_title(part) else re.split(r"(?<=\d) ", part)
        numbers += [train_title(title).number for title in titles]
    if len(set(numbers)) < len(numbers) or len(numbers) > MAX_PORTIONS:
        raise ValueError(f"{text!r} is not up to {MAX_PORTIONS} different trains")
    return tuple(numbers)


def _days(text: str) -> str:
    running_days(text)
    return text


def _name(text: str) -> str:
    if not text.isprintable():
        raise ValueError(f"the name {text!r} has a character that cannot be printed")
    return text


def _category(text: str) -> str:
    if len(text) > MAX_CATEGORY_LENGTH or not text.isprintable():
        raise ValueError(f"{text!r} is not a category of up to {MAX_CATEGORY_LENGTH} characters")
    return text


def _amount(text: str, what: str, unit: str, most: int) -> int:
    found = _AMOUNT.fullmatch(text)
    if not (found and key_of(found[2] or unit) == key_of(unit) and 1 <= int(found[1]) <= most):
        raise ValueError(f"the {what} {text!r} is not a whole number from 1 to {most} {unit}")
    return int(found[1])


def _protection(text: str) -> Protection:
    if (word := _PROTECTIONS.get(key_of(text))) is None:
        raise ValueError(f"the protection {text!r} is neither {' nor '.join(Protection)}")
    return Protection(word)


_TRAITS: tuple[tuple[Column, str, Callable[[str], object]], ...] = (
    (Column.TRAIN, "category", lambda text: train_title(text).category),
    (Column.TRAIN, "name", lambda text: train_title(text).name),
    (Column.NAME, "name", _name),
    (Column.DAYS, "days", _days),
    (Column.CATEGORY, "category", _category),
    (Column.LENGTH, "length_m", lambda text: _amount(text, "length", "m", MAX_LENGTH_M)),
    (Column.SPEED, "top_speed_kmh", lambda text: _amount(text, "speed", "km/h", MAX_SPEED_KMH)),
    (Column.BECOMES, "detaches", _successors),
    (Column.PROTECTION, "protection", _protection),
)


def _traits(number: str, records: Sequence[TimetableRow]) -> dict[str, Any]:
    """What holds for the whole train. Any of its rows may say it."""
    traits: dict[str, Any] = {}
    for record in records:
        for column, name, read in _TRAITS:
            try:
                value = read(record.cells[column]) if column in record.cells else None
            except ValueError as error:
                raise record.error(f"train {number}: {error}") from error
            if value and traits.setdefault(name, value) != value:
                now, above = (" ".join(v) if type(v) is tuple else v for v in (value, traits[name]))
                raise record.error(f"train {number}: {column} is {now}, but {above} above")
    return traits
