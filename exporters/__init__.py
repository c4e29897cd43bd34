"""Results and models as reports, tables, figures and model files."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TextIO

from ..models import Model, UsageError
from ..models.errors import suggest
from .files import check_target, write_bytes
from .formats import FORMATS, Request, Subject

__all__ = ["check", "check_format", "formatted", "fragment", "show", "write"]


def check(
    path: Path | str, protect: Iterable[Path | str] = (), *, model: bool = False, parts: Sequence[str] = ()
) -> str:
    """Return the format that a file's extension asks for, or raise UsageError if it must not be written.

    Call it before a long analysis, so that a slip in the name costs nothing.
    """
    path = Path(path)
    check_target(path, protect)
    formats = {suffix: name for name, each in FORMATS.items() if each.writer(model) for suffix in each.suffixes}
    if path.suffix.lower() not in formats:
        cause = f"the extension names no format for {'a model' if model else 'results'}"
        raise UsageError(cause, f"End the name in one of {' '.join(formats)}", path)
    _check_parts(parts, formats[path.suffix.lower()])
    return formats[path.suffix.lower()]


def check_format(format: str, parts: Sequence[str] = (), *, model: bool = False) -> None:
    """Raise UsageError unless `formatted` can give this format and these parts."""
    formats = [name for name, each in FORMATS.items() if each.writer(model) and not each.binary]
    if format not in formats:
        remedy = suggest(format, formats, f"Choose from {', '.join(formats)}")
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
    subject: Subject, path: Path | str, protect: Iterable[Path | str] = (), *, parts: Sequence[str] = (), **options: Any
) -> None:
    """Write a file atomically, in the format of its extension, unless it is one of the files to `protect`."""
    format = check(path, protect, model=isinstance(subject, Model), parts=parts)
    content = _written(Request(subject, format, parts, **options))
    if format == "csv":  # Excel needs the byte-order mark to read UTF-8, and CSV's lines end in CRLF
        content = content.replace("\n", "\r\n").encode("utf-8-sig")
    write_bytes(Path(path), content if isinstance(content, bytes) else content.encode("utf-8", "replace"))


def show(subject: Subject, format: str = "text", stream: TextIO | None = None, **options: Any) -> None:
    """Print to standard output or another stream, as its width, colours and encoding allow."""
    from .render.terminal import Terminal

    stream = stream or sys.stdout
    terminal = Terminal.of(stream)
    text = formatted(subject, format, terminal=terminal, **options)
    stream.write(text.encode(terminal.encoding, "backslashreplace").decode(terminal.encoding))
    stream.flush()


def formatted(subject: Subject, format: str = "text", *, parts: Sequence[str] = (), **options: Any) -> str:
    """Return a model, a result or several results in a text format.

    `parts` chooses among the tables and paragraphs of `contents.PARTS`. `standalone` makes LaTeX a whole document.
    `lie` adds Lie derivatives (label, order, expression) to a model's LaTeX, Markdown or HTML.
    """
    check_format(format, parts, model=isinstance(subject, Model))
    return _written(Request(subject, format, parts, **options))


def fragment(subject: Subject, *, parts: Sequence[str] = (), hints: bool = True, alone: bool = True) -> str:
    """Return HTML for a page that holds `render.html.STYLE`.

    `hints` say which option to add next. Without `alone`, the page must show the warnings and assumptions itself.
    """
    from .render.html import write_html
    from .reports.document import Hint

    _check_parts(parts, "html")
    blocks = Request(subject, "html", parts, alone=alone).blocks
    return write_html(block for block in blocks if hints or not isinstance(block, Hint))


def _written(request: Request) -> Any:
    writer = FORMATS[request.format].writer(isinstance(request.subject, Model))
    return writer and writer(request)
