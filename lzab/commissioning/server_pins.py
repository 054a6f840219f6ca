"""What the tools read from a server that owns the hardware: mtb-daemon or JMRI."""

import time
from abc import abstractmethod
from collections.abc import Iterator, Sequence

from lzab.commissioning.pins import InputLevels, PinReader
from lzab.field.serial.port import SerialPort
from lzab.model.area import Area
from lzab.model.wiring import Module

ANSWER_S = 3


class PortStream:
    """A port as the surveys want it. No amount of other talk prolongs the wait for an answer."""

    def __init__(self, port: SerialPort) -> None:
        self._port = port
        self._due_s = 0.0

    def sendall(self, data: bytes, /) -> None:
        self._port.send(data)
        self._due_s = time.monotonic() + ANSWER_S

    def recv(self, size: int, /) -> bytes:
        while time.monotonic() < self._due_s:
            if data := self._port.receive():
                return data
        raise OSError(f"no answer within {ANSWER_S} s: check the protocol and the port")


class ServerPins(PinReader):
    """A server serves several programs, so this may run beside an interlocking."""

    @abstractmethod
    def survey(
        self, area: Area | None, modules: Sequence[Module], addresses: Sequence[int] | None
    ) -> Iterator[tuple[str | None, list[str]]]:
        """A line for each thing that it has, or None for a missing one, with its faults."""

    @abstractmethod
    def follow_inputs(self) -> Iterator[InputLevels]:
        """All at first, and then some or none, several times a second for ever."""

    @abstractmethod
    def follow_events(self, modules: Sequence[Module]) -> Iterator[list[tuple[str, str]]]:
        """Likewise what happens, each with what it means in the area."""
