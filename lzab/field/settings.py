"""How one bus is set up."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

Rts = Literal["send", "receive"]


class BusProtocol(StrEnum):
    ASCII = "ascii"
    RTU = "rtu"
    TCP = "tcp"
    RTU_OVER_TCP = "rtu-over-tcp"
    MTB = "mtb"
    JMRI = "jmri"
    NONE = "none"
    """The bus is not connected yet, and has no port."""

    @property
    def is_serial(self) -> bool:
        return self in (BusProtocol.ASCII, BusProtocol.RTU)

    @property
    def is_modbus(self) -> bool:
        return self not in (BusProtocol.MTB, BusProtocol.JMRI, BusProtocol.NONE)


@dataclass(frozen=True, kw_only=True)
class BusSettings:
    name: str
    port: str
    """A device or a pyserial URL. For a protocol that is not serial, HOST:PORT."""
    protocol: BusProtocol = BusProtocol.ASCII
    baud: int = 9600
    framing: str = "8N1"
    """Data bits, parity and stop bits."""
    timeout_ms: int = 200
    gap_ms: int = 0
    """Silence after each reply, for modules that are slow to let go of the line."""
    profile: str = "sealed"
    """sealed or plain, for the modules that are wired by registers."""
    echo: bool = False
    """Whether the adapter hears what it sends."""
    rts: Rts | None = None
    """When RTS is on, for an adapter that takes its direction from it."""
