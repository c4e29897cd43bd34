"""The table of an analysis step by step. In a long one, steps that go alike share a row."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import groupby

from ...models import Step
from ...models.run import Run
from .document import Block, Column, Sign, Table, Text
from .runs import Labelled, ModelName, by_model, in_chunks
from .wording import duration

_ROWS = 20
_WORTH_TIMING = 0.1  # seconds; the times of a quicker analysis matter only beside another's


def step_tables(runs: Sequence[Run]) -> Iterator[Block]:
    for model, results in by_model(runs).items():
        yield from (_table(model, chunk) for chunk in in_chunks(results) if any(r.steps for r in chunk.values()))


def _table(model: ModelName, results: Labelled) -> Table:
    steps = [{step.order: step for step in result.steps} for result in results.values()]
    stretches = _stretches(steps)
    times = [sum(own[k].seconds for k in orders if k in own) for own in steps for orders in stretches]
    timed, brief = len(results) > 1 or sum(times) >= _WORTH_TIMING, min(filter(None, times), default=1) < 0.01
    titles = ("Rows", "Rank", "Observable", "Time (ms)" if brief else "Time (s)")[: 3 + timed]
    columns = [Column("Order", True), *(Column(title, True, label) for label in results for title in titles)]
    rows = [
        [_range(orders), *(cell for own in steps for cell in _cells(own, orders, brief)[: 3 + timed])]
        for orders in stretches
    ]
    caption = (
        f"The analysis of {model.title} step by step: rows and rank of the observability matrix at each order, ",
        "variables shown to be identifiable or observable so far, and time spent."
        if timed
        else "and variables shown to be identifiable or observable so far.",
    )
    notes = [f"{label}: partial result, as {result.stopped}." for label, result in results.items() if result.stopped]
    if any(result.timeline for result in results.values()):
        notes.append("The steps are those of the first phase. If later phases showed more, the last step holds it all.")
    if len({len(own) for own in steps}) > 1:
        notes.append("A dash marks an order that the analysis did not reach.")
    return Table(columns, rows, caption, notes, f"{model.name}-steps")


def _stretches(steps: list[dict[int, Step]]) -> list[list[int]]:
    """Join consecutive orders at which each run gains the same rank and no variable, or else join them evenly."""
    orders = sorted({order for own in steps for order in own})
    if len(orders) <= _ROWS:
        return [[order] for order in orders]

    def gains(k: int) -> list[tuple[int, int] | None]:
        return [
            (own[k].rank - own[k - 1].rank, own[k].observable) if {k, k - 1} <= own.keys() else None for own in steps
        ]

    stretches = [list(members) for _, members in groupby(orders, gains)]
    size = math.ceil(len(stretches) / _ROWS)
    return [[k for each in stretches[i : i + size] for k in each] for i in range(0, len(stretches), size)]


def _cells(own: dict[int, Step], orders: list[int], in_milliseconds: bool) -> list[Text]:
    if not (steps := [own[k] for k in orders if k in own]):
        return [Sign.DASH] * 4
    counts = ([step.rows for step in steps], [step.rank for step in steps], [step.observable for step in steps])
    seconds = sum(step.seconds for step in steps)
    milliseconds = f"{1000 * seconds:.{2 if seconds < 0.1 else 0}f}"
    return [*map(_range, counts), milliseconds if in_milliseconds else duration(seconds)]


def _range(numbers: list[int]) -> Text:
    first, last = (n if n < 10**7 else f"{Decimal(n):.1e}" for n in (numbers[0], numbers[-1]))  # ORC-DF's rows explode
    return first if first == last else (first, Sign.DASH, last)
