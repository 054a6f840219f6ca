"""An interlocking on a server, as a desk sees it."""

import asyncio
import json
import logging
import secrets
import time
from collections.abc import Awaitable, Callable, Coroutine
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from threading import Lock, Thread
from typing import Any, Self, TypeVar

from lzab.api.core import ICore, Listener
from lzab.api.diagnostics import BusReport
from lzab.api.session import ISession, SessionState
from lzab.api.traffic import ITraffic
from lzab.client.cached_state import CachedState
from lzab.client.channel import LONG_ANSWER_S, Channel, LostError, RefusedError
from lzab.client.connection_setup import LoginError, ServerTarget, ThrottledError, dial, target_of
from lzab.client.remote_traffic import RemoteTraffic
from lzab.formats.command_language import format_command, parse_command, split_line
from lzab.formats.json_codec import from_plain
from lzab.formats.traffic_language import format_traffic_command, parse_traffic_command
from lzab.model import commands as c
from lzab.model.area import Area
from lzab.model.errors import InputError
from lzab.model.events import EmptyPeriodError, Recording
from lzab.model.problems import Problem
from lzab.model.reasons import Cause, Reason, Verdict
from lzab.model.snapshot import Snapshot
from lzab.model.traffic_commands import TrafficCommand
from lzab.protocol.limits import MAX_MESSAGE_BYTES
from lzab.protocol.messages import Client, ErrorCode, Message, encode, is_text
from lzab.protocol.sent_timetable import SendOutcome, SentTimetable

RETRY_S = 0.25
SLOW_RETRY_S = 2.0
BUSES_S = 0.3
BUSES_WANTED_S = 3.0
"""Bus reports are fetched for this long after somebody has asked for them."""

_T = TypeVar("_T")
_log = logging.getLogger(__name__)


def connect(
    config: Path | None = None,
    *,
    url: str | None = None,
    user: str | None = None,
    password: str = "",
    ca: Path | None = None,
    client: Client = Client.DESK,
) -> "RemoteCore":
    """Returns once the first snapshot is in. Raises NoServerError, LoginError or InputError."""
    return RemoteCore(target_of(config, url, user, password, ca), client)


class RemoteCore(ICore, ISession):
    """The constructor waits for the first connection. Later ones are made by its own thread."""

    def __init__(self, target: ServerTarget, client: Client = Client.DESK) -> None:
        self._target, self._client = target, client
        self._instance = secrets.token_urlsafe(24)
        self._cache = CachedState()
        self._traffic = RemoteTraffic(self._traffic_command)
        self._channel: Channel | None = None
        self._buses_asked_s = -BUSES_WANTED_S
        self._first: Future[None] = Future()
        self._lock = Lock()
        self._closed = False
        self._tasks: set[asyncio.Task[None]] = set()
        self._contact: asyncio.Task[None] | None = None
        self._ended = asyncio.Event()
        self._loop = asyncio.new_event_loop()
        self._loop.call_soon(self._start_over, target)
        self._thread = Thread(target=self._run, name="client", daemon=True)
        self._thread.start()
        try:
            self._first.result()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._lock:
            if not self._closed:
                self._loop.call_soon_threadsafe(self._ended.set)
            self._closed = True
        self._thread.join(SLOW_RETRY_S)

    @property
    def area(self) -> Area:
        return self._cache.area

    def snapshot(self) -> Snapshot:
        """While there is no contact, the last one that came."""
        return self._cache.snapshot

    def subscribe(self, listener: Listener) -> Callable[[], None]:
        return self._cache.subscribe(listener)

    def add_action(self, command: c.Command) -> Future[Verdict]:
        return self._command("command", command)

    def preview(self, command: c.Command) -> Future[Verdict]:
        return self._command("preview", command)

    def bus_reports(self) -> tuple[BusReport, ...]:
        """Empty at first, and while there is no contact."""
        self._buses_asked_s = time.monotonic()
        return self._cache.buses

    def state(self) -> SessionState:
        return self._cache.state

    def log_in(self, user: str, password: str) -> None:
        target = replace(self._target, user=user, password=password)
        with self._lock:
            if not self._closed:
                self._channel = None
                self._cache.lose(Problem.LOGGING_IN.text())
                self._loop.call_soon_threadsafe(self._start_over, target)

    def take(self, station: str) -> Future[Verdict]:
        return self._verdict("take", station=station)

    def take_if_free(self, station: str) -> Future[Verdict]:
        return self._verdict("take", station=station, if_free=True)

    def give_up(self, station: str) -> Future[Verdict]:
        self._cache.forget(station)
        return self._verdict("give-up", station=station)

    def history(self, from_ms: int, until_ms: int) -> Future[Recording]:
        future: Future[Recording] = Future()
        lost = InputError(Problem.NO_CONTACT.text())

        async def fetch(channel: Channel) -> Recording:
            from lzab.storage.journal.reading import recording_from_plain

            period = {"from_ms": max(0, from_ms), "until_ms": max(0, until_ms)}
            try:
                text = (await channel.ask("history", LONG_ANSWER_S, **period))["parts"]
                return await asyncio.to_thread(lambda: recording_from_plain(json.loads(text)))
            except (LostError, RefusedError, ValueError) as error:
                is_empty = str(error).startswith(EmptyPeriodError.OPENING)
                raise (EmptyPeriodError if is_empty else InputError)(str(error)) from error

        def fail(error: BaseException) -> None:
            future.set_exception(error if isinstance(error, InputError) else lost)

        self._submit(future, fetch, fail)
        return future

    @property
    def offers(self) -> frozenset[str]:
        """The types of request that this server answers, beyond those that every one does."""
        return self._cache.offers

    @property
    def traffic(self) -> ITraffic | None:
        """None if the server runs no timetable, as those of the first release do not."""
        return self._traffic if "traffic" in self.offers else None

    def ask(self, kind: str, /, **fields: object) -> Future[Message]:
        """Send one of those. The future raises InputError if it is refused or not answered."""
        future: Future[Message] = Future()
        self._submit(future, lambda channel: channel.ask(kind, **fields), partial(_fail, future))
        return future

    def send_timetable(self, sent: SentTimetable) -> Future[SendOutcome]:
        """By its end, `traffic` shows the server's plan. The future raises as that of `ask`."""
        future: Future[SendOutcome] = Future()
        self._submit(future, partial(self._traffic.send_file, sent), partial(_fail, future))
        return future

    def _command(self, kind: str, command: c.Command) -> Future[Verdict]:
        line = format_command(command)
        if refusal := _refusal_if_not_expressible(command, line):
            return _refused(refusal)
        return self._verdict(kind, line=line)

    def _traffic_command(self, command: TrafficCommand) -> Future[Verdict]:
        line = format_traffic_command(command)
        with suppress(InputError):
            if is_text(line) and parse_traffic_command(split_line(line)) == command:
                return self._verdict("command", shown=self._traffic.caught_up, line=line)
        return _refused(Reason(self.area.name, Cause.WRONG_KIND))

    def _verdict(
        self, kind: str, shown: Callable[[], Awaitable[None]] | None = None, **fields: object
    ) -> Future[Verdict]:
        future: Future[Verdict] = Future()
        # The moment of the click counts, not the moment at which this thread gets to send it.
        if kind == "command" and (current := self._channel):
            fields["seen_ms"] = current.seen_ms

        async def ask(channel: Channel) -> Verdict:
            if len(encode(fields)) > MAX_MESSAGE_BYTES - 100:
                raise RefusedError({})
            verdict = from_plain(await channel.ask(kind, **fields), Verdict)
            if shown:
                await shown()
            return verdict

        def fail(error: BaseException) -> None:
            cause = Cause.NO_ANSWER
            if isinstance(error, RefusedError):
                cause = Cause.BUSY if error.busy else Cause.WRONG_KIND
            elif isinstance(error, LostError) and not error.sent:
                cause = Cause.NO_CONTACT
            future.set_result(Verdict((Reason(self.area.name, cause),)))

        self._submit(future, ask, fail)
        return future

    def _submit(
        self,
        future: Future[_T],
        work: Callable[[Channel], Coroutine[Any, Any, _T]],
        fail: Callable[[BaseException], None],
    ) -> None:
        """A request belongs to the connection of this moment, and is never sent on a later one."""

        async def attempt(channel: Channel) -> None:
            try:
                future.set_result(await work(channel))
            except (Exception, asyncio.CancelledError) as error:
                fail(error)

        future.set_running_or_notify_cancel()
        with self._lock:
            if (channel := self._channel) and not self._closed:
                self._loop.call_soon_threadsafe(lambda: self._spawn(attempt(channel)))
                return
        fail(LostError("there is no contact", sent=False))

    def _spawn(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        task = self._loop.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return task

    def _run(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._ended.wait())
        self._cache.lose("the desk has closed the connection")

    def _start_over(self, target: ServerTarget) -> None:
        self._target = target
        if self._contact:
            self._contact.cancel()
        self._contact = self._spawn(self._keep_contact(target))

    async def _keep_contact(self, target: ServerTarget) -> None:
        while True:
            pause_s = RETRY_S
            try:
                await self._stay_connected(target)
            except Exception as error:
                expected = isinstance(error, InputError | LostError | RefusedError)
                if not self._first.done():
                    self._first.set_exception(
                        InputError(error) if _is_channel_error(error) else error
                    )
                    return
                if not expected:
                    _log.exception("the connection to the server has failed")
                refused = (
                    isinstance(error, LoginError) or getattr(error, "code", "") == ErrorCode.LOGIN
                )
                self._cache.lose(str(error), login_needed=refused)
                if refused:
                    return
                if isinstance(error, ThrottledError | _OtherAreaError) or not expected:
                    pause_s = SLOW_RETRY_S
            await asyncio.sleep(pause_s)

    async def _stay_connected(self, target: ServerTarget) -> None:
        """Ends only by raising."""
        cache = self._cache
        channel = Channel(*await dial(target, self._client, self._instance))
        cache.begin(channel.welcome)
        listening = asyncio.create_task(channel.listen(self._hear))
        following = None
        try:
            if not cache.has_area:
                text = (await channel.ask("area", LONG_ANSWER_S, file_version=2))["parts"]
                await asyncio.to_thread(cache.learn_area, text)
            if not cache.has_same_area:
                raise _OtherAreaError(Problem.AREA_CHANGED.text())
            back = (channel.ask("take", station=name, if_free=True) for name in cache.held)
            await asyncio.gather(*back, return_exceptions=True)
            # From here on a listener may answer the first snapshot with a command.
            cache.on_first = lambda: setattr(self, "_channel", channel)
            if self.traffic:
                following = asyncio.create_task(self._traffic.follow(channel))
            await channel.ask("watch")
            if following:
                await self._traffic.caught_up()
            with suppress(InvalidStateError):
                self._first.set_result(None)
            while not (await asyncio.wait([listening], timeout=BUSES_S))[0]:
                if time.monotonic() - self._buses_asked_s < BUSES_WANTED_S:
                    with suppress(RefusedError):
                        cache.hear_buses(await channel.ask("buses", after=cache.last_frames()))
            raise listening.result()
        except LostError as error:
            raise (listening.result() if listening.done() else error) from None
        finally:
            self._channel = None
            listening.cancel()
            if following:
                following.cancel()
            channel.end()
            self._traffic.lose()
            cache.lose(Problem.CONNECTION_LOST.text())

    def _hear(self, message: Message) -> None:
        (self._traffic if message["type"] == "traffic" else self._cache).hear(message)


class _OtherAreaError(InputError):
    pass


def _fail(future: Future[Any], error: BaseException) -> None:
    future.set_exception(InputError(str(error) or Problem.NO_CONTACT.text()))


def _refused(reason: Reason) -> Future[Verdict]:
    future: Future[Verdict] = Future()
    future.set_result(Verdict((reason,)))
    return future


def _is_channel_error(error: Exception) -> bool:
    return isinstance(error, LostError | RefusedError)


def _refusal_if_not_expressible(command: c.Command, line: str) -> Reason | None:
    """A line must mean to the server what the command meant here."""
    if isinstance(command, c.SetLabel) and command.text == "none":
        return None
    with suppress(InputError):
        if is_text(line) and parse_command(split_line(line)) == command:
            return None
    match command:
        case c.SetLabel(element):
            return Reason(element, Cause.BAD_LABEL)
        case c.SetTrain(section, number):
            return Reason(section, Cause.BAD_NUMBER, number or "")
    return Reason(c.subject(command) or "", Cause.WRONG_KIND)
