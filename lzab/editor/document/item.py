"""What a selection is made of."""

from typing import NamedTuple


class Item(NamedTuple):
    kind: str
    """`element`, `piece` for one plain track of a section, `station`, `halt`, `text`, or `label`
    for the name that stands by an element or a station."""
    name: str
    """A text goes by its number among the texts of the layout, from 0."""
