"""The subscribers of an ICore."""

import logging
from collections.abc import Callable, Iterator

from lzab.api.core import Listener
from lzab.model.snapshot import Snapshot

_log = logging.getLogger(__name__)


class Listeners:
    """Any thread may add or remove one, since each use of the dictionary is a single step."""

    def __init__(self) -> None:
        self._by_token: dict[object, Listener] = {}

    def __iter__(self) -> Iterator[Listener]:
        return iter(self._by_token.copy().values())

    def add(self, listener: Listener) -> Callable[[], None]:
        """Returns the call that removes it."""
        token = object()
        self._by_token[token] = listener

        def remove() -> None:
            self._by_token.pop(token, None)

        return remove

    def tell(self, snapshot: Snapshot) -> None:
        for token, listener in self._by_token.copy().items():
            try:
                listener(snapshot)
            except Exception:
                _log.exception("a listener failed, and gets no more snapshots")
                self._by_token.pop(token, None)
