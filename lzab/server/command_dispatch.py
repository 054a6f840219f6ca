"""Commands and handovers, kept in one order so that nobody works a station that it has lost."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from concurrent.futures import Future
from contextlib import asynccontextmanager

from lzab.api.session import UserRole
from lzab.model import commands as c
from lzab.model.reasons import Cause, Reason, Verdict
from lzab.protocol.limits import LATE_MS
from lzab.server.audit_log import AuditLog
from lzab.server.client_session import ClientSession
from lzab.server.element_stations import stations_of
from lzab.server.logic_interface import NOT_JUDGED, RETRY_S, ILogic, causes
from lzab.server.rights import Rights, Ruling
from lzab.server.station_holders import StationHolders
from lzab.server.unattended import Unattended

MAX_PARTS = 500
"""The most that one `ack` or `queue` command without a name may become."""


class CommandDispatch:
    def __init__(
        self, core: ILogic, holds: StationHolders, audit_log: AuditLog, clock: Callable[[], int]
    ) -> None:
        self._core, self._holds, self._audit_log, self._clock = core, holds, audit_log, clock
        self._area = core.area
        self._tasks: set[asyncio.Task[Verdict]] = set()
        """One for each command that has no verdict yet."""
        self._handover = asyncio.Lock()
        self._changing: dict[str, str] = {}
        """The stations that are changing hands, and the user who is named for each meanwhile."""
        self._unattended = Unattended(core, audit_log, self._attends)

    def refusal(self, cause: Cause) -> Verdict:
        return Verdict((Reason(self._area.name, cause),))

    def is_late(self, peer: ClientSession, seen_ms: int) -> bool:
        now_ms = self._clock()
        return not max(peer.since_ms, now_ms - LATE_MS) <= seen_ms <= now_ms

    def command(self, peer: ClientSession, command: c.Command, seen_ms: int) -> Awaitable[Verdict]:
        """It is in the logic's FIFO, or refused, on return."""
        if self.is_late(peer, seen_ms):
            ruling = Ruling(refusals=self.refusal(Cause.TOO_LATE).refusals)
        else:
            ruling = self._rule(peer, command)
        futures = [self._core.add_action(part, peer.user) for part in ruling.commands[:MAX_PARTS]]
        for part, future in zip(ruling.commands, futures, strict=False):
            self._unattended.note_queued(part, future)
        # A desk that leaves does not end this: its risky command must still be seen to.
        return asyncio.shield(self._keep(self._follow(peer, command, ruling, futures)))

    def preview(self, peer: ClientSession, command: c.Command) -> Awaitable[Verdict]:
        ruling = self._rule(peer, command)
        futures = [self._core.preview(part) for part in ruling.commands[:MAX_PARTS]]
        return asyncio.shield(self._keep(self._merge(command, ruling, futures)))

    async def take(self, peer: ClientSession, station: str, *, if_free: bool) -> Verdict:
        async with self._handover:
            if refusal := self._why_not_hold(peer, station):
                return refusal
            free = [station] if self._holds.holder(station) is None else []
            async with self._settled(free, peer):
                return self._holds.take(peer, station, if_free=if_free)

    async def give_up(self, peer: ClientSession, station: str) -> Verdict:
        async with self._handover, self._settled(self._held(peer, [station]), peer):
            return self._holds.give_up(peer, station)

    async def relieve(self, peer: ClientSession) -> None:
        """Take everything from a desk that has gone, or may no longer dispatch."""
        async with self._handover:
            stations = self._holds.concerning(peer)
            async with self._settled(self._held(peer, stations), peer):
                for station in stations:
                    self._holds.give_up(peer, station, "loses")

    async def enforce_requests(self, patience_ms: int) -> None:
        async with self._handover:
            for station in self._holds.unanswered(patience_ms):
                if holder := self._holds.holder(station):
                    async with self._settled([station], holder):
                        self._holds.give_up(holder, station, "does not answer, and loses")

    def _held(self, peer: ClientSession, stations: Iterable[str]) -> list[str]:
        return [station for station in stations if self._holds.holder(station) is peer]

    def _attends(self, desk: ClientSession, element: str) -> bool:
        return bool(self._held(desk, stations_of(self._area, element)))

    def _why_not_hold(self, peer: ClientSession, station: str) -> Verdict | None:
        if peer.role is UserRole.VIEWER or not peer.is_desk:
            who = peer.role.value if peer.is_desk else "ctl"
            return Verdict((Reason(self._area.name, Cause.NO_RIGHT, who),))
        if station not in self._area.stations:
            return Verdict((Reason(station, Cause.NO_SUCH_ELEMENT),))
        return None

    @asynccontextmanager
    async def _settled(self, stations: list[str], peer: ClientSession) -> AsyncIterator[None]:
        """A station changes hands only once the commands given under the old hold are judged."""
        self._changing = dict.fromkeys(stations, peer.user)
        try:
            if stations and self._tasks:
                # A preview goes through the same FIFO, but does not wait for the disk.
                while Cause.BUSY in causes(await _of(self._core.preview(c.Acknowledge()))):
                    await asyncio.sleep(RETRY_S)
            yield
        finally:
            self._changing = {}
        self._unattended.end_all()

    def _rule(self, peer: ClientSession, command: c.Command) -> Ruling:
        snapshot = self._core.snapshot()
        return self.rights(peer).rule(command, snapshot.alarms, snapshot.ledger)

    def rights(self, peer: ClientSession) -> Rights:
        def holds(station: str) -> bool:
            return self._holds.holder(station) is peer and station not in self._changing

        def rival(station: str) -> str | None:
            if (holder := self._holds.holder(station)) is None:
                return self._changing.get(station)
            # A user's scripts may work beside that user's own desk.
            own = holder is peer or (not peer.is_desk and holder.identity == peer.identity)
            return None if own else holder.user

        return Rights(self._area, peer.role, peer.is_desk, holds, rival)

    async def _merge(
        self, command: c.Command, ruling: Ruling, futures: list[Future[Verdict]]
    ) -> Verdict:
        verdicts = [await _of(future) for future in futures]
        if len(ruling.commands) > len(futures):
            verdicts.append(self.refusal(Cause.BUSY))
        refusals = [*ruling.refusals, *(r for verdict in verdicts for r in verdict.refusals)]
        if command == c.Acknowledge():  # another desk may have been quicker with one of them
            refusals = [reason for reason in refusals if reason.cause is not Cause.NO_ALARM]
        hazards = (reason for verdict in verdicts for reason in verdict.hazards)
        return Verdict(tuple(dict.fromkeys(refusals)), tuple(hazards))

    async def _follow(
        self,
        peer: ClientSession,
        command: c.Command,
        ruling: Ruling,
        futures: list[Future[Verdict]],
    ) -> Verdict:
        verdict = await self._merge(command, ruling, futures)
        if not futures or causes(verdict) & NOT_JUDGED:
            self._audit_log.command(command, peer.user, verdict)
        self._unattended.note_judged(command, peer, verdict)
        return verdict

    def _keep(self, work: Awaitable[Verdict]) -> asyncio.Task[Verdict]:
        task = asyncio.ensure_future(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return task


def _of(future: Future[Verdict]) -> Awaitable[Verdict]:
    return asyncio.wrap_future(future)
