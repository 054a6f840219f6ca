"""The wait for entries that do not come from the logic."""

from threading import Event

from lzab.storage.errors import StorageError
from lzab.storage.recorder import Recorder

WAIT_S = 60


class SlowFolder:
    def __init__(self):
        self.go, self.texts, self.is_full = Event(), [], False

    def save(self, changes):
        assert self.go.wait(WAIT_S)

    def append(self, entries, *, after_gap):
        if self.is_full:
            raise StorageError("the disk is full")
        self.texts += [entry.text for entry in entries]


def test_when_written_tells_whether_the_entries_are_on_the_disk():
    folder = SlowFolder()
    recorder = Recorder(folder, lambda: 0, lambda: None, lambda behind: True)
    recorder.start()
    recorder.note("one")
    written = recorder.when_written()
    assert not written.done()
    folder.go.set()
    assert (written.result(WAIT_S), folder.texts) == (True, ["one"])
    folder.is_full = True
    recorder.note("two")
    assert not recorder.when_written().result(WAIT_S)
    assert not recorder.when_written().result(WAIT_S)
    assert recorder.close()
