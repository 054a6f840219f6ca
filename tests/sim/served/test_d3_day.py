"""A day with operating points on the simulated server."""

from datetime import date

import pytest

from lzab.cli.simulate import _heading
from lzab.client.remote_instructor import RemoteInstructor
from lzab.sim.served.day_file import create_day_file
from lzab.sim.served.day_folder import DayFolder
from tests.field.live import eventually
from tests.server.bench import WAIT_S, said
from tests.sim.served.classroom import Classroom, events


@pytest.fixture
def folder(tmp_path):
    folder = DayFolder(tmp_path, port=0)
    folder.state.mkdir(exist_ok=True)
    folder.mark()
    create_day_file(folder.day, _heading("d3", "d3", None, date(2026, 3, 2)))
    return folder


def test_a_change_of_the_ledger_alone_reaches_the_desks(folder):
    with Classroom(folder) as room:
        desk = room.desk("dana")
        assert desk.take("Olšany").result(WAIT_S).accepted
        assert said(desk, "driver 9 says hello") == "accepted"
        assert "hello" in [call.subject for call in desk.snapshot().ledger.calls]


@pytest.mark.long
def test_a_saved_day_resumes_with_its_permissions_and_its_drivers_calls(folder):
    with Classroom(folder) as room:
        desk = room.desk("milan")
        instructor = room.enter_context(RemoteInstructor(desk))
        instructor.set_pace(500).result(WAIT_S)
        eventually(lambda: desk.snapshot().ledger.permissions)
        instructor.set_pace(0).result(WAIT_S)
        instructor.save("under way").result(WAIT_S)
        ledger = room.instructor.core.snapshot().ledger
    folder.restore(folder.find("under way"))
    with Classroom(folder) as room:
        assert room.desk("dana").snapshot().ledger == ledger
    train, start = ledger.permissions[0].train, ledger.permissions[0].start
    calls = events(folder, authors=(f"driver {train}",))
    asks = f"driver {train} asks '{start}'"
    assert len([call for call in calls if call.text.startswith(asks)]) == 1
    assert not events(folder, text="differs")
