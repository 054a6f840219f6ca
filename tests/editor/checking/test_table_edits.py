import difflib
import random

import pytest

from lzab.editor.checking.conversion import fingerprint_of_table, to_declared, to_derived
from lzab.editor.checking.examining import draft_of
from lzab.editor.checking.report import RowSource
from lzab.editor.checking.table_edits import (
    add_compound,
    add_row,
    change_row,
    remove_row,
    restore_row,
)
from lzab.editor.document.document import EditRefused
from lzab.editor.document.references import rename
from tests.editor.checking.drawings import AMENDED, PLAIN, changed, document_of, drawn, row, rows_of


def difference(before, after):
    lines = difflib.ndiff(before.text.splitlines(), after.text.splitlines())
    return [line[0] + line[1:].strip() for line in lines if line[0] in "+-"]


def area_of(document):
    return draft_of(document.text).finish()


def removed(document, name):
    return remove_row(document, row(document, name), rows_of(document))


def test_an_override_holds_only_what_differs_and_goes_when_nothing_does():
    plain = document_of(PLAIN)
    slow = change_row(plain, row(plain, "L > 1K #2"), {"speed": "40", "flank": ""})
    assert difference(plain, slow) == [
        '-<area version="1" name="amended">',
        '+<area version="2" name="amended">',
        "+<derived>",
        '+<override signal="L" destination="1K" points="1- 2- 3+" speed="40"/>',
        "+</derived>",
    ]
    again = change_row(slow, row(slow, "L > 1K #2"), {"speed": "60"})
    assert again.text == restore_row(slow, row(slow, "L > 1K #2")).text
    assert len(difference(plain, again)) == 2


def test_restoring_a_row_keeps_its_comment_and_the_other_lines():
    before = document_of(AMENDED)
    after = restore_row(before, row(before, "L > 2K", RowSource.REMOVED))
    assert difference(before, after)[1:] == ["+<!-- the way over B is left -->"]
    assert "L > 2K #2" in area_of(after).routes["S > 2K"].conflicts


def test_changes_follow_a_renamed_element():
    after = rename(document_of(AMENDED), {"L": "La", "1K": "1aK", "1": "11", "V4": "V9"})
    assert area_of(after).routes["La > 1aK #2"].overlap_sections == ("V9",)
    assert area_of(after).compounds[0].routes[0] == "La > 1aK #2"


@pytest.mark.parametrize(
    "values",
    [
        {"flank": "4"},
        {"flank": "L+"},
        {"crossings": "'"},
        {"conflicts": "L"},
        {"conflicts": "1K L"},
    ],
)
def test_a_value_that_cannot_be_right_is_refused(values):
    plain = document_of(PLAIN)
    with pytest.raises(EditRefused):
        change_row(plain, row(plain, "L > 1K"), values)


def test_a_compound_is_added_once_and_keeps_its_routes():
    plain = document_of(PLAIN)
    parts = [row(plain, "L > 2K #2"), row(plain, "L2 > E")]
    joined = add_compound(plain, parts)
    assert area_of(removed(joined, "L > 2K")).compounds[0].routes == ("L > 2K", "L2 > E")
    for refused in (lambda: add_compound(joined, parts), lambda: removed(joined, "L2 > E")):
        with pytest.raises(EditRefused):
            refused()


def test_deleting_a_declared_row_mends_the_compounds_and_conflicts_that_count_on_it():
    text = changed(AMENDED, 'L1 E" points="1-"', 'L1 E" variants="2 1"')
    after = removed(removed(to_declared(document_of(text)), "L > 1K"), "L > 2K")
    assert area_of(after).compounds[0].routes == ("L > 1K", "L1 > E")
    assert area_of(after).routes["S > 2K"].conflicts == ("L > 1K",)


def test_the_last_declared_row_stays():
    line = '<route signal="L1" sections="V4 E" points="4+"/></area>'
    with pytest.raises(EditRefused, match="needs a route"):
        removed(document_of(changed(PLAIN, "</area>", line)), "L1 > E")


@pytest.mark.parametrize("spec", ["demo", "regional", "club"])
def test_a_declared_table_becomes_derived_with_the_same_routes(spec):
    declared = document_of(drawn(spec, True))
    derived = to_derived(declared)
    assert len(derived.text) < len(declared.text)
    before, after = area_of(declared), area_of(derived)
    assert (before.routes.keys(), before.compounds) == (after.routes.keys(), after.compounds)
    for one, other in ((route, after.routes[route.name]) for route in before.table):
        assert (one.sections, one.speed, {*one.flank}) == (
            other.sections,
            other.speed,
            {*other.flank},
        )
    assert area_of(to_declared(derived)).sha256 == after.sha256


def test_a_table_with_errors_is_not_converted():
    with pytest.raises(EditRefused, match="mend the errors"):
        to_declared(document_of(changed(AMENDED, '"L2" destination="E"', '"L2" destination="W"')))


@pytest.mark.parametrize("seed", range(4))
def test_random_edits_leave_a_table_that_loads_and_converts_both_ways(seed):
    chance, document = random.Random(seed), document_of(AMENDED)
    for _ in range(12):
        rows = rows_of(document)
        one = chance.choice([r for r in rows if not (r.is_shunt or r.parts)])
        onward = [
            r for r in rows if r.value("signal") in one.onward and not (r.is_shunt or r.parts)
        ]
        onward = [r for r in onward if r.source is not RowSource.REMOVED]
        try:
            match chance.randrange(4):
                case _ if one.source is RowSource.REMOVED:
                    document = restore_row(document, one)
                case 0:
                    document = remove_row(document, one, rows)
                case 1 if onward:
                    document = add_compound(document, [one, onward[0]])
                case 2:
                    values = {"signal": "S1", "sections": "V3", "points": "3+"}
                    document = add_row(document, True, values)
                case _:
                    document = change_row(document, one, {"speed": "40"})
        except EditRefused:
            continue
        fingerprint = fingerprint_of_table(document)
        is_declared = one.source is RowSource.DECLARED
        other = (to_derived if is_declared else to_declared)(document)
        assert fingerprint_of_table(other) == fingerprint
        document = chance.choice((document, other))
