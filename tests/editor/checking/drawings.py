"""Areas as the editor holds them, and ways to spoil them."""

import re
from dataclasses import replace
from functools import cache

from lzab.areas.explicit_layout import Explicit
from lzab.areas.file.writer import area_file
from lzab.areas.loading import load_draft
from lzab.editor.checking.examining import examine
from lzab.editor.document.document import Document
from lzab.editor.document.parsing import parse
from tests.areas.samples import HERE

AMENDED = (HERE / "area_v2_derived.xml").read_text("utf-8")
PLAIN = re.sub(r"(?s)\n  <derived>.*<compound.*?>\n", "", AMENDED).replace('"2" name', '"1" name')


@cache
def drawn(spec, declared=False, wired=False):
    """As a <layout>."""
    draft = load_draft(str(spec))
    area = draft.finish()
    places = {name: signal.at for name, signal in area.signals.items() if name in draft.elements}
    relief = area.relief
    parts = (list(area.tracks), list(area.joints), places, list(relief.strokes), list(relief.marks))
    explicit = Explicit(relief.width, relief.height, False, *parts)
    modules = list(area.modules) if wired else []
    text = area_file(replace(draft, rows=[], explicit=explicit, modules=modules), area).decode()
    return text if declared else re.sub(r"  <(route|shunt|compound) .*\n", "", text)


def changed(text, *pairs):
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1)
    return text


def erased(text, *names):
    """Without the lines that have one of these names as a whole value."""
    lines = text.splitlines(keepends=True)
    return "".join(line for line in lines if not any(f'"{name}"' in line for name in names))


def document_of(text):
    return Document(parse(text))


def rows_of(document):
    return examine(document.text).routes


def row(document, name, source=None):
    return next(r for r in rows_of(document) if r.name == name and source in (None, r.source))
