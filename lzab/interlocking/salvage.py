"""Rules 26 and 58: what is kept of a state that cannot be trusted, and the list of what is lost."""

from collections.abc import Iterator, Mapping

from lzab.interlocking.stored_state import (
    LEDGER,
    NOTICES,
    Kept,
    KeptElement,
    KeptNotices,
    KeptRoute,
    Slot,
    lost_in,
)
from lzab.interlocking.ways import way_ahead
from lzab.ledger import salvaging
from lzab.model.area import Area
from lzab.model.d3.ledger import EMPTY_LEDGER, Ledger
from lzab.model.reasons import Cause, Reason
from lzab.model.snapshot import Snapshot

_NOTHING = KeptElement()


def salvage(
    stored: Mapping[Slot, Kept], area: Area, shown: Snapshot | None = None
) -> dict[Slot, Kept]:
    """For a state that is damaged or old, or was stored for another area.

    Warnings and restrictions are kept wherever the name still fits, also those that were last
    `shown`, and the others are listed. Nothing permissive is kept.
    """
    saved: dict[Slot, Kept] = {NOTICES: KeptNotices(in_doubt=True)}
    lost = list(lost_in(stored))
    seen: set[str] = set()
    for slot, kept in (_with_shown(stored, shown) if shown else stored).items():
        name = slot[1]
        if isinstance(kept, KeptRoute):
            sound = set(kept.locked) <= set(kept.route.sections)
            locked = kept.locked if sound else kept.route.sections
            if row := way_ahead.row_of(area.signalled, kept.route):
                saved[slot] = kept._replace(route=row, cancelling=False, locked=locked)
            else:
                lost.append(Reason(kept.route.start, Cause.LOST_ROUTE, kept.route.name))
                lost += (Reason(section, Cause.LOST_LOCK) for section in locked)
        elif isinstance(kept, KeptElement):
            trains = tuple(number for number in dict.fromkeys(kept.trains) if number not in seen)
            seen.update(trains)
            kept, fitting = kept._replace(trains=trains), _NOTHING
            if name in area.by_name:
                saved[slot] = fitting = _fitting(area, name, kept)
            still = set(_restrictions(name, fitting))
            lost += (reason for reason in _restrictions(name, kept) if reason not in still)
    if shown:
        lost += _routes_not_saved(area, shown, saved)
    older = _ledger_in(stored)
    ledger, dropped = salvaging.salvaged(area, shown.ledger if shown else older, older)
    return _with(saved, ledger, [*lost, *dropped])


def doubt_ledger(stored: Mapping[Slot, Kept], area: Area) -> dict[Slot, Kept]:
    """The records to change in a state that is whole, but may lack the last entries."""
    if not area.operating_points:
        return {}
    lost, slots = lost_in(stored), [slot for slot in stored if slot[0] == "lost"]
    added = [reason for reason in salvaging.unsure_places(area) if reason not in lost]
    first = max((int(name) + 1 for _, name in slots if name.isdecimal()), default=0)
    return _with({}, salvaging.doubted(area, _ledger_in(stored)), added, first)


def _ledger_in(stored: Mapping[Slot, Kept]) -> Ledger:
    return ledger if isinstance(ledger := stored.get(LEDGER), Ledger) else EMPTY_LEDGER


def _with(
    saved: dict[Slot, Kept], ledger: Ledger, lost: list[Reason], first: int = 0
) -> dict[Slot, Kept]:
    saved |= {("lost", f"{n:012}"): r for n, r in enumerate(dict.fromkeys(lost), first)}
    return saved if ledger == EMPTY_LEDGER else saved | {LEDGER: ledger}


def _fitting(area: Area, name: str, kept: KeptElement) -> KeptElement:
    if name in area.d3.elements:  # where no command could undo anything else
        return KeptElement(label=kept.label, excluded=kept.excluded and name in area.sections)
    if name in area.sections:
        line = area.line_of.get(name)
        return KeptElement(
            label=kept.label,
            excluded=kept.excluded,
            trains=kept.trains,
            occupied=kept.occupied,
            routed=kept.routed,
            vanished=kept.vanished,
            wrong_way=kept.wrong_way and bool(line and line.one_way),
        )
    return KeptElement(
        label=kept.label,
        locked_by_hand=kept.locked_by_hand and (name in area.points or name in area.signals),
        closed_by_hand=kept.closed_by_hand and name in area.crossings,
    )


def _restrictions(name: str, kept: KeptElement) -> Iterator[Reason]:
    """Each as it is listed if it is lost."""
    for present, cause in (
        (kept.excluded, Cause.LOST_POSSESSION),
        (kept.vanished, Cause.LOST_HOLD),
        (kept.locked_by_hand, Cause.LOST_HAND_LOCK),
        (kept.stopped, Cause.LOST_STOP),
        (kept.closed_by_hand, Cause.LOST_CLOSURE),
    ):
        if present:
            yield Reason(name, cause)
    if kept.label:
        yield Reason(name, Cause.LOST_LABEL, kept.label)
    for number in kept.trains:
        yield Reason(name, Cause.LOST_TRAIN, number)


def _with_shown(stored: Mapping[Slot, Kept], shown: Snapshot) -> dict[Slot, Kept]:
    """The restrictions of both. A label or a train's place is taken from the snapshot."""
    placed = {number for view in shown.sections.values() for number in view.trains}
    in_ledger = {stand.track for stand in shown.ledger.stands}
    elements = {
        name: kept._replace(trains=tuple(n for n in kept.trains if n not in placed))
        for (_, name), kept in stored.items()
        if isinstance(kept, KeptElement)
    }

    def add(name: str, **fields: object) -> None:
        if present := {key: value for key, value in fields.items() if value}:
            elements[name] = elements.get(name, _NOTHING)._replace(**present)  # type: ignore[arg-type]

    for name, section in sorted(shown.sections.items()):
        trains = () if name in in_ledger else section.trains
        trains += elements.get(name, _NOTHING).trains
        add(name, excluded=section.excluded, vanished=section.vanished, trains=trains)
    for name, point in sorted(shown.points.items()):
        add(name, locked_by_hand=point.locked_by_hand)
    for name, signal in sorted(shown.signals.items()):
        by_hand = signal.stopped and not signal.restarted
        add(name, locked_by_hand=signal.locked_by_hand, stopped=by_hand)
    for name, crossing in sorted(shown.crossings.items()):
        add(name, closed_by_hand=crossing.closed_by_hand)
    for name, label in sorted(shown.labels.items()):
        add(name, label=label)
    return {**stored, **{("element", name): kept for name, kept in elements.items()}}


def _routes_not_saved(area: Area, shown: Snapshot, saved: Mapping[Slot, Kept]) -> Iterator[Reason]:
    """A snapshot says too little of a route to bring it back."""
    routes = [kept for kept in saved.values() if isinstance(kept, KeptRoute)]
    names = {kept.route.name for kept in routes}
    locked = {section for kept in routes for section in kept.locked}
    for name, signal in sorted(shown.signals.items()):
        if signal.route and signal.route not in names:
            yield Reason(name, Cause.LOST_ROUTE, signal.route)
    for name, section in sorted(shown.sections.items()):
        if section.lock and name not in locked and name not in area.d3.elements:
            yield Reason(name, Cause.LOST_LOCK)
