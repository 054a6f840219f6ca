import gc
import os
import sys
from typing import NamedTuple

import pytest

from lzab.cli.main import main
from lzab.sim.simulation import without_guard

# Before Qt loads, and whatever the user's desktop has set: no test opens a real window.
os.environ["QT_QPA_PLATFORM"] = "offscreen"


def pytest_configure(config):
    # With no path and no -m, the long tests are left out. A path runs all that lies under it.
    if config.args_source is config.ArgsSource.TESTPATHS and not config.option.markexpr:
        config.option.markexpr = "not long"
    # At Python's own threshold, collecting garbage takes a seventh of the tests' time.
    gc.set_threshold(50_000)


def pytest_collection_finish():
    gc.freeze()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item, nextitem):
    """After each file, free its garbage in the main thread, where Qt's objects must die."""
    result = yield
    if nextitem and nextitem.path != item.path:
        gc.collect()
        gc.freeze()  # so that no later collection visits the caches and modules that remain
    return result


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture(autouse=True, scope="session")
def _spare_the_users_settings(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CONFIG_HOME", str(tmp_path_factory.mktemp("settings")))
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("own-state")))
        yield


@pytest.fixture
def lzab(capsys):
    """The command line, in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as raised:
            main([str(argument) for argument in arguments])
        return Outcome(raised.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def unguarded():
    """The logic goes without the second channel."""
    with without_guard():
        yield


@pytest.fixture
def no_display(monkeypatch):
    if sys.platform in ("win32", "darwin"):
        pytest.skip("this system always has a display")
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
