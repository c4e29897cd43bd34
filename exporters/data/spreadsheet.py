"""CSV that Excel opens as it is. Values are those of the JSON, and no cell is a formula."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields
from typing import Any

import pandas

from ...models import Result, Variable, Verdict
from ...models.run import Run
from ..reports.comparison import SIZES, last_order, overall, sizes, variant
from ..reports.contents import SHEETS
from ..reports.document import printable
from ..reports.verdicts import assumptions, cautions

Row = dict[str, Any]


def write_csv(runs: Sequence[Run], parts: Sequence[str], single: bool) -> str:
    tables = dict(zip(SHEETS, (_variable_rows, _step_rows, _model_rows), strict=True))
    table = next((tables[part] for part in parts if part in tables), _variable_rows if single else _model_rows)
    rows = [{key: _inert(value) for key, value in row.items()} for run in runs for row in _rows(run, table, single)]
    return str(pandas.DataFrame(rows, dtype=object).to_csv(index=False, lineterminator="\n"))


def _rows(run: Run, table: Callable[[Run], Iterator[Row]], single: bool) -> Iterator[Row]:
    """Yield a run's rows. The first has its assumptions; a run without a result has one row, with the reason."""
    identity = {"model": run.model, "variant": variant(run), "algorithm": run.algorithm}
    stated = " ".join((*cautions(run.result), *assumptions(run.result))) if run.result else None
    for row in list(table(run)) or [{"reason": run.reason}]:
        yield (row | identity if single else identity | row) | {"assumptions": stated}
        stated = None


def _variable_rows(run: Run) -> Iterator[Row]:
    if run.result is None:
        yield dict.fromkeys(field.name for field in fields(Variable)) | {"reason": run.reason, "group": None}
        return
    groups = {name: number for number, group in enumerate(run.result.groups, 1) for name in group}
    columns = {"group": groups} | _explained(run.result)
    for variable in run.result:
        yield vars(variable) | {title: values.get(variable.name) for title, values in columns.items()}


def _explained(result: Result) -> dict[str, Any]:
    if result.explanation is None:
        return {}
    from .explanation_data import explanation_columns

    return dict(explanation_columns(result))


def _step_rows(run: Run) -> Iterator[Row]:
    return (vars(step) for step in (run.result.steps if run.result else ()))


def _model_rows(run: Run) -> Iterator[Row]:
    result = run.result
    yield {
        "status": run.status,
        "verdict": result and overall(result),
        "deficiency": result and result.deficiency,
        "order": result and last_order(result),
        "seconds": round(result.seconds if result else run.seconds, 4),
        **(sizes(result) if result else dict.fromkeys(SIZES)),
        "unobservable": result and ", ".join(result.names(Verdict.UNOBSERVABLE)),
        "undetermined": result and ", ".join(result.names(Verdict.UNDETERMINED)),
        "reason": run.reason,
        "source": run.source,
    }


def _inert(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run: at the start, or after a semicolon.

    Where the comma is the decimal mark, Excel splits lines at semicolons, whatever the quotes.
    """
    if not isinstance(value, str):
        return value
    return re.sub(r"(^|;)(?=[\s\"]*[=+\-@＝＋－＠])", r"\1'", printable(str(value)))
