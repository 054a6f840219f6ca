"""What every driver tells of its port and its modules, whatever its protocol."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from lzab.api.diagnostics import ModuleReport
from lzab.field.allowance import Allowance
from lzab.field.driver import RETURN_PERIOD_MS
from lzab.field.pending_readings import PendingReadings
from lzab.field.settings import BusSettings
from lzab.model.fault_detail import FaultDetail
from lzab.model.field_io import FieldFault
from lzab.model.reasons import AlarmKind
from lzab.model.wiring import Module

QUICK_PORT_RETURNS = 3
"""Further returns of a port are announced as seldom as an unsteady module comes online."""


@dataclass(slots=True)
class ModuleTally:
    latency_ms: float | None = None
    replies: int = 0
    timeouts: int = 0
    errors: int = 0

    def report(self, module: Module, online: bool | None, fault: FieldFault | None) -> ModuleReport:
        return ModuleReport(
            name=module.name,
            online=bool(online),
            latency_ms=self.latency_ms,
            replies=self.replies,
            timeouts=self.timeouts,
            errors=self.errors,
            fault=fault,
        )


class PortAlarms:
    """A port that goes again before its return was announced raises no second alarm."""

    def __init__(self, settings: BusSettings, news: PendingReadings) -> None:
        self._settings = settings
        self._news = news
        self._returns = Allowance(QUICK_PORT_RETURNS, RETURN_PERIOD_MS)
        self._is_return_untold = False

    def gone(self, trouble: AlarmKind, cause: str) -> FieldFault:
        fault = self._fault(trouble, cause)
        if not (self._is_return_untold and trouble is AlarmKind.PORT_GONE):
            self._news.report(fault)
        self._is_return_untold = False
        return fault

    def back(self) -> None:
        self._is_return_untold = True

    def announce_return(self, now_ms: float) -> None:
        if self._is_return_untold and self._returns.allows(now_ms):
            self._is_return_untold = False
            self._returns.spend(now_ms)
            self._news.report(self._fault(AlarmKind.PORT_BACK))

    def _fault(self, trouble: AlarmKind, cause: str = "") -> FieldFault:
        detail = FaultDetail(other=self._settings.port, found=cause)
        return FieldFault(f"bus {self._settings.name}", trouble, detail)


def unconfirmed_texts(
    settings: BusSettings, fault: FieldFault | None, doubts: Iterable[tuple[Module, Sequence[str]]]
) -> list[str]:
    """`doubts` has each module, with its elements that were not seen at their safe values."""
    bus = f"bus {settings.name} on {settings.port}"
    if fault:
        return [f"{bus}: no safe values could be sent: {fault.detail.found}"]
    return [
        f"{bus}: {module.name} did not confirm the safe value of {', '.join(names)}"
        for module, names in doubts
        if names
    ]
