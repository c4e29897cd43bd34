"""Products that lost their signs, as `βSI` does when it is pasted from a paper.

Sound names end in a state's too, as `kP` does in `P' = kP - dP*P`. So it takes evidence from the equations.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterator

import sympy

from ...models.expressions import walk
from ...models.reasons import Doubt, listed
from .guesses import Guesses

_LONGEST = 24  # characters in a product
_COEFFICIENT = re.compile(r"[^\W\d_]\d*|[^\W\d_]+_[a-z\d]+|[^\W\d_]_\w|[^\W\d_]+\d+|[A-Za-z][a-z]+")
_SET_APART = re.compile(r"(?<=\d)(?=[^\W\d_])|(?<=[α-ωµ])(?=[^\W\d_])")


def glued_products(guesses: Guesses) -> Iterator[Doubt]:
    model = guesses.model
    symbols = {*model.names}
    signals = {name for name in (*model.rates, *model.inputs, *model.unknown_inputs) if name[0] != "_"}
    split = {name: _factors(name, signals, symbols) for name in guesses.parameters if len(name) <= _LONGEST}
    products = {name: factors for name, factors in split.items() if factors and _lacks(guesses, name, factors)}
    is_static = not any(map(guesses.varies, model.rates.values()))
    if not any(is_static or _is_evident(guesses, name, factors, symbols) for name, factors in products.items()):
        products = {}
    seen = symbols.union(*products.values())
    for name in (name for name in split if name not in products):
        if len(parts := _SET_APART.split(name)) > 1 and seen.issuperset(parts) and not split[name]:
            products[name] = parts
    for name in _rates_times_time(guesses):
        products.setdefault(name, [name[:-1], "t"])
    for name in (name for name in guesses.parameters if not name.isascii()):
        if len(parts := re.split(f"(?<=[{''.join(guesses.names.exponents)}])(?=.)", name)) > 1:
            products[name] = parts
    if products:
        first = min(products, key=lambda name: guesses.line(name) or 0)
        names = [first, *(name for name in products if name != first)]
        taken = "are taken as unknown parameters" if names[1:] else "is taken as one unknown parameter"
        written = listed("*".join(products[name]) for name in names)
        yield guesses.doubt(first, f"{listed(names)} {taken}; for a product, write {written}")


def _factors(name: str, varying: Collection[str], symbols: Collection[str]) -> list[str] | None:
    """Split a name into as many states as it ends in, and the coefficient before them if there is one."""
    tails: dict[int, list[str]] = {len(name): []}
    for start in reversed(range(len(name))):
        for end in sorted(tails, reverse=True):
            if end > start and name[start:end] in varying:
                tails.setdefault(start, [name[start:end], *tails[end]])
    for start in sorted(tails)[:-1]:
        head = name[:start]
        if not head:
            return tails[start]
        if _COEFFICIENT.fullmatch(head) or head in symbols:
            return [head, *tails[start]]
        if all(map(_COEFFICIENT.fullmatch, parts := _SET_APART.split(head))):
            return [*parts, *tails[start]]
    return None


def _lacks(guesses: Guesses, name: str, factors: list[str]) -> bool:
    """Whether a name never multiplies the state that it ends in, as a coefficient that is called after it does."""
    summands = guesses.summands(name)
    states = guesses.varying.intersection(factors)
    return bool(summands) and all(states.isdisjoint(summand.above) for summand in summands)


def _is_evident(guesses: Guesses, name: str, factors: list[str], symbols: set[str]) -> bool:
    states = [factor for factor in factors if factor in guesses.varying]
    if len(states) > 1 and (factors == states or _is_greek(name[0]) or factors[0] in symbols):
        return True
    if _SET_APART.search(name) and (factors[0] in symbols or re.fullmatch(r"\w\d+x\d+", name)):
        return True
    for summand in guesses.summands(name):
        if any(other in guesses.varying and other in guesses.model.definitions for other in summand.above):
            continue
        if summand.is_outermost and summand.is_negative and summand.owner in states and name in summand.multipliers:
            return True  # a loss that would go on when nothing is left
        if summand.owner in guesses.model.outputs and summand.is_outermost and not guesses.varies(summand.whole):
            return True
        is_constant = summand.is_outermost and guesses.varying.isdisjoint(summand.above)
        stands_apart = _SET_APART.search(name) or (factors[0] in symbols and summand.owner in guesses.model.rates)
        if is_constant and summand.owner not in states and stands_apart:
            return True  # a constant term that is called after a state
    return False


def _is_greek(letter: str) -> bool:
    return unicodedata.name(unicodedata.normalize("NFKC", letter)[0], "").startswith("GREEK")


def _rates_times_time(guesses: Guesses) -> Iterator[str]:
    """Yield each name such as kt in exp(-kt), or ωt in sin(ωt + φ)."""
    for node in walk(formula for _, formula in guesses.model.expressions()):
        if type(node) in (sympy.exp, sympy.sin, sympy.cos) and not guesses.varies(node):
            names = (each.name for each in walk(node.args) if each.is_Symbol and each.name in guesses.parameters)
            yield from (name for name in names if re.fullmatch(r"(?:\w\d*|omega|lambda)t", name))
