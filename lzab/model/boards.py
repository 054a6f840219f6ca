"""Ready-made descriptions of bought Modbus boards. A `bit` counts their terminals from 0.

They follow other people's drivers and notes. None has been tried on the board itself.
"""

from collections.abc import Mapping
from typing import NamedTuple


class OutputTimer(NamedTuple):
    """A command that switches an output, and has the board switch it back after some units."""

    unit_ms: int
    most_units: int
    on_coil: int | None = None
    """Function 05 takes the units at this address plus the terminal."""
    off_coil: int | None = None
    """The same, for an output that is to be off for that time."""
    on_value: int | None = None
    """The output's register takes this plus the units. Only 0 units are sure to cancel it."""


class BoardType(NamedTuple):
    title: str
    inputs: int
    outputs: int
    input_register: int | None = None
    """The inputs are packed into holding registers from here on. Else they are discrete inputs."""
    output_register: int | None = None
    """Each output is a holding register from here on, for function 06. Else they are coils."""
    on_value: int = 1
    off_value: int = 0
    """Such a register is written with these, and reads 1 or 0."""
    mode_register: int | None = None
    """One for each output from here on. Unless it is 0, an input drives that output."""
    timer: OutputTimer | None = None

    @property
    def has_timed_outputs(self) -> bool:
        return self.timer is not None


_FLASH = OutputTimer(unit_ms=100, most_units=0x7FFF, on_coil=0x0200, off_coil=0x0400)

BOARDS: Mapping[str, BoardType] = {
    "waveshare-relay": BoardType("Waveshare Modbus RTU Relay", 0, 8, timer=_FLASH),
    "waveshare-relay-d": BoardType(
        "Waveshare Modbus RTU Relay (D)", 8, 8, mode_register=0x1000, timer=_FLASH
    ),
    "waveshare-io-8ch": BoardType(
        "Waveshare Modbus RTU IO 8CH", 8, 8, mode_register=0x1000, timer=_FLASH
    ),
    "eletechsup-r4d3b16": BoardType(
        "Eletechsup R4D3B16",
        0,
        16,
        output_register=1,
        on_value=0x0100,
        off_value=0x0200,
        timer=OutputTimer(unit_ms=1000, most_units=0xFF, on_value=0x0600),
    ),
    "eletechsup-n4dih32": BoardType("Eletechsup N4DIH32", 32, 0, input_register=0x00C0),
}
