"""Reports as GitHub-flavoured Markdown."""

from __future__ import annotations

import re
from collections.abc import Iterable

from ..reports.document import Block, Bullets, Code, Equations, Formula, Heading, Name, Paragraph, Strong, Text, spans
from .terminal import plain


def write_markdown(blocks: Iterable[Block]) -> str:
    return "\n\n".join("\n".join(_block(block)) for block in blocks) + "\n"


def _block(block: Block) -> list[str]:
    match block:
        case Heading(text):
            return [f"## {_escape(plain(text))}"]
        case Paragraph(text):
            return [_line(text)]
        case Bullets(items):
            return [f"- {_line(item)}" for item in items]
        case Equations(lines, title):
            code = [plain((left, " = ", right)).replace("```", "` ` `") for left, right in lines]
            return [*([_line(title), ""] if title else []), "```text", *code, "```"]
    rows = [
        [_cell((column.group and f"{column.group}: ", column.title)) for column in block.columns],
        ["---:" if column.numeric else "---" for column in block.columns],
        *([_cell(cell) for cell in row] for row in block.rows),
    ]
    caption = [_line(block.caption), ""] if block.caption else []
    notes = [line for note in block.notes for line in ("", _line(note))]
    return [*caption, *(f"| {' | '.join(row)} |" for row in rows), *notes]


def _line(text: Text) -> str:
    """Return text that cannot begin a list, a heading or a block of code."""
    return re.sub(r"^(\d*)([-+=]|(?<=\d)[.)](?= ))", r"\1\\\2", _text(text).strip())


def _cell(text: Text) -> str:
    return _text(text).replace("|", r"\|")


def _text(text: Text) -> str:
    pieces = []
    for span in spans(text):
        words = plain(span)
        if isinstance(span, Name | Formula | Code):
            fence = "`" * (1 + max(map(len, re.findall("`+", words)), default=0))
            pieces.append(f"{fence} {words} {fence}" if "`" in words else f"`{words}`")
        else:
            pieces.append(f"**{_escape(words)}**" if isinstance(span, Strong) else _escape(words))
    return "".join(pieces)


def _escape(text: str) -> str:
    return re.sub(r"[\\`*\[\]<>&#~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)
