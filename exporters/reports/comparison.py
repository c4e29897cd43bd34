"""The table of many models and runs, one line each."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ...models import Algorithm, Result, Verdict
from ...models.reasons import OUTPUTS_ASSUMED
from ...models.run import Run, Status
from ...models.solutions import Uniqueness
from .document import Column, Footnotes, Name, Sign, Strong, Table, Text, without_empty_columns
from .runs import differences, model_name, of_each_model
from .wording import TONES, algorithm_name, duration, outputs_of, overall

SIZES = {"states": "n_x", "parameters": "n_p", "inputs": "n_u", "unknown_inputs": "n_w", "outputs": "n_y"}
_FAILURES = {Status.NOT_APPLICABLE: "N/A", Status.TIME_LIMIT: "out of time", Status.MEMORY_LIMIT: "out of memory"}
_NOT_AFFINE = "ORC-DF does not apply, because the model is not affine in its inputs"
_QUALIFIED = "Some of the unobservable verdicts hold with a reservation, given in the model's own report"
_CAPTION = (
    "Structural identifiability and observability of each model, with its numbers of ",
    *("states (", Name("n_x"), "), unknown parameters (", Name("n_p"), "), known inputs (", Name("n_u")),
    *("), unknown inputs (", Name("n_w"), ") and outputs (", Name("n_y"), "). "),
)
_IN_WORDS = (
    "A verdict counts the variables that are not identifiable or observable. The order is the last one computed."
)
_IN_NUMBERS = (
    "Obs.: the variables shown to be locally identifiable or observable, out of all; ",
    *(Name("k"), ": the last order computed; ", Name("t"), ": the time taken."),
)

Line = dict[Algorithm, Run]  # runs that differ in nothing but the algorithm


def sizes(result: Result) -> dict[str, int]:
    """Count the parts of the model, as in one experiment."""
    model = result.equations
    return {part: len(getattr(model, part)) for part in SIZES} | {"outputs": len(dict(outputs_of(model)))}


def last_order(result: Result) -> int | None:
    return result.steps[-1].order if result.steps else None


def model_tables(runs: Sequence[Run], narrow: bool = False) -> list[Table]:
    return [_model_table(runs, narrow)]


def _model_table(runs: Sequence[Run], narrow: bool) -> Table:
    """One row for each model and variant, with a group of columns for each algorithm. `narrow` suits a page."""
    algorithms = [algorithm for algorithm in Algorithm if any(run.algorithm == algorithm for run in runs)]
    cells, lines = _Cells(narrow, any(run.result and run.result.solutions for run in runs)), _lines(_told_apart(runs))
    columns = [*map(Column, ("Model", "Id", "Variant")), *(Column(Name(symbol), True) for symbol in SIZES.values())]
    columns += [column for algorithm in algorithms for column in cells.columns(algorithm_name(algorithm))]
    rows = [cells.model(line.values()) + [c for a in algorithms for c in cells.outcome(line.get(a))] for line in lines]
    for row in rows if any(row[2] for row in rows) else ():
        row[2] = row[2] or "default"
    names = [next(iter(line.values())).model for line in lines]
    changes = frozenset(i for i in range(1, len(names)) if names[i] != names[i - 1])
    sections = changes if len(changes) < len(names) - 1 else frozenset()
    not_run = ["A dash marks an analysis that was not made."] * any(len(line) < len(algorithms) for line in lines)
    caption = _CAPTION, _IN_NUMBERS if narrow else _IN_WORDS, cells.global_words()
    return without_empty_columns(
        Table(columns, rows, caption, [*cells.footnotes.notes(), *not_run], "models", sections)
    )


def _told_apart(runs: Sequence[Run]) -> list[Run]:
    """Name a model by its file if another file has a model of the same name, and spell out each run's variant."""
    files = Counter(model for model, _ in {(run.model, run.source) for run in runs if run.source})
    runs = [replace(run, model=f"{run.model} ({run.source})") if files[run.model] > 1 else run for run in runs]
    return [
        replace(run, variant=words)
        for own in of_each_model(runs).values()
        for run, words in zip(own, differences(own), strict=True)
    ]


def _lines(runs: Sequence[Run]) -> list[Line]:
    lines: dict[tuple[str, str, str], list[Line]] = {}
    for run in runs:
        candidates = lines.setdefault((run.model, run.source, run.variant), [])
        line = next((line for line in candidates if all(_is_twin(run, other) for other in line.values())), None)
        if line is None:
            candidates.append(line := {})
        line[run.algorithm] = run
    return [line for candidates in lines.values() for line in candidates]


def _is_twin(run: Run, other: Run) -> bool:
    if run.result and other.result and run.result.equations != other.result.equations:
        return False
    return run.algorithm != other.algorithm


class _Cells:
    def __init__(self, narrow: bool, globally: bool) -> None:
        self.narrow, self.globally, self.footnotes = narrow, globally, Footnotes()

    def columns(self, group: str) -> list[Column]:
        verdict, order, time = ("Obs.", Name("k"), Name("t")) if self.narrow else ("Verdict", "Order", "Time")
        numbers = [
            *(["Glob.", "Sol."] if self.narrow else ["Global", "Solutions"]) * self.globally,
            order,
            (time, " (s)"),
        ]
        return [Column(verdict, self.narrow, group), *(Column(title, True, group) for title in numbers)]

    def global_words(self) -> str:
        first, second = ("Glob.", "Sol.") if self.narrow else ("Global", "Solutions")
        words = (
            f" {first}: the variables for which only one value fits. {second}: the number of parameter sets that fit."
        )
        return words * self.globally

    def model(self, runs: Iterable[Run]) -> list[Text]:
        first = max(runs, key=lambda run: run.result is not None)
        name, title = model_name(first)
        counts: dict[str, Text] = dict(sizes(first.result)) if first.result else dict.fromkeys(SIZES, Sign.DASH)
        if first.result and first.result.equations.outputs_assumed:
            counts["outputs"] = counts["outputs"], self.footnotes.mark(OUTPUTS_ASSUMED)
        doubted = first.result and first.result.equations.warnings
        mark = self.footnotes.mark("The model's file was read with a warning") if doubted else None
        return [(title, mark), None if self.narrow or name == title else name, first.variant, *counts.values()]

    def outcome(self, run: Run | None) -> list[Text]:
        dashes: list[Text] = [Sign.DASH] * (4 if self.globally else 2)
        if run is None:
            return [Sign.DASH, *dashes]
        if (result := run.result) is None:
            words, mark = _FAILURES.get(run.status, run.status.value), self.footnotes.mark
            if run.status == Status.NOT_APPLICABLE:
                return [(words, mark(_NOT_AFFINE)), *dashes]
            return [("none" if self.narrow else words, mark(run.reason or words)), *dashes]
        unique = dashes[2:]
        if result.solutions:
            unique = [sum(v.uniqueness == Uniqueness.GLOBAL for v in result), result.solutions.count or "?"]
        order = last_order(result)
        verdict = self._verdict(result), self.footnotes.mark(self._reservation(result))
        return [verdict, *unique, Sign.DASH if order is None else order, duration(result.seconds)]

    def _verdict(self, result: Result) -> Text:
        counts = {verdict: len(result.names(verdict)) for verdict in Verdict}
        observable, whole = counts.pop(Verdict.OBSERVABLE), overall(result)
        words = ", ".join(f"{count} {verdict}" for verdict, count in counts.items() if count) or "observable"
        words = f"{observable}/{len(result.variables)}" if self.narrow else words
        return words if whole == Verdict.OBSERVABLE else Strong(words, TONES[whole])

    def _reservation(self, result: Result) -> str | None:
        if stopped := result.stopped or (result.solutions and result.solutions.stopped):
            return f"Partial result: {stopped}"
        if self.narrow and result.names(Verdict.UNDETERMINED):
            return "Some of the other variables are undetermined"
        if any(variable.uniqueness == Uniqueness.UNDETERMINED for variable in result):
            return "For some variables it is undetermined whether only one value fits"
        return _QUALIFIED if any(v.reason for v in result if v.verdict == Verdict.UNOBSERVABLE) else None
