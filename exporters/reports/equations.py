"""A model's equations and Lie derivatives, for reading."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from sympy import Expr, Symbol

from ...models import Model
from ...models.run import Run
from .document import Block, Bullets, Equations, Formula, Heading, Lie, Name, Paragraph, Strong, Text, named, sentence
from .experiments import events_text, experiment_text, output_text
from .lists import Lister
from .names import IDS, ReadableNames, source, title
from .solutions import function_text
from .wording import plain_notes, warnings

Formulas = Mapping[str, Expr]
_WHOLE = 10**9  # characters in a list that leaves nothing out


def equation_sections(runs: Sequence[Run]) -> Iterator[Block]:
    """Give each model once. Of one that differs from an earlier one only in what is measured, give that."""
    seen = set()
    for model in dict.fromkeys(run.result.equations for run in runs if run.result):
        if (dynamics := replace(model, outputs={}, outputs_assumed=False)) in seen:
            names = ReadableNames.of(model)
            yield from named(_outputs(f"Outputs of {title(model)} in another analysis", model.outputs, names), names)
        else:
            yield from model_blocks(model)
        seen.add(dynamics)


def model_blocks(model: Model, lie: Lie = ()) -> list[Block]:
    names = ReadableNames.of(model)
    blocks: list[Block] = [Heading(f"Model {title(model)}"), *warning_blocks(model)]
    if model.source:
        blocks.append(Paragraph(f"Source: {sentence(source(model))}"))
    blocks += [Paragraph(roles)] if (roles := _roles(model, Lister(names, _WHOLE))) else []
    return named([*blocks, *equation_blocks(model, lie, names), *note_blocks(model)], names)


def warning_blocks(model: Model) -> list[Block]:
    return [Paragraph(Strong(warning, "doubt")) for warning in warnings(model)]


def note_blocks(model: Model) -> list[Block]:
    return _list("Notes:", plain_notes(model))


def formula_blocks(rates: Formulas, definitions: Formulas, outputs: Formulas, starts: Formulas) -> Iterator[Block]:
    yield from _section("Dynamics", [(Name(name, 1), Formula(rate)) for name, rate in rates.items()])
    yield from _section("Definitions", _sides(definitions))
    yield from _outputs("Outputs", outputs, IDS)
    yield from _section("Known initial conditions", _sides(starts, "(0)"))


def _outputs(heading: str, outputs: Formulas, names: ReadableNames) -> list[Block]:
    if outputs and all(value == Symbol(name) for name, value in outputs.items()):
        return [Paragraph((f"{heading}: ", Lister(names, _WHOLE)(outputs), "."))]
    return _section(heading, [(Name(name), output_text(value)) for name, value in outputs.items()])


def equation_blocks(model: Model, lie: Lie = (), names: ReadableNames = IDS) -> Iterator[Block]:
    yield from formula_blocks(model.rates, model.definitions, {}, {})
    yield from _outputs("Outputs (assumed)" if model.outputs_assumed else "Outputs", model.outputs, names)
    yield from formula_blocks({}, {}, {}, model.starts)
    yield from _list("Events:", [(clause, ".") for clause in events_text(model.events)])
    yield from _list("Experiments:", [experiment_text(i, each) for i, each in enumerate(model.experiments, 1)])
    yield from _list("Functions to judge:", [function_text(*function) for function in model.functions.items()])
    yield from _section("Lie derivatives", [(_lie_name(model, label, k), Formula(value)) for label, k, value in lie])


def _roles(model: Model, listed: Lister) -> list[Text]:
    lists = {
        "Unknown parameters": model.parameters,
        "Known constants": model.constants,
        "Known inputs": model.inputs,
        "Unknown inputs": model.unknown_inputs,
    }
    return [(f"{role}: ", listed(names), ". ") for role, names in lists.items() if names]


def _lie_name(model: Model, label: str, order: int) -> Text:
    """Name one of FISPO's derivatives as y'', and one of ORC-DF's, labelled `y[u] f u`, as L_u L_f y[u]."""
    if label in model.outputs:
        return Name(label, order)
    output, *fields = label.rsplit(" ", order)
    name, bracket, coefficient = output.partition("[")
    return [(Name(f"L_{field}"), " ") for field in reversed(fields)], Name(name), bracket + coefficient or None


def _section(heading: str, lines: list[tuple[Text, Text]]) -> list[Block]:
    return [Equations(lines, f"{heading}:")] if lines else []


def _list(heading: str, items: Sequence[Text]) -> list[Block]:
    return [Bullets(items, heading)] if items else []


def _sides(expressions: Mapping[str, Expr], suffix: str | None = None) -> list[tuple[Text, Text]]:
    return [((Name(name), suffix), Formula(value)) for name, value in expressions.items()]
