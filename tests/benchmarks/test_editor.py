"""The editor's benchmark at a tiny size. No time is judged."""

import pytest

from benchmarks import editor


@pytest.mark.long
def test_it_measures_every_edit(qapp):
    figures = list(editor.figures(stations=3, trials=2))
    assert [figure.value > 0 for figure in figures] == [True] * 8
