"""The window around the plan: its panes, its languages and its command."""

import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDockWidget, QMenu, QToolBar

from lzab.editor.canvas.lighting import FLANK, OVERLAP, WAY
from lzab.editor.editing import Item
from lzab.editor.highlights import Flag, LitRoute
from lzab.editor.window import EditorWindow
from lzab.model.elements import Position
from lzab.ui.i18n import Language
from tests.editor.canvas.draughtsman import RIGHT, Draughtsman


def lit_strokes(user, colour):
    ports = (part.figure.port for part, own in user.canvas.lit.items() if own == colour)
    return sorted(" ".join(port) for port in ports if port)


def test_a_route_lights_only_the_legs_that_it_runs_over(user):
    user.window.files.open_area("demo")
    minus, plus = {"1": Position.MINUS}, {"2": Position.PLUS}
    route = LitRoute(("L", "L2"), ("1aK", "2K"), minus, flank=plus)
    user.window.highlights.light(route)
    assert lit_strokes(user, WAY) == ["1 minus", "1 tip", "2K a"]
    assert lit_strokes(user, FLANK) == ["2 plus", "2 tip"]
    assert user.window.status.legend.isVisible()
    over = {"overlap_sections": ("1bK",), "overlap_points": {"2": Position.MINUS}}
    user.window.highlights.light(LitRoute(("L", "gone"), ("1aK", "2K"), minus, **over))
    assert lit_strokes(user, OVERLAP) == ["2 minus", "2 tip"]


def test_a_finding_is_marked_and_has_a_tip(user):
    user.window.files.open_area("demo")
    before = user.picture()
    user.window.highlights.flag([Flag(Item("element", "2K"), "<b>too short")])
    assert user.picture() != before
    assert user.canvas.tip_at((22, 9)) == "2K\n<b>too short"


def test_rows_become_a_drawing_with_a_word_and_undo_brings_them_back(user):
    user.window.files.open_area("demo")
    rows = user.text
    user.keys("S")
    user.hover((7, 5))
    assert user.text == rows
    user.click((7, 5))
    assert "<layout" in user.text
    assert "Undo" in user.window.status.message.text()
    user.keys("Ctrl+Z")
    assert user.text == rows


def test_a_change_of_language_keeps_the_work_and_the_keys(user):
    user.draw_loop_and_siding()
    text, window = user.text, user.window
    menus = len(window.menuBar().actions())
    window.bars.actions[Language.CZECH].trigger()
    QTest.qWait(20)
    assert "&Zobrazení" in [menu.title() for menu in window.findChildren(QMenu)]
    assert (len(window.menuBar().actions()), len(window.findChildren(QToolBar))) == (menus, 2)
    user.keys("Ctrl+Z", "E")
    assert (user.text != text, user.canvas.tool) == (True, "ERASE")
    user.keys("Ctrl+Y")
    assert user.text == text


@pytest.mark.parametrize("language", Language)
def test_it_fits_a_small_screen(user, language):
    user.window.speak(language)
    QTest.qWait(20)
    assert user.window.size().toTuple() == (1366, 768)
    assert user.window.minimumSizeHint().height() < 700


def test_keys_go_to_each_pane_and_back_and_the_others_are_hidden(user):
    user.keys("F11")
    for number, pane in enumerate(user.window.panes.values(), 1):
        user.keys(f"Ctrl+{number}")
        assert pane.isAncestorOf(QApplication.focusWidget())
        assert sum(each.isVisible() for each in user.window.panes.values()) == 2
        user.keys("Esc")
        assert user.canvas.hasFocus()


def test_letters_typed_in_a_pane_choose_no_tool(user):
    user.keys("Ctrl+F")
    user.type("exit")
    assert (user.canvas.tool, user.window.bars.search.text()) == ("TRACK", "exit")


@pytest.mark.long
def test_a_screenshot_needs_no_display(lzab, no_display, monkeypatch, tmp_path, qapp):
    monkeypatch.setenv("QT_QPA_PLATFORM", "")
    path = tmp_path / "editor.png"
    assert lzab("edit", "club", "--screenshot", path).code == 0
    assert QImage(str(path)).size().toTuple() == (1366, 768)


def test_without_a_display_or_an_area_it_says_so(lzab, no_display, monkeypatch, tmp_path, qapp):
    assert lzab("edit") == (2, "", "the editor cannot open: there is no display\n")
    monkeypatch.setattr("lzab.cli.edit.why_no_window", lambda: None)
    outcome = lzab("edit", tmp_path / "none.xml")
    assert (outcome.code, "none.xml" in outcome.err) == (2, True)


@pytest.mark.parametrize(("spot", "submenu"), [((20, 9), "Declare as"), ((20, 17), "Templates")])
def test_the_context_menu_opens_again_and_again(user, spot, submenu):
    user.drag((2, 9), (40, 9))
    for _ in range(3):
        user.click(spot, RIGHT)
        menu = QApplication.activePopupWidget()
        assert submenu in [action.text() for action in menu.actions()]
        menu.close()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def test_the_panes_keep_their_sizes_for_the_next_time(user):
    docks = user.window.findChildren(QDockWidget)
    user.window.resizeDocks(docks[:1], [333], Qt.Orientation.Vertical)
    user.window.resizeDocks(docks[1:], [444], Qt.Orientation.Horizontal)
    QApplication.processEvents()
    user.keys("F11")
    assert user.window.close()
    later = Draughtsman(EditorWindow()).window
    lower, side = later.findChildren(QDockWidget)
    found = lower.height(), side.width(), side.isVisible()
    later.end()
    assert found == (333, 444, True)


def test_news_of_what_is_under_way_goes_by_itself_and_a_refusal_stays(user):
    status = user.window.status
    for said, left in (("The simulator is starting…", ""), ("No room", "No room")):
        user.editing.said.emit(said)
        assert status.fading.isActive()
        status.fading.timeout.emit()
        assert status.message.text() == left


@pytest.mark.parametrize(("pane", "left"), [("findings", []), ("routes", ["A.1K"])])
def test_del_erases_the_selection_from_the_findings_but_not_from_the_routes(user, pane, left):
    user.drag((2, 9), (40, 9))
    user.find("A.1K")
    user.window.go_to_pane(pane)
    user.keys("Del")
    assert user.names("track") == left
