"""Rules 2 and 17: the direction of a line, and when a train may enter one of its blocks."""

from collections.abc import Iterator

from lzab.interlocking import crossings, link, locks
from lzab.interlocking.route import Standing
from lzab.interlocking.state import Decision, State
from lzab.model.blocks import Block
from lzab.model.commands import AskConsent, SetConsent
from lzab.model.reasons import Cause, Reason


def is_linked(state: State, line: str) -> bool:
    return line in state.area.input_module


def why_busy(state: State, line: str) -> Iterator[Reason]:
    for section in state.area.lines[line].sections:
        yield from locks.why_not_free(state, section)
    yield from locks.locked_by(line, _routes_onto(state, line))


def _routes_onto(state: State, line: str) -> list[Standing]:
    return [standing for standing in state.claimants(line) if standing.locked]


def why_block_is_shut(state: State, block: Block) -> Iterator[Reason]:
    line = block.line
    entry = block.origin or state.area.entries[line][0]
    if state.out[line] != block.origin:
        yield Reason(entry if block.origin else line, Cause.NO_CONSENT)
    elif is_linked(state, line):
        if block.origin:
            yield from link.why_not_granted(state, line)
        elif not link.is_granting(state, line):
            yield Reason(line, Cause.NO_CONSENT)
    for standing in _routes_onto(state, line):
        # Only calling-on leads onto a line against its direction.
        if standing.course.block and standing.course.block.origin != block.origin:
            yield Reason(line, Cause.CONFLICT, standing.route.name)
    for section in block.sections:
        yield from locks.why_not_free(state, section)
        if state.sections[section].excluded:
            yield Reason(section, Cause.EXCLUDED)
    for name in state.courses.crossings_of(block.sections):
        yield from crossings.why_not_working(state, name)


def set_consent(state: State, command: SetConsent) -> Decision:
    line = state.area.line_of[command.signal].name
    busy = list(why_busy(state, line))
    if is_linked(state, line):
        return link.consent(state, line, command.out, busy)
    out, asker = state.out[line], state.asks[line]
    if command.out:
        out = command.signal
    elif asker not in (None, command.signal):
        out = asker
    elif out == command.signal:
        out = None
    turns = out != state.out[line]

    def act() -> None:
        if turns or not command.out:
            state.asks[line] = None
        if turns:
            state.out[line] = out
            state.save_first(line)

    return Decision(busy if turns else (), act, state.labels_on([line]))


def ask_consent(state: State, command: AskConsent) -> Decision:
    """The far end answers with its consent `in`."""
    line = state.area.line_of[command.signal].name
    if len(state.area.entries[line]) == 1 or state.out[line] == command.signal:
        return set_consent(state, SetConsent(command.signal, out=True))

    def act() -> None:
        state.asks[line] = command.signal

    return Decision((), act, state.labels_on([line]))


def supervise(state: State, line: str) -> None:
    if is_linked(state, line):
        link.supervise(state, line, bool(state.blocked) or any(why_busy(state, line)))
