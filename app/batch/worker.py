"""The program that a worker process runs. Requests and answers are lines of JSON.

A job takes two requests, so that files can be read on one machine and analysed on another:
`read` answers with the model's name, and `analyse` with its result. Either may answer with a `status` and a `reason`.
"""

from __future__ import annotations

import gc
import json
import os
import queue
import threading
import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from ... import api, importers
from ...api import Options, prepare
from ...exporters.data.result_json import result_to_dict
from ...exporters.model_files.model_json import model_to_dict
from ...importers.locate import locate
from ...importers.model_json import model_from_dict
from ...importers.source import watching
from ...models import Model, NotAffineError, OdescopeError
from ...models.arguments import COMMAND_LINE, interface
from ...models.reasons import Stop
from ...models.run import Run, Status
from .job import Job
from .journal import digest

Message = dict[str, Any]
_MARGIN = 0.9  # of the memory limit: there the analysis stops with what it has, before its process would be ended


def with_margin(memory_limit: int) -> int:
    """Return the memory limit for an analysis in a process that is ended at this one."""
    return max(int(_MARGIN * memory_limit), 2**20)


class Server:
    def __init__(self) -> None:
        self._model: Model | None = None  # the last one read
        self._files: dict[str, str | None] = {}

    def _note_file(self, file: Path) -> None:
        """The digest is taken before the file is read, so a change in between is noticed later."""
        if (path := os.path.abspath(file)) not in self._files:
            self._files[path] = digest(path)

    def answer(self, request: Message) -> Message:
        self._files = {}
        try:
            with watching(self._note_file):
                job = Job(**request["read"]) if "read" in request else None
                answer = self._read(job, request["send"]) if job else self._analyse(request)
        except OdescopeError as error:
            answer = _refusal(error)
        except MemoryError:
            answer = {"status": Status.MEMORY_LIMIT, "reason": Stop.OUT_OF_MEMORY()}
        except RecursionError:
            answer = {"status": Status.REFUSED, "reason": "the model is nested too deeply"}
        except Exception as error:  # a fault of odescope's, which must not cost the other models
            answer = {"status": Status.CRASHED, "reason": f"internal error ({type(error).__name__}: {error})"}
        return answer | {"files": self._files}

    def _read(self, job: Job, send: bool) -> Message:
        location = locate(job.path, job.options.get("options"))
        models = importers.read_all(location.model)
        if len(models) > 1 and job.select is None:
            return {"models": list(models)}
        options = {**job.options, "options": location.options}
        questions = {key: bool(options.pop(key, False)) for key in ("explain", "globally")}
        model, settings = prepare(importers.choose(models, job.select, location.model), cast(Options, options))
        self._model = replace(model, name=job.name) if job.name else model
        keywords = vars(settings) | questions | ({"experiments": None} if model.experiments else {})
        keywords |= {"time_limit": job.time_limit, "memory_limit": with_margin(job.memory_limit)}
        return {"name": self._model.name, "keywords": keywords, "model": model_to_dict(self._model) if send else None}

    def _analyse(self, request: Message) -> Message:
        model = model_from_dict(request["model"]) if request["model"] else self._model
        result = api.analyze(model, **request["keywords"])
        run = Run.of(result)
        status = Status.MEMORY_LIMIT if Stop.MEMORY_LIMIT.is_in(run.reason) else run.status
        return {"status": status, "reason": run.reason, "result": result_to_dict(result)}


def _refusal(error: OdescopeError) -> Message:
    if isinstance(error, NotAffineError):
        return {"status": Status.NOT_APPLICABLE, "reason": error.cause}
    error.path = error.path and os.path.basename(error.path)  # a table may be published, and a path is private
    return {"status": Status.REFUSED, "reason": str(error)}


def _listen(lines: Iterable[bytes], take: Callable[[Message], None]) -> None:
    for line in lines:
        take(json.loads(line))
    os._exit(0)  # the parent has ended or was killed: do not run on alone


def connect(take: Callable[[Message], None]) -> Callable[[Message], None]:
    """Make this process a worker: a thread passes each request to `take`. Return the function that sends a message."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a library prints must not pass for an answer
    warnings.simplefilter("ignore")
    interface.set(COMMAND_LINE)
    gc.freeze()
    gc.set_threshold(100_000, 20, 100)
    threading.Thread(target=_listen, args=(incoming, take), daemon=True).start()
    print(json.dumps({"pid": os.getpid()}), file=outgoing)
    return lambda message: print(json.dumps(message), file=outgoing)


def main() -> None:
    server, requests = Server(), queue.SimpleQueue[Message]()
    send = connect(requests.put)
    while True:
        send(server.answer(requests.get()))


if __name__ == "__main__":
    main()
