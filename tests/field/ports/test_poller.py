import os
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from lzab.field.ports.poller import Poller
from tests.field.live import eventually

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the poller needs Linux")
FOR_EVER = (0, 600_000)


@pytest.fixture
def pipe():
    ends = []

    def pipe():
        ends.extend(os.pipe())
        return ends[-2:]

    yield pipe
    for end in ends:
        os.close(end)


def script(*waits):
    """A step that returns these in turn, and its calls."""
    calls, waits = [], iter(waits)

    def step(readable):
        calls.append((readable, time.monotonic()))
        return next(waits, None)

    return step, calls


def test_a_step_comes_at_once_and_then_when_its_time_is_up(pipe):
    step, calls = script((0, 20), (20, 0), (10, 10))
    Poller(lambda: None).serve(pipe()[0], step)
    readable, times = zip(*calls, strict=True)
    assert readable == (False,) * 4
    assert all(times[n + 1] - times[n] >= 0.02 for n in range(3))
    eventually(lambda: "buses" not in [thread.name for thread in threading.enumerate()])


def test_bytes_end_a_wait_but_not_a_deaf_spell(pipe):
    near, far = pipe()
    os.write(far, b":")
    step, calls = script(FOR_EVER, (30, 600_000))
    Poller(lambda: None).serve(near, step)
    assert [readable for readable, _ in calls] == [True] * 3
    assert calls[2][1] - calls[1][1] >= 0.03


def test_a_failing_step_ends_its_own_bus_alone(pipe):
    poller, (near, far) = Poller(lambda: None), pipe()
    step, calls = script(FOR_EVER)
    with ThreadPoolExecutor() as pool:
        healthy = pool.submit(poller.serve, near, step)
        eventually(lambda: calls)
        with pytest.raises(ZeroDivisionError):
            poller.serve(pipe()[0], lambda _: 1 / 0)
        assert not healthy.done()
        os.write(far, b":")
    assert [readable for readable, _ in calls] == [False, True]


def test_a_descriptor_that_cannot_be_waited_on_is_refused(tmp_path):
    with (tmp_path / "file").open("w") as file, pytest.raises(PermissionError):
        Poller(lambda: None).serve(file.fileno(), lambda _: None)


def test_news_in_a_last_step_still_wakes_the_logic(pipe):
    woken = threading.Event()
    poller = Poller(woken.set)
    poller.serve(pipe()[0], lambda _: poller.announce())
    eventually(woken.is_set)
