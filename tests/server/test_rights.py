"""Who can change what."""

import json
import threading
import time
from dataclasses import replace
from typing import get_args
from unittest import mock

import pytest

from lzab.api.session import UserRole
from lzab.client import channel
from lzab.formats.command_language import format_command, parse_command, split_line
from lzab.model import commands as c
from lzab.model.reasons import Alarm, AlarmKind, Cause
from lzab.model.routes import Compound
from lzab.protocol.limits import LATE_MS
from lzab.server.element_stations import stations_of
from lzab.server.rights import Rights
from tests.server.bench import WAIT_S, drafted, said

EVERY_COMMAND = [
    *("route L 1K", "shunt L 1K", "cancel L", "stop L", "reclear L", "point 1 minus"),
    *("consent L out", "consent L ask", "train 1K 1", "exclude LT", "queue clear", "ack 1K"),
    *("queue resume Demo", "queue drop L 1K", "queue first L 1K", "label L text", "lock 1"),
    *("key 1 release", "crossing 1 close", "call-on L asdf", "emergency-route L 1K asdf"),
    *("release 1K asdf", "force-point 1 minus asdf", "include 1K asdf", "unlock 1 asdf"),
    *("open-crossing 1 asdf", "accept-state asdf", "keep 1K"),
    *("permit 1 A B", "permit-on-sight 1 A B asdf", "permit-line-shunt 1 A L 5", "call-in 1"),
    *("permit-shunting 1 A 5", "read-back 1 A", "arrived 1 A", "withdraw 1", "locate 1 none asdf"),
    *("line-free L asdf", "meet 1 2 at Demo", "driver 1 says hello", "hang-up 1", "close-order 1"),
    *("order 1 on-sight Demo", "order 1 pass L asdf", "read-back-order 1 L", "end-order 1 asdf"),
    "cancel-meeting 1 2 asdf",
]


def parsed(line):
    return parse_command(split_line(line))


def causes(client, line):
    return {r.cause for r in client.add_action(parsed(line)).result(WAIT_S).refusals}


def test_the_list_has_every_kind_of_command():
    assert {type(parsed(line)) for line in EVERY_COMMAND} == set(get_args(c.Command))


@pytest.mark.parametrize("kind", ["desk", "ctl"])
def test_a_viewer_changes_nothing(bench, kind):
    viewer = getattr(bench, kind)("vera")
    for line in [*EVERY_COMMAND, "ack", "ack 'module 1'"]:
        assert causes(viewer, line) == {Cause.NO_RIGHT}, line
    assert not viewer.take("Demo").result(WAIT_S).accepted
    assert not viewer.preview(parsed("stop L")).result(WAIT_S).accepted
    assert (bench.given, viewer.state().holds) == ([], {})
    first = bench.journal.events[0]
    assert (first.author, first.text, first.accepted) == ("vera", "route L 1K", False)


@pytest.mark.parametrize("user", ["dusan", "milan", None])
@pytest.mark.parametrize("held", [False, True])
def test_a_desk_that_does_not_hold_the_station_changes_nothing(bench, user, held):
    if held:
        bench.desk("dana", "Demo")
    desk = bench.desk(user)
    for line in [*EVERY_COMMAND, "ack", "queue resume", "ack 'module 1'"]:
        assert causes(desk, line) == {Cause.HELD_BY if held else Cause.NOT_HELD}, line
    assert not desk.give_up("Demo").result(WAIT_S).accepted
    assert bench.given == []


@pytest.mark.parametrize(
    "first",
    [
        {"type": "command", "id": 1, "line": "label L x", "seen_ms": 0},
        {"type": "watch", "id": 1},
        {"type": "login", "version": 1, "client": "ctl"},
        {"type": "login", "version": 1, "client": "ctl", "token": ""},
        {"type": "login", "version": 1, "client": "ctl", "token": "ž" * 43},
        {"type": "login", "version": 1, "client": "ctl", "user": "dana", "password": ""},
    ],
)
def test_a_client_with_no_login_changes_and_learns_nothing(bench, first):
    bare = bench.bare()
    with bare.socket.protocol_mutex:  # so that the command is on its way before the refusal
        for message in (first, {"type": "command", "id": 2, "line": "label L x", "seen_ms": 0}):
            bare.socket.protocol.send_text(json.dumps(message).encode())
        bare.socket.send_data()
    [refusal] = bare.until_closed()
    assert (refusal["type"], refusal["code"], bench.given) == ("error", "login", [])


def test_the_holder_gets_every_command_to_the_logic_under_its_name(bench):
    desk = bench.desk("dana", "Demo")
    for line in EVERY_COMMAND:
        said(desk, line)
    assert bench.given == [("dana", line) for line in EVERY_COMMAND]


def test_ctl_works_a_free_station_and_can_only_stop_and_ring_in_a_held_one(bench):
    ctl = bench.ctl("dusan")
    assert said(ctl, "label L x") == "accepted"
    assert not ctl.take("Demo").result(WAIT_S).accepted
    bench.desk("dana", "Demo")
    always = ("stop L", "driver 1 says hello")
    for line in EVERY_COMMAND:
        assert causes(ctl, line) == (set() if line in always else {Cause.HELD_BY}), line
    assert bench.given == [("dusan", line) for line in ("label L x", *always)]


def test_ctl_works_beside_a_desk_of_the_same_user(bench):
    bench.desk("dana", "Demo")
    assert said(bench.ctl("dana"), "label L x") == "accepted"


def test_what_was_typed_into_a_frozen_desk_is_not_carried_out_when_it_wakes(bench):
    desk = bench.desk("dana", "Demo")
    woken = threading.Event()

    def freeze():
        time.sleep(LATE_MS / 1000 + 0.5)
        desk._loop.call_later(0.2, woken.set)  # by then it has caught up with the server

    with mock.patch.object(channel, "STALE_AFTER_FREEZE_S", 600):
        desk._loop.call_soon_threadsafe(freeze)
        assert woken.wait(WAIT_S)
    assert causes(desk, "label L late") == {Cause.TOO_LATE}
    assert bench.given == []


def ruled(line, mine=(), theirs=(), is_desk=True, alarms=(), area=None):
    rivals = dict.fromkeys(theirs, "other")
    area = area or drafted("regional")[0]
    rights = Rights(area, UserRole.DISPATCHER, is_desk, set(mine).__contains__, rivals.get)
    ruling = rights.rule(parsed(line), [Alarm(name, AlarmKind.MODULE_LOST, 0) for name in alarms])
    return [*map(format_command, ruling.commands), *map(str, ruling.refusals)]


@pytest.mark.parametrize(
    ("name", "stations"),
    [
        ("Li.1K", {"Lipina"}),
        *((name, {"Javořná", "Lipina"}) for name in ("JL2", "Ja-Li", "AB1", "AB4")),
        ("P1", {"Lipina", "Pila"}),
        *((name, {"Pila", "Vršíček"}) for name in ("Lo", "PrLo")),
        ("HJ1", {"Javořná"}),
    ],
)
def test_the_open_line_belongs_to_its_ends(name, stations):
    assert set(stations_of(drafted("regional")[0], name)) == stations


def test_either_end_works_the_line_and_ctl_needs_both_free():
    assert ruled("exclude JL2", ["Lipina"], ["Javořná"]) == ["exclude JL2"]
    assert ruled("exclude JL2", ["Pila"], ["Javořná"]) == [
        "Javořná is held by the desk of other",
        "Lipina is not held by this desk",
    ]
    assert ruled("exclude JL2", [], ["Pila"], is_desk=False) == ["exclude JL2"]
    assert ruled("exclude JL2", [], ["Lipina"], False) == ["Lipina is held by the desk of other"]


def test_a_bare_ack_that_could_do_nothing_for_lack_of_a_station_is_refused():
    unheld = [f"{name} is not held by this desk" for name in drafted("regional")[0].stations]
    assert ruled("ack") == ruled("ack", alarms=["Li.1K", "module 6"]) == unheld
    assert ruled("ack", ["Pila"], alarms=["Li.1K"]) == ["Lipina is not held by this desk"]
    assert ruled("ack", [], ["Lipina"], False, alarms=["Li.1K"]) == [
        "Lipina is held by the desk of other"
    ]
    assert ruled("ack", ["Pila"]) == []


def test_commands_without_a_name_act_on_what_the_desk_may_work():
    alarms = ["Ja.1K", "Li.1K", "JL1", "PV1", "module 6", "regional"]
    own = ["ack Li.1K", "ack JL1", "ack 'module 6'", "ack regional"]
    assert ruled("ack", ["Lipina"], alarms=alarms) == own
    assert ruled("queue clear", ["Lipina", "Pila"]) == ["queue clear Lipina", "queue clear Pila"]
    others = ["Javořná", "Lipina", "Vršíček"]
    assert ruled("queue resume", [], others, is_desk=False) == ["queue resume Pila"]
    assert ruled("queue clear", is_desk=False) == ["queue clear"]
    assert ruled("queue clear ''", ["Pila"]) == [" is not in this area"]
    assert ruled("ack ''", ["Pila"], alarms=alarms) == [" is not in this area"]


def test_accepting_a_lost_state_passes_over_no_other_desk():
    assert ruled("accept-state asdf", ["Pila"]) == ["accept-state asdf"]
    assert ruled("accept-state asdf", ["Pila"], ["Lipina"]) == [
        "Lipina is held by the desk of other"
    ]


def test_a_compound_route_needs_all_its_stations():
    chain = drafted("chain:2")[0]
    moved = [replace(e, station="Station 2") if e.name == "S1.L1" else e for e in chain.elements]
    compound = Compound(("S1.L > S1.1K", "S1.L1 > T1"))
    area = replace(chain, elements=tuple(moved), compounds=(compound,))
    assert ruled("route S1.L T1", ["Station 1"], area=area) == [
        "Station 2 is not held by this desk"
    ]
    assert ruled("route S1.L T1", chain.stations, area=area) == ["route S1.L T1"]
    assert ruled("route S1.L S1.1K", ["Station 1"], area=area) == ["route S1.L S1.1K"]
