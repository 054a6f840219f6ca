"""RemoteCore, through breaks in the connection."""

from dataclasses import replace
from threading import Event

import pytest

from lzab.api.session import StationControl, UserRole
from lzab.model import commands as c
from lzab.model.errors import InputError
from lzab.model.reasons import Cause
from lzab.protocol.limits import LATE_MS
from lzab.server import users
from tests.field.live import eventually
from tests.runtime.live_rig import give
from tests.server.bench import PASSWORD, WAIT_S, said


def cause(future):
    [refusal] = future.result(WAIT_S).refusals
    return refusal.cause


def same_picture(desk, bench):
    def picture(snapshot):
        return replace(snapshot, time_ms=0, changed=frozenset())

    eventually(lambda: picture(desk.snapshot()) == picture(bench.core.snapshot()))


def test_the_picture_follows_the_servers_and_precedes_the_verdict(serve):
    bench = serve("regional")
    desk = bench.desk(None, *bench.area.stations)
    assert desk.area == bench.area
    bench.wait_until_up()
    changed = set()
    desk.subscribe(lambda snapshot: changed.update(snapshot.changed))
    assert said(desk, "label JL1 'pozor, výluka'") == "accepted"
    assert desk.snapshot().labels["JL1"] == "pozor, výluka"
    for line in ("route Ja.L Ja.1K", "route Ja.S Ja.1K", "label JL1 none", "exclude PV2"):
        assert said(desk, line) == "accepted"
    bench.rig.do("occupy Li.2K")
    eventually(lambda: desk.snapshot().sections["Li.2K"].occupancy == "occupied")
    same_picture(desk, bench)
    assert {"JL1", "Ja.L", "PV2", "Li.2K"} <= changed
    same_picture(bench.desk("vera"), bench)


def test_a_preview_lists_hazards_and_does_nothing(bench):
    bench.wait_until_up()
    desk = bench.desk("dana", "Demo")
    assert said(desk, "exclude 1K") == "accepted"
    verdict = desk.preview(c.Include("1K")).result(WAIT_S)
    assert verdict == bench.core.preview(c.Include("1K")).result(WAIT_S)
    assert verdict.hazards
    assert len(bench.given) == 1


def test_it_is_silent_while_away_and_comes_back_with_everything(bench):
    desk, heard = bench.desk(None, "Demo"), []
    bench.stop()
    eventually(lambda: not desk.state().connected)
    desk.subscribe(heard.append)
    assert cause(give(desk, "label L lost")) is Cause.NO_CONTACT
    assert said(bench.core, "label S meanwhile") == "accepted"
    eventually(lambda: "lzab serve" in desk.state().problem)
    assert (heard, desk.state().holds, desk.bus_reports()) == ([], {}, ())
    bench.start()  # on another port, with another token
    eventually(lambda: heard)
    assert heard[0].changed == set(bench.area.by_name)
    assert dict(heard[0].labels) == {"S": "meanwhile"}
    assert desk.state().holds["Demo"].mine
    assert said(desk, "stop L") == "accepted"
    assert [line for _, line in bench.given] == ["label S meanwhile", "stop L"]


def test_a_command_of_unknown_fate_is_not_sent_again(bench):
    desk = bench.desk(None, "Demo")
    with bench.logic_stalled():
        future = give(desk, "label L once")
        eventually(lambda: bench.given)
        desk._loop.call_soon_threadsafe(desk._channel.end)
        assert cause(future) is Cause.NO_ANSWER
    eventually(lambda: said(desk, "stop L") == "accepted")
    assert [line for _, line in bench.given].count("label L once") == 1


def test_a_command_that_is_held_up_in_the_client_is_refused(bench):
    desk, go = bench.desk(None, "Demo"), Event()
    desk._loop.call_soon_threadsafe(go.wait, WAIT_S)
    future = give(desk, "label L late")
    bench.ahead_ms += LATE_MS + 1
    go.set()
    assert cause(future) is Cause.TOO_LATE
    assert bench.given == []
    assert [event.text for event in bench.journal.events] == ["label L late"]


def test_it_does_not_ask_for_a_station_that_was_taken_meanwhile(bench):
    dana, go = bench.desk("dana", "Demo"), Event()
    dana._loop.call_soon_threadsafe(go.wait, WAIT_S)
    bench.stop()
    bench.start()
    bench.desk("dusan", "Demo")
    go.set()
    eventually(lambda: dana.state().holds == {"Demo": StationControl("dusan")})


def test_taking_a_station_only_if_it_is_free_asks_nobody_for_it(bench):
    first, second = bench.desk("dana"), bench.desk("milan")
    assert first.take_if_free("Demo").result(WAIT_S).accepted
    assert not second.take_if_free("Demo").result(WAIT_S).accepted
    assert second.state().holds["Demo"].asked_by is None


def test_it_stays_away_from_a_server_whose_area_has_changed(serve):
    first = serve()
    desk, heard = first.desk(None, "Demo"), []
    first.stop()
    eventually(lambda: not desk.state().connected)
    desk.subscribe(heard.append)
    second = serve("chain:1")
    eventually(lambda: "area has changed" in desk.state().problem)
    assert cause(give(desk, "stop S1.L")) is Cause.NO_CONTACT
    assert (heard, second.given, desk.state().connected) == ([], [], False)


def test_a_refused_login_is_not_tried_again_until_log_in(bench):
    desk = bench.desk("dana", "Demo")
    desk.log_in("dusan", "wrong password")
    eventually(lambda: desk.state().login_needed)
    start_ms = bench.clock()
    eventually(lambda: bench.clock() > start_ms + 600)
    assert sum("failed" in text for _, _, text in bench.journal.notes) == 1
    desk.log_in("dusan", PASSWORD)
    eventually(lambda: desk.state().connected)
    assert desk.state().holds == {"Demo": StationControl("dusan", mine=True)}
    assert not desk.state().login_needed


def test_changes_to_users_reach_live_connections(bench):
    dana, dusan, milan = bench.desk("dana", "Demo"), bench.desk("dusan"), bench.desk("milan")
    vera = bench.desk("vera")
    with users.editing(bench.folder) as known:
        known["dana"] = replace(known["dana"], role=UserRole.VIEWER)
        known["vera"] = replace(known["vera"], role=UserRole.DISPATCHER)
        known["milan"] = replace(known["milan"], hash=users.hash_password("another password"))
        del known["dusan"]
    eventually(lambda: dusan.state().login_needed and milan.state().login_needed)
    eventually(lambda: dana.state().role is UserRole.VIEWER and not dana.state().holds)
    assert cause(give(dana, "stop L")) is Cause.NO_RIGHT
    assert vera.take("Demo").result(WAIT_S).accepted


def test_a_damaged_users_file_shuts_out_all_but_the_owner_until_it_is_mended(bench):
    dana, owner = bench.desk("dana"), bench.desk()
    path = bench.folder / users.FILE
    sound = path.read_bytes()
    path.write_text("{")
    eventually(lambda: "cannot read its users" in (dana.state().problem or ""))
    assert owner.take("Demo").result(WAIT_S).accepted
    path.write_bytes(sound)
    eventually(lambda: dana.state().connected)


@pytest.mark.parametrize(
    ("command", "refusal"),
    [
        (c.SetLabel("L", "x" * 100_000), Cause.BAD_LABEL),
        (c.SetLabel("L", "🚂" * 1900), Cause.WRONG_KIND),
        (c.SetLabel("L", "half \ud800"), Cause.BAD_LABEL),
        (c.SetLabel("L", "two\nlines"), Cause.BAD_LABEL),
        (c.SetTrain("1K", "none"), Cause.BAD_NUMBER),
        (c.ClearQueue(""), Cause.WRONG_KIND),
        (c.Stop("nowhere"), Cause.NO_SUCH_ELEMENT),
    ],
    ids=range(7),
)
def test_an_odd_command_gets_a_verdict_and_keeps_the_connection(bench, command, refusal):
    desk = bench.desk(None, "Demo")
    assert cause(desk.add_action(command)) is refusal
    assert said(desk, """label L "it's # -5" """) == "accepted"
    assert desk.snapshot().labels["L"] == "it's # -5"


def test_bus_reports_go_only_to_those_who_ask(bench):
    reports, asked = bench.core.bus_reports, []
    bench.core.bus_reports = lambda: asked.append(True) or reports()
    desk = bench.desk("vera")
    bench.wait_until_up()
    assert (asked, desk.bus_reports()) == ([], ())
    eventually(lambda: desk.bus_reports() and len(asked) > 2)
    [bus] = desk.bus_reports()
    numbers = [frame.number for frame in bus.frames]
    assert numbers == sorted(set(numbers))
    assert [module.online for module in bus.modules] == [True] * 3


def test_history_fails_with_a_reason(bench):
    desk = bench.desk("vera")
    with pytest.raises(InputError, match="there is no journal"):
        desk.history(0, 1).result(WAIT_S)
    desk.close()
    with pytest.raises(InputError, match="no contact"):
        desk.history(0, 1).result(WAIT_S)
    assert cause(desk.take("Demo")) is Cause.NO_CONTACT
