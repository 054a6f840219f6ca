"""How lists of names, positions, speeds and rows are spelled, in plug-ins and area files alike."""

import shlex
from collections.abc import Iterable

from lzab.areas.rows import Word
from lzab.formats.tokens import split_words
from lzab.model.aspects import Speed
from lzab.model.elements import End, Port, Position
from lzab.model.errors import InputError
from lzab.model.relief import Spot
from lzab.model.routes import Setting
from lzab.model.wiring import Level

TRACK_LENGTH_M = 300
THROAT_LENGTH_M = 60
LINE_LENGTH_M = 1500

_QUOTES = frozenset("\"'")


def split_names(names: str) -> list[str]:
    """A backslash is an ordinary character, as in the command language."""
    if not isinstance(names, str):
        raise InputError(f"{names!r} must be one string of names, with spaces between them")
    return names.split() if _QUOTES.isdisjoint(names) else split_words(names)


def join_names(names: Iterable[object]) -> str:
    return " ".join(
        shlex.quote(name) if " " in name or not _QUOTES.isdisjoint(name) else name
        for name in map(str, names)
    )


def parse_setting(word: str) -> Setting:
    if len(word) < 2 or word[-1] not in "+-":
        raise InputError(f"{word!r} needs a position: write {word}+ or {word}-")
    return Setting(word[:-1], Position.PLUS if word[-1] == "+" else Position.MINUS)


def parse_pairs(text: str) -> list[tuple[str, str]]:
    """Routes, each as its signal and its destination."""
    names = split_names(text)
    if len(names) % 2:
        raise InputError(f"{text!r} must be pairs of a signal and a destination")
    return list(zip(names[::2], names[1::2], strict=True))


def parse_speed(speed: int | str) -> Speed:
    for choice in Speed:
        if choice and str(speed) == format_speed(choice):
            return choice
    raise InputError(f"{speed!r} is not a speed: use 40, 60, 80, 100 or 'line'")


def format_speed(speed: Speed) -> str:
    return "line" if speed is Speed.LINE else str(speed.value)


def parse_port(text: str) -> Port:
    words = split_names(text)
    if len(words) != 2 or words[1] not in tuple(End):
        raise InputError(f"{text!r} must be a piece and one of its ends: {', '.join(End)}")
    return Port(words[0], End(words[1]))


def parse_spots(text: str) -> tuple[Spot, ...]:
    """The schema has made sure of the spelling."""
    return tuple((float(x), float(y)) for x, y in (word.split(",") for word in text.split()))


def format_spots(spots: Iterable[Spot]) -> str:
    return " ".join(",".join(map(format_cells, spot)) for spot in spots)


def format_cells(cells: float) -> str:
    return f"{cells:.3f}".rstrip("0").rstrip(".")


def parse_codes(text: str) -> tuple[tuple[str, Level], ...]:
    """Aspects and what is written for each, as in `stop=0 clear=1`."""
    pairs = [word.partition("=") for word in split_names(text)]
    for aspect, _, code in pairs:
        if not code or (code.isdecimal() and (len(code) > 5 or int(code) > 0xFFFF)):
            raise InputError(f"{aspect} needs a name or a number up to 65535, as in stop=0")
    return tuple((aspect, int(code) if code.isdecimal() else code) for aspect, _, code in pairs)


def format_codes(codes: Iterable[tuple[str, Level]]) -> str:
    return join_names(f"{aspect}={code}" for aspect, code in codes)


def parse_word(word: str) -> Word:
    return Word(word.strip("<>"), word.endswith(">") - word.startswith("<"))


def format_word(word: Word) -> str:
    return {1: f"{word.name}>", -1: f"<{word.name}"}.get(word.facing, word.name)
