"""Results and models as reports, tables, figures and model files. Each writer is imported when it is used."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO, TypeAlias

from sympy import Expr

from ..models import Model, Result, UsageError
from ..models.errors import suggest
from ..models.run import Run
from .files import check_target, write_bytes

if TYPE_CHECKING:
    from .render.terminal import Terminal
    from .reports.document import Block

__all__ = ["check", "check_format", "formatted", "show", "write"]

Subject: TypeAlias = Model | Result | Sequence[Result | Run]
Lie: TypeAlias = Sequence[tuple[str, int, Expr]]

_REPORTS = {".txt": "text", ".json": "json", ".tex": "latex", ".md": "markdown", ".html": "html"}
_FIGURES = {".png": "png", ".pdf": "pdf", ".svg": "svg"}
_FOR_MODELS = _REPORTS | {".m": "matlab", ".xml": "sbml", ".sbml": "sbml"}
_FOR_RESULTS = _REPORTS | {".csv": "csv"} | _FIGURES


def check(
    path: Path | str, protect: Iterable[Path | str] = (), *, model: bool = False, parts: Sequence[str] = ()
) -> str:
    """Return the format that a file's extension asks for, or raise UsageError if it must not be written.

    Call it before a long analysis, so that a slip in the name costs nothing.
    """
    path, formats = Path(path), _FOR_MODELS if model else _FOR_RESULTS
    check_target(path, protect)
    if path.suffix.lower() not in formats:
        cause = f"the extension names no format for {'a model' if model else 'results'}"
        raise UsageError(cause, f"End the name in one of {' '.join(formats)}", path)
    _check_parts(parts, formats[path.suffix.lower()])
    return formats[path.suffix.lower()]


def check_format(format: str, parts: Sequence[str] = (), *, model: bool = False) -> None:
    """Raise UsageError unless `formatted` can give this format and these parts."""
    formats = [name for name in (_FOR_MODELS if model else _FOR_RESULTS).values() if name not in _FIGURES.values()]
    if format not in formats:
        remedy = suggest(format, formats, f"Choose from {', '.join(dict.fromkeys(formats))}")
        raise UsageError(f"'{format}' is not a format for {'a model' if model else 'results'}", remedy)
    _check_parts(parts, format)


def _check_parts(parts: Sequence[str], format: str) -> None:
    """Raise UsageError for an unknown part or too many. Each format takes the parts that it can hold."""
    if not parts:
        return
    from .reports.contents import PANELS, PARTS, SHEETS

    known = [*PARTS, *PANELS]
    for part in parts:
        if part not in known:
            remedy = suggest(part, known, f"Choose from {', '.join(known)}")
            raise UsageError(f"'{part}' is not a part of a report", remedy)
    if format == "csv" and len(set(parts) & set(SHEETS)) > 1:
        raise UsageError("a CSV file holds one table", f"Choose one part from {', '.join(SHEETS)}")


def write(
    subject: Subject,
    path: Path | str,
    protect: Iterable[Path | str] = (),
    *,
    parts: Sequence[str] = (),
    standalone: bool = False,
    lie: Lie = (),
) -> None:
    """Write a file atomically, in the format of its extension, unless it is one of the files to `protect`."""
    format = check(path, protect, model=isinstance(subject, Model), parts=parts)
    if format in _FIGURES.values() and not isinstance(subject, Model):
        from .render.figures import draw

        data = draw(_runs(subject), format, parts)
    else:
        text = formatted(subject, format, parts=parts, standalone=standalone, lie=lie)
        # Excel needs the byte-order mark to read UTF-8, and CSV's lines end in CRLF
        data = text.replace("\n", "\r\n").encode("utf-8-sig") if format == "csv" else text.encode("utf-8", "replace")
    write_bytes(Path(path), data)


def show(subject: Subject, format: str = "text", stream: TextIO | None = None, **options: Any) -> None:
    """Print to standard output or another stream, as its width, colours and encoding allow."""
    from .render.terminal import Terminal

    stream = stream or sys.stdout
    terminal = Terminal.of(stream)
    text = formatted(subject, format, terminal=terminal, **options)
    stream.write(text.encode(terminal.encoding, "backslashreplace").decode(terminal.encoding))
    stream.flush()


def formatted(
    subject: Subject,
    format: str = "text",
    *,
    parts: Sequence[str] = (),
    standalone: bool = False,
    lie: Lie = (),
    terminal: Terminal | None = None,
) -> str:
    """Return a model, a result or several results in a text format.

    `parts` chooses among the tables and paragraphs of `contents.PARTS`. `standalone` makes LaTeX a whole document.
    `lie` adds Lie derivatives (label, order, expression) to a model's LaTeX, Markdown or HTML.
    """
    check_format(format, parts, model=isinstance(subject, Model))
    if format == "json":
        return json.dumps(_as_dict(subject), indent=1) + "\n"
    if isinstance(subject, Model) and format in ("text", "matlab", "sbml"):
        return _model_file(subject, format)
    if format == "csv" and not isinstance(subject, Model):
        from .data.spreadsheet import write_csv

        return write_csv(_runs(subject), parts, single=isinstance(subject, Result))
    return _laid_out(_blocks(subject, format, parts, lie), format, standalone, terminal)


def _runs(subject: Result | Sequence[Result | Run]) -> list[Run]:
    items = [subject] if isinstance(subject, Result) else list(subject)
    if not items or not all(isinstance(item, Result | Run) for item in items):
        raise UsageError("there is nothing to report", "Pass a model, a result or a list of results")
    return [item if isinstance(item, Run) else Run.of(item) for item in items]


def _as_dict(subject: Subject) -> dict[str, Any]:
    from .data.result_json import result_to_dict, runs_to_dict
    from .model_files.model_json import model_to_dict

    if isinstance(subject, Model):
        return model_to_dict(subject)
    return result_to_dict(subject) if isinstance(subject, Result) else runs_to_dict(_runs(subject))


def _model_file(model: Model, format: str) -> str:
    if format == "matlab":
        from .model_files.matlab import write_matlab

        return write_matlab(model)
    if format == "sbml":
        from .model_files.sbml import write_sbml

        return write_sbml(model)
    from .model_files.text import write_text

    return write_text(model)


def _blocks(subject: Subject, format: str, parts: Sequence[str], lie: Lie) -> list[Block]:
    if isinstance(subject, Result) and not parts and format != "latex":
        from .reports.verdicts import report

        return list(report(subject))
    if isinstance(subject, Model):
        from .reports.equations import model_blocks

        return list(model_blocks(subject, lie))
    from .reports.contents import contents

    return contents(_runs(subject), parts, single=isinstance(subject, Result), manuscript=format == "latex")


def _laid_out(blocks: list[Block], format: str, standalone: bool, terminal: Terminal | None) -> str:
    if format == "latex":
        from .render.latex import write_latex

        return write_latex(blocks, standalone)
    if format == "markdown":
        from .render.markdown import write_markdown

        return write_markdown(blocks)
    if format == "html":
        from .render.html import write_page

        return write_page(blocks)
    from .render.terminal import Terminal

    return (terminal or Terminal()).write(blocks)
