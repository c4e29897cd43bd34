"""The explanation of a result, for people."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, count

from sympy import Symbol

from ...models import Explanation, Gain, Group, Model, Repair, Result, Settings, Verdict
from ...models.arguments import PYTHON, interface
from ...models.expressions import names_in
from ...models.run import Run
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
from .equations import formula_blocks
from .lists import CSV_POINTER, Lister, formulas
from .names import ReadableNames, title
from .runs import sections
from .solutions import by_uniqueness

_ROOM = 400  # characters in a list of names
_GROUPS, _GAINS, _SCALINGS = 12, 15, 4  # that are shown
_ALL_EQUATIONS, _SHOWN_EQUATIONS = 12, 30  # of a rewritten model with more, only those that change, or none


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
        yield Heading("What is tied together", "Unidentifiable groups")
        yield from _groups(result, explanation.groups, listed)
    if steps := list(advice(result, explanation, listed)):
        yield Heading("What to do" if explanation.groups else "What it takes", "Experimental design")
    if explanation.stopped:
        yield Paragraph(Strong(f"Partial explanation: {explanation.stopped}. What it had found is kept.", "doubt"))
    yield from map(Paragraph, explanation.notes)
    if steps:
        yield Bullets(steps)
    if explanation.gains:
        yield _gains(result, explanation.gains, Lister(listed.names, _ROOM // 3))
    if explanation.reparameterised:
        yield from _reparameterised(explanation.reparameterised, result.equations, listed)
    if listed.shortened:
        yield Paragraph(CSV_POINTER)


def saving_hint(explanation: Explanation) -> Iterator[Block]:
    kinds = [kind for kind in ("fixed", "reparameterised") if getattr(explanation, kind)]
    if kinds and interface.get() is PYTHON:
        models = joined((Code(f"result.explanation.{kind}.model") for kind in kinds), " or ")
        yield Hint(("To save a changed model, pass ", models, " to ", Code("odescope.write"), "."))
    elif kinds:
        options = joined((Code(f"--save-{kind} FILE") for kind in kinds), " or ")
        yield Hint(("To save a changed model, add ", options, "."))


def _groups(result: Result, groups: Sequence[Group], listed: Lister) -> Iterator[Block]:
    taken = {*result.equations.names, *listed.names.readable.values()}
    factor = next(name for name in chain("srqa", (f"s{number}" for number in count(1))) if name not in taken)
    tied = [group for group in groups if len(group.variables) > 1]
    for number, group in enumerate(tied[:_GROUPS], 1):
        share = f"{group.deficiency} of the {len(group.variables)} must be fixed"
        lead = Strong(f"Group {number}:"), " ", listed(group.variables, " and "), f" are tied together; {share}."
        scalings = [_scaling(scaling, Symbol(factor), listed) for scaling in group.scalings[:_SCALINGS]]
        rest = len(group.scalings) - _SCALINGS
        more = [f"{counted(rest, 'more scaling')} can be found in the JSON result."] * (rest > 0)
        yield Bullets([*scalings, *more, *_combinations(result, group)], lead)
    if len(tied) > _GROUPS:
        listed.shortened = True
        yield Paragraph(f"Not shown here: {counted(len(tied) - _GROUPS, 'more group')} of tied variables.")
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
    verdicts = by_uniqueness(result, [group]) if result.solutions else {}
    for words, found in verdicts.items():
        if len(verdicts) > 1:
            yield f"{words}: ", formulas(found, _ROOM, _ROOM), "."
        else:
            yield f"{'Each of them' if len(found) > 1 else 'That combination'} is {words.lower()}."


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
    columns = [Column("Also measure"), Column("Becomes observable"), Column("Deficiency", numeric=True)]
    caption = f"What one further measurement would reveal in {title(result.equations)}, and the deficiency left."
    notes = [CSV_POINTER] * (len(alike) > _GAINS or listed.shortened)
    return Table(columns, rows, caption, notes, f"{result.model}-gains")


def _reparameterised(repair: Repair, old: Model, listed: Lister) -> Iterator[Block]:
    model = repair.model
    heading = "The model in identifiable combinations" if repair.meanings else "The model without what has no effect"
    yield Heading(heading, "Reparameterised model")
    held = [u for u in model.inputs if any(meaning.has(Symbol(u)) for meaning in repair.meanings.values())]
    proviso = (" for constant ", name_list(held, " and ")) if held else None
    yield Paragraph(("It has the same outputs", proviso, ". ", confirmation(repair, listed)))
    if 0 < len(repair.meanings) <= 2 * _SHOWN_EQUATIONS:
        yield Equations([(Name(name), Formula(meaning)) for name, meaning in repair.meanings.items()], "New names:")
    parts = {part: getattr(model, part) for part in ("rates", "definitions", "outputs", "starts")}
    changed = {part: {x: e for x, e in own.items() if getattr(old, part).get(x) != e} for part, own in parts.items()}
    if sum(map(len, parts.values())) <= _ALL_EQUATIONS:
        yield from formula_blocks(**parts)
    elif 0 < sum(map(len, changed.values())) <= _SHOWN_EQUATIONS:
        yield from formula_blocks(**changed)
        if changed != parts:
            yield Paragraph("The other equations stay as they are.")
    kept = {*model.names, *names_in(*repair.meanings.values())}
    if dropped := [name for name in (*old.rates, *old.parameters) if name not in kept]:
        yield Paragraph(("It leaves out ", listed(dropped, " and "), "."))
