from pathlib import Path

import pytest

from lzab.editor.document.document import Document
from lzab.editor.document.node import comments_in, node
from lzab.editor.document.parsing import parse

TEXT = """<?xml version="1.0"?>
<!-- top -->
<area  version='1' name="a &amp; b" >
  <!-- above -->
  <station name="S">
    <track name="1K"  length-m = '80' /> <!-- beside -->
    <track name="2K"/>
  </station>
  <row><![CDATA[1K <S]]> &lt;L<!-- in --></row>
</area>
"""
SAMPLES = sorted(Path(__file__).parents[2].glob("areas/area_v*.xml"))


@pytest.fixture
def document():
    return Document(parse(TEXT))


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
def test_a_file_is_kept_to_the_character(sample):
    text = sample.read_text("utf-8")
    assert parse(text).source == text


def test_values_are_read_as_xml_means_them(document):
    assert document.text == TEXT
    assert document.root["name"] == "a & b"
    assert document.root.children[-1].text == "1K <S <L"


def test_an_edit_changes_only_its_own_attribute(document):
    track = document.elements["1K"]
    after = document.edited({track: track.set(name='<"', platform=True)})
    expected = """<track name="&lt;&quot;"  length-m = '80' platform="true" />"""
    assert after.text == TEXT.replace("""<track name="1K"  length-m = '80' />""", expected)


def test_the_comments_of_what_is_deleted_stay(document):
    after = document.edited({document.stations["S"]: None})
    assert ">\n  <!-- above -->\n  <!-- beside -->\n  <row>" in after.text


def test_an_addition_follows_its_own_kind_and_is_indented(document):
    station = document.stations["S"]
    line = node("line", [node("section", name="W1")], name="W")
    after = document.edited(
        {station: station.set(prefix="S")},
        [(station, node("track", name="3K")), (document.root, line)],
    )
    assert '<station name="S" prefix="S">' in after.text
    assert '<track name="2K"/>\n    <track name="3K"/>\n  </station>' in after.text
    assert '\n  <line name="W">\n    <section name="W1"/>\n  </line>\n</area>' in after.text


@pytest.mark.parametrize("place", [0, 1], ids=["station", "row"])
@pytest.mark.parametrize("count", [1, 2])
def test_the_comments_inside_what_is_replaced_stay_once(document, place, count):
    old = document.root.children[place]
    for first in (node("layout"), old.set(level=1)):
        after = document.edited({old: [first, node("halt")][:count]})
        assert sorted(comments_in(after.text)) == sorted(comments_in(TEXT))
