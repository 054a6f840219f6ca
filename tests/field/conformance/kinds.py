"""Every driver, with wiring that fits it. A new driver gets a line in KINDS."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, partial

import pytest

from lzab.areas.loading import load_area
from lzab.field.settings import BusProtocol, BusSettings
from tests.field.bits.wiring import by_bits
from tests.field.jmri.wiring import by_names

WATCHDOG_MS = 2000


@dataclass(frozen=True, eq=False)
class Kind:
    name: str
    protocol: str
    rewire: Callable | None = None
    """Makes a draft that is wired by bits. None keeps the area's registers."""
    options: dict = field(default_factory=dict)
    is_long: bool = False

    @property
    def may_have_watchdog(self):
        return BusProtocol(self.protocol).is_modbus

    def area(self, spec="demo", *, watchdog=False):
        return _area(self, spec, WATCHDOG_MS if watchdog else None)

    def settings(self, area, port="virtual"):
        protocol = BusProtocol(self.protocol)
        return [
            BusSettings(name=n, port=port, protocol=protocol, **self.options) for n in area.buses
        ]


@cache
def _area(kind, spec, watchdog_ms):
    area = kind.rewire(spec).finish() if kind.rewire else load_area(spec)
    return replace(area, modules=tuple(replace(m, watchdog_ms=watchdog_ms) for m in area.modules))


PLAIN = {"profile": "plain"}
UNHURRIED = {"gap_ms": 25}
"""At its own pace, TCP would make most of the suite's work."""
KINDS = [
    Kind("ascii-sealed", "ascii"),
    Kind("ascii-plain", "ascii", options=PLAIN, is_long=True),
    Kind("ascii-bits", "ascii", by_bits, is_long=True),
    Kind("rtu-sealed", "rtu", options={"framing": "8E1"}, is_long=True),
    Kind("rtu-bits", "rtu", by_bits),
    Kind("tcp-plain", "tcp", options=PLAIN | UNHURRIED, is_long=True),
    Kind("tcp-bits", "tcp", partial(by_bits, pulse_ms=200), UNHURRIED, is_long=True),
    Kind("rtu-over-tcp-bits", "rtu-over-tcp", by_bits, is_long=True),
    Kind("mtb", "mtb", partial(by_bits, signals="s-com")),
    Kind("jmri", "jmri", by_names),
    Kind("jmri-masts", "jmri", partial(by_names, signals="masts", points="feedback"), is_long=True),
]


def cases(kinds):
    return [pytest.param(k, id=k.name, marks=[pytest.mark.long] * k.is_long) for k in kinds]
