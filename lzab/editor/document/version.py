"""A file keeps its version, so that an older lzab can load it, until an edit needs a newer one."""

from lxml import etree

from lzab.areas.file.versions import additions_in
from lzab.editor.document.document import Document

_SAME_IN_ALL_VERSIONS = ("layout", "row")
"""As far as the editor changes them: it writes no bracket."""


def with_needed_version(before: Document, after: Document) -> Document:
    root = after.root
    if root["version"].strip() != "1":
        return after
    old = set(before.root.children)
    new = (n for n in root.children if n not in old and n.tag not in _SAME_IN_ALL_VERSIONS)
    changed = etree.fromstring(f"{root.start}>{''.join(each.source for each in new)}</area>")
    version = max((addition.version for addition in additions_in(changed)), default=1)
    return after.edited({root: root.set(version=version)}) if version > 1 else after
