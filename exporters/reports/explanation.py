"""The explanation of a result, for people."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from sympy import Symbol

from ...models import Explanation, Gain, Group, Model, Repair, Result, Settings, Verdict
from ...models.run import Run
from ...models.solutions import Uniqueness
from .advice import advice, confirmation
from .document import (
    Block,
    Bullets,
    Code,
    Column,
    Equations,
    Formula,
    Heading,
    Hint,
    Name,
    Paragraph,
    Strong,
    Table,
    Text,
    counted,
    joined,
    name_list,
    named,
)
from .equations import equation_blocks
from .lists import CSV_POINTER, Lister, formulas
from .names import ReadableNames, title
from .runs import sections

_ROOM = 400  # characters in a list of names
_GROUPS, _GAINS, _SCALINGS = 12, 15, 4  # that are shown
_SHOWN_EQUATIONS = 25
_EXTENTS = {Uniqueness.GLOBAL: "Unique", Uniqueness.LOCAL: "Not unique", Uniqueness.UNDETERMINED: "Perhaps not unique"}


def explanations(runs: Sequence[Run]) -> Iterator[Block]:
    return sections(runs, explanation_blocks)


def lone_blocks(explanation: Explanation) -> list[Block]:
    """Return what an explanation says without its result. The model with variables fixed supplies the names."""
    model = explanation.fixed.model if explanation.fixed else Model(name="the model", rates={})
    result = Result(equations=model, settings=Settings(), assumptions=(), deficiency=0, variables=(), steps=())
    return explanation_blocks(replace(result, explanation=explanation)) or [Paragraph("There is nothing to explain.")]


def explanation_blocks(result: Result) -> list[Block]:
    names = ReadableNames.of(result)
    return named(_blocks(result, result.explanation or Explanation(), Lister(names, _ROOM)), names)


def _blocks(result: Result, explanation: Explanation, listed: Lister) -> Iterator[Block]:
    if explanation.groups:
        yield Heading("What is tied together")
        yield from _groups(result, explanation.groups, listed)
    if steps := list(advice(result, explanation, listed)):
        yield Heading("What to do" if explanation.groups else "What it takes")
    if explanation.stopped:
        yield Paragraph(Strong(f"Partial explanation: {explanation.stopped}. What it had found is kept.", "doubt"))
    yield from map(Paragraph, explanation.notes)
    if steps:
        yield Bullets(steps)
    if explanation.gains:
        yield _gains(result, explanation.gains, Lister(listed.names, _ROOM // 3))
    if explanation.reparameterised:
        yield from _reparameterised(explanation.reparameterised, listed)
    if listed.shortened:
        yield Paragraph(CSV_POINTER)


def saving_hint(explanation: Explanation) -> Iterator[Block]:
    if kinds := [kind for kind in ("fixed", "reparameterised") if getattr(explanation, kind)]:
        options = joined((Code(f"--save-{kind} FILE") for kind in kinds), " or ")
        yield Hint(("To save a changed model, add ", options, "."))


def _groups(result: Result, groups: Sequence[Group], listed: Lister) -> Iterator[Block]:
    factor = "s"
    while factor in result.equations.names or factor in listed.names.readable.values():
        factor += "s"
    tied = [group for group in groups if len(group.variables) > 1]
    for number, group in enumerate(tied[:_GROUPS], 1):
        share = f"{group.deficiency} of the {len(group.variables)} must be fixed"
        yield Paragraph(
            (Strong(f"Group {number}:"), " ", listed(group.variables, " and "), f" are tied together; {share}.")
        )
        scalings = [_scaling(scaling, Symbol(factor), listed) for scaling in group.scalings[:_SCALINGS]]
        more = [f"{len(group.scalings) - _SCALINGS} more scalings are in the JSON result."] * (
            len(group.scalings) > _SCALINGS
        )
        yield Bullets([*scalings, *more, *_combinations(result, group)])
    if len(tied) > _GROUPS:
        listed.shortened = True
        yield Paragraph(f"{counted(len(tied) - _GROUPS, 'more group')} of tied variables are not shown.")
    if idle := [group.variables[0] for group in groups if len(group.variables) == group.deficiency == 1]:
        yield Paragraph(("The outputs say nothing about ", listed(idle, " or "), ", not even in a combination."))
    grouped = {name for group in groups if group.deficiency for name in group.variables}
    if others := [name for name in result.names(Verdict.UNOBSERVABLE) if name not in grouped]:
        yield Paragraph(
            ("The trajectory of ", listed(others, " and "), " depends on unknowns that the outputs do not reveal.")
        )


def _scaling(exponents: Mapping[str, int], factor: Symbol, listed: Lister) -> Text:
    moves = [
        (listed((name for name in exponents if exponents[name] == a), " and "), " by ", Formula(factor**a))
        for a in sorted(set(exponents.values()), reverse=True)
    ]
    return "Scaling: the outputs stay the same on multiplying ", joined(moves, ", and "), "."


def _combinations(result: Result, group: Group) -> Iterator[Text]:
    if not group.combinations:
        yield "No combination of them is identifiable." if group.complete else "No combination of them was found."
        return
    most = len(group.variables) - group.deficiency
    extent = "complete" if group.complete else f"not complete: {len(group.combinations)} of {most}"
    yield f"Identifiable combinations ({extent}): ", formulas(group.combinations, 4 * _ROOM, _ROOM), "."
    known = result.solutions.combinations if result.solutions else {}
    for uniqueness, words in _EXTENTS.items():
        if found := [combination for combination in group.combinations if known.get(combination) == uniqueness]:
            everything = "each of them" if len(found) > 1 else "that combination"
            yield (
                f"{words}: ",
                everything if len(found) == len(group.combinations) else formulas(found, _ROOM, _ROOM),
                ".",
            )


def _gains(result: Result, gains: Sequence[Gain], listed: Lister) -> Table:
    """One row for the measurements that gain the same, the best first."""
    alike: dict[tuple[int, tuple[str, ...] | None], list[str]] = {}
    for gain in sorted(gains, key=lambda gain: (gain.deficiency, -len(gain.observable))):
        revealed = None if gain.observable == (gain.measure,) else gain.observable
        alike.setdefault((gain.deficiency, revealed), []).append(gain.measure)
    rows: list[list[Text]] = [
        [listed(names, " or "), "only itself" if revealed is None else listed(revealed) or "none yet", deficiency]
        for (deficiency, revealed), names in list(alike.items())[:_GAINS]
    ]
    columns = [Column("Also measure"), Column("Becomes observable"), Column("Deficiency left", numeric=True)]
    caption = f"What each single further measurement of {title(result.equations)} would gain."
    notes = [CSV_POINTER] * (len(alike) > _GAINS or listed.shortened)
    return Table(columns, rows, caption, notes, f"{result.model}-gains")


def _reparameterised(repair: Repair, listed: Lister) -> Iterator[Block]:
    model = repair.model
    yield Heading(
        "The model in identifiable combinations" if repair.meanings else "The model without what has no effect"
    )
    held = [u for u in model.inputs if any(meaning.has(Symbol(u)) for meaning in repair.meanings.values())]
    proviso = (" for constant ", name_list(held, " and ")) if held else None
    yield Paragraph(("It has the same outputs", proviso, ". ", confirmation(repair, listed)))
    if len(model.rates) + len(model.definitions) <= _SHOWN_EQUATIONS:
        yield from equation_blocks(model, names=listed.names)
        if repair.meanings:
            yield Equations([(Name(name), Formula(meaning)) for name, meaning in repair.meanings.items()], "New names:")
