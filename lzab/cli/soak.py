"""`lzab soak`: seeded days of traffic with faults and a careless operator, under the monitor."""

from collections import Counter
from contextlib import closing
from itertools import count
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from lzab.api.breadboard import Defect
from lzab.areas.loading import load_area
from lzab.cli.shared.jobs import MAX_JOBS, default_jobs
from lzab.formats.command_language import join_words
from lzab.formats.files import write_bytes
from lzab.model.errors import InputError
from lzab.sim.day.timetable import NoTrainsError
from lzab.sim.soak.report import Failure
from lzab.sim.soak.runner import railway, run_day, run_days, run_paper_day, scenario_of, spec_for
from lzab.sim.soak.tally import Count, Tally

DAYS = 10
_FAULTS: dict[str, str] = {
    Count.NOISE: "bursts of bus noise",
    Count.DAMAGED: "  frames damaged",
    Defect.MODULE: "dead modules",
    Defect.POINT: "points without detection",
    Defect.MOTOR: "point motors",
    Defect.LAMP: "lamps",
    Defect.SECTION: "sections reading occupied",
    Defect.DETECTOR: "sections that cannot tell",
    Defect.CROSSING: "level crossings",
    Defect.LINK: "links to a neighbour",
    Defect.SUPPLY: "track circuit supplies",
    Count.CRASH: "crashes and restarts",
    Count.LOST: "  in the midst of a command",
    Count.STRAY: "stray vehicles under D3",
    Count.POWER_CUT: "track power cuts",
    Count.VANISHING: "vanishing trains",
    Count.GAP: "undetected wagons",
    Count.DIP: "dips of two track circuits",
}
_SUMMARY: dict[str, dict[str, str]] = {
    "Traffic": {
        Count.TRAINS: "trains run",
        Count.SET: "route settings",
        Count.CLEARED: "  cleared their signal",
        Count.RUN_OVER: "  run over by a train",
        Count.PERMISSIONS: "permissions granted",
        Count.ORDERS: "written orders read back",
    },
    "Faults": _FAULTS,
    "Commands": {
        Count.CARELESS: "by the careless operator",
        Count.ACCEPTED: "  accepted",
        Count.DISPATCHED: "by the careless dispatcher",
        Count.OBEYED: "  accepted",
        Count.GRANTED: "by the eager one, accepted",
        Count.MENDING: "by the maintainer, accepted",
    },
}


def command(
    area: Annotated[
        str, typer.Argument(metavar="[AREA]", help="A plug-in's name, a .py file or an .xml file.")
    ] = "regional",
    days: Annotated[
        int | None, typer.Option(min=1, metavar="N", help=f"Run N days.  [default: {DAYS}]")
    ] = None,
    settings: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Instead, run until N routes have been locked."),
    ] = None,
    permissions: Annotated[
        int | None,
        typer.Option(
            min=1,
            metavar="N",
            help="Instead, run D3 days with no moving trains until N permissions are granted.",
        ),
    ] = None,
    seed: Annotated[
        int, typer.Option(min=0, metavar="N", help="Of the first day. Each day takes the next.")
    ] = 1,
    jobs: Annotated[
        int | None,
        typer.Option(min=1, max=MAX_JOBS, metavar="N", help="Processes.  [default: all cores]"),
    ] = None,
    scenario: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", dir_okay=False, help="For a failed day.  [default: soak-SEED.scn]"
        ),
    ] = None,
) -> None:
    """Run days of traffic with faults and a careless operator, under the safety monitor."""
    if sum(map(bool, (days, settings, permissions))) > 1:
        raise InputError("give only one of --days, --settings and --permissions")
    if scenario and not scenario.parent.is_dir():
        raise InputError(f"{scenario}: there is no folder {scenario.parent}")
    _check_area(spec_for(area, seed), on_paper=bool(permissions), needs_routes=bool(settings))
    goal = settings or permissions
    counted, what = (Count.PERMISSIONS, "permissions") if permissions else (Count.SET, "settings")
    days = None if goal else days or DAYS
    seeds = range(seed, seed + days) if days else count(seed)
    jobs = min(jobs or default_jobs(), days or MAX_JOBS)
    tally: Tally = Counter()
    done, failure = 0, None
    progress, run = _progress(), run_paper_day if permissions else run_day
    try:
        with progress, closing(run_days(area, seeds, jobs, run)) as reports:
            task = progress.add_task("days" if days else what, total=days or goal)
            for report in reports:
                tally.update(report.tally)
                done, failure = done + 1, report.failure
                progress.update(task, completed=done if days else tally[counted])
                if not progress.console.is_terminal:
                    typer.echo(f"day {report.seed}: {tally[counted]} {what} so far", err=True)
                if failure or (goal and tally[counted] >= goal):
                    break
    except KeyboardInterrupt:
        _summarise(area, seed, done, tally)
        typer.echo("Interrupted. No day had failed.")
        raise typer.Exit(130) from None
    _summarise(area, seed, done, tally)
    if failure:
        _report(area, seed + done - 1, failure, scenario, on_paper=bool(permissions))
        raise typer.Exit(1)
    typer.echo(f"No safety violation{'' if permissions else ', and every train ended its run'}.")


def _check_area(spec: str, *, on_paper: bool, needs_routes: bool) -> None:
    """So that bad input is reported once, by this process."""
    try:
        area = load_area(spec) if on_paper else railway(spec)[0]
    except NoTrainsError as error:
        raise InputError(f"a soak needs trains, and {error}; lzab verify needs none") from error
    if on_paper and not area.d3.lines:
        raise InputError(f"--permissions needs a D3 line, and {area.name} has none")
    if needs_routes and not area.table:
        raise InputError(f"--settings needs routes, and {area.name} has none")


def _progress() -> Progress:
    console = Console(stderr=True)
    columns = (TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn())
    return Progress(
        *columns,
        TimeRemainingColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
        speed_estimate_period=600,
    )


def _summarise(area: str, seed: int, days: int, tally: Tally) -> None:
    if not days:
        return
    seeds = f"1 day, seed {seed}" if days == 1 else f"{days} days, seeds {seed}-{seed + days - 1}"
    typer.echo(f"{area}: {seeds}, {tally[Count.SECONDS] / 3600:.1f} simulated hours")
    for heading, rows in _SUMMARY.items():
        typer.echo(heading)
        for kind, label in rows.items():
            typer.echo(f"  {label:<28}{tally[kind]:>10,}")


def _report(area: str, seed: int, failure: Failure, path: Path | None, *, on_paper: bool) -> None:
    typer.echo(f"FAIL seed {seed}: {failure.text}")
    one_day = "--permissions 1" if on_paper else "--days 1"
    typer.echo(f"Repeat it with: lzab soak {join_words([area])} --seed {seed} {one_day}")
    path = path or Path(f"soak-{seed}.scn")
    # The whole day first, so that Ctrl+C during the cutting loses nothing.
    text = _save(path, scenario_of(area, seed, failure, cut=False))
    if failure.symptom:
        typer.echo(f"Cutting the {len(text.splitlines())} lines of {path} short...", err=True)
        text = _save(path, scenario_of(area, seed, failure, cut=True))
    typer.echo(
        f"Replay its {len(text.splitlines())} lines with: lzab run {join_words([str(path)])}"
    )


def _save(path: Path, text: str) -> str:
    write_bytes(path, text.encode())
    return text
