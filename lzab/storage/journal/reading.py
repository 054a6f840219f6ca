"""A past period from the journal, for replay. Any thread may read while the server writes."""

import json
import sqlite3
from collections.abc import Iterator, Mapping
from heapq import merge
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from lzab.areas.file.reader import area_from_file_bytes
from lzab.formats import snapshot_deltas
from lzab.formats.json_codec import from_plain, to_plain
from lzab.formats.local_time import LAST_MS, local_text
from lzab.model.errors import InputError
from lzab.model.events import EmptyPeriodError, Event, Recording
from lzab.model.problems import Problem
from lzab.model.snapshot import LineView, Snapshot
from lzab.storage.errors import not_understood
from lzab.storage.journal.file import damaged, event_of, reading, verified
from lzab.storage.persistence import PULSE_MS

VERSION = 1
MAX_BYTES = 8_000_000
MAX_ENTRIES = 50_000
"""Snapshots and events together."""

_PULSE_DUE_MS = PULSE_MS + 1000
_ALL = range(2**62)

_Plain = dict[str, Any]


class _Stretch(NamedTuple):
    number: int
    run: int
    area: int
    from_ms: int
    until_ms: int


class _Part(NamedTuple):
    """A piece of the period. One that was not recorded has its stretch only for the names."""

    stretch: _Stretch
    recorded: bool
    from_ms: int
    until_ms: int


def passes(path: Path) -> list[range]:
    """The numbers of the stretches, oldest first, divided wherever the clock was set back."""
    with reading(path) as db:
        stretches = _stretches(db, path, 0, LAST_MS)
    starts = [new.number for old, new in pairwise(stretches) if new.from_ms < old.until_ms]
    return [range(*ends) for ends in pairwise([_ALL.start, *starts, _ALL.stop])]


def read_recording(path: Path, from_ms: int, until_ms: int, among: range = _ALL) -> Recording:
    """Both ends are included. `among` is one of the `passes`. It may raise InputError."""
    try:
        return recording_from_plain(read_plain_recording(path, from_ms, until_ms, among))
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error


def read_plain_recording(path: Path, from_ms: int, until_ms: int, among: range = _ALL) -> _Plain:
    """The same, ready for JSON. Its snapshots are changes, but for those marked as `whole`."""
    if not 0 <= from_ms <= until_ms <= LAST_MS:
        raise InputError("a period must lie between 1970 and 2999, and not end before it starts")
    with reading(path) as db:
        db.execute("BEGIN")  # one view, whatever the server adds or removes meanwhile
        stretches = [s for s in _stretches(db, path, from_ms, until_ms) if s.number in among]
        parts = _parts(_up_to_the_newest(stretches, until_ms), from_ms, until_ms)
        if not parts:
            raise _empty_period(db, local_text(from_ms), local_text(until_ms))
        row = db.execute("SELECT * FROM areas WHERE id = ?", [parts[0].stretch.area]).fetchone()
        if not row:
            raise damaged(path, "an area is missing")
        area = verified(path, row)[2].decode()
        data: _Plain = {
            "version": VERSION,
            "area": area,
            "snapshots": [],
            "events": [],
            "until_ms": until_ms,
        }
        data["until_ms"] = _fill(data, _entries(db, path, parts), parts[-1].until_ms)
    if data["until_ms"] < from_ms:
        raise InputError(f"the area is too large to replay within the limit of {MAX_BYTES} bytes")
    return data


def last_snapshot(path: Path) -> Snapshot | None:
    with reading(path) as db:
        rows = db.execute(
            """SELECT * FROM frames WHERE id >= (
                SELECT id FROM frames WHERE whole IS NOT NULL ORDER BY id DESC LIMIT 1
            ) ORDER BY id"""
        ).fetchall()
    if not rows:
        return None
    number, *_, whole = verified(path, rows[0])
    last = _frame(path, number, whole)
    for row in rows[1:]:
        number, _, _, changes, _ = verified(path, row)
        _fold(last, _frame(path, number, changes))
    return snapshot_deltas.apply(None, last)


def recording_from_plain(data: Any) -> Recording:
    """Raises ValueError if the data is wrong."""
    try:
        if (version := from_plain(data["version"], int)) != VERSION:
            raise ValueError(f"a recording of version {version} cannot be read: upgrade lzab")
        area = area_from_file_bytes(from_plain(data["area"], str).encode(), "the recorded area")
        snapshots: list[Snapshot] = []
        for frame in data["snapshots"]:
            snapshot = snapshot_deltas.apply(None if frame.get("whole") else snapshots[-1], frame)
            if snapshots and snapshot.time_ms < snapshots[-1].time_ms:
                raise ValueError("not a valid recording: its snapshots are out of order")
            for kind in ("sections", "points", "signals", "lines", "crossings", "keys", "queues"):
                names = area.stations if kind == "queues" else getattr(area, kind)
                views = getattr(snapshot, kind)
                if len(views) != len(names) or any(n not in names for n in frame.get(kind, ())):
                    raise ValueError(f"not a valid recording: its {kind} are not its area's")
            snapshots.append(snapshot)
        events = tuple(from_plain(event, Event) for event in data["events"])
        if (until_ms := from_plain(data["until_ms"], int)) < snapshots[-1].time_ms:
            raise ValueError("not a valid recording: it ends before its last snapshot")
    except (InputError, LookupError, TypeError, AttributeError) as error:
        raise ValueError(f"not a valid recording: {error}") from error
    return Recording(area=area, snapshots=tuple(snapshots), events=events, until_ms=until_ms)


def _stretches(db: sqlite3.Connection, path: Path, from_ms: int, until_ms: int) -> list[_Stretch]:
    """Those that reach into the period, oldest first. Each starts at its first whole frame."""
    # An idle server that is still running has written nothing since its last pulse.
    rows = db.execute(
        """SELECT s.id, run, area,
            (SELECT min(time_ms) FROM frames WHERE stretch = s.id AND whole IS NOT NULL) AS start,
            iif(
                s.id = (SELECT max(id) FROM stretches) AND run = (SELECT max(id) FROM runs)
                    AND ?2 BETWEEN until_ms AND until_ms + ?3,
                ?2, until_ms
            ) AS finish
        FROM stretches s JOIN runs ON runs.id = run
        WHERE finish >= ?1 AND start <= ?2 ORDER BY s.id""",
        (from_ms, until_ms, _PULSE_DUE_MS),
    )
    stretches = [_Stretch(*row) for row in rows]
    for stretch in stretches:
        if not _is_time(stretch.from_ms) or not _is_time(stretch.until_ms):
            raise damaged(path, f"stretch {stretch.number} has an impossible time")
    return stretches


def _is_time(value: object) -> bool:
    return type(value) is int and 0 <= value <= LAST_MS


def _empty_period(db: sqlite3.Connection, start: str, end: str) -> EmptyPeriodError:
    first, last = db.execute(
        """SELECT (SELECT min(time_ms) FROM frames WHERE whole IS NOT NULL),
            (SELECT max(until_ms) FROM stretches)"""
    ).fetchone()
    if not _is_time(first) or not _is_time(last):
        return EmptyPeriodError(f"{EmptyPeriodError.OPENING} from {start} to {end}")
    extent = {"first": local_text(first), "last": local_text(last)}
    return EmptyPeriodError(Problem.EMPTY_PERIOD.text(start=start, end=end, **extent))


def _up_to_the_newest(stretches: list[_Stretch], until_ms: int) -> list[_Stretch]:
    """A period that ends where the newest stretch does, as the last minutes do, must end in it."""
    if not stretches or abs((newest := stretches[-1]).until_ms - until_ms) > _PULSE_DUE_MS:
        return stretches
    older = (
        s._replace(until_ms=newest.from_ms - 1) if s.until_ms >= until_ms else s
        for s in stretches[:-1]
    )
    return [*(s for s in older if s.from_ms <= s.until_ms), newest]


def _parts(stretches: list[_Stretch], from_ms: int, until_ms: int) -> list[_Part]:
    """Where the clock was set back, two runs claim the same time.

    The newer is taken, but a stretch that has been begun is followed to its end. So either can
    be had, by the choice of where the period starts.
    """
    parts: list[_Part] = []
    now_ms = from_ms
    while now_ms <= until_ms and (stretches := [s for s in stretches if s.until_ms >= now_ms]):
        start_ms, _, stretch = min((max(s.from_ms, now_ms), -s.number, s) for s in stretches)
        other_area = bool(parts) and stretch.area != parts[0].stretch.area
        if start_ms > now_ms:
            parts.append(_Part(parts[0].stretch if parts else stretch, False, now_ms, start_ms - 1))
        if other_area:
            return parts
        parts.append(_Part(stretch, True, start_ms, min(stretch.until_ms, until_ms)))
        now_ms = stretch.until_ms + 1
    if parts and now_ms <= until_ms:
        parts.append(_Part(parts[0].stretch, False, now_ms, until_ms))
    return parts


def _entries(
    db: sqlite3.Connection, path: Path, parts: list[_Part]
) -> Iterator[tuple[str, _Plain]]:
    for part in parts:
        yield from merge(
            (("snapshots", frame) for frame in _frames(db, path, part)),
            (("events", event) for event in _events(db, path, part)),
            key=lambda entry: entry[1]["time_ms"],
        )


def _fill(data: _Plain, entries: Iterator[tuple[str, _Plain]], until_ms: int) -> int:
    """Returns the last millisecond of which everything has fitted."""
    size = len(json.dumps(data))
    for count, (kind, entry) in enumerate(entries, 1):
        size += len(json.dumps(entry)) + len(", ")
        if size > MAX_BYTES or count > MAX_ENTRIES:
            for taken in (data["snapshots"], data["events"]):
                while taken and taken[-1]["time_ms"] == entry["time_ms"]:
                    taken.pop()
            return int(entry["time_ms"]) - 1
        data[kind].append(entry)
    return until_ms


def _events(db: sqlite3.Connection, path: Path, part: _Part) -> Iterator[_Plain]:
    rows = db.execute(
        """SELECT * FROM events WHERE time_ms BETWEEN ? AND ? AND run = coalesce(?, run)
        ORDER BY time_ms, id""",
        (part.from_ms, part.until_ms, part.stretch.run if part.recorded else None),
    )
    return (to_plain(event_of(path, row)) for row in rows)


def _frames(db: sqlite3.Connection, path: Path, part: _Part) -> Iterator[_Plain]:
    stretch = part.stretch
    # The earliest frame of the first millisecond is wanted too, so this looks before it.
    found = db.execute(
        """SELECT coalesce(
            (SELECT id FROM frames WHERE stretch = ?1 AND whole IS NOT NULL AND time_ms < ?2
                ORDER BY time_ms DESC, id DESC),
            (SELECT id FROM frames WHERE stretch = ?1 AND whole IS NOT NULL ORDER BY time_ms, id)
        )""",
        (stretch.number, part.from_ms if part.recorded else 0),
    ).fetchone()[0]
    rows = db.execute("SELECT * FROM frames WHERE id >= ? ORDER BY id", [found])
    if not (row := rows.fetchone()) or not (whole := verified(path, row)[4]):
        raise damaged(path, "a whole frame is missing")
    start = _frame(path, found, whole) | {"time_ms": part.from_ms, "whole": True}
    if not part.recorded:
        yield _unknown(start)
        return
    first: _Plain | None = start
    for expected, row in enumerate(rows, found + 1):
        number, owner, time_ms, changes, _ = verified(path, row)
        if number != expected:
            raise damaged(path, f"frame {expected} is missing")
        if owner != stretch.number or time_ms > part.until_ms:
            break
        if first and time_ms < part.from_ms:
            _fold(first, _frame(path, number, changes))
            continue
        if first:
            yield first
            first = None
        yield _frame(path, number, changes)
    if first:
        yield first


def _frame(path: Path, number: int, text: str) -> _Plain:
    """Checked here, since the client that it is sent to would ignore what it does not know."""
    try:
        frame: _Plain = json.loads(text)
        snapshot_deltas.check_stored(frame)
    except (ValueError, AttributeError, TypeError) as error:
        raise not_understood(path, f"frame {number}", error) from error
    return frame


def _fold(whole: _Plain, changes: Mapping[str, Any]) -> None:
    for kind, change in changes.items():
        if isinstance(change, list) or kind == "ledger":
            whole[kind] = change
        elif isinstance(change, dict):
            whole[kind].update(change)
            for name in (name for name, view in change.items() if view is None):
                del whole[kind][name]


def _unknown(whole: _Plain) -> _Plain:
    """A view with all its defaults is unknown, but for a line's."""
    unknown = {"time_ms": whole["time_ms"], "whole": True}
    for kind in ("sections", "points", "signals", "crossings", "keys", "queues"):
        unknown[kind] = {name: {} for name in whole[kind]}
    return unknown | {"lines": dict.fromkeys(whole["lines"], to_plain(LineView(known=False)))}
