"""A simulated server's lesson and its instructor's side, kept up to date by asking."""

from collections.abc import Callable
from concurrent.futures import Future
from threading import Event, Lock, Thread
from typing import Any, Self, TypeVar

from lzab.api.breadboard import FieldView
from lzab.api.instructor import IInstructor, ILesson, Instruction, Lesson, MishapView, RunningTrain
from lzab.client.remote_core import RemoteCore
from lzab.formats.json_codec import from_plain
from lzab.model.errors import InputError
from lzab.protocol import instructor_messages as m
from lzab.protocol.messages import Message

POLL_S = 0.25

_PARTS: dict[str, Any] = {
    "lesson": Lesson,
    "trains": tuple[RunningTrain, ...],
    "mishaps": tuple[MishapView, ...],
    "field": FieldView,
}

_T = TypeVar("_T")


def is_simulated(core: RemoteCore) -> bool:
    return m.LESSON in core.offers


class RemoteLesson(ILesson):
    """The constructor waits for the first answer, and raises InputError if that is a refusal.

    While there is no contact, it shows the last state that came.
    """

    _request = m.LESSON

    def __init__(self, core: RemoteCore) -> None:
        if not is_simulated(core):
            raise InputError("this server runs a real railway: only `lzab simulate` has a lesson")
        self._core, self._lock, self._closed = core, Lock(), Event()
        self._values: dict[str, Any] = {}
        self._known: dict[str, int] = {}
        self._ask(self._request, _nothing).result()
        Thread(target=self._poll, name="lesson", daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._closed.set()

    def lesson(self) -> Lesson:
        lesson: Lesson = self._values["lesson"]
        return lesson

    def _poll(self) -> None:
        while not self._closed.wait(POLL_S):
            # One who is no longer the instructor still needs the lesson.
            if self._ask(self._request, _nothing).exception() and self._request != m.LESSON:
                self._ask(m.LESSON, _nothing).exception()

    def _ask(self, kind: str, result: Callable[[Message], _T], **fields: object) -> Future[_T]:
        future: Future[_T] = Future()
        future.set_running_or_notify_cancel()

        def hear(asked: Future[Message]) -> None:
            try:
                self._learn(answer := asked.result())
                outcome = result(answer)
            except (InputError, ValueError, LookupError, TypeError) as error:
                future.set_exception(InputError(str(error)))
            else:
                future.set_result(outcome)

        self._core.ask(kind, known=self._known, **fields).add_done_callback(hear)
        return future

    def _learn(self, answer: Message) -> None:
        parts = {name: answer[name] for name in _PARTS if name in answer}
        values = {name: from_plain(part["value"], _PARTS[name]) for name, part in parts.items()}
        with self._lock:
            self._values = self._values | values
            self._known = self._known | {name: part["revision"] for name, part in parts.items()}


class RemoteInstructor(RemoteLesson, IInstructor):
    """For a maintainer."""

    _request = m.INSTRUCTOR

    def trains(self) -> tuple[RunningTrain, ...]:
        return tuple(self._values["trains"])

    def mishaps(self) -> tuple[MishapView, ...]:
        return tuple(self._values["mishaps"])

    def view(self) -> FieldView:
        view: FieldView = self._values["field"]
        return view

    def give(self, action: Instruction, author: str = "") -> Future[None]:
        return self._ask(m.INSTRUCT, _nothing, instruction=m.instruction_to_plain(action))

    def set_pace(self, pace: float, author: str = "") -> Future[None]:
        return self._ask(m.PACE, _nothing, pace=pace)

    @property
    def can_save(self) -> bool:
        return True

    def save(self, name: str, author: str = "") -> Future[str]:
        return self._ask(m.SAVE, lambda answer: str(answer["command"]), name=name)


def _nothing(answer: Message) -> None:
    return None
