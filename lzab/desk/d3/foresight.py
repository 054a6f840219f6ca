"""What the ledger's own rules make of a snapshot. It advises, and the interlocking decides."""

from collections.abc import Iterator

from lzab.desk.commands.controller import CommandController
from lzab.ledger.judging import judge
from lzab.ledger.situation import Situation
from lzab.model.d3.commands import LedgerCommand
from lzab.model.reasons import Cause, Reason


def foreseen_refusals(controller: CommandController, command: LedgerCommand) -> list[Reason]:
    """Of what lies outside the ledger, only possessions are seen."""
    snapshot = controller.bridge.snapshot

    def obstacles(section: str) -> Iterator[Reason]:
        if snapshot.sections[section].excluded:
            yield Reason(section, Cause.EXCLUDED)

    at = Situation(controller.area, controller.ways, snapshot.ledger, snapshot.time_ms, obstacles)
    return list(dict.fromkeys(judge(at, command).refusals))
