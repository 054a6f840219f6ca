"""What D3 territory may hold."""

import pytest

from lzab.areas.loading import load_area
from lzab.model.routes import RouteKind
from tests.areas.samples import D3, D3_PLUGIN, edited, exported, place, refusal, saved

END = "</area>"
IN_BROD = '<trapezoid name="B.S"/>'
DEPARTURE = '<route signal="A.L1" sections="A.V2 AB1"'


def added(text):
    return [(END, text + END)]


def in_brod(text):
    return [(IN_BROD, IN_BROD + text)]


def board_as(text):
    return [(IN_BROD, f'<signal name="B.S" {text}/>')]


def with_attribute(name, text):
    return [(f'name="{name}"', f'name="{name}" {text}')]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (with_attribute("AB1", 'detected="false"'), "A-B needs detection in AB1, since the routes"),
        (with_attribute("W1", 'detected="false"'), "West goes without detection in W1, but only"),
        (with_attribute("West", 'radio-block="true"'), "West has radio block, but only a D3 line"),
        (with_attribute("A-B", 'one-way="right"'), "A-B is a D3 line, where each permission"),
        (with_attribute("A-B", 'preferred="left"'), "leave its direction out"),
        (with_attribute("AB3", 'protection="ls"'), "AB3 has ls, but lies in D3 territory"),
        (with_attribute("C.1", 'coupled="C.Vk1"'),
            "C.1 is in the operating point Cíl, whose points"),
        (with_attribute("C.1", 'feedback="false"'), "have no motors"),
        (with_attribute("C.1", 'fouled-by="C.2K-"'), "holds only the sections that it runs over"),
        (with_attribute("C.1", 'key="K"'), "the crews carry the keys"),
        (with_attribute("P1", 'left="AB2"'), "where lzab works no crossing. Leave out its"),
        (board_as('kind="entry"'), "B.S is in the operating point Brod, which has no signals"),
        (board_as('kind="entry" lamps="false"'), "Declare a trapezoid board at each line"),
        (board_as('kind="shunt" lamps="false"'), "which has no signals"),
        (board_as('kind="exit" lamps="false"'), "a train stops at the end of its track"),
        (in_brod('<key name="K"/>'), "K is in the operating point Brod, where the crews"),
        (in_brod('<supply name="N" sections="B.2K"/>'), "can have no supply input"),
        (added('<supply name="N" sections="AB1 BC2"/>'), "N feeds BC2, which lies in D3"),
        (added('<crossing name="P2" section="BC2"/>'), "Put it into a section with no detection"),
        (added('<crossing name="P2" section="AB1" left="A.V2" right="AB2"/>'),
         "P2 has AB2 as an approach, which lies in D3 territory and cannot close it"),
        (added('<crossing name="P2" section="W1"><crossing-track section="BC1"/></crossing>'),
         "as a crossing of their own"),
        (added('<trackwork kind="diamond" members="W1 AB2"/>'), "cannot protect a diamond"),
        (added('<trackwork kind="three-way" members="B.1 B.2"/>'), "only plain points"),
        (added('<route signal="B.L" sections="B.V1 B.1K"/>'), "names B.L, which lies in D3"),
        (added(DEPARTURE + ' to="B.L"/>'), "a departure onto a D3 line has no `to`"),
        (added(DEPARTURE + ' flank="B.1+"/>'), "names B.1, which lies in D3 territory"),
        (added('<route signal="A.L" sections="A.V1 A.1K" overlap-sections="A.V2 AB1 AB2"/>'),
         "names AB2, which lies in D3 territory"),
        (added('<compound stages="A.L1 AB1 A.S A.1K"/>'), "does not start where the one before"),
        (added('<module address="1"><input register="1" element="A-B"/></module>'),
         "cannot be linked"),
        (added('<module address="1"><input register="1" element="B.1"/></module>'),
         "B.1 cannot have an input, since lzab does not work it in D3 territory"),
        ([*added('<signal name="X" kind="block"/>'), ("BC1 BC2", "BC1 X> BC2")],
         "X is a block signal on a D3 line"),
        ([('repeats="A.S"', 'repeats="B.L"')], "A.PrS repeats B.L, which has no lamps"),
        ([("<A.PrS ", ""), ("BC1 BC2", "BC1 <A.PrS BC2")], "is not on the line before A.S"),
        ([('section="C.V1"/>\n    <trap', 'section="C.2K"/>\n    <trap')],
            "a train may stand on it"),
        ([('name="C.1" section="C.V1"', 'name="C.1" section="B.V2"')], "stands at B.V2 in Brod"),
        ([('<signal name="A.L" kind="entry"/>', '<trapezoid name="A.L"/>')], "belongs in an <op"),
        ([('name="West"', 'name="Brod"')], "Brod has the name of a station"),
        ([('name="Háj"', 'name="Brod"')], "has the name of a station"),
        (added('<operating-point name="Pusto"/>'), "Pusto is an operating point with no track"),
        ([('version="2"', 'version="1"')], '<operating-point> needs <area version="2">'),
    ],
)  # fmt: skip
def test_what_the_ledger_cannot_work_is_refused(tmp_path, changes, message):
    path = edited(tmp_path, D3, *changes)
    [line, *_] = [line for line in refusal(path) if message in line]
    assert line.startswith(f"{path}:")


def plugin(tmp_path, *calls):
    body = "".join(f"        plan.{call}\n" for call in calls)
    head = "from lzab import IStation\nclass Own(IStation):\n    name = 'own'\n"
    return saved(tmp_path, f"{head}    def declare(self, plan):\n{body}", "own.py")


def test_a_line_cannot_return_to_its_operating_point(tmp_path):
    path = plugin(
        tmp_path,
        "line('R1 R2', name='Ring', detected=False)",
        "operating_point('Kolo')",
        "track('1K')",
        "trapezoid('L S')",
        "row('R1 L> 1K <S R2 R1')",
    )
    [line] = refusal(path)
    assert line.startswith(place(path, "Ring") + "Ring returns to Kolo")


def test_a_d3_line_to_the_edge_cannot_be_linked(tmp_path):
    end = ["operating_point('End')", "track('1K')", "trapezoid('L')", "row('W L> 1K')"]
    link = "module(1, inputs='West', outputs='West')"
    [line] = refusal(plugin(tmp_path, "line('W', name='West', detected=False)", *end, link))
    assert "West is a D3 line, so it cannot be linked" in line


def test_an_operating_point_is_left_only_by_a_line(tmp_path):
    path = plugin(
        tmp_path,
        "line('W', detected=False)",
        "operating_point('One')",
        "track('1K')",
        "trapezoid('L')",
        "station('Two')",
        "track('2K')",
        "row('W L> 1K 2K')",
    )
    [line] = refusal(path)
    assert line.startswith(place(path, "track('1K')") + "1K adjoins 2K of Two")


def test_a_drawn_diamond_is_refused_and_a_bridge_is_not(tmp_path):
    calls = [
        "line('W', detected=False)",
        "operating_point('One')",
        "track('1K 2K 3K')",
        "point('1', 'V1')",
        "point('2', 'V2')",
        "trapezoid('L')",
        "row('W L> 1 2 1K')",
        "row('1 2K', level=1)",
        "row('2 3K', level=2)",
    ]
    [line] = refusal(plugin(tmp_path, *calls))
    assert "permissions cannot protect a diamond" in line
    assert load_area(plugin(tmp_path, *calls, "bridge('2', '2K')")).signalled.bridges == ()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('plan.derailer("Vk1", "V1")', 'plan.turntable("T"); plan.row("2K T", level=1)',
            "only plain"),
        ('plan.signal("L S DS", "entry")', 'plan.trapezoid("L S DS")', "belongs to an operating"),
        ('detected="BO1"', 'detected="BO9"', "BO9, which is not a section of this line"),
        ('detected="BO1"', "detected=''", 'Declare the line with detected="BO1"'),
    ],
)  # fmt: skip
def test_a_plugin_is_told_its_line(tmp_path, old, new, message):
    path = edited(tmp_path, D3_PLUGIN, (old, new))
    assert any(line.startswith(place(path, new)) and message in line for line in refusal(path))


def test_the_sample_keeps_its_meaning(tmp_path):
    area = load_area(str(D3))
    assert area.sha256 == "7b4441cf8e47e8ba6ae89e5cbee3c5a003ada2e7066b42ea58a47dfb313d3b07"
    assert load_area(saved(tmp_path, exported(D3))).sha256 == area.sha256
    detected = {
        name for name in area.d3.elements & {*area.sections} if area.sections[name].detected
    }
    assert detected == {"B.2K", "BC2"}
    assert (area.points["B.1"].drive, area.points["C.1"].drive) == ("spring", "hand")
    assert area.d3.stubs["A-B"].sections == ("AB1",)
    assert load_area(edited(tmp_path, D3, (' radio-block="true"', ""))).sha256 != area.sha256


def test_a_declared_table_may_reach_into_the_stub(tmp_path):
    rows = '<route signal="A.L" sections="A.V1 A.1K" to="A.L1" overlap-sections="A.V2 AB1"/>'
    rows += DEPARTURE + '/><compound stages="A.L A.1K A.L1 AB1"/>'
    area = load_area(edited(tmp_path, D3, *added(rows)))
    assert len(area.signalled.itinerary(RouteKind.TRAIN, "A.L", "AB1")) == 2


def test_a_layout_without_rows_needs_no_stop_marks(tmp_path):
    text = """<area version="2" name="x">
      <line name="West"><section name="W" detected="false"/></line>
      <operating-point name="End"><track name="1K"/><trapezoid name="L"/></operating-point>
      <layout width="30" height="9">
        <piece name="W"/><piece name="1K"/><joint from="W b" to="1K a"/><place signal="L" at="W b"/>
        <stroke of="W a" path="1,5 10,5"/><stroke of="1K a" path="11,5 20,5"/>
        <mark kind="signal" element="L" at="10.5,5"/><mark kind="consent" element="L" at="8,3"/>
      </layout></area>"""
    area = load_area(saved(tmp_path, text))
    assert sum(map(area.is_stop_mark, area.signals.values())) == 1
    assert load_area(saved(tmp_path, exported(tmp_path / "area.xml"), "again.xml")) == area
