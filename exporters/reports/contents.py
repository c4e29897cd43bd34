"""Which tables, figures and paragraphs go into a report. A part's module is imported when the part is used."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from importlib import import_module

from ...models import Model, Result, UsageError
from ...models.arguments import option
from ...models.run import Run
from .document import Block, Diagram, Heading, Lie, Paragraph, Plots, Strong, Table

PARTS = {  # the module and the function that give a part's blocks for some runs
    "summary": ("summary", "summaries"),
    "compact": ("compact", "compact_tables"),
    "verdicts": ("verdicts", "verdict_tables"),
    "steps": ("steps", "step_tables"),
    "models": ("comparison", "model_tables"),
    "solutions": ("solutions", "solution_sections"),
    "explanation": ("explanation", "explanations"),
    "equations": ("equations", "equation_sections"),
    "graph": ("network", "diagrams"),
    "methods": ("methods", "methods"),
    "assumptions": ("assumptions", "all_assumptions"),
    "bibtex": ("methods", "bibliography"),
}
SHEETS = ("verdicts", "steps", "models")  # the parts that CSV can hold
PANELS = ("rank", "orders")  # the plots, which a figure's file or HTML can hold
MODELS = 10  # that get tables and plots of their own; more share one
_EQUATIONS = 150  # states; a page shows a larger model's equations only on request
_PLOTS = {
    "rank": "the rank of the observability matrix at each order of Lie derivatives",
    "orders": "the order from which variables are shown to be identifiable or observable",
}


def contents(runs: Sequence[Run], parts: Sequence[str], single: bool, format: str, alone: bool = True) -> list[Block]:
    """Return the parts asked for, or else the usual ones. To stand `alone`, they get the warnings and assumptions."""
    held = [part for part in parts if part in PARTS or (part in PANELS and format == "html")]
    _note_unasked(held, [run.result for run in runs if run.result])
    parts = list(dict.fromkeys(held)) or _usual_parts(runs, single, format)
    blocks = [block for part in parts for block in _part(part, runs, parts, format == "latex")]
    if not held and "graph" in parts:
        blocks = _with_diagram_early(blocks)
    if not alone or parts == ["summary"] or set(parts) <= {"equations", "bibtex"}:
        return blocks
    from .assumptions import assumption_list, assumption_note, warning_list

    blocks = [*warning_list(runs, _stated(blocks)), *blocks]
    if {"methods", "summary", "assumptions"} & set(parts):
        return blocks
    if format == "latex" and blocks and isinstance(last := blocks[-1], Table):  # it brings no section into a manuscript
        return [*blocks[:-1], replace(last, notes=[*last.notes, *assumption_note(runs)])]
    return [*blocks, *assumption_list(runs)]


def _note_unasked(parts: Sequence[str], results: Sequence[Result]) -> None:
    answers = {
        "explanation": ("explain", any(result.explanation for result in results)),
        "solutions": ("globally", any(result.solutions or result.functions for result in results)),
    }
    for part, (keyword, answered) in answers.items():
        if results and part in parts and not answered:
            warnings.warn(f"the part '{part}' is empty: analyse with {option(keyword, True)}.", stacklevel=2)


def _part(part: str, runs: Sequence[Run], parts: Sequence[str], manuscript: bool) -> Iterable[Block]:
    if part in PANELS:
        panels = [panel for panel in parts if panel in PANELS]
        words = " and ".join(_PLOTS[panel] for panel in PANELS if panel in panels)
        drawn = part == panels[0] and any(run.result and run.result.steps for run in runs)
        return [Plots(runs, panels, f"T{words[1:]}.")] * drawn
    module, function = PARTS[part]
    options = {name: {"narrow": manuscript} for name in ("models", "verdicts")}
    options["methods"] = {"bibtex": manuscript and "bibtex" in parts}
    options["bibtex"] = {"whole": manuscript}
    return getattr(import_module(f".{module}", __package__), function)(runs, **options.get(part, {}))


def model_contents(model: Model, parts: Sequence[str], lie: Lie, format: str) -> list[Block]:
    """Return a model's equations and its diagram: both on a page, and elsewhere the diagram only on request."""
    from .equations import model_blocks
    from .network import diagram

    if others := [part for part in parts if part not in ("equations", "graph")]:
        raise UsageError(f"a model has no part '{others[0]}'", "Choose equations or graph, or analyse the model")
    parts = parts or ["equations", *["graph"] * (format == "html")]
    return [
        block for part in parts for block in (model_blocks(model, lie) if part == "equations" else [diagram(model)])
    ]


def _usual_parts(runs: Sequence[Run], single: bool, format: str) -> list[str]:
    models = len({run.model for run in runs})
    if format == "latex":
        listed = models > 1 or not all(run.result for run in runs)
        return [*["models"] * listed, *["compact"] * (models <= MODELS), "explanation", "methods"]
    if single:
        small = runs[0].result is not None and len(runs[0].result.equations.rates) <= _EQUATIONS
        return ["summary", *["graph", *["equations"] * small, *PANELS, "methods"] * (format == "html")]
    parts = ["models", *["compact", "steps"] * (models == 1), *["solutions"] * (models <= MODELS), "explanation"]
    return parts + [*PANELS, "methods"] * (format == "html")


def _with_diagram_early(blocks: list[Block]) -> list[Block]:
    """Put the diagram into the report's first section, beside the verdicts."""
    others = [block for block in blocks if not isinstance(block, Diagram)]
    end = next(i for i, block in enumerate(others) if i and isinstance(block, Heading))
    return [*others[:end], *(block for block in blocks if isinstance(block, Diagram)), *others[end:]]


def _stated(blocks: list[Block]) -> set[str]:
    """Return the cautions that stand in the blocks."""
    notes = {note for block in blocks if isinstance(block, Table) for note in block.notes if isinstance(note, str)}
    return notes | {b.text.text for b in blocks if isinstance(b, Paragraph) and isinstance(b.text, Strong)}
