"""`lzab log`: the journal's events, filtered, on the terminal or as CSV."""

import os
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from enum import StrEnum
from itertools import chain, islice
from pathlib import Path
from typing import Annotated, BinaryIO

import typer

from lzab.api.traffic import AUTOMATIC
from lzab.cli.shared.console import closed_pipe_is_fine
from lzab.cli.shared.display import LanguageName
from lzab.cli.shared.journal_reading import (
    accepted_commands,
    configured_timetable,
    find_journal,
    moment_ms,
    simulated_day,
)
from lzab.formats.excel_csv import excel_csv
from lzab.formats.files import is_device, open_for_saving
from lzab.formats.local_time import LAST_MS, parse_moment
from lzab.formats.picture import svg_bytes
from lzab.model.errors import InputError
from lzab.model.events import Event, EventKind
from lzab.model.traffic_commands import AddNote, DelayTrain, HandOver
from lzab.runtime.clock import Clock
from lzab.storage.errors import DamagedError, storage_errors
from lzab.storage.journal.search import JournalQuery, find_events
from lzab.storage.journal.text import line, write_csv
from lzab.traffic.dated_log import DatedLog, dated_logs
from lzab.traffic.day_clock import SimulatedDay, calendar_at
from lzab.traffic.export import graph_sheet
from lzab.traffic.log import text as log_text
from lzab.traffic.log.from_journal import past_runs, traffic_command_of
from lzab.traffic.log.telephone import telephone_csv, telephone_line, telephone_rows
from lzab.ui.i18n import Language, use_language

EXCEL_ROWS = 1_048_576
_LONG_HANDOVER = ("the handover goes on", "the rest of the handover")


class EventGroup(StrEnum):
    AUTOMATIC = "automatic"
    NOTES = "notes"
    HANDOVERS = "handovers"


def command(
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The server's config.xml.")
    ] = None,
    state: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Or its state folder, or a journal that was set aside."),
    ] = None,
    since: Annotated[
        str | None,
        typer.Option(metavar="TIME", help='Such as 2026-03-01, "1. 3. 2026 14:30", 14:30 or 10m.'),
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="TIME", help="To the end of that day, minute or second.")
    ] = None,
    kind: Annotated[list[EventKind] | None, typer.Option(help="May be repeated.")] = None,
    element: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="May be repeated.")
    ] = None,
    author: Annotated[
        list[str] | None, typer.Option(metavar="USER", help="May be repeated.")
    ] = None,
    refused: Annotated[bool, typer.Option("--refused", help="Only refused commands.")] = False,
    risky: Annotated[bool, typer.Option("--risky", help="Only risky commands.")] = False,
    text: Annotated[
        str, typer.Option(metavar="WORDS", help="Only events with this, in any case or accents.")
    ] = "",
    last: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=10**9, help="Only the newest that fit.")
    ] = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a .csv file for Czech Excel.")
    ] = None,
    traffic: Annotated[
        bool, typer.Option("--traffic", help="List arrivals and departures instead of events.")
    ] = False,
    timetable: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="With --traffic, in place of the server's own."),
    ] = None,
    graph: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="With --traffic, draw the period's last day as .svg."),
    ] = None,
    only: Annotated[
        list[EventGroup] | None,
        typer.Option(help="Route setting's commands, notes or shifts. May be repeated."),
    ] = None,
    telephone: Annotated[
        bool, typer.Option("--telephone", help="List what drivers and dispatchers said instead.")
    ] = False,
    language: Annotated[LanguageName, typer.Option(help="Of the telephone log.")] = LanguageName.EN,
) -> None:
    """List the journal's events, oldest first, in local time. No server needs to run."""
    now_ms = Clock()()
    search = JournalQuery(
        from_ms=0 if since is None else parse_moment(since, now_ms),
        until_ms=LAST_MS if until is None else parse_moment(until, now_ms, end=True),
        kinds=tuple(kind or ()),
        elements=tuple(element or ()),
        authors=tuple(author or ()),
        refused=refused,
        risky=risky,
        text=text,
        last=last,
    )
    if since and until and search.from_ms > search.until_ms:
        raise InputError(f"--since {since} is later than --until {until}")
    if (timetable or graph) and not traffic:
        raise InputError(f"--{'timetable' if timetable else 'graph'} goes with --traffic")
    if traffic and telephone:
        raise InputError("give either --traffic or --telephone")
    if language is not LanguageName.EN and not telephone:
        raise InputError("--language goes with --telephone")
    if traffic or telephone:
        option = "--traffic" if traffic else "--telephone"
        if only or search != JournalQuery(from_ms=search.from_ms, until_ms=search.until_ms):
            raise InputError(f"{option} can be narrowed only by --since and --until")
        journal = find_journal(config, state)
        if telephone:
            use_language(Language(language))
            _telephone(journal, (search.from_ms, search.until_ms), csv)
        else:
            _traffic(_traffic_logs(journal, config, since, until, timetable), csv, graph)
        return
    journal = find_journal(config, state)
    events = _grouped(journal, search, only) if only else find_events(journal, search)
    if csv:
        _export(csv, events)
    else:
        _print(map(line, events))


def _grouped(journal: Path, search: JournalQuery, groups: list[EventGroup]) -> Iterator[Event]:
    events = find_events(journal, replace(search, last=None))
    found = (event for event in events if _group_of(event) in groups)
    if search.last is None:
        yield from found
        return
    newest = deque[Event](maxlen=search.last)
    try:
        newest.extend(found)
    except DamagedError:
        yield from newest
        raise
    yield from newest


def _group_of(event: Event) -> EventGroup | None:
    if event.author == AUTOMATIC:
        return EventGroup.AUTOMATIC
    given = traffic_command_of(event)
    if isinstance(given, HandOver) or event.text.startswith(_LONG_HANDOVER):
        return EventGroup.HANDOVERS
    return EventGroup.NOTES if isinstance(given, AddNote | DelayTrain) else None


def _traffic_logs(
    journal: Path, config: Path | None, since: str | None, until: str | None, file: Path | None
) -> list[DatedLog]:
    day, now_ms = simulated_day(journal), Clock()()
    period_ms = (
        moment_ms(since, now_ms, day) if since else 0,
        moment_ms(until, now_ms, day, end=True) if until else LAST_MS,
    )
    runs, commands = list(past_runs(journal, *period_ms)), accepted_commands(journal, period_ms[1])
    if day:
        clock = SimulatedDay(day.midnight_ms)
        return list(dated_logs(runs, commands, file or day.exercise.timetable, clock, period_ms))
    file = file or configured_timetable(config, (each.network.area for each in runs))
    return list(dated_logs(runs, commands, file, calendar_at(now_ms), period_ms))


def _traffic(logs: list[DatedLog], csv: Path | None, graph: Path | None) -> None:
    rows = [(row, log.clock) for log in logs for row in log.rows()]
    if graph:
        _draw(graph, logs)
    if csv:
        with _output_file(csv, ".csv") as file:
            file.write(excel_csv([log_text.COLUMNS, *(log_text.csv_row(*row) for row in rows)]))
        print(f"{csv}: {len(rows)} row{'s' * (len(rows) != 1)}", file=sys.stderr)
    elif not graph:
        _print(log_text.line(*row) for row in rows)


def _telephone(journal: Path, period_ms: tuple[int, int], csv: Path | None) -> None:
    """Its times are real ones, like the journal's, also under a fast clock."""
    clock = calendar_at(Clock()())
    found = (telephone_rows(runs.ledger, clock) for runs in past_runs(journal, *period_ms))
    rows = [row for each in found for row in each if row.time_ms >= period_ms[0]]
    if csv:
        with _output_file(csv, ".csv") as file:
            file.write(telephone_csv(rows, clock))
        print(f"{csv}: {len(rows)} row{'s' * (len(rows) != 1)}", file=sys.stderr)
    else:
        _print(telephone_line(row, clock) for row in rows)


def _draw(path: Path, logs: list[DatedLog]) -> None:
    for log in reversed(logs):
        if entries := log.entries():
            picture = graph_sheet(log, entries[-1].time_s, log.until_ms)
            with _output_file(path, ".svg") as file:
                file.write(svg_bytes(picture))
            return
    raise InputError("no train ran in this period, so there is no graph")


def _print(lines: Iterable[str]) -> None:
    with closed_pipe_is_fine():
        for text in lines:
            print(text)


def _export(path: Path, events: Iterator[Event]) -> None:
    first = list(islice(events, 1))  # a journal that gives nothing but an error leaves no file
    damage = None
    with _output_file(path, ".csv") as file:
        try:
            count = write_csv(file, chain(first, events))
        except DamagedError as error:
            damage = error
    if damage:
        raise InputError(f"{damage}; {path} has the others")
    print(f"{path}: {count} event{'s' * (count != 1)}", file=sys.stderr)
    if count >= EXCEL_ROWS:
        print(f"Excel shows only {EXCEL_ROWS} rows: narrow the period", file=sys.stderr)


@contextmanager
def _output_file(path: Path, suffix: str) -> Iterator[BinaryIO]:
    with storage_errors(path):
        fits = Path(os.path.realpath(path)).suffix.lower() == suffix
        if not (fits or is_device(path)):  # which also spares the journal and the config
            raise InputError(f"{path}: end the name with {suffix}")
        with open_for_saving(path) as file:
            yield file
