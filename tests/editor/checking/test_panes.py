import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import pytest
from PySide6.QtCore import QProcess, Qt
from PySide6.QtWidgets import QFileDialog, QToolButton

from lzab.editor.checking import checker as checker_module
from lzab.editor.checking.checker import WORKER, Checker
from lzab.editor.checking.findings_pane import FindingsPane
from lzab.editor.checking.route_form import RouteForm
from lzab.editor.checking.routes_pane import RoutesPane
from lzab.editor.document.node import node
from lzab.editor.editing import Editing, Item
from lzab.editor.highlights import Highlights
from lzab.model.elements import Position
from tests.editor.checking.drawings import AMENDED, PLAIN, changed, document_of, drawn, erased

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture(scope="module")
def shared(qapp):
    editing = Editing(document_of(PLAIN))
    checker = Checker(editing, Highlights())
    yield editing, checker
    checker.close()


@pytest.fixture
def ui(qtbot, shared):
    editing, checker = shared
    editing.history.clear()
    editing.select(())
    panes = FindingsPane(editing, checker), RoutesPane(editing, checker)
    for pane in panes:
        qtbot.addWidget(pane)
        pane.resize(1100, 500)
        pane.show()

    def settle():
        qtbot.waitUntil(lambda: checker.is_current, timeout=60_000)

    def show(text):
        editing.show(document_of(text))
        settle()

    def click(table, text):
        place = next(n for n, row in enumerate(table.rows) if text in row.cells)
        spot = table.visualRect(table.model().index(place, 0)).center()
        qtbot.mouseClick(table.viewport(), LEFT, pos=spot)

    def pick(menu, text):
        menu.popup(menu.parentWidget().pos())
        action = next(action for action in menu.actions() if text in action.text())
        menu.setActiveAction(action)
        qtbot.keyClick(menu, Qt.Key.Key_Return)

    show(PLAIN)
    return SimpleNamespace(
        **{"editing": editing, "checker": checker, "findings": panes[0], "routes": panes[1]},
        **{"settle": settle, "show": show, "click": click, "pick": pick},
        lights=checker.highlights,
    )


def origins(ui):
    return {row.cells[0]: row.cells[1] for row in ui.routes.table.rows if row.cells[1] != "derived"}


def test_a_finding_is_marked_and_a_click_goes_to_it(ui, qtbot):
    assert ui.findings.status.text() == "No findings: the area passes the check"
    ui.show(erased(drawn("chain:2"), "S2.L"))
    assert [flag.item for flag in ui.lights.flags] == [Item("element", "T1")]
    assert "Incomplete and unchecked" in ui.routes.status.text()
    with qtbot.waitSignal(ui.editing.wanted):
        ui.click(ui.findings.table, "line T1")
    assert ui.editing.selection == (Item("element", "T1"),)


def test_a_finding_about_a_route_lights_it(ui):
    ui.routes.hide()
    ui.show(changed(AMENDED, 'speed="40" over', 'speed="100" over'))
    ui.click(ui.findings.table, "L > 1K #2")
    assert ui.lights.route.sections == ("V1", "B", "V2", "V3", "1K")


def test_an_old_result_is_faded_and_cannot_be_edited(ui, qtbot, monkeypatch):
    ui.show(AMENDED)
    ui.click(ui.routes.table, "L > 1K")
    assert ui.lights.flags
    with monkeypatch.context() as patch:
        patch.setattr(ui.checker, "_show", lambda _: None)
        ui.editing.show(document_of(PLAIN))
        assert {ui.findings.status.text(), ui.routes.status.text()} == {"Checking…"}
        assert not ui.routes.remove.isEnabled()
        qtbot.waitUntil(lambda: ui.findings.veil.isVisible() and ui.routes.veil.isVisible())
        assert (ui.lights.flags, ui.lights.route) == ((), None)
    ui.show(PLAIN)
    assert ui.routes.remove.isEnabled()
    assert ui.lights.route
    assert not ui.routes.veil.isVisible()


def test_only_the_newest_document_is_reported(ui, qtbot):
    large, seen = drawn("chain:30"), []
    ui.checker.checked.connect(note := lambda: seen.append(len(ui.checker.report.routes)))
    ui.editing.show(document_of(large))
    ui.checker._send()
    ui.checker.process.waitForBytesWritten()
    ui.show(drawn("chain:1"))
    ui.checker.checked.disconnect(note)
    assert seen == [8]


def test_a_process_that_dies_is_replaced(ui):
    ui.editing.show(document_of(AMENDED))
    ui.checker.process.kill()
    ui.checker.process.waitForFinished()
    ui.settle()
    assert origins(ui)["S > 2K"] == "overridden"


@pytest.mark.parametrize(
    ("program", "patience_ms", "said"),
    [
        ("raise SystemExit('broken')", 60_000, "broken"),
        ("input()\nwhile 1: input()", 50, "too long"),
    ],
)
def test_a_check_that_fails_never_looks_like_a_pass(program, patience_ms, said, qtbot, monkeypatch):
    monkeypatch.setattr(checker_module, "WORKER", ("-c", program))
    monkeypatch.setattr(checker_module, "PATIENCE_MS", patience_ms)
    editing = Editing(document_of(PLAIN))
    checker = Checker(editing, Highlights())
    qtbot.addWidget(pane := FindingsPane(editing, checker))
    pane.show()
    qtbot.waitUntil(lambda: checker.is_current, timeout=60_000)
    assert "has failed" in pane.status.text()
    assert said in pane.table.rows[0].cells[2]
    assert all(
        p.state() is QProcess.ProcessState.NotRunning for p in checker.findChildren(QProcess)
    )


def test_the_process_ends_when_the_editor_is_gone():
    assert subprocess.run([sys.executable, *WORKER], input=b"", timeout=60).returncode == 0


def test_the_table_follows_the_filter_and_the_selection(ui, qtbot):
    def names():
        return [row.cells[0] for row in ui.routes.table.rows]

    qtbot.keyClicks(ui.routes.filter, "s2 v1")
    assert names() == ["S2 > W", "S2 > W #2"]
    ui.editing.select([Item("element", "B")])
    qtbot.waitUntil(lambda: names() == ["S2 > W #2"])
    qtbot.keyClick(ui.routes.follows, Qt.Key.Key_Space)
    assert len(names()) == 2


def test_a_selection_that_no_route_uses_leaves_the_table_whole(ui):
    count = len(ui.routes.table.rows)
    ui.editing.edit(
        "",
        lambda d: d.edited(
            {d.root: replace(d.root, children=(*d.root.children, node("key", name="EZ")))}
        ),
    )
    ui.editing.select([Item("element", "EZ")])
    assert "No route uses the selection" in ui.routes.show_report()
    assert len(ui.routes.table.rows) == count > 0


def test_a_row_is_overridden_in_the_form_and_lit(ui, qtbot):
    ui.click(ui.routes.table, "L > 1K #2")
    qtbot.mouseClick(ui.routes.edit, LEFT)
    form = ui.routes.findChild(RouteForm)
    qtbot.keyClick(form.fields["speed"], Qt.Key.Key_Up)
    qtbot.keyClicks(form.fields["overlap-sections"], "V44")
    qtbot.mouseClick(form.ok, LEFT)
    assert "V44" in form.refusal.text()
    qtbot.keyClick(form.fields["overlap-sections"], Qt.Key.Key_Backspace)
    for name, entry in (
        ("overlap-points", "4-"),
        ("overlap-points", "4+"),
        ("conflicts", "S > 2K"),
    ):
        ui.pick(form.findChild(QToolButton, name).menu(), entry)
    qtbot.mouseClick(form.ok, LEFT)
    ui.settle()
    values = 'speed="40" overlap-sections="V4" overlap-points="4+" conflicts="S 2K"/>'
    assert values in ui.editing.document.text
    assert origins(ui) == {"L > 1K #2": "overridden"}
    lit = ui.lights.route
    assert (lit.signals, lit.overlap_points) == (("L", "L1"), {"4": Position.PLUS})
    ui.routes.hide()
    assert ui.lights.route is None
    ui.editing.history.undo()
    assert ui.editing.document.text == PLAIN


def test_a_row_is_removed_and_restored(ui, qtbot):
    ui.click(ui.routes.table, "L1 > E")
    for pressed, expected in ((ui.routes.remove, {"L1 > E": "removed"}), (ui.routes.restore, {})):
        qtbot.mouseClick(pressed, LEFT)
        ui.settle()
        assert origins(ui) == expected


def test_a_compound_is_added_and_the_table_declared_and_derived_again(ui):
    ui.click(ui.routes.table, "L > 2K #2")
    ui.pick(ui.routes.add.menu(), "L2 > E")
    ui.pick(ui.routes.whole.menu(), "Declare")
    ui.settle()
    assert set(origins(ui).values()) == {"declared", "compound"}
    ui.pick(ui.routes.whole.menu(), "Derive")
    ui.settle()
    assert origins(ui) == {"L > 2K #2, L2 > E": "compound"}


@pytest.mark.parametrize("suffix", ["html", "csv"])
def test_the_table_is_saved_as_lzab_table_saves_it(suffix, ui, lzab, tmp_path):
    (area := tmp_path / "area.xml").write_text(PLAIN)
    ui.pick(ui.routes.whole.menu(), suffix.upper())
    dialog = ui.routes.findChild(QFileDialog)
    dialog.fileSelected.emit(str(area))
    dialog.fileSelected.emit(str(own := tmp_path / f"own.{suffix}"))
    dialog.close()
    lzab("table", area, f"--{suffix}", other := tmp_path / f"other.{suffix}")
    assert (own.read_bytes(), area.read_text()) == (other.read_bytes(), PLAIN)
