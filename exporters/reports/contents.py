"""Which tables and paragraphs go into a report."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from ...models.run import Run
from . import verdicts
from .comparison import by_model, in_chunks, model_table, run_label, step_table
from .document import Block, Heading, Paragraph, Table
from .equations import model_blocks
from .explanation import explanation_blocks
from .methods import assumption_list, assumption_note, methods


def contents(runs: Sequence[Run], parts: Sequence[str], single: bool, manuscript: bool) -> list[Block]:
    """Return the parts asked for, or else those that suit the runs. Unless they state the assumptions, add those."""
    parts = [part for part in parts if part in PARTS] or _usual_parts(runs, single, manuscript)
    blocks = [block for part in parts for block in PARTS[part](runs)]
    if {"methods", "summary"} & set(parts) or set(parts) == {"equations"}:
        return blocks
    return _with_notes(blocks, runs) if manuscript else [*blocks, *assumption_list(runs)]


def _usual_parts(runs: Sequence[Run], single: bool, manuscript: bool) -> list[str]:
    if single and not manuscript:
        return ["summary"]
    one_model = len({run.model for run in runs}) == 1
    parts = ["models"] * (not single) + ["verdicts", "steps"] * one_model
    return parts + ["explanation"] + ["methods"] * manuscript


def _with_notes(blocks: list[Block], runs: Sequence[Run]) -> list[Block]:
    """Put the assumptions under the last table, so that a table for a manuscript brings no section with it."""
    if blocks and isinstance(last := blocks[-1], Table):
        return [*blocks[:-1], replace(last, notes=[*last.notes, *assumption_note(runs)])]
    return [*blocks, *assumption_list(runs)]


def _summaries(runs: Sequence[Run]) -> Iterator[Block]:
    for run in runs:
        if run.result:
            yield from verdicts.report(run.result)
        else:
            yield from (Heading(f"{run.model}: {run.status}"), Paragraph(run.reason))


def _verdicts(runs: Sequence[Run]) -> Iterator[Block]:
    for model, results in by_model(runs).items():
        for chunk in in_chunks(results):
            (label, result), alone = next(iter(chunk.items())), len(chunk) == 1
            table = verdicts.verdict_table({"": result} if alone else chunk)
            alike = all(verdicts.measured(other) == verdicts.measured(result) for other in chunk.values())
            caption = (
                f"Structural identifiability and observability of {model}",
                (" with ", verdicts.measured(result)) if alike else None,
                f" ({label})." if alone else ".",
                " The order is the step that first shows a variable to be identifiable or observable.",
            )
            cautions = dict.fromkeys(text for each in chunk.values() for text in verdicts.cautions(each))
            left_out = [("Not analysed: ", item, ".") for item in verdicts.not_analysed(result)]
            notes = [*table.notes, *cautions, *left_out]
            yield replace(table, caption=caption, notes=notes, label=f"{model}-verdicts")


def _steps(runs: Sequence[Run]) -> Iterator[Block]:
    for model, results in by_model(runs).items():
        yield from (step_table(model, chunk) for chunk in in_chunks(results))


def _explanations(runs: Sequence[Run]) -> Iterator[Block]:
    for run in runs:
        if run.result and run.result.explanation:
            if len(runs) > 1:
                yield Heading(f"{run.model}: {run_label(run)}")
            yield from explanation_blocks(run.result)


def _equations(runs: Sequence[Run]) -> Iterator[Block]:
    for model in dict.fromkeys(run.result.equations for run in runs if run.result):
        yield from model_blocks(model)


PARTS: dict[str, Callable[[Sequence[Run]], Iterable[Block]]] = {
    "summary": _summaries,
    "verdicts": _verdicts,
    "steps": _steps,
    "models": lambda runs: [model_table(runs)],
    "explanation": _explanations,
    "equations": _equations,
    "methods": methods,
}
SHEETS = ("verdicts", "steps", "models")  # the parts that CSV can hold
PANELS = ("rank", "orders")  # the parts of a figure
