import pytest

from lzab.hjop.importer import import_layout
from tests.hjop.invented import invented


@pytest.mark.parametrize("panels", [("upper", "lower"), ("upper",), ("lower",), ()], ids=str)
def test_a_scissors_is_the_only_diamond_whether_it_is_drawn_or_inferred(panels, tmp_path):
    area = import_layout(invented(panels=panels).save(tmp_path)).area
    sides = [[[port.piece for port in side] for side in diamond] for diamond in area.diamonds]
    assert sides == [[["Hr 2", "Hr 5"], ["Hr 3", "Hr 4"]]]
