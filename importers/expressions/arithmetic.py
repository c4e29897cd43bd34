"""Sums and products in SymPy's own canonical form, built directly where that is plain.

SymPy's constructors query the assumptions of every factor, which would be most of the time spent on a large model.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cmp_to_key

from sympy import Add, Basic, Expr, Mul, Pow, S, Symbol
from sympy.core.basic import ordering_of_classes

from ...models import ModelError
from ...models.expressions import check_node
from .functions import raised

Factors = list[tuple[Expr, int]]  # a product not yet built: each factor with its exponent, 1 or -1

_COMPARED = cmp_to_key(Basic.compare)
_RANKS = {name: rank for rank, name in enumerate(ordering_of_classes)}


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
        if (product := self._products.get(key)) is None:
            product = self._products[key] = _product(factors)
        return product

    def sum(self, terms: list[Factors]) -> Expr:
        alike: dict[tuple[Expr, ...], list[Expr]] = {}
        for product in map(self.product, terms):
            for term in product.args if product.is_Add else (product,):
                alike.setdefault(_split(term)[1], []).append(term)
        return _sum([each[0] if len(each) == 1 else _merged(each, rest) for rest, each in alike.items()])


def _split(term: Expr) -> tuple[Expr, tuple[Expr, ...]]:
    """Return a term's rational coefficient and its other factors."""
    parts = term.args if term.is_Mul else (term,)
    return (parts[0], parts[1:]) if parts[0].is_Rational else (S.One, parts)


def _merged(terms: list[Expr], rest: tuple[Expr, ...]) -> Expr:
    total = S.Zero
    for term in terms:
        check_node(total := total + _split(term)[0])
    return Mul(total, *rest)


def _sum(unlike: list[Expr]) -> Expr:
    constant = [term for term in unlike if term.is_Rational and term is not S.Zero]
    return Add._from_args(constant + sorted([term for term in unlike if not term.is_Rational], key=_order), True)


def _scaled(term: Expr, factor: Expr) -> Expr:
    coefficient, rest = _split(term)
    return _term(factor if coefficient is S.One else factor * coefficient, rest)


def _term(coefficient: Expr, ordered: Sequence[Expr]) -> Expr:
    return Mul._from_args(ordered if coefficient is S.One else (coefficient, *ordered), True)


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
    if not plain or coefficient is S.Zero:
        return Mul(coefficient, *powers)
    if len(powers) == 1 and powers[0].is_Add:
        return powers[0] if coefficient is S.One else _sum([_scaled(term, coefficient) for term in powers[0].args])
    return _term(coefficient, sorted(powers, key=_order))


def _order(node: Expr) -> tuple:
    """Return a key that sorts as `Basic.compare` does, which is slow and so is left only the rarer cases."""
    kind = type(node)
    if kind is Mul:
        return _RANKS["Mul"], len(node.args), *map(_order, node.args)
    if kind is Symbol:
        content = node._hashable_content()
        return _RANKS["Symbol"], len(content), content
    return _RANKS.get(kind.__name__, len(_RANKS)), _COMPARED(node)


def _power(base: Expr, exponent: int) -> Expr:
    if exponent == 1:
        return base
    return Pow(base, exponent, evaluate=False) if type(base) is Symbol or base.is_Add else raised(base, S(exponent))
