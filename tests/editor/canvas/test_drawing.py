"""The plan, worked by mouse and by keyboard."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from lzab.editor.canvas import parts
from lzab.editor.canvas.palette import tool_texts
from lzab.editor.drawing.placing import Tool
from lzab.editor.editing import Item
from tests.editor.canvas.draughtsman import RIGHT, SHIFT

MIDDLE = Qt.MouseButton.MiddleButton


@pytest.fixture
def loop(user):
    user.drag((2, 9), (74, 9))
    user.drag((20, 9), (38, 13), (58, 9))
    user.keys("V")
    return user


def marked(user, colour):
    found = user.canvas.scene.within([user.canvas.scene.extent()])
    return [part for part in found if part.appearance.colour == colour and not part.items]


def test_the_tutorial_passes_the_check_in_under_40_actions(user, lzab, tmp_path, monkeypatch):
    path = tmp_path / "mine.xml"
    monkeypatch.setattr("lzab.editor.files.dialogs.file_to_save", lambda *_: path)
    user.draw_loop_and_siding()
    user.push("save")
    assert list(user.editing.document.stations) == ["Lhota"]
    assert (len(user.names("point")), len(user.names("derailer"))) == (3, 1)
    assert lzab("check", path).code == 0
    assert lzab("table", path).out.count("train ") == 8
    assert user.actions < 40


def test_the_keyboard_alone_draws_what_the_mouse_does(loop):
    loop.keys("F")
    by_mouse = loop.text
    loop.keys(*["Ctrl+Z"] * 3)
    loop.hover((2, 9))
    loop.keys("T", "Return", *["Ctrl+Right"] * 18, "Return")
    loop.keys(*["Ctrl+Left"] * 13, "Left", "Left", "Space", "Ctrl+Down", *["Ctrl+Right"] * 9)
    loop.keys("Right", "Right", "Ctrl+Up", "Space", "F")
    assert loop.text == by_mouse


def test_a_drag_shows_its_point_beforehand_and_escape_leaves_nothing(user):
    user.drag((2, 9), (74, 9))
    before = user.text
    user.press((20, 9))
    user.hover((40, 13))
    assert {"POINT", "TRACK"} <= {ghost.figure.shape.name for ghost in user.canvas.ghosts}
    assert "Esc gives up" in user.window.status.hint.text()
    user.keys("Esc")
    user.release((40, 13))
    assert user.text == before
    assert not user.canvas.ghosts


def test_a_shaky_hand_still_draws_a_level_track(user):
    user.drag((2.2, 8.3), (30, 12), (60, 10.4))
    (stroke,) = user.view.relief.strokes
    assert {y for _, y in stroke.path} == {9}


def test_every_kind_of_element_has_a_tool_with_its_own_key():
    texts = tool_texts()
    assert {tool.name for tool in Tool} <= texts.keys()
    assert len({text.key for text in texts.values()}) == len(texts)


def test_a_ghost_turns_and_is_placed_as_shown(loop):
    def facing():
        return next(g.figure.facing for g in loop.canvas.ghosts if "SIGNAL" in g.figure.shape.name)

    loop.push("SHUNT")
    loop.hover((10, 9))
    first = facing()
    loop.keys("R")
    assert facing() == -first
    loop.click((10, 9))
    (item,) = (item for item in loop.editing.selection if item.name in loop.names("signal"))
    assert loop.view.marks_of(item)[0].facing == -first


def test_a_tool_says_why_it_cannot_be_used_there(loop):
    before = loop.text
    loop.push("DERAILER")
    loop.hover((30, 2))
    why = loop.window.status.message.text()
    loop.click((30, 2))
    assert why
    assert (loop.text, loop.window.status.message.text()) == (before, why)


def test_selecting_by_click_shift_and_box(loop):
    loop.click((20, 9))
    loop.click((58, 9), keys=SHIFT)
    assert [item.name for item in loop.editing.selection] == loop.names("point")
    loop.click((20, 9), keys=SHIFT)
    assert len(loop.editing.selection) == 1
    loop.drag((0, 3), (77, 16))
    assert set(loop.editing.selection) == set(loop.view.all_items())
    loop.click((0, 3))
    assert loop.editing.selection == ()


def test_a_drag_moves_the_selection_and_so_do_the_keys(loop):
    left, top, *_ = loop.view.box_of(loop.view.all_items())
    loop.keys("Ctrl+A")
    loop.drag((10, 9), (11, 10), (13, 11))
    loop.keys("Shift+Down")
    assert loop.view.box_of(loop.view.all_items())[:2] == (left + 3, top + 3)


@pytest.mark.parametrize("x", [66, 77])
def test_an_open_end_is_dragged(loop, x):
    loop.drag((74, 9), (x, 9))
    assert sorted(loop.view.open_ends().values()) == [(2, 9), (x, 9)]


def test_a_split_shows_a_border_and_a_join_takes_it_away(loop):
    borders = len(marked(loop, parts.BORDER))
    loop.keys("S")
    loop.click((38, 13))
    assert len(marked(loop, parts.BORDER)) > borders
    loop.keys("J")
    loop.click((38, 13))
    assert len(marked(loop, parts.BORDER)) == borders


def test_a_diamond_is_marked_until_it_is_a_bridge(user):
    user.drag((2, 9), (74, 9))
    ends = len(marked(user, parts.DIAMOND))
    user.drag((30, 5), (38, 13))
    assert len(marked(user, parts.DIAMOND)) == 2 * ends + 1
    user.keys("G")
    user.click((34, 9))
    assert "<bridge" in user.text
    assert len(marked(user, parts.DIAMOND)) == 2 * ends


def test_the_eraser_takes_a_thing_or_a_box(loop):
    loop.keys("E")
    loop.click((38, 13))
    assert not loop.view.item_at((38, 13))
    loop.drag((0, 1), (77, 16))
    assert loop.canvas.scene.is_empty


def test_a_text_stays_plain(user):
    user.keys("X")
    user.click((20, 9))
    QApplication.processEvents()
    user.type("<b>&x")
    user.keys("Return")
    assert [mark.text for mark in user.view.relief.marks] == ["<b>&x"]


def test_cut_paste_and_mirror(loop):
    loop.keys("T")
    loop.drag((28, 9), (46, 5))
    loop.keys("Ctrl+A", "Ctrl+X")
    assert loop.canvas.scene.is_empty
    loop.keys("Ctrl+V")
    loop.click((2, 9))
    assert (len(loop.names("point")), loop.canvas.tool) == (3, "SELECT")
    loop.keys("M")
    assert (30, 5) in loop.view.open_ends().values()


def test_pasting_other_text_is_refused(loop):
    QApplication.clipboard().setText("<html>")
    loop.keys("Ctrl+V")
    assert loop.canvas.tool == "SELECT"
    assert loop.window.status.message.text()


def test_a_template_on_an_empty_page_needs_no_click(user, lzab, tmp_path):
    user.window.bars.actions["template-loop-with-siding"].trigger()
    (path := tmp_path / "mine.xml").write_text(user.text, "utf-8")
    assert lzab("check", path).code == 0
    user.window.bars.actions["template-terminus"].trigger()
    user.click((2, 21))
    assert len(user.editing.document.stations) == 2


def test_the_context_menu_acts_where_it_was_opened(loop):
    sections = len(loop.names("track", "throat"))
    loop.click((38, 13), RIGHT)
    loop.choose("Split the section here")
    assert len(loop.names("track", "throat")) == sections + 1


@pytest.mark.parametrize("button", [RIGHT, MIDDLE], ids=["right", "middle"])
def test_panning_opens_no_menu(loop, button):
    goal = loop.canvas.position_of((34, 5))
    loop.drag((30, 3), (34, 5), button=button)
    assert (loop.canvas.position_of((30, 3)) - goal).manhattanLength() <= 2
    assert QApplication.activePopupWidget() is None


def test_drawing_beyond_the_top_left_does_not_jump(user):
    user.drag((10, 9), (40, 9))
    user.canvas.bring((10, 9), user.viewport.rect().center())
    place = user.canvas.position_of((40, 9))
    user.drag((10, 9), (-8, 9))
    right = max(user.view.open_ends().values())
    assert right[0] > 40
    assert (user.canvas.position_of(right) - place).manhattanLength() <= 2


def test_find_by_name_selects_and_reveals(loop):
    loop.keys(*["Ctrl++"] * 8, "Ctrl+F")
    loop.type("a.2")
    loop.keys("Return")
    assert loop.editing.selection == (Item("element", "A.2"),)
    assert loop.viewport.rect().contains(loop.canvas.position_of((58, 9)))
    assert loop.canvas.hasFocus()
