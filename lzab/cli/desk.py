"""`lzab desk`: a desk on a running server."""

import os
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from lzab.cli.shared import connection_options
from lzab.cli.shared.console import never_block
from lzab.cli.shared.display import LanguageName, LanguageOption, StyleOption, why_no_window
from lzab.cli.timetable import DateOption, load_and_warn
from lzab.client.connection_setup import LoginError, ServerTarget, ThrottledError, target_of
from lzab.client.remote_core import RemoteCore
from lzab.model.errors import InputError
from lzab.traffic.route_setting.controller import running_automatic


def command(
    config: connection_options.ConfigOption = None,
    url: connection_options.UrlOption = None,
    user: connection_options.UserOption = None,
    ca: connection_options.CaOption = None,
    timetable: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="CSV, .xlsx or GTFS. It also offers route setting."),
    ] = None,
    day: DateOption = None,
    language: LanguageOption = None,
    style: StyleOption = None,
) -> None:
    """Open a desk on a running server. Closing it leaves the railway running."""
    connection_options.require_one(config, url)
    never_block()
    with _connect(target_of(config, url, ca=ca), user, language) as core, ExitStack() as stack:
        trains = load_and_warn(timetable, core.area, day) if timetable else None
        _require_window()
        from lzab.desk.app import run_desk

        automatic = stack.enter_context(running_automatic(core, trains)) if trains else None
        run_desk(
            core,
            session=core,
            language=language,
            style=style,
            timetable=trains,
            automatic=automatic,
        )


def _connect(target: ServerTarget, user: str | None, language: LanguageName | None) -> RemoteCore:
    """The first try also tells whether there is a server, before anybody types a password."""
    if (
        user is not None
        and (password := os.environ.get(connection_options.PASSWORD_VARIABLE)) is not None
    ):
        target = replace(target, user=user, password=password)
    problem = None
    try:
        core = RemoteCore(target)
        if user == target.user:
            return core
        core.close()  # the owner wants to work under another name
    except (LoginError, ThrottledError) as error:
        problem = None if target.user is None else str(error)
    _require_window()
    from lzab.desk.app import ask_login

    while login := ask_login(problem, user or "", language):
        user, password = login
        try:
            return RemoteCore(replace(target, user=user, password=password))
        except (LoginError, ThrottledError) as error:
            problem = str(error)
    raise InputError("the desk was not opened: the server needs a login")


def _require_window() -> None:
    if reason := why_no_window():
        raise InputError(f"the desk cannot open: {reason}")
