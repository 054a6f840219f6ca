"""One thread that waits on the descriptors of many buses. It needs Linux.

With a thread for each, hundreds of buses spend their time handing the interpreter to one another.
"""

import select
import sys
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from heapq import heappop, heappush
from math import inf
from threading import Lock, Thread
from typing import Any

JOIN_S = 0.05
"""The longest that a bus waits for its first step."""

Wait = tuple[float, float]
"""For how many ms bytes are left to gather, and for how many more they are then awaited."""
Step = Callable[[bool], Wait | None]
"""Is told whether there is something to read, and must not block. None ends it."""


@dataclass(slots=True)
class _Member:
    descriptor: int
    step: Step
    done: Future[None] = field(default_factory=Future)
    due_s: float = inf
    listen_s: float | None = None
    """While it is deaf, for how long it will listen afterwards."""


class Poller:
    """Its thread lives for as long as it has a bus."""

    def __init__(self, wake: Callable[[], object]) -> None:
        self._wake = wake
        self._has_news = False
        self._lock = Lock()
        self._joining: list[_Member] = []
        self._has_thread = False

    def serve(self, descriptor: int, step: Step) -> None:
        """Blocks until the steps end, and raises what they raise."""
        member = _Member(descriptor, step)
        with self._lock:
            if not self._has_thread:
                Thread(target=self._run, args=(_Loop(),), name="buses", daemon=True).start()
                self._has_thread = True
            self._joining.append(member)
        member.done.result()

    def announce(self) -> None:
        """For a step. `wake` is called once all buses that were ready with it have had theirs."""
        self._has_news = True

    def _run(self, loop: "_Loop") -> None:
        while True:
            if self._joining or not loop.members:
                with self._lock:
                    joining, self._joining = self._joining, []
                    self._has_thread = has_work = bool(joining or loop.members)
                if not has_work:
                    return loop.close()
                for member in joining:
                    loop.admit(member)
            try:
                loop.turn()
                if self._has_news:
                    self._has_news = False
                    self._wake()
            except Exception as error:  # or the buses would wait for ever, and write nothing safe
                loop.dismiss_all(error)


class _Loop:
    _epoll: Any
    _readable: int

    def __init__(self) -> None:
        self.members: dict[int, _Member] = {}
        self._timers: list[tuple[float, int]] = []
        """Also those that a later step has made void."""
        if sys.platform != "linux":
            raise OSError("only Linux can poll a terminal")
        self._epoll, self._readable = select.epoll(), select.EPOLLIN

    def close(self) -> None:
        self._epoll.close()

    def admit(self, member: _Member) -> None:
        try:
            self._epoll.register(member.descriptor, self._readable)
        except Exception as error:
            member.done.set_exception(error)
            return
        self.members[member.descriptor] = member
        self._set_timer(member, 0)

    def turn(self) -> None:
        timers, members = self._timers, self.members
        while timers and not self._is_set(*timers[0]):
            heappop(timers)
        wait_s = min(JOIN_S, max(0, timers[0][0] - time.monotonic())) if timers else 0
        ready = self._epoll.poll(wait_s)
        now_s = time.monotonic()
        for descriptor, _ in ready:
            self._step(members[descriptor], readable=True)
        # Bytes go first, so that a late reply cannot pass for that of the next request.
        while timers and timers[0][0] <= now_s:
            due_s, descriptor = heappop(timers)
            if self._is_set(due_s, descriptor):
                self._step(members[descriptor], readable=False)

    def dismiss_all(self, error: Exception) -> None:
        for member in list(self.members.values()):
            self._dismiss(member, error)

    def _is_set(self, due_s: float, descriptor: int) -> bool:
        member = self.members.get(descriptor)
        return member is not None and member.due_s == due_s

    def _step(self, member: _Member, *, readable: bool) -> None:
        try:
            if (listen_s := member.listen_s) is not None:
                member.listen_s = None
                self._epoll.modify(member.descriptor, self._readable)
                if listen_s and not readable:
                    return self._set_timer(member, listen_s)
            if (wait := member.step(readable)) is None:
                return self._dismiss(member, None)
            deaf_ms, listen_ms = wait
            if deaf_ms:
                member.listen_s = listen_ms / 1000
                self._epoll.modify(member.descriptor, 0)
            self._set_timer(member, (deaf_ms or listen_ms) / 1000)
        except Exception as error:
            self._dismiss(member, error)

    def _set_timer(self, member: _Member, wait_s: float) -> None:
        member.due_s = time.monotonic() + wait_s
        heappush(self._timers, (member.due_s, member.descriptor))

    def _dismiss(self, member: _Member, error: Exception | None) -> None:
        del self.members[member.descriptor]
        with suppress(OSError):
            self._epoll.unregister(member.descriptor)
        if error:
            member.done.set_exception(error)
        else:
            member.done.set_result(None)
