"""Write the drawing to its area file, and look at what else that concerns."""

import os
from dataclasses import replace
from pathlib import Path

from lzab.areas.file.reader import MAX_AREA_FILE_BYTES, area_from_file_bytes
from lzab.editor.document.document import Document
from lzab.editor.document.encoding import encoded
from lzab.editor.files.sources import Provenance, digest
from lzab.formats.files import read_bytes, write_bytes
from lzab.model.errors import InputError
from lzab.model.fingerprint import area_sha256
from lzab.runtime.config.server_address import parse_config
from lzab.ui.i18n import tr


def save(document: Document, provenance: Provenance, path: Path) -> Provenance:
    """All or nothing. Raises InputError."""
    if path.suffix.lower() != ".xml" or os.path.realpath(path).lower().endswith(".py"):
        raise InputError(tr("{file}: the name of an area file ends with .xml", file=path))
    data = encoded(document, provenance.encoding, str(path))
    write_bytes(path, data)
    return replace(provenance, path=path.absolute(), on_disk=digest(data), plugin="")


def has_changed_on_disk(provenance: Provenance) -> bool:
    """A file that is gone has nothing to lose."""
    if provenance.path is None:
        return False
    try:
        return digest(read_bytes(provenance.path, MAX_AREA_FILE_BYTES)) != provenance.on_disk
    except InputError as error:
        return not isinstance(error.__cause__, FileNotFoundError)


def note_on_pin(document: Document, path: Path) -> str:
    """Nothing, unless the config.xml beside the file would now refuse it as altered."""
    config = path.with_name("config.xml")
    try:
        area = parse_config(config).find("area") if config.is_file() else None
        if area is None or not path.samefile(path.parent / area.get("name", "").strip()):
            return ""
    except (InputError, OSError):
        return ""  # a config.xml that cannot be served pins nothing
    if not (pinned := area.get("sha256", "").strip().lower()):
        return ""
    try:
        fingerprint = area_sha256(area_from_file_bytes(document.data, str(path)))
    except InputError:
        return tr(
            "{config} pins an earlier state of this railway. Mend the errors and save again to"
            " get its new fingerprint.",
            config=config,
        )
    if fingerprint == pinned:
        return ""
    return tr(
        "{config} pins an earlier state of this railway, so the server will not start. When you"
        " have checked the changes, set its sha256 to {fingerprint}",
        config=config,
        fingerprint=fingerprint,
    )
