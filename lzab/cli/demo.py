"""`lzab demo`: an area with virtual modules and a day of trains, with no set-up."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

from lzab.areas.loading import load_area, names_a_file
from lzab.cli.shared.display import (
    LanguageName,
    LanguageOption,
    StyleName,
    StyleOption,
    has_display,
    why_no_window,
)
from lzab.cli.timetable import DateOption, load_and_warn
from lzab.model.area import Area
from lzab.model.errors import InputError, one_line
from lzab.model.timetable import Timetable
from lzab.sim.day.day import AccidentError, Day, DayOutcome
from lzab.sim.day.realtime import live
from lzab.sim.day.timetable import NoTrainsError, generated
from lzab.sim.simulation import Simulation, UnsafeError
from lzab.traffic.export import save_graph, save_log, simulated_log
from lzab.traffic.timetable.loading import timetable_beside
from lzab.traffic.timetable.times import time_text

HEADLESS_ROUNDS = 6
"""Of the timetable that is made up for an area with none."""
_BAR_WIDTH = 20


def command(
    area: Annotated[
        str, typer.Argument(metavar="[AREA]", help="A plug-in's name, a .py file or an .xml file.")
    ] = "demo",
    timetable: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="CSV, .xlsx or GTFS, in place of the area's own."),
    ] = None,
    day: DateOption = None,
    headless: Annotated[
        bool, typer.Option("--headless", help="Run the whole day with no window, and end.")
    ] = False,
    log: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="With --headless, save the traffic log as CSV."),
    ] = None,
    graph: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="With --headless, save the train graph as SVG."),
    ] = None,
    screenshot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save a picture of the desk, and end.")
    ] = None,
    language: LanguageOption = None,
    style: StyleOption = None,
) -> None:
    """Work an area from the desk, with virtual modules and running trains."""
    if (log or graph) and not headless:
        raise InputError("--log and --graph need --headless: a desk saves them from its panes")
    loaded = load_area(area)
    path = timetable or timetable_beside(area)
    trains = load_and_warn(path, loaded, day) if path else None
    if headless:
        _run_day(loaded, trains, log, graph)
    if screenshot:
        if headless or not has_display():
            os.environ["QT_QPA_PLATFORM"] = "offscreen"
        if reason := why_no_window():
            raise InputError(f"{screenshot}: the desk cannot be drawn: {reason}")
        _show(loaded, trains, screenshot, language, style, names_a_file(area))
    elif headless:
        return
    elif reason := why_no_window():
        typer.echo(f"Running headless: {reason}.")
        _run_day(loaded, trains)
    else:
        _show(loaded, trains, None, language, style, names_a_file(area))


def _run_day(
    area: Area, timetable: Timetable | None, log: Path | None = None, graph: Path | None = None
) -> None:
    kind = "timetabled" if timetable else "made-up"
    try:
        timetable = timetable or generated(area, HEADLESS_ROUNDS)
    except NoTrainsError as error:
        timetable = Timetable(())
        typer.echo(f"No trains will run: {error}.")
        typer.echo("In a window you can still set routes, and occupy sections on the breadboard.")
    total, simulation = len(timetable.services), Simulation(area)
    day = Day(simulation, timetable)
    record = simulated_log(area, timetable, day.midnight_ms) if log or graph else None
    if record:
        simulation.subscribe(record.runs.see)
    for note in day.notes:
        typer.echo(note, err=True)
    typer.echo(f"{area.name}: {total} {kind} trains, on virtual modules and a virtual clock")
    try:
        with _progress(total) as show:
            while not (day.finished or day.stalled):
                day.run(60_000)
                show(day.outcome().trains_run, time_text(day.time_s() // 60 * 60))
    except UnsafeError as error:
        verdict = "accident:" if isinstance(error, AccidentError) else "unsafe"
        typer.echo(f"{verdict} {error} (timetable time {time_text(day.time_s())})", err=True)
    outcome, violations = day.outcome(), len(simulation.monitor.violations)
    if outcome.stranded and not (violations or day.accident or simulation.vetoes):
        for waiting in day.waiting():
            typer.echo(one_line(str(waiting)), err=True)
        for number, section in day.parked().items():
            cure = "if it is in the way, give it a train to become"
            typer.echo(one_line(f"train {number} has ended on {section}: {cure}"), err=True)
        typer.echo(f"stranded: {', '.join(outcome.stranded)}", err=True)
    typer.echo(_summary(outcome, total, violations))
    if record and log:
        save_log(log, record)
    if record and graph:
        save_graph(graph, record, simulation.now_ms)
    if outcome.stranded or violations or day.accident or simulation.vetoes:
        raise typer.Exit(1)


def _summary(outcome: DayOutcome, total: int, violations: int) -> str:
    return (
        f"{outcome.trains_run} of {total} trains run, "
        f"delay {outcome.mean_delay_s:.0f} s on average and {outcome.worst_delay_s} s at worst, "
        f"{violations} safety violation{'s' * (violations != 1)}"
    )


@contextmanager
def _progress(total: int) -> Iterator[Callable[[int, str], None]]:
    """A live bar on a terminal, and otherwise a line for each tenth of the trains."""
    if sys.stdout.isatty():
        with Progress(
            TextColumn("{task.description:>5}"), BarColumn(), MofNCompleteColumn()
        ) as bar:
            task = bar.add_task("", total=total)
            yield lambda done, clock: bar.update(task, completed=done, description=clock)
        return
    tenths = 0

    def show(done: int, clock: str) -> None:
        nonlocal tenths
        if done * 10 // total > tenths:
            tenths = done * 10 // total
            filled = "#" * (done * _BAR_WIDTH // total)
            typer.echo(f"{clock:>5} [{filled:.<{_BAR_WIDTH}}] {done}/{total}")

    yield show


def _show(
    area: Area,
    timetable: Timetable | None,
    screenshot: Path | None,
    language: LanguageName | None,
    style: StyleName | None,
    is_own: bool,
) -> None:
    """The bundled areas keep the opening that the manual describes."""
    from lzab.cab.app import cab_opener
    from lzab.desk.app import run_desk

    with live(area, timetable, at_station=is_own) as instructor:
        for note in instructor.notes:
            typer.echo(note, err=True)
        run_desk(
            instructor.core,
            breadboard=instructor,
            screenshot=screenshot,
            language=language,
            style=style,
            traffic=instructor.traffic,
            instructor=instructor,
            open_cab=cab_opener(instructor),
        )
    if instructor.failure:
        typer.echo(instructor.failure, err=True)
        raise typer.Exit(1)
