"""The WebSocket server, on a thread of its own beside the logic and the buses."""

import asyncio
import logging
import secrets
from collections.abc import Awaitable, Callable, Sequence
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path
from threading import Thread

from websockets.asyncio.server import ServerConnection, serve
from websockets.http11 import Request, Response

from lzab.api.core import IAuthoredCore
from lzab.api.traffic import ITraffic
from lzab.protocol import server_file
from lzab.protocol.limits import MAX_MESSAGE_BYTES, Bucket, Limits
from lzab.runtime.clock import Clock
from lzab.server.audit_log import AuditLog, IEventSink
from lzab.server.command_dispatch import CommandDispatch
from lzab.server.connections import Connections
from lzab.server.extension import IExtension
from lzab.server.history import History, ReadPast, Withheld
from lzab.server.listener import Listener
from lzab.server.logins import Logins
from lzab.server.requests import ServerParts
from lzab.server.snapshot_feed import SnapshotFeed
from lzab.server.station_holders import StationHolders
from lzab.server.traffic_dispatch import TrafficDispatch
from lzab.server.traffic_feed import TrafficFeed

REVIEW_S = 0.5
CLOSE_S = 1.0

_log = logging.getLogger(__name__)
# The library would print a traceback for every stranger who talks nonsense to the port.
_quiet = logging.Logger("lzab.server.websockets", logging.CRITICAL)


class Server:
    def __init__(
        self,
        listener: Listener,
        core: IAuthoredCore,
        recorder: IEventSink,
        *,
        folder: Path,
        area_file: bytes,
        read_past: ReadPast,
        limits: Limits,
        clock: Callable[[], int] | None = None,
        extensions: Sequence[IExtension] = (),
        traffic: ITraffic | None = None,
        journalled: Callable[[], Future[bool]] | None = None,
        withheld: Withheld = lambda peer: (),
    ) -> None:
        """A traffic command's verdict waits for `journalled`, such as `Recorder.when_written`."""
        self._listener, self._folder, self._limits = listener, folder, limits
        self._clock = clock = clock or Clock()
        self.address = server_file.Address(
            url=listener.url,
            token=secrets.token_urlsafe(32),
            proof=secrets.token_urlsafe(32),
            certificate_sha256=listener.certificate_sha256,
        )
        self._audit_log = audit_log = AuditLog(recorder, clock)
        self._feed = feed = SnapshotFeed(core, clock)
        holds = StationHolders(audit_log, clock, lambda changes: feed.tell("holds", holds=changes))
        self._holds = holds
        self._dispatch = dispatch = CommandDispatch(core, holds, audit_log, clock)
        self._feeds, plan = [feed.run], None
        if traffic:
            traffic_feed = TrafficFeed(traffic, audit_log)
            self._feeds.append(traffic_feed.run)
            extensions = [*extensions, traffic_feed]
            plan = TrafficDispatch(
                core,
                traffic,
                dispatch,
                audit_log,
                show=traffic_feed.flush,
                journalled=journalled,
                rate=limits.plan_changes,
                clock=clock,
            )
        history = History(area_file, read_past, limits.replays, withheld)
        offers = {kind: extension for extension in extensions for kind in extension.kinds}
        parts = ServerParts(core, dispatch, holds, feed, history, limits, clock, offers, plan)
        logins = Logins(folder, self.address.token, clock, audit_log)
        self._connections = Connections(parts, listener, logins, audit_log, self.address.proof)
        self._closing: Future[None] = Future()
        self._closing.set_running_or_notify_cancel()  # or a loop that fails would cancel it
        self._thread = Thread(target=self._run, name="server", daemon=True)
        self.failure: BaseException | None = None
        self.beats = 0
        """It grows for as long as the event loop turns."""

    def held_stations(self) -> frozenset[str]:
        """Those that a person's desk holds. Any thread may ask."""
        return self._holds.held

    def start(self) -> None:
        server_file.write_address(self._folder, self.address)
        self._thread.start()

    def close(self) -> None:
        with suppress(OSError):
            (self._folder / server_file.FILE).unlink()
        with suppress(InvalidStateError):
            self._closing.set_result(None)
        self._feed.close()
        if self._thread.is_alive():
            self._thread.join(3 * CLOSE_S)

    def _run(self) -> None:
        try:
            # The gate counts connections in `accept`, which the default loop of Windows bypasses.
            with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
                runner.run(self._serve())
        except BaseException as error:
            self.failure = error
            _log.exception("the server has stopped working")

    async def _serve(self) -> None:
        server = await serve(
            self._connections.attend,
            sock=self._listener,
            ssl=self._listener.tls,
            backlog=self._limits.strangers,
            process_request=_refuse_browsers,
            create_connection=_metered(self._limits, self._clock),
            compression=None,
            server_header=None,
            open_timeout=self._limits.login_s,
            ping_interval=None,
            close_timeout=CLOSE_S,
            max_size=MAX_MESSAGE_BYTES,
            logger=_quiet,
        )
        try:
            async with asyncio.TaskGroup() as group:
                chores = [
                    *(group.create_task(run()) for run in self._feeds),
                    group.create_task(_every(REVIEW_S, self._connections.review_users)),
                    group.create_task(_every(REVIEW_S, self._keep_house)),
                    group.create_task(_every(REVIEW_S, self._beat)),
                ]
                await asyncio.wrap_future(self._closing)
                for chore in chores:
                    chore.cancel()
        finally:
            server.close()
            with suppress(TimeoutError):
                await asyncio.wait_for(server.wait_closed(), CLOSE_S)

    async def _beat(self) -> None:
        """Not a part of the other chores, which may wait for the logic or the disk."""
        self.beats += 1

    async def _keep_house(self) -> None:
        self._audit_log.sum_up()
        await self._dispatch.enforce_requests(self._limits.takeover_ms)


async def _every(period_s: float, chore: Callable[[], Awaitable[None]]) -> None:
    while True:
        await asyncio.sleep(period_s)
        await chore()


def _refuse_browsers(connection: ServerConnection, request: Request) -> Response | None:
    """Any web page may open a WebSocket to loopback, but its browser always adds this header."""
    if "Origin" in request.headers:
        return connection.respond(HTTPStatus.FORBIDDEN, "lzab does not serve web pages.\n")
    return None


def _metered(limits: Limits, clock: Callable[[], int]) -> type[ServerConnection]:
    class Metered(ServerConnection):
        def connection_made(self, transport: asyncio.BaseTransport) -> None:
            self._traffic = Bucket(limits.traffic, clock())
            super().connection_made(transport)

        def data_received(self, data: bytes) -> None:
            if self._traffic.take(clock(), len(data)):
                super().data_received(data)
            else:
                self.transport.abort()

    return Metered
