"""The requests of a simulated server: the lesson for everybody, and the rest for maintainers."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from itertools import count
from secrets import randbelow
from typing import Any, NamedTuple, TypeVar

from lzab.api.breadboard import FieldView
from lzab.api.instructor import IInstructor
from lzab.api.session import UserRole
from lzab.formats.json_codec import to_plain
from lzab.model.errors import InputError
from lzab.model.exercise import INSTRUCTOR
from lzab.protocol import instructor_messages as m
from lzab.protocol.messages import Message, field, malformed
from lzab.server.client_session import ClientSession

_T = TypeVar("_T")


class _Encoded(NamedTuple):
    value: object
    plain: object
    revision: int


class InstructorRequests:
    """An IExtension."""

    kinds = (m.LESSON, m.INSTRUCTOR, m.INSTRUCT, m.PACE, m.SAVE)

    def __init__(self, instructor: IInstructor) -> None:
        self._instructor = instructor
        self._teaching: set[ClientSession] = set()
        self._encoded: dict[str, _Encoded] = {}
        # A client keeps its revisions across a restart of the server, and they must not match.
        self._revisions = count(randbelow(2**52) + 1)

    async def answer(self, peer: ClientSession, request: Message) -> Message:
        instructor, kind = self._instructor, request["type"]
        known = field(request, "known", dict, {})
        if kind == m.LESSON:
            return self._changes(known, {"lesson": (instructor.lesson(), to_plain)})
        if peer.role is not UserRole.MAINTAINER:
            raise InputError(f"only a maintainer may instruct, and {peer.user} is a {peer.role}")
        self._teaching.add(peer)
        answer: Message = {}
        if kind == m.INSTRUCT:
            instruction = m.instruction_from_plain(field(request, "instruction", dict))
            await _outcome(instructor.give(instruction, peer.user))
        elif kind == m.PACE:
            if type(request.get("pace")) not in (int, float):
                raise malformed("'pace' must be a number")
            await _outcome(instructor.set_pace(request["pace"], peer.user))
        elif kind == m.SAVE:
            name = field(request, "name", str)
            answer["command"] = await _outcome(instructor.save(name, peer.user))
        parts: dict[str, tuple[object, Callable[[Any], object]]] = {
            "lesson": (instructor.lesson(), to_plain),
            "trains": (instructor.trains(), _plain_list),
            "mishaps": (instructor.mishaps(), _plain_list),
            "field": (instructor.view(), _plain_field),
        }
        return answer | self._changes(known, parts)

    def leave(self, peer: ClientSession) -> None:
        self._teaching.discard(peer)

    def withheld(self, peer: ClientSession) -> tuple[str, ...]:
        """On one computer the trainees are maintainers too, so the role alone does not tell."""
        lesson = self._instructor.lesson()
        teaches = peer in self._teaching and peer.role is UserRole.MAINTAINER
        return () if teaches or lesson.over or lesson.failure else (INSTRUCTOR, m.SAVED)

    def _changes(
        self, known: Message, parts: dict[str, tuple[object, Callable[[Any], object]]]
    ) -> Message:
        """The parts that the client lacks, each with its revision."""
        changes = {}
        for name, (value, write) in parts.items():
            if (encoded := self._encoded.get(name)) is None or encoded.value != value:
                encoded = _Encoded(value, write(value), next(self._revisions))
                self._encoded[name] = encoded
            if known.get(name) != encoded.revision:
                changes[name] = {"revision": encoded.revision, "value": encoded.plain}
        return changes


def _plain_list(items: tuple[object, ...]) -> list[object]:
    return [to_plain(item) for item in items]


def _plain_field(view: FieldView) -> Message:
    """The codec sorts a set, which it cannot do with records."""
    faults = [to_plain(fault) for fault in sorted(view.faults, key=repr)]
    return {**to_plain(replace(view, faults=frozenset())), "faults": faults}


async def _outcome(future: Future[_T]) -> _T:
    return await asyncio.wrap_future(future)
