"""Expressions as fractions in lowest terms. FLINT does the work: SymPy's `cancel` can take minutes on a short one."""

from __future__ import annotations

from flint import fmpz_mpoly, fmpz_mpoly_ctx
from sympy import Add, Expr, Integer, Mul, S, log

from ...models.expressions import power, walk
from ..local.symbolic import TooLargeError, tidy, written_size

_SIZE, _GENERATORS, _PRODUCT_TERMS, _POWER = 3_000, 40, 20_000, 12

Fraction = tuple[fmpz_mpoly, fmpz_mpoly]


def simplified(expression: Expr) -> Expr:
    """Return the shortest of an expression's given, expanded and factored forms, within a bound on the work."""
    if not any(node.is_Add for node in walk([expression])):
        return expression
    try:
        written_size(expression, _SIZE)
        return min(tidy(expression), tidy(_factored(expression)), key=written_size)
    except TooLargeError:
        return expression


def with_powers_merged(expression: Expr) -> Expr:
    """Return the expression with (z^(1/s))^s as z, and z^a*z^b as one power.

    A power whose exponent is no integer is real only for a positive base, so this changes no value.
    """
    merged: dict[Expr, Expr] = {}
    for node in walk([expression]):
        arguments = tuple(merged[argument] for argument in node.args)
        merged[node] = _merged(node if arguments == node.args else node.func(*arguments))
    return merged[expression]


def _is_root(node: Expr) -> bool:
    return bool(node.is_Pow and not node.exp.is_Integer)


def _merged(node: Expr) -> Expr:
    if isinstance(node, log) and _is_root(root := node.args[0]):
        return root.exp * log(root.base)
    if _is_root(node) and (roots := [factor for factor in Mul.make_args(node.base) if _is_root(factor)]):
        rest = Mul(*(factor for factor in Mul.make_args(node.base) if factor not in roots))
        return Mul(power(rest, node.exp), *(power(root.base, simplified(root.exp * node.exp)) for root in roots))
    if node.is_Mul and any(map(_is_root, node.args)):
        exponents: dict[Expr, Expr] = {}
        for base, exponent in ((f.base, f.exp) if f.is_Pow else (f, S.One) for f in node.args):
            exponents[base] = exponents.get(base, S.Zero) + exponent
        return Mul(*(power(base, simplified(exponent)) for base, exponent in exponents.items()))
    return node


def _is_arithmetic(node: Expr) -> bool:
    return bool(node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer and abs(node.exp) <= _POWER))


def _factored(expression: Expr) -> Expr:
    generators = [node for node in walk([expression]) if not node.is_Rational and not _is_arithmetic(node)]
    if len(generators) > _GENERATORS:
        return expression
    ring = fmpz_mpoly_ctx.get(("g", len(generators)), "lex")
    values = {node: (g, ring.constant(1)) for node, g in zip(generators, ring.gens(), strict=True)}
    for node in walk([expression], set(generators)):
        if node.is_Rational:
            values[node] = ring.constant(node.p), ring.constant(node.q)
            continue
        parts = [values[argument] for argument in node.args]
        if node.is_Pow:
            parts = [parts[0] if node.exp > 0 else parts[0][::-1]] * abs(int(node.exp))
        values[node] = parts[0]
        for part in parts[1:]:
            values[node] = _combined(values[node], part, add=node.is_Add)
    top, bottom = (_factors(polynomial, generators) for polynomial in values[expression])
    return Mul(*top, *(1 / factor for factor in bottom))


def _combined(left: Fraction, right: Fraction, *, add: bool) -> Fraction:
    if max(map(len, left)) * max(map(len, right)) > _PRODUCT_TERMS or right[1] == 0 or left[1] == 0:
        raise TooLargeError
    top = left[0] * right[1] + right[0] * left[1] if add else left[0] * right[0]
    bottom = left[1] * right[1]
    common = top.gcd(bottom)
    return top / common, bottom / common


def _factors(polynomial: fmpz_mpoly, generators: list[Expr]) -> list[Expr]:
    if len(polynomial) > _SIZE // 10:
        raise TooLargeError

    def written(factor: fmpz_mpoly) -> Expr:
        terms = ((c, zip(generators, map(int, powers), strict=True)) for powers, c in factor.terms())
        return Add(*(Mul(Integer(int(c)), *(g**k for g, k in powers if k)) for c, powers in terms))

    content, factors = polynomial.factor()
    return [Integer(int(content)), *(written(factor) ** int(times) for factor, times in factors)]
