"""One short run of each driver with the real logic, on threads and real sockets or terminals."""

from contextlib import closing

from lzab.runtime.startup import running
from tests.field.live import eventually
from tests.runtime.live_rig import LiveRig, give


def test_a_signal_clears_drops_for_a_train_and_is_put_to_stop_at_the_end(kind):
    area = kind.area()
    with closing(LiveRig(area, devices=kind.settings(area, port=""))) as rig:
        rig.start()
        with running(area, rig.settings, rig.clock, rig.open_port) as core:
            for line in ("route L 1K", "consent S out", "route L1 ST"):
                eventually(lambda line=line: give(core, line).result().accepted)
            eventually(lambda: rig.shows("L") == "clear")
            rig.do("occupy 1aK")
            eventually(lambda: rig.shows("L") == "stop")
            assert rig.shows("L1") != "stop"
        assert (rig.shows("L1"), core.unconfirmed, core.failure) == ("stop", (), None)
