"""The driver of a bus that has no hardware yet."""

from collections.abc import Iterator
from math import inf

from lzab.api.diagnostics import BusReport
from lzab.field.bus_status import ModuleTally
from lzab.field.driver import Driver
from lzab.field.modbus.codes import input_codes
from lzab.field.settings import BusSettings
from lzab.model import field_io as x
from lzab.model.area import Area
from lzab.model.elements import Crossing, Element, Point, Signal
from lzab.model.reasons import AlarmKind


class UnconnectedDriver(Driver):
    """It has no port. It says once that all on its bus is unknown, and drops every order."""

    due_ms = inf

    def __init__(self, area: Area, settings: BusSettings) -> None:
        self.settings = settings
        self.fault = fault = x.FieldFault(f"bus {settings.name}", AlarmKind.NOT_CONNECTED)
        self._modules = area.modules_on[settings.name]
        self._news: list[x.Reading] = [fault]
        for module in self._modules:
            self._news.append(x.ModuleReading(module.name, False, fault))
            self._news += (input_codes(area.by_name[n]).unknown for n in module.input_elements)
            self._news += (r for n in module.output_elements for r in _of_output(area.by_name[n]))

    @property
    def has_news(self) -> bool:
        return bool(self._news)

    @property
    def starting(self) -> bool:
        return False

    @property
    def closed(self) -> bool:
        return True

    def read(self, now_ms: float) -> list[x.Reading]:
        news, self._news = self._news, []
        return news

    def beat(self, now_ms: float) -> bool:
        return not self._news

    def order(self, order: x.Order) -> None:
        """Nothing could carry it out, and no reading will confirm it."""

    def favour(self, address: int, guards: bool) -> None:
        """Nothing is polled."""

    def close(self) -> None:
        """Nothing was ever written."""

    def unconfirmed(self) -> list[str]:
        return []

    def transmit(self, now_ms: float) -> bytes | None:
        return None

    def receive(self, data: bytes, now_ms: float) -> None:
        """Nobody can answer."""

    def break_down(
        self, cause: str, now_ms: float, trouble: AlarmKind = AlarmKind.PORT_GONE
    ) -> None:
        """It has no port to lose."""

    def recover(self) -> None:
        """Only another config.xml can connect it."""

    def report(self) -> BusReport:
        modules = tuple(ModuleTally().report(module, False, None) for module in self._modules)
        return BusReport(
            name=self.settings.name,
            port="",
            problem=str(self.fault),
            fault=self.fault,
            noise=0,
            modules=modules,
            frames=(),
        )


def _of_output(element: Element) -> Iterator[x.Reading]:
    """With no feedback, it is the output that tells the state."""
    match element:
        case Signal():
            yield x.SignalReading(element.name, None, known=False)
        case Point(is_timed=True) | Crossing(feedback=False):
            yield input_codes(element).unknown
