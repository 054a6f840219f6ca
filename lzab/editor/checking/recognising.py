"""Find the editor's wording for a message of the loader or the check."""

import re
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from lzab.editor.checking.wordings import WORDINGS

_FIELD = re.compile(r"\{(\w+)}")
_UNNAMED = {"_": ".*?", "kind": "(?:point|derailer)"}
_ECHOES = {
    "must have an entry signal at one end or at both": (
        "meets {section} without an entry signal{_}"
    ),
}
"""The first tells nothing new about a subject that has the second."""


class Worded(NamedTuple):
    key: str
    values: tuple[tuple[str, str], ...]


def recognised(text: str) -> Worded | None:
    for key in WORDINGS:
        if found := _pattern(key).fullmatch(text):
            values = found.groupdict()
            if "names" in values:
                values["names"] = re.sub(" (?:and|or) ", ", ", values["names"])
            return Worded(key, tuple(values.items()))
    return None


def words_for(worded: Worded) -> str:
    """In the current language."""
    return WORDINGS[worded.key](dict(worded.values))


def is_echo(text: str, others: Iterable[str]) -> bool:
    return text in _ECHOES and any(map(_pattern(_ECHOES[text]).fullmatch, others))


@cache
def _pattern(key: str) -> re.Pattern[str]:
    parts = _FIELD.split(key)
    parts[::2] = map(re.escape, parts[::2])
    parts[1::2] = (_UNNAMED.get(name, f"(?P<{name}>.+?)") for name in parts[1::2])
    return re.compile("".join(parts))
