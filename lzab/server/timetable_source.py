"""Where a server's timetable comes from, day after day."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from lzab.formats.files import read_bytes
from lzab.model.area import Area
from lzab.model.errors import InputError, one_line, printable
from lzab.model.timetable import Timetable
from lzab.protocol.sent_timetable import SentTimetable
from lzab.server.traffic_files import LAST_GOOD, TrafficFiles
from lzab.traffic.timetable.loading import EmptyDayError, load_timetable
from lzab.traffic.timetable.sheets import MAX_FILE_BYTES

_NO_TRAINS = Timetable(())


class TimetableSource:
    """The file that config.xml names, one that a desk has sent, or none."""

    def __init__(
        self,
        area: Area,
        file: Path | SentTimetable | None,
        files: TrafficFiles,
        tell: Callable[[str | None], None],
    ) -> None:
        """`tell` gets the problem of each reading, or None."""
        self.file, self._area, self._files, self._tell = file, area, files, tell
        self._day: date | None = None
        self._last_good = _NO_TRAINS
        self._copy: SentTimetable | None = None
        if isinstance(file, Path) and (copy := files.read_timetable(LAST_GOOD)):
            self._copy = copy if copy.name == printable(str(file.absolute())) else None

    def on(self, day: date) -> Timetable:
        """It never raises: a file that has gone bad gives its last good plan."""
        if day == self._day:
            return self._last_good
        try:
            self.read(day)
        except Exception as error:
            if self._copy:
                with suppress(InputError):
                    self._load(self._copy, day)
            cause = str(error) if isinstance(error, InputError) else repr(error)
            plan = "the last good plan stays" if self._day else "there is no plan"
            self._tell(one_line(f"the timetable cannot be read, so {plan}: {cause}"))
        else:
            self._tell(None)
        return self._last_good

    def read(self, day: date) -> None:
        """Raises InputError."""
        copy = self._copied()
        self._load(self.file, day)
        if copy and copy != self._copy and copy == self._copied():
            self._copy = copy
            self._files.write_last_good(copy)

    def _load(self, file: Path | SentTimetable | None, day: date) -> None:
        try:
            if isinstance(file, SentTimetable):
                self._last_good = _load_sent(file, self._area, day)
            elif file:
                self._last_good = load_timetable(file, self._area, day)
        except EmptyDayError:
            self._last_good = _NO_TRAINS
        self._day = day

    def _copied(self) -> SentTimetable | None:
        """Of config.xml's file, unless that is a folder or a large feed."""
        with suppress(InputError, OSError):
            if isinstance(self.file, Path) and self.file.is_file():
                data = read_bytes(self.file, MAX_FILE_BYTES)
                return SentTimetable(printable(str(self.file.absolute())), data)
        return None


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
