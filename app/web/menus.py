"""What the page offers before there is a model: the examples, and the reports and formats to download."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...exporters.formats import FORMATS
from ...importers.examples import example_names, example_path
from ...models import limits

_DOCUMENTS = ("latex", "html", "markdown", "text")
_FIGURES = ("svg", "pdf", "png")
_REPORTS = {  # by part: its title, and the formats that can hold it
    "compact": ("Compact table", _DOCUMENTS),
    "": ("The whole report", ("html", "latex", "markdown", "text", "csv", "json", *_FIGURES)),
    "summary": ("Summary", _DOCUMENTS),
    "verdicts": ("Table of all variables", (*_DOCUMENTS, "csv")),
    "steps": ("Table of the steps", (*_DOCUMENTS, "csv")),
    "models": ("The model's row for a comparison", (*_DOCUMENTS, "csv")),
    "explanation": ("Explanation", _DOCUMENTS),
    "solutions": ("Other solutions, and functions", _DOCUMENTS),
    "assumptions": ("Assumptions", _DOCUMENTS),
    "equations": ("Equations", _DOCUMENTS),
    "methods": ("Methods paragraph", _DOCUMENTS),
    "bibtex": ("References", ("bibtex",)),
    "graph": ("Diagram", (*_FIGURES, "latex")),
    "rank": ("Figure: rank by order", _FIGURES),
    "orders": ("Figure: order of each variable", _FIGURES),
}
_TITLES = {"latex": "LaTeX", "markdown": "Markdown", "text": "Text", "matlab": "STRIKE-GOLDD", "bibtex": "BibTeX"}


def menus() -> dict[str, Any]:
    paths = filter(None, map(example_path, example_names()))
    return {
        "examples": {path.name: path.read_text(encoding="utf-8") for path in paths},
        "reports": [{"part": part, "title": title, "formats": _menu(its)} for part, (title, its) in _REPORTS.items()],
        "model_formats": _menu(name for name, each in FORMATS.items() if each.for_model),
        "limits": {"bytes": limits.UPLOAD_BYTES, "files": limits.UPLOAD_FILES},
    }


def _menu(formats: Iterable[str]) -> list[tuple[str, str]]:
    suffixes = {name: FORMATS[name].suffixes[0] for name in formats}
    return [(suffix, f"{_TITLES.get(name, name.upper())} ({suffix})") for name, suffix in suffixes.items()]
