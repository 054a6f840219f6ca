"""`lzab simulate`: a simulated railway with moving trains, behind the real server."""

import logging
import socket
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from datetime import date
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from lzab.api.instructor import Lesson
from lzab.areas.file.writer import area_file
from lzab.areas.loading import load_draft, names_a_file
from lzab.cli.shared.console import never_block
from lzab.cli.shared.interrupts import noting_signals
from lzab.cli.shared.shell_quoting import command_line
from lzab.cli.timetable import DateOption, load_and_warn
from lzab.model.errors import InputError, one_line
from lzab.protocol.limits import Limits
from lzab.protocol.server_file import is_loopback, url_of
from lzab.server.cab_requests import CabRequests
from lzab.server.instructor_requests import InstructorRequests
from lzab.server.listener import Listener, open_listener
from lzab.server.service import Server
from lzab.sim.day.realtime import Instructor, midnight_of, plain_day
from lzab.sim.exercise.file import BUNDLED, load_exercise, names_an_exercise, title_of
from lzab.sim.served.day_file import DayFile, DayHeading, create_day_file
from lzab.sim.served.day_folder import DayFolder, saved_days
from lzab.sim.served.day_record import DayRecord
from lzab.sim.served.repeatable_day import RepeatableDay
from lzab.storage.journal.reading import read_plain_recording
from lzab.storage.live_folder import claimed
from lzab.traffic.day_clock import dial_text
from lzab.traffic.timetable.loading import timetable_beside

FOLDER = Path("lzab-class")
DEFAULT_AREA = "regional"
LOOK_S = 0.05


def command(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[AREA|EXERCISE]",
            help="An area, or an exercise's name or .txt file. By default the folder's day.",
        ),
    ] = None,
    folder: Annotated[
        Path, typer.Option(metavar="DIR", help="For config.xml, the day and its saved copies.")
    ] = FOLDER,
    timetable: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="CSV, .xlsx or GTFS, in place of the area's own."),
    ] = None,
    day: DateOption = None,
    resume: Annotated[
        str | None, typer.Option(metavar="NAME", help="Go on from a saved day, or its folder.")
    ] = None,
    afresh: Annotated[
        bool, typer.Option("--afresh", help="Begin again, though the folder holds the same day.")
    ] = False,
    port: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, max=65535, help="In place of config.xml's. 0 is any."),
    ] = None,
    list_: Annotated[
        bool, typer.Option("--list", help="Name the bundled exercises and the saved days, and end.")
    ] = False,
) -> None:
    """Serve a simulated railway or an exercise to desks and cabs, until Ctrl+C."""
    if list_:
        _list(folder)
        return
    if resume is not None and (name or timetable or day or afresh):
        raise InputError("a saved day has its own area and trains: give --resume alone")
    if (afresh or timetable or day) and name is None:
        raise InputError("--afresh, --timetable and --date need an AREA or an EXERCISE")
    if name and names_an_exercise(name) and (timetable or day):
        raise InputError("an exercise has its own timetable and date")
    never_block()
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    place = DayFolder(folder, port)
    config = place.server if port is None else replace(place.server, port=port)
    with claimed(place.state), open_listener(config, Limits().strangers) as listener:
        place.mark()
        is_new = _choose_day(place, name, timetable, day, resume, afresh=afresh)
        with noting_signals() as endings, serving(place, listener, endings) as served:
            if served is None:
                return
            instructor, service = served
            if is_new and not instructor.lesson().title:
                instructor.set_pace(1)
            _announce(place, listener, instructor)
            _watch(instructor, service, endings)
    if instructor.failure or service.failure:
        raise typer.Exit(1)


@contextmanager
def serving(
    place: DayFolder, listener: Listener, endings: list[int]
) -> Iterator[tuple[Instructor, Server] | None]:
    """The folder's day, paused. It gives None if a signal has come during the replay."""
    resuming = partial(command_line, "lzab", "simulate", *_folder_words(place), "--resume")
    with ExitStack() as stack:
        record = stack.enter_context(closing(DayRecord(place, resuming)))
        record.replay(lambda: not endings)
        if endings:
            yield None
            return
        instructor = Instructor(record.day, record)
        for note in (*instructor.notes, *record.warnings):
            typer.echo(one_line(note), err=True)
        for given in record.day.cabs.abandoning():
            instructor.cabs.work(given)
        teaching = InstructorRequests(instructor)
        service = Server(
            listener,
            instructor.core,
            record,
            folder=place.state,
            area_file=record.heading.exercise.area_file,
            read_past=partial(read_plain_recording, place.journal),
            limits=Limits(),
            extensions=(teaching, CabRequests(instructor.cabs)),
            traffic=instructor.traffic,
            journalled=instructor.when_written,
            withheld=teaching.withheld,
        )
        record.note(f"the simulated server starts, on {instructor.core.area.name}")
        instructor.staffed = service.held_stations
        instructor.start()
        stack.callback(instructor.close)
        stack.callback(record.note, "the simulated server stops")
        stack.callback(service.close)
        service.start()
        yield instructor, service


def _choose_day(
    place: DayFolder,
    name: str | None,
    timetable: Path | None,
    day: date | None,
    resume: str | None,
    *,
    afresh: bool,
) -> bool:
    """Put the day that was asked for into the folder. Returns whether it is a new one."""

    def tell(shelved: str | None) -> None:
        if shelved:
            typer.echo(f"The folder's last day is saved as {shelved}.")

    if resume is not None:
        tell(place.restore(place.find(resume)))
        return False
    source = _source(name or DEFAULT_AREA, timetable, day)
    if place.day.exists() and not afresh:
        try:
            kept = DayFile(place.day).heading.source
        except InputError as error:
            raise InputError(f"{error}\nOr begin a new day with --afresh") from error
        if name is None or source == kept:
            typer.echo(one_line(f"Resuming {kept}. To begin again, name it with --afresh."))
            return False
    heading = _heading(name or DEFAULT_AREA, source, timetable, day)
    RepeatableDay(heading.exercise, heading.midnight_ms)  # one that is refused displaces nothing
    tell(place.shelve())
    create_day_file(place.day, heading)
    return True


def _source(name: str, timetable: Path | None, day: date | None) -> str:
    is_file = name not in BUNDLED and (names_an_exercise(name) or names_a_file(name))
    words = [str(Path(name).resolve()) if is_file else name]
    words += ["--timetable", str(timetable.resolve())] if timetable else []
    return command_line(*words, *(["--date", str(day)] if day else []))


def _heading(name: str, source: str, timetable: Path | None, day: date | None) -> DayHeading:
    if names_an_exercise(name):
        return DayHeading(source, midnight_of(date.today()), load_exercise(name))
    try:
        area = (draft := load_draft(name)).finish()
    except InputError as error:
        if close := get_close_matches(name, BUNDLED, n=1):
            raise InputError(f"{error}\nDid you mean the exercise {close[0]}?") from error
        raise
    path = timetable or timetable_beside(name)
    exercise, notes = plain_day(area, load_and_warn(path, area, day) if path else None)
    for note in notes:
        typer.echo(note, err=True)
    exercise = replace(exercise, area_file=area_file(draft, area))
    return DayHeading(source, midnight_of(date.today()), exercise)


def _list(folder: Path) -> None:
    width = max(map(len, BUNDLED))
    for name in BUNDLED:
        typer.echo(f"{name:{width}}  {title_of(name)}")
    if saved := saved_days(folder):
        typer.echo(f"\nSaved in {folder}, for --resume:")
        for name in saved:
            typer.echo(one_line(name))


def _folder_words(place: DayFolder) -> list[str]:
    return ["--folder", str(place.folder.absolute())]


def _announce(place: DayFolder, listener: Listener, instructor: Instructor) -> None:
    lesson, config = instructor.lesson(), ("--config", str(place.config.absolute()))
    commands = {
        "The instructor:": ("desk", *config, "--instructor"),
        "A trainee:": ("desk", *config),
        "A driver:": ("cab", *config),
    }
    if not is_loopback(host := place.server.host):
        known_as = socket.gethostname() if host in ("0.0.0.0", "::") else host
        url = url_of(known_as, listener.getsockname()[1], secure=True)
        ca = ("--ca", place.server.certificate.name) if place.server.certificate else ()
        commands["Add a user:"] = ("user", "add", *config, "NAME", "dispatcher")
        commands["From elsewhere:"] = ("desk", "--url", url, *ca, "--user", "NAME")
    now = dial_text(lesson.time_s(instructor.core.snapshot().time_ms))
    state = "running" if lesson.pace else "paused until the instructor lets it run"
    state = "stopped" if lesson.failure else state
    typer.echo(one_line(f"{lesson.title or instructor.core.area.name}: {now}, {state}"))
    for who, words in commands.items():
        typer.echo(f"  {who:16}{command_line('lzab', *words)}")
    typer.echo(f"simulating {instructor.core.area.name} at {listener.url}")


def _watch(instructor: Instructor, service: Server, endings: list[int]) -> None:
    """The terminal may be in the trainees' sight, so it names no mishap."""
    told = Lesson(midnight_ms=0)
    while not (endings or service.failure):
        lesson = instructor.lesson()
        if lesson.failure and not told.failure:
            staying = "The server stays up for the replay and the debrief."
            typer.echo(one_line(f"The day has stopped: {lesson.failure}. {staying}"), err=True)
        if lesson.over and not told.over:
            typer.echo("The exercise is over.")
        told = lesson
        time.sleep(LOOK_S)
