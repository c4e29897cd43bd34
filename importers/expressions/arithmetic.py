"""Sums and products in SymPy's own canonical form, built directly where that is plain.

SymPy's constructors query the assumptions of every factor, which would be most of the time spent on a large model.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cmp_to_key, partial
from itertools import filterfalse
from operator import attrgetter

from sympy import Add, Basic, Expr, Mul, Pow, Rational, S, Symbol, log
from sympy.core.basic import ordering_of_classes

from ...models import ModelError
from ...models.expressions import Switch, check_node
from .functions import raised

Factors = list[tuple[Expr, int]]  # a product not yet built: each factor with its exponent, 1 or -1
Number = int | Fraction

_COMPARED = cmp_to_key(Basic.compare)
_RANKS = {name: rank for rank, name in enumerate(ordering_of_classes)}
_COEFFICIENT, _EXPRESSION, _ORDER, _REST = map(attrgetter, ("coefficient", "expression", "order", "rest"))
_ZERO, _ONE, _MINUS_ONE = S.Zero, S.One, S.NegativeOne


class _Factor:
    """Stands for an expression, which is slow to hash and to compare."""

    __slots__ = ("expression", "is_base", "order", "terms")

    def __init__(self, expression: Expr) -> None:
        self.expression, self.order = expression, _order(expression)
        self.is_base = _is_base(expression)
        self.terms: tuple[_Term, ...] = ()  # of a sum, once they are needed


class _Term:
    """A coefficient times factors that are in order. With a coefficient of 0 it is in no sum."""

    __slots__ = ("coefficient", "expression", "order", "rest")

    def __init__(self, coefficient: Number, rest: tuple[_Factor, ...], parts: tuple[_Factor, ...]) -> None:
        self.coefficient, self.rest = coefficient, rest
        if len(parts) == 1:
            self.expression, self.order = parts[0].expression, parts[0].order
        else:
            self.expression = Mul._from_args(tuple(map(_EXPRESSION, parts)), True)
            self.order = _RANKS["Mul"], len(parts), *map(_ORDER, parts)


class Arithmetic:
    """Builds each distinct product once: in a reaction network most occur in several rates."""

    def __init__(self) -> None:
        self._factors: dict[Expr, _Factor] = {}
        self._numbers: dict[Number, _Factor] = {}
        self._powers: dict[tuple[_Factor, int], _Factor] = {}
        self._products: dict[tuple[Number, tuple[_Factor, ...]], _Term] = {}
        self._sums: dict[tuple[_Term, ...], Expr] = {}

    def reciprocal(self, factors: Factors) -> Factors:
        inverted = []
        for factor, exponent in factors:
            if factor is _ZERO:
                raise ModelError("there is a division by zero", "Correct the denominator")
            inverted.append((factor, -exponent))
        return inverted

    def product(self, factors: Factors) -> Expr:
        if len(factors) == 1 and factors[0][1] == 1:
            return factors[0][0]
        return self._added(self._terms(factors))

    def sum(self, terms: list[Factors]) -> Expr:
        alike: dict[tuple[_Factor, ...], _Term] = {}
        for factors in terms:
            for term in self._terms(factors):
                if term.rest in alike:
                    term = self._term(_checked(alike[term.rest].coefficient + term.coefficient), term.rest)
                alike[term.rest] = term
        return self._added(alike.values())

    def _terms(self, factors: Factors) -> Sequence[_Term]:
        """Return a product as the terms of a sum. There are several if it is a number times a sum."""
        coefficient, exponents = self._collected(factors)
        powers, plain = [], coefficient != 0
        for base, exponent in exponents.items():
            plain = plain and base.is_base
            if exponent:
                powers.append(base if exponent == 1 else self._power(base, exponent))
        if not plain:
            return self._split(Mul(_rational(coefficient), *map(_EXPRESSION, powers)))
        if len(powers) != 1 or not powers[0].expression.is_Add:
            powers.sort(key=_ORDER)
            return (self._term(coefficient, tuple(powers)),)
        terms = powers[0].terms = powers[0].terms or self._split(powers[0].expression)
        return terms if coefficient == 1 else [self._term(coefficient * x.coefficient, x.rest) for x in terms]

    def _collected(self, factors: Factors) -> tuple[Number, dict[_Factor, int]]:
        coefficient: Number = 1
        exponents: dict[_Factor, int] = {}
        for factor, exponent in factors:
            if not factor.is_Rational:
                if factor.is_Pow and factor.exp.is_Integer and _is_base(factor.base):
                    factor, exponent = factor.base, factor.exp.p * exponent
                base = self._factors.get(factor) or self._factor(factor)
                exponents[base] = exponents[base] + exponent if base in exponents else exponent
            elif factor is _MINUS_ONE:
                coefficient = -coefficient
            elif factor is not _ONE:
                coefficient = _checked(coefficient * Fraction(factor.p, factor.q) ** exponent)
        return coefficient, exponents

    def _factor(self, expression: Expr) -> _Factor:
        if (factor := self._factors.get(expression)) is None:
            factor = self._factors[expression] = _Factor(expression)
        return factor

    def _power(self, base: _Factor, exponent: int) -> _Factor:
        if (base, exponent) not in self._powers:
            build = partial(Pow, evaluate=False) if base.is_base else raised
            self._powers[base, exponent] = self._factor(build(base.expression, S(exponent)))
        return self._powers[base, exponent]

    def _split(self, expression: Expr) -> tuple[_Term, ...]:
        terms = []
        for parts in map(Mul.make_args, Add.make_args(expression)):
            number, rest = (parts[0], parts[1:]) if parts[0].is_Rational else (_ONE, parts)
            coefficient = Fraction(number.p, number.q) if number.q > 1 else number.p
            terms.append(self._term(coefficient, tuple(map(self._factor, rest))))
        return tuple(terms)

    def _term(self, coefficient: Number, rest: tuple[_Factor, ...]) -> _Term:
        if (term := self._products.get((coefficient, rest))) is None:
            if coefficient not in self._numbers:
                self._numbers[coefficient] = _Factor(_rational(coefficient))
            parts = rest if coefficient == 1 and rest else (self._numbers[coefficient], *rest)
            term = self._products[coefficient, rest] = _Term(coefficient, rest, parts)
        return term

    def _added(self, unlike: Iterable[_Term]) -> Expr:
        ordered = sorted(filter(_COEFFICIENT, unlike), key=_ORDER)
        if len(ordered) == 1:
            return ordered[0].expression
        terms = *filterfalse(_REST, ordered), *filter(_REST, ordered)
        if (total := self._sums.get(terms)) is None:
            total = self._sums[terms] = Add._from_args(tuple(map(_EXPRESSION, terms)), True)
            self._factors.setdefault(total, _Factor(total)).terms = terms
        return total


def _is_base(node: Expr) -> bool:
    """Return whether SymPy leaves the node's whole powers as they are, and merges them with no other factor."""
    return type(node) is Symbol or node.is_Add or (isinstance(node, log | Switch) and not node.is_number)


def _order(node: Expr) -> tuple:
    """Return a key that sorts as `Basic.compare` does, which is slow and so is left only the rarer cases."""
    kind = type(node)
    if kind is Mul:
        return _RANKS["Mul"], len(node.args), *map(_order, node.args)
    if kind is Symbol:
        content = node._hashable_content()
        return _RANKS["Symbol"], len(content), content
    return _RANKS.get(kind.__name__, len(_RANKS)), _COMPARED(node)


def _rational(value: Number) -> Expr:
    return Rational(value.numerator, value.denominator)


def _checked(value: Number) -> Number:
    check_node(_rational(value))
    return value.numerator if value.denominator == 1 else value
