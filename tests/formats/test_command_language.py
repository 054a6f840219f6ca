from dataclasses import fields
from typing import get_args

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lzab.formats.command_language import USAGE, format_command, parse_command, split_line
from lzab.model import commands as c
from lzab.model.d3 import commands as d
from lzab.model.d3.ledger import CallKind, DriverCall, OrderKind
from lzab.model.elements import Position
from lzab.model.errors import InputError
from lzab.model.routes import RouteKind

# Any printable name can be an element's, the language's own words included.
NAMES = st.sampled_from(["now", "via", "asdf", "none", "plus", "clear", "1 K", "#1"]) | st.text(
    "aŽ1 '\"\\#$.>-", min_size=1, max_size=6
).filter(lambda name: name == name.strip())

BLANK, ZERO = st.just(""), st.just(0)

VALUES = {
    "kind": st.sampled_from(RouteKind),
    "position": st.sampled_from(Position),
    "via": st.lists(NAMES.filter(lambda name: name not in ("now", "asdf")), max_size=3).map(tuple),
    "number": st.none() | st.text("0123456789", min_size=1, max_size=6),
    "text": st.none() | NAMES.filter(lambda text: text != "none"),
    "station": st.none() | NAMES,
}


def calls(kinds, place, subject, number=ZERO):
    return st.builds(DriverCall, NAMES, st.sampled_from(kinds), place, subject, number, ZERO)


ORDER_NUMBERS = st.integers(1, d.MAX_ORDER_NUMBER)
LEDGER_VALUES = {
    "number": ORDER_NUMBERS,
    "minutes": st.integers(1, d.MAX_MINUTES),
    "length_m": st.integers(0, d.MAX_TRAIN_LENGTH_M),
    "track": st.none() | NAMES.filter(lambda name: name != "none"),
    "via": st.none() | NAMES,
    "beyond": st.none() | NAMES,
    "permit": st.deferred(lambda: commands(d.Permit)),
    "kind": st.sampled_from([kind for kind in OrderKind if kind.is_risky]),
    "call": st.one_of(
        calls([CallKind.ASKS], NAMES, NAMES),
        calls([CallKind.ASKS_SHUNTING, CallKind.ARRIVED], NAMES, BLANK | NAMES),
        calls([CallKind.REPEATS, CallKind.AT_BOARD], NAMES, BLANK),
        calls([CallKind.SAYS], BLANK, NAMES),
        calls([CallKind.REPEATS_ORDER], BLANK, NAMES, ORDER_NUMBERS),
    ),
}


def commands(kind):
    if kind is d.GiveOrder:
        plain = st.sampled_from([OrderKind.ON_SIGHT, OrderKind.CAUTION])
        crossing = st.builds(kind, NAMES, st.just(OrderKind.CROSS), NAMES, NAMES)
        return st.builds(kind, NAMES, plain, NAMES) | crossing
    if kind is d.CancelMeeting:
        return st.builds(kind, NAMES, NAMES, confirmed=st.booleans())
    known = LEDGER_VALUES if kind in get_args(d.LedgerCommand) else VALUES
    values = {
        field.name: st.booleans() if field.type is bool else known.get(field.name, NAMES)
        for field in fields(kind)
    }
    return st.builds(kind, **values)


def parse(line):
    return parse_command(split_line(line))


@pytest.mark.parametrize("kind", get_args(c.Command), ids=lambda kind: kind.__name__)
@settings(derandomize=True, deadline=None, max_examples=40, database=None)
@given(data=st.data())
def test_a_command_reads_back_as_it_was_written(kind, data):
    command = data.draw(commands(kind))
    assert parse(format_command(command)) == command


@pytest.mark.parametrize(
    ("line", "command"),
    [
        ("route L 1K", c.SetRoute(RouteKind.TRAIN, "L", "1K")),
        ("shunt Se1 2K via A B now", c.SetRoute(RouteKind.SHUNT, "Se1", "2K", ("A", "B"), True)),
        ('  exclude\t"1 K"  # works', c.Exclude("1 K")),
        ("train 1K none", c.SetTrain("1K", None)),
        ("consent L out", c.SetConsent("L", True)),
        ("queue clear", c.ClearQueue()),
        ("ack", c.Acknowledge()),
        ("label 1K men at work", c.SetLabel("1K", "men at work")),
        ("force-point 1 minus asdf", c.ForcePoint("1", Position.MINUS, confirmed=True)),
        ("release 1K", c.Release("1K", confirmed=False)),
        ("release asdf", c.Release("asdf", confirmed=False)),
    ],
)
def test_a_line_means_what_it_says(line, command):
    assert parse(line) == command


@pytest.mark.parametrize("verb", sorted(USAGE.keys() - {"ack", "accept-state"}))
def test_a_verb_alone_is_answered_with_its_usage(verb):
    with pytest.raises(InputError) as caught:
        parse(verb)
    assert str(caught.value) == f"expected {USAGE[verb]}"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("rout L 1K", "did you mean route"),
        ("route L 1K via", "expected route"),
        ("point 1 left", "expected point"),
        ("call-on L ASDF", "expected call-on"),
        ("cancel 'L", "quotation mark"),
        ("# nothing", "missing"),
        pytest.param("ack " + "x" * 2000, "longer than 2000", id="long"),
    ],
)
def test_a_wrong_line_names_the_cause(line, cause):
    with pytest.raises(InputError, match=cause):
        parse(line)
