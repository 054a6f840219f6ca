"""Ready-made descriptions of bought Modbus boards. A `bit` counts their terminals from 0."""

from collections.abc import Mapping
from typing import NamedTuple


class BoardType(NamedTuple):
    title: str
    inputs: int
    outputs: int
    has_timed_outputs: bool = False


BOARDS: Mapping[str, BoardType] = {}
