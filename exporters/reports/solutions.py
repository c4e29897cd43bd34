"""The global answer and the asked functions, in words."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from sympy import Expr, Symbol

from ...models import Group, Result, Role, Verdict
from ...models.notation import to_text
from ...models.run import Run
from ...models.solutions import Alternative, Positivity, Solutions
from .document import (
    Block,
    Bullets,
    Column,
    Footnotes,
    Formula,
    Heading,
    Name,
    Paragraph,
    Table,
    Text,
    joined,
    name_list,
    named,
)
from .names import ReadableNames
from .plain import plain
from .runs import sections
from .wording import marked_verdict, verdict_word

_MAPS, _FEW_MAPS = 8, 3  # that are written out: in a list, and in a table's note
_CHANGES = 12  # in one map
_LONG = 200  # characters in a formula that is left to the JSON
_NUMBERS = dict(enumerate(("Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine"), 2))
_POSITIVITY = {
    Positivity.ALWAYS: " These values are positive whenever the true ones are.",
    Positivity.SOMETIMES: " These values can be positive.",
    Positivity.NEVER: " These values are never all positive.",
    Positivity.UNDETERMINED: "",
}


def solution_sections(runs: Sequence[Run]) -> Iterator[Block]:
    return sections(runs, solution_blocks)


def solution_blocks(result: Result) -> list[Block]:
    return named((*_functions(result), *_solutions(result)), ReadableNames.of(result))


def function_text(name: str, expression: Expr) -> Text:
    """Return `R0 = beta/gamma`, or the formula alone if it has no name of its own."""
    has_name = name.isidentifier() and expression != Symbol(name) and name != to_text(expression)
    return (Name(name), " = ", Formula(expression)) if has_name else Formula(expression)


def _functions(result: Result) -> Iterator[Block]:
    if result.functions:
        footnotes = Footnotes()
        rows = [
            [function_text(f.name, f.expression), (marked_verdict(f), footnotes.mark(f.reason))]
            for f in result.functions
        ]
        yield Table([Column("Function"), Column("Verdict")], rows, notes=footnotes.notes())


def _solutions(result: Result) -> Iterator[Block]:
    solutions = result.solutions
    if solutions is None or not (solutions.maps or _has_parameters(result)):
        return
    yield Heading("Solutions")
    yield Paragraph((how_many(result, solutions), _lead(solutions)))
    if solutions.maps:
        more = [f"and {len(solutions.maps) - _MAPS} more, in the JSON result."] * (len(solutions.maps) > _MAPS)
        yield Bullets([*(_alternative(each) for each in solutions.maps[:_MAPS]), *more])
    states = any(name in result and result[name].role == Role.STATE for each in solutions.maps for name in each.values)
    if closing := [*(["A state stands for its initial value."] * states), *which_one(solutions)]:
        yield Paragraph([part for sentence in closing for part in (" ", sentence)][1:])


def _has_parameters(result: Result) -> bool:
    return any(v.role == Role.PARAMETER and v.verdict == Verdict.OBSERVABLE for v in result)


def how_many(result: Result, solutions: Solutions) -> str:
    whole = all(v.verdict == Verdict.OBSERVABLE for v in result if v.role == Role.PARAMETER)
    what = "parameter values" if whole else "values of the identifiable parameters"
    if solutions.count is None:
        return f"It is not known how many sets of {what} give the same outputs."
    if solutions.count == 1:
        return f"Only one set of {what} gives these outputs."
    number = _NUMBERS.get(solutions.count, f"In all, {solutions.count}")
    return (
        f"{number} sets of {what} give the same outputs{'' if solutions.maps_complete else ', counting complex ones'}."
    )


def _lead(solutions: Solutions) -> str:
    if not solutions.maps:
        return " No rational formula for the others was found." * ((solutions.count or 0) > 1)
    if not solutions.maps_complete:
        return " Among the other solutions:"
    if len(solutions.maps) + 1 == solutions.count:
        return " In the other one:" if solutions.count == 2 else " In the others:"
    return " The others come from these changes, alone or in turn:"


def in_brief(result: Result, solutions: Solutions) -> Text:
    """Say how many solutions there are, and if that takes few words, what the parameters are in the others."""
    parameters = {v.name for v in result if v.role == Role.PARAMETER}
    maps = [{name: value for name, value in each.values.items() if name in parameters} for each in solutions.maps]
    told = [changes(values) for values in maps if values]
    short = 0 < len(told) <= _FEW_MAPS and len(plain(told)) <= 1.5 * _LONG
    lead = _lead(replace(solutions, maps=tuple(each for each, own in zip(solutions.maps, maps, strict=True) if own)))
    others = (lead, " ", [part for each in told for part in ("; ", each)][1:], ".") if short else None
    return how_many(result, solutions), others, [(" ", sentence) for sentence in which_one(solutions)]


def by_uniqueness(result: Result, groups: Iterable[Group]) -> dict[str, list[Expr]]:
    """Return the combinations of some groups under their verdicts, such as 'Globally identifiable'."""
    extents = result.solutions.combinations if result.solutions else {}
    found: dict[str, list[Expr]] = {}
    for combination in (combination for group in groups for combination in group.combinations):
        words = verdict_word(Role.PARAMETER, Verdict.OBSERVABLE, extents.get(combination))
        found.setdefault(words.capitalize(), []).append(combination)
    return found


def _alternative(alternative: Alternative) -> Text:
    return changes(alternative.values), ".", _POSITIVITY[alternative.positivity]


def changes(values: Mapping[str, Expr]) -> Text:
    """Say what a map does: 'ka and k swap, and V becomes V*k/ka'."""
    rest = {name: value for name, value in values.items() if value != Symbol(name)}
    clauses: list[Text] = []
    for name, value in list(rest.items()):
        if name in rest and value.is_Symbol and rest.get(value.name) == Symbol(name):
            clauses.append((name_list((name, value.name), " and "), " swap"))
            del rest[name], rest[value.name]
    if flipped := [name for name, value in rest.items() if value == -Symbol(name)]:
        clauses.append((name_list(flipped, " and "), " change sign" if len(flipped) > 1 else " changes sign"))
    written = [name for name in rest if name not in flipped and len(to_text(rest[name])) <= _LONG][:_CHANGES]
    clauses += [(Name(name), " becomes ", Formula(rest[name])) for name in written]
    if others := [name for name in rest if name not in (*flipped, *written)]:
        who = name_list(others, " and ") if len(others) <= _CHANGES else f"{len(others)} more variables"
        clauses.append((who, f" change{'s' * (len(others) == 1)} as the JSON result says"))
    return joined(clauses, ", and ")


def which_one(solutions: Solutions) -> Iterator[Text]:
    """Yield what is known about positive values, and how to pick one solution."""
    if solutions.count == 1:
        return
    if solutions.unique_if_positive:
        yield "If the parameters are known to be positive, only one set fits."
    elif solutions.conditions:
        conditions = joined(map(Formula, solutions.conditions), " and ")
        yield "Of the positive solutions, only one has ", conditions, "."
    elif solutions.unique_if_positive is False and not solutions.maps:
        yield "More than one of them can be positive."
