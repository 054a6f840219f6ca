"""`lzab debrief`: a review of an exercise or a shift, from the journal."""

import sys
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Annotated

import typer

from lzab.cli.shared.console import closed_pipe_is_fine
from lzab.cli.shared.display import LanguageName
from lzab.cli.shared.journal_reading import (
    accepted_commands,
    configured_timetable,
    find_journal,
    moment_ms,
    simulated_day,
)
from lzab.formats.files import write_bytes
from lzab.formats.local_time import local_text, local_time
from lzab.model.errors import InputError
from lzab.model.timetable import Timetable
from lzab.storage.journal.reading import read_recording
from lzab.traffic.day_clock import SimulatedDay, calendar_at
from lzab.traffic.debrief.files import debrief_csv, debrief_html, debrief_lines
from lzab.traffic.debrief.from_journal import exercise_start_ms, last_moment_ms
from lzab.traffic.debrief.periods import recordings
from lzab.traffic.debrief.review import debrief
from lzab.traffic.log.from_journal import clock_periods
from lzab.traffic.timetable.loading import EmptyDayError, load_timetable
from lzab.ui.i18n import Language, use_language


def command(
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The server's config.xml.")
    ] = None,
    state: Annotated[Path | None, typer.Option(metavar="DIR", help="Or its state folder.")] = None,
    since: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="By default the exercise's start, or the last midnight."),
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="TIME", help="By default the journal's end.")
    ] = None,
    timetable: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For delays, in place of the server's own.")
    ] = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a .csv file for Czech Excel.")
    ] = None,
    html: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a .html file.")] = None,
    language: Annotated[LanguageName, typer.Option(help="Of the tables.")] = LanguageName.EN,
) -> None:
    """Review a period: delays, the reaction to alarms, and risky and refused commands."""
    for path, suffix in ((csv, ".csv"), (html, ".html")):
        if path and path.resolve().suffix.lower() != suffix:  # which also spares the journal
            raise InputError(f"{path}: end the name with {suffix}")
    journal = find_journal(config, state)
    day = simulated_day(journal)
    # A simulated clock may be far from the real one, so times count from the journal's end.
    last_ms = last_moment_ms(journal)
    until_ms = min(moment_ms(until, last_ms, day, end=True), last_ms) if until else last_ms
    began_ms = exercise_start_ms(journal, until_ms)
    default_ms = began_ms or moment_ms("today", until_ms, day)
    from_ms = moment_ms(since, last_ms, day) if since else default_ms
    if from_ms > until_ms:
        raise InputError(f"--since {since} is later than the end, {local_text(until_ms)}")
    clocks = clock_periods(calendar_at(from_ms), accepted_commands(journal, until_ms))
    if from_ms < clocks[-1].times_ms.start:
        change = local_text(clocks[-1].times_ms.start)
        print(f"A fast clock ran until {change}: review that with --until.", file=sys.stderr)
        from_ms = clocks[-1].times_ms.start
    clock = SimulatedDay(day.midnight_ms) if day else clocks[-1].clock
    pieces = recordings(partial(read_recording, journal), from_ms, until_ms)
    first, plan = next(pieces), day.exercise.timetable if day else None
    if timetable := timetable or configured_timetable(config, [first.area]):
        try:
            plan = load_timetable(timetable, first.area, on := local_time(from_ms).date())
        except EmptyDayError:
            plan = Timetable((), notes=(f"{timetable}: no train runs on {on}",))
    for note in plan.notes if plan else ["Delays need --timetable."]:
        print(note, file=sys.stderr)
    made = debrief(chain([first], pieces), plan, clock, from_ms, until_ms)
    use_language(Language(language))
    for path, make in ((csv, debrief_csv), (html, debrief_html)):
        if path:
            write_bytes(path, make(made))
    if not (csv or html):
        with closed_pipe_is_fine():
            print("\n".join(debrief_lines(made)))
