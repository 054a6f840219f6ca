"""Commands given without waiting for an answer, and without filling the journal with refusals."""

from concurrent.futures import Future
from math import inf

from lzab.api.core import IAuthoredCore, ICore
from lzab.api.traffic import AUTOMATIC
from lzab.model.commands import Command
from lzab.model.reasons import Cause, Reason, Verdict

RETRY_S = 10
"""The least time before the same command is given again."""
_STALE_S = 2


class CommandSender:
    def __init__(self, core: ICore) -> None:
        self.due_s = inf
        """When a command that was held back may be given."""
        self.is_unsure = False
        """Whether this round has asked for a preview that has not come yet."""
        self._core = core
        self._now_s = 0.0
        self._previews: dict[Command, Future[Verdict]] = {}
        self._given: dict[Command, tuple[float, Future[Verdict]]] = {}

    @property
    def is_waiting(self) -> bool:
        """Whether an answer is on its way."""
        return self.is_unsure or not all(f.done() for _, f in self._given.values())

    def begin(self, now_s: float) -> None:
        """Late previews are kept until a round has had all that it asked for."""
        self._now_s, self.due_s = now_s, inf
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
            self.due_s = min(self.due_s, given_s + RETRY_S)
            return (future.result().refusals or None) if future.done() else None
        if command in self._previews:
            future = self._previews[command]
            self.due_s = min(self.due_s, self._now_s + _STALE_S)
        elif not (future := self._core.preview(command)).done():
            self._previews[command] = future
        if not future.done():
            self.is_unsure = True
            return None
        verdict = future.result()
        return (*verdict.refusals, *(r for r in verdict.hazards if r.cause is Cause.LABELLED))

    def give(self, command: Command) -> Future[Verdict]:
        if isinstance(self._core, IAuthoredCore):
            future = self._core.add_action(command, AUTOMATIC)
        else:
            future = self._core.add_action(command)
        self._given[command] = (self._now_s, future)
        self._previews.clear()
        self.due_s = min(self.due_s, self._now_s + RETRY_S)
        return future

    def attempt(self, command: Command) -> tuple[Reason, ...]:
        """Give a command as soon as nothing speaks against it, and return what does."""
        reasons = self.hindrances(command)
        if reasons == ():
            self.give(command)
        return reasons or ()
