"""What an import has to tell the club."""

from enum import Enum
from typing import NamedTuple


class NoteTopic(Enum):
    """Each value heads a part of the report. The most important comes first."""

    CUT = "Signs that a file may be cut short"
    UNDETECTED = "Sections that need detection"
    UNSUPERVISED = "Not supervised"
    UNWIRED = "Not connected"
    UNDRIVEN = "Outputs that are not driven"
    UNSAFE = "Routes that are left out as unsafe"
    UNFINISHED = "Unfinished in hJOP"
    REWIRED = "Needs other wiring than in hJOP"
    WEAKENED = "With no feedback, lamps or detection"
    LEFT_OUT = "Left out"
    CHANGED = "Works differently"
    UNCHECKED = "Assumed, and not checked"
    KEYS = "Keys that were not carried over"


class Note(NamedTuple):
    topic: NoteTopic
    place: str
    text: str
    name: str
    """What the summary calls its subject."""


class Notes:
    def __init__(self) -> None:
        self._notes: dict[Note, None] = {}
        self._subjects: set[tuple[NoteTopic, str]] = set()

    def add(self, topic: NoteTopic, place: object, text: str, name: str = "") -> None:
        self._notes[Note(topic, str(place), text, name)] = None
        self._subjects.add((topic, name))

    def has(self, topic: NoteTopic, name: str) -> bool:
        return (topic, name) in self._subjects

    def all(self) -> tuple[Note, ...]:
        return tuple(note for topic in NoteTopic for note in self._notes if note.topic is topic)
