"""PEtab's tables, as the specification has them and as spreadsheets save them."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from sympy import Expr, S

from ...models import ModelError
from ...models.expressions import number
from ...models.reasons import Doubt
from ..expressions import plain, shown
from ..source import read_text
from .index import Index

_HEADER_LINES = 20  # titles and comments may stand above the header
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_COMMA_NUMBER = re.compile(r"[-+]?[0-9.]*(,[0-9]+)+(\.[0-9]+)?([eE][-+]?[0-9]+)?")
_INFINITIES = {"inf": S.Infinity, "+inf": S.Infinity, "-inf": S.NegativeInfinity}
_BLANKS = ("nan", "n/a", "#n/a", "<na>")
_MISSING = {"NA", "NULL", "null", "None"}  # empty too, unless something has that id
_REQUIRED: dict[str, tuple[str, ...]] = {  # the columns of each kind of table, with its id first
    "mapping": ("petabEntityId", "modelEntityId"),
    "parameter": ("parameterId", "estimate"),
    "observable": ("observableId", "observableFormula"),
    "condition": ("conditionId", "targetId", "targetValue"),
    "experiment": ("experimentId", "time", "conditionId"),
    "measurement": ("observableId", "time"),
}
_REQUIRED_IN_1 = {"condition": ("conditionId",), "measurement": ("observableId", "time", "simulationConditionId")}
_REFERS_TO = {"observableId": "observable", "experimentId": "experiment"} | dict.fromkeys(
    ("conditionId", "preequilibrationConditionId", "simulationConditionId"), "condition"
)
_NUMBERS = ("nominalValue", "lowerBound", "upperBound", "time")
_OPTIONAL = {
    "mapping": ("name",),
    "parameter": ("parameterName", "nominalValue", "lowerBound", "upperBound"),
    "observable": ("observablePlaceholders", "noiseFormula"),
    "condition": ("conditionName",),
    "measurement": ("experimentId", "preequilibrationConditionId", "observableParameters", "noiseParameters"),
}


@dataclass(frozen=True, slots=True)
class Row:
    path: Path
    line: int
    cells: dict[str, str]

    def __getitem__(self, column: str) -> str:
        """Return a cell's text, which is empty for NaN and for a column that the table lacks."""
        text = self.cells.get(column, "")
        return "" if text.lower() in _BLANKS else text

    def required(self, column: str) -> str:
        if not self[column]:
            raise self.error(f"{column} is empty", "Fill it in")
        return self[column]

    def number(self, column: str) -> Expr | None:
        """Return a cell's exact number, which may be infinite, or None if there is none."""
        if not self[column]:
            return None
        with self.placing_errors(column):
            value = as_number(self[column])
            if value is None:
                raise ModelError(f"{shown(self[column])} is not a number", "Write a decimal number such as 2.5e-3")
        return value

    def warning(self, message: str) -> Doubt:
        return Doubt.of(f"In line {self.line} of {self.path.name}, {message}")

    def error(self, cause: str, remedy: str, kind: type[ModelError] = ModelError) -> ModelError:
        return kind(cause, remedy, self.path, self.line)

    @contextmanager
    def placing_errors(self, column: str) -> Iterator[None]:
        try:
            yield
        except ModelError as error:
            raise self.error(f"in {column}, {error.cause}", error.remedy, type(error)) from None


def as_number(text: str) -> Expr | None:
    """Return the number that a text is, or None if it is something else."""
    text = plain(text).strip()
    if _NUMBER.fullmatch(text):
        return number(text)
    if _COMMA_NUMBER.fullmatch(text):
        cause = f"{shown(text)} has a decimal comma or a thousands separator"
        raise ModelError(cause, "Save the table with a decimal point and without separators")
    if text.startswith("#"):
        raise ModelError(f"{shown(text)} is a spreadsheet's error", "Type the value again, as text if it is -inf")
    return _INFINITIES.get(text.lower())


Tables = dict[str, list[Row]]  # by kind: "parameter", "observable" and so on


def read_tables(index: Index, model_ids: Iterable[str]) -> Tables:
    """Return the rows of all tables, but for empty rows and comments."""
    required = _REQUIRED | (_REQUIRED_IN_1 if index.version == 1 else {})
    tables = {
        kind: [row for path in index.tables[kind] for row in _rows(path, columns, _OPTIONAL.get(kind, ()))]
        for kind, columns in required.items()
    }
    _empty_missing_values(tables, model_ids)
    return tables


def _empty_missing_values(tables: Tables, model_ids: Iterable[str]) -> None:
    """R writes NA in an empty cell. But NA is also a name, and stays one where something of that kind is called so."""
    ids = {kind: {row.cells.get(_REQUIRED[kind][0]) for row in rows} for kind, rows in tables.items()}
    quantities = {*model_ids, *ids["parameter"], *ids["mapping"]}
    for row in (row for rows in tables.values() for row in rows if not _MISSING.isdisjoint(row.cells.values())):
        for column, text in row.cells.items():
            known = ids[_REFERS_TO[column]] if column in _REFERS_TO else () if column in _NUMBERS else quantities
            if text in _MISSING and text not in known:
                row.cells[column] = ""


def _rows(path: Path, columns: Sequence[str], optional: Sequence[str]) -> Iterator[Row]:
    lines = unicodedata.normalize("NFC", read_text(path)).replace("\xa0", " ").split("\n")
    first, delimiter = _find_header(lines, columns[0], path)
    reader = csv.reader(io.StringIO("\n".join(lines[first:])), delimiter=delimiter, skipinitialspace=True, strict=False)
    try:
        records = [(first + reader.line_num, [cell.strip() for cell in record]) for record in reader]
    except csv.Error as error:
        raise ModelError(
            f"the table is malformed ({error})", "Check its quotes", path, first + reader.line_num
        ) from None
    header = [_column(title, (*columns, *optional)) for title in records[0][1]]
    _check_header(Row(path, first + 1, {}), header, columns)
    for line, cells in records[1:]:
        if any(cells) and not cells[0].startswith("#") and cells != records[0][1]:
            row = Row(path, line, {name: cell for name, cell in zip(header, cells, strict=False) if name})
            if any(cells[len(header) :]):
                raise row.error("the row has more cells than the header", "Check it for a decimal comma or a stray tab")
            if any("\t" in cell and "\n" in cell for cell in cells):
                raise row.error("a quote that is not closed has joined several rows", "Close or remove it")
            yield row


def _find_header(lines: list[str], key: str, path: Path) -> tuple[int, str]:
    for index, line in enumerate(lines[:_HEADER_LINES]):
        for delimiter in "\t;,":
            if key in (_column(cell.strip().strip('"'), [key]) for cell in line.split(delimiter)):
                return index, delimiter
    raise ModelError(f"the table has no column {key}", "Begin it with PEtab's column names, separated by tabs", path, 1)


def _column(title: str, known: Sequence[str]) -> str:
    """An optional column that is spelt otherwise must not go unread: a pre-equilibration would be lost."""
    bare = re.sub(r"[\s_-]", "", title).lower()
    return next((column for column in known if column.lower() == bare), title)


def _check_header(place: Row, header: list[str], columns: Sequence[str]) -> None:
    for column in columns:
        if column not in header:
            raise place.error(f"the table has no column {column}", "Add it")
    seen = set()
    for column in filter(None, header):
        if column in seen:
            raise place.error(f"the column {column} occurs twice", "Keep one of them")
        seen.add(column)
