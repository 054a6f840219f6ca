import re

import pytest

from lzab.editor.document.document import EditRefused
from lzab.editor.document.references import (
    change_prefix,
    forget,
    rename,
    rename_halt,
    rename_station,
)
from lzab.editor.geometry.rows import as_layout
from lzab.model.errors import AreaError
from tests.editor.drawing.drawn import area_of, exported


@pytest.mark.parametrize("form", [lambda rows: rows, as_layout], ids=["rows", "layout"])
@pytest.mark.parametrize("spec", ["club", "regional", "d3", "generated:mixed-2"])
def test_every_element_can_be_renamed_and_back(spec, form):
    before = form(exported(spec))
    names = {name: f"it's <{number}> & +" for number, name in enumerate(before.elements)}
    renamed = rename(before, names)
    assert len(area_of(renamed).table) == len(area_of(before).table)
    assert rename(renamed, {new: old for old, new in names.items()}).text == before.text


def test_two_elements_swap_their_names():
    swapped = area_of(rename(exported("club"), {"Le.1K": "Le.2K", "Le.2K": "Le.1K"}))
    assert swapped.sections["Le.2K"].platform
    assert swapped.layout.before(swapped.signals["Le.S1"]) == "Le.2K"


@pytest.mark.parametrize("name", ["Du.2K", "", "a\nb", "x" * 81, "<L", "("])
def test_a_name_that_cannot_be_used_is_refused(name):
    with pytest.raises(EditRefused):
        rename(exported("club"), {"Du.1K": name})


def test_a_forgotten_element_loses_its_wires_but_stays_in_routes():
    club = as_layout(exported("club"))
    after = forget(club.edited({club.elements["Du.1"]: None}), ["Du.1"])
    assert 'element="Du.1"' not in after.text
    assert not {"coupled", "shares-output"} & after.elements["Du.2"].attributes.keys()
    assert re.findall("<route.*", after.text) == re.findall("<route.*", club.text)
    with pytest.raises(AreaError, match=r"names Du\.1, which is not a point"):
        area_of(after)
    with pytest.raises(EditRefused, match="in use"):
        rename(after, {"Du.7": "Du.1"})


def test_places_are_renamed_with_their_marks():
    club = rename_halt(rename_station(as_layout(exported("club")), "Lesná", "Háj"), "Mlýn", "Pila")
    club = change_prefix(club, "Háj", "Ha")
    assert not re.search(r"Lesná|Mlýn|Le\.", club.text)
    assert area_of(club).signals["Ha.L"].station == "Háj"
    assert re.search('element="Ha.L" text="L"', club.text)


@pytest.mark.parametrize("form", [lambda rows: rows, as_layout], ids=["rows", "layout"])
def test_an_element_that_is_named_like_a_piece_goes_its_own_way(form):
    before = rename(form(exported("club")), {"Le.2K": "Le.1K#7"})
    assert "Le.1K#7" in area_of(rename(before, {"Le.1K": "A"})).sections
    assert forget(before, ["Le.1K"]).text.count("Le.1K#7") == before.text.count("Le.1K#7")
