"""A cab on a simulation in this process."""

from concurrent.futures import Future
from dataclasses import replace

from lzab.api.cab import CabState, ICab, ICabHost
from lzab.api.cab_controls import CabControl, CabInput, HandBack


class LocalCab(ICab):
    """Its driver is the instructor too."""

    def __init__(self, host: ICabHost, number: int = 0) -> None:
        self._host, self._number = host, number

    def state(self) -> CabState:
        return replace(self._host.state(self._number), is_instructor=True)

    def work(self, control: CabControl) -> Future[None]:
        return self._host.work(CabInput(self._number, control))

    def set_pace(self, pace: float) -> None:
        self._host.set_pace(pace)

    def close(self) -> None:
        self.work(HandBack())
