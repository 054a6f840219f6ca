"""Commands given without waiting for an answer, and without filling the journal with refusals."""

from collections.abc import Callable
from concurrent.futures import Future
from math import inf

from lzab.api.core import IAuthoredCore, ICore
from lzab.api.traffic import AUTOMATIC
from lzab.model.commands import Command, SetRoute
from lzab.model.reasons import Cause, Reason, Verdict

RETRY_S = 10
"""The least time before the same command is given again."""
_STALE_S = 2
_SHOWN_S = 3
"""What was accepted is in the snapshots by then, unless it was undone at once."""


class CommandSender:
    def __init__(self, core: ICore) -> None:
        self.due_s = inf
        """When the next round is needed, as for a command that was held back."""
        self.is_unsure = False
        """Whether this round has asked for a preview that has not come yet."""
        self.routes_set = 0
        self._core = core
        self._unshown: tuple[Command, Future[Verdict], Callable[[], bool], float] | None = None
        self.now_s = 0.0
        self._previews: dict[Command, Future[Verdict]] = {}
        self._given: dict[Command, tuple[float, Future[Verdict]]] = {}

    @property
    def is_waiting(self) -> bool:
        """Whether an answer is on its way."""
        return self.is_unsure or not all(f.done() for _, f in self._given.values())

    @property
    def must_settle(self) -> bool:
        return self._unshown is not None

    def settle(self, now_s: float) -> bool:
        """A route or a permission is judged against all before it, so the last must show first."""
        if self._unshown:
            command, future, is_shown, given_s = self._unshown
            if not future.done():
                return False
            if future.result().accepted and not is_shown() and now_s < given_s + _SHOWN_S:
                return False
            self.routes_set += future.result().accepted and isinstance(command, SetRoute)
            self._unshown = None
        return True

    def wake_at(self, time_s: float) -> None:
        self.due_s = min(self.due_s, time_s)

    def begin(self, now_s: float) -> None:
        """Late previews are kept until a round has had all that it asked for."""
        self.now_s, self.due_s = now_s, inf
        if not self.is_unsure:
            self._previews.clear()
        self.is_unsure = False
        self._given = {
            command: (given_s, future)
            for command, (given_s, future) in self._given.items()
            if now_s < given_s + RETRY_S or not future.done()
        }

    def hindrances(self, command: Command) -> tuple[Reason, ...] | None:
        """What speaks against a command, warning labels included. None until that is known."""
        if command in self._given:
            given_s, future = self._given[command]
            self.wake_at(given_s + RETRY_S)
            return (future.result().refusals or None) if future.done() else None
        if command in self._previews:
            future = self._previews[command]
            self.wake_at(self.now_s + _STALE_S)
        elif not (future := self._core.preview(command)).done():
            self._previews[command] = future
        if not future.done():
            self.is_unsure = True
            return None
        verdict = future.result()
        return (*verdict.refusals, *(r for r in verdict.hazards if r.cause is Cause.LABELLED))

    def give(self, command: Command, is_shown: Callable[[], bool] | None = None) -> None:
        """With `is_shown`, it must settle."""
        if isinstance(self._core, IAuthoredCore):
            future = self._core.add_action(command, AUTOMATIC)
        else:
            future = self._core.add_action(command)
        self._given[command] = (self.now_s, future)
        self._previews.clear()
        self.wake_at(self.now_s + RETRY_S)
        if is_shown:
            self._unshown = (command, future, is_shown, self.now_s)

    def attempt(
        self, command: Command, is_shown: Callable[[], bool] | None = None
    ) -> tuple[Reason, ...]:
        """Give a command as soon as nothing speaks against it, and return what does."""
        reasons = self.hindrances(command)
        if reasons == ():
            self.give(command, is_shown)
        return reasons or ()
