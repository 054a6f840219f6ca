import re
from contextlib import suppress
from random import Random

import pytest

from lzab.areas.file.reader import draft_from_file_bytes
from lzab.editor.document.document import EditRefused
from lzab.editor.geometry.rows import as_layout
from lzab.editor.geometry.view import view_of
from lzab.editor.templates import Template
from tests.editor.drawing.drawn import DECK, document_of, exported, from_template
from tests.editor.drawing.random_edits import assert_consistent, random_edit

AREAS = ["demo", "club", "d3", "generated:mixed-1", "generated:mixed-2"]


def commented(document, dice):
    """With a comment above some lines, and beside others."""
    lines = as_layout(document).text.splitlines()
    for number in dice.sample(range(2, len(lines) - 1), (len(lines) - 3) // 3):
        comment = f"<!-- {number} -->"
        lines[number] = dice.choice([f"{comment}\n{lines[number]}", f"{lines[number]} {comment}"])
    return document_of("\n".join(lines))


def comments(document):
    return sorted(re.findall("<!--.*?-->", document.text))


def edit_at_random(start, seed, steps):
    dice = Random(f"{start} {seed}")
    known = from_template(start) if isinstance(start, Template) else None
    first = known or (document_of(DECK) if start == "deck" else exported(start))
    document = first = commented(first, dice)
    made = 0
    for _ in range(steps):
        before, text = document, document.text
        edit, *arguments = random_edit(document, dice)
        with suppress(EditRefused):
            document = edit(document, *arguments)
        assert before.root.source == text
        if document is not before:
            made += 1
            assert_consistent(document)
            assert comments(document) == comments(first)
    read, kept = view_of(document_of(document.text)), view_of(document)
    assert (read.across, read.places, read.section_of) == (
        kept.across,
        kept.places,
        kept.section_of,
    )
    assert set(read.relief.marks) == set(kept.relief.marks)
    assert made > steps // 10


@pytest.mark.parametrize("start", [*Template, "deck", *AREAS])
def test_random_edits_keep_the_file_sound(start):
    edit_at_random(start, 0, 40)


@pytest.mark.long
@pytest.mark.parametrize("start", [*Template, "deck", *AREAS])
def test_many_random_edits_keep_the_file_sound(start):
    for seed in range(1, 5):
        edit_at_random(start, seed, 60)


@pytest.mark.parametrize("seed", range(12))
def test_a_file_with_lines_missing_can_be_shown_and_edited(seed):
    dice = Random(seed)
    lines = as_layout(exported("club")).text.splitlines()
    leaves = [line for line in lines if line.endswith("/>") and "<route" not in line]
    dropped = set(dice.sample(leaves, 40))
    document = document_of("\n".join(line for line in lines if line not in dropped))
    for _ in range(25):
        edit, *arguments = random_edit(document, dice)
        with suppress(EditRefused):
            document = edit(document, *arguments)
    assert draft_from_file_bytes(document.text.encode(), "edited").elements.keys() == (
        document.elements.keys()
    )
