"""The stand-in for each protocol."""

from lzab.field.settings import BusSettings
from lzab.sim.bus.modbus_slaves import ModbusSlaves
from lzab.sim.bus.stand_in import StandIn
from lzab.sim.field import Field


def stand_in_for(field: Field, settings: BusSettings) -> StandIn:
    return ModbusSlaves(field, settings)
