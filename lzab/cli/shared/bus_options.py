"""The options by which every `lzab bus` tool is told its bus."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

import typer

from lzab.areas.loading import load_draft
from lzab.field.drivers import driver_for
from lzab.field.modbus.bit_reads import check_bits
from lzab.field.modbus.budget import line_times
from lzab.field.settings import BusProtocol, BusSettings, Rts
from lzab.formats.command_language import unknown_word
from lzab.model.area import Area
from lzab.model.errors import InputError
from lzab.model.wiring import Module
from lzab.runtime.config.file import Config, load_config

PortOption = Annotated[
    str | None,
    typer.Option("--port", metavar="PORT", help="A device, a pyserial URL or HOST:PORT."),
]
ProtocolOption = Annotated[BusProtocol | None, typer.Option(help="With --port. ascii by default.")]
BaudOption = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="With --port. 9600 by default.")
]
FramingOption = Annotated[
    str | None, typer.Option(metavar="8N1|7E1|8E1|...", help="With --port. 8N1 by default.")
]
RtsOption = Annotated[
    Rts | None, typer.Option(help="With --port: when RTS is on, if it switches the adapter.")
]
AreaOption = Annotated[
    str | None, typer.Option("--area", metavar="AREA", help="With --port: what is on the bus.")
]
ConfigOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Take the port and the area from config.xml.")
]
BusOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="Which bus, if the area has several.")
]
TimeoutOption = Annotated[
    int | None, typer.Option(metavar="N", min=1, max=60_000, help="How long to wait for a reply.")
]


@dataclass(frozen=True)
class Chosen:
    settings: BusSettings
    config: Config | None
    area: Area | None

    @property
    def modules(self) -> list[Module]:
        modules = self.area.modules if self.area else ()
        return [module for module in modules if module.bus == self.settings.name]

    def need_modbus(self, tool: str, advice: str) -> None:
        if not self.settings.protocol.is_modbus:
            raise InputError(f"`{tool}` is for Modbus, not for {self.settings.protocol}: {advice}")

    def needed_area(self, purpose: str) -> Area:
        if self.area is None:
            raise InputError(f"{purpose} needs an area: give --area AREA or --config FILE")
        return self.area


def choose(
    port: str | None,
    protocol: BusProtocol | None,
    baud: int | None,
    framing: str | None,
    rts: Rts | None,
    area: str | None,
    config: Path | None,
    bus: str | None,
    timeout_ms: int | None = None,
) -> Chosen:
    if port is not None and config is None:
        if protocol is BusProtocol.NONE:
            raise InputError("--protocol none is for a bus with no port: say what the port speaks")
        draft = None if area is None else load_draft(area)
        loaded = draft.finish() if draft else None
        if bus is not None and loaded is None:
            raise InputError("--bus names a bus of an area, so it needs --config or --area")
        usual = BusSettings(name=_bus_of(loaded, bus) if loaded else "main", port=port, rts=rts)
        settings = replace(usual, baud=baud or usual.baud, framing=framing or usual.framing)
        settings = replace(settings, protocol=protocol or usual.protocol)
        _check_line(settings, {"--baud": baud, "--framing": framing, "--rts": rts})
        if draft and not draft.modules and settings.protocol is not BusProtocol.ASCII:
            loaded = replace(draft.finish(), modules=())  # what is proposed suits no bought board
        chosen = Chosen(settings, None, loaded)
        _check_wiring(chosen)
    elif config is not None and port is None:
        options = {"--baud": baud, "--framing": framing, "--rts": rts, "--area": area}
        for option, value in (options | {"--protocol": protocol}).items():
            if value is not None:
                raise InputError(f"{option} goes with --port; with --config, the file says it")
        rig = load_config(config)
        connected = [each.name for each in rig.buses if each.protocol is not BusProtocol.NONE]
        name = _bus_of(rig.area, connected[0] if bus is None and len(connected) == 1 else bus)
        if name not in connected:
            raise InputError(f"{rig.places[name]}: bus {name} is not connected: give it a port")
        chosen = Chosen(next(each for each in rig.buses if each.name == name), rig, rig.area)
    else:
        raise InputError("give either --port PORT or --config FILE")
    timeout_ms = timeout_ms or chosen.settings.timeout_ms
    return replace(chosen, settings=replace(chosen.settings, timeout_ms=timeout_ms))


def _check_line(settings: BusSettings, options: dict[str, object]) -> None:
    protocol = settings.protocol
    for option, value in options.items():
        # A converter has a serial line behind it, whose speed sets the waits.
        has_line = protocol is BusProtocol.RTU_OVER_TCP and option != "--rts"
        if value is not None and not (protocol.is_serial or has_line):
            raise InputError(f"{option} is for a serial port, and protocol {protocol} has none")
    if protocol in (BusProtocol.RTU, BusProtocol.RTU_OVER_TCP):
        line_times(settings)


def _check_wiring(chosen: Chosen) -> None:
    if chosen.settings.protocol.is_modbus:
        for module in chosen.modules:
            check_bits(module)
    elif chosen.area and chosen.modules:
        driver_for(chosen.area, chosen.settings)  # it says why the wiring does not fit


def _bus_of(area: Area, name: str | None) -> str:
    if name is None and len(area.buses) > 1:
        raise InputError(f"{area.name} has several buses: give --bus {'|'.join(area.buses[:9])}")
    if name is not None and name not in area.buses:
        raise unknown_word(name, area.buses, f"a bus of {area.name}")
    return name or area.buses[0]
