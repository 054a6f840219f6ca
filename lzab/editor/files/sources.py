"""What the editor can start from: an area file, a plug-in or hJOP's files."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from hashlib import sha256
from itertools import groupby
from pathlib import Path

from lzab.areas.file.reader import MAX_AREA_FILE_BYTES
from lzab.areas.loading import load_draft, names_a_file
from lzab.editor.document.document import Document
from lzab.editor.document.encoding import decoded
from lzab.editor.files.conversion import document_of
from lzab.formats.files import read_bytes
from lzab.hjop.importer import Imported, import_layout
from lzab.hjop.summary import summary
from lzab.model.errors import printable


@dataclass(frozen=True)
class Provenance:
    """Where a drawing came from, and where it goes."""

    path: Path | None = None
    """None until it has an area file of its own."""
    encoding: str = "utf-8"
    on_disk: str = ""
    """The SHA-256 of the file's bytes, as the editor last read or wrote them."""
    plugin: str = ""
    """The name or path of the plug-in that it was made from, until it is saved."""


def digest(data: bytes) -> str:
    return sha256(data).hexdigest()


def open_source(spec: str) -> tuple[Document, Provenance]:
    """`spec` is any AREA of the command line. Raises InputError."""
    if spec.lower().endswith(".xml"):
        data = read_bytes(Path(spec), MAX_AREA_FILE_BYTES)
        document, encoding = decoded(data, spec)
        return document, Provenance(Path(spec).absolute(), encoding, digest(data))
    draft = load_draft(spec)
    plugin = str(Path(spec).absolute()) if names_a_file(spec) else spec
    return document_of(draft, draft.finish()), Provenance(plugin=plugin)


def import_hjop(folder: Path, keep_wiring: bool) -> tuple[Document, str]:
    """The document and the importer's report. Raises InputError."""
    imported = import_layout(folder, keep_wiring)
    report = "\n".join(map(printable, _report(imported, folder)))
    return document_of(imported.draft, imported.area), report


def _report(imported: Imported, folder: Path) -> Iterator[str]:
    yield from summary(imported)
    for topic, notes in groupby(imported.notes, key=lambda note: note.topic):
        yield from ("", f"{topic.value}:")
        yield from (f"  {n.place.removeprefix(f'{folder}{os.sep}')}: {n.text}" for n in notes)
