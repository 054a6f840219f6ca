"""The real traffic service behind a server: its files, its timetable and its failures."""

import shutil
from base64 import b64encode
from datetime import date, timedelta
from pathlib import Path
from threading import Event
from types import SimpleNamespace

import pytest

from lzab.api.traffic import AUTOMATIC
from lzab.client.remote_core import connect
from lzab.desk import app
from lzab.model.errors import InputError
from lzab.model.field_io import Occupancy
from lzab.model.traffic_commands import SetClock
from lzab.protocol.private_files import owner_of
from lzab.protocol.sent_timetable import MAX_BYTES, SentTimetable
from lzab.runtime.config.file import TimetableConfig
from lzab.server import served_traffic, traffic_files
from lzab.server.served_traffic import ServedTraffic
from lzab.server.timetable_requests import TimetableRequests
from lzab.server.timetable_source import TimetableSource
from lzab.server.traffic_files import PLAN, TIMETABLE, TrafficFiles
from lzab.traffic.plan.kept import read_kept
from lzab.traffic.plan.service import TrafficService
from tests.field.live import eventually, needs_pty
from tests.server.bench import PASSWORD, WAIT_S, drafted, said
from tests.server.processes import served, write_config
from tests.server.test_serve import rig  # noqa: F401
from tests.server.test_traffic import told

HERE = Path(__file__).parent


def trains(*numbers):
    rows = (f"{n};LT;;{n + 5}:00\n;Demo;{n + 5}:02;{n + 5}:03\n;ST;{n + 5}:05;\n" for n in numbers)
    return "Train;Station;Arrival;Departure\n" + "".join(rows)


def numbers(traffic):
    return [service.number for service in traffic.timetable().services]


def notes(bench):
    return [text for _, _, text in bench.journal.notes]


@pytest.fixture
def restart(bench):
    """Starts the server and its plan again, as `lzab serve` joins them."""

    def start(timetable=None):
        bench.stop()
        if bench.traffic:
            bench.traffic.close()
        config = SimpleNamespace(state_dir=bench.folder, timetable=timetable)
        bench.traffic = traffic = ServedTraffic(bench.core, bench.journal, config, bench.clock)
        bench.stack.callback(traffic.close)
        taking = TimetableRequests(traffic.take_timetable, bench.clock)
        bench.extensions = [] if timetable else [taking]
        traffic.start()
        bench.start()
        return traffic

    return start


@pytest.fixture
def open_desk(lzab, tmp_path, monkeypatch):
    """Returns the trains that the desk would show, whether it is the server's plan, and stderr."""
    shown = []
    monkeypatch.setenv("LZAB_PASSWORD", PASSWORD)
    monkeypatch.setattr(
        app,
        "run_desk",
        lambda core, traffic, **_: shown.append((numbers(traffic), traffic is core.traffic)),
    )

    def run(text, *options):
        (path := tmp_path / "day.csv").write_text(text)
        config = write_config(tmp_path, "no-such-port")
        outcome = lzab("desk", "--config", config, "--timetable", path, *options)
        assert outcome.code == 0, outcome.err
        return (*shown.pop(), outcome.err)

    return run


@pytest.mark.long
def test_a_desks_timetable_becomes_the_plan_of_all_and_outlives_a_restart(
    bench, restart, open_desk
):
    restart()
    other = bench.desk("dana", "Demo")
    *shown, text = open_desk(trains(1) + "\n" * 20_000)
    assert (shown, "is now the timetable of all desks" in text) == ([["1"], True], True)
    eventually(lambda: numbers(other.traffic) == ["1"])
    assert told(other, "auto Demo on") == "accepted"
    assert open_desk(trains(1) + "\n" * 20_000) == (["1"], True, "")
    *shown, text = open_desk(trains(2))
    assert (shown, "switch AUTO off" in text) == ([["1"], True], True)
    *shown, text = open_desk(trains(2) + "\n" * MAX_BYTES)
    assert (shown, "which has stations on AUTO" in text) == ([["1"], True], True)
    assert sum(note.startswith("sends the timetable day.csv, sha256") for note in notes(bench)) == 1
    traffic = restart()
    assert (numbers(traffic), traffic.state().switches) == (["1"], {"Demo": True})
    assert told(bench.ctl("dana"), "auto Demo off") == "accepted"
    assert open_desk(trains(2))[:2] == (["2"], True)


@pytest.mark.long
def test_where_the_server_cannot_take_it_the_desk_keeps_it(bench, restart, open_desk):
    *shown, text = open_desk(trains(1))
    assert (shown, "older release" in text) == ([["1"], False], True)
    restart()
    *shown, text = open_desk(trains(1), "--user", "vera")
    assert (shown, "a viewer cannot send it" in text) == ([["1"], False], True)
    *shown, text = open_desk(trains(1) + "\n" * MAX_BYTES)
    assert (shown, "up to 500000 bytes" in text) == ([["1"], False], True)
    assert numbers(bench.traffic) == []


def test_the_timetable_of_config_xml_wins(restart, open_desk, tmp_path):
    (path := tmp_path / "own.csv").write_text(trains(3))
    restart(TimetableConfig(path))
    *shown, text = open_desk(trains(1))
    assert (shown, "has a timetable of its own" in text) == ([["3"], True], True)


def test_a_bad_file_that_is_sent_changes_nothing(bench, restart):
    restart()
    sent = SentTimetable("<b>.csv", trains(1).replace("Demo", "Dmeo").encode())
    with pytest.raises(InputError, match=r"^<b>\.csv:3: .*Dmeo"):
        bench.desk().send_timetable(sent).result(WAIT_S)
    with pytest.raises(InputError, match="500000 bytes at most"):
        bench.desk().send_timetable(SentTimetable("a", bytes(MAX_BYTES + 1))).result(WAIT_S)
    good = {"offset": 0, "data": b64encode(trains(1).encode()).decode(), "name": "a"}
    assert "viewer" in bench.logged_in("vera").ask("send-timetable", **good)["text"]
    bare = bench.logged_in("dana")
    for wrong in ({"offset": 5}, {"data": "ž"}, {"day": "soon"}, {"name": "a\nb"}):
        assert bare.ask("send-timetable", **good | wrong)["code"] == "malformed"
    assert not (bench.folder / TIMETABLE).exists()
    assert bare.ask("send-timetable", **good)["outcome"] == "taken"


def test_each_day_reads_the_file_and_a_bad_one_keeps_the_last_plan(tmp_path):
    path, problems, day = tmp_path / "day.csv", [], date(2026, 3, 1)

    def started():
        files = TrafficFiles(tmp_path, lambda *_: None)
        return TimetableSource(drafted("demo")[0], path, files, problems.append)

    source, plans = started(), []
    for count, text in enumerate([trains(1), trains(2), "nonsense", trains(3)]):
        path.write_text(text)
        plans += [service.number for service in source.on(day + timedelta(count)).services]
    assert plans == ["1", "2", "2", "3"]
    assert [problem is None for problem in problems] == [True, True, False, True]
    assert f"the last good plan stays: {path}" in problems[2]
    path.unlink()
    assert [service.number for service in started().on(day).services] == ["3"]
    assert "the last good plan stays" in problems[-1]


@pytest.mark.long
def test_the_clock_of_config_xml_applies_only_when_it_changes(bench, restart, tmp_path):
    (path := tmp_path / "own.csv").write_text(trains(1))

    def rate_after_restart(clock):
        restart(TimetableConfig(path, clock))
        assert told(bench.ctl(), "note by now it has had its turn") == "accepted"
        return [setting.rate for setting in bench.traffic.state().clock][-1:]

    assert rate_after_restart(SetClock(19_800, 6)) == [6]
    assert told(bench.ctl(), "clock rate 2") == "accepted"
    assert rate_after_restart(SetClock(19_800, 6)) == [2]
    assert rate_after_restart(SetClock(19_800, 4)) == [4]
    assert rate_after_restart(None) == []


def test_version_1_of_both_files_always_loads(tmp_path):
    for name in (PLAN, TIMETABLE):
        shutil.copy(HERE / name.replace(".", "_v1."), tmp_path / name)
    files = TrafficFiles(tmp_path, pytest.fail)
    stored, sent = files.read_plan(), files.read_timetable()
    kept = read_kept(stored.kept)
    assert (kept.automatic, kept.cancelled, kept.delays[0].reason) == (("Demo",), ("2",), "a cow")
    assert stored.config_clock == "clock 5:30 rate 6"
    assert sent == SentTimetable("sunday.csv", trains(1).encode(), date(2026, 3, 1))


@pytest.mark.parametrize(
    ("name", "text"),
    [(PLAN, '{"version": 1, "plan": {"version": 1, "automatic": 7}}'), (TIMETABLE, '{"vers')],
)
def test_a_damaged_file_is_set_aside_and_all_is_manual(bench, restart, caplog, name, text):
    restart()
    assert told(bench.ctl(), "auto Demo on") == "accepted"
    bench.traffic.close()
    (bench.folder / name).write_text(text)
    state = restart().state()
    assert state.switches == {"Demo": False}
    assert f"is kept as {name}.damaged" in state.problem
    assert state.problem in notes(bench)
    assert (bench.folder / f"{name}.damaged").read_text() == text
    state = restart().state()
    assert (state.switches, state.problem) == ({"Demo": False}, None)
    bench.traffic.close()
    (bench.folder / name).write_text("again")
    assert f"is kept as {name}-2.damaged" in restart().state().problem
    assert (bench.folder / f"{name}.damaged").read_text() == text
    caplog.clear()


def test_a_change_that_cannot_be_stored_says_so_and_is_written_later(
    bench, restart, monkeypatch, caplog
):
    def full(path, *_):
        raise InputError(f"{path}: No space left on device")

    traffic, ctl = restart(), bench.ctl()
    with monkeypatch.context() as patch:
        patch.setattr(traffic_files, "write_private", full)
        assert "could not store it" in told(ctl, "auto Demo on")
        assert "No space left" in ctl.traffic.state().problem
    traffic.files.mend()
    assert traffic.state().problem is None
    (bench.folder / PLAN).unlink()
    traffic.files.mend()
    assert read_kept(TrafficFiles(bench.folder, pytest.fail).read_plan().kept).automatic == (
        "Demo",
    )
    caplog.clear()


def test_a_stall_is_reported_and_leaves_the_interlocking_alone(bench, restart, monkeypatch, caplog):
    traffic, ctl, stalled, go = restart(), bench.ctl(), Event(), Event()
    monkeypatch.setattr(TrafficService, "turn", lambda *_: (stalled.set(), go.wait(WAIT_S)))
    assert stalled.wait(WAIT_S)
    for _ in range(served_traffic.STALLED_LOOKS + 1):
        traffic.look()
    assert told(ctl, "auto Demo on") == "refused: route setting has stopped working"
    assert "has stalled" in ctl.traffic.state().problem
    assert "has stalled" in notes(bench)[-1]
    assert said(ctl, "label L still works") == "accepted"
    go.set()
    eventually(lambda: traffic.look() or traffic.state().problem is None)
    caplog.clear()


def test_instructor_is_refused_on_a_real_railway(bench, lzab, tmp_path):
    outcome = lzab("desk", "--config", write_config(tmp_path, "no-such-port"), "--instructor")
    assert (outcome.code, "needs `lzab simulate`" in outcome.err) == (2, True)


@pytest.mark.long
@needs_pty
def test_a_kill_in_the_middle_of_the_day_loses_nothing(rig, lzab, tmp_path):  # noqa: F811
    changes = ["clock 6:00 rate 0", "add-train 77 'line LT' Demo at 12:00", "cancel-train 3"]
    changes += [
        "delay 2 7 a cow",
        "announce 2",
        "auto Demo on",
        "handover Jana",
        "note the last word",
    ]
    with served(rig.config) as server, connect(rig.config) as desk:
        sent = SentTimetable("day.csv", trains(1, 2, 3).encode())
        assert desk.send_timetable(sent).result(WAIT_S) == "taken"
        assert desk.take("Demo").result(WAIT_S).accepted
        rig.do("occupy LT")
        eventually(lambda: said(desk, "train LT 1") == "accepted")
        eventually(lambda: desk.snapshot().sections["1K"].occupancy is Occupancy.FREE)
        for line in changes[:-1]:
            assert (line, told(desk, line)) == (line, "accepted")
        eventually(lambda: rig.shows("L") != "stop")
        assert told(desk, changes[-1]) == "accepted"
        server.kill()
        before, plan = desk.traffic.state(), numbers(desk.traffic)
    with served(rig.config), connect(rig.config) as desk:
        after = desk.traffic.state()
        assert numbers(desk.traffic) == plan
        assert sorted(plan) == ["1", "2", "3", "77"]
    assert (after.switches, after.problem) == ({"Demo": True}, None)
    for part in ("added", "cancelled", "delays", "announced", "notes", "clock"):
        assert getattr(after, part) == getattr(before, part) != ()
    person = lzab("log", "--config", rig.config, "--author", owner_of(tmp_path)).out
    assert [person.count(f"command {line.split()[0]} ") for line in changes] == [1] * len(changes)
    assert f"handover Jana [{owner_of(tmp_path)}] accepted: " in person
    assert "route L 1K now [" not in person
    automatic = lzab("log", "--config", rig.config, "--author", AUTOMATIC).out
    assert "route L 1K now [" in automatic
    assert "clock 6:00 rate 0" in automatic
