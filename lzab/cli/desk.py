"""`lzab desk`: a desk on a running server."""

from collections.abc import Callable
from contextlib import ExitStack
from datetime import date
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from lzab.api.session import UserRole
from lzab.cli.shared import connection_options
from lzab.cli.shared.console import never_block
from lzab.cli.shared.display import LanguageOption, StyleOption, why_no_window
from lzab.cli.shared.window_login import log_in
from lzab.cli.timetable import DateOption, load_and_warn
from lzab.client.connection_setup import target_of
from lzab.client.remote_core import RemoteCore
from lzab.client.remote_instructor import RemoteInstructor, RemoteLesson, is_simulated
from lzab.formats.files import read_bytes
from lzab.model.errors import InputError, printable
from lzab.protocol import sent_timetable
from lzab.protocol.sent_timetable import MAX_BYTES, SendOutcome, SentTimetable
from lzab.traffic.plan.thread import running_traffic
from lzab.traffic.timetable.loading import load_timetable


def command(
    config: connection_options.ConfigOption = None,
    url: connection_options.UrlOption = None,
    user: connection_options.UserOption = None,
    ca: connection_options.CaOption = None,
    timetable: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="CSV, .xlsx or GTFS, for a server that has none."),
    ] = None,
    day: DateOption = None,
    instructor: Annotated[
        bool,
        typer.Option("--instructor", help="Also work the trains and faults of `lzab simulate`."),
    ] = False,
    language: LanguageOption = None,
    style: StyleOption = None,
) -> None:
    """Open a desk on a running server. Closing it leaves the railway running."""
    connection_options.require_one(config, url)
    never_block()
    target = target_of(config, url, ca=ca)
    with log_in(target, user, language, _require_window) as core, ExitStack() as stack:
        trains = load_and_warn(timetable, core.area, day) if timetable else None
        teaching = stack.enter_context(_instructor(core)) if instructor else None
        is_trainee = is_simulated(core) and not teaching
        lesson = stack.enter_context(RemoteLesson(core)) if is_trainee else teaching
        _require_window()
        from lzab.desk.app import run_desk

        traffic = core.traffic
        if timetable and trains and _stays_with_desk(core, timetable, day):
            is_same_daily = day or trains.next_day is None
            on = (
                (lambda _: trains)
                if is_same_daily
                else partial(load_timetable, timetable, core.area)
            )
            traffic = stack.enter_context(running_traffic(core, on))
        run_desk(
            core,
            session=core,
            language=language,
            style=style,
            traffic=traffic,
            lesson=lesson,
            instructor=teaching,
            breadboard=teaching,
            open_cab=_cab_opener(core) if teaching else None,
        )


def _instructor(core: RemoteCore) -> RemoteInstructor:
    if not is_simulated(core):
        raise InputError("--instructor needs `lzab simulate`, and this server runs a real railway")
    if (role := core.state().role) is not UserRole.MAINTAINER:
        raise InputError(f"--instructor needs the role maintainer, and this user is a {role}")
    return RemoteInstructor(core)


def _cab_opener(core: RemoteCore) -> Callable[[str], None]:
    from lzab.cab.app import window_opener
    from lzab.client.remote_cab import RemoteCab

    return window_opener(lambda: RemoteCab(core))


def _stays_with_desk(core: RemoteCore, path: Path, day: date | None) -> bool:
    """Offers the server the timetable, and tells the user whose plan the desk will show."""

    def tell(text: str) -> None:
        typer.echo(printable(f"{path}: {text}"), err=True)

    unused = "is not used, and the desk opens with the server's plan"
    if (traffic := core.traffic) is None:
        why = "the server is of an older release"
    elif sent_timetable.KIND not in core.offers:
        tell(f"{unused}: the server has a timetable of its own")
        return False
    else:
        try:
            outcome = _send(core, path, day)
        except InputError as error:
            why = str(error)
        else:
            if outcome is SendOutcome.TAKEN:
                tell("is now the timetable of all desks on this server")
            elif outcome is SendOutcome.AUTOMATIC:
                tell(f"{unused}: switch AUTO off in all stations, and open the desk again")
            return False
        if any(traffic.state().switches.values()):  # this desk must not show them as manual
            tell(f"{unused}, which has stations on AUTO: {why}")
            return False
    tell(f"stays with this desk, whose route setting ends when it is closed: {why}")
    return True


def _send(core: RemoteCore, path: Path, day: date | None) -> SendOutcome:
    if core.state().role is UserRole.VIEWER:
        raise InputError("a viewer cannot send it to the server")
    if not path.is_file() or path.stat().st_size > MAX_BYTES:
        raise InputError(f"the server takes only a file of up to {MAX_BYTES} bytes")
    name = printable(path.name)[-sent_timetable.MAX_NAME_LENGTH :]
    return core.send_timetable(SentTimetable(name, read_bytes(path, MAX_BYTES), day)).result()


def _require_window() -> None:
    if reason := why_no_window():
        raise InputError(f"the desk cannot open: {reason}")
