"""The port for each protocol."""

from lzab.field.ports.tcp import open_tcp
from lzab.field.serial.port import SerialPort, open_serial
from lzab.field.settings import BusSettings


def open_bus_port(settings: BusSettings) -> SerialPort:
    """Raises InputError if it cannot be used as the settings ask."""
    return open_serial(settings) if settings.protocol.is_serial else open_tcp(settings)
