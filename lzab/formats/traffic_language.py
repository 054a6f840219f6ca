"""The command language's words for the day's plan, in both directions."""

import re
from typing import assert_never

from lzab.formats.command_language import join_words
from lzab.model import traffic_commands as t
from lzab.model.errors import InputError

TRAFFIC_USAGE = {
    "auto": "auto STATION on|off",
    "announce": "announce TRAIN [from LINE] [at TIME]",
    "add-train": "add-train TRAIN FROM TO [at TIME]",
    "cancel-train": "cancel-train TRAIN",
    "delay": "delay TRAIN MINUTES [REASON...]",
    "cross": "cross TRAIN TRAIN at STATION, or cross TRAIN TRAIN anywhere",
    "note": "note TEXT...",
    "note-train": "note-train TRAIN TEXT...",
    "handover": "handover NAME...",
    "clock": "clock [TIME] [rate N], or clock real",
}

_TIME = re.compile(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9]))?")


def parse_traffic_command(words: list[str]) -> t.TrafficCommand:
    """Its first word is in TRAFFIC_USAGE. Checks the form only: the plan judges the rest."""
    match words:
        case ["auto", station, "on" | "off" as state]:
            return t.SwitchAutomatic(station, state == "on")
        case ["announce", number, "from", line, *rest] if _is_at(rest):
            return t.AnnounceTrain(number, line, _at(rest))
        case ["announce", number, *rest] if _is_at(rest):
            return t.AnnounceTrain(number, None, _at(rest))
        case ["add-train", number, start, end, *rest] if _is_at(rest):
            return t.AddTrain(number, start, end, _at(rest))
        case ["cancel-train", number]:
            return t.CancelTrain(number)
        case ["delay", number, minutes, *reason]:
            minutes_late = _whole(minutes, t.MAX_DELAY_MINUTES, "a delay in minutes")
            return t.DelayTrain(number, minutes_late, " ".join(reason))
        case ["cross", first, second, "at", station]:
            return t.MoveCrossing(first, second, station)
        case ["cross", first, second, "anywhere"]:
            return t.MoveCrossing(first, second, None)
        case ["note", *text] if text:
            return t.AddNote(" ".join(text))
        case ["note-train", number, *text] if text:
            return t.AddNote(" ".join(text), number)
        case ["handover", *name] if name:
            return t.HandOver(" ".join(name))
        case ["clock", "real"]:
            return t.UseRealClock()
        case ["clock", *time, "rate", rate] if len(time) <= 1:
            time_s = parse_clock_time(time[0]) if time else None
            return t.SetClock(time_s, _whole(rate, t.MAX_CLOCK_RATE, "the clock's rate"))
        case ["clock", time_word] if time_word != "rate":
            return t.SetClock(parse_clock_time(time_word))
    raise InputError(f"expected {TRAFFIC_USAGE[words[0]]}")


def parse_clock_time(word: str) -> int:
    if not (found := _TIME.fullmatch(word)):
        raise InputError(f"{word!r:.40} is not a time of day: write it as 7:05 or 7:05:30")
    hours, minutes, seconds = (int(part or 0) for part in found.groups())
    return (hours * 60 + minutes) * 60 + seconds


def _is_at(words: list[str]) -> bool:
    return not words or (len(words) == 2 and words[0] == "at")


def _at(words: list[str]) -> int | None:
    return parse_clock_time(words[1]) if words else None


def _whole(word: str, most: int, what: str) -> int:
    if not (re.fullmatch("[0-9]{1,9}", word) and int(word) <= most):
        raise InputError(f"{what} is a whole number from 0 to {most}, not {word!r:.40}")
    return int(word)


def format_traffic_command(command: t.TrafficCommand) -> str:
    return join_words(_words(command))


def _words(command: t.TrafficCommand) -> list[str]:
    match command:
        case t.SwitchAutomatic(station, on):
            return ["auto", station, "on" if on else "off"]
        case t.AnnounceTrain(number, line, time_s):
            return ["announce", number, *(["from", line] if line else []), *_timed(time_s, "at")]
        case t.AddTrain(number, start, end, time_s):
            return ["add-train", number, start, end, *_timed(time_s, "at")]
        case t.CancelTrain(number):
            return ["cancel-train", number]
        case t.DelayTrain(number, minutes, reason):
            return ["delay", number, str(minutes), *([reason] if reason else [])]
        case t.MoveCrossing(first, second, station):
            return ["cross", first, second, *(["at", station] if station else ["anywhere"])]
        case t.AddNote(text, number):
            return ["note-train", number, text] if number else ["note", text]
        case t.HandOver(relief):
            return ["handover", relief]
        case t.SetClock(time_s, rate):
            return ["clock", *_timed(time_s), *([] if rate is None else ["rate", str(rate)])]
        case t.UseRealClock():
            return ["clock", "real"]
    assert_never(command)


def _timed(time_s: int | None, *before: str) -> list[str]:
    if time_s is None:
        return []
    minutes, seconds = divmod(time_s, 60)
    return [*before, f"{minutes // 60}:{minutes % 60:02}" + f":{seconds:02}" * bool(seconds)]
