"""Reports as LaTeX in booktabs style: a fragment to \\input, or a whole document."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator, Sequence
from itertools import count

from ..reports.document import (
    Bibliography,
    Block,
    Bullets,
    Diagram,
    Equations,
    Formula,
    Heading,
    Hint,
    Name,
    Paragraph,
    Table,
    Text,
    spans,
)
from ..reports.plain import plain
from .latex_spans import Typesetter
from .latex_tables import table_floats
from .latex_text import with_code_points
from .widths import width

_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[T1]{fontenc}
\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\usepackage[margin=25mm]{geometry}
%s
\begin{document}
"""
_BIBLIOGRAPHY = "odescope-references"
_COLUMN = 19  # ems across the narrowest usual column
_FLOATS = 16  # LaTeX can hold back only so many


def write_latex(blocks: Sequence[Block], standalone: bool = False) -> str:
    cite = any(isinstance(block, Bibliography) for block in blocks)
    packages = rf"\usepackage{{amsmath,booktabs{',graphicx,tikz' * any(isinstance(b, Diagram) for b in blocks)}}}"
    typeset, floats = Typesetter(cite), count(1)
    pieces = (lines for block in blocks for lines in _block(block, typeset, floats))
    body = "\n\n".join("\n".join(map(_folded, lines)) for lines in pieces)
    if standalone:
        references = f"\n\n\\bibliographystyle{{plain}}\n\\bibliography{{{_BIBLIOGRAPHY}}}" * cite
        return f"{_PREAMBLE % packages}\n{body}{references}\n\n\\end{{document}}\n"
    return f"% Written by odescope. Needs {packages}\n\n{body}\n"


def _folded(line: str) -> str:
    """Keep lines short enough for editors and for TeX's input buffer."""
    if len(line) <= 240:
        return line
    return textwrap.fill(line, 120, break_long_words=False, break_on_hyphens=False)


def _block(block: Block, typeset: Typesetter, floats: Iterator[int]) -> Iterator[list[str]]:
    match block:
        case Hint():
            return
        case Heading(text, formal):
            yield [f"\\subsection*{{{typeset(formal or text)}}}"]
        case Paragraph(text):
            yield [f"{_paragraph(text, typeset)}\\smallskip"]
        case Bullets(items, title) if items:
            lead = [f"{_paragraph(title, typeset)}\\nopagebreak\\vspace{{-\\partopsep}}"] if title else []
            lines = [f"\\item {typeset(item)}" for item in items]
            yield [*lead, r"\begin{itemize}\raggedright\setlength{\itemsep}{0pt}", *lines, r"\end{itemize}\smallskip"]
        case Equations(equations, title) if equations:
            sides = [(typeset.formula(left), typeset.formula(right)) for left, right in equations]
            yield [f"\\noindent {typeset(title)}", *_equations(sides)]
        case Bibliography(entries):
            yield [
                rf"\begin{{filecontents*}}[overwrite]{{{_BIBLIOGRAPHY}.bib}}",
                *entries.splitlines(),
                r"\end{filecontents*}",
            ]
        case Table() | Diagram():
            for lines in table_floats(block, typeset) if isinstance(block, Table) else [_figure(block, typeset)]:
                yield lines + [r"\clearpage"] * (next(floats) % _FLOATS == 0)


def _paragraph(text: Text, typeset: Typesetter) -> str:
    """Names are not hyphenated, so a paragraph that is mostly names cannot be justified."""
    names = sum(len(plain(span)) for span in spans(text) if isinstance(span, Name | Formula))
    shape = "raggedright" if 4 * names > len(plain(text)) else "sloppy"
    return f"{{\\{shape}\\noindent {typeset(text)}\\par}}"


def _with_dear_breaks(tex: str) -> str:
    """Make a line rather break between the terms of a sum than within parentheses."""
    pieces, depth = [], 0
    for piece in re.split(r"(?<= [-+] )", tex):
        pieces.append(r"\penalty1200 " * (depth > 0) + piece)
        depth += piece.count("(") - piece.count(")")
    return "".join(pieces)


def _figure(figure: Diagram, typeset: Typesetter) -> list[str]:
    from .diagram import scene_of
    from .diagram.tikz import tikz_figure

    return tikz_figure(scene_of(figure.network, with_code_points), typeset.caption(figure.caption, "fig", figure.label))


def _equations(lines: list[tuple[str, str]]) -> Iterator[str]:
    """Align short equations. Set long ones as paragraphs, which TeX breaks at any width and across pages."""
    left_width, right_width = (max(map(width, side)) for side in zip(*lines, strict=True))
    if left_width + right_width + 1.4 <= _COLUMN and len(lines) < 100:
        yield r"{\allowdisplaybreaks\begin{align*}"
        yield from (f"{left} &= {right}" + r" \\" * (i < len(lines)) for i, (left, right) in enumerate(lines, 1))
        yield r"\end{align*}}"
        return
    yield r"\par\nopagebreak{\raggedright\leftskip=2em\parindent=-1em\parskip=4pt\lineskiplimit=2pt\lineskip=2pt"
    yield r"\relpenalty=2000\binoppenalty=100 \medmuskip=4mu\relax"
    yield from (f"$\\displaystyle {left} = {_with_dear_breaks(right)}$\\par" for left, right in lines)
    yield r"}\medskip"
