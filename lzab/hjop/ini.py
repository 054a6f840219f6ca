"""hJOP's INI files. They remember which keys were read, so that all others can be listed.

configparser cannot tell the line of an entry, and takes an indented line for a continuation.
"""

import codecs
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from lzab.formats.files import read_bytes, read_text
from lzab.model.errors import InputError, one_line

MAX_FILE_BYTES = 5_000_000
MAX_LINES = 100_000
MAX_LINE_LENGTH = 20_000
MAX_ENTRIES = 20_000
MAX_LIST_LENGTH = 500

_INTEGER = re.compile(r"[-+]?[0-9]{1,9}")
_AMOUNT = re.compile(r"[0-9]{1,6}([.,][0-9]{1,9})?")
_SEPARATORS = re.compile(r"[;,|-]")


class IniSection:
    """One section of a file. Keys match in any case."""

    def __init__(self, file: str, line: int, name: str) -> None:
        self.file = file
        self.line = line
        self.name = name
        self._values: dict[str, tuple[str, str]] = {}
        self._read: set[str] = set()

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: [{self.name}]"

    def __contains__(self, key: str) -> bool:
        return bool(self.peek(key))

    def refusal(self, cause: str) -> InputError:
        return InputError(one_line(f"{self} {cause}"))

    def put(self, key: str, value: str) -> None:
        if key.lower() in self._values:
            raise self.refusal(f"has the key {key} twice")
        self._values[key.lower()] = (key, value)

    def keys(self) -> list[str]:
        return [key for key, _ in self._values.values()]

    def unread(self) -> list[str]:
        return [key for key in self.keys() if key.lower() not in self._read]

    def settle(self, *keys: str) -> None:
        """These keys, or else all, are accounted for and need not be listed."""
        self._read.update(map(str.lower, keys or self._values))

    def peek(self, key: str) -> str:
        """A value that is looked at, but not carried over."""
        return self._values.get(key.lower(), ("", ""))[1]

    def text(self, key: str, default: str | None = None) -> str:
        self.settle(key)
        if key in self:
            return self.peek(key)
        if default is None:
            raise self.refusal(f"has no {key}")
        return default

    def number(self, key: str, default: int | None = None) -> int:
        return self.integer(key, self.text(key, None if default is None else str(default)))

    def choice(self, key: str, choices: tuple[int, ...], default: int | None = None) -> int:
        if (value := self.number(key, default)) not in choices:
            raise self.refusal(f"has {key}={value}, which is not {' or '.join(map(str, choices))}")
        return value

    def integer(self, key: str, word: str) -> int:
        if not _INTEGER.fullmatch(word.strip()):
            raise self.refusal(f"has {word!r} in {key}, which is not a whole number")
        return int(word)

    def amount(self, key: str, default: int) -> float:
        """Czech Windows writes a decimal comma."""
        if not _AMOUNT.fullmatch(text := self.text(key, str(default))):
            raise self.refusal(f"has {key}={text}, which is not a number from 0 to 999999")
        return float(text.replace(",", "."))

    def duration_ms(self, key: str, default_s: int) -> int:
        return round(1000 * self.amount(key, default_s))

    def words(self, key: str) -> list[str]:
        return self._split(key, self.text(key, ""))

    def ids(self, key: str) -> list[int]:
        return [self.integer(key, word) for word in self.words(key)]

    def groups(self, key: str, least: int, most: int) -> list[list[int]]:
        """A value such as `(11,0)(12,1)`."""
        text = self.text(key, "")
        if not re.fullmatch(r"(\([^()]*\)[\s,;]*)*", text):
            raise self.refusal(f"has {key}={text}, which is not a row of (...) groups")
        found = []
        for group in self._limited(key, re.findall(r"\(([^()]*)\)", text)):
            found.append([self.integer(key, word) for word in self._split(key, group)])
            if not least <= len(found[-1]) <= most:
                raise self.refusal(f"has ({group}) in {key}, with too few or too many numbers")
        return found

    def _split(self, key: str, text: str) -> list[str]:
        words = [word.strip() for word in _SEPARATORS.split(text.strip("{}"))]
        if not words[-1]:
            words.pop()
        # hJOP drops an empty item, and so reads each later one as the one before it.
        if not all(words):
            raise self.refusal(f"has an empty or negative item in {key}={text}")
        return self._limited(key, words)

    def _limited(self, key: str, items: list[str]) -> list[str]:
        if len(items) > MAX_LIST_LENGTH:
            raise self.refusal(f"has more than {MAX_LIST_LENGTH} items in {key}")
        return items

    def fields(self, key: str, separators: str = ",;") -> list[str]:
        """A value such as `{aa,bb},1,3a,`, in which braces protect separators."""
        found, depth = [""], 0
        for letter in self.text(key, ""):
            depth -= letter == "}"
            if depth < 0:
                break
            if depth == 0 and letter in separators:
                found.append("")
            elif depth > 0 or letter not in "{}":
                found[-1] += letter
            depth += letter == "{"
        if depth:
            raise self.refusal(f"has braces that do not match in {key}")
        return [field.strip() for field in found]


class IniFile:
    def __init__(self, path: Path, *, written_by_hjop: bool = True, optional: bool = False) -> None:
        """hJOP ends every line, so a file of its own that lacks the last line break was cut."""
        self.path = path
        self._entries: dict[str, IniSection] = {}
        text = "" if optional and not path.exists() else read_text(path, MAX_FILE_BYTES)
        lines = re.split(r"\r\n|\r|\n", text, maxsplit=MAX_LINES)
        if len(lines) > MAX_LINES and lines[-1]:
            raise InputError(f"{path}: has more than {MAX_LINES} lines")
        entry = None
        for number, line in enumerate(map(str.strip, lines), start=1):
            if written_by_hjop and number == len(lines) and line:
                where = f" [{entry.name}]" if entry else ""
                raise self._refusal(number, f"{where} ends in the middle of a line: {_CUT}")
            if line and not line.startswith((";", "#")):
                entry = self._take(entry, number, line)
        entries = list(self)
        spaced = written_by_hjop and all(not lines[e.line - 2].strip() for e in entries[1:])
        self.is_closed = bool(spaced and entry and not lines[-2].strip())
        """Whether an empty line follows each entry, as hJOP writes it."""
        self.abrupt = entry if spaced and not self.is_closed else None
        """The last entry, if it alone lacks that line."""
        # An editor may have dropped that line, so this is refused only with further signs of a cut.
        if self.abrupt and _stops_short(self.abrupt, self) and _has_bom(path):
            raise self.abrupt.refusal(f"ends before keys that others have: {_CUT}")

    def __iter__(self) -> Iterator[IniSection]:
        return iter(self._entries.values())

    def get(self, name: str) -> IniSection | None:
        return self._entries.get(name.lower())

    def require(self, name: str) -> IniSection:
        if entry := self.get(name):
            return entry
        raise InputError(f"{self.path}: [{name}] is missing, so the file may have been cut short")

    def numbered(self) -> dict[int, IniSection]:
        """The entries by their ids, in the order of those."""
        found: dict[int, IniSection] = {}
        for entry in self:
            if not _INTEGER.fullmatch(entry.name):
                raise entry.refusal("needs a whole number as its id")
            if found.setdefault(int(entry.name), entry) is not entry:
                raise entry.refusal(f"repeats the id of line {found[int(entry.name)].line}")
        return dict(sorted(found.items()))

    def _take(self, entry: IniSection | None, number: int, line: str) -> IniSection:
        if len(line) > MAX_LINE_LENGTH:
            raise self._bad_line(entry, number, f"has more than {MAX_LINE_LENGTH} characters")
        if line.startswith("[") and line.endswith("]"):
            entry = IniSection(str(self.path), number, line[1:-1].strip())
            if (other := self._entries.setdefault(entry.name.lower(), entry)) is not entry:
                raise entry.refusal(f"repeats the entry of line {other.line}")
            if len(self._entries) > MAX_ENTRIES:
                raise entry.refusal(f"is past the limit of {MAX_ENTRIES} entries")
            return entry
        key, equals, value = line.partition("=")
        if entry is None or not equals or not key.strip():
            raise self._bad_line(entry, number, "is neither an [entry] nor a key=value in one")
        entry.put(key.strip(), value.strip())
        return entry

    def _bad_line(self, entry: IniSection | None, number: int, cause: str) -> InputError:
        """The line is not quoted, since it could be part of a token."""
        where = f" [{entry.name}] has a line that" if entry else " the line"
        return self._refusal(number, f"{where} {cause}")

    def _refusal(self, number: int, text: str) -> InputError:
        return InputError(one_line(f"{self.path}:{number}:{text}"))


_CUT = "the file seems to be cut short. If it is whole, end it with an empty line"


def refuse_cut(files: Sequence[IniFile], elements: IniFile) -> None:
    """One file that ends unlike all the others was cut at the end of a line.

    Other files refer to the elements, so there only the last one's lost keys would go unnoticed.
    """
    for file in files:
        others = [other for other in files if other is not file and any(other)]
        last = file.abrupt if all(other.is_closed for other in others) else None
        if last and (file is not elements or _stops_short(last, file)):
            raise last.refusal(f"lacks the empty line that ends the other files: {_CUT}")


def cut_hint(number: int, known: Iterable[int]) -> str:
    """hJOP writes entries in the order of their ids, so a cut takes the highest."""
    return ", which may be cut short" if number > max(known, default=-1) else ""


def _stops_short(last: IniSection, entries: Iterable[IniSection]) -> bool:
    keys = set(last.keys())
    alike = (entry.keys() for entry in entries if entry.peek("typ") == last.peek("typ"))
    return any(keys < set(others) for others in alike)


def _has_bom(path: Path) -> bool:
    """As all have that hJOP wrote."""
    return read_bytes(path, MAX_FILE_BYTES).startswith(codecs.BOM_UTF8)
