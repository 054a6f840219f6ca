import json

import pytest

from lzab.field.json_messages import MAX_DEPTH, UNASKED_BURST, FloodGuard, parse


def nested(depth, core):
    return core if not depth else {"a": nested(depth - 1, core), "b": ""}


@pytest.mark.parametrize("core", ["", "[[[[", ']}"[', "\\", '\\"{', "ž"])
def test_brackets_in_strings_do_not_count_as_nesting(core):
    for depth in (MAX_DEPTH, MAX_DEPTH + 1):
        message = nested(depth, core)
        assert parse(json.dumps(message).encode()) == (message if depth == MAX_DEPTH else None)


@pytest.mark.parametrize(
    "data",
    [b"[" * 50_000, b"[" * 20_000 + b"]" * 20_000, b"[NaN]", b'"\xff"', b"1" * 5000, b"{"],
    ids=lambda data: ascii(data[:6]),
)
def test_what_is_not_plain_json_is_nothing(data):
    assert parse(data) is None


def test_a_steady_stream_passes_but_a_flood_does_not():
    guard = FloodGuard()
    for ms in range(2 * UNASKED_BURST):
        guard.count(100, ms / 2)
    with pytest.raises(OSError, match="unasked"):
        guard.count(1024 * UNASKED_BURST, UNASKED_BURST)
