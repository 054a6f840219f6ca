"""All the inputs of a live bus, read over and over on a thread of their own. It writes nothing."""

import logging
import time
from collections import deque
from collections.abc import Iterator, Sequence
from threading import Event, Thread
from typing import NamedTuple

from lzab.commissioning.bus_access import ToolStopped, asking_server, driving
from lzab.commissioning.exchanges import BusError
from lzab.commissioning.input_changes import input_polls
from lzab.commissioning.pins import InputLevels
from lzab.field.settings import BusSettings
from lzab.model.errors import InputError
from lzab.model.wiring import Module

ROUND_S = 0.03
"""Rounds come no faster."""
KEPT_ROUNDS = 200

_log = logging.getLogger(__name__)


class InputRound(NamedTuple):
    began_s: float
    """By `time.monotonic`. No level is older."""
    levels: InputLevels


class InputFeed:
    """It runs from its construction until `stop` or a failure. No method waits."""

    def __init__(
        self, settings: BusSettings, modules: Sequence[Module], addresses: Sequence[int]
    ) -> None:
        """Only Modbus needs `addresses`. A server tells what it has."""
        self.failure: str | None = None
        self.remarks: list[str] = []
        """On each address that has no inputs."""
        self._settings, self._modules, self._addresses = settings, modules, addresses
        self._rounds: deque[InputRound] = deque(maxlen=KEPT_ROUNDS)
        self._stop = Event()
        self._thread = Thread(target=self._run, name="input feed", daemon=True)
        self._thread.start()

    @property
    def has_ended(self) -> bool:
        """Its port is then free."""
        return not self._thread.is_alive()

    def stop(self) -> None:
        self._stop.set()

    def new_rounds(self) -> list[InputRound]:
        return [self._rounds.popleft() for _ in range(len(self._rounds))]

    def _run(self) -> None:
        read = self._polled if self._settings.protocol.is_modbus else self._followed
        try:
            for each in read():
                self._rounds.append(each)
        except ToolStopped:
            pass
        except (InputError, BusError) as error:
            self.failure = str(error)
        except Exception as error:
            _log.exception("reading the inputs of bus %s has failed", self._settings.name)
            self.failure = repr(error)

    def _polled(self) -> Iterator[InputRound]:
        with driving(self._settings, None, self._stop) as line:
            polls, self.remarks = input_polls(line, self._modules, self._addresses, ())
            while True:
                began_s = time.monotonic()
                yield InputRound(began_s, {t: v for p in polls for t, v in p.levels().items()})
                self._stop.wait(began_s + ROUND_S - time.monotonic())

    def _followed(self) -> Iterator[InputRound]:
        known: InputLevels = {}
        with asking_server(self._settings, None, self._stop) as server:
            began_s = given_s = time.monotonic()
            for levels in server.follow_inputs():
                has_news = not levels.items() <= known.items()
                known |= levels
                if has_news or began_s >= given_s + ROUND_S:
                    given_s = began_s
                    yield InputRound(began_s, dict(known))
                began_s = time.monotonic()
