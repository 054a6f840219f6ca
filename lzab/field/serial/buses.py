"""The former name of `PortBuses`."""

from lzab.field.ports.buses import PortBuses

SerialBuses = PortBuses
