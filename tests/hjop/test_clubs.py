"""Real layouts, which have no licence to be kept here: each is a folder in $LZAB_HJOP_LAYOUTS."""

import os
from pathlib import Path

import pytest

from lzab.formats.files import read_text
from lzab.hjop.importer import import_layout
from lzab.hjop.ini import MAX_FILE_BYTES
from lzab.model.routes import RouteKind
from tests.hjop.on_mtb import Railway
from tests.hjop.running import derived_share, run
from tests.hjop.thinning import judged, thinned

ROOT = Path(os.environ.get("LZAB_HJOP_LAYOUTS", Path(__file__).parents[3] / "shared" / "hjop"))
FOLDERS = sorted(path for path in ROOT.glob("*") if path.is_dir())
ABSENT = pytest.param(None, marks=pytest.mark.skip(reason="no real layouts are at hand"))


@pytest.fixture(scope="module", params=FOLDERS or [ABSENT], ids=lambda path: path and path.name)
def imported(request):
    return import_layout(request.param)


def test_every_route_is_carried_over(imported):
    assert len(imported.area.table) == imported.route_count
    assert len(imported.area.compounds) == imported.compound_count


@pytest.mark.long
def test_every_route_runs_under_the_monitor(imported):
    for route in imported.area.table:
        run(imported.area, route)


@pytest.mark.long
def test_compound_routes_run_under_the_monitor(imported):
    """Every eighth, since their parts have all been run. LZAB_HJOP_ALL=1 runs them all."""
    area = imported.area
    for compound in area.compounds[:: 1 if os.environ.get("LZAB_HJOP_ALL") else 8]:
        run(area, *(area.routes[name] for name in compound.routes))


def test_the_train_routes_follow_from_the_layout(imported):
    assert derived_share(imported.area, RouteKind.TRAIN) >= 0.95


@pytest.mark.long
def test_random_entries_may_be_missing(imported, tmp_path):
    folder = Path(imported.draft.source)
    files = (path for path in folder.rglob("*") if path.suffix in (".ini", ".spnl", ".opnl"))
    texts = {path.relative_to(folder).as_posix(): read_text(path, MAX_FILE_BYTES) for path in files}
    assert any([judged(imported, thinned(texts, seed), tmp_path) for seed in range(8)])  # noqa: C419


@pytest.mark.long
@pytest.mark.skipif(not (ROOT / "hz").is_dir(), reason="the real layout hz is not at hand")
def test_hz_runs_a_route_through_the_mtb_driver_on_its_own_addresses(lzab, tmp_path):
    Railway(lzab, ROOT / "hz", tmp_path).drive("Da L > Da 3K", thrown="Da 3", code=6)
