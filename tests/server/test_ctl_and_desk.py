"""`lzab ctl` and `lzab desk` on a server in this process."""

import io
import json
import signal
import socket
import sys
from dataclasses import fields

import pytest

from lzab.model.snapshot import SectionView, SignalView
from lzab.protocol.limits import LATE_MS
from tests.field.live import eventually
from tests.server.bench import PASSWORD
from tests.server.processes import write_config


@pytest.fixture
def config(tmp_path):
    """Clients must not need the area."""
    return write_config(tmp_path, "no-such-port", area="no-such-area")


@pytest.fixture
def ctl(lzab, bench, config):
    return lambda *words: lzab("ctl", "--config", config, *words)


def test_ctl_exits_with_the_verdict(ctl, bench):
    bench.wait_until_up()
    assert ctl("route", "L", "1K", "now") == (0, "accepted\n", "")
    assert ctl("cancel S") == (1, "refused: S has no route\n", "")
    assert ctl("call-on", "S").code == 1
    eventually(lambda: ctl("expect", "signal", "L", "caution") == (0, "holds\n", ""))
    assert ctl("expect", "signal", "L", "stop") == (1, "does not hold: it is caution\n", "")
    assert ctl("exclude", "ST").code == 0
    assert ctl("include", "ST", "asdf") == (0, "accepted\nwarning: ST is excluded\n", "")


@pytest.mark.parametrize("text", [["-5", "km/h"], ["--help"], ["--user", "#1"], ["it's", "ž"]])
def test_a_label_is_taken_as_it_is(ctl, bench, text):
    assert ctl("label", "L", *text).code == 0
    assert bench.core.snapshot().labels["L"] == " ".join(text)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["rout", "L", "1K"], "did you mean route?"),
        (["route", "L"], "expected route SIGNAL"),
        ([""], "the command is missing"),
        (["state", "L"], "nothing after it"),
        (["expect"], "expect what?"),
        (["expect", "signal", "X", "stop"], "'X' is not a signal"),
        (["label", "L", "x" * 3000], "longer than"),
        (["label", "L", "\udcff"], "not text"),
        ([], "Usage"),
    ],
    ids=range(9),
)
def test_bad_input_exits_with_2(ctl, bench, words, message):
    code, out, err = ctl(*words)
    assert (code, out, bench.given) == (2, "", [])
    assert message in err


def test_state_spells_out_every_default(ctl, bench):
    bench.wait_until_up()
    for line in ("route L 1K", "route S 1K", "label 1 text"):
        assert ctl(line).code == 0
    bench.desk("dana", "Demo")
    state = json.loads(ctl("state").out)
    assert list(state["sections"]["2K"]) == [field.name for field in fields(SectionView)]
    assert list(state["signals"]["S"]) == [field.name for field in fields(SignalView)]
    assert (state["sections"]["2K"]["lock"], state["sections"]["1K"]["lock"]) == (None, "train")
    assert state["queues"]["Demo"]["routes"] == ["route S 1K"]
    assert list(state["queues"]["Demo"]["waiting_for"][0]) == ["element", "cause", "other"]
    assert (state["labels"], state["blocked"]) == ({"1": "text"}, [])
    assert state["holds"] == {"Demo": {"user": "dana", "asked_by": None}}
    with bench.logic_stalled():
        bench.ahead_ms += LATE_MS + 1
        assert ctl("state")[:2] == (1, "")


def test_ctl_logs_in_by_url(lzab, bench, monkeypatch):
    words = ("ctl", "--url", bench.url, "--user", "dana", "stop", "L")
    monkeypatch.setattr(sys, "stdin", io.StringIO(f"wrong\n{PASSWORD}\r\n"))
    assert lzab(*words) == (2, "", "the login is refused: the user or the password is wrong\n")
    assert lzab(*words).code == 0
    monkeypatch.setenv("LZAB_PASSWORD", PASSWORD)
    assert lzab(*words).code == 0
    assert "give --user NAME" in lzab("ctl", "--url", bench.url, "stop", "L").err
    assert bench.given == [("dana", "stop L")] * 2


@pytest.mark.parametrize("command", [["ctl", "state"], ["desk"]])
def test_without_a_server_the_message_names_lzab_serve(lzab, config, command):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        for where in (["--config", config], ["--url", f"ws://127.0.0.1:{deaf.getsockname()[1]}"]):
            code, out, err = lzab(command[0], *where, *command[1:])
            assert (code, out) == (2, "")
            assert "lzab serve" in err


def test_desk_says_that_there_is_no_display(lzab, bench, config, no_display):
    assert lzab("desk", "--config", config) == (
        2,
        "",
        "the desk cannot open: there is no display\n",
    )


def test_desk_takes_the_station_and_leaves_the_server_running(lzab, bench, config, monkeypatch):
    from PySide6.QtCore import QTimer

    from lzab.desk import app

    def open_desk(core, **options):
        app.application()
        timer = QTimer(interval=50)

        def look():
            if core.snapshot().sections["LT"].occupancy == "occupied" and core.state().holds:
                timer.stop()
                signal.raise_signal(signal.SIGTERM)

        timer.timeout.connect(look)
        timer.start()
        run_desk(core, **options)
        ended.append(not timer.isActive())

    run_desk, ended = app.run_desk, []
    monkeypatch.setattr(app, "run_desk", open_desk)
    bench.rig.do("occupy LT")
    assert lzab("desk", "--config", config).code == 0
    assert ended == [True]
    eventually(lambda: lzab("ctl", "--config", config, "label L free again").code == 0)


@pytest.mark.parametrize("by_url", [True, False])
def test_desk_asks_for_a_login_until_it_is_right(lzab, bench, config, monkeypatch, by_url):
    from lzab.desk import app

    typed, asked, opened = [("dana", "wrong"), ("dana", PASSWORD), None], [], []
    monkeypatch.setattr("lzab.cli.desk.why_no_window", lambda: None)
    monkeypatch.setattr(app, "ask_login", lambda *given: asked.append(given[:2]) or typed.pop(0))
    monkeypatch.setattr(app, "run_desk", lambda core, **_: opened.append(core.state().user))
    words = ["desk", *(["--url", bench.url] if by_url else ["--config", config]), "--user", "eva"]
    assert lzab(*words).code == 0
    assert asked == [(None, "eva"), ("the user or the password is wrong", "dana")]
    assert lzab(*words).code == 2
    assert opened == ["dana"]


@pytest.mark.long
def test_only_a_maintainer_gets_the_instructors_desk(lzab, tmp_path, monkeypatch):
    from lzab.desk import app
    from tests.cli.test_simulate import simulating

    opened, config = [], tmp_path / "class" / "config.xml"
    monkeypatch.setattr(app, "run_desk", lambda core, **options: opened.append(options))
    monkeypatch.setenv("LZAB_PASSWORD", PASSWORD)
    with simulating("demo", "--folder", config.parent):
        assert lzab("user", "add", "--config", config, "dana", "dispatcher").code == 0
        assert lzab("desk", "--config", config, "--instructor").code == 0
        assert lzab("desk", "--config", config, "--user", "dana").code == 0
        refusal = lzab("desk", "--config", config, "--user", "dana", "--instructor")
    assert (refusal.code, "needs the role maintainer" in refusal.err) == (2, True)
    parts = ("traffic", "lesson", "instructor", "breadboard", "open_cab")
    assert [[bool(options[part]) for part in parts] for options in opened] == [
        [True] * 5,
        [True, True, False, False, False],
    ]
