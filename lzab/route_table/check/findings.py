"""What `check` has to say, and how it is printed."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

from lzab.model.errors import one_line
from lzab.model.routes import Route


class Severity(StrEnum):
    ERROR = "error"  # unsafe, or at odds with the layout
    ADVICE = "advice"


class Topic(StrEnum):
    FORM = "form"  # what loading refuses
    LAYOUT = "layout"
    SECTION = "section"
    POINT = "point"
    END = "end"
    SPEED = "speed"
    FLANK = "flank"
    OVERLAP = "overlap"
    CROSSING = "crossing"
    CONFLICT = "conflict"
    COVERAGE = "coverage"
    REAR = "rear"  # between a signal and the tracks behind it
    DIAMOND = "diamond"
    BRAKING = "braking"
    EQUIPMENT = "equipment"  # a protection that the area goes without


@dataclass(frozen=True)
class Finding:
    severity: Severity
    topic: Topic
    subject: str
    """An element's name, or `route` and a route's, as in `Draft.origins`."""
    text: str
    """It follows the subject."""
    at: str | None = None
    """What to look its file and line up by, if the subject is not exact enough."""

    @property
    def is_error(self) -> bool:
        return self.severity is Severity.ERROR

    def __str__(self) -> str:
        return f"{self.severity}: {self.subject} {self.text}"


def error(topic: Topic, subject: Route | str, text: str) -> Finding:
    return Finding(Severity.ERROR, topic, subject_of(subject), text)


def advice(topic: Topic, subject: Route | str, text: str) -> Finding:
    return Finding(Severity.ADVICE, topic, subject_of(subject), text)


def subject_of(subject: Route | str) -> str:
    return f"route {subject.name}" if isinstance(subject, Route) else subject


def listed(names: Iterable[object], last: str = "and") -> str:
    *others, final = map(str, names)
    return f"{', '.join(others)} {last} {final}" if others else final


def lines(findings: Iterable[Finding], origins: Mapping[str, str], source: str) -> Iterator[str]:
    """Each after the file and line that declared its subject, as a compiler would put it."""
    for finding in findings:
        yield one_line(f"{origins.get(finding.at or finding.subject, source)}: {finding}")


def tally(findings: Sequence[Finding]) -> str:
    errors = sum(finding.is_error for finding in findings)
    return f"{counted(errors, 'error')}, {counted(len(findings) - errors, 'piece')} of advice"


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}" + ("" if number == 1 else "s")
