"""The answers to the page's questions. An analysis sends each piece as soon as it has it."""

from __future__ import annotations

import base64
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar, cast

from ... import api
from ...exporters.reports.wording import outputs_of
from ...importers.examples import example_path
from ...importers.formats import TEXT, format_of
from ...importers.result_json import read_results
from ...models import Model, Result, Settings, Step, UsageError
from ...models.budget import Budget, StoppedError
from ...models.reasons import Stop
from ...models.solutions import GlobalProgress
from ..batch.process import Message
from . import choices, reproduce, views
from .reading import Files, main_file, read

_PROGRESS_EVERY = 0.2  # seconds
T = TypeVar("T")


@dataclass
class Question:
    asked: dict[str, Any]
    files: Files
    budget: Budget
    tell: Callable[..., None]  # sends its keywords to the page
    _last_progress: float = field(default_factory=time.monotonic)

    @property
    def chosen(self) -> dict[str, Any]:
        return self.asked.get("choices", {})

    @property
    def controls(self) -> dict[str, Any]:
        """The keywords of `odescope.analyze` by which the run is watched and ended."""
        ends = {"cancel": self.budget.cancel, "memory_limit": self.budget.memory_limit}
        return ends | {"progress": self._step, "global_progress": self._uniqueness}

    def stoppable(self, work: Callable[..., T], *arguments: Any) -> T:
        """Let cancelling end work that has no partial result, so that its process need not be replaced."""
        with self.budget.guard() as ending:
            return work(*arguments)
        raise StoppedError(ending.why or Stop.CANCELLED())

    def _step(self, step: Step, full_rank: int) -> None:
        self._progress(f"Rank {step.rank} of at most {full_rank} at order {step.order}", step.rank, full_rank)

    def _uniqueness(self, state: GlobalProgress) -> None:
        self._progress(f"Uniqueness decided for {state.decided} of {state.asked}", state.decided, state.asked)

    def _progress(self, text: str, done: int, total: int) -> None:
        if time.monotonic() > self._last_progress + _PROGRESS_EVERY:
            self._last_progress = time.monotonic()
            self.tell(progress={"text": text, "share": done / max(1, total)})


@dataclass(frozen=True)
class _Call:
    """The arguments of `odescope.analyze`, and where the model came from."""

    model: Model
    keywords: dict[str, Any]
    prepared: Model  # with the keywords applied
    file: str  # that the command names
    source: str  # that holds the model: another, if the first is an options file
    select: str | None


def analyze(question: Question) -> Message:
    """Send the local verdicts first, and then again with what takes longer: the explanation and the global answer."""
    call = question.stoppable(_call, question)
    further: dict[str, Any] = {key: True for key in ("explain", "globally") if question.chosen.get(key)}
    question.tell(reproduce=_commands(question.files, call, further), warnings=_warnings(call.prepared, call.source))
    result = _local(question, call)
    _draw(question, result)
    if "explain" in further and not result.incomplete:
        question.tell(progress={"text": "Explaining"})
        result = api.explain(result, cancel=question.budget.cancel)
        question.tell(outcome=views.outcome(result))
    if "globally" in further and not result.incomplete:
        question.tell(progress={"text": "Looking for other solutions"})
        result = api.analyze(call.model, **call.keywords, **further, **question.controls)
        question.tell(outcome=views.outcome(result))
        _draw(question, result)
    return {}


def _local(question: Question, call: _Call) -> Result:
    """Send the equations and the verdicts. After a `quick` run the verdicts go first, as typesetting takes as long."""

    def typeset() -> None:
        question.tell(equations=question.stoppable(views.equations, call.prepared))

    if not (quick := question.asked.get("quick")):
        typeset()
    try:
        if not outputs_of(call.prepared):
            raise UsageError(*choices.NOTHING_MEASURED)
        result = api.analyze(call.model, **call.keywords, **question.controls)
        question.tell(outcome=views.outcome(result))
        return result
    finally:
        if quick and not question.budget.cancel.is_set():
            typeset()


def _draw(question: Question, result: Result) -> None:
    if not question.budget.cancel.is_set():
        question.tell(progress={"text": "Drawing"})
        question.tell(diagram=question.stoppable(views.diagram, result))


def _call(question: Question) -> _Call:
    """Read the model, tell the page about it, and apply the choices."""
    files, chosen = question.files, question.chosen
    main = question.asked.get("main") or main_file(files)
    question.tell(main=main)
    location, models = read(files, main)
    select = chosen["select"] if chosen.get("select") in models else next(iter(models))
    model, options = models[select], {"options": location.options} if location.options else {}
    as_given, settings = _prepared(model, options | {"model_starts": chosen.get("model_starts")})
    rows, file = choices.rows(as_given), files.name_of(location.model)
    facts = {
        "name": model.name,
        "models": list(models),
        "select": select,
        "rows": rows,
        "algorithm": settings.algorithm,
        "experiments": settings.experiments,
        "has_starts": bool(model.file_starts),
        "is_text": format_of(location.model, location.model.read_bytes()) is TEXT,
    }
    question.tell(model=facts)
    keywords = options | choices.keywords(as_given, rows, chosen)
    return _Call(model, keywords, _prepared(model, keywords)[0], main, file, select if len(models) > 1 else None)


def _warnings(model: Model, file: str) -> list[Message]:
    return [{"message": each.message, "line": each.line, "file": file} for each in model.warnings]


def _prepared(model: Model, keywords: dict[str, Any]) -> tuple[Model, Settings]:
    return api.prepare(model, cast(api.Options, keywords))


def _commands(files: Files, call: _Call, further: dict[str, bool]) -> Message:
    """An example that is as it came needs no file, and an options file stands for its model."""
    example, name = example_path(Path(call.file).stem), call.file
    data = Path(files.folder, name).read_bytes()
    if example and (example.name, example.read_text("utf-8").encode()) == (name, data):
        name = example.stem
    given = {"select": call.select, **call.keywords, "options": None, **further}
    typed = {keyword: value for keyword, value in given.items() if value is not None}
    commands = {"command": reproduce.command(name, typed), "python": reproduce.python(name, typed)}
    return commands | {"needs_file": name == call.file}


def download(question: Question) -> Message:
    """Write the model, or from the result that the page sends back a report or a repaired model."""
    asked = question.asked
    with tempfile.TemporaryDirectory(dir=question.files.folder) as folder:
        path = Path(folder, "download").with_suffix(asked["suffix"])
        api.write(_subject(question), path, parts=asked.get("parts", ()), standalone=asked.get("standalone", False))
        return {"file": base64.b64encode(path.read_bytes()).decode()}


def _subject(question: Question) -> Model | Result:
    what = question.asked["what"]
    if what == "model":
        return _call(question).prepared
    result = cast(Result, read_results(Path(question.files.folder, "result.json")))
    if what == "report":
        return result
    if repair := views.repairs(result).get(what):
        return repair.model
    raise UsageError(f"there is no {what} model to save", "Ask for the explanation first")
