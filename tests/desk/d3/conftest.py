import pytest

from lzab.desk.d3 import calls_pane
from lzab.desk.traffic.model import DeskExtras
from lzab.sim.simulation import Simulation
from lzab.traffic.timetable.loading import load_timetable, timetable_beside
from tests.desk.d3.working import give
from tests.desk.traffic.test_traffic import SteppedDay, wait
from tests.desk.user import area_named
from tests.storage.journal.conftest import prague  # noqa: F401


@pytest.fixture(autouse=True)
def _ready_at_once(monkeypatch, prague):  # noqa: F811
    monkeypatch.setattr(calls_pane, "SETTLING_MS", 0)


@pytest.fixture
def club(sit_at):
    """A real ledger with no simulated drivers, as where they have a real telephone."""

    def sit(*lines, area="d3", **options):
        user = sit_at(Simulation(area_named(area)), **options)
        give(user, *lines)
        return user

    return sit


@pytest.fixture
def trainee(sit_at):
    """The bundled day, on a working day, before its first trains leave."""

    def sit(**options):
        timetable = load_timetable(timetable_beside("d3"), area_named("d3"))
        lesson = SteppedDay(timetable, "4:56", "d3")
        extras = DeskExtras(traffic=lesson.day.traffic, lesson=lesson, instructor=lesson)
        user = sit_at(lesson.simulation, extras=extras, **options)
        user.lesson = lesson
        wait(user, 0)
        return user

    return sit
