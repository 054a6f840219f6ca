"""Where a server's timetable comes from, day after day."""

from collections.abc import Callable
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from lzab.model.area import Area
from lzab.model.errors import InputError, one_line
from lzab.model.timetable import Timetable
from lzab.protocol.sent_timetable import SentTimetable
from lzab.traffic.timetable.loading import EmptyDayError, load_timetable

_NO_TRAINS = Timetable(())


class TimetableSource:
    """The file that config.xml names, one that a desk has sent, or none."""

    def __init__(
        self, area: Area, file: Path | SentTimetable | None, tell: Callable[[str | None], None]
    ) -> None:
        """`tell` gets the problem of each reading, or None."""
        self.file, self._area, self._tell = file, area, tell
        self._day: date | None = None
        self._last_good = _NO_TRAINS

    def on(self, day: date) -> Timetable:
        """It never raises: a file that has gone bad gives its last good plan."""
        if day != self._day:
            try:
                self.read(day)
            except Exception as error:
                cause = str(error) if isinstance(error, InputError) else repr(error)
                plan = "the last good plan stays" if self._day else "there is no plan"
                self._tell(one_line(f"the timetable cannot be read, so {plan}: {cause}"))
            else:
                self._tell(None)
        return self._last_good

    def read(self, day: date) -> None:
        """Raises InputError."""
        try:
            if isinstance(self.file, SentTimetable):
                self._last_good = _load_sent(self.file, self._area, day)
            elif self.file:
                self._last_good = load_timetable(self.file, self._area, day)
        except EmptyDayError:
            self._last_good = _NO_TRAINS
        self._day = day


def _load_sent(sent: SentTimetable, area: Area, day: date) -> Timetable:
    """The loader tells the format by the content."""
    try:
        with TemporaryDirectory(prefix="lzab-") as folder:
            (path := Path(folder, "timetable")).write_bytes(sent.data)
            try:
                return load_timetable(path, area, sent.day or day)
            except EmptyDayError:
                raise
            except InputError as error:
                raise InputError(str(error).replace(str(path), sent.name)) from error
    except OSError as error:
        raise InputError(f"{sent.name}: cannot be unpacked: {error}") from error
