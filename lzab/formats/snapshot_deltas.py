"""Snapshots as plain data: one whole, and then what has changed."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, cast

from rpds import HashTrieMap

from lzab.formats.json_codec import from_plain, to_plain, unknown_key
from lzab.model import snapshot as s
from lzab.model.d3.ledger import EMPTY_LEDGER, Ledger
from lzab.model.reasons import Alarm, Reason
from lzab.model.routes import RouteKind

_VIEWS: dict[str, type] = {
    "sections": s.SectionView,
    "points": s.PointView,
    "signals": s.SignalView,
    "lines": s.LineView,
    "crossings": s.CrossingView,
    "keys": s.KeyView,
    "queues": s.QueueView,
    "labels": str,
    "claims": RouteKind,
}
_LISTS: dict[str, type] = {"alarms": Alarm, "countdowns": s.Countdown, "blocked": Reason}


def whole(snapshot: s.Snapshot, write: Callable[[object], Any] = to_plain) -> dict[str, Any]:
    data: dict[str, Any] = {"time_ms": snapshot.time_ms}
    for kind in _VIEWS:
        views = getattr(snapshot, kind)
        data[kind] = {name: write(views[name]) for name in sorted(views)}
    for kind in _LISTS:
        data[kind] = [write(item) for item in getattr(snapshot, kind)]
    if snapshot.ledger != EMPTY_LEDGER:
        data["ledger"] = write(snapshot.ledger)
    return data


def changes(before: s.Snapshot, after: s.Snapshot) -> dict[str, Any]:
    """`after.changed` must cover all that changed since `before`. What went is null."""
    data: dict[str, Any] = {"time_ms": after.time_ms}
    for kind in _VIEWS:
        old, new = getattr(before, kind), getattr(after, kind)
        if old is new:
            continue
        # `changed` names no station, but a queue that has not changed is the same object.
        names = _replaced(old, new) if kind == "queues" else after.changed
        if differing := sorted(name for name in names if old.get(name) != new.get(name)):
            data[kind] = {name: to_plain(new.get(name)) for name in differing}
    for kind in _LISTS:
        old, items = getattr(before, kind), getattr(after, kind)
        if old is not items and old != items:
            data[kind] = [to_plain(item) for item in items]
    if before.ledger is not after.ledger and before.ledger != after.ledger:
        data["ledger"] = to_plain(after.ledger)
    return data


def _replaced(old: Mapping[str, object], new: Mapping[str, object]) -> Iterable[str]:
    return (name for name, view in new.items() if old.get(name) is not view)


def check_stored(data: Mapping[str, Any]) -> None:
    """Raises ValueError for a key or a word, in a snapshot or changes, that `apply` would miss."""
    for kind, part in data.items():
        if kind in _VIEWS:
            for view in filter(None, part.values()):
                from_plain(view, _VIEWS[kind], strict=True)
        elif kind in _LISTS:
            for item in part:
                from_plain(item, _LISTS[kind], strict=True)
        elif kind == "ledger":
            from_plain(part, Ledger, strict=True)
        elif kind != "time_ms":
            raise unknown_key(kind)


def apply(before: s.Snapshot | None, data: Mapping[str, Any]) -> s.Snapshot:
    """Takes a whole snapshot if there is none before. Raises ValueError if the data is wrong."""
    fields: dict[str, Any] = {}
    changed: set[str] = set()
    try:
        for kind, view in _VIEWS.items():
            views = getattr(before, kind) if before else HashTrieMap()
            if kind in data and not isinstance(views, HashTrieMap):
                views = HashTrieMap(views)
            for name, value in data.get(kind, {}).items():
                gone = value is None
                views = views.discard(name) if gone else views.insert(name, from_plain(value, view))
                changed.update([name] if kind != "queues" else [])
            fields[kind] = views
        for kind, item in _LISTS.items():
            kept = getattr(before, kind) if before else ()
            fields[kind] = tuple(from_plain(v, item) for v in data[kind]) if kind in data else kept
        ledger = before.ledger if before else EMPTY_LEDGER
        fields["ledger"] = from_plain(data["ledger"], Ledger) if "ledger" in data else ledger
        time_ms = from_plain(data["time_ms"], int)
    except (AttributeError, KeyError, TypeError) as error:
        raise ValueError(f"not a valid snapshot: {error!r}") from error
    return s.Snapshot(time_ms=time_ms, changed=frozenset(changed), **cast(Any, fields))
