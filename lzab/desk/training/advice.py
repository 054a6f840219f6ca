"""One piece of guidance."""

from typing import NamedTuple

from lzab.desk.relief.figures import Target

ALL_D3 = ""
"""Stands for the switch of the whole D3 line, and is no station's name."""


class Advice(NamedTuple):
    text: str
    target: Target | None = None
    """What to click on the relief."""
    switch: str | None = None
    """The station whose switch to click."""
    is_urgent: bool = False
