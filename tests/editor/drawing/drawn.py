"""What the tests of the editor's drawing share."""

from functools import cache

from lzab.areas.file.reader import area_from_file_bytes, draft_from_file_bytes
from lzab.areas.file.writer import area_file
from lzab.areas.loading import load_draft
from lzab.editor.document.document import Document
from lzab.editor.document.item import Item
from lzab.editor.document.parsing import parse
from lzab.editor.drawing.course import course
from lzab.editor.drawing.placing import place
from lzab.editor.drawing.tidy import tidied
from lzab.editor.drawing.track import draw_track
from lzab.editor.geometry.view import view_of
from lzab.editor.templates import Template, template_text
from lzab.route_table.check.table import check_draft

DECK = """<area version="2" name="depot">
  <line name="West"><section name="W"/></line>
  <station name="A">
    <track name="1K"/><track name="3K"/><track name="4K"/><track name="5K"/>
    <throat name="V1"/><point name="1" section="V1"/>
    <signal name="L" kind="entry"/><signal name="S1" kind="exit"/><signal name="S3" kind="exit"/>
    <track name="T" length-m="30"/>
    <point name="T:3K" section="T" straight="minus" coupled="T:4K"/>
    <point name="T:4K" section="T" straight="minus" shares-output="true"/>
    <point name="T:5K" section="T"/>
    <signal name="T/3K" kind="exit"/><signal name="3K/T" kind="shunt"/>
    <signal name="T/4K" kind="exit"/><signal name="4K/T" kind="shunt"/>
    <signal name="T/5K" kind="exit"/><signal name="5K/T" kind="shunt"/>
  </station>
  <row><![CDATA[W L> 1 <S1 1K]]></row>
  <row level="1"><![CDATA[1 <S3 3K 3K/T> <T/3K T:3K T T:5K T:4K T/4K> <4K/T 4K]]></row>
  <row level="2"><![CDATA[T:5K T/5K> <5K/T 5K]]></row>
  <trackwork kind="turntable" members="T:3K T:4K T:5K"/>
</area>
"""


def document_of(text):
    return Document(parse(text))


def area_of(document):
    return area_from_file_bytes(document.text.encode(), "drawn")


@cache
def exported(spec):
    draft = load_draft(spec)
    return document_of(area_file(draft, draft.finish()).decode())


def checked(document):
    """Its area, in which `lzab check` finds no error."""
    area, findings = check_draft(draft_from_file_bytes(document.text.encode(), "drawn"))
    assert not [str(each) for each in findings if str(each).startswith("error")]
    return area


def elements(names):
    return [Item("element", name) for name in names.split()]


def names_of(document, tag):
    return sorted(name for name, node in document.elements.items() if node.tag == tag)


@cache
def from_template(template):
    return document_of(template_text(template))


class Pen:
    def __init__(self, template=Template.EMPTY, document=None):
        self.document = document or from_template(template)

    def do(self, edit, *arguments):
        self.document = edit(self.document, *arguments)
        return self

    def drag(self, start, end, farthest_y=None):
        return self.do(draw_track, course(self.document, start, end, farthest_y))

    def put(self, tool, *spots, facing=0):
        for spot in spots:
            self.do(place, tool, spot, facing)
        return self

    def change(self, names, **values):
        before = self.document
        nodes = [before.elements[name] for name in names]
        self.document = tidied(before, before.edited({n: n.set(**values) for n in nodes}))
        return self

    def at(self, spot):
        return view_of(self.document).item_at(spot).name
