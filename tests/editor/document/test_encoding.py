import pytest

from lzab.areas.file.reader import draft_from_file_bytes
from lzab.editor.document.document import Document
from lzab.editor.document.encoding import decoded, encoded
from lzab.editor.document.node import node
from lzab.editor.document.parsing import parse
from lzab.editor.document.version import with_needed_version
from lzab.model.errors import InputError
from tests.editor.files.user import TERMINUS

CP1250 = '<?xml version="1.0" encoding="windows-1250"?>\n'
FORMS = {
    "utf-8": TERMINUS.encode(),
    "mark": TERMINUS.encode("utf-8-sig"),
    "two marks and ctrl-z": f"\ufeff{TERMINUS}\x1a".encode("utf-8-sig"),
    "utf-16-le": f"\ufeff{TERMINUS}".encode("utf-16-le"),
    "utf-16-be": f"\ufeff{TERMINUS}".encode("utf-16-be"),
    "windows": (CP1250 + TERMINUS).replace("\n", "\r\n").encode("cp1250"),
    "latin-2": (CP1250.replace("windows-1250", "ISO-8859-2") + TERMINUS).encode("iso8859-2"),
    "stale declaration": (CP1250 + TERMINUS).encode("utf-8-sig"),
    "stale utf-16": (CP1250.replace("windows-1250", "UTF-16") + TERMINUS).encode(),
    "old mac": TERMINUS.replace("\n", "\r").encode(),
    "blank lines first": f"\n\n{CP1250}{TERMINUS}".encode("cp1250"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_file_is_saved_byte_for_byte(form):
    document, encoding = decoded(FORMS[form], "a.xml")
    assert "<!-- Žďár -->" in document.text
    assert encoded(document, encoding, "a.xml") == FORMS[form]


@pytest.mark.parametrize("form", FORMS)
def test_any_name_is_read_back_in_any_encoding(form):
    document, encoding = decoded(FORMS[form], "a.xml")
    station, row = document.stations["Konec"], document.root.children[-1]
    after = document.edited(
        {row: row.with_text("Ωč🚂 L2> 1")}, [(station, node("track", name="Ωč🚂"))]
    )
    data = encoded(after, encoding, "a.xml")
    for draft in (draft_from_file_bytes(each, "a.xml") for each in (data, after.data)):
        assert draft.rows[1].words[0].name == "Ωč🚂"
        assert "Ωč🚂" in draft.elements
    assert decoded(data, "a.xml")[0].root.children[-1].text == "Ωč🚂 L2> 1"


@pytest.mark.parametrize("line_break", ["\n", "\r\n", "\r"])
def test_new_lines_end_as_the_others_do(line_break):
    document = Document(parse(f'<area version="1" name="a"/>{line_break}'))
    line = node("line", [node("section", name="W1")], name="W")
    lines = document.edited(additions=[(document.root, line)]).text.split(line_break)
    assert lines[1:] == [
        '  <line name="W">',
        '    <section name="W1"/>',
        "  </line>",
        "</area>",
        "",
    ]


@pytest.mark.parametrize(
    ("data", "fault"),
    [
        (TERMINUS.replace("<throat", "<troat").encode(), "a.xml:7: <troat>"),
        (TERMINUS.encode("cp1250"), "a.xml:2: .*save the file as UTF-8"),
        (b"", "a.xml:1: the file is empty"),
    ],
    ids=["schema", "undeclared encoding", "empty"],
)
def test_other_files_are_refused_with_their_line(data, fault):
    with pytest.raises(InputError, match=fault):
        decoded(data, "a.xml")


def test_what_could_not_be_opened_again_is_not_saved():
    document = Document(parse(TERMINUS))
    track = document.elements["1K"]
    with pytest.raises(InputError, match=r"a\.xml:5: .*length-m"):
        encoded(document.edited({track: track.set(length_m="long")}), "utf-8", "a.xml")


def test_cdata_and_comments_may_hold_each_other():
    text = "<area><row><![CDATA[<?a b?>]]><!-- <![CDATA[c]]> --></row></area>"
    document = Document(parse(text))
    row = document.root.children[0]
    assert row.with_text("d").inside == "<![CDATA[d]]><!-- <![CDATA[c]]> -->"
    assert document.edited({row: None}).text == "<area>\n  <!-- <![CDATA[c]]> -->\n</area>"


@pytest.mark.parametrize(
    ("change", "version"),
    [
        (lambda d: d.edited({d.elements["1K"]: d.elements["1K"].set(length_m=9)}), "1"),
        (lambda d: d.edited({d.elements["1K"]: d.elements["1K"].set(detected=False)}), "2"),
        (lambda d: d.edited({d.root: d.root.set(line_speed_kmh=60)}), "2"),
        (lambda d: d.edited(additions=[(d.root, node("halt", name="H"))]), "2"),
    ],
    ids=["length", "undetected", "line speed", "halt"],
)
def test_the_version_rises_only_when_an_edit_needs_it(change, version):
    document = Document(parse(TERMINUS))
    assert with_needed_version(document, change(document)).root["version"] == version
