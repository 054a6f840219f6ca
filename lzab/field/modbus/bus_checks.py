"""Refuses settings that do not fit an area's buses, and modules that Modbus cannot reach."""

from collections import Counter
from collections.abc import Sequence

from lzab.field.modbus.bit_reads import check_bits
from lzab.field.modbus.identity import MAX_ADDRESS
from lzab.field.settings import BusProtocol, BusSettings
from lzab.model.area import Area
from lzab.model.errors import InputError
from lzab.model.wiring import Module

PROFILES = ("plain", "sealed")


def check_modules(modules: Sequence[Module], settings: BusSettings) -> None:
    for module in modules:
        check_bits(module)
        if settings.protocol is not BusProtocol.TCP and not 1 <= module.address <= MAX_ADDRESS:
            raise InputError(
                f"bus {settings.name}: {module.name} needs an address from 1 to {MAX_ADDRESS},"
                f" since only protocol tcp has others, and this is {settings.protocol}"
            )


def check_settings(area: Area, settings: Sequence[BusSettings]) -> None:
    names = Counter(bus.name for bus in settings)
    for name in area.buses:
        if name not in names:
            raise InputError(f"{area.name} has modules on bus {name}, but no port is set for it")
    for bus in settings:
        if bus.name not in area.modules_on:
            known = ", ".join(area.buses)
            raise InputError(f"{area.name} has no modules on bus {bus.name}; it uses {known}")
        if names[bus.name] > 1:
            raise InputError(f"bus {bus.name} is set up twice")
        if bus.profile not in PROFILES:
            known = ", ".join(PROFILES)
            raise InputError(f"bus {bus.name}: there is no profile {bus.profile}, only {known}")
