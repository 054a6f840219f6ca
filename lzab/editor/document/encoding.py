"""From a file's bytes to a document and back, in the file's own encoding."""

import codecs
import re
from contextlib import suppress
from typing import Any

from lzab.areas.file.reader import MAX_AREA_FILE_BYTES, SCHEMA
from lzab.editor.document.document import Document
from lzab.editor.document.node import UNPARSED
from lzab.editor.document.parsing import parse
from lzab.formats.xml_files import parse_xml_bytes
from lzab.model.errors import InputError, one_line

_BY_START = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    b"<\0": "utf-16-le",
    b"\0<": "utf-16-be",
}
"""These codecs leave a byte order mark in the text, so it is saved like any other character."""


def decoded(data: bytes, source: str) -> tuple[Document, str]:
    """The document and its encoding. Raises InputError unless the schema accepts the file."""
    declared = _checked(data, source)
    encoding = next((name for start, name in _BY_START.items() if data.startswith(start)), declared)
    with suppress(LookupError, UnicodeError):
        text = data.decode(encoding)
        if "\0" not in text and text.encode(encoding) == data:
            return Document(parse(text)), encoding
    cause = f"the editor could not save the encoding {encoding} unchanged; save the file as UTF-8"
    raise InputError(one_line(f"{source}:1: {cause}"))


def encoded(document: Document, encoding: str, source: str) -> bytes:
    """A character that the encoding lacks is written by its number, as `&#937;`.

    Raises InputError if the file could not be opened again.
    """

    def in_cdata(found: re.Match[str]) -> str:
        if found[1] is None:
            return found[0]
        letters = (c if c.encode(encoding, "ignore") else f"]]>{c}<![CDATA[" for c in found[1])
        return f"<![CDATA[{''.join(letters)}]]>"

    data = UNPARSED.sub(in_cdata, document.text).encode(encoding, "xmlcharrefreplace")
    _checked(data, source)
    return data


def _checked(data: bytes, source: str) -> str:
    """Returns the encoding that the parser took it for."""
    if len(data) > MAX_AREA_FILE_BYTES:
        raise InputError(f"{source}: is larger than the limit of {MAX_AREA_FILE_BYTES} bytes")
    info: Any = parse_xml_bytes(data, source, SCHEMA).getroottree().docinfo
    return str(info.encoding or "utf-8").lower()
