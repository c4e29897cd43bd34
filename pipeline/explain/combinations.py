"""The identifiable combinations of one group.

Ever wider families of functions are searched until enough independent ones are known: first in the parameters
alone, since those are what a fit can report, and then with the states and unknown inputs.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain, combinations, islice

from sympy import Expr, Mul, Symbol, factor_terms

from ...models.expressions import substitute, walk
from ..local.symbolic import written_size
from .ansatz import monomials, products, sums
from .clues import Clues, terms_of
from .null_space import NullSpace
from .relations import echelon
from .simplifying import simplified

_SIMPLE = 30  # a longer combination is kept, but the search goes on for a shorter one
_PRUNED = 80
_NEIGHBOURS = 4
_FEW = 8  # variables, for all their sums and differences to be tried as factors
_ORDERS, _DERIVATIVES = 6, 60


class Search:
    """Collects verified combinations; what it has found outlasts an interruption.

    `known` are the symbols that are known or observable, and `varying` all that change with time or between
    experiments.
    """

    def __init__(self, null_space: NullSpace, clues: Clues, known: Collection[Expr], varying: Collection[Expr]) -> None:
        self._null_space, self._clues, self._known, self._varying = null_space, clues, known, varying
        self._group = [Symbol(name) for name in null_space.names]
        self._gradients: dict[Expr, list[int]] = {}
        self._tried: set[Expr] = set()
        self._ranks: dict[Expr, tuple[bool, bool, int]] = {}

    def run(self, scalings: Sequence[Mapping[str, int]], depth: int | None) -> None:
        """Search the first `depth` families, or all."""
        weights = {z: [scaling.get(z.name, 0) for scaling in scalings] for z in self._group}
        parameters = [z for z in self._group if z not in self._varying]
        constants = {symbol for symbol in self._known if symbol not in self._varying}
        for variables, known in ((parameters, constants), (self._group, self._known)):
            wanted = self._wanted(variables)
            families = islice(self._families(variables, known, weights), depth)
            while self._count(variables) < wanted and (family := next(families, None)) is not None:
                self._consider(family)
        pruned: list[Expr] = []
        while (best := self.best()) != pruned:
            pruned = best
            self._consider(shorter for e in best if self._may_shorten(e) for shorter in _shorter(e))

    @property
    def complete(self) -> bool:
        return len(self.best()) >= self._wanted(self._group)

    def best(self, size: float = float("inf")) -> list[Expr]:
        """Return as many independent combinations as there are, preferring parameters and then brevity."""
        ranked = sorted((e for e, rank in self._ranks.items() if rank[-1] <= size), key=self._ranks.__getitem__)
        columns = list(zip(*(self._gradients[expression] for expression in ranked), strict=True))
        return [ranked[j] for j in echelon(columns, self._null_space.prime)]

    def _complexity(self, expression: Expr) -> tuple[bool, bool, int]:
        size = written_size(expression)
        varying = [symbol for symbol in expression.free_symbols if symbol in self._varying]
        return any(symbol in self._group for symbol in varying), bool(varying), size

    def _may_shorten(self, expression: Expr) -> bool:
        powers = (factor.as_base_exp() for factor in Mul.make_args(expression))
        return written_size(expression) <= _PRUNED and not all(b in self._group and e.is_Integer for b, e in powers)

    def _count(self, variables: Sequence[Expr]) -> int:
        """Return how many short combinations use no other variables of the group than these."""
        others = set(self._group).difference(variables)
        return sum(others.isdisjoint(expression.free_symbols) for expression in self.best(_SIMPLE))

    def _wanted(self, variables: Sequence[Expr]) -> int:
        return len(variables) - self._null_space.rank([z.name for z in variables])

    def _consider(self, candidates: Iterable[Expr]) -> None:
        for candidate in candidates:
            if candidate not in self._tried and not candidate.free_symbols.isdisjoint(self._group):
                self._tried.add(candidate)
                gradient = self._null_space.verified_gradient(candidate)
                if gradient and any(gradient):
                    self._gradients[candidate], self._ranks[candidate] = gradient, self._complexity(candidate)

    def _families(
        self, variables: Sequence[Expr], known: Collection[Expr], weights: Mapping[Expr, Sequence[int]]
    ) -> Iterator[Iterable[Expr]]:
        null_space = self._null_space
        outputs = self._clues.observed()[:_DERIVATIVES] if variables is self._group else []
        yield chain(outputs, products(null_space, variables))
        plain = [(z, 1) for z in variables]
        yield sums(null_space, monomials(plain, 1, weights, repeats=False))
        blocks = self._clues.blocks(variables, known)
        yield products(null_space, [*variables, *blocks]) if blocks else ()
        scaled = plain + [(z, -1) for z in variables if any(weights[z])]
        near = [(symbol, 1) for symbol in self._clues.neighbours(variables, known)[:_NEIGHBOURS]]
        inverses = [(z, -1) for z in variables]
        yield sums(null_space, monomials(scaled, 2, weights, repeats=True))
        if variables is self._group:
            yield from self._from_derivatives(variables)
        yield sums(null_space, monomials(scaled + near, 2, weights, repeats=False))
        yield sums(null_space, monomials(scaled, 3, weights, repeats=False))
        yield sums(null_space, monomials(plain + inverses, 2, weights, repeats=False))
        if len(variables) <= _FEW:
            pairs = combinations([*variables, *(symbol for symbol, _ in near[:2]), 1], 2)
            binomials = [a + sign * b for a, b in pairs if a in weights for sign in (1, -1)]
            yield products(null_space, list(dict.fromkeys((*variables, *blocks, *binomials))))
        yield sums(null_space, monomials(scaled + near, 3, weights, repeats=False))
        yield sums(null_space, monomials(scaled, 4, weights, repeats=False))
        yield sums(null_space, monomials(scaled + near, 3, weights, repeats=True))
        yield sums(null_space, monomials(plain + inverses, 3, weights, repeats=False))

    def _from_derivatives(self, variables: Sequence[Expr]) -> Iterator[Iterable[Expr]]:
        """What is observable has an observable time derivative, and often parts of that are observable too."""
        own = set(variables)
        seen: set[Expr] = set()
        current = self._clues.observed()
        for _ in range(_ORDERS):
            touching = sorted((e for e in current if not own.isdisjoint(e.free_symbols)), key=written_size)
            yield touching[:_DERIVATIVES]
            for expression in touching[:_DERIVATIVES]:
                yield sums(self._null_space, terms_of([expression], own))
            fresh = [e for e in dict.fromkeys((*self.best(), *touching, *current)) if e not in seen][:_DERIVATIVES]
            seen.update(fresh)
            current = [rate for rate in map(self._clues.rate, fresh) if rate is not None]


def _shorter(expression: Expr) -> Iterator[Expr]:
    """Yield the function in other forms, with the other sign, and with each term or factor left out."""
    powers: dict[Expr, list[Expr]] = {}
    for base, exponent in (factor.as_base_exp() for factor in Mul.make_args(expression)):
        multiple, rest = exponent.as_coeff_Mul()
        powers.setdefault(rest, []).append(base**multiple)
    yield Mul(*(Mul(*bases) ** exponent for exponent, bases in powers.items()))
    yield from (-expression, factor_terms(expression), simplified(expression))
    for node in walk([expression]):
        for index in range(len(node.args)) if node.is_Add or node.is_Mul else ():
            yield substitute(expression, {node: node.func(*node.args[:index], *node.args[index + 1 :])})
