"""One module as the master sees it: what to ask it next, and what to believe of its answers."""

from abc import ABC, abstractmethod
from collections import Counter
from enum import StrEnum
from typing import NamedTuple

from lzab.field.modbus import faults
from lzab.field.modbus.budget import Budget
from lzab.field.modbus.frames import Frame, Function, Request
from lzab.field.modbus.rereads import Rereads
from lzab.model import field_io as x
from lzab.model.reasons import AlarmKind
from lzab.model.wiring import Module

MAX_FAILURES = 2
SURE_FAILURES = 3
"""So many of one read lose a module, and so many of one kind rename the fault of a lost one."""
GATEWAY_REST_MS = 15_000
"""Between probes that lose the other modules too. It is too long to make them count as unsteady."""

Values = tuple[int, ...]


class Unusable(StrEnum):
    FOREIGN = "late or foreign"
    MISFIT = "does not fit the request"
    UNSEALED = "late or damaged, by its seal"
    REFUSED = "a refusal"


class UrgentRequest(NamedTuple):
    """A restrictive write that is due, or the read that must come before it."""

    asked: Request
    is_for_signal: bool


class Peer(ABC):
    """A module is online only from a poll at which all its outputs were known to be safe."""

    poll: Request
    read_back: Request | None = None
    """The request for its outputs, if its polls do not bring them."""
    audit_ms = 0
    """The least time between two of those, unless something was written."""
    has_long_bursts = True
    """Whether its restrictive writes can keep the polls waiting until data goes stale."""

    def __init__(self, module: Module, budget: Budget) -> None:
        self.module = module
        self._budget = budget
        self.online: bool | None = None
        """None from start-up until it has answered or is given up."""
        self.failures = 0
        self.lively = False
        """Whether the latest exchange went well, so that the next is unlikely to time out."""
        self.silent = False
        """Whether its latest request went unanswered, and not even noise has come since."""
        self.calm = False
        """Whether it needs nothing but its polls."""
        self.hurried = False
        """Whether its next errand must follow at once."""
        self.fault: x.FieldFault | None = None
        """The latest that was reported."""
        self.hint: x.FieldFault | None = None
        """What was heard in place of a reply, and is to blame if none comes."""
        self.rereads = Rereads(budget.stale_ms)
        self.polled_ms = self.audited_ms = self.addressed_ms = self.quiet_until_ms = 0.0
        self._silence = x.FieldFault(module.name, AlarmKind.MODULE_LOST)
        self._suspect = self._silence
        """The cause of its latest failure."""
        self._streak: list[object] = []
        """The causes of the latest failures while it is lost."""
        self._lost_by: object = None
        self._failed_reads: Counter[Function] = Counter()
        """In a row, for each function: good reads of the other may come between them."""
        self._in_exchange = False

    @property
    def absent(self) -> bool:
        """Whether it is lost, and nothing has been heard since its latest request."""
        return self.online is False and self.silent

    @property
    def may_rest(self) -> bool:
        """Whether its probes can be rare: it is absent, and no output waits to be made safe."""
        return self.absent and (self.module.watchdog_ms is not None or not self._exposed())

    @property
    def poll_ms(self) -> float:
        """What it takes to read all its inputs."""
        return self._budget.exchange_ms(self.poll)

    @property
    def is_in_doubt(self) -> bool:
        """Whether it has just left a write unanswered, perhaps for its function."""
        return False

    def begin(self, now_ms: float) -> None:
        self.polled_ms = self.addressed_ms = now_ms

    @abstractmethod
    def order(self, order: x.Order) -> None: ...

    @abstractmethod
    def supervise(self, now_ms: float, cause: x.FieldFault | None = None) -> None:
        """What follows from time alone. It must not depend on the bus thread being alive."""

    @abstractmethod
    def lose(self, now_ms: float, cause: x.FieldFault | None = None) -> None:
        """A `cause` is a fault of the whole bus, for which the module is not to blame."""

    @abstractmethod
    def urgency(self) -> UrgentRequest | None: ...

    @abstractmethod
    def errand(self) -> Request | None:
        """What it needs next, besides the polls that a module in good standing gets."""

    @abstractmethod
    def read(self, of_outputs: bool) -> Request: ...

    @abstractmethod
    def begin_closing(self) -> int:
        """Returns how many requests read its outputs. 0 if they must not feed its watchdog."""

    @abstractmethod
    def unconfirmed(self) -> list[str]:
        """The elements whose outputs were not safe when last read back, or have not been read."""

    @abstractmethod
    def awaits_scan(self, now_ms: float) -> bool:
        """Whether a read that begins now may be too early to show a write."""

    @abstractmethod
    def send(self, asked: Request, now_ms: float) -> Request:
        """Its turn has come. Returns what goes on the wire."""

    def may_ignore(self, asked: Request) -> bool:
        """Whether it is a write by a function that the module has yet to acknowledge."""
        return False

    def mirrors(self, asked: Request) -> bool:
        """Whether the reply to this request cannot be told from its echo."""
        return False

    @abstractmethod
    def values_in(self, frame: Frame, asked: Request) -> Values | Unusable | None:
        """What a frame from its address says. None is a refusal that ends the exchange."""

    @abstractmethod
    def answered(
        self, asked: Request, values: Values | None, began_ms: float, now_ms: float
    ) -> bool:
        """Take a reply, with no values if it is a refusal. Returns whether it was in order."""

    @abstractmethod
    def unanswered(self, asked: Request, now_ms: float) -> None: ...

    def heard_instead(self, trouble: AlarmKind) -> None:
        self.hint = self.hint or x.FieldFault(self.module.name, trouble)

    def answered_late(self, now_ms: float, *, is_from_gateway: bool) -> None:
        """On TCP, where a gateway's wait for one dead module holds up the replies of all."""
        if self.online is not False:
            return
        if is_from_gateway and not self._exposed():
            self.quiet_until_ms = now_ms + GATEWAY_REST_MS
        elif not is_from_gateway and self._lost_by == _gist(self._silence):
            late = x.FieldFault(self.module.name, AlarmKind.REPLIES_LATE)
            self._lost_by, self._streak = _gist(late), []
            self._report(late)

    def refused_by_gateway(self, asked: Request, exception: int) -> None:
        self.hint = faults.of_read(self.module, bool(self.module.inputs), exception)

    @abstractmethod
    def _exposed(self) -> bool:
        """Whether an output may be permissive."""

    @abstractmethod
    def _report(self, fault: x.FieldFault) -> None: ...

    def _count_failure(self, asked: Request, now_ms: float, *, is_output_write: bool) -> None:
        self.failures += 1
        self._failed_reads[asked.function] += asked.function is not Function.WRITE_ONE
        if self.online is False and not is_output_write:
            self._follow_cause()  # a blind write says less than the reads do
        self.quiet_until_ms = now_ms + self._budget.quarantine_ms
        if self.failures >= MAX_FAILURES or self._failed_reads[asked.function] >= SURE_FAILURES:
            self.lose(now_ms)

    def _note_loss(self, cause: x.FieldFault, now_ms: float) -> None:
        self._lost_by, self._streak = _gist(cause), []
        self.rereads.forget()
        # The pause lets the logic's answer, signals to stop elsewhere, have the line first.
        self.quiet_until_ms = now_ms + self._budget.quarantine_ms

    def _follow_cause(self) -> None:
        """A module that stays lost for another reason is reported again."""
        gist = _gist(self._suspect)
        self._streak = [*self._streak, gist][-SURE_FAILURES:]
        if gist != self._lost_by and self._streak.count(gist) == SURE_FAILURES:
            self._lost_by = gist
            self._report(self._suspect)


def _gist(fault: x.FieldFault) -> object:
    return fault.trouble, fault.detail.register, fault.detail.exception
