"""Simulated days in a folder, played by hand or served on loopback."""

from contextlib import ExitStack, closing, contextmanager

from lzab.api.session import UserRole
from lzab.cli.simulate import serving
from lzab.client.connection_setup import ServerTarget
from lzab.client.remote_core import RemoteCore
from lzab.model.exercise import Exercise, Mishap
from lzab.model.timetable import Timetable
from lzab.server import users
from lzab.server.listener import open_listener
from lzab.sim.served.day_file import DayHeading, create_day_file
from lzab.sim.served.day_folder import DayFolder
from lzab.sim.served.day_record import DayRecord
from lzab.sim.served.input_lines import parse_input
from lzab.storage.journal.search import JournalQuery, find_events
from tests.server.bench import PASSWORD, USERS, drafted
from tests.sim.day.railway import NOON_S, eastbound, westbound

MIDNIGHT_MS = 1_772_406_000_000
START_S = NOON_S + 30
END_S = NOON_S + 600


def lesson_folder(path, *mishaps):
    """On `demo`: train 1 is running at the start, and train 2 comes five minutes after noon."""
    area, area_file = drafted("demo")
    exercise = Exercise(
        title="Two trains",
        briefing="Mind the <b>gap</b>.",
        area=area,
        area_file=area_file,
        timetable=Timetable((eastbound(), westbound(at=5))),
        start_s=START_S,
        end_s=END_S,
        mishaps=tuple(Mishap(START_S + after_s, line) for after_s, line in mishaps),
    )
    folder = DayFolder(path, port=0)
    folder.state.mkdir(exist_ok=True)
    folder.mark()
    create_day_file(folder.day, DayHeading("two-trains", MIDNIGHT_MS, exercise))
    return folder


@contextmanager
def replayed(folder):
    """It ends as a kill would: with nothing more written."""
    with closing(DayRecord(folder, str)) as record:
        record.replay()
        yield record


def enter(record, kind, text, author="dana"):
    given = parse_input(kind, text, record.day.exercise.area)
    record.keep(given, author)
    return record.day.take(given, author)


def play(record, seconds):
    until_ms = record.day.now_ms + seconds * 1000
    while record.day.now_ms < until_ms and not record.day.failure:
        record.day.step()


def events(folder, **query):
    return list(find_events(folder.journal, JournalQuery(**query)))


class Classroom(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        with users.editing(folder.state) as known:
            for name, role in USERS.items():
                known[name] = users.User(UserRole(role), users.hash_password(PASSWORD))
        listener = self.enter_context(open_listener(folder.server, 10))
        self.instructor, self.service = self.enter_context(serving(folder, listener, []))

    def desk(self, user):
        target = ServerTarget(folder=self.folder.state, user=user, password=PASSWORD)
        return self.enter_context(RemoteCore(target))
