"""The change of variables from a model's unobservable variables to their identifiable combinations."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count

import sympy
from sympy import Expr, Mul, Symbol

from ...models import Model
from ...models.expressions import names_in, power, substitute, walk
from ..local.symbolic import derivative, tidy
from .simplifying import simplified, with_powers_merged


@dataclass(frozen=True)
class Substitution:
    meanings: dict[str, Expr]  # of each new name, in the old ones
    replaced: dict[str, str]  # the old variable that each new one takes the place of
    solutions: dict[Expr, Expr]  # values for the old variables that give the combinations their new names' values


def substitutions(model: Model, hidden: Sequence[str], combinations: Sequence[Expr]) -> Iterator[Substitution]:
    """Solve each combination for one hidden variable, the later ones if possible, and set the rest to a number.

    No identifiable quantity depends on that number: it is 1, and also 0 where that may do, as for a term of a sum.
    Yield nothing if a combination cannot be solved.
    """
    meanings: dict[str, Expr] = {}
    for combination in combinations:
        meanings[_name(combination, model, meanings)] = combination
    free = [Symbol(name) for name in reversed(hidden)]
    kinds = {Symbol(name): k for k, names in enumerate((model.unknown_inputs, model.states), -2) for name in names}
    waiting, replaced, solutions = dict(meanings), {}, dict[Expr, Expr]()
    while waiting:
        places = {z: place for place, z in enumerate(free)}
        first = {
            name: min((places.get(z, len(free)) for z in e.free_symbols), default=0) for name, e in waiting.items()
        }
        steps = (_step(name, waiting[name], free, kinds) for name in sorted(first, key=first.__getitem__))
        if (step := next(filter(None, steps), None)) is None:
            return
        name, variable, value = step
        free.remove(variable)
        replaced[name] = variable.name
        waiting = {other: rewritten(e, {variable: value}) for other, e in waiting.items() if other != name}
        solutions = {z: rewritten(e, {variable: value}) for z, e in solutions.items()} | {variable: value}
    ones = dict.fromkeys(free, sympy.S.One)
    summed = {term for e in solutions.values() for node in walk([e]) if node.is_Add for term in node.free_symbols}
    zeros = {z: sympy.S.Zero for z in free if z in summed and _is_sound(_at(solutions, {z: sympy.S.Zero}))}
    counting = {z: sympy.Integer(k) for k, z in enumerate(free, 2)}
    for numbers in (ones if _is_sound(_at(solutions, ones)) else counting, *[ones | zeros] * bool(zeros)):
        if _is_sound(values := _at(solutions, numbers)):
            yield Substitution(meanings, replaced, values | numbers)


def _at(solutions: Mapping[Expr, Expr], numbers: Mapping[Expr, Expr]) -> dict[Expr, Expr]:
    return {z: substitute(e, numbers) for z, e in solutions.items()}


def _is_sound(solutions: Mapping[Expr, Expr]) -> bool:
    return not any(value == 0 or value.has(sympy.zoo, sympy.nan) for value in solutions.values())


def normalised(model: Model, change: Substitution) -> Substitution:
    """Return the change whose new variables are the values that the old ones take once the rest are numbers.

    For a scaling that is the model as written, with some parameters set to 1: no equation grows longer.
    """
    old = {Symbol(name): meaning for name, meaning in change.meanings.items()}
    meanings, replaced, solutions = dict[str, Expr](), {}, dict(change.solutions)
    for variable in (name for name in model.names if name in change.replaced.values()):
        meaning = rewritten(solutions[Symbol(variable)], old)
        name = _name(meaning, model, meanings)
        meanings[name], replaced[name], solutions[Symbol(variable)] = meaning, variable, Symbol(name)
    return Substitution(meanings, replaced, solutions)


def rewritten(expression: Expr, values: Mapping[Expr, Expr]) -> Expr:
    """Return an expression with some of its symbols replaced, and if any was, in its shortest form."""
    if expression.free_symbols.isdisjoint(values):
        return expression
    changed = substitute(expression, values)
    return simplified(with_powers_merged(changed))


def _step(name: str, expression: Expr, free: Collection[Expr], kinds: dict[Expr, int]) -> tuple[str, Expr, Expr] | None:
    """Solve for an unknown input if there is one, else for a state, else for a parameter; without roots if possible."""
    present = [z for z in free if z in expression.free_symbols]
    kind = min((kinds.get(z, 0) for z in present), default=0)
    options = [(z, _solved(expression, z, Symbol(name))) for z in present if kinds.get(z, 0) == kind]
    solved = [(name, z, value) for z, value in options if value is not None]
    return min(solved, key=lambda step: not step[2].is_rational_function(), default=None)


def _solved(expression: Expr, variable: Expr, value: Expr) -> Expr | None:
    """Undo the operations around the variable one by one; where it occurs twice, solve a linear equation."""
    while expression != variable:
        inner = [argument for argument in expression.args if argument.has_free(variable)]
        others = [argument for argument in expression.args if argument not in inner]
        if len(inner) > 1:
            top, bottom = expression.as_numer_denom()
            equation = top - value * bottom
            slope = tidy(derivative(equation, {variable: sympy.S.One}))
            linear = slope != 0 and not slope.has_free(variable)
            return -substitute(equation, {variable: sympy.S.Zero}) / slope if linear else None
        if expression.is_Add or expression.is_Mul:
            value = value - sympy.Add(*others) if expression.is_Add else value / Mul(*others)
        elif expression.is_Pow and inner[0] == expression.base:
            value = power(value, 1 / expression.exp)
        elif isinstance(expression, sympy.exp):
            value = sympy.log(value)
        else:
            return None
        expression = inner[0]
    return value


def _name(combination: Expr, model: Model, taken: Collection[str]) -> str:
    """Return the first free name of c1, c2, ... for a constant, z1, ... for a state and w1, ... for an input."""
    uses = set(names_in(combination))
    letter = "w" if uses & {*model.unknown_inputs} else "z" if uses & {*model.rates, *model.inputs} else "c"
    used = {*model.names, *model.outputs, *taken}
    return next(name for number in count(1) if (name := f"{letter}{number}") not in used)
