"""Sums and products in SymPy's own canonical form, built directly where that is plain.

SymPy's constructors query the assumptions of every factor, which would be most of the time spent on a large model.
"""

from __future__ import annotations

from functools import cmp_to_key

from sympy import Add, Basic, Expr, Mul, Pow, S, Symbol

from ...models import ModelError
from ...models.expressions import check_node
from .functions import raised

Factors = list[tuple[Expr, int]]  # a product not yet built: each factor with its exponent, 1 or -1

_CANONICAL = cmp_to_key(Basic.compare)


class Arithmetic:
    """Builds each distinct product once: in a reaction network most occur in several rates."""

    def __init__(self) -> None:
        self._products: dict[tuple[tuple[Expr, int], ...], Expr] = {}

    def reciprocal(self, factors: Factors) -> Factors:
        if any(factor is S.Zero for factor, _ in factors):
            raise ModelError("there is a division by zero", "Correct the denominator")
        return [(factor, -exponent) for factor, exponent in factors]

    def product(self, factors: Factors) -> Expr:
        if len(factors) == 1 and factors[0][1] == 1:
            return factors[0][0]
        key = tuple(factors)
        if key not in self._products:
            self._products[key] = _product(factors)
        return self._products[key]

    def sum(self, terms: list[Factors]) -> Expr:
        coefficients: dict[tuple[Expr, ...], Expr] = {}
        whole: dict[tuple[Expr, ...], Expr | None] = {}
        for term in (part for factors in terms for part in Add.make_args(self.product(factors))):
            parts = Mul.make_args(term)
            coefficient, rest = (parts[0], parts[1:]) if parts[0].is_Rational else (S.One, parts)
            if rest in coefficients:
                coefficients[rest], whole[rest] = coefficients[rest] + coefficient, None
                check_node(coefficients[rest])
            else:
                coefficients[rest], whole[rest] = coefficient, term
        constant = coefficients.pop((), S.Zero)
        built = [Mul(value, *rest) if whole[rest] is None else whole[rest] for rest, value in coefficients.items()]
        built = sorted((term for term in built if term is not S.Zero), key=_CANONICAL)
        return Add._from_args(built if constant is S.Zero else [constant, *built], True)


def _product(factors: Factors) -> Expr:
    coefficient, exponents = S.One, dict[Expr, int]()
    for factor, exponent in factors:
        if not factor.is_Rational:
            exponents[factor] = exponents.get(factor, 0) + exponent
        elif factor is not S.One:
            coefficient = coefficient * factor if exponent == 1 else coefficient / factor
            check_node(coefficient)
    plain = all(type(base) is Symbol or base.is_Add for base in exponents)
    powers = [_power(base, exponent) for base, exponent in exponents.items() if exponent]
    if not plain or coefficient is S.Zero or (len(powers) == 1 and powers[0].is_Add):
        return Mul(coefficient, *powers)
    powers.sort(key=_CANONICAL)
    return Mul._from_args(powers if coefficient is S.One else [coefficient, *powers], True)


def _power(base: Expr, exponent: int) -> Expr:
    if exponent == 1:
        return base
    return Pow(base, exponent, evaluate=False) if type(base) is Symbol or base.is_Add else raised(base, S(exponent))
