"""Which desk holds each station, and which has asked for it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from lzab.api.session import UserRole
from lzab.model.reasons import Cause, Reason, Verdict
from lzab.protocol.messages import Message
from lzab.server.audit_log import AuditLog
from lzab.server.client_session import ClientSession


@dataclass(frozen=True)
class _Hold:
    holder: ClientSession
    asker: ClientSession | None = None
    asked_ms: int = 0


class StationHolders:
    def __init__(
        self, audit_log: AuditLog, clock: Callable[[], int], tell: Callable[[Message], None]
    ) -> None:
        self._audit_log, self._clock, self._tell = audit_log, clock, tell
        self._holds: dict[str, _Hold] = {}
        self.held: frozenset[str] = frozenset()
        """Any thread may read this."""

    def holder(self, station: str) -> ClientSession | None:
        return hold.holder if (hold := self._holds.get(station)) else None

    def concerning(self, desk: ClientSession) -> list[str]:
        return [name for name, hold in self._holds.items() if desk in (hold.holder, hold.asker)]

    def unanswered(self, patience_ms: int) -> list[str]:
        """The stations for which a maintainer has asked in vain."""
        return [
            station
            for station, hold in self._holds.items()
            if hold.asker
            and hold.asker.role is UserRole.MAINTAINER
            and self._clock() - hold.asked_ms >= patience_ms
        ]

    def plain(self) -> Message:
        return {station: _plain(hold) for station, hold in self._holds.items()}

    def take(self, desk: ClientSession, station: str, *, if_free: bool) -> Verdict:
        hold = self._holds.get(station)
        if hold is None:
            self._set(station, _Hold(desk), desk, "takes the station")
        elif hold.holder is desk:
            if hold.asker and not if_free:
                self._set(station, _Hold(desk), desk, f"keeps the station from {hold.asker.user}")
        elif if_free or (hold.asker and hold.asker is not desk and not _outranks(desk, hold.asker)):
            return Verdict((Reason(station, Cause.HELD_BY, hold.holder.user),))
        elif hold.asker is not desk:
            asked = _Hold(hold.holder, desk, self._clock())
            self._set(station, asked, desk, f"asks {hold.holder.user} for the station")
        return Verdict()

    def give_up(self, desk: ClientSession, station: str, verb: str = "gives up") -> Verdict:
        hold = self._holds.get(station)
        if hold and hold.asker is desk:
            self._set(station, replace(hold, asker=None), desk, "no longer asks for the station")
        elif hold is None or hold.holder is not desk:
            return Verdict((Reason(station, Cause.NOT_HELD),))
        elif hold.asker:
            self._set(station, _Hold(hold.asker), desk, f"{verb} the station to {hold.asker.user}")
        else:
            self._set(station, None, desk, f"{verb} the station")
        return Verdict()

    def _set(self, station: str, hold: _Hold | None, author: ClientSession, text: str) -> None:
        if hold:
            self._holds[station] = hold
        else:
            del self._holds[station]
        self.held = frozenset(self._holds)
        self._audit_log.handover(text, author.user, station)
        self._tell({station: _plain(hold) if hold else None})


def _outranks(desk: ClientSession, other: ClientSession) -> bool:
    return desk.role is UserRole.MAINTAINER and other.role is not UserRole.MAINTAINER


def _plain(hold: _Hold) -> Message:
    plain: Message = {"user": hold.holder.user, "desk": hold.holder.number}
    if hold.asker:
        plain |= {"asked_by": hold.asker.user, "asking_desk": hold.asker.number}
    return plain
