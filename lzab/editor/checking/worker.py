"""The checking process. It answers the newest text on its input, and ends when that closes.

Each message has a header with the text's number and the length of what follows.
"""

import _thread
import gc
import os
import pickle
import signal
import sys
import threading
import traceback
from queue import SimpleQueue
from typing import BinaryIO

from lzab.editor.checking.examining import examine
from lzab.editor.checking.report import HEADER, CheckReport


class _Superseded(BaseException):
    """No `except Exception` on its way may take it for a fault."""


class _Worker:
    def __init__(self) -> None:
        self._texts: SimpleQueue[tuple[int, bytes]] = SimpleQueue()
        self._newest = 0
        self._examining: int | None = None

    def run(self, requests: BinaryIO, replies: BinaryIO) -> None:
        signal.signal(signal.SIGINT, self._interrupted)
        threading.Thread(target=self._read, args=(requests,), daemon=True).start()
        while True:
            number, data = self._texts.get()
            try:
                report = self._report(number, data)
            except _Superseded:
                report = None
            if report is not None:
                reply = pickle.dumps(report)
                replies.write(HEADER.pack(number, len(reply)) + reply)
                replies.flush()
            if self._texts.empty() or gc.get_count()[0] > 1_000_000:
                gc.collect()

    def _report(self, number: int, data: bytes) -> CheckReport | None:
        self._examining = number
        try:
            return examine(data.decode()) if number == self._newest else None
        except Exception:
            return CheckReport(failure=traceback.format_exc())
        finally:
            self._examining = None

    def _interrupted(self, *_: object) -> None:
        """Ctrl+C in the editor's terminal comes here too, and is the editor's business."""
        if self._examining not in (None, self._newest):
            self._examining = None
            raise _Superseded

    def _read(self, requests: BinaryIO) -> None:
        try:
            while len(header := requests.read(HEADER.size)) == HEADER.size:
                self._newest, length = HEADER.unpack(header)
                _thread.interrupt_main()
                self._texts.put((self._newest, requests.read(length)))
        finally:
            os._exit(0)


if __name__ == "__main__":
    # Collecting would take a third of the time, so it waits until the answer is out.
    gc.freeze()
    gc.disable()
    _replies, sys.stdout = sys.stdout.buffer, sys.stderr
    _Worker().run(sys.stdin.buffer, _replies)
