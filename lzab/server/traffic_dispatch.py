"""Commands for the day's plan: each user's quota, the wait for the verdict, and the journal."""

import asyncio
from collections.abc import Awaitable, Callable
from concurrent.futures import Future

from lzab.api.core import ICore
from lzab.api.traffic import ITraffic
from lzab.model import traffic_commands as t
from lzab.model.reasons import Cause, Reason, Verdict
from lzab.protocol.limits import Bucket, Rate
from lzab.server.audit_log import AuditLog
from lzab.server.client_session import ClientSession
from lzab.server.command_dispatch import CommandDispatch
from lzab.traffic.handover import handover_summary, handover_text

PATIENCE_S = 10
HANDOVER_COST = 20
"""It counts as so many commands, since its summary may be long."""


class TrafficDispatch:
    def __init__(
        self,
        core: ICore,
        traffic: ITraffic,
        dispatch: CommandDispatch,
        audit_log: AuditLog,
        *,
        show: Callable[[], None],
        journalled: Callable[[], Future[bool]] | None,
        rate: Rate,
        clock: Callable[[], int],
    ) -> None:
        """`show` sends the traffic's state to the clients."""
        self._core, self._traffic, self._dispatch = core, traffic, dispatch
        self._audit_log, self.show, self._rate, self._clock = audit_log, show, rate, clock
        self._journalled = journalled
        self._quotas: dict[str, Bucket] = {}
        self._tasks: set[asyncio.Task[Verdict]] = set()

    def command(
        self, peer: ClientSession, command: t.TrafficCommand, seen_ms: int
    ) -> Awaitable[Verdict]:
        """It has been handed to the plan, or refused, on return."""
        given: Future[Verdict]
        if refusal := self._refusal(peer, command, seen_ms):
            given = Future()
            given.set_result(refusal)
        else:
            given = self._traffic.give(command, peer.user)
        # It is journalled even if its desk has left, or has been told that no answer came.
        task = asyncio.create_task(self._journal(command, peer.user, given))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return asyncio.ensure_future(self._verdict(task))

    async def _verdict(self, task: asyncio.Task[Verdict]) -> Verdict:
        await asyncio.wait([task], timeout=PATIENCE_S)
        return task.result() if task.done() else self._dispatch.refusal(Cause.NO_ANSWER)

    def _refusal(
        self, peer: ClientSession, command: t.TrafficCommand, seen_ms: int
    ) -> Verdict | None:
        if self._dispatch.is_late(peer, seen_ms):
            return self._dispatch.refusal(Cause.TOO_LATE)
        if refusals := self._dispatch.rights(peer).why_not_traffic(command):
            return Verdict(tuple(refusals))
        quota = self._quotas.setdefault(peer.user, Bucket(self._rate, self._clock()))
        cost = HANDOVER_COST if isinstance(command, t.HandOver) else 1
        has_room = len(self._tasks) < self._rate.burst
        if not (has_room and (quota.take(self._clock(), cost) or self._ends_automatic(command))):
            return Verdict((Reason(self._core.area.name, Cause.BUSY),))
        return None

    def _ends_automatic(self, command: t.TrafficCommand) -> bool:
        """No quota keeps a dispatcher from taking a station back."""
        if not isinstance(command, t.SwitchAutomatic) or command.on:
            return False
        return self._traffic.state().switches.get(command.station, False)

    async def _journal(
        self, command: t.TrafficCommand, author: str, given: Future[Verdict]
    ) -> Verdict:
        verdict = await asyncio.wrap_future(given)
        summary = ""
        if verdict.accepted and isinstance(command, t.HandOver):
            now = self._core.area, self._core.snapshot(), self._traffic.state()
            summary = handover_text(handover_summary(*now))
        self._audit_log.traffic_command(command, author, verdict, summary)
        if (
            verdict.accepted
            and self._journalled
            and not await asyncio.wrap_future(self._journalled())
        ):
            return self._dispatch.refusal(Cause.NOT_STORED)
        return verdict
