"""The model's values as plain JSON data, for the wire and for the disk.

Every key, word and default comes from `stored_names`, and none from the Python class.
"""

from collections import ChainMap
from collections.abc import Callable, Collection, Iterable
from enum import Enum, EnumType
from functools import cache, partial
from types import NoneType, UnionType
from typing import Any, NamedTuple, TypeVar, get_args, get_type_hints

from cattrs import Converter
from cattrs.cols import is_namedtuple

from lzab.formats import cab_names, ledger_names, training_names
from lzab.formats.command_language import format_command, parse_command, split_line
from lzab.formats.stored_names import ADDED_FIELDS, ADDED_WORDS, FIELDS, RENAMED, REQUIRED, WORDS
from lzab.model.aspects import ASPECTS, Aspect
from lzab.model.commands import SetRoute
from lzab.model.errors import InputError

_T = TypeVar("_T")
_Plain = dict[str, Any]
_WORDS = ChainMap(WORDS, training_names.WORDS, cab_names.WORDS, ledger_names.WORDS)
_FIELDS = ChainMap(FIELDS, training_names.FIELDS, cab_names.FIELDS, ledger_names.FIELDS)


class UnnamedError(Exception):
    """A class and its entry in `stored_names` do not agree, which is a mistake in lzab."""


class _Field(NamedTuple):
    key: str
    attribute: str
    kind: Any
    default: object
    """In its stored form."""


def _python_names(kind: type, words: Iterable[str], names: Collection[str]) -> dict[str, str]:
    """By stored word."""
    spell = str.upper if issubclass(kind, Enum) else str
    found = {w: RENAMED.get((kind.__name__, w), spell(w.replace("-", "_"))) for w in words}
    if odd := set(found.values()) ^ set(names):
        raise UnnamedError(f"stored_names.py and {kind.__name__} differ in {sorted(odd)}")
    return found


@cache
def _members(kind: type[Enum]) -> dict[str, Enum]:
    words = [*_WORDS.get(kind.__name__, "").split(), *ADDED_WORDS.get(kind.__name__, ())]
    return {word: kind[name] for word, name in _python_names(kind, words, kind.__members__).items()}


@cache
def _words(kind: type[Enum]) -> dict[str, str]:
    return {member.name: word for word, member in _members(kind).items()}


def _fields(kind: type) -> list[_Field]:
    defaults = _FIELDS.get(kind.__name__, {}) | ADDED_FIELDS.get(kind.__name__, {})
    hints = get_type_hints(kind)
    names = _python_names(kind, defaults, hints)
    return [_Field(key, name, hints[name], defaults[key]) for key, name in names.items()]


def _extensible(fields: list[_Field]) -> list[tuple[str, str, dict[str, str]]]:
    """Each key that may have a later word, the key for that word, and the older words."""
    kinds = (
        (field.key, getattr(kind, "__name__", ""))
        for field in fields
        for kind in (get_args(field.kind) if isinstance(field.kind, UnionType) else [field.kind])
    )
    return [(key, f"exact_{key}", ADDED_WORDS[name]) for key, name in kinds if name in ADDED_WORDS]


def _default(field: _Field) -> object:
    return REQUIRED if field.default is REQUIRED else _stored.structure(field.default, field.kind)


def _record_writer(spelt_out: bool, converter: Converter, kind: type) -> Callable[[Any], _Plain]:
    fields = _fields(kind)
    extensible, hook = _extensible(fields), converter.get_unstructure_hook
    always = FIELDS.get(kind.__name__, {}) if spelt_out else {}
    parts = [
        (f.key, f.attribute, REQUIRED if f.key in always else _default(f), hook(f.kind))
        for f in fields
    ]

    def write(record: object) -> _Plain:
        data = {}
        for key, attribute, default, write_part in parts:
            if (part := getattr(record, attribute)) != default:
                data[key] = write_part(part)
        for key, exact_key, older in extensible:
            if (word := data.get(key)) in older:
                data[key], data[exact_key] = older[word], word
        return data

    return write


def _record_reader(strict: bool, converter: Converter, kind: type) -> Callable[[Any, Any], object]:
    fields = _fields(kind)
    extensible = _extensible(fields)
    parts = {f.key: (f.attribute, f.kind, converter.get_structure_hook(f.kind)) for f in fields}
    defaults = {f.attribute: _default(f) for f in fields if f.default is not REQUIRED}

    def read(data: _Plain, _: object) -> object:
        for key, exact_key, older in extensible:
            if exact_key in data and (strict or data[exact_key] in older):
                data = data | {key: data[exact_key]}
                del data[exact_key]
        values = defaults.copy()
        for key, part in data.items():
            if key in parts:
                attribute, part_kind, read_part = parts[key]
                values[attribute] = read_part(part, part_kind)
            elif strict:
                raise unknown_key(key)
        return kind(**values)

    return read


def unknown_key(key: str) -> ValueError:
    return ValueError(f"the key {key!r:.40} is unknown")


def _to_scalar(value: object) -> object:
    return _words(type(value))[value._name_] if isinstance(value, Enum) else value


def _from_scalar(value: Any, kind: type) -> object:
    if type(value) is kind or not issubclass(kind, Enum):
        return _exactly(value, kind)
    if (member := _members(kind).get(value)) is None:
        raise ValueError(f"the word {value!r:.40} is unknown")
    return member


def _is_enum_union(kind: Any) -> bool:
    kinds = set(get_args(kind)) - {NoneType} if isinstance(kind, UnionType) else set()
    return len(kinds) > 1 and all(isinstance(each, EnumType) for each in kinds)


def _from_enum_union(word: Any, kind: Any) -> object:
    """No two of the enums may have a word in common."""
    for each in get_args(kind):
        if word is None if each is NoneType else word in _members(each):
            return word and _members(each)[word]
    raise ValueError(f"the word {word!r:.40} is unknown")


def _exactly(value: object, kind: type[_T]) -> _T:
    if type(value) is not kind:
        raise ValueError(f"{value!r:.40} is not a {kind.__name__}")
    return value


def _route_command(line: str, _: object) -> SetRoute:
    return _exactly(parse_command(split_line(line)), SetRoute)


def _is_record(kind: Any) -> bool:
    return hasattr(kind, "__dataclass_fields__") or is_namedtuple(kind)


def _converter(*, strict: bool = False, spelt_out: bool = False) -> Converter:
    made = Converter(
        detailed_validation=False, unstruct_collection_overrides={tuple: list, frozenset: sorted}
    )
    # Most of our enums are strings or numbers as well, so one pair of hooks must serve for all.
    for kind in (bool, int, str, Enum):
        made.register_unstructure_hook(kind, _to_scalar)
        made.register_structure_hook(kind, _from_scalar)
    made.register_unstructure_hook(bool, bool)  # the commonest, so it is worth the short cut
    made.register_structure_hook_func(_is_enum_union, _from_enum_union)
    made.register_unstructure_hook_factory(_is_record, partial(_record_writer, spelt_out, made))
    made.register_structure_hook_factory(_is_record, partial(_record_reader, strict, made))
    made.register_unstructure_hook_func(lambda kind: kind is Aspect, str)
    made.register_structure_hook_func(lambda kind: kind is Aspect, lambda word, _: ASPECTS[word])
    made.register_unstructure_hook_func(lambda kind: kind is SetRoute, format_command)
    made.register_structure_hook_func(lambda kind: kind is SetRoute, _route_command)
    return made


_stored, _received, _spelt_out = _converter(strict=True), _converter(), _converter(spelt_out=True)

to_plain: Callable[[object], Any] = _stored.unstructure
"""A field that has its stored default is left out."""
to_plain_in_full: Callable[[object], Any] = _spelt_out.unstructure


def from_plain(data: object, kind: type[_T], *, strict: bool = False) -> _T:
    """Raises ValueError if the data does not fit.

    What was stored is read strictly, which refuses an unknown key. A client ignores one.
    """
    try:
        return (_stored if strict else _received).structure(data, kind)
    except (ValueError, InputError, LookupError, TypeError, AttributeError) as error:
        raise ValueError(f"not a valid {getattr(kind, '__name__', kind)}: {error}") from error
