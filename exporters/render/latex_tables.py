"""Tables in LaTeX that work in one column and in two, all at one size.

Nothing is scaled. A table that is too wide for a journal's column wraps its text, then spans the page, and at last
is divided by columns. One that is too long for a page goes on in further floats, as `longtable` fails in two columns.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from ..reports.document import Table
from .latex_spans import Typesetter
from .widths import widest_piece, width

_COLUMN, _PAGE = 24.0, 40.0  # ems of \footnotesize across the narrowest usual column, and the narrowest usual page
_GAP = 0.8  # ems between columns
_COMFORTABLE = 8.0  # ems below which wrapped text is better given the page's width
_LINES = 48  # in one float, with its caption and notes
_NOTE_LINES = 16  # longer notes follow the table as text


def table_floats(table: Table, typeset: Typesetter) -> Iterator[list[str]]:
    """Yield the lines of each float, and of the notes that fit into none."""
    grids = _fitting(table, typeset)
    notes = [f"{typeset(note)}\\par" for note in table.notes]
    note_lines = sum(_lines(note, grids[-1].room) for note in notes)
    attached = note_lines <= _NOTE_LINES
    caption = typeset.caption(table.caption, "tab", table.label) if table.caption else ""
    for grid in grids:
        pages = grid.pages(_LINES - 4 - (note_lines if attached else 0))
        for rows in pages:
            last = grid is grids[-1] and rows is pages[-1]
            yield list(_float(grid, rows, caption, notes if last and attached else []))
            caption = caption and r"\addtocounter{table}{-1}\caption[]{(continued)}"
    if not attached:
        yield [r"{\footnotesize\sloppy\parindent=0pt", *notes, "}"]


def _float(grid: _Grid, rows: Sequence[int], caption: str, notes: list[str]) -> Iterator[str]:
    """Without a caption, a short and narrow table stays in the text that introduces it."""
    kind = "table*" if grid.wide else "table" if caption or len(grid.rows) > _LINES / 2 else "flushleft"
    yield f"\\begin{{{kind}}}" + {"table*": "[tp]", "table": "[!htbp]"}.get(kind, "")
    yield from [caption, r"\smallskip"] * bool(caption)
    yield rf"\footnotesize\setlength{{\tabcolsep}}{{{_GAP / 2}em}}\centering"
    yield rf"\begin{{tabular*}}{{\linewidth}}{{@{{\extracolsep{{\fill}}}}{grid.columns()}@{{}}}}"
    yield from (r"\toprule", *grid.head(), r"\midrule")
    for i in rows:
        space = r"\addlinespace " if i in grid.table.sections else r"\addlinespace[2pt] " * grid.airy
        yield space * (i != rows[0]) + grid.row(grid.rows[i])
    yield from (r"\bottomrule", r"\end{tabular*}")
    yield from [r"\par\smallskip\raggedright", *notes] * bool(notes)
    yield f"\\end{{{kind}}}"


def _lines(tex: str, room: float) -> int:
    natural = width(tex)
    return 1 if natural <= room else math.ceil(1.15 * natural / room)


def _fitting(table: Table, typeset: Typesetter) -> list[_Grid]:
    """Halve a table that no wrapping fits on a page, repeating its first column."""
    grid, count = _Grid(table, typeset), len(table.columns)
    if sum(grid.least) + grid.spacing <= _PAGE or count < 3:
        return [grid]
    groups = [column.group for column in table.columns]
    borders = [i for i in range(2, count) if groups[i] != groups[i - 1]] or range(2, count)
    cut = min(borders, key=lambda i: abs(sum(grid.least[1:i]) - sum(grid.least[i:])))
    halves = (
        replace(table, columns=[table.columns[i] for i in kept], rows=[[row[i] for i in kept] for row in table.rows])
        for kept in (range(cut), [0, *range(cut, count)])
    )
    return [grid for half in halves for grid in _fitting(half, typeset)]


class _Grid:
    """A table's cells in TeX, and its columns. Those of text share the width that the others leave."""

    def __init__(self, table: Table, typeset: Typesetter) -> None:
        self.table = table
        self.titles = [typeset(column.title) for column in table.columns]
        self.rows = [[typeset(cell) for cell in row] for row in table.rows]
        cells = [set(column) for column in zip(self.titles, *self.rows, strict=True)]
        self.natural = [max(map(width, column)) for column in cells]
        self.least = [
            natural if column.numeric or column.centred else min(natural, max(map(widest_piece, own)))
            for column, own, natural in zip(table.columns, cells, self.natural, strict=True)
        ]
        groups = groupby(range(len(cells)), lambda i: table.columns[i].group)
        self.groups = [(typeset(group), list(members)) for group, members in groups]
        overhang = sum(max(0, widest_piece(title) - self._span(members)) for title, members in self.groups)
        self.spacing = _GAP * (len(cells) - 1) + overhang
        comfortable = sum(min(a, max(b, _COMFORTABLE)) for a, b in zip(self.natural, self.least, strict=True))
        self.wide = comfortable + self.spacing > _COLUMN
        self.room = _PAGE if self.wide else _COLUMN
        self.shares = self._shares()
        self.heights = list(map(self._height, self.rows))
        self.airy = sum(self.heights) > 1.3 * len(self.rows)  # rows of several lines would run together

    def _height(self, row: list[str]) -> int:
        spare = max(0.0, self.room - sum(self.least) - self.spacing)
        return max((_lines(row[i], self.least[i] + share * spare) for i, share in self.shares.items()), default=1)

    def _span(self, members: list[int]) -> float:
        return sum(self.least[i] + _GAP for i in members) - _GAP

    def _shares(self) -> dict[int, float]:
        """Return the part of the spare width that each wrapped column gets."""
        if sum(self.natural) + self.spacing <= self.room:
            return {}
        wants = {i: min(a - b, _PAGE) for i, (a, b) in enumerate(zip(self.natural, self.least, strict=True)) if a > b}
        return {i: want / sum(wants.values()) for i, want in wants.items()}

    def columns(self) -> str:
        spare = rf"(\linewidth-{sum(self.least) + self.spacing + 0.1:.1f}em)"
        return "".join(
            rf"p{{\dimexpr {self.least[i]:.2f}em+{spare}*{int(100 * self.shares[i])}/100\relax}}"
            if i in self.shares
            else ("r" if column.numeric else "c" if column.centred else "l")
            for i, column in enumerate(self.table.columns)
        )

    def row(self, cells: list[str]) -> str:
        cells = [f"\\raggedright {cell}" if i in self.shares else cell for i, cell in enumerate(cells)]
        return " & ".join(cells) + (r" \tabularnewline" if len(cells) - 1 in self.shares else r" \\")

    def head(self) -> list[str]:
        cells, rules = [], []
        for title, members in self.groups:
            if width(title) > (room := self._span(members)):
                title = rf"\parbox[b]{{{max(room, widest_piece(title)):.1f}em}}{{\centering {title}\strut}}"
            last = members[-1] + 1 == len(self.titles)
            cells.append(rf"\multicolumn{{{len(members)}}}{{c{'@{}' * last}}}{{{title}}}")
            rules += [rf"\cmidrule(l{'r' * (not last)}){{{members[0] + 1}-{members[-1] + 1}}}"] * bool(title)
        return [*([" & ".join(cells) + r" \\", "".join(rules)] if rules else []), self.row(self.titles)]

    def pages(self, lines: int) -> list[list[int]]:
        """Divide the rows evenly among as few floats as hold them, at a section if one is near."""
        heights = [h + (0.5 if i in self.table.sections else 0.2 * self.airy) for i, h in enumerate(self.heights)]
        if sum(heights) <= lines + 6:
            return [list(range(len(heights)))]
        even = sum(heights) / max(1, math.ceil(sum(heights) / lines))
        pages: list[list[int]] = [[]]
        used = 0.0
        for number, height in enumerate(heights):
            near = {number + 1, number + 2} & self.table.sections
            full = used >= even - 2 if number in self.table.sections else used >= even and not near
            if pages[-1] and (full or used + height > lines + 4):
                pages.append([])
                used = 0.0
            pages[-1].append(number)
            used += height
        return pages
