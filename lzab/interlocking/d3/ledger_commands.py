"""The commands that the ledger judges, and the others as far as they reach into D3 territory."""

from lzab.interlocking.d3 import permissions
from lzab.interlocking.rules import operator_marks
from lzab.interlocking.state import Decision, State, refuse
from lzab.ledger import judging, reports
from lzab.ledger.situation import Entry
from lzab.model import commands as c
from lzab.model.d3.commands import LedgerCommand
from lzab.model.reasons import Cause


def judge(state: State, command: LedgerCommand) -> Decision:
    return _decision(state, judging.judge(permissions.situation(state), command))


def judge_in_territory(state: State, command: c.Command, name: str) -> Decision:
    """For a command on an element that the route logic does not know."""
    at = permissions.situation(state)
    match command:
        case c.SetLabel():
            return operator_marks.set_label(state, command)
        case c.Acknowledge():
            return operator_marks.acknowledge(state, command)
        case c.Exclude() if name in state.whole.sections:
            refusals = [r for r in at.obstacles(name) if r.cause is not Cause.EXCLUDED]
            refusals += at.why_held([name], "")
            return Decision(refusals, lambda: operator_marks.set_excluded(state, name, True))
        case c.Include() if name in state.whole.sections:
            return operator_marks.include(state, command)
        case c.SetTrain(_, number) if name in state.whole.sections:
            if number is not None and not c.is_train_number(number):
                return refuse(name, Cause.BAD_NUMBER, ascii(number[:20]))
            return _decision(
                state, judging.within_limits(at, reports.number_train(at, name, number))
            )
    return refuse(name, Cause.BY_PERMISSION)


def _decision(state: State, entry: Entry) -> Decision:
    before, after = state.ledger, entry.ledger or state.ledger
    had = {each.train for each in before.permissions}
    new = [each for each in after.permissions if each.train not in had]
    ways = (name for each in new for name in permissions.elements_of(state, each))
    hazards = [*entry.hazards, *state.labels_on(ways)]
    return Decision(list(entry.refusals), lambda: permissions.enter(state, after), hazards)
