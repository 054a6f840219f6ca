"""An entry signal in the middle of a line fails the check, but its area loads and is shown."""

from lzab.desk.commands.menu_items import element_menu_items
from lzab.desk.relief.figures import FigureRole, Figures, Target
from lzab.sim.simulation import Simulation
from tests.areas.shapes import loaded


def test_it_has_a_symbol_and_a_menu_but_no_consent_arrow(tmp_path):
    area = loaded(tmp_path, "T1 T2 T3", "T1 T2 T3 L> <S1 1K", "2: T2 LA> 2K")
    homes = Figures(area).homes
    assert Target("LA") in homes
    assert [target.name for target in homes if target.role is FigureRole.CONSENT] == ["L"]
    assert element_menu_items(
        area, Simulation(area).snapshot(), Target("LA"), False, lambda _: True
    )
