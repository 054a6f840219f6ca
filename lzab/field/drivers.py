"""The driver for each protocol."""

from collections.abc import Sequence
from random import Random

from lzab.field.driver import Driver
from lzab.field.jmri.driver import JmriDriver
from lzab.field.modbus.master import Master, check_settings
from lzab.field.mtb.driver import MtbDriver
from lzab.field.settings import BusProtocol, BusSettings
from lzab.field.unconnected import UnconnectedDriver
from lzab.model.area import Area


def driver_for(area: Area, settings: BusSettings, chance: Random | None = None) -> Driver:
    """Raises InputError unless the bus's modules fit its protocol and its settings."""
    if settings.protocol is BusProtocol.MTB:
        return MtbDriver(area, settings)
    if settings.protocol is BusProtocol.JMRI:
        return JmriDriver(area, settings)
    if settings.protocol is BusProtocol.NONE:
        return UnconnectedDriver(area, settings)
    return Master(area, settings, chance)


def drivers_for(area: Area, settings: Sequence[BusSettings]) -> dict[str, Driver]:
    """One for each bus of the area."""
    check_settings(area, settings)
    return {bus.name: driver_for(area, bus) for bus in settings}
