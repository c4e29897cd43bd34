"""Reports as plain text. The layout uses ASCII alone, so only users' own names can trouble a console.

Tables are laid out here for speed. Rich's add 40 ms to a command of 500 ms, and take 1.4 s for 3,000 rows where
these take 0.04 s; tabulate adds 45 ms.
"""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import groupby, zip_longest
from typing import TextIO

from ..reports.document import (
    Bibliography,
    Block,
    Bullets,
    Diagram,
    Equations,
    Heading,
    Paragraph,
    Plots,
    Strong,
    Table,
    Text,
    spans,
)
from ..reports.plain import plain

WIDTH = 100
_GAP = "  "
_STYLES = {"plain": "1", "good": "1;32", "bad": "1;31", "doubt": "1;33"}
_STYLE = re.compile("\x1b\\[[0-9;]*m")


class Terminal:
    """Lays blocks out for a width, and with colours if asked."""

    def __init__(self, width: int = WIDTH, colour: bool = False, encoding: str = "utf-8") -> None:
        self.width, self.colour, self.encoding = width, colour, encoding

    @classmethod
    def of(cls, stream: TextIO) -> Terminal:
        encoding = getattr(stream, "encoding", None) or "utf-8"
        if not stream.isatty():
            return cls(encoding=encoding)
        from shutil import get_terminal_size  # its module loads the compression libraries

        capable = os.environ.get("TERM") != "dumb" and (os.name != "nt" or "WT_SESSION" in os.environ)
        width = min(max(get_terminal_size().columns - 1, 40), 120)
        return cls(width, capable and not os.environ.get("NO_COLOR"), encoding)

    def write(self, blocks: Iterable[Block]) -> str:
        lines: list[str] = []
        attached = True
        for block in blocks:
            lines += [""] * (not attached) + self._block(block)
            attached = isinstance(block, Heading)
        return "".join(f"{line.rstrip()}\n" for line in lines)

    def _block(self, block: Block) -> list[str]:
        match block:
            case Heading(text):
                return self._wrapped([Strong(s) if isinstance(s, str) else s for s in spans(text)])
            case Paragraph(text):
                return self._wrapped(text)
            case Bullets(items, title):
                lines = [line for item in items for line in self._wrapped(item, "  - ", "    ")]
                return [*self._wrapped(title), *lines] if title else lines
            case Bibliography(entries):
                return entries.splitlines()
            case Diagram():
                from ..reports.network import as_table

                return self._block(as_table(block))
            case Plots():
                return []
            case Equations(equations, title):
                lines = [line for a, b in equations for line in self._wrapped((a, " = ", b), "  ", " " * 6)]
                return [*self._wrapped(title), *lines] if title else lines
        notes = [line for note in block.notes for line in self._wrapped(note, "  ", " " * 6)]
        return [*(self._wrapped(block.caption) if block.caption else ()), *self._table(block), *notes]

    def _styled(self, text: Text) -> str:
        pieces = []
        for span in spans(text):
            words = plain(span).encode(self.encoding, "backslashreplace").decode(self.encoding)
            if self.colour and isinstance(span, Strong):  # word by word, so that a line may break anywhere
                words = re.sub(r"\S+", f"\x1b[{_STYLES[span.tone]}m\\g<0>\x1b[0m", words)
            pieces.append(words)
        return "".join(pieces)

    def _wrapped(self, text: Text, first: str = "", rest: str = "") -> list[str]:
        lines = _wrap(self._styled(text), self.width - max(len(first), len(rest)))
        return [(rest if i else first) + line for i, line in enumerate(lines)]

    def _table(self, table: Table) -> list[str]:
        titles = [self._styled(column.title) for column in table.columns]
        rows = [[self._styled(cell) for cell in row] for row in table.rows]
        widths = _fitted([*zip(titles, *rows, strict=True)], self.width - len(_GAP) * len(titles))
        lines = self._groups(table, widths)
        for row in (titles, ["-" * width for width in widths], *rows):
            for parts in zip_longest(*map(_wrap, row, widths), fillvalue=""):
                cells = map(_padded, parts, widths, (column.numeric for column in table.columns))
                lines.append(_GAP + _GAP.join(cells))
        return lines

    def _groups(self, table: Table, widths: list[int]) -> list[str]:
        """Return the line of titles over groups of columns, if any, widening columns to make room."""
        line = ""
        for group, members in groupby(range(len(widths)), lambda i: table.columns[i].group):
            columns, title = list(members), self._styled(group)
            room = sum(widths[i] + len(_GAP) for i in columns) - len(_GAP)
            widths[columns[-1]] += max(0, _width(title) - room)
            line += _GAP + _padded(title, room, False)
        return [line] if line.strip() else []


def _width(text: str) -> int:
    text = _STYLE.sub("", text)
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def _padded(text: str, width: int, right: bool) -> str:
    padding = " " * (width - _width(text))
    return padding + text if right else text + padding


def _wrap(text: str, width: int) -> list[str]:
    """Break at spaces only: a name is never cut, so it can be copied and searched for."""
    if len(text) <= width and text.isascii():
        return [text]
    lines: list[list[str]] = [[]]
    used = -1
    for word in text.split(" "):
        used += 1 + _width(word)
        if used > width and lines[-1]:
            lines.append([])
            used = _width(word)
        lines[-1].append(word)
    return [" ".join(words) for words in lines]


def _fitted(columns: Sequence[Sequence[str]], room: int) -> list[int]:
    """Return column widths that fit in the room, if narrowing the columns of long sentences can do it."""
    widths = [max(map(_width, column)) for column in columns]
    if sum(widths) <= room:
        return widths
    least = [max(28, *(_width(word) for cell in column for word in cell.split(" "))) for column in columns]
    for cap in range(min(max(widths), room), 0, -1):
        capped = [min(width, max(cap, floor)) for width, floor in zip(widths, least, strict=True)]
        if sum(capped) <= room:
            break
    return capped
