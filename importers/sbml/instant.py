"""Formulas at one time, with the names that have a value there written out."""

from __future__ import annotations

from collections.abc import Mapping

from sympy import Expr, Symbol

from ...models import TIME
from ...models.dependencies import closure
from ...models.expressions import names_in, substitute
from ...models.validation import ordered_definitions


class Instant:
    """Call it with a formula to get that in the names that `formulas` does not give."""

    def __init__(self, formulas: Mapping[str, Expr], time: Expr) -> None:
        self._formulas, self._known = formulas, {TIME: time}

    def __call__(self, expression: Expr) -> Expr:
        given = self._formulas.get(expression.name, expression) if expression.is_Symbol else expression
        if given.is_Rational and expression != TIME:
            return given
        needed = closure(self._unknown(expression), lambda name: self._unknown(self._formulas[name]))
        for name, formula in ordered_definitions({name: self._formulas[name] for name in sorted(needed)}).items():
            self._known[Symbol(name)] = self._replaced(formula)
        return self._replaced(expression)

    def _unknown(self, formula: Expr) -> list[str]:
        return [name for name in names_in(formula) if name in self._formulas and Symbol(name) not in self._known]

    def _replaced(self, formula: Expr) -> Expr:
        used = formula.free_symbols & self._known.keys()
        return substitute(formula, {symbol: self._known[symbol] for symbol in used}) if used else formula
