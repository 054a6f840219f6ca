"""The day's traffic and its timetable as plain data, under the keys of protocol.md."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from lzab.api.traffic import ClockSetting, TrafficNote, TrafficState, UnnumberedTrain
from lzab.api.waiting_reasons import Waiting, WaitReason
from lzab.formats.json_codec import from_plain, to_plain
from lzab.model.elements import Protection
from lzab.model.reasons import Reason
from lzab.model.timetable import Call, Service, Timetable
from lzab.model.traffic_commands import AnnounceTrain, DelayTrain, MoveCrossing
from lzab.protocol.messages import Message


class _Form(NamedTuple):
    write: Callable[[Any], Any]
    read: Callable[[Any], Any]


_SAME = _Form(lambda value: value, lambda plain: plain)
_NAMES = _Form(list, tuple)


def _list(form: _Form) -> _Form:
    return _Form(
        lambda items: [form.write(item) for item in items],
        lambda plain: tuple(form.read(item) for item in plain),
    )


def _optional(form: _Form) -> _Form:
    return _Form(
        lambda value: None if value is None else form.write(value),
        lambda plain: None if plain is None else form.read(plain),
    )


def _record(kind: Callable[..., object], scalars: str, **others: _Form) -> _Form:
    """A reader ignores the keys that it does not know."""
    forms = dict.fromkeys(scalars.split(), _SAME) | others
    return _Form(
        lambda record: {key: form.write(getattr(record, key)) for key, form in forms.items()},
        lambda plain: kind(**{key: f.read(plain[key]) for key, f in forms.items() if key in plain}),
    )


_HOLDS = {reason.name.lower().replace("_", "-"): reason for reason in WaitReason}
_HOLD_WORDS = {reason: word for word, reason in _HOLDS.items()}
_HOLD = _Form(_HOLD_WORDS.__getitem__, lambda word: _HOLDS.get(word, WaitReason.REFUSED))
_REASON = _Form(to_plain, lambda plain: from_plain(plain, Reason))
_NOTES = _list(_record(TrafficNote, "time_ms author text number"))
_STATE = {
    "switches": _Form(dict, dict),
    "waiting": _list(_record(Waiting, "train element route", hold=_HOLD, reasons=_list(_REASON))),
    "unnumbered": _list(_record(UnnumberedTrain, "section signal likely")),
    "revision": _SAME,
    "added": _NAMES,
    "cancelled": _NAMES,
    "announced": _list(_record(AnnounceTrain, "number line time_s")),
    "delays": _list(_record(DelayTrain, "number minutes reason")),
    "crossings": _list(_record(MoveCrossing, "first second station")),
    "notes": _NOTES,
    "clock": _list(_record(ClockSetting, "time_ms dial_s rate")),
    "problem": _SAME,
}

_OF_A_STOP = "place arrival_s departure_s track via on_request origin"
_CALL = _record(Call, _OF_A_STOP, shunts=_NAMES, halts=_list(_record(Call, _OF_A_STOP)))
_SERVICES = _list(
    _record(
        Service,
        "number category name length_m top_speed_kmh becomes",
        calls=_list(_CALL),
        detaches=_NAMES,
        formed_of=_NAMES,
        overnight=_NAMES,
        protection=_optional(_Form(lambda protection: protection.value, Protection)),
    )
)
_TIMETABLE = _record(Timetable, "", services=_SERVICES, notes=_NAMES, next_day=_optional(_SERVICES))

timetable_to_plain: Callable[[Timetable], Message] = _TIMETABLE.write
timetable_from_plain: Callable[[Message], Timetable] = _TIMETABLE.read


def traffic_changes(before: TrafficState | None, after: TrafficState) -> Message:
    """With nothing before, that is everything. Of the notes, only the new ones are in it."""
    changes = {}
    for key, form in _STATE.items():
        value = getattr(after, key)
        if before is None or value != getattr(before, key):
            if before is not None and key == "notes":
                changes["notes_kept"] = kept = _overlap(before.notes, after.notes)
                value = value[kept:]
            changes[key] = form.write(value)
    return changes


def apply_traffic_changes(before: TrafficState, changes: Mapping[str, Any]) -> TrafficState:
    fields = {key: form.read(changes[key]) for key, form in _STATE.items() if key in changes}
    if kept := changes.get("notes_kept"):
        fields["notes"] = before.notes[-kept:] + fields["notes"]
    return replace(before, **fields)


def _overlap(old: tuple[TrafficNote, ...], new: tuple[TrafficNote, ...]) -> int:
    """How many of the old list's last notes begin the new one."""
    starts: Iterable[int] = (at for at, note in enumerate(old) if new[:1] == (note,))
    return next((len(old) - at for at in starts if new[: len(old) - at] == old[at:]), 0)
