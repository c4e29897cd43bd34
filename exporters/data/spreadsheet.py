"""CSV that Excel opens as it is. Values are those of the JSON, and no cell is a formula."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from sympy import Symbol

from ...models import Result, Uniqueness, Verdict
from ...models.run import Run
from ..reports.comparison import SIZES, last_order, sizes
from ..reports.contents import SHEETS
from ..reports.document import printable
from ..reports.runs import variant
from ..reports.wording import assumptions, cautions, followed, overall
from .result_json import notation_of

Row = dict[str, Any]
_VARIABLE = ("name", "role", "verdict", "order", "reason", "label")


def write_csv(runs: Sequence[Run], parts: Sequence[str], single: bool) -> str:
    tables = dict(zip(SHEETS, (_variable_rows, _step_rows, _model_rows), strict=True))
    table = next((tables[part] for part in parts if part in tables), _variable_rows if single else _model_rows)
    rows = [{key: _inert(value) for key, value in row.items()} for run in runs for row in _rows(run, table, single)]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(key for row in rows for key in row)), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _rows(run: Run, table: Callable[[Run], Iterator[Row]], single: bool) -> Iterator[Row]:
    """Yield a run's rows. The first has its assumptions; a run without a result has one row, with the reason."""
    identity = {"model": run.model, "variant": variant(run), "algorithm": run.algorithm}
    sentences = (*cautions(run.result), *followed(run.result), *assumptions(run.result)) if run.result else ()
    stated = " ".join(dict.fromkeys(sentences)) or None
    for row in list(table(run)) or [{"reason": run.reason}]:
        yield (row | identity if single else identity | row) | {"assumptions": stated}
        stated = None


def _variable_rows(run: Run) -> Iterator[Row]:
    """Yield a row for each variable, and then for each function that was asked about."""
    if (result := run.result) is None:
        yield dict.fromkeys(_VARIABLE) | {"reason": run.reason, "group": None}
        return
    groups = {name: number for number, group in enumerate(result.groups, 1) for name in group}
    columns = {"group": groups} | _explained(result) | _global(result)
    for variable in result:
        row = {key: getattr(variable, key) for key in _VARIABLE}
        yield row | {title: values.get(variable.name) for title, values in columns.items()}
    notation = notation_of(result)
    for function in result.functions:
        row = {key: getattr(function, key, None) for key in _VARIABLE} | {"role": "function"}
        row |= {"uniqueness": function.uniqueness} if result.solutions else {}
        yield row | {"expression": notation(function.expression)}


def _global(result: Result) -> dict[str, Any]:
    if (solutions := result.solutions) is None:
        return {}
    notation, changed = notation_of(result), {name for each in solutions.maps for name in each.values}
    return {
        "uniqueness": {variable.name: variable.uniqueness for variable in result},
        "uniqueness_reason": solutions.reasons,
        "other_solutions": {
            name: "; ".join(notation(each.values.get(name, Symbol(name))) for each in solutions.maps)
            for name in changed
        },
    }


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
        **(_answers(result) if result else {}),
    }


def _answers(result: Result) -> Row:
    """Return the columns that only some results have."""
    row: Row = {}
    if result.solutions is not None:
        row["solutions"] = result.solutions.count
        row["only_local"] = ", ".join(result.names(Uniqueness.LOCAL))
        row["uniqueness_undetermined"] = ", ".join(result.names(Uniqueness.UNDETERMINED))
    if result.warnings:
        row["warnings"] = " ".join(result.warnings)
    if result.functions:
        verdicts = (f"{f.name}: {f.verdict}" + f" ({f.uniqueness})" * bool(f.uniqueness) for f in result.functions)
        row["functions"] = "; ".join(verdicts)
    return row


def _inert(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run: at the start, or after a semicolon.

    Where the comma is the decimal mark, Excel splits lines at semicolons, whatever the quotes.
    """
    if not isinstance(value, str):
        return value
    return re.sub(r"(^|;)(?=[\s\"]*[=+\-@＝＋－＠])", r"\1'", printable(str(value)))
