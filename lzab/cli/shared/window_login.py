"""Logging in to a server for a desk or a cab, with a dialog if that is needed."""

import os
from collections.abc import Callable
from dataclasses import replace

from lzab.cli.shared import connection_options
from lzab.cli.shared.display import LanguageName
from lzab.client.connection_setup import LoginError, ServerTarget, ThrottledError
from lzab.client.remote_core import RemoteCore
from lzab.model.errors import InputError


def log_in(
    target: ServerTarget,
    user: str | None,
    language: LanguageName | None,
    require_window: Callable[[], None],
) -> RemoteCore:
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
    require_window()
    from lzab.desk.app import ask_login

    while login := ask_login(problem, user or "", language):
        user, password = login
        try:
            return RemoteCore(replace(target, user=user, password=password))
        except (LoginError, ThrottledError) as error:
            problem = str(error)
    raise InputError("no window was opened: the server needs a login")
