"""Whoever drives points behind the server's back first strikes out their stored positions."""

from contextlib import closing

import pytest

from lzab.areas.loading import load_area
from lzab.field.settings import BusProtocol, BusSettings
from lzab.model.elements import Position
from lzab.runtime.config.file import load_config
from lzab.runtime.startup import serving
from lzab.storage.errors import StorageError
from lzab.storage.point_positions import forget_point_positions
from lzab.storage.state_folder import claimed
from tests.field.live import eventually
from tests.runtime.live_rig import LiveRig, give

AREA = """
from lzab import IStation

class Terminus(IStation):
    name = "terminus"

    def declare(self, plan):
        plan.line("W")
        plan.station("Konec")
        plan.track("1K 2K")
        plan.point("1", "V1", feedback=False, travel_ms=100)
        plan.signal("L", "entry")
        plan.signal("S1 S2", "exit")
        plan.row("W L> 1 <S1 1K")
        plan.row("1 <S2 2K", level=1)
        plan.module(1, inputs="W V1 1K 2K", outputs="L S1 S2 1")
"""


@pytest.mark.long
def test_after_run_the_server_does_not_move_a_point_under_a_vehicle(lzab, tmp_path):
    (tmp_path / "area.py").write_text(AREA)
    (scenario := tmp_path / "t.scn").write_text("station area.py\nwait 0.1\n")
    device = BusSettings(name="main", port="", protocol=BusProtocol.TCP)
    with closing(LiveRig(load_area(str(tmp_path / "area.py")), devices=[device])) as rig:
        rig.start()
        (path := tmp_path / "config.xml").write_text(
            '<lzab version="2"><area name="area.py"/>'
            f'<bus name="main" protocol="tcp" port="{rig.settings[0].port}"/></lzab>'
        )
        config = load_config(path)

        def takes_minus():
            with claimed(config.state_dir), serving(config, rig.clock) as (core, _):
                wanted = "occupied" if rig.field.is_occupied("V1") else "free"
                eventually(lambda: core.snapshot().sections["V1"].occupancy.value == wanted)
                verdict = give(core, "point 1 minus").result()
                if verdict.accepted:
                    eventually(lambda: core.snapshot().points["1"].position is Position.MINUS)
            return str(verdict)

        assert takes_minus() == "accepted"
        rig.do("occupy V1")
        assert takes_minus() == "accepted"  # it only repeats the stored position
        rig.do("vacate V1")
        assert lzab("run", "--config", path, scenario)[0] == 0
        rig.do("occupy V1")
        assert "V1 is occupied" in takes_minus()
        assert rig.field.points["1"] is Position.PLUS
        rig.do("vacate V1")
        assert takes_minus() == "accepted"  # so the changed state has raised no doubt


def test_it_makes_no_folder_and_refuses_one_that_a_server_holds(tmp_path):
    forget_point_positions(folder := tmp_path / "state")
    assert not folder.exists()
    with claimed(folder):
        (folder / "state.sqlite").touch()
        with pytest.raises(StorageError, match="another lzab server"):
            forget_point_positions(folder)
