"""Tables that set runs side by side: many models, or the steps and verdicts of one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from ...models import Algorithm, Result, Step, Verdict
from ...models.run import Run, Status
from .document import Column, Footnotes, Name, Strong, Table, Text, without_empty_columns
from .verdicts import algorithm_name, duration

_SHORT = 26  # rows in a table that fits on a page; a longer one cannot be scaled, so it gets fewer columns
SIZES = {"states": "n_x", "parameters": "n_p", "inputs": "n_u", "unknown_inputs": "n_w", "outputs": "n_y"}
_FAILURES = {Status.NOT_APPLICABLE: "N/A", Status.TIME_LIMIT: "out of time", Status.MEMORY_LIMIT: "out of memory"}
_NOT_AFFINE = "ORC-DF does not apply, because the model is not affine in its inputs"
_QUALIFIED = "Some of the unobservable verdicts hold with a reservation, given in the model's own report"
_MODELS_CAPTION = (
    "Structural identifiability and observability of each model, with its numbers of ",
    *("states (", Name("n_x"), "), unknown parameters (", Name("n_p"), "), known inputs (", Name("n_u")),
    *("), unknown inputs (", Name("n_w"), ") and outputs (", Name("n_y"), "). "),
    "A verdict counts the variables that are not identifiable or observable. The order is the last one computed.",
)

Labelled = dict[str, Result]


def variant(run: Run) -> str:
    """Return the run's own variant, or else the settings that differ from the defaults."""
    if run.variant or run.result is None:
        return run.variant
    settings, model = run.result.settings, run.result.equations
    words = [
        _degrees(settings.input_derivatives, model.inputs, "input"),
        _degrees(settings.unknown_input_derivatives, model.unknown_inputs, "unknown input"),
        f"{settings.experiments} experiments" * (settings.experiments > 1),
    ]
    return ", ".join(filter(None, words))


def _degrees(degrees: Mapping[str, int], inputs: Sequence[str], noun: str) -> str:
    if len(degrees) == len(inputs) and len(values := set(degrees.values())) == 1:
        return degree_words(noun + "s" * (len(inputs) > 1), values.pop())
    return ", ".join(degree_words(name, degree) for name, degree in degrees.items())


def degree_words(subject: str, degree: float | str) -> str:
    return {"0": f"constant {subject}", "inf": f"arbitrary {subject}"}.get(str(degree), f"{subject} of degree {degree}")


def run_label(run: Run) -> str:
    return ", ".join(filter(None, (algorithm_name(run.algorithm), variant(run))))


def by_model(runs: Sequence[Run]) -> dict[str, Labelled]:
    """Return each model's results, under labels that tell them apart."""
    models: dict[str, Labelled] = {}
    seen: Counter[tuple[str, str]] = Counter()
    for run in runs:
        if run.result is not None:
            label = run_label(run)
            seen[run.model, label] += 1
            number = seen[run.model, label]
            models.setdefault(run.model, {})[label if number == 1 else f"{label} ({number})"] = run.result
    return models


def in_chunks(results: Labelled) -> Iterator[Labelled]:
    """Yield as many results at a time as fit side by side."""
    items = list(results.items())
    long = any(max(len(result.variables), len(result.steps)) > _SHORT for result in results.values())
    size = 2 if long or len(items) % 2 == 0 else 3
    return (dict(items[first : first + size]) for first in range(0, len(items), size))


def sizes(result: Result) -> dict[str, int]:
    """Count the parts of the model, as in one experiment."""
    model = result.equations
    outputs = {name for experiment in model.experiments for name in experiment.outputs or model.outputs}
    return {part: len(getattr(model, part)) for part in SIZES} | {"outputs": len(outputs or model.outputs)}


def last_order(result: Result) -> int | None:
    return result.steps[-1].order if result.steps else None


def overall(result: Result) -> Verdict:
    """Return the verdict on the model as a whole."""
    return next((v for v in (Verdict.UNOBSERVABLE, Verdict.UNDETERMINED) if result.names(v)), Verdict.OBSERVABLE)


def model_table(runs: Sequence[Run]) -> Table:
    """One row for each model and variant, with a group of columns for each algorithm; if long, one row for each run."""
    algorithms = [algorithm for algorithm in Algorithm if any(run.algorithm == algorithm for run in runs)]
    footnotes, lines = Footnotes(), _lines(_told_apart(runs))
    columns = [Column("Model"), Column("Variant"), *(Column(Name(symbol), True) for symbol in SIZES.values())]
    if len(algorithms) > 1 and len(lines) > _SHORT:
        lines = [{algorithm: run} for line in lines for algorithm, run in line.items()]
        columns += [Column("Algorithm"), *_outcome_columns("")]
        rows = [
            [*_model_cells([run], footnotes), algorithm_name(run.algorithm), *_outcome(run, footnotes)]
            for line in lines
            for run in line.values()
        ]
    else:
        columns += [column for algorithm in algorithms for column in _outcome_columns(algorithm_name(algorithm))]
        rows = [
            _model_cells(line.values(), footnotes)
            + [cell for a in algorithms for cell in _outcome(line.get(a), footnotes)]
            for line in lines
        ]
    names = [row[0] for row in rows]
    changes = frozenset(i for i in range(1, len(names)) if names[i] != names[i - 1])
    sections = changes if len(changes) < len(names) - 1 else frozenset()
    return without_empty_columns(Table(columns, rows, _MODELS_CAPTION, footnotes.notes(), "models", sections))


def _told_apart(runs: Sequence[Run]) -> list[Run]:
    """Name a model by its file if another file has a model of the same name."""
    files = Counter(model for model, _ in {(run.model, run.source) for run in runs if run.source})
    return [replace(run, model=f"{run.model} ({run.source})") if files[run.model] > 1 else run for run in runs]


def _outcome_columns(group: str) -> list[Column]:
    return [Column("Verdict", False, group), Column("Order", True, group), Column("Time (s)", True, group)]


def _lines(runs: Sequence[Run]) -> list[dict[Algorithm, Run]]:
    """Pair the runs that differ in nothing but the algorithm."""
    lines: dict[tuple[str, str, str], list[dict[Algorithm, Run]]] = {}
    for run in runs:
        candidates = lines.setdefault((run.model, run.source, run.variant), [])
        line = next((line for line in candidates if all(_is_twin(run, other) for other in line.values())), None)
        if line is None:
            candidates.append(line := {})
        line[run.algorithm] = run
    return [line for candidates in lines.values() for line in candidates]


def _is_twin(run: Run, other: Run) -> bool:
    if run.result and other.result and (run.result.equations, variant(run)) != (other.result.equations, variant(other)):
        return False
    return run.algorithm != other.algorithm


def _model_cells(runs: Iterable[Run], footnotes: Footnotes) -> list[Text]:
    first = max(runs, key=lambda run: run.result is not None)
    counts: dict[str, Text] = dict(sizes(first.result)) if first.result else dict.fromkeys(SIZES)
    if first.result and first.result.equations.outputs_assumed:
        assumed = footnotes.mark("The model names no outputs, so every state was taken as measured")
        counts["outputs"] = counts["outputs"], assumed
    events = first.result and first.result.equations.events
    mark = footnotes.mark("The model's events were not used") if events else None
    return [(first.model, mark), variant(first), *counts.values()]


def _outcome(run: Run | None, footnotes: Footnotes) -> list[Text]:
    if run is None:
        return [None] * 3
    if run.result is None:
        reason = _NOT_AFFINE if run.status == Status.NOT_APPLICABLE else run.reason
        return [(_FAILURES.get(run.status, run.status.value), footnotes.mark(reason)), None, None]
    verdict = overall(run.result)
    counts = [
        f"{len(run.result.names(v))} {v}" for v in (Verdict.UNOBSERVABLE, Verdict.UNDETERMINED) if run.result.names(v)
    ]
    words = Strong(", ".join(counts), "bad" if verdict == Verdict.UNOBSERVABLE else "doubt") if counts else "observable"
    partial = footnotes.mark(run.result.stopped and f"Partial result: {run.result.stopped}")
    qualified = any(variable.reason for variable in run.result if variable.verdict == Verdict.UNOBSERVABLE)
    return [
        (words, partial or footnotes.mark(_QUALIFIED if qualified else None)),
        last_order(run.result),
        duration(run.result.seconds),
    ]


def step_table(model: str, results: Labelled) -> Table:
    titles = ("Rows", "Rank", "Observable", "Time (s)")
    columns = [Column("Order", True), *(Column(title, True, label) for label in results for title in titles)]
    steps = [{step.order: step for step in result.steps} for result in results.values()]
    orders = sorted({order for each in steps for order in each})
    rows = [[order, *(cell for each in steps for cell in _step_cells(each.get(order)))] for order in orders]
    caption = (
        f"The analysis of {model} step by step: rows and rank of the observability matrix at each order, "
        "variables shown to be identifiable or observable so far, and time spent on the step."
    )
    return Table(columns, rows, caption, _partial(results), f"{model}-steps")


def _step_cells(step: Step | None) -> list[Text]:
    if step is None:
        return [None] * 4
    rows = step.rows if step.rows < 10**9 else f"{Decimal(step.rows):.2e}"  # ORC-DF's matrix grows exponentially
    return [rows, step.rank, step.observable, duration(step.seconds)]


def _partial(results: Labelled) -> list[Text]:
    return [f"{label}: partial result, as {result.stopped}." for label, result in results.items() if result.stopped]
