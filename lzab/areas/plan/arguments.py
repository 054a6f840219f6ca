"""Check the arguments of a plug-in's calls, which nothing else type-checks."""

from collections.abc import Callable
from difflib import get_close_matches
from enum import Enum
from inspect import signature
from typing import TypeVar

from lzab.model.area_defaults import DEFAULT_TRAVEL_MS
from lzab.model.errors import InputError

_Choice = TypeVar("_Choice", bound=Enum)

_GOING_WITHOUT = ("feedback", "detected", "lamps")
_TIMES = ("travel_ms", "warning_ms")


def checked_name(name: str) -> str:
    if not isinstance(name, str):
        raise InputError(f"the name {name!r} must be a string: put it in quotes")
    return name


def checked_flag(option: str, value: bool) -> bool:
    """The string "no" would count as true."""
    if not isinstance(value, bool):
        raise InputError(f"{option} must be True or False, not {value!r}")
    return value


def checked_travel_ms(feedback: bool, travel_ms: int | None) -> int | None:
    if not checked_flag("feedback", feedback):
        return DEFAULT_TRAVEL_MS if travel_ms is None else travel_ms
    if travel_ms is not None:
        raise InputError("travel_ms is only for a point with feedback=False")
    return None


def checked_choice(option: str, kind: type[_Choice], word: str) -> _Choice:
    try:
        return kind(word)
    except ValueError:
        choices = ", ".join(choice.value for choice in kind)
        raise InputError(f"{option}: {word!r} is not one of {choices}") from None


def unknown_option(method: Callable[..., object], option: str) -> str:
    """The message for a keyword that a method of Plan does not take."""
    name = method.__name__
    options = [p.name for p in signature(method).parameters.values() if p.kind is p.KEYWORD_ONLY]
    text = f"plan.{name} has no option {option}"
    if option in _GOING_WITHOUT and name == "throat":
        return f"{text}: a signalled station's throats need detection"
    meant = [n for kin in (_GOING_WITHOUT, _TIMES) if option in kin for n in kin if n in options]
    meant = meant or get_close_matches(option, options, n=1)
    if meant:
        return f"{text}: do you mean {meant[0]}?"
    return f"{text}: it takes {', '.join(options) or 'none'}"
