"""Reports as CommonMark, with GitHub's tables."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import groupby

from ..reports.document import (
    Bibliography,
    Block,
    Bullets,
    Code,
    Diagram,
    Equations,
    Formula,
    Heading,
    Name,
    Paragraph,
    Plots,
    Sign,
    Span,
    Strong,
    Text,
    spans,
)
from ..reports.plain import plain


def write_markdown(blocks: Iterable[Block]) -> str:
    return "\n\n".join("\n".join(_block(block)) for block in blocks) + "\n"


def _block(block: Block) -> list[str]:
    match block:
        case Heading(text):
            return [f"## {_escape(plain(text))}"]
        case Paragraph(text):
            return [_line(text)]
        case Bullets(items, title):
            return [*([_line(title), ""] if title else []), *(f"- {_line(item)}" for item in items)]
        case Bibliography(entries):
            return ["```bibtex", entries.rstrip(), "```"]
        case Diagram():
            from ..reports.network import as_table

            return _block(as_table(block))
        case Plots():
            return []
        case Equations(lines, title):
            code = [plain((left, " = ", right)).replace("```", "` ` `") for left, right in lines]
            return [*([_line(title), ""] if title else []), "```text", *code, "```"]
    rows = [
        [_cell((column.group and f"{column.group}: ", column.title)) for column in block.columns],
        ["---:" if column.numeric else ":-:" if column.centred else "---" for column in block.columns],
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
    stretches = groupby(spans(text), lambda span: isinstance(span, Name | Formula | Code))  # fences must not touch
    return "".join(_code(plain([*each])) if is_code else "".join(map(_words, each)) for is_code, each in stretches)


def _code(words: str) -> str:
    fence = "`" * (1 + max(map(len, re.findall("`+", words)), default=0))
    return f"{fence} {words} {fence}" if "`" in words else f"`{words}`"


def _words(span: Span) -> str:
    if isinstance(span, Sign):
        return span.value[1]
    words = _escape(plain(span))
    return re.sub(r"\S(.*\S)?", r"**\g<0>**", words) if isinstance(span, Strong) else words  # no space may touch **


def _escape(text: str) -> str:
    return re.sub(r"[\\`*\[\]<>&#~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)
