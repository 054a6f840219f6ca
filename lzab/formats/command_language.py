"""The command language: one line for each operator command, in both directions."""

import shlex
from collections.abc import Iterable
from dataclasses import replace
from difflib import get_close_matches
from typing import assert_never

from lzab.formats.ledger_language import (
    LEDGER_USAGE,
    ledger_words,
    ordinary_ledger_command,
    risky_ledger_command,
)
from lzab.formats.tokens import split_words
from lzab.model import commands as c
from lzab.model.area import Area
from lzab.model.d3.commands import LedgerCommand
from lzab.model.elements import Position
from lzab.model.errors import InputError
from lzab.model.routes import RouteKind

CONFIRMATION = "asdf"
MAX_LINE_LENGTH = 2000

USAGE = {
    "route": "route SIGNAL SECTION [via NAME...] [now]",
    "shunt": "shunt SIGNAL SECTION [via NAME...] [now]",
    "cancel": "cancel SIGNAL",
    "stop": "stop SIGNAL",
    "reclear": "reclear SIGNAL",
    "point": "point NAME plus|minus",
    "consent": "consent SIGNAL out|in|ask",
    "train": "train SECTION NUMBER|none",
    "exclude": "exclude SECTION",
    "keep": "keep SECTION",
    "queue": "queue clear|resume [STATION], or queue drop|first SIGNAL SECTION",
    "ack": "ack [ELEMENT]",
    "label": "label ELEMENT TEXT|none",
    "lock": "lock POINT|SIGNAL",
    "key": "key NAME release|take",
    "crossing": "crossing NAME close|auto",
    "call-on": "call-on SIGNAL asdf",
    "emergency-route": "emergency-route SIGNAL SECTION [via NAME...] asdf",
    "release": "release SECTION asdf",
    "force-point": "force-point NAME plus|minus asdf",
    "include": "include SECTION asdf",
    "unlock": "unlock POINT|SIGNAL asdf",
    "open-crossing": "open-crossing NAME asdf",
    "accept-state": "accept-state asdf",
    **LEDGER_USAGE,
}


def split_line(line: str) -> list[str]:
    """The words of a line. A `#` starts a comment; a backslash is an ordinary character."""
    if len(line) > MAX_LINE_LENGTH:
        raise InputError(f"the line is longer than {MAX_LINE_LENGTH} characters")
    return split_words(line, comments=True)


def join_words(words: Iterable[str]) -> str:
    return shlex.join(words)


def unknown_word(word: str, choices: Iterable[str], what: str) -> InputError:
    close = get_close_matches(word, list(choices), n=1)
    return InputError(f"{word!r} is not {what}" + (f"; did you mean {close[0]}?" if close else ""))


def module_name(address: str, area: Area) -> str:
    """`address` is BUS:N, or N alone if the main bus or only one bus has it."""
    same = [m for m in area.modules if address in (str(m.address), f"{m.bus}:{m.address}")]
    names = [module.name for module in same if module.bus == "main" or len(same) == 1]
    if names:
        return names[0]
    if same:
        raise InputError(f"several buses have a module {address}: write {same[0].bus}:{address}")
    raise InputError(f"{area.name} has no module {address!r}")


def parse_command(words: list[str]) -> c.Command:
    """Checks the form only. The interlocking judges the names."""
    if not words:
        raise InputError("the command is missing")
    if words[0] not in USAGE:
        raise unknown_word(words[0], USAGE, "a command")
    if words[-1] == CONFIRMATION and (risky := _risky(words[:-1])):
        return replace(risky, confirmed=True)
    command = _risky(words) or _ordinary(words)
    if command is None:
        raise InputError(f"expected {USAGE[words[0]]}")
    return command


def _ordinary(words: list[str]) -> c.Command | None:
    match words:
        case ["route" | "shunt" as verb, signal, section, *rest]:
            now = rest[-1:] == ["now"]
            via = _via(rest[:-1] if now else rest)
            kind = RouteKind.TRAIN if verb == "route" else RouteKind.SHUNT
            return None if via is None else c.SetRoute(kind, signal, section, via, now)
        case ["cancel", signal]:
            return c.Cancel(signal)
        case ["stop", signal]:
            return c.Stop(signal)
        case ["reclear", signal]:
            return c.Reclear(signal)
        case ["point", name, "plus" | "minus" as position]:
            return c.MovePoint(name, Position(position))
        case ["consent", signal, "out" | "in" as way]:
            return c.SetConsent(signal, way == "out")
        case ["consent", signal, "ask"]:
            return c.AskConsent(signal)
        case ["queue", "resume", *station] if len(station) <= 1:
            return c.ResumeQueue(*station)
        case ["train", section, number]:
            return c.SetTrain(section, None if number == "none" else number)
        case ["exclude", section]:
            return c.Exclude(section)
        case ["keep", section]:
            return c.KeepLocked(section)
        case ["queue", "clear", *station] if len(station) <= 1:
            return c.ClearQueue(*station)
        case ["queue", "drop", signal, section]:
            return c.DropQueued(signal, section)
        case ["queue", "first", signal, section]:
            return c.PromoteQueued(signal, section)
        case ["ack", *element] if len(element) <= 1:
            return c.Acknowledge(*element)
        case ["label", element, *text] if text:
            return c.SetLabel(element, None if text == ["none"] else " ".join(text))
        case ["lock", element]:
            return c.Lock(element)
        case ["key", name, "release" | "take" as action]:
            return c.SetKey(name, action == "release")
        case ["crossing", name, "close" | "auto" as action]:
            return c.SetCrossing(name, action == "close")
    return ordinary_ledger_command(words)


def _risky(words: list[str]) -> c.RiskyCommand | None:
    match words:
        case ["call-on", signal]:
            return c.CallOn(signal)
        case ["emergency-route", signal, section, *rest] if (via := _via(rest)) is not None:
            return c.EmergencyRoute(signal, section, via)
        case ["release", section]:
            return c.Release(section)
        case ["force-point", name, "plus" | "minus" as position]:
            return c.ForcePoint(name, Position(position))
        case ["include", section]:
            return c.Include(section)
        case ["unlock", element]:
            return c.Unlock(element)
        case ["open-crossing", name]:
            return c.OpenCrossing(name)
        case ["accept-state"]:
            return c.AcceptState()
    return risky_ledger_command(words)


def _via(words: list[str]) -> tuple[str, ...] | None:
    return tuple(words[1:]) if not words or (words[0] == "via" and words[1:]) else None


def format_command(command: c.Command) -> str:
    confirmed = isinstance(command, c.Risky) and command.confirmed
    return join_words([*_words(command), *[CONFIRMATION] * confirmed])


def _words(command: c.Command) -> list[str]:
    if isinstance(command, LedgerCommand):
        return ledger_words(command)
    match command:
        case c.SetRoute(kind, signal, section, via, now):
            verb = "route" if kind is RouteKind.TRAIN else "shunt"
            return [verb, signal, section, *["via"] * bool(via), *via, *["now"] * now]
        case c.ClearQueue(station):
            return ["queue", "clear", *([station] if station else [])]
        case c.ResumeQueue(station):
            return ["queue", "resume", *([station] if station else [])]
        case c.AskConsent(signal):
            return ["consent", signal, "ask"]
        case c.AcceptState():
            return ["accept-state"]
        case c.DropQueued(signal, section):
            return ["queue", "drop", signal, section]
        case c.PromoteQueued(signal, section):
            return ["queue", "first", signal, section]
        case c.Cancel(signal):
            return ["cancel", signal]
        case c.Stop(signal):
            return ["stop", signal]
        case c.Reclear(signal):
            return ["reclear", signal]
        case c.MovePoint(name, position):
            return ["point", name, position]
        case c.SetConsent(signal, out):
            return ["consent", signal, "out" if out else "in"]
        case c.SetTrain(section, number):
            return ["train", section, "none" if number is None else number]
        case c.Exclude(section):
            return ["exclude", section]
        case c.KeepLocked(section):
            return ["keep", section]
        case c.Acknowledge(element):
            return ["ack", *([element] if element else [])]
        case c.SetLabel(element, text):
            return ["label", element, "none" if text is None else text]
        case c.Lock(element):
            return ["lock", element]
        case c.SetKey(name, released):
            return ["key", name, "release" if released else "take"]
        case c.SetCrossing(name, closed):
            return ["crossing", name, "close" if closed else "auto"]
        case c.CallOn(signal):
            return ["call-on", signal]
        case c.EmergencyRoute(signal, section, via):
            return ["emergency-route", signal, section, *["via"] * bool(via), *via]
        case c.Release(section):
            return ["release", section]
        case c.ForcePoint(name, position):
            return ["force-point", name, position]
        case c.Include(section):
            return ["include", section]
        case c.Unlock(element):
            return ["unlock", element]
        case c.OpenCrossing(name):
            return ["open-crossing", name]
    assert_never(command)
