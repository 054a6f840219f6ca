"""How many modules one bus can carry while polling stays brisk."""

from collections.abc import Sequence

from lzab.field.modbus.budget import budget_for
from lzab.field.settings import BusSettings
from lzab.model.wiring import Module

_ROUND_MS = 400
"""At the default baud rate. It leaves room for writes, well inside what a watchdog allows."""


def is_polled_in_time(modules: Sequence[Module]) -> bool:
    return budget_for(modules, BusSettings(name="", port="")).round_ms <= _ROUND_MS
