"""The stand-in for each protocol."""

from lzab.field.settings import BusProtocol, BusSettings
from lzab.sim.bus.jmri_server import JmriServer
from lzab.sim.bus.modbus_slaves import ModbusSlaves
from lzab.sim.bus.mtb_daemon import MtbDaemon
from lzab.sim.bus.stand_in import StandIn
from lzab.sim.field import Field


def stand_in_for(field: Field, settings: BusSettings) -> StandIn:
    if settings.protocol is BusProtocol.MTB:
        return MtbDaemon(field, settings.name)
    if settings.protocol is BusProtocol.JMRI:
        return JmriServer(field, settings.name)
    return ModbusSlaves(field, settings)
