"""What an operator puts on elements by hand: possessions (rule 19), locks and labels."""

from lzab.interlocking.d3 import permissions
from lzab.interlocking.rules import diamonds, locks, supervision
from lzab.interlocking.state import Decision, State, refuse
from lzab.interlocking.ways import reach
from lzab.model import commands as c
from lzab.model.reasons import Cause, Reason


def exclude(state: State, command: c.Exclude) -> Decision:
    name = command.section
    refusals = [
        *locks.why_not_free(state, name),
        *locks.locked_by(name, locks.lockers(state, name)),
        *(Reason(name, Cause.KEPT_CLEAR, s.route.name) for s in locks.keepers(state, name)),
        *reach.why_within_reach(state, name),
        *diamonds.why_trains_may_cross(state, name),
        *permissions.situation(state).why_held([name], ""),
    ]
    return Decision(refusals, lambda: set_excluded(state, name, True))


def include(state: State, command: c.Include) -> Decision:
    name = command.section
    if not state.sections[name].excluded:
        return refuse(name, Cause.NOT_EXCLUDED)
    hazards = [
        Reason(name, Cause.EXCLUDED),
        *(locks.why_not_free(state, name) if state.whole.sections[name].detected else ()),
        *state.labels_on([name, *state.whole.layout.points_in(name)]),
    ]
    return Decision((), lambda: set_excluded(state, name, False), hazards)


def set_excluded(state: State, name: str, excluded: bool) -> None:
    state.sections[name] = state.sections[name]._replace(excluded=excluded)


def lock(state: State, command: c.Lock) -> Decision:
    def act() -> None:
        state.locked_by_hand[command.element] = True
        supervision.put_to_stop(state, command.element)

    return Decision(act=act)


def unlock(state: State, command: c.Unlock) -> Decision:
    name = command.element
    if not state.locked_by_hand[name]:
        return refuse(name, Cause.NOT_LOCKED)

    def act() -> None:
        state.locked_by_hand[name] = False

    return Decision((), act, [Reason(name, Cause.LOCKED_BY_HAND), *state.labels_on([name])])


def set_label(state: State, command: c.SetLabel) -> Decision:
    # The command language has no way to write "none" as a text.
    text = None if command.text == "none" else command.text
    if text is not None and not (
        text.strip() and len(text) <= c.MAX_LABEL_LENGTH and text.replace("\xa0", " ").isprintable()
    ):
        return refuse(command.element, Cause.BAD_LABEL)

    def act() -> None:
        state.labels[command.element] = text

    return Decision(act=act)


def acknowledge(state: State, command: c.Acknowledge) -> Decision:
    chosen = [alarm for alarm in state.alarms.listed() if command.element in (None, alarm.element)]
    if command.element is not None and not chosen:
        return refuse(command.element, Cause.NO_ALARM)

    def act() -> None:
        for alarm in chosen:
            state.alarms.remove(alarm)

    return Decision(act=act)
