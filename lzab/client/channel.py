"""One connection of a client: its requests, and their answers. Nothing outlives it."""

import asyncio
import json
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count

from websockets.asyncio.client import ClientConnection
from websockets.exceptions import ConnectionClosed

from lzab.api.steady_time import steady_s
from lzab.client.server_errors import error_text
from lzab.model.errors import one_line
from lzab.model.problems import Problem
from lzab.protocol import messages
from lzab.protocol.limits import LATE_MS
from lzab.protocol.messages import ErrorCode, Message

ANSWER_S = 15
"""Longer than a server waits for its logic and for its disk together."""
LONG_ANSWER_S = 300
FREEZE_CHECK_S = 0.25
STALE_AFTER_FREEZE_S = 1.0
MAX_PARTS_LENGTH = 500_000_000


class LostError(Exception):
    """The connection has ended, or the answer has not come."""

    def __init__(self, text: str, *, sent: bool = True, code: str = "") -> None:
        super().__init__(text)
        self.sent, self.code = sent, code


class RefusedError(Exception):
    """The server has answered a request with an error, and has done nothing."""

    def __init__(self, answer: Message) -> None:
        super().__init__(error_text(answer.get("code"), str(answer.get("text"))))
        self.busy = answer.get("code") == ErrorCode.BUSY


@dataclass
class _PendingRequest:
    answer: asyncio.Future[Message | None]
    parts: list[str] = field(default_factory=list)
    length: int = 0


class Channel:
    """`listen` must be running while requests are made."""

    def __init__(self, connection: ClientConnection, welcome: Message) -> None:
        self._connection, self.welcome = connection, welcome
        self.seen_ms: int = welcome["now_ms"]
        self._numbers = count(1)
        self._pending: dict[int, _PendingRequest] = {}
        self._ended = False
        self._awake_s = self._stale_until_s = steady_s()
        self._keep_checking_for_freeze()

    async def ask(self, kind: str, patience_s: float = ANSWER_S, /, **fields: object) -> Message:
        """The parts of a long answer are joined under "parts"."""
        if self._ended or self._connection.transport.is_closing():
            raise LostError("the connection has ended", sent=False)
        number = next(self._numbers)
        request = self._pending[number] = _PendingRequest(
            asyncio.get_running_loop().create_future()
        )
        try:
            async with asyncio.timeout(patience_s):
                await self._connection.send(messages.encode({"type": kind, "id": number, **fields}))
                answer = await request.answer
        except (ConnectionClosed, TimeoutError):
            answer = None
        finally:
            del self._pending[number]
        if answer is None:
            raise LostError(Problem.NO_ANSWER.text())
        if answer["type"] == "error":
            raise RefusedError(answer)
        return answer | {"parts": "".join(request.parts)}

    async def listen(self, hear: Callable[[Message], None]) -> LostError:
        """Passes on all that is not an answer, and returns why the connection has ended."""
        try:
            async for data in self._connection:
                message = json.loads(data)
                if "id" in message:
                    self._match(message)
                elif message["type"] == "error":
                    code = message["code"]
                    return LostError(error_text(code, message["text"]), code=code)
                else:
                    hear(message)
                self._check_for_freeze()
                if self._awake_s >= self._stale_until_s:
                    self.seen_ms = message["now_ms"]
            return LostError(Problem.CONNECTION_CLOSED.text())
        except ConnectionClosed:
            return LostError(Problem.CONNECTION_LOST.text())
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
            return LostError(one_line(f"the server's message cannot be read: {error}"))
        finally:
            self.end()

    def _check_for_freeze(self) -> None:
        """After this process has been frozen, the clicks that piled up must pass for old ones."""
        now_s = steady_s()
        if now_s - self._awake_s > LATE_MS / 1000:
            self._stale_until_s = now_s + STALE_AFTER_FREEZE_S
        self._awake_s = now_s

    def _keep_checking_for_freeze(self) -> None:
        if not self._ended:
            self._check_for_freeze()
            asyncio.get_running_loop().call_later(FREEZE_CHECK_S, self._keep_checking_for_freeze)

    def end(self) -> None:
        """What has not been sent yet never will be."""
        self._ended = True
        self._connection.transport.abort()
        for request in self._pending.values():
            if not request.answer.done():
                request.answer.set_result(None)

    def _match(self, message: Message) -> None:
        request = self._pending.get(message["id"])
        if request is None or request.answer.done():
            return
        if message["type"] != "part":
            request.answer.set_result(message)
            return
        request.parts.append(message["text"])
        request.length += len(message["text"])
        if request.length > MAX_PARTS_LENGTH:
            raise ValueError("it is too long")
