"""The config.xml beside an area file. What is not edited stays as it was written."""

import codecs
import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

from lzab.areas.loading import load_draft
from lzab.editor.document.document import Document
from lzab.editor.document.node import Node, Value, node
from lzab.editor.document.parsing import parse
from lzab.formats.files import read_bytes, write_bytes
from lzab.model.errors import InputError
from lzab.model.fingerprint import area_sha256
from lzab.runtime.config.file import FIRST_FRAMINGS, load_buses, load_config
from lzab.runtime.config.server_address import MAX_BYTES, parse_config
from lzab.ui.i18n import tr

_NEW = '<?xml version="1.0" encoding="UTF-8"?>\n<lzab version="2">\n</lzab>\n'
_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}


@dataclass(frozen=True)
class ConfigEdit:
    buses: Mapping[str, Mapping[str, Value]]
    """The attributes that have changed, by bus. None leaves one out."""
    removed: Collection[str] = ()
    takes_over: bool = False
    """Whether a file that runs another area may be made to run this one."""
    renews_pin: bool = False


class ConfigFile:
    def __init__(self, area_path: Path) -> None:
        """Raises InputError if the file is there, but the schema refuses it."""
        self.area_path, self.path = area_path, area_path.with_name("config.xml")
        self._data = self._read()
        self._encoding, text = "utf-8", _NEW
        if (data := self._data) is not None:
            declared = parse_config(self.path, data).getroottree().docinfo.encoding
            marked = (name for mark, name in _MARKS.items() if data.startswith(mark))
            self._encoding = next(marked, declared or "utf-8")
            try:
                text = data.decode(self._encoding)
            except (UnicodeError, LookupError) as error:
                raise InputError(f"{self.path}: {error}") from error
        self._document = Document(parse(text))
        children = self._document.root.children
        self.buses = {bus["name"].strip(): bus for bus in children if bus.tag == "bus"}
        self._area = next((child for child in children if child.tag == "area"), None)

    @property
    def is_pinned(self) -> bool:
        return bool(self._area and self._area["sha256"])

    @property
    def other_area(self) -> str | None:
        """What it runs, if that is not this area file."""
        if self._area is None:
            return None
        name = self._area["name"].strip()
        is_ours = os.path.realpath(self.path.parent / name) == os.path.realpath(self.area_path)
        return None if is_ours else name

    def save(self, edit: ConfigEdit) -> str | None:
        """Returns why a server will not yet run from it, if so. Raises InputError.

        The loader checks it first: against the area file on the disk, once that is fully wired.
        """
        if self.other_area and not edit.takes_over:
            raise InputError(tr("config.xml runs another area, {name}", name=self.other_area))
        area = self._area or node("area")
        if self._area is None or self.other_area:
            area = area.set(name=self.area_path.name)
        unpinned = self._bytes(edit, area.set(sha256=None))
        load_buses(self.path, unpinned)
        if obstacle := self._unfinished():
            if edit.renews_pin:
                raise InputError(obstacle)
        else:
            actual = area_sha256(load_config(self.path, unpinned).area)
            if area["sha256"].strip().lower() not in ("", actual):
                if edit.renews_pin:
                    area = area.set(sha256=actual)
                else:
                    obstacle = tr("The area no longer has the fingerprint that config.xml pins")
        data = self._bytes(edit, area)
        if self._read() != self._data:
            raise InputError(tr("Another program has changed config.xml. Open this window again"))
        if data != self._data:
            write_bytes(self.path, data)
        return obstacle

    def _read(self) -> bytes | None:
        return read_bytes(self.path, MAX_BYTES) if os.path.lexists(self.path) else None

    def _unfinished(self) -> str | None:
        try:
            draft = load_draft(self.area_path.name, self.area_path.parent)
            if draft.finish().modules and not draft.modules:
                return tr("The area has no wiring yet")
        except InputError as error:
            return tr("The area is not finished: {fault}", fault=str(error).splitlines()[0])
        return None

    def _bytes(self, edit: ConfigEdit, area: Node) -> bytes:
        root = self._document.root
        changes: dict[Node, Node | None] = {self.buses[name]: None for name in edit.removed}
        additions = [] if self._area else [(root, area)]
        if self._area:
            changes[self._area] = area
        for name, values in edit.buses.items():
            old = self.buses.get(name)
            new = (old or node("bus", name=name)).set(**values)
            if old:
                changes[old] = new
            else:
                additions.append((root, new))
            if new["protocol"] or new["rts"] or new["framing"].strip() not in ("", *FIRST_FRAMINGS):
                changes[root] = root.set(version=2)
        text = self._document.edited(changes, additions).text
        return text.encode(self._encoding, "xmlcharrefreplace")
