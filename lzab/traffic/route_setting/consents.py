"""Turning lines for trains, without taking one from under the dispatcher's hands."""

from collections.abc import Callable

from lzab.model.area import Area
from lzab.model.commands import AskConsent, SetConsent
from lzab.model.reasons import Reason
from lzab.traffic.route_setting.commands import RETRY_S, CommandSender
from lzab.traffic.route_setting.observer import Observer

GRACE_S = 60
"""A line that someone else has turned is left so for this long."""


class Consents:
    """`must_ask` tells whether a person answers for the line at an entry signal."""

    def __init__(
        self, area: Area, observer: Observer, sender: CommandSender, must_ask: Callable[[str], bool]
    ) -> None:
        self._must_ask = must_ask
        self._area = area
        self._observer = observer
        self._sender = sender
        self._asked: dict[str, tuple[str | None, float]] = {}

    def set_direction(self, entry: str, out: bool, now_s: float) -> tuple[Reason, ...]:
        """Take the next step towards a direction, and return what speaks against it."""
        line = self._area.line_of[entry].name
        view = self._observer.snapshot.lines[line]
        asks = out and any(self._must_ask(far) for far in self._area.entries[line] if far != entry)
        if out and (view.asking or (asks and view.asked_by == entry)):
            if asks:  # no snapshot tells when that person leaves
                self._sender.wake_at(now_s + RETRY_S)
            return ()
        if (free_s := self._left_until_s(line)) > now_s:
            self._sender.wake_at(free_s)
            return ()
        command = AskConsent(entry) if asks else SetConsent(entry, out)
        reasons = self._sender.hindrances(command)
        if reasons == ():
            self._sender.give(command)
            self._asked[line] = (entry if out else view.asked_by, now_s)
        return reasons or ()

    def _left_until_s(self, line: str) -> float:
        turned_s = self._observer.turned_s.get(line)
        if turned_s is None:
            return float("-inf")
        wanted, asked_s = self._asked.get(line, (None, float("-inf")))
        is_ours = wanted == self._observer.snapshot.lines[line].out and turned_s < asked_s + GRACE_S
        # Even our own turn stands long enough for the route that it was made for.
        return turned_s + (RETRY_S if is_ours or line in self._area.input_module else GRACE_S)
