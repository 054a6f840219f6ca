"""The stored and published formats depend on `stored_names` alone, not on Python's names."""

import json
from dataclasses import dataclass, fields, is_dataclass, replace
from enum import Enum
from pathlib import Path
from typing import NamedTuple, get_args, get_type_hints

import pytest

from lzab.api.diagnostics import BusReport
from lzab.formats import ledger_names, snapshot_deltas
from lzab.formats.json_codec import UnnamedError, from_plain, to_plain, to_plain_in_full
from lzab.formats.stored_names import ADDED_FIELDS, ADDED_WORDS, FIELDS, RENAMED, WORDS
from lzab.interlocking.stored_state import KINDS
from lzab.model.aspects import ASPECTS, Aspect
from lzab.model.commands import SetRoute
from lzab.model.d3.ledger import Ledger
from lzab.model.events import Event, EventKind
from lzab.model.reasons import Cause, Reason, Verdict
from lzab.model.routes import RouteKind
from lzab.model.snapshot import SignalView, Snapshot
from lzab.traffic.plan.kept import KeptTraffic
from tests.storage.journal.sample import frame

SAMPLE = Path(__file__).with_name("records_v1.jsonl")
"""Each line has a class, a value as the first release wrote it, and all that it read from that."""
RECORDS = [json.loads(line) for line in SAMPLE.read_text("utf-8").splitlines()]


def classes_in(*hints):
    found = {}
    for hint in set(hints) - {Aspect, SetRoute}:  # these are written in the command language
        found |= classes_in(*get_args(hint))
        if is_dataclass(hint) or hasattr(hint, "_fields"):
            found |= {hint.__name__: hint} | classes_in(*get_type_hints(hint).values())
        elif isinstance(hint, type) and issubclass(hint, Enum):
            found[hint.__name__] = hint
    return found


CLASSES = classes_in(
    *get_type_hints(Snapshot).values(), *KINDS.values(), Verdict, Event, BusReport, KeptTraffic
)


def pairs(data):
    if isinstance(data, dict):
        for key, part in data.items():
            yield key, part
            yield from pairs(part)
    elif isinstance(data, list):
        for part in data:
            yield from pairs(part)


def test_every_class_field_and_member_has_its_stored_name():
    words, keys = WORDS | ledger_names.WORDS, FIELDS | ledger_names.FIELDS
    assert CLASSES.keys() == keys.keys() | ADDED_FIELDS.keys() | words.keys()
    full = replace(frame(0), ledger=Ledger(last_order=1), claims={"1K": RouteKind.TRAIN})
    written = snapshot_deltas.whole(full)
    assert written.keys() == {field.name for field in fields(Snapshot)} - {"changed"}
    for name in words:
        members = list(CLASSES[name])
        assert [from_plain(to_plain(member), CLASSES[name]) for member in members] == members
    for name in keys:
        with pytest.raises(ValueError, match="the key 'colour' is unknown"):
            from_plain({"colour": 1}, CLASSES[name], strict=True)


def test_what_the_first_release_wrote_means_and_is_written_the_same():
    for name, stored, in_full in RECORDS:
        value = from_plain(stored, CLASSES[name], strict=True)
        assert to_plain(value) == stored
        written = to_plain_in_full(value)
        if name in ("Route", "KeptRoute"):
            assert written.get("route", written).pop("short_braking") is False
        assert written == in_full
    # The journal's column `kind` takes the member's value.
    assert [kind.value for kind in EventKind] == WORDS["EventKind"].split()


def test_the_sample_has_every_key_and_every_word_that_is_not_listed_as_added():
    written = list(pairs([stored for _, stored, _ in RECORDS]))
    known = {key for keys in FIELDS.values() for key in keys}
    assert {key for key, _ in written} == known - {"short_braking"}
    spelt = json.dumps([in_full for *_, in_full in RECORDS])
    assert [w for words in WORDS.values() for w in words.split() if f'"{w}"' not in spelt] == []


def test_a_renamed_field_or_member_and_a_changed_default_leave_the_format_alone(monkeypatch):
    class Barriers(Enum):
        UP, WARNING, CLOSED, FAULT, UNKNOWN = range(5)

    @dataclass
    class CrossingView:
        barriers: Barriers = Barriers.UP
        flashing: bool = True
        closed_by_hand: bool = False
        opened: bool = False

    monkeypatch.setitem(RENAMED, ("Barriers", "open"), "UP")
    monkeypatch.setitem(RENAMED, ("CrossingView", "warning"), "flashing")
    assert to_plain(CrossingView()) == {"barriers": "open", "warning": True}
    assert from_plain({}, CrossingView) == CrossingView(Barriers.UNKNOWN, flashing=False)


def test_a_field_or_member_without_a_stored_name_is_never_written():
    class Setting(NamedTuple):
        point: str
        position: str
        trailed: bool = False

    with pytest.raises(UnnamedError, match="trailed"):
        to_plain(Setting("1", "plus"))
    with pytest.raises(UnnamedError, match="MIDDLE"):
        to_plain(Enum("Position", "PLUS MINUS MIDDLE").PLUS)


def test_an_added_word_comes_with_one_that_the_first_release_knows():
    holders = {
        "Cause": ("Reason", "cause"),
        "AlarmKind": ("Alarm", "trouble"),
        "Delay": ("Countdown", "delay"),
    }
    assert ADDED_WORDS.keys() == {*holders, "Aspect"}
    for name, (holder, key) in holders.items():
        added = ADDED_WORDS[name]
        kind = CLASSES[holder]
        for word, older in added.items():
            assert older in WORDS[name].split()
            value = kind("1K", from_plain(word, CLASSES[name]), "" if kind is Reason else 5)
            assert to_plain(value).items() >= {key: older, f"exact_{key}": word}.items()
            assert from_plain(to_plain(value), kind, strict=True) == value
            assert from_plain(to_plain(value), kind) == value


def test_a_repeated_aspect_is_written_as_the_plain_one_too():
    for word, aspect in ASPECTS.items():
        view, plain = SignalView(aspect=aspect), word.replace("repeated-", "")
        exact = {"exact_aspect": word} if aspect.repeated else {}
        assert to_plain(view) == {"aspect": plain, **exact}
        assert from_plain(to_plain(view), SignalView, strict=True) == view
        assert from_plain(to_plain_in_full(view), SignalView) == view


def test_a_client_takes_the_older_word_for_one_that_it_does_not_know_but_a_store_does_not():
    later = {"element": "1K", "cause": "occupied", "exact_cause": "flooded"}
    assert from_plain(later | {"depth": 2}, Reason) == Reason("1K", Cause.OCCUPIED)
    with pytest.raises(ValueError, match="the word 'flooded' is unknown"):
        from_plain(later, Reason, strict=True)
