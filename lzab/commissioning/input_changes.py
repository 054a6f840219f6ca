"""Which input has just changed, and what the area says that it means."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lzab.commissioning.exchanges import BusError, Exchanges
from lzab.commissioning.modbus_pins import InputPoll, ModbusPins
from lzab.commissioning.pins import InputLevels, Terminal, level_words, pin_words
from lzab.commissioning.scan import Scan
from lzab.field.modbus.codes import in_words, input_codes
from lzab.model.area import Area
from lzab.model.wiring import Bit, Module, Pin


class InputChange(NamedTuple):
    terminal: Terminal
    before: int | None
    level: int | None


class InputChanges:
    def __init__(self, area: Area | None, modules: Sequence[Module]) -> None:
        self.levels: InputLevels = {}
        self._area = area
        self._bits: dict[Terminal, list[Bit]] = defaultdict(list)
        self._coded: dict[Terminal, str] = {}
        for module in modules:
            for bit in module.input_bits:
                self._bits[Terminal(None if bit.pin.name else module.address, bit.pin)].append(bit)
            for register, name in module.inputs:
                self._coded[Terminal(module.address, Pin(None, register), True)] = name

    def take(self, levels: InputLevels) -> list[InputChange]:
        """The first levels are no changes. An input that turns up later was unknown before."""
        changes = [
            InputChange(terminal, self.levels.get(terminal), level)
            for terminal, level in levels.items()
            if self.levels and self.levels.get(terminal) != level
        ]
        self.levels |= levels
        return changes

    def describe(self, change: InputChange) -> str:
        terminal, before, level = change
        module = "" if terminal.address is None else f"module {terminal.address} "
        step = f"{level_text(terminal, before)} -> {level_text(terminal, level)}"
        return (
            f"{module}{pin_words(terminal.pin)}: {step}  {self._meaning(terminal, level)}".strip()
        )

    def _meaning(self, terminal: Terminal, level: int | None) -> str:
        if self._area and (name := self._coded.get(terminal)):
            readings = input_codes(self._area.by_name[name]).readings
            reading = None if level is None else readings.get(level)
            return f"{name} {in_words(reading) if reading else 'unknown'}"
        said = ", ".join(level_words(bit, level) for bit in self._bits.get(terminal, ()))
        return said or ("not wired" if self._area else "")


def level_text(terminal: Terminal, level: int | None) -> str:
    return "?" if level is None else f"0x{level:02X}" if terminal.has_code else str(level)


def poll_inputs(
    line: Exchanges, modules: Sequence[Module], addresses: Sequence[int], registers: Sequence[int]
) -> tuple[Iterator[InputLevels], list[str]]:
    """Returns the levels, round after round, and a remark on each address that has none."""
    polls, remarks = input_polls(line, modules, addresses, registers)

    def rounds() -> Iterator[InputLevels]:
        yield {terminal: level for poll in polls for terminal, level in poll.levels().items()}
        while True:
            yield from (poll.levels() for poll in polls)

    return rounds(), remarks


def input_polls(
    line: Exchanges, modules: Sequence[Module], addresses: Sequence[int], registers: Sequence[int]
) -> tuple[list[InputPoll], list[str]]:
    scan, pins = Scan(line, modules, for_boards=True), ModbusPins(line)
    wired = {module.address: module for module in modules}
    polls, remarks = [], []
    for address in addresses:
        if (found := scan.look(address)) is None:
            remarks.append(f"address {address} does not answer")
            continue
        coded = found.identity.inputs if found.identity else None
        poll = InputPoll(pins, address, wired.get(address), coded, registers)
        if poll.spans:
            polls.append(poll)
        else:
            remarks.append(f"address {address} shows no inputs; they may need --register")
    if not polls:
        raise BusError("\n".join(remarks))
    return polls, remarks
