"""The explanation of a result, for people."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from sympy import Symbol

from ...models import Algorithm, Explanation, Group, Measurements, Repair, Result, Role, Threshold, Verdict
from .document import (
    Block,
    Bullets,
    Code,
    Column,
    Equations,
    Formula,
    Heading,
    Name,
    Paragraph,
    Strong,
    Table,
    Text,
    counted,
    joined,
    name_list,
)
from .equations import equation_blocks

_LISTED = 12  # names in a piece of advice; the JSON has them all
_SHOWN_EQUATIONS = 25
_DEGREES = ("constant", "a ramp")


def explanation_blocks(result: Result) -> Iterator[Block]:
    explanation = result.explanation or Explanation()
    if explanation.groups:
        yield Heading("Why")
        yield from _groups(result, explanation.groups)
    if advice := list(_advice(result, explanation)):
        yield Heading("What to do" if explanation.groups else "What it takes")
        yield Bullets(advice)
    if explanation.gains:
        rows = [
            (Name(gain.measure), _some(gain.observable) or "none yet", gain.deficiency) for gain in explanation.gains
        ]
        columns = [Column("Also measure"), Column("Becomes observable"), Column("Deficiency left", numeric=True)]
        yield Table(columns, rows, caption="What each single further measurement would gain.")
    if explanation.reparameterised:
        yield from _reparameterised(explanation.reparameterised)
    if explanation.stopped:
        yield Paragraph(Strong(f"Partial explanation: {explanation.stopped}. What it had found is kept.", "doubt"))
    yield from map(Paragraph, explanation.notes)


def saving_hint(explanation: Explanation) -> Iterator[Block]:
    if kinds := [kind for kind in ("fixed", "reparameterised") if getattr(explanation, kind)]:
        options = joined((Code(f"--save-{kind} FILE") for kind in kinds), " or ")
        yield Paragraph(("To save a changed model, add ", options, "."))


def _groups(result: Result, groups: Sequence[Group]) -> Iterator[Block]:
    factor = "s"
    while factor in result.equations.names:
        factor += "s"
    for number, group in enumerate(groups, 1):
        if len(group.variables) > 1:
            title = Strong(f"Group {number}: ")
            share = f"{group.deficiency} of the {len(group.variables)} must be fixed"
            yield Paragraph((title, name_list(group.variables, " and "), f" are tied together; {share}."))
            yield Bullets([*(_scaling(scaling, Symbol(factor)) for scaling in group.scalings), _combinations(group)])
    if idle := [group.variables[0] for group in groups if len(group.variables) == group.deficiency == 1]:
        yield Paragraph(("The outputs say nothing about ", name_list(idle, " or "), ", not even in a combination."))
    grouped = {name for group in groups if group.deficiency for name in group.variables}
    if others := [name for name in result.names(Verdict.UNOBSERVABLE) if name not in grouped]:
        yield Paragraph(
            ("The course of ", name_list(others, " and "), " depends on unknowns that the outputs do not reveal.")
        )


def _scaling(exponents: Mapping[str, int], factor: Symbol) -> Text:
    moves = [
        (name_list((name for name in exponents if exponents[name] == a), " and "), " by ", Formula(factor**a))
        for a in sorted(set(exponents.values()), reverse=True)
    ]
    return "Scaling: the outputs stay the same on multiplying ", joined(moves, ", and "), "."


def _combinations(group: Group) -> Text:
    if not group.combinations:
        return "No combination of them is identifiable." if group.complete else "No combination of them was found."
    most = len(group.variables) - group.deficiency
    extent = "complete" if group.complete else f"not complete: {len(group.combinations)} of {most}"
    return f"Identifiable combinations ({extent}): ", joined(map(Formula, group.combinations)), "."


def _advice(result: Result, explanation: Explanation) -> Iterator[Text]:
    repair = explanation.fixed
    if names := repair.known if repair else [name for group in explanation.groups for name in group.fix]:
        yield _fix(result, names, repair)
    if explanation.measurements:
        yield _measure(explanation.measurements)
    if explanation.experiments:
        yield _experiments(result, explanation.experiments)
    if explanation.input_degree:
        yield _degree(result, explanation.input_degree)


def _fix(result: Result, names: Sequence[str], repair: Repair | None) -> Text:
    how = {Role.PARAMETER: None, Role.STATE: "(0)", Role.UNKNOWN_INPUT: "(t)"}
    fixed = joined(((Name(name), how[result[name].role]) for name in names), " and ")
    text: list[Text] = [Strong("Fix "), fixed, " at known values." if len(names) > 1 else " at a known value."]
    return [*text, " ", _confirmation(repair)] if repair else text


def _confirmation(repair: Repair) -> Text:
    if repair.remaining:
        return "Analysed again, that model does not show ", _some(repair.remaining), " to be observable."
    return "Analysed again, that model is fully observable."


def _measure(advice: Measurements) -> Text:
    if not advice.measure:
        return Strong("Measuring "), "further states gains nothing."
    proof = "No smaller set does this." if advice.smallest else "This set is not proven smallest."
    text: list[Text] = [Strong("Measure "), name_list(advice.measure, " and "), " as well"]
    if advice.enough:
        return [*text, f" to make everything observable. {proof}"]
    return [*text, f" to gain all that measuring can. {proof} That leaves ", _some(advice.remaining), "."]


def _experiments(result: Result, advice: Threshold) -> Text:
    title = Strong("Experiments: ")
    repeats = advice.useful > len(result.equations.experiments) > 0
    number = counted(advice.useful, "experiment") + " (the listed ones, repeated)" * repeats
    if advice.needed:
        return title, f"{number} {'is' if advice.needed == 1 else 'are'} enough."
    if advice.observable:
        return title, f"no number is enough, but {number} would reveal ", _some(advice.observable), "."
    return title, f"no number is enough; beyond {number}, nothing more is learnt about the parameters."


def _degree(result: Result, advice: Threshold) -> Text:
    title = Strong("Known inputs: " if result.algorithm == Algorithm.FISPO else "Known inputs, if smooth (by FISPO): ")
    degree = f"degree {advice.useful}" + (f" ({_DEGREES[advice.useful]})" if advice.useful < len(_DEGREES) else "")
    if advice.needed is not None:
        return title, f"{degree} is {'the lowest that is ' * (advice.needed > 0)}enough."
    if advice.observable:
        return title, f"no degree is enough, but {degree} would reveal ", _some(advice.observable), "."
    return title, f"no degree is enough; {degree} shows as much as any."


def _reparameterised(repair: Repair) -> Iterator[Block]:
    model = repair.model
    yield Heading(
        "The model in identifiable combinations" if repair.meanings else "The model without what has no effect"
    )
    held = [u for u in model.inputs if any(meaning.has(Symbol(u)) for meaning in repair.meanings.values())]
    proviso = (" for constant ", name_list(held, " and ")) if held else None
    yield Paragraph(("It has the same outputs", proviso, ". ", _confirmation(repair)))
    if len(model.rates) + len(model.definitions) <= _SHOWN_EQUATIONS:
        yield from equation_blocks(replace(model, notes=()))
        if repair.meanings:
            yield Equations([(Name(name), Formula(meaning)) for name, meaning in repair.meanings.items()], "New names:")


def _some(names: Sequence[str]) -> list[Text]:
    if len(names) <= _LISTED:
        return name_list(names, " and ")
    return [*name_list(names[: _LISTED - 2]), f" and {len(names) - _LISTED + 2} more"]
