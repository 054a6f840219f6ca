from contextlib import suppress
from random import Random

import pytest
from lxml import etree

from lzab.areas.file.reader import SCHEMA, area_from_file_bytes, draft_from_file_bytes
from lzab.editor.document.document import EditRefused
from lzab.editor.document.encoding import decoded
from lzab.editor.document.item import Item
from lzab.editor.document.node import comments_in
from lzab.editor.document.version import with_needed_version
from lzab.editor.files.sources import open_source
from lzab.editor.geometry.rows import as_layout
from lzab.editor.geometry.view import view_of
from lzab.editor.properties.catalogue import properties_of, title_of_tag
from lzab.editor.properties.groups import groups_of
from lzab.editor.properties.kinds import ChoiceProperty, FlagProperty, NamesProperty
from tests.paths import ROOT

XS = {"xs": "http://www.w3.org/2001/XMLSchema"}
TREE = etree.parse(str(SCHEMA))
DRAWN = ["row", "layout", "piece", "joint", "place", "stroke", "mark"]
ROUTES = ["route", "shunt", "compound", "derived", "override", "remove"]
WIRING = ["module", "input", "output"]
TYPES = {each.get("name"): each.get("type") for each in TREE.iterfind(".//xs:element", XS)}
TAGS = sorted(TYPES.keys() - {*DRAWN, *ROUTES, *WIRING})
SAMPLES = sorted(ROOT.glob("tests/areas/area_v*.xml"))
TEXTS = ["", "7", "0,5", "-3", "a b", "<&\"'", "Ž", "\x00", "x" * 99]


def attributes_of(kind):
    own = TREE.xpath("xs:complexType[@name=$kind]", namespaces=XS, kind=kind)
    bases = (each.get("base") for one in own for each in one.iterfind(".//xs:extension", XS))
    found = {a.get("name"): a.get("type") for e in own for a in e.iterfind(".//xs:attribute", XS)}
    return found | {name: t for base in bases for name, t in attributes_of(base).items()}


def items_of(document):
    halts = (top["name"] for top in document.root.children if top.tag == "halt")
    named = {"element": document.elements, "station": document.stations, "halt": halts}
    return [Item(kind, name) for kind, names in named.items() for name in names]


@pytest.mark.parametrize("tag", TAGS)
def test_the_pane_has_every_attribute_and_choice_of_the_schema(tag):
    offered = {each.key: each for each in properties_of(tag) if not each.key.startswith(".")}
    assert title_of_tag(tag)
    assert offered.keys() == attributes_of(TYPES[tag]).keys()
    for name, kind in attributes_of(TYPES[tag]).items():
        assert isinstance(offered[name], FlagProperty) == (kind == "xs:boolean")
        path = "xs:simpleType[@name=$kind]//xs:enumeration/@value"
        if words := TREE.xpath(path, namespaces=XS, kind=kind):
            assert offered[name].options(None, None).keys() - {""} == set(words)


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
def test_every_node_can_be_reached_and_the_defaults_are_the_readers(sample):
    document = open_source(str(sample))[0]
    selections = [[], *([item] for item in items_of(document))]
    groups = [group for items in selections for group in groups_of(document, items)]
    nodes = {node: group for group in groups for node in group.nodes}
    assert nodes.keys() >= {n for n in document.root.descendants() if n.tag in TAGS}
    spelt_out = {
        node: node.set(
            **{
                what.key: what.default_of(document, node) or None
                for what in group.properties
                if what.default and not node[what.key] and what.applies(document, node)
            }
        )
        for node, group in nodes.items()
        if node is document.root or node in document.root.descendants()
    }
    after = with_needed_version(document, document.edited(spelt_out))
    assert after.text != document.text
    one, other = (area_from_file_bytes(each.data, "") for each in (document, after))
    assert one.sha256 == other.sha256


@pytest.mark.parametrize("seed", range(2 * len(SAMPLES)))
def test_any_change_leaves_a_file_that_opens_with_its_comments(seed):
    random, document = Random(seed), open_source(str(SAMPLES[seed // 2]))[0]
    document = as_layout(document) if seed % 2 else document
    comments = sorted(comments_in(document.text))
    for _ in range(25):
        items = items_of(document) + view_of(document).all_items()
        group = random.choice(
            groups_of(document, random.sample(items, random.choice([0, 1, 1, 3])))
        )
        what = random.choice(group.properties)
        values = ["true", "false"] if isinstance(what, FlagProperty) else TEXTS
        if isinstance(what, ChoiceProperty | NamesProperty):
            values = list(what.options(document, group.nodes[0]))
        with suppress(EditRefused):
            after = group.changed(document, what, random.choice(values)) if values else document
            document = with_needed_version(document, after)
        flaws = draft_from_file_bytes(document.data, "edited").flaws
        assert not [flaw for flaw in flaws if "version" in flaw.text]
    assert sorted(comments_in(document.text)) == comments
    reopened = decoded(document.data, "edited")[0]
    assert [n.attributes for n in reopened.root.descendants()] == [
        n.attributes for n in document.root.descendants()
    ]
