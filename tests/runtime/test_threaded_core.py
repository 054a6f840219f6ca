"""The interlocking on its own thread, with real frames to virtual modules."""

import threading
from contextlib import ExitStack, closing, contextmanager

import pytest

from lzab.areas.loading import load_area
from lzab.circuit.running.guard import Guard
from lzab.field.driver import HEARTBEAT_MS
from lzab.formats.command_language import parse_command
from lzab.formats.expectations import parse_expectation
from lzab.interlocking.engine import Interlocking
from lzab.model.commands import SetLabel
from lzab.model.reasons import Cause
from lzab.runtime import threaded_core
from lzab.runtime.startup import running
from lzab.runtime.threaded_core import ACTIONS_PER_TURN, MAX_ACTIONS, PATIENCE_MS
from lzab.sim.simulation import is_up
from tests.field.live import eventually, needs_pty
from tests.runtime.live_rig import LiveRig, demo_without_watchdogs, give, live_rig

WAIT_S = 60


@pytest.fixture
def start():
    with ExitStack() as stack:

        def start(spec="demo", in_memory=True):
            area = load_area(str(spec))
            rig = stack.enter_context(live_rig(area, in_memory=in_memory))
            core = stack.enter_context(running(area, rig.settings, rig.clock, rig.open_port))
            return rig, core

        yield start


@pytest.fixture
def cleared(start, tmp_path):
    """Route L-1K with its signal cleared, on modules that will not go to stop by themselves."""
    rig, core = start(demo_without_watchdogs(tmp_path))
    clear_entry(rig, core)
    return rig, core


def clear_entry(rig, core):
    eventually(lambda: is_up(core.snapshot(), core.area))
    assert give(core, "route L 1K now").result(WAIT_S).accepted
    eventually(lambda: rig.shows("L") == "caution")


def holds(core, *expectations):
    snapshot = core.snapshot()
    return not any(
        parse_expectation(text.split(), core.area).objection(
            core.area, snapshot, lambda name: snapshot.signals[name].aspect
        )
        for text in expectations
    )


def until(core, *expectations):
    eventually(lambda: holds(core, *expectations))


def causes(future):
    return [reason.cause for reason in future.result(WAIT_S).refusals]


@contextmanager
def stalled(core):
    """Hold the logic's thread in a listener."""
    held, free = threading.Event(), threading.Event()
    unsubscribe = core.subscribe(lambda _: (held.set(), free.wait(WAIT_S)))
    try:
        assert held.wait(WAIT_S)
        yield
    finally:
        unsubscribe()
        free.set()


@needs_pty
def test_a_route_from_command_to_release_over_a_pty(start):
    rig, core = start(in_memory=False)
    assert rig.settings[0].port.startswith("/dev/")
    rig.do("occupy LT")
    until(core, "section LT occupied")
    assert give(core, "train LT 3401").result(WAIT_S).accepted
    assert give(core, "route L 2K").result(WAIT_S).accepted
    until(core, "signal L caution")
    assert (rig.field.points["1"], rig.shows("L")) == ("minus", "caution")

    rig.do("occupy 1aK")
    until(core, "signal L stop")
    assert rig.shows("L") == "stop"
    rig.do("vacate LT", "occupy 2K")
    until(core, "section 2K occupied", "section 1aK locked")
    rig.do("vacate 1aK")
    until(core, "section 1aK unlocked", "section 2K unlocked", "train 2K 3401")
    assert holds(core, "no-alarm")


def test_leaving_the_block_by_an_exception_puts_signals_to_stop(tmp_path):
    area = load_area(str(demo_without_watchdogs(tmp_path)))
    before = set(threading.enumerate())

    def work(rig):
        with running(area, rig.settings, rig.clock, rig.open_port) as core:
            clear_entry(rig, core)
            raise KeyboardInterrupt

    with live_rig(area, in_memory=True) as rig:
        with pytest.raises(KeyboardInterrupt):
            work(rig)
        assert rig.shows("L") == "stop"
    eventually(lambda: set(threading.enumerate()) <= before)


@pytest.mark.parametrize(
    ("owner", "method", "error"),
    [
        (Interlocking, "step", ValueError),
        (Interlocking, "command", KeyError),
        (Interlocking, "step", SystemExit),
        (Guard, "read", ValueError),
        (Guard, "judge", KeyError),
    ],
)
def test_a_dying_channel_leaves_signals_at_stop_and_locks_kept(
    cleared, monkeypatch, owner, method, error
):
    rig, core = cleared

    def die(*_):
        raise error

    with stalled(core):
        monkeypatch.setattr(owner, method, die)
        waiting = [give(core, "label 2K x") for _ in range(2 * ACTIONS_PER_TURN)]
    assert causes(waiting[-1]) == [Cause.HALTED]
    eventually(lambda: all(future.done() for future in waiting))
    assert isinstance(core.failure, error)
    assert causes(give(core, "cancel L")) == [Cause.HALTED]
    assert causes(core.preview(SetLabel("2K", "x"))) == [Cause.HALTED]
    eventually(lambda: rig.shows("L") == "stop")
    assert holds(core, "section 1aK locked", "section 1K locked")


def test_stalled_logic_leaves_signals_at_stop_until_the_operator_clears_them(cleared):
    rig, core = cleared
    with stalled(core):
        eventually(lambda: rig.shows("L") == "stop")
    until(core, "alarm demo")
    eventually(lambda: is_up(core.snapshot(), core.area))
    assert holds(core, "signal L stop", "section 1aK locked", "section 1K locked")
    assert give(core, "reclear L").result(WAIT_S).accepted
    eventually(lambda: rig.shows("L") == "caution")
    assert core.failure is None


def test_a_command_is_not_judged_on_the_field_from_before_a_stall(cleared):
    rig, core = cleared
    with stalled(core):
        rig.do("occupy 1bK")
        moving = give(core, "point 2 minus")
        rig.clock.skip(HEARTBEAT_MS * 2)
    assert Cause.UNKNOWN in causes(moving)
    assert rig.field.points["2"] == "plus"


def test_a_command_that_a_stall_holds_up_is_refused_and_never_carried_out(start):
    rig, core = start()
    with stalled(core):
        late = give(core, "label 1K late")
        rig.clock.skip(PATIENCE_MS + 1)
        assert causes(late) == [Cause.TOO_LATE]
    assert give(core, "label 2K fresh").result(WAIT_S).accepted
    assert dict(core.snapshot().labels) == {"2K": "fresh"}


def test_closing_answers_even_the_command_in_which_the_logic_hangs(start, monkeypatch):
    _, core = start()
    held, free = threading.Event(), threading.Event()
    judge = Interlocking.command
    monkeypatch.setattr(threaded_core, "JOIN_S", 0.01)
    monkeypatch.setattr(
        Interlocking, "command", lambda *given: (held.set(), free.wait(WAIT_S), judge(*given))[-1]
    )
    futures = [give(core, "label 1K x"), give(core, "label 2K x")]
    assert held.wait(WAIT_S)
    core.close()
    assert [causes(future) for future in futures] == [[Cause.HALTED]] * 2
    free.set()
    eventually(lambda: all(thread.name != "logic" for thread in threading.enumerate()))
    assert core.failure is None


def test_the_action_fifo_keeps_order_and_refuses_past_its_bound(start, monkeypatch):
    monkeypatch.setattr(threaded_core, "PATIENCE_MS", 10**9)
    _, core = start()
    seen = []
    with stalled(core):
        core.subscribe(lambda snapshot: seen.append(snapshot.labels.get("1K")))
        futures = [core.add_action(SetLabel("1K", str(n))) for n in range(MAX_ACTIONS)]
        assert not futures[0].cancel()
        too_many = give(core, "label 1K late")
        assert too_many.done()
        assert causes(too_many) == [Cause.BUSY]
    assert all(future.result(WAIT_S).accepted for future in futures)
    assert list(dict.fromkeys(filter(None, seen))) == [str(n) for n in range(MAX_ACTIONS)]
    assert give(core, "label 1K again").result(WAIT_S).accepted


def test_the_field_is_read_between_batches_of_commands(start, monkeypatch):
    _, core = start()
    events = []

    def record(method):
        real = getattr(Interlocking, method)
        monkeypatch.setattr(
            Interlocking, method, lambda *given: (events.append(method[0]), real(*given))[1]
        )

    with stalled(core):
        record("step")
        record("command")
        futures = [core.add_action(SetLabel("1K", str(n))) for n in range(5 * ACTIONS_PER_TURN)]
    assert futures[-1].result(WAIT_S).accepted
    assert 1 <= max(map(len, "".join(events).split("s"))) <= ACTIONS_PER_TURN


def test_routes_are_queued_listed_previewed_and_cleared(start):
    _, core = start()
    routes = [parse_command(line.split()) for line in ("route L1 ST", "route L 1K")]
    assert core.preview(routes[0]).result(WAIT_S).accepted
    assert core.queued_routes("Demo") == ()
    assert all(core.add_route(route).result(WAIT_S).accepted for route in routes)
    assert core.queued_routes("Demo") == tuple(routes)
    assert core.clear_routes().result(WAIT_S).accepted
    assert core.queued_routes("Demo") == ()


def test_a_failing_listener_is_dropped_and_harms_nobody(start):
    _, core = start()
    failing, leaving, staying = [], [], []
    with stalled(core):
        core.subscribe(lambda snapshot: (failing.append(snapshot), 1 / 0))
        core.subscribe(leaving.append)()
        core.subscribe(staying.append)
        give(core, "label 1K x").add_done_callback(lambda _: 1 / 0)
    eventually(lambda: len(staying) >= 3)
    assert (len(failing), leaving, core.failure) == (1, [], None)
    assert give(core, "label 1K none").result(WAIT_S).accepted


def test_a_module_that_is_missing_from_the_start_stops_nothing():
    area = load_area("demo")
    with closing(LiveRig(area, in_memory=True)) as rig:
        rig.do("fail module 3")
        rig.start()
        with running(area, rig.settings, rig.clock, rig.open_port) as core:
            until(core, "alarm module 3", "section 1aK free", "section 1K free")
            assert Cause.UNKNOWN in causes(give(core, "route S 1K now"))
            assert give(core, "route L 1K").result(WAIT_S).accepted
            rig.do("repair module 3")
            until(core, "section 1bK free", "signal L caution")


def test_a_module_that_falls_silent_drops_the_signal_and_recovers(start):
    rig, core = start()
    clear_entry(rig, core)
    rig.do("fail module 2")
    until(core, "section 1K unknown", "signal L stop", "alarm module 2")
    assert rig.shows("L") == "stop"
    rig.do("repair module 2")
    until(core, "section 1K free", "section 1K locked", "signal L stop")
    assert core.failure is None


def test_a_bus_with_nobody_on_it_stops_nothing():
    area = load_area("demo")
    with (
        closing(LiveRig(area, in_memory=True)) as unplugged,
        running(area, unplugged.settings, open_port=unplugged.open_port) as core,
    ):
        until(core, "alarm module 1", "alarm module 2", "alarm module 3")
        assert Cause.UNKNOWN in causes(give(core, "route L 1K now"))
        assert core.failure is None
