import pytest

from lzab.commissioning import bus_access
from tests.commissioning.bench import Bench, install
from tests.commissioning.stand_in_bench import StandInBench, demo_for


@pytest.fixture(autouse=True)
def _listen_briefly(monkeypatch):
    monkeypatch.setattr(bus_access, "QUIET_MS", 10)


@pytest.fixture(params=["silent adapter", "echoing adapter"])
def bench(request, monkeypatch):
    bench = install(monkeypatch, Bench())
    bench.echo = request.param == "echoing adapter"
    return bench


@pytest.fixture
def stand_in(monkeypatch, tmp_path):
    def make(protocol, draft=None):
        return StandInBench(monkeypatch, tmp_path, protocol, draft or demo_for(protocol))

    return make
