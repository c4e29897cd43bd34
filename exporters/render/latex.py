"""Reports as LaTeX in booktabs style: a fragment to \\input, or a whole document."""

from __future__ import annotations

import re
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

from ..reports.document import (
    Block,
    Bullets,
    Code,
    Equations,
    Formula,
    Heading,
    Mark,
    Name,
    Paragraph,
    Span,
    Strong,
    Table,
    Text,
    names_of,
    spans,
)
from .latex_math import Mathematics, printed_length
from .latex_text import escape, unhyphenated

_PACKAGES = r"\usepackage{amsmath,booktabs,graphicx,longtable}"
_PREAMBLE = rf"""\documentclass[a4paper]{{article}}
\usepackage[T1]{{fontenc}}
\IfFileExists{{lmodern.sty}}{{\usepackage{{lmodern}}}}{{}}
\usepackage[margin=25mm]{{geometry}}
{_PACKAGES}
\emergencystretch=3em
\begin{{document}}
"""
_LINE = 72  # characters that fit across a narrow page
_FLOAT_LINES = 36  # a longer table breaks across pages
_FLOATS = 12  # with more tables than this, none floats: LaTeX can hold back only so many
_SENTENCE = 22  # characters in a cell that is worth wrapping


def write_latex(blocks: Sequence[Block], standalone: bool = False) -> str:
    writer = _Writer(blocks)
    body = "\n\n".join("\n".join(map(_folded, writer.block(block))) for block in blocks)
    if standalone:
        return f"{_PREAMBLE}\n{body}\n\n\\end{{document}}\n"
    return f"% Written by odescope. Needs {_PACKAGES}\n\n{body}\n"


def _folded(line: str) -> str:
    """Keep lines short enough for editors and for TeX's input buffer."""
    if len(line) <= 240:
        return line
    return textwrap.fill(line, 120, break_long_words=False, break_on_hyphens=False)


class _Writer:
    def __init__(self, blocks: Sequence[Block]) -> None:
        self.math = Mathematics(names_of(blocks))
        self.floats = sum(isinstance(block, Table) for block in blocks) <= _FLOATS
        self.labels: Counter[str] = Counter()

    def block(self, block: Block) -> list[str]:
        match block:
            case Heading(text):
                return [f"\\subsection*{{{self.text(text)}}}"]
            case Paragraph(text):
                return [f"{{\\sloppy\\noindent {self.text(text)}\\par}}\\medskip"]
            case Bullets(items):
                lines = [f"\\item {self.text(item)}" for item in items]
                return (
                    [r"\begin{itemize}\raggedright\setlength{\itemsep}{0pt}", *lines, r"\end{itemize}"] if lines else []
                )
            case Equations(equations, title):
                sides = [(self._side(left), self._side(right)) for left, right in equations]
                return [f"\\noindent {self.text(title)}", *self._equations(sides)]
        return list(self._table(block))

    def text(self, text: Text) -> str:
        return "".join(map(self._span, spans(text)))

    def _span(self, span: Span) -> str:
        match span:
            case Name(name, 0) if not self.math.has_symbol(name):
                return unhyphenated(name, "mbox")
            case Name() | Formula():
                return f"${self._side(span)}$"
            case Code(text):
                return f"\\texttt{{{escape(text)}}}"
            case Strong(text):
                return f"\\textbf{{{escape(text)}}}"
            case Mark(letter):
                return f"\\textsuperscript{{{letter}}}"
        return escape(re.sub(r"(?<![^\s(])['\"](?=\w)", lambda quote: "‘" if quote[0] == "'" else "“", span))

    def _side(self, text: Text) -> str:
        pieces = (
            self.math.name(span)
            if isinstance(span, Name)
            else self.math(span.expression)
            if isinstance(span, Formula)
            else f"\\text{{{self._span(span)}}}"
            for span in spans(text)
        )
        return "".join(pieces)

    def _equations(self, lines: list[tuple[str, str]]) -> Iterator[str]:
        """Align short equations. Set long ones as paragraphs, which TeX breaks at any width and across pages."""
        if not lines:
            return
        left_width, right_width = (max(map(printed_length, side)) for side in zip(*lines, strict=True))
        if left_width + right_width <= _LINE - 6 and len(lines) < 100:
            yield r"{\allowdisplaybreaks\begin{align*}"
            yield from (f"{left} &= {right}" + r" \\" * (i < len(lines)) for i, (left, right) in enumerate(lines, 1))
            yield r"\end{align*}}"
            return
        yield r"\par\nopagebreak{\raggedright\leftskip=3em\parindent=-2em\parskip=5pt\lineskiplimit=3pt\lineskip=3pt"
        yield r"\relpenalty=9999\binoppenalty=100"
        yield from (f"$\\displaystyle {left} = {right}$\\par" for left, right in lines)
        yield r"}\medskip"

    def _table(self, table: Table) -> Iterator[str]:
        titles = [self.text(column.title) for column in table.columns]
        rows = [[self.text(cell) for cell in row] for row in table.rows]
        widths = [max(map(printed_length, column)) for column in zip(titles, *rows, strict=True)]
        lines = sum(1 + sum(map(printed_length, row)) // (2 * _LINE) for row in rows) + 2 * len(table.notes)
        long = lines > _FLOAT_LINES or not self.floats
        layout = _Layout(table, widths, long)
        head = [r"\toprule", *self._groups(table), layout.row(titles), r"\midrule"]
        body = [r"\addlinespace " * (i in table.sections) + layout.row(row) for i, row in enumerate(rows)]
        notes = [f"{self.text(note)}\\par" for note in table.notes]
        yield from (_long_table if long else _short_table)(layout, self._caption(table), head, body, notes)

    def _caption(self, table: Table) -> str:
        if not table.caption:
            return ""
        label = re.sub("[^A-Za-z0-9]+", "-", table.label).strip("-") or "odescope"
        self.labels[label] += 1
        label += f":{self.labels[label]}" * (self.labels[label] > 1)
        return f"\\caption{{{self.text(table.caption)}}}\\label{{tab:{label}}}"

    def _groups(self, table: Table) -> list[str]:
        cells, rules, first = [], [], 1
        for group, members in groupby(column.group for column in table.columns):
            count = len(list(members))
            cells.append(f"\\multicolumn{{{count}}}{{c}}{{{escape(group)}}}")
            if group:
                rules.append(
                    f"\\cmidrule({'l' if first + count > len(table.columns) else 'lr'}){{{first}-{first + count - 1}}}"
                )
            first += count
        return [" & ".join(cells) + r" \\", "".join(rules)] if rules else []


class _Layout:
    """The columns of a table. If it is too wide for a page, those with long text share what the others leave."""

    def __init__(self, table: Table, widths: list[int], long: bool) -> None:
        total = sum(widths) + 2 * len(widths)
        self.wide, self.count = total > _LINE, len(widths)
        self.style = r"\small\setlength{\tabcolsep}{4pt}" if self.wide else ""
        wrapped = {i: min(w, 45) for i, w in enumerate(widths) if w > _SENTENCE and not table.columns[i].numeric}
        self.wrapped = wrapped if total > (_LINE if long else 2 * _LINE) or max(widths) > 45 else {}
        fixed = sum(width for i, width in enumerate(widths) if i not in self.wrapped)
        if long and fixed + 2 * len(widths) + 16 * len(wrapped) > _LINE + 8:  # it cannot be scaled to fit
            self.style = r"\scriptsize\setlength{\tabcolsep}{3pt}"
        rest = f"\\linewidth-{fixed * 0.53:.1f}em-{2 * len(widths) - 2}\\tabcolsep"
        self.columns = "".join(
            f"p{{\\dimexpr({rest})*{wrapped[i]}/{sum(wrapped.values())}\\relax}}"
            if i in self.wrapped
            else "lr"[column.numeric]
            for i, column in enumerate(table.columns)
        )

    def row(self, cells: list[str]) -> str:
        cells = [f"\\raggedright {cell}" if i in self.wrapped else cell for i, cell in enumerate(cells)]
        return " & ".join(cells) + (r" \tabularnewline" if self.count - 1 in self.wrapped else r" \\")


def _short_table(layout: _Layout, caption: str, head: list[str], body: list[str], notes: list[str]) -> Iterator[str]:
    yield from (r"\begin{table}[htbp]", r"\centering", caption, r"\smallskip") if caption else (r"\begin{center}",)
    if layout.wide:
        yield layout.style
        yield r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
    yield from (f"\\begin{{tabular}}{{@{{}}{layout.columns}@{{}}}}", *head, *body, r"\bottomrule")
    yield r"\end{tabular}" + "}" * layout.wide
    if notes:
        yield from (r"\par\medskip\footnotesize\raggedright", *notes)
    yield r"\end{table}" if caption else r"\end{center}"


def _long_table(layout: _Layout, caption: str, head: list[str], body: list[str], notes: list[str]) -> Iterator[str]:
    yield f"\\begingroup{layout.style}\\setlength{{\\LTcapwidth}}{{\\linewidth}}"
    yield f"\\begin{{longtable}}{{@{{}}{layout.columns}@{{}}}}"
    if caption:
        yield from (caption + r" \\", *head, r"\endfirsthead", r"\caption[]{(continued)} \\")
    yield from (*head, r"\endhead", r"\bottomrule", r"\endfoot", *body, r"\end{longtable}")
    if not caption:
        yield r"\addtocounter{table}{-1}"
    if notes:
        yield from (r"\footnotesize\raggedright", *notes, r"\medskip")
    yield r"\endgroup"
