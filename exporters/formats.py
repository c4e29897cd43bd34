"""The table of output formats. Each writer is imported when it is used."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeAlias

from sympy import Expr

from ..models import Model, Result, UsageError
from ..models.run import Run

if TYPE_CHECKING:
    from .render.terminal import Terminal
    from .reports.document import Block

Subject: TypeAlias = Model | Result | Sequence[Result | Run]
Lie: TypeAlias = Sequence[tuple[str, int, Expr]]  # Lie derivatives: label, order, expression


@dataclass(frozen=True)
class Request:
    """What is to be written, and how."""

    subject: Subject
    format: str
    parts: Sequence[str] = ()
    standalone: bool = False
    lie: Lie = ()
    terminal: Terminal | None = None

    @property
    def single(self) -> bool:
        return isinstance(self.subject, Result)

    @property
    def runs(self) -> list[Run]:
        items: list[Any] = [self.subject] if isinstance(self.subject, Result | Model) else list(self.subject)
        if not items or not all(isinstance(item, Result | Run) for item in items):
            raise UsageError("there is nothing to report", "Pass a model, a result or a list of results")
        return [Run.of(item) if isinstance(item, Result) else item for item in items]

    @property
    def blocks(self) -> list[Block]:
        if isinstance(self.subject, Model):
            return list(_load("reports.equations").model_blocks(self.subject, self.lie))
        return _load("reports.contents").contents(self.runs, self.parts, self.single, self.format == "latex")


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
    return _load("render.figures").draw(request.runs, request.format, request.parts)


FORMATS = {
    "text": OutputFormat((".txt",), lambda r: _load("model_files.text").write_text(r.subject), _text),
    "json": OutputFormat((".json",), _json, _json),
    "latex": OutputFormat((".tex",), _latex, _latex),
    "markdown": OutputFormat((".md",), _markdown, _markdown),
    "html": OutputFormat((".html",), _html, _html),
    "matlab": OutputFormat((".m",), lambda r: _load("model_files.matlab").write_matlab(r.subject), None),
    "sbml": OutputFormat((".xml", ".sbml"), lambda r: _load("model_files.sbml").write_sbml(r.subject), None),
    "csv": OutputFormat((".csv",), None, lambda r: _load("data.spreadsheet").write_csv(r.runs, r.parts, r.single)),
    "png": OutputFormat((".png",), None, _figure, binary=True),
    "pdf": OutputFormat((".pdf",), None, _figure, binary=True),
    "svg": OutputFormat((".svg",), None, _figure, binary=True),
}
