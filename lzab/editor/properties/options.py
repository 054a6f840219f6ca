"""What a property offers to choose from."""

from collections.abc import Mapping

from lzab.editor.document.document import Document
from lzab.editor.document.node import Node
from lzab.editor.properties.kinds import Options
from lzab.ui.i18n import tr


def section_kinds() -> dict[str, str]:
    return {
        "track": tr("Station track", "properties"),
        "throat": tr("Throat section", "properties"),
        "section": tr("Line section", "properties"),
    }


def station_kinds() -> dict[str, str]:
    return {
        "station": tr("Station", "properties"),
        "operating-point": tr("D3 operating point", "properties"),
    }


def nothing() -> str:
    return "\N{EM DASH}"


def fixed(options: Mapping[str, str]) -> Options:
    return lambda document, node: options


def places(tag: str = "", *, may_be_none: bool = False) -> Options:
    def options(document: Document, node: Node) -> Mapping[str, str]:
        names = {name: name for name, place in document.stations.items() if tag in ("", place.tag)}
        return {"": tr("The open line"), **names} if may_be_none else names

    return options


def named(*tags: str, may_be_none: bool = False) -> Options:
    """The other elements of these tags, those of its own station first."""

    def options(document: Document, node: Node) -> Mapping[str, str]:
        near = [each for each in document.parent_of(node).children if each.tag in tags]
        found = (*near, *reversed([*document.elements.values()]))
        names = [each["name"] for each in found if each.tag in tags and each is not node]
        return dict([("", nothing())] * may_be_none + list(zip(names, names, strict=True)))

    return options
