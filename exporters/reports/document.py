"""What a report is made of, whatever its format.

A report is a list of blocks. The terminal, Markdown, HTML, LaTeX and CSV writers only lay these out, so they cannot
disagree. A plain string is always text: each writer escapes it. Every command loads these classes, so they
are defined without the comparisons that nothing uses.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from sympy import Expr

from .names import IDS, ReadableNames

if TYPE_CHECKING:
    from ...models.run import Run
    from .network import FlowGraph


@dataclass(frozen=True, eq=False, repr=False)
class Name:
    """A symbol's name, typeset as people write it where the format can. `derivative` counts time derivatives."""

    name: str
    derivative: int = 0
    names: ReadableNames = IDS


@dataclass(frozen=True, eq=False, repr=False)
class Formula:
    """An expression, typeset where the format can."""

    expression: Expr
    names: ReadableNames = IDS


@dataclass(frozen=True, eq=False, repr=False)
class Code:
    """Something to type, such as an option."""

    text: str


@dataclass(frozen=True, eq=False, repr=False)
class Strong:
    """Words that stand out; on a terminal, in the colour of their tone."""

    text: str
    tone: Literal["plain", "good", "bad", "doubt"] = "plain"


@dataclass(frozen=True, eq=False, repr=False)
class Mark:
    """A reference to a table's note."""

    letter: str


@dataclass(frozen=True, eq=False, repr=False)
class Citation:
    """A reference by its BibTeX key, and by its words where there is no bibliography."""

    key: str
    words: str


class Sign(Enum):
    """A character that ASCII lacks: on a terminal, in Unicode and in LaTeX."""

    YES = "yes", "●", r"$\bullet$"
    NO = "no", "○", r"$\circ$"
    DASH = "-", "–", "--"
    TIMES = "*", "·", r"$\cdot$\penalty900{}"
    RANGE = " to ", "–", r"--\penalty100{}"


Span: TypeAlias = str | Name | Formula | Code | Strong | Mark | Citation | Sign
Lie: TypeAlias = Sequence[tuple[str, int, Expr]]  # Lie derivatives: label, order, expression
Text: TypeAlias = "Span | int | float | Sequence[Text] | None"  # a sequence is run together; None is nothing


@dataclass(frozen=True, eq=False, repr=False)
class Heading:
    """The title of a section."""

    text: Text
    formal: str = ""  # takes its place in a manuscript


@dataclass(frozen=True, eq=False, repr=False)
class Paragraph:
    """Running text."""

    text: Text


class Hint(Paragraph):
    """What to ask for next. It is no part of a manuscript."""


@dataclass(frozen=True, eq=False, repr=False)
class Bullets:
    """A list."""

    items: Sequence[Text]
    title: Text = None  # leads into them


@dataclass(frozen=True, eq=False, repr=False)
class Equations:
    """Equations below one another."""

    lines: Sequence[tuple[Text, Text]]  # left and right sides
    title: Text = None  # leads into them


@dataclass(frozen=True, eq=False, repr=False)
class Column:
    """The head of a table's column, and how its cells are set."""

    title: Text
    numeric: bool = False  # set to the right, and never wrapped
    group: str = ""  # a title over this column and its neighbours of the same group
    centred: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """Rows of cells. Only one with a caption floats in a manuscript."""

    columns: Sequence[Column]
    rows: Sequence[Sequence[Text]]
    caption: Text = None
    notes: Sequence[Text] = ()
    label: str = ""  # for cross-references
    sections: frozenset[int] = frozenset()  # the rows that begin a new part of the table


@dataclass(frozen=True, eq=False, repr=False)
class Diagram:
    """A model's diagram."""

    network: FlowGraph
    caption: Text
    label: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Plots:
    """The plots of some runs by order."""

    runs: Sequence[Run]
    panels: Sequence[str]
    caption: Text


@dataclass(frozen=True, eq=False, repr=False)
class Bibliography:
    """The cited works, for BibTeX."""

    entries: str


Block: TypeAlias = Heading | Paragraph | Bullets | Equations | Table | Diagram | Plots | Bibliography

# Controls, line separators, overrides of the writing direction, and halves of surrogate pairs.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_OPENING = re.compile(r"^(?:it|its|the|this|these|they|there|no|an|for|only|some|events)(?= [^\W\d])")


def printable(text: str) -> str:
    """Return text on one line, with each character that could steer a terminal or a parser spelt out."""
    return _UNPRINTABLE.sub(lambda match: " " if match[0].isspace() else ascii(match[0])[1:-1], text)


def spans(text: Text) -> Iterator[Span]:
    if isinstance(text, Span):
        yield text
    elif isinstance(text, int | float):
        yield str(text)
    elif text is not None:
        for part in text:
            yield from spans(part)


def joined(items: Iterable[Text], last: str = ", ") -> list[Text]:
    """Return the items with commas between them, or `last` before the last one."""
    text: list[Text] = [part for item in items for part in (", ", item)][1:]
    if len(text) > 1:
        text[-2] = last
    return text


def name_list(names: Iterable[str], last: str = ", ") -> list[Text]:
    return joined(map(Name, names), last)


def sentence(clause: str) -> str:
    """Return a clause with a full stop. Its first letter stays as it is, since it may be a name's."""
    return clause if clause.endswith((".", "?")) else f"{clause}."


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def without_empty_columns(table: Table) -> Table:
    kept = [i for i in range(len(table.columns)) if any(row[i] not in (None, "", [], ()) for row in table.rows)]
    columns, rows = [table.columns[i] for i in kept], [[row[i] for i in kept] for row in table.rows]
    return replace(table, columns=columns, rows=rows) if kept else table


class Footnotes:
    """Gives each distinct note of a table a letter, so that no row repeats it."""

    def __init__(self) -> None:
        self._marks: dict[str, Mark] = {}

    def mark(self, note: str | None) -> Mark | None:
        if note and note not in self._marks:
            turn, letter = divmod(len(self._marks), 26)
            self._marks[note] = Mark(f"{chr(ord('a') + letter)}{turn or ''}")
        return self._marks[note] if note else None

    def notes(self) -> list[Text]:
        return [
            (mark, " ", sentence(_OPENING.sub(lambda word: word[0].capitalize(), note)))
            for note, mark in self._marks.items()
        ]


def named(content: Any, names: ReadableNames) -> Any:
    """Return text or blocks with a model's readable names, except where they already have another's."""
    match content:
        case Name() | Formula():
            return replace(content, names=names) if content.names is IDS else content
        case Heading() | Paragraph() | Bullets() | Equations() | Table() | Column() | Diagram():
            return replace(content, **{key: named(value, names) for key, value in vars(content).items()})
        case list() | tuple() | Iterator():
            return [named(part, names) for part in content]
    return content
