import random
import re

import pytest

from lzab.editor.checking.examining import examine
from lzab.editor.checking.report import RowSource
from lzab.editor.checking.wordings import WORDINGS
from lzab.editor.document.item import Item
from lzab.editor.wiring.proposals import SignalOutputs
from tests.areas.samples import D3, DECKS, EQUIPMENT, ONE_WAY, TRACKWORK, TWO_TRACK_ROAD, saved
from tests.editor.checking.drawings import AMENDED, PLAIN, changed, drawn, erased
from tests.editor.wiring.wirer import TERMINUS, proposed

TWO = drawn("chain:2")


def ways(report):
    return {(r.name, r.value("sections"), r.value("points"), r.value("to")) for r in report.routes}


def test_a_missing_entry_signal_is_one_finding_and_costs_only_the_routes_at_its_line():
    report, whole = examine(erased(TWO, "S2.L")), examine(TWO)
    (finding,) = report.findings
    assert (finding.subjects, finding.items) == (("line T1",), (Item("element", "T1"),))
    assert finding.text.startswith("The line meets S2.1aK without an entry signal")
    assert (report.is_checked, whole.is_checked) == (False, True)
    lost = {way for way in ways(whole) if way[0].startswith("S2.L ") or way[0].endswith("T1")}
    assert len(lost) == 6
    assert ways(report) == ways(whole) - lost


def test_missing_wiring_is_one_finding_and_the_routes_are_still_checked():
    text = re.sub(r'.*put .*element="S2\.(1|L)".*\n', "", drawn("chain:2", wired=True))
    report = examine(text)
    assert [f.subjects for f in report.findings if f.is_error] == [("S2.1", "S2.L")]
    assert report.is_checked
    assert report.routes == examine(TWO).routes


def test_each_row_tells_where_it_comes_from():
    stale = changed(AMENDED, '"L2" destination="E"', '"L2" destination="W"')
    report = examine(stale)
    assert [
        (r.name, r.source.name) for r in report.routes if r.source is not RowSource.DERIVED
    ] == [
        ("L2 > W", "UNMATCHED"),
        ("L > 1K #2", "OVERRIDDEN"),
        ("L > 2K", "REMOVED"),
        ("S > 2K", "OVERRIDDEN"),
        ("L1 > V4 (shunt)", "ADDED"),
        ("L > 1K #2, L1 > E", "COMPOUND"),
    ]
    assert [(f.routes, f.items) for f in report.findings] == [
        (("L2 > W",), (Item("element", "L2"),))
    ]


def test_the_text_is_read_whatever_encoding_it_declares():
    text = changed(PLAIN, '"1.0"', '"1.0" encoding="windows-1250"').replace("L1", "Lř")
    assert "Lř > E" in [row.name for row in examine(text).routes]


def test_a_text_that_cannot_be_read_has_an_error():
    assert [finding.is_error for finding in examine("<area").findings] == [True]


def spoiled(text, chance):
    lines = text.splitlines(keepends=True)
    names = re.findall(r'<(?:signal|point|track|section|throat|crossing) name="(.*?)"', text)
    for _ in range(chance.randint(1, 3)):
        place = chance.choice([n for n, line in enumerate(lines) if line.endswith("/>\n")])
        match chance.randrange(4):
            case 0:
                del lines[place]
            case 1:
                lines[place] = lines[place].replace(' a"', ' b"').replace('"exit"', '"entry"')
            case 2:
                lines[place] = re.sub(r'(?<=section=")[^"]*', chance.choice(names), lines[place])
            case 3:
                lines = [n for n in lines if f'"{names[place % len(names)]}"' not in n]
    return "".join(lines)


@pytest.mark.parametrize("seed", range(4))
def test_a_spoiled_drawing_has_errors_exactly_when_lzab_check_fails(seed, lzab, tmp_path):
    chance = random.Random(seed)
    for spec in ("chain:2", D3, DECKS, EQUIPMENT, ONE_WAY, TRACKWORK, TWO_TRACK_ROAD):
        text = spoiled(drawn(spec, chance.random() < 0.3, chance.random() < 0.3), chance)
        has_errors = any(finding.is_error for finding in examine(text).findings)
        assert has_errors == (lzab("check", saved(tmp_path, text)).code != 0)


def provoking():
    one, declared = drawn("chain:1").replace("S1.", ""), drawn("chain:1", True).replace("S1.", "")
    end = "</station>"

    def amended(text, line):
        text = text.replace('area version="1"', 'area version="2"')
        return changed(text, "</area>", f"<derived>{line}</derived></area>")

    yield '<area version="1" name="new"/>'
    yield erased(one, "L")
    bare = '<station name="A"><track name="K"/></station><row>K</row>'
    yield f'<area version="1" name="bare">{bare}</area>'
    yield changed(
        one,
        '<section name="T0" length-m="1500"/>',
        '<section name="T0"/><section name="X"/>',
        "<piece",
        '<piece name="X"/><piece',
    )
    yield changed(one, '"L1" at="1K b"', '"L1" at="T1 b"', '"L2" at="2K b"', '"L2" at="2K a"')
    yield changed(
        one, '"L1" kind="exit"', '"L1" kind="entry"', '"L" kind="entry"', '"L" kind="exit"'
    )
    yield changed(one, '"L1" kind="exit"', '"L1" kind="block"', 'section="1bK"', 'section="T1"')
    yield changed(one, '"L1" kind="exit"', '"L1" kind="distant"', end, f'<key name="K"/>{end}')
    yield changed(one, '"L1" kind="exit"', '"L1" kind="distant" repeats="L"')
    yield changed(one, end, f'<crossing name="P" section="T0"/>{end}')
    yield erased(drawn("chain:1", wired=True), "S1.L").replace('element="S1.S"', 'element="S1.S1"')
    yield re.sub(r'.*joint.*"2K.*\n', "", erased(one, "L2", "S2"))
    yield erased(one, "L1", "L2")
    yield changed(
        PLAIN, '"V1" speed', '"V1" coupled="2" speed', '"V2" speed', '"V2" straight="minus" speed'
    )
    yield changed(PLAIN, "3 <S2 2K L2> 4", "3 S2> 2K L2> 4")
    yield changed(
        PLAIN,
        "<row",
        "<row level='3'>X</row><row",
        "<line",
        '<line name="Y"><section name="X"/></line><line',
    )
    yield changed(
        ONE_WAY.read_text("utf-8"),
        *(
            '<section name="W1"/></line>',
            '<section name="W0"/><section name="W1"/></line><signal name="X" kind="block"/>',
        ),
        *("<row>W1", "<row>W0 &lt;X W1"),
    )
    yield changed(
        PLAIN,
        "<station",
        '<crossing name="P" section="W2" left="W1" right="W"/><station',
        "[W L>",
        "[W0 W1 W2 W L>",
        '<section name="W" ',
        '<section name="W0"/><section name="W1" length-m="9"/>'
        '<section name="W2"/><section name="W" ',
    )
    siding = changed(
        PLAIN,
        "2K L2> 4",
        "2K L2> 5 4",
        "</area>",
        '<row level="2">3K 5</row></area>',
        end,
        f'<track name="3K"/><point name="5" section="V5"/><throat name="V5"/>{end}',
    )
    yield changed(
        siding,
        '"1" name',
        '"2" name',
        '"3K"/>',
        '"3K" detected="false"/>',
        '"2K" length',
        '"2K" detected="false" length',
    )
    yield changed(siding, "L2> 5", "5 L2>")
    unguarded = changed(erased(siding, "L2"), "L2> 5", "5", "3K 5", "5 3K")
    yield amended(unguarded, '<override signal="S" destination="1K" flank=""/>')
    yield changed(declared, '"1aK 2K" points="1-"', '"1aK 1bK" points="1-"')
    yield changed(PLAIN, '"L2" kind="exit"', '"L2" kind="shunt"')
    yield drawn(DECKS)
    yield from (drawn("chain:4"), drawn("club"), drawn(EQUIPMENT))
    yield re.sub(r".*<trackwork.*\n", "", drawn(TRACKWORK))
    yield drawn(TWO_TRACK_ROAD).replace('warning-ms="20000"', 'warning-ms="900000"')
    yield changed(one, end, f'<crossing name="P" section="none"/>{end}')
    yield changed(one, '"L" kind="entry"', '"L" kind="entry" announces="false"')
    yield amended(
        one, '<remove signal="L" destination="T1"/><remove signal="L1" destination="T1"/>'
    )
    yield amended(PLAIN, '<remove signal="L" destination="1K"/>')
    yield changed(one, "</area>", '<compound stages="L 1K L1 T0"/></area>')
    for values in (
        'conflicts="L T1"',
        'speed="60"',
        'overlap-sections="T0"',
        'overlap-sections="1bK"',
        'flank="2+"',
    ):
        yield amended(one, f'<override signal="L" destination="2K" {values}/>')
    yield changed(declared, end, f'<crossing name="P" section="1K"/>{end}')
    yield changed(
        declared,
        '"1aK 2K" points="1-"',
        '"2K" points="1-"',
        ' points="2+"',
        "",
        ' points="2-"',
        ' points="2+"',
    )
    for spec in ("regional", "club"):
        yield re.sub(r' flank=".*?"', "", drawn(spec, True))


def test_every_wording_is_provoked_by_a_real_message():
    findings = [finding for text in provoking() for finding in examine(text).findings]
    assert all(finding.text and "{" not in finding.text for finding in findings)
    assert WORDINGS.keys() - {f.worded.key for f in findings if f.worded} == set()


def test_a_message_with_no_wording_is_shown_as_it_is():
    (finding,) = examine(changed(PLAIN, '"700"', '"0"')).findings
    assert (finding.subjects, finding.text) == (
        ("1K",),
        "needs a length of 1 to 1000000 whole metres",
    )


@pytest.mark.parametrize("members", ["Du.3", "zz", "Du.3 Du.6 Du.4 zz", "Du.3 Du.6 Du.4 Du.1K"])
def test_trackwork_with_wrong_members_is_a_finding(members):
    text = re.sub('members="Du.3 [^"]*"', f'members="{members}"', drawn("club"))
    report = examine(text)
    assert any(f.is_error and "scissors" in f.subjects[0] for f in report.findings)
    assert report.routes


def test_a_compound_that_has_lost_a_route_is_a_finding_on_any_wiring():
    text = proposed(TERMINUS, "modbus", signals=SignalOutputs.ONE).text
    rows = '<route signal="L" sections="V1 1K" points="1+"/><compound stages="L 2K S2 W"/>'
    report = examine(text.replace("</area>", f"{rows}</area>"))
    assert any(f.is_error and "which is not a route" in f.original for f in report.findings)
