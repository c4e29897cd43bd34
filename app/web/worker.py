"""The program of a worker process: it answers one question at a time, and turns every failure into a message."""

from __future__ import annotations

import logging
import queue
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ... import api
from ...models import ModelWarning, OdescopeError
from ...models.arguments import COMMAND_LINE, interface
from ...models.budget import Budget, StoppedError
from ...models.reasons import Stop
from ..batch.process import Message
from ..batch.worker import connect, with_margin
from . import answers, views
from .answers import Question
from .controls import PAGE
from .reading import Files, files_behind


def answer(task: str, question: Question, seconds: float) -> Message:
    """Return the last piece of the answer, with the `notes` that Python would give as warnings."""
    with warnings.catch_warnings(record=True) as notes, _cancelled_after(seconds, question.budget.cancel):
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("ignore", ModelWarning)  # these are shown at their lines
        try:
            message = _work(task, question)
        except OdescopeError as error:
            message = {"error": _placed(error, question.files)}
        except StoppedError as stop:
            message = {"lost": stop.why}
        except MemoryError:
            message = {"lost": Stop.OUT_OF_MEMORY()}
        except RecursionError:
            message = {"lost": "the model is nested too deeply"}
        except Exception as error:  # a fault of odescope's, which must not cost the page its worker
            message = {"lost": f"there was an internal error ({type(error).__name__}: {error})"}
    return message | {"notes": list(dict.fromkeys(question.files.shortened(note.message) for note in notes))}


@contextmanager
def _cancelled_after(seconds: float, cancel: threading.Event) -> Iterator[None]:
    """The server's limit is no setting of the analysis, whose result must equal that of the command shown."""

    def expire() -> None:
        cancel.set()
        note = f"The server's limit of {seconds:g} s was reached. Raise it with odescope serve --time-limit."
        warnings.warn(note, stacklevel=1)

    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), expire)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def _work(task: str, question: Question) -> Message:
    if task == "gather":
        return {"paths": files_behind(question.asked["path"])}
    if task == "warm":
        result = api.analyze("c2m")
        views.equations(result.equations), views.outcome(result), views.diagram(result)
        return {}
    interface.set(PAGE if task == "analyze" else COMMAND_LINE)  # a download is read away from the page
    with question.files.alone():
        return answers.analyze(question) if task == "analyze" else answers.download(question)


def _placed(error: OdescopeError, files: Files) -> Message:
    message = files.shortened(OdescopeError(error.cause, error.remedy))
    return {"message": message, "file": error.path and files.name_of(error.path), "line": error.line}


class _Inbox:
    """Gives each request an event that a later `cancel` sets, while the main thread is busy with it."""

    def __init__(self) -> None:
        self.requests: queue.SimpleQueue[tuple[Message, threading.Event]] = queue.SimpleQueue()
        self._cancel = threading.Event()

    def take(self, request: Message) -> None:
        if request["task"] == "cancel":
            self._cancel.set()
        else:
            self._cancel = threading.Event()
            self.requests.put((request, self._cancel))


def _question(request: Message, cancel: threading.Event, send: Callable[[Message], None]) -> Question:
    files = Files(**request["files"] | {"names": tuple(request["files"]["names"])})
    budget = Budget(cancel=cancel, memory_limit=with_margin(request["memory"]))
    return Question(request["question"], files, budget, lambda **news: send({"news": news}))


class _LogAsProgress(logging.Handler):
    """Shows as progress what the engine logs, such as that it is compiling."""

    def __init__(self, send: Callable[[Message], None]) -> None:
        super().__init__()
        self._send = send

    def emit(self, record: logging.LogRecord) -> None:
        self._send({"news": {"progress": {"text": record.getMessage().removesuffix(".")}}})


def main() -> None:
    inbox = _Inbox()
    send = connect(inbox.take)
    logging.getLogger("odescope").addHandler(_LogAsProgress(send))
    while True:
        request, cancel = inbox.requests.get()
        send(answer(request["task"], _question(request, cancel, send), request["seconds"]))


if __name__ == "__main__":
    main()
