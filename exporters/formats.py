"""The table of output formats. Each writer is imported when it is used."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeAlias, TypeGuard

from ..models import Model, Result, UsageError
from ..models.run import Run

if TYPE_CHECKING:
    from .render.terminal import Terminal
    from .reports.document import Block, Lie

Subject: TypeAlias = Model | Result | Sequence[Result | Run]


@dataclass(frozen=True)
class Request:
    """What is to be written, and how."""

    subject: Subject
    format: str
    parts: Sequence[str] = ()
    standalone: bool = False
    lie: Lie = ()
    terminal: Terminal | None = None
    alone: bool = True  # it stands by itself, and so must repeat the warnings and assumptions

    @property
    def single(self) -> bool:
        return isinstance(self.subject, Result)

    @property
    def runs(self) -> list[Run]:
        items: list[Any] = list(self.subject) if _is_several(self.subject) else [self.subject]
        if not items or not all(isinstance(item, Result | Run) for item in items):
            raise UsageError("there is nothing to report", "Pass a model, a result or a list of results")
        return [Run.of(item) if isinstance(item, Result) else item for item in items]

    @property
    def blocks(self) -> list[Block]:
        contents = _load("reports.contents")
        if isinstance(self.subject, Model):
            return contents.model_contents(self.subject, self.parts, self.lie, self.format)
        return contents.contents(self.runs, self.parts, self.single, self.format, self.alone)


def _is_several(subject: object) -> TypeGuard[Iterable[Any]]:
    return isinstance(subject, Iterable) and not isinstance(subject, Result)


Writer: TypeAlias = Callable[[Request], Any]  # gives text, or bytes in a binary format


@dataclass(frozen=True)
class OutputFormat:
    suffixes: tuple[str, ...]
    for_model: Writer | None
    for_results: Writer | None
    binary: bool = False

    def writer(self, model: bool) -> Writer | None:
        return self.for_model if model else self.for_results


def _load(module: str) -> Any:
    return import_module(f".{module}", __package__)


def _json(request: Request) -> str:
    if isinstance(request.subject, Model):
        data = _load("model_files.model_json").model_to_dict(request.subject)
    else:
        results = _load("data.result_json")
        data = results.result_to_dict(request.subject) if request.single else results.runs_to_dict(request.runs)
    return json.dumps(data, indent=1) + "\n"


def _text(request: Request) -> str:
    return (request.terminal or _load("render.terminal").Terminal()).write(request.blocks)


def _latex(request: Request) -> str:
    return _load("render.latex").write_latex(request.blocks, request.standalone)


def _markdown(request: Request) -> str:
    return _load("render.markdown").write_markdown(request.blocks)


def _html(request: Request) -> str:
    return _load("render.html").write_page(request.blocks)


def _figure(request: Request) -> bytes:
    subject = request.subject if isinstance(request.subject, Model) else request.runs
    return _load("render.pictures").picture_file(subject, request.format, request.parts)


FORMATS = {
    "text": OutputFormat((".txt",), lambda r: _load("model_files.text").write_text(r.subject), _text),
    "json": OutputFormat((".json",), _json, _json),
    "latex": OutputFormat((".tex",), _latex, _latex),
    "markdown": OutputFormat((".md",), _markdown, _markdown),
    "html": OutputFormat((".html",), _html, _html),
    "matlab": OutputFormat((".m",), lambda r: _load("model_files.matlab").write_matlab(r.subject), None),
    "sbml": OutputFormat((".xml", ".sbml"), lambda r: _load("model_files.sbml").write_sbml(r.subject), None),
    "bibtex": OutputFormat((".bib",), None, lambda r: _load("reports.methods").bibliography(r.runs)[0].entries),
    "csv": OutputFormat((".csv",), None, lambda r: _load("data.spreadsheet").write_csv(r.runs, r.parts, r.single)),
    "png": OutputFormat((".png",), _figure, _figure, binary=True),
    "pdf": OutputFormat((".pdf",), _figure, _figure, binary=True),
    "svg": OutputFormat((".svg",), _figure, _figure, binary=True),
}
