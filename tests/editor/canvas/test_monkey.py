"""Seeded random use of the plan, by mouse and keyboard."""

import random

import pytest
from PySide6.QtWidgets import QApplication

from lzab.editor.canvas.palette import tool_texts
from lzab.editor.canvas.scene import Scene
from lzab.editor.files import dialogs
from tests.editor.canvas.draughtsman import PLAIN, SHIFT

KEYS = (
    *("Ctrl+Z", "Ctrl+Z", "Ctrl+Y", "Ctrl+C", "Ctrl+X", "Ctrl+V", "Ctrl+D", "Del", "Esc"),
    *("R", "M", "Shift+M", "F", "Return", "Space", "Right", "Ctrl+Down", "Shift+Left"),
)


def act(user, dice):
    def spot():
        return dice.uniform(1, 70), dice.choice((5, 9, 9, 13)) + dice.uniform(-0.4, 0.4)

    match dice.randrange(6):
        case 0 | 1:
            user.keys(dice.choice("TTV"))
            user.drag(*(spot() for _ in range(dice.randint(2, 3))))
        case 2 | 3:
            user.keys(dice.choice([t.key for name, t in tool_texts().items() if name != "TEXT"]))
            user.click(spot(), keys=dice.choice((PLAIN, PLAIN, SHIFT)))
        case 4:
            user.keys("V")
            user.click(spot())
            user.keys(dice.choice(KEYS))
        case _:
            user.keys(dice.choice(KEYS))
            user.hover(spot())


def drawn(scene):
    extent = scene.extent()
    parts = scene.within([extent] if extent else [])
    return {(p.figure.shape, rounded(p.figure.path), p.figure.text, p.appearance) for p in parts}


def rounded(path):
    return tuple((round(x, 3), round(y, 3)) for x, y in path)


@pytest.mark.parametrize(
    ("seed", "area"), [(1, None), (2, "demo"), pytest.param(3, "club", marks=pytest.mark.long)]
)
def test_nothing_is_lost_and_nothing_stale_is_shown(user, seed, area, qtbot, tmp_path, monkeypatch):
    dice, files, history = random.Random(seed), user.window.files, user.editing.history
    QApplication.clipboard().clear()
    if area:
        files.open_area(area)
    texts = {0: user.text}
    for _ in range(80):
        act(user, dice)
        texts[history.index()] = user.text
    user.keys("Esc", "Esc")
    assert drawn(user.canvas.scene) == drawn(Scene(user.editing.document))
    qtbot.waitUntil(lambda: user.window.checker.is_current, timeout=60_000)
    patched = user.picture()
    user.viewport.update()
    assert user.picture() == patched

    last, steps = user.text, history.index()
    assert len({history.text(step) for step in range(steps)}) > 3
    for key, indexes in (("Ctrl+Z", range(steps)[::-1]), ("Ctrl+Y", range(1, steps + 1))):
        for index in indexes:
            user.keys(key)
            assert user.text == texts[index]

    monkeypatch.setattr(dialogs, "file_to_save", lambda *_: tmp_path / "mine.xml")
    user.push("save")
    assert not files.is_modified
    files.open_area(str(tmp_path / "mine.xml"))
    assert (user.text, history.count()) == (last, 0)
