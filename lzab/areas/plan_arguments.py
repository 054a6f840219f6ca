"""Check the arguments of a plug-in's calls, which nothing else type-checks."""

from enum import Enum
from typing import TypeVar

from lzab.model.area_defaults import DEFAULT_TRAVEL_MS
from lzab.model.errors import InputError

_Choice = TypeVar("_Choice", bound=Enum)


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


def checked_choice(kind: type[_Choice], word: str) -> _Choice:
    try:
        return kind(word)
    except ValueError:
        raise InputError(f"{word!r} is not one of {', '.join(c.value for c in kind)}") from None
