import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QCheckBox, QComboBox, QToolButton

from lzab.areas.file.reader import area_from_file_bytes
from lzab.editor.document.document import Document
from lzab.editor.document.parsing import parse
from lzab.editor.editing import Editing, Item
from lzab.editor.files.sources import open_source
from lzab.editor.geometry.rows import as_layout
from lzab.editor.properties.pane import PropertiesPane
from lzab.editor.templates import Template, template_text
from lzab.model.elements import SectionKind, SignalKind
from lzab.model.relief import MarkKind
from tests.editor.files.user import TERMINUS

LEFT, Key = Qt.MouseButton.LeftButton, Qt.Key
TWO_STATIONS = """<area version="2" name="two">
  <line name="W"><section name="W1"/><section name="W2"/><section name="W3"/></line>
  <crossing name="P" section="W2" left="W1" right="W3"/>
  <halt name="H"><platform section="W1" at-m="9"/></halt>
  <station name="Ash" prefix="A">
    <track name="A.1K"/> <track name="A.2K"/> <track name="A.3K"/> <throat name="A.V1"/>
    <point name="A.1" section="A.V1" coupled="A.2"/>
    <point name="A.2" section="A.V1" shares-output="true"/>
    <point name="A.3" section="A.V1"/>
    <signal name="A.S" kind="entry"/>
    <supply name="A.N" sections="A.1K"/>
  </station>
  <station name="Birch" prefix="B"><track name="B.1K"/><signal name="B.L" kind="entry"/></station>
  <row><![CDATA[A.1K A.3 A.2 A.1 <A.S W1 W2 W3 B.L> B.1K]]></row>
  <row level="1">A.2K A.3</row> <row level="2">A.3K A.2</row> <row level="3">A.V1 A.1</row>
</area>"""


class Hands:
    def __init__(self, qtbot, document):
        self.qtbot, self.editing = qtbot, Editing(document)
        self.pane = PropertiesPane(self.editing)
        qtbot.addWidget(self.pane)
        self.pane.resize(300, 900)
        with qtbot.waitActive(self.pane):
            self.pane.show()

    def select(self, *names, kind="element"):
        self.editing.select(Item(kind, name) for name in names)
        self.pane.refresh()

    def field(self, key, group=0):
        return next(each for each in self.pane.fields[group] if each.what.key == key)

    def type(self, key, text, group=0, then=Key.Key_Return):
        line = self.field(key, group).input
        line.setFocus()
        line.selectAll()
        self.qtbot.keyClick(line, Key.Key_Delete)
        self.qtbot.keyClicks(line, text)
        if then:
            self.qtbot.keyClick(line, then)

    def choose(self, key, text, group=0):
        box = self.field(key, group).input
        assert isinstance(box, QComboBox)
        box.showPopup()
        box.view().setCurrentIndex(box.model().index(box.findText(text), 0))
        self.qtbot.keyClick(box.view(), Key.Key_Return)

    def tick(self, key):
        box = self.field(key).input
        assert isinstance(box, QCheckBox)
        self.qtbot.keyClick(box, Key.Key_Space)

    def __getitem__(self, name):
        return self.editing.document.elements[name]

    @property
    def text(self):
        return self.editing.document.text

    @property
    def area(self):
        return area_from_file_bytes(self.editing.document.data, "edited")


@pytest.fixture
def hands(qtbot):
    return Hands(qtbot, Document(parse(TERMINUS)))


@pytest.fixture
def two(qtbot):
    return Hands(qtbot, Document(parse(TWO_STATIONS)))


def test_typing_is_one_step_and_a_default_is_left_out(hands):
    hands.select("1K")
    line = hands.field("length-m").input
    assert (line.text(), line.placeholderText()) == ("", "300")
    hands.type("length-m", "1 250 m")
    assert hands.text == TERMINUS.replace('"true"', '"true" length-m="1250"')
    assert hands.editing.history.count() == 1
    assert hands.field("length-m").label.font().bold()
    hands.type("length-m", "300", then=Key.Key_Tab)
    assert (hands.text, line.text()) == (TERMINUS, "")


@pytest.mark.parametrize("typed", ["0", "1000001", "2.5", "1.000", "long", "1e3", "9" * 50])
def test_a_bad_number_is_refused_with_its_limits(hands, typed):
    hands.select("E1")
    hands.type("length-m", typed)
    assert hands.pane.refusal.isVisible()
    assert hands.pane.refusal.text() == "Length: give a whole number, 1 to 1000000 m"
    assert (hands.text, hands.field("length-m").input.text()) == (TERMINUS, "800")


def test_times_are_typed_in_seconds(hands):
    hands.type("point-ms", "10", group=1)
    assert not hands.editing.history.count()
    hands.type("point-ms", "2,5", group=1)
    assert hands.area.timing.point_ms == 2500
    assert hands.editing.document.root["version"] == "1"
    hands.type("point-ms", "", group=1)
    assert hands.text == TERMINUS


def test_the_version_rises_by_itself_and_falls_only_if_it_can(hands):
    hands.type("line-speed-kmh", "60")
    assert (hands.area.line_speed_kmh, hands.field("version").input.currentText()) == (60, "2")
    hands.choose("version", "1")
    assert "needs version 2" in hands.pane.refusal.text()
    hands.type("line-speed-kmh", "")
    hands.choose("version", "1")
    assert hands.text == TERMINUS


def test_several_are_changed_at_once(hands):
    hands.select("1K", "2K", "S")
    assert "name" not in [field.what.key for field in hands.pane.fields[0]]
    assert hands.field("platform").input.checkState() is Qt.CheckState.PartiallyChecked
    hands.tick("platform")
    hands.choose("protection", "PZB")
    assert [(hands[n]["platform"], hands[n]["protection"]) for n in ("1K", "2K")] == [
        ("true", "pzb")
    ] * 2
    assert hands.editing.history.count() == 2


def test_a_new_name_is_used_everywhere_and_stays_selected(hands):
    hands.select("1")
    hands.pane.focus_name()
    hands.qtbot.keyClicks(hands.pane.focusWidget(), "7\r")
    assert hands.editing.selection == (Item("element", "7"),)
    assert "[1K L1> 7 <S E1]" in hands.text
    hands.type("name", "1K")
    assert "in use" in hands.pane.refusal.text()
    hands.type("name", "V7", group=1)
    assert hands.area.points["7"].section == "V7"


def test_what_is_typed_goes_to_the_element_that_it_was_typed_for(hands):
    hands.select("1K")
    hands.type("length-m", "77", then=None)
    hands.select("2K")
    assert (hands["1K"]["length-m"], hands["2K"]["length-m"]) == ("77", "")
    assert hands.editing.selection == (Item("element", "2K"),)
    hands.type("length-m", "88", then=Key.Key_Escape)
    hands.select("1K")
    assert not hands["2K"]["length-m"]


def test_undo_in_a_field_undoes_the_edit(hands, qtbot):
    undo = QAction(hands.pane, shortcut=QKeySequence.StandardKey.Undo)
    undo.triggered.connect(hands.editing.history.undo)
    hands.pane.addAction(undo)
    hands.select("1K")
    hands.type("length-m", "77")
    line = hands.field("length-m").input
    qtbot.keyClick(line, Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    assert hands.text == TERMINUS
    qtbot.waitUntil(lambda: line.text() == "")
    assert hands.field("length-m").input is line


def test_coupling_is_seen_and_changed_from_either_side(two):
    two.select("A.2")
    assert two.field("coupled").input.currentText() == "A.1"
    two.choose("coupled", "A.3")
    assert [dict(two[n].attributes).keys() - {"name", "section"} for n in ("A.1", "A.2")] == [
        set(),
        {"coupled"},
    ]
    two.select("A.3")
    two.choose("coupled", "\N{EM DASH}")
    assert "coupled" not in two.text


def test_a_travel_time_goes_with_the_lack_of_feedback(hands):
    hands.select("1")
    assert not hands.field("travel-ms").isEnabled()
    hands.tick("feedback")
    hands.type("travel-ms", "1.2")
    assert hands.area.points["1"].travel_ms == 1200
    hands.tick("feedback")
    assert hands.text == TERMINUS.replace('version="1"', 'version="2"')


def test_a_list_takes_known_names_with_or_without_the_prefix(two, qtbot):
    two.select("A.1K")
    two.type("sections", "1K V1 nowhere", group=1)
    assert "nowhere is not among" in two.pane.refusal.text()
    two.type("sections", "1K V1", group=1)
    menu = two.field("sections", 1).findChild(QToolButton).menu()
    menu.popup(two.pane.pos())
    entry = next(action for action in menu.actions() if action.text() == "W1")
    qtbot.mouseClick(menu, LEFT, pos=menu.actionGeometry(entry).center())
    assert two["A.N"]["sections"] == "A.1K A.V1 W1"
    remove = next(b for b in two.pane.findChildren(QToolButton) if b.text() == "Remove")
    qtbot.mouseClick(remove, LEFT)
    assert "supply" not in two.text


def test_a_line_is_reached_by_its_sections(two):
    two.select("W1")
    two.choose("preferred", "To the left", group=1)
    two.choose("one-way", "To the right", group=1)
    assert dict(two["W"].attributes) == {"name": "W", "one-way": "right"}


def test_an_element_moves_to_another_station_and_the_rows_stay(two):
    two.select("A.2K")
    two.choose(".station", "Birch")
    assert two["B.2K"] in two.editing.document.stations["Birch"].children
    assert two.editing.selection == (Item("element", "B.2K"),)
    assert "[B.2K A.3]" in two.text


def test_a_station_becomes_an_operating_point_and_back(two, hands):
    two.select("Birch", kind="station")
    two.choose(".kind", "D3 operating point")
    assert two["B.L"].tag == "trapezoid"
    two.choose(".kind", "Station")
    assert two.text == TWO_STATIONS
    hands.select("Konec", kind="station")
    hands.choose(".kind", "D3 operating point")
    assert "erase L1 first" in hands.pane.refusal.text()
    assert hands.field(".kind").input.currentText() == "Station"


def test_a_section_changes_its_kind(hands):
    hands.select("1K")
    hands.choose(".kind", "Throat section")
    assert '<throat name="1K"/>' in hands.text
    hands.choose(".kind", "Line section")
    assert hands[hands.editing.selection[0].name].tag == "section"
    hands.choose(".kind", "Station track")
    assert hands.area.sections[hands.editing.selection[0].name].kind is SectionKind.TRACK
    hands.select("1")
    hands.choose(".kind", "Line section", group=1)
    assert "no points" in hands.pane.refusal.text()


def test_a_block_signal_leaves_its_station_and_comes_back(two):
    two.select("B.L")
    two.choose("kind", "Block")
    assert two["L"] in two.editing.document.root.children
    two.choose("kind", "Entry")
    assert two["B.L"] in two.editing.document.stations["Birch"].children


def test_the_marks_of_a_layout_follow(qtbot):
    hands = Hands(qtbot, Document(parse(template_text(Template.LOOP))))

    def count(kind):
        return sum(mark.kind is kind for mark in hands.area.relief.marks)

    track = next(name for name, section in hands.area.sections.items() if section.platform)
    hands.select(track)
    hands.tick("platform")
    assert count(MarkKind.PLATFORM) == 1
    distant = next(n for n, s in hands.area.signals.items() if s.kind is SignalKind.DISTANT)
    hands.select(distant)
    assert hands.field("repeats").input.currentText() == hands[distant]["repeats"]


def test_a_halt_takes_its_platform_to_another_section(qtbot):
    hands = Hands(qtbot, as_layout(open_source("club")[0]))
    area = hands.area
    halt = area.halts[0]
    old = halt.platforms[0].section
    new = next(name for name in area.line_of[old].sections if name != old)
    hands.select(halt.name, kind="halt")
    hands.choose("section", new, group=1)
    marked = [m.element for m in hands.area.relief.marks if m.kind is MarkKind.PLATFORM]
    assert (old in marked, new in marked) == (False, True)
