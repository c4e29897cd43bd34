"""A model's equations and Lie derivatives, for reading."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from sympy import Expr, Symbol

from ...models import Event, Experiment, Model
from .document import Block, Bullets, Equations, Formula, Heading, Name, Paragraph, Text, joined, name_list


def model_blocks(model: Model, lie: Sequence[tuple[str, int, Expr]] = ()) -> Iterator[Block]:
    yield Heading(f"Model {model.name}")
    if model.source:
        yield Paragraph(f"Source: {model.source}")
    yield Paragraph(roles(model))
    yield from equation_blocks(model, lie)


def equation_blocks(model: Model, lie: Sequence[tuple[str, int, Expr]] = ()) -> Iterator[Block]:
    yield from _section("Dynamics", [(Name(name, 1), Formula(rate)) for name, rate in model.rates.items()])
    yield from _section("Definitions", _named(model.definitions))
    title = "Outputs (assumed)" if model.outputs_assumed else "Outputs"
    if model.outputs and all(value == Symbol(name) for name, value in model.outputs.items()):
        yield Paragraph((f"{title}: ", name_list(model.outputs), "."))
    else:
        yield from _section(title, _named(model.outputs))
    yield from _section("Known initial values", _named(model.starts, "(0)"))
    yield from _list("Events:", [_event(event) for event in model.events])
    yield from _list("Experiments:", [_experiment(number, each) for number, each in enumerate(model.experiments, 1)])
    yield from _section(
        "Lie derivatives", [(_lie_name(model, label, order), Formula(value)) for label, order, value in lie]
    )
    yield from _list("Notes:", model.notes)


def _list(title: str, items: Sequence[Text]) -> list[Block]:
    return [Paragraph(title), Bullets(items)] if items else []


def roles(model: Model) -> Text:
    lists = {
        "Unknown parameters": model.parameters,
        "Known constants": model.constants,
        "Known inputs": model.inputs,
        "Unknown inputs": model.unknown_inputs,
    }
    return [(f"{title}: ", name_list(names), ". ") for title, names in lists.items() if names]


def _lie_name(model: Model, label: str, order: int) -> Text:
    """Name one of FISPO's derivatives as y'', and one of ORC-DF's, labelled `y[u] f u`, as L_u L_f y[u]."""
    if label in model.outputs:
        return Name(label, order)
    output, *fields = label.rsplit(" ", order)
    name, bracket, coefficient = output.partition("[")
    return [(Name(f"L_{field}"), " ") for field in reversed(fields)], Name(name), bracket + coefficient or None


def _section(title: str, lines: list[tuple[Text, Text]]) -> Iterator[Block]:
    if lines:
        yield Equations(lines, f"{title}:")


def _named(expressions: Mapping[str, Expr], suffix: str | None = None) -> list[tuple[Text, Text]]:
    return [((Name(name), suffix), Formula(value)) for name, value in expressions.items()]


def _inline(expressions: Mapping[str, Expr], suffix: str | None = None) -> list[Text]:
    return [(left, " = ", right) for left, right in _named(expressions, suffix)]


def _event(event: Event) -> Text:
    after = None if event.delay is None else (", after ", Formula(event.delay))
    return f"{event.name}: when ", Formula(event.trigger), after, ", set ", joined(_inline(event.assignments)), "."


def _experiment(number: int, experiment: Experiment) -> Text:
    facts = _inline(experiment.values) + _inline(experiment.starts, "(0)")
    if rest := experiment.steady_state:
        resting = _inline(rest.values) + _inline(rest.starts, "(0)")
        facts.append(("from a steady state", (" (", joined(resting), ")") if resting else None))
    if experiment.own_parameters:
        facts.append(("its own ", name_list(experiment.own_parameters, " and ")))
    facts += [(Name(name), f" of degree {degree:g}") for name, degree in experiment.degrees.items()]
    if experiment.outputs is not None:
        facts.append(("measuring ", joined(_inline(experiment.outputs), " and ")))
    return f"{experiment.name or number}: ", joined(facts) or "as written", "."
