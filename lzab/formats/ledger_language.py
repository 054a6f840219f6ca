"""The command language's words for permissions and written orders, in both directions."""

import re
from typing import assert_never

from lzab.model.d3 import commands as d
from lzab.model.d3.ledger import CallKind, DriverCall, OrderKind
from lzab.model.errors import InputError

_PERMIT = "TRAIN FROM TO [track SECTION] [via LINE] [length METRES]"
LEDGER_USAGE = {
    "permit": f"permit {_PERMIT}",
    "permit-line-shunt": "permit-line-shunt TRAIN FROM LINE MINUTES",
    "permit-shunting": "permit-shunting TRAIN PLACE MINUTES [beyond LINE]",
    "read-back": "read-back TRAIN PLACE",
    "call-in": "call-in TRAIN [SECTION]",
    "arrived": "arrived TRAIN PLACE [SECTION]",
    "withdraw": "withdraw TRAIN",
    "meet": "meet TRAIN TRAIN at PLACE, or meet TRAIN TRAIN nowhere",
    "driver": (
        "driver TRAIN asks FROM TO|asks-shunting PLACE [LINE]|repeats PLACE"
        "|repeats-order NUMBER NAME|at-board PLACE|arrived PLACE [SECTION]|says TEXT"
    ),
    "hang-up": "hang-up TRAIN",
    "order": (
        "order TRAIN pass SIGNAL asdf|set-back PLACE asdf|on-sight LINE|caution CROSSING"
        "|cross TRAIN at PLACE"
    ),
    "read-back-order": "read-back-order NUMBER NAME",
    "close-order": "close-order NUMBER",
    "permit-on-sight": f"permit-on-sight {_PERMIT} asdf",
    "locate": "locate TRAIN SECTION|none asdf",
    "line-free": "line-free LINE asdf",
    "cancel-meeting": "cancel-meeting TRAIN TRAIN asdf",
    "end-order": "end-order NUMBER asdf",
}

RiskyLedgerCommand = (
    d.PermitOnSight | d.Locate | d.ConfirmLineFree | d.CancelMeeting | d.GiveRiskyOrder | d.EndOrder
)


def ordinary_ledger_command(words: list[str]) -> d.LedgerCommand | None:
    match words:
        case ["permit", *rest]:
            return _permit(rest)
        case ["permit-line-shunt", train, start, line, minutes]:
            return d.PermitLineShunt(train, start, line, _minutes(minutes))
        case ["permit-shunting", train, place, minutes]:
            return d.PermitShunting(train, place, _minutes(minutes))
        case ["permit-shunting", train, place, minutes, "beyond", line]:
            return d.PermitShunting(train, place, _minutes(minutes), line)
        case ["read-back", train, place]:
            return d.ReadBack(train, place)
        case ["call-in", train, *track] if len(track) <= 1:
            return d.CallIn(train, *track)
        case ["arrived", train, place, *track] if len(track) <= 1:
            return d.Arrived(train, place, *track)
        case ["withdraw", train]:
            return d.Withdraw(train)
        case ["meet", train, other, "at", place]:
            return d.Meet(train, other, place)
        case ["meet", train, other, "nowhere"]:
            return d.Meet(train, other, None)
        case ["driver", train, *said] if call := _call(train, said):
            return d.RingUp(call)
        case ["hang-up", train]:
            return d.HangUp(train)
        case ["order", train, "on-sight" | "caution" as kind, subject]:
            return d.GiveOrder(train, OrderKind(kind), subject)
        case ["order", train, "cross", other, "at", place]:
            return d.GiveOrder(train, OrderKind.CROSS, place, other)
        case ["read-back-order", number, subject]:
            return d.ReadBackOrder(_order_number(number), subject)
        case ["close-order", number]:
            return d.CloseOrder(_order_number(number))
    return None


def risky_ledger_command(words: list[str]) -> RiskyLedgerCommand | None:
    match words:
        case ["permit-on-sight", *rest] if permit := _permit(rest):
            return d.PermitOnSight(permit)
        case ["locate", train, track]:
            return d.Locate(train, None if track == "none" else track)
        case ["line-free", line]:
            return d.ConfirmLineFree(line)
        case ["cancel-meeting", train, other]:
            return d.CancelMeeting(train, other)
        case ["end-order", number]:
            return d.EndOrder(_order_number(number))
        case ["order", train, "pass" | "set-back" as kind, subject]:
            return d.GiveRiskyOrder(train, OrderKind(kind), subject)
    return None


def _permit(words: list[str]) -> d.Permit | None:
    options = dict(zip(words[3::2], words[4::2], strict=False))
    if len(words) != 3 + 2 * len(options) or options.keys() - {"track", "via", "length"}:
        return None
    length = options.get("length")
    length_m = 0 if length is None else _whole(length, d.MAX_TRAIN_LENGTH_M, "a length in metres")
    train, start, goal = words[:3]
    return d.Permit(train, start, goal, options.get("track"), options.get("via"), length_m)


def _call(train: str, words: list[str]) -> DriverCall | None:
    match words:
        case ["asks" | "asks-shunting" | "arrived" as kind, place, subject]:
            return DriverCall(train, CallKind(kind), place, subject)
        case ["asks-shunting" | "repeats" | "at-board" | "arrived" as kind, place]:
            return DriverCall(train, CallKind(kind), place)
        case ["repeats-order", number, subject]:
            return DriverCall(train, CallKind.REPEATS_ORDER, "", subject, _order_number(number))
        case ["says", *text] if text:
            return DriverCall(train, CallKind.SAYS, subject=" ".join(text))
    return None


def _minutes(word: str) -> int:
    return _whole(word, d.MAX_MINUTES, "a time in minutes")


def _order_number(word: str) -> int:
    return _whole(word, d.MAX_ORDER_NUMBER, "an order's number")


def _whole(word: str, most: int, what: str) -> int:
    if not (re.fullmatch("[0-9]{1,9}", word) and 0 < int(word) <= most):
        raise InputError(f"{what} is a whole number from 1 to {most}, not {word!r:.40}")
    return int(word)


def ledger_words(command: d.LedgerCommand) -> list[str]:
    """Without the confirmation."""
    match command:
        case d.Permit(train, start, goal, track, via, length_m):
            options = {"track": track, "via": via, "length": str(length_m) if length_m else None}
            given = (word for key, value in options.items() if value for word in (key, value))
            return ["permit", train, start, goal, *given]
        case d.PermitOnSight(permit):
            return ["permit-on-sight", *ledger_words(permit)[1:]]
        case d.PermitLineShunt(train, start, line, minutes):
            return ["permit-line-shunt", train, start, line, str(minutes)]
        case d.PermitShunting(train, place, minutes, line):
            beyond = ["beyond", line] if line else []
            return ["permit-shunting", train, place, str(minutes), *beyond]
        case d.ReadBack(train, place):
            return ["read-back", train, place]
        case d.CallIn(train, track):
            return ["call-in", train, *([track] if track else [])]
        case d.Arrived(train, place, track):
            return ["arrived", train, place, *([track] if track else [])]
        case d.Withdraw(train):
            return ["withdraw", train]
        case d.Locate(train, track):
            return ["locate", train, track or "none"]
        case d.ConfirmLineFree(line):
            return ["line-free", line]
        case d.CancelMeeting(train, other):
            return ["cancel-meeting", train, other]
        case d.Meet(train, other, place):
            return ["meet", train, other, *(["at", place] if place else ["nowhere"])]
        case d.RingUp(DriverCall(train, kind, place, subject, number)):
            return ["driver", train, kind, *filter(None, (str(number or ""), place, subject))]
        case d.HangUp(train):
            return ["hang-up", train]
        case d.GiveOrder(train, kind, subject, other):
            return ["order", train, kind, *([other, "at"] if other else []), subject]
        case d.GiveRiskyOrder(train, kind, subject):
            return ["order", train, kind, subject]
        case d.ReadBackOrder(number, subject):
            return ["read-back-order", str(number), subject]
        case d.CloseOrder(number):
            return ["close-order", str(number)]
        case d.EndOrder(number):
            return ["end-order", str(number)]
    assert_never(command)
