"""`lzab ctl`: one command or question to a running server."""

import asyncio
import json
from typing import Annotated

import typer

from lzab.cli.shared import connection_options
from lzab.client.channel import Channel, LostError, RefusedError
from lzab.client.connection_setup import LoginError, ServerTarget, dial
from lzab.formats.command_language import join_words, parse_command, split_line
from lzab.formats.traffic_language import TRAFFIC_USAGE, parse_traffic_command
from lzab.model.errors import InputError, one_line
from lzab.protocol.limits import LATE_MS
from lzab.protocol.messages import Client, Message, is_text

# Options end at the first word, so that a label's text may begin with a dash.
SETTINGS = {"allow_interspersed_args": False}


def command(
    words: Annotated[
        list[str],
        typer.Argument(metavar="WORDS...", help="A command, an expect line, state or traffic."),
    ],
    config: connection_options.ConfigOption = None,
    url: connection_options.UrlOption = None,
    user: connection_options.UserOption = None,
    ca: connection_options.CaOption = None,
) -> None:
    """Give a running server one command. Exits with 1 if it is refused or does not hold."""
    connection_options.require_one(config, url, ", before the words")
    words = _checked(words)
    target = connection_options.script_target(config, url, user, ca)
    try:
        fine = asyncio.run(_tell(target, words))
    except LoginError as error:
        hint = ": give --user NAME" if user is None else ""
        raise InputError(f"the login is refused: {error}{hint}") from error
    if not fine:
        raise typer.Exit(1)


def _checked(words: list[str]) -> list[str]:
    if not all(map(is_text, words)):
        raise InputError("the words are not text in this terminal's encoding")
    # A whole line may come as one argument. Splitting it also checks its length.
    words = split_line(words[0] if len(words) == 1 else join_words(words))
    if words[:1] in (["state"], ["traffic"]):
        if words[1:]:
            raise InputError(f"expected {words[0]}, with nothing after it")
    elif words and words[0] in TRAFFIC_USAGE:
        parse_traffic_command(words)
    elif words[:1] != ["expect"]:
        parse_command(words)
    return words


async def _tell(target: ServerTarget, words: list[str]) -> bool:
    channel = Channel(*await dial(target, Client.CTL))
    heard: list[Message] = []
    listening = asyncio.create_task(channel.listen(heard.append))
    line = join_words(words)
    try:
        if words[0] in ("traffic", *TRAFFIC_USAGE) and "traffic" not in channel.welcome.get(
            "offers", ()
        ):
            raise InputError("this server runs no timetable: upgrade it")
        if words[0] == "traffic":
            await channel.ask("traffic")
            first = next(message for message in heard if message["type"] == "traffic")
            typer.echo(json.dumps(first["traffic"], indent=2))
            return first["traffic"]["problem"] is None
        if words[0] == "state":
            await channel.ask("watch")
            first = next(message for message in heard if message["type"] == "snapshot")
            return _print_state(channel.welcome["area"]["name"], first)
        if words[0] == "expect":
            answer = await channel.ask("expect", line=line)
            typer.echo("holds" if answer["holds"] else f"does not hold: {one_line(answer['text'])}")
            return bool(answer["holds"])
        return _print_verdict(await channel.ask("command", line=line, seen_ms=channel.seen_ms))
    except RefusedError as error:
        raise InputError(str(error)) from error
    except LostError as error:
        doubt = error.sent and words[0] not in ("state", "traffic", "expect")
        advice = ": look whether the command was carried out" if doubt else ""
        raise InputError(f"{error}{advice}") from error
    finally:
        listening.cancel()
        channel.end()


def _print_verdict(answer: Message) -> bool:
    if not answer.get("refusals") and not answer.get("hazards"):
        typer.echo(one_line(answer["text"]))
        return bool(answer["accepted"])
    from lzab.formats.json_codec import from_plain  # the usual case need not wait for cattrs
    from lzab.model.reasons import Verdict

    verdict = from_plain(answer, Verdict)
    typer.echo("accepted" if verdict.accepted else f"refused: {_listed(verdict.refusals)}")
    for hazard in verdict.hazards:
        typer.echo(f"warning: {one_line(str(hazard))}")
    return verdict.accepted


def _listed(reasons: tuple[object, ...]) -> str:
    return "; ".join(one_line(str(reason)) for reason in reasons)


def _print_state(area: str, message: Message) -> bool:
    from lzab.client.state_text import spelt_out

    if message["age_ms"] > LATE_MS:
        typer.echo("the interlocking does not respond, so its state is not known", err=True)
        return False
    typer.echo(json.dumps(spelt_out(area, message), indent=2))
    return True
