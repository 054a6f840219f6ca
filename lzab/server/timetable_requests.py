"""Takes a timetable's file from a desk, part by part."""

import asyncio
from base64 import b64decode
from collections.abc import Callable
from datetime import date

from lzab.api.session import UserRole
from lzab.protocol import sent_timetable
from lzab.protocol.limits import Bucket, Rate
from lzab.protocol.messages import ErrorCode, Message, ProtocolError, field, malformed
from lzab.protocol.sent_timetable import MAX_BYTES, MAX_NAME_LENGTH, SendOutcome, SentTimetable
from lzab.server.client_session import ClientSession

FILES = Rate(30, 1 / 10)
"""Of all users together, since each file is read beside the interlocking."""


class TimetableRequests:
    """An IExtension."""

    kinds = (sent_timetable.KIND,)

    def __init__(
        self, take: Callable[[SentTimetable, str], SendOutcome], clock: Callable[[], int]
    ) -> None:
        """`take` gets the file and its sender, on a thread of its own. It raises InputError."""
        self._take, self._clock = take, clock
        self._quota = Bucket(FILES, clock())
        self._begun: dict[ClientSession, bytes] = {}
        self._turn = asyncio.Lock()

    async def answer(self, peer: ClientSession, request: Message) -> Message:
        before = self._begun.pop(peer, b"")
        if peer.role is UserRole.VIEWER:
            raise malformed("a viewer may not send a timetable")
        if (offset := field(request, "offset", int)) not in (0, len(before)):
            raise malformed(f"'offset' must be 0 or {len(before)}")
        try:
            data = before[:offset] + b64decode(field(request, "data", str), validate=True)
            day = date.fromisoformat(text) if (text := field(request, "day", str, "")) else None
        except ValueError:
            raise malformed("'data' must be base64, and 'day' like 2026-03-01") from None
        if len(data) > MAX_BYTES:
            raise malformed(f"a timetable that is sent may have {MAX_BYTES} bytes at most")
        if field(request, "more", bool, False):
            self._begun[peer] = data
            return {}
        name = field(request, "name", str)
        if not (0 < len(name) <= MAX_NAME_LENGTH and name.isprintable()):
            raise malformed(f"'name' must have 1 to {MAX_NAME_LENGTH} printable characters")
        if not self._quota.take(self._clock()):
            raise ProtocolError(ErrorCode.BUSY, "too many timetables have been sent: wait 10 s")
        # A thread cannot be called back, so it keeps its turn even if its client leaves.
        work = self._take_in_turn(SentTimetable(name, data, day), peer.user)
        return {"outcome": await asyncio.shield(work)}

    def leave(self, peer: ClientSession) -> None:
        self._begun.pop(peer, None)

    async def _take_in_turn(self, sent: SentTimetable, author: str) -> SendOutcome:
        async with self._turn:
            return await asyncio.to_thread(self._take, sent, author)
