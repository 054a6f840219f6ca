"""The options by which `ctl` and other clients reach a server, and where passwords come from."""

import getpass
import os
import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from lzab.client.connection_setup import ServerTarget, target_of
from lzab.model.errors import InputError

PASSWORD_VARIABLE = "LZAB_PASSWORD"
_MAX_LINE_LENGTH = 2000

ConfigOption = Annotated[Path | None, typer.Option(metavar="FILE", help="The server's config.xml.")]
UrlOption = Annotated[
    str | None, typer.Option("--url", metavar="URL", help="The server, as wss://HOST:PORT.")
]
UserOption = Annotated[str | None, typer.Option(metavar="NAME", help="Log in as this user.")]
CaOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Trust this certificate or authority.")
]


def require_one(config: Path | None, url: str | None, hint: str = "") -> None:
    if (config is None) == (url is None):
        raise typer.BadParameter(f"give either --config FILE or --url URL{hint}")


def script_target(
    config: Path | None, url: str | None, user: str | None, ca: Path | None
) -> ServerTarget:
    """For a client with no window, in which to ask for the password."""
    target = target_of(config, url, user, ca=ca)
    return target if user is None else replace(target, password=read_password(user))


def read_password(user: str, *, twice: bool = False) -> str:
    """Never from an argument, which every account can see."""
    if (password := os.environ.get(PASSWORD_VARIABLE)) is not None:
        return password
    try:
        if sys.stdin and sys.stdin.isatty():
            password = getpass.getpass(f"Password of {user}: ")
            if twice and getpass.getpass("Again: ") != password:
                raise InputError("the two passwords differ")
            return password
        if sys.stdin and (line := sys.stdin.readline(_MAX_LINE_LENGTH)):
            return line.rstrip("\r\n")
    except EOFError:
        pass
    except UnicodeError:
        raise InputError("the password is not text in this terminal's encoding") from None
    raise InputError(f"give the password of {user} on standard input or in {PASSWORD_VARIABLE}")
