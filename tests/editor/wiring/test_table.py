import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QLineEdit

from lzab.editor.editing import Item
from lzab.editor.wiring.table import WireColumn as Column
from tests.editor.wiring.wirer import TERMINUS, area_of, changed_lines, proposed

WIRED = TERMINUS.replace('version="1"', 'version="2"').replace(
    "</area>",
    """  <module address='1' board="waveshare-relay-d"> <!-- under the station -->
    <input element='W'   bit='0' means="occupied"/> <!-- blue wire -->
    <input bit="1" element="V1" means="occupied"/>
    <output bit="3" element="1" means="plus" pulse-ms="200"/>
  </module>
  <module address="2">
    <output bit="0" element="L" means="red"/>
  </module>
</area>""",
)
W = "<input element='W'   bit='0' means=\"occupied\"/> <!-- blue wire -->"


@pytest.mark.parametrize(
    ("row", "column", "typed", "lines"),
    [
        ("W input occupied", Column.TERMINAL, "7", ["-" + W, "+" + W.replace("'0'", '"7"')]),
        ("W input occupied", Column.MEANS, "free", ["-" + W, "+" + W.replace("occupied", "free")]),
        (
            "L output red",
            Column.MODULE,
            "not wired",
            ['-<output bit="0" element="L" means="red"/>'],
        ),
        (
            "1K input occupied",
            Column.MODULE,
            "main:1",
            ['+<input bit="2" element="1K" means="occupied"/>'],
        ),
        (
            "1K input occupied",
            Column.TERMINAL,
            "r192.3",
            ['+<input register="192" bit="3" element="1K" means="occupied"/>'],
        ),
        (
            "1 output minus",
            Column.TERMINAL,
            "4",
            ['+<output bit="4" element="1" means="minus" pulse-ms="200"/>'],
        ),
    ],
)
def test_an_edit_changes_only_its_own_line_and_is_undone(wirer, row, column, typed, lines):
    user = wirer(WIRED)
    user.enter(row, column, typed)
    assert changed_lines(WIRED, user.text) == lines
    assert user.editing.history.count() == 1
    user.editing.history.undo()
    assert user.text == WIRED


@pytest.mark.parametrize(
    ("row", "column", "typed", "cause"),
    [
        ("W input occupied", Column.TERMINAL, "8", "Inputs: 8"),
        ("W input occupied", Column.TERMINAL, "LS1", "Inputs: 8"),
        ("L output red", Column.TERMINAL, "r1.16", "Give a bit as 3"),
        ("L output red", Column.TERMINAL, "9" * 12, "Give a bit as 3"),
        ("L output red", Column.TERMINAL, "<b>", "Give a bit as 3"),
        ("1 output plus", Column.PULSE_OR_CODES, "5", "20 to 10000"),
    ],
)
def test_a_wrong_value_is_refused(wirer, row, column, typed, cause):
    user = wirer(WIRED)
    user.enter(row, column, typed)
    assert user.text == WIRED
    assert cause in user.said[-1]


def test_a_click_inverts_all_but_a_pulse(wirer):
    user = wirer(WIRED)
    user.click("L output red", Column.INVERTED)
    assert 'means="red" inverted="true"' in user.text
    user.click("1 output plus", Column.INVERTED)
    assert (user.text.count("inverted"), "would burn" in user.said[-1]) == (1, True)


def test_what_is_unwired_or_doubly_wired_stands_out(wirer):
    user = wirer(WIRED.replace('element="V1"', 'element="gone"'))
    user.enter("S1 output red", Column.TERMINAL, "0")
    user.enter("2K input occupied", Column.MODULE, "main:1")
    user.enter("2K input occupied", Column.TERMINAL, "0")
    user.enter("L output green", Column.MODULE, "main:1")
    remarks = {
        "L output red": "S1 is on this terminal too",
        "S1 output red": "L is on this terminal too",
        "L output green": "wired twice",
        "W input occupied": "shares its input with 2K",
        "gone input occupied": "the drawing has no use for it",
        "1 output minus": "not wired",
        "1 output plus": "",
    }
    assert {row: user.cell(row, Column.STATE) for row in remarks} == remarks
    assert user.pane.summary.text() == "Not wired: 8  Faulty: 4  To check: 2"
    user.tick(user.pane.only_open)
    assert len(user.table.wires.rows) == 14
    user.type_into(user.pane.search, "main:2")
    assert [row.element for row in user.table.wires.rows] == ["L", "S1"]


def test_the_table_and_the_plan_share_their_selection(wirer):
    user = wirer(WIRED)
    user.click("2K input occupied")
    assert user.editing.selection == (Item("element", "2K"),)
    user.editing.select([Item("element", "1")])
    user.wait(lambda: [row.element for row in user.table.chosen_rows()] == ["1"] * 4)


def test_delete_unwires_and_does_not_erase_the_element(wirer, qtbot):
    user, erased = wirer(WIRED), []
    user.window.addAction(erase := QAction(user.window, shortcut="Del"))
    erase.triggered.connect(erased.append)
    user.click("V1 input occupied")
    qtbot.keyClick(user.table, Qt.Key.Key_Delete)
    assert (erased, user.cell("V1 input occupied", Column.STATE)) == ([], "not wired")


def test_an_edit_of_the_plan_does_no_work_in_the_table(wirer):
    user = wirer(WIRED)
    rows, document = user.table.wires.rows, user.editing.document
    user.editing.edit("", lambda d: d.edited({d.root.children[2]: d.root.children[2].set(level=0)}))
    user.pane.refresh()
    assert user.table.wires.rows is rows
    track = document.elements["1K"]
    user.editing.edit("", lambda d: d.edited({track: track.set(detected=False)}))
    assert user.table.wires.rows is rows
    user.wait(lambda: "1K" not in [row.element for row in user.table.wires.rows])


def test_a_further_lamp_and_a_code(wirer):
    user = wirer(WIRED)
    user.click("L output red")
    user.press(user.pane.further)
    assert user.cell("L output green", Column.TERMINAL) == "1"
    user.enter("S1 output red", Column.TERMINAL, "r5")
    user.enter("S1 output red", Column.MEANS, "aspect")
    user.enter("S1 output aspect", Column.PULSE_OR_CODES, "stop=0 purple=1")
    assert "each aspect its code" in user.said[-1]
    user.enter("S1 output aspect", Column.PULSE_OR_CODES, "stop=0 40-clear=4")
    assert 'register="5" element="S1" means="aspect" codes="stop=0 40-clear=4"' in user.text


def test_modules_are_added_changed_and_removed(wirer, qtbot):
    user = wirer(WIRED)
    dialog = user.open(user.pane.add_module)
    user.type_into(dialog.address, "2")
    user.press(dialog.ok)
    assert dialog.message.text() == "There is a module main:2 already"
    user.type_into(dialog.bus, "yard")
    user.press(dialog.ok)
    assert changed_lines(WIRED, user.text) == ['+<module address="2" bus="yard"/>']
    user.editing.history.undo()
    qtbot.mouseClick(
        user.pane.modules.viewport(),
        Qt.MouseButton.LeftButton,
        pos=user.pane.modules.visualRect(user.pane.modules.model().index(0, 0)).center(),
    )
    dialog = user.open(user.pane.change_module)
    user.choose(dialog.board, "Eletechsup N4")
    user.press(dialog.ok)
    assert "outputs: 0" in dialog.message.text()
    user.choose(dialog.board, "Waveshare Modbus RTU Relay (D)")
    user.type_into(dialog.watchdog, "2000")
    user.press(dialog.ok)
    assert user.text == WIRED.replace('relay-d"', 'relay-d" watchdog-ms="2000"')
    user.press(user.pane.remove_module)
    assert ("waveshare" in user.text, "blue wire" in user.text) == (False, True)


def test_a_register_of_our_own_board_stands_for_all_the_bits(wirer, qtbot):
    whole = proposed(TERMINUS, "own")
    user = wirer(whole.text)
    module, register = (user.cell("1 input", c) for c in (Column.MODULE, Column.TERMINAL))
    user.enter("1 input", Column.TERMINAL, "")
    user.enter("1 input minus", Column.MODULE, module)
    assert user.cell("1 input", Column.TERMINAL) == register
    assert area_of(user.editing.document).sha256 == area_of(whole).sha256


def test_the_csv_of_a_half_wired_area(wirer, qtbot):
    user = wirer(WIRED.replace("V1", "=V1").replace('element="L"', 'element="gone"'))
    dialog = user.open(user.pane.export)
    qtbot.keyClick(dialog.findChild(QLineEdit, "fileNameEdit"), Qt.Key.Key_Return)
    user.wait(lambda: user.said)
    lines = user.path.with_name("area-wiring.csv").read_text("utf-8-sig").splitlines()
    assert lines[1] == "main;1;waveshare-relay-d;input;bit 0;W;section;;occupied;;"
    assert "bit 1;'=V1;" in lines[2]
    assert "not wired;;;input;;1K;;;occupied;;" in lines


def test_the_gaps_of_the_chosen_module_are_closed(wirer):
    user = wirer(
        TERMINUS.replace(
            "</area>",
            """<module address="1">
              <input register="7" element="W"/><input register="01" element="1K"/>
              <input register="3" element="2K"/><output register="2" element="L"/>
            </module><module address="2"><input register="5" element="V1"/></module></area>""",
        )
    )
    rows = ["W input", "1K input", "2K input", "L output", "V1 input"]
    user.press(user.pane.close_gaps)
    assert user.said[-1].endswith("main:1, main:2")
    user.click("W input")
    user.press(user.pane.close_gaps)
    assert [user.cell(row, Column.TERMINAL) for row in rows] == ["r3", "r1", "r2", "r1", "r5"]
    assert "Set the role again" in user.said[-1]
    user.press(user.pane.close_gaps)
    assert user.cell("V1 input", Column.TERMINAL) == "r1"
    assert not user.pane.close_gaps.isVisible()
