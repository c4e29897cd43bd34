"""The fluxes of a Jacobian, sorted into what each step multiplies by and what can wait for many steps."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from ..calculus import Gradient
from ..field import invert
from ..jacobian import Flux, Jacobian
from ..values import Values
from .leibniz import MOST_COLUMNS

Weights = list[tuple[int, int]]  # places, each with a weight
Entry = tuple[int, int]  # a node and a factor

_LEAST_COLUMNS = 3  # that a flux must have to itself, to pay for transforms of its own


class FluxNetwork:
    """`columns` are the `sources`, which have rows in A, then the others that are `stepped`, then those that collect.

    Fluxes and columns are in order of their numbers of terms, which lets the processor foresee the ends of loops.
    """

    def __init__(self, matrix: Jacobian, first: Iterable[Gradient], start: Values, collecting: bool) -> None:
        self._start, fluxes = start, sorted(matrix.fluxes(), key=lambda flux: len(flux.shares))
        nodes = (node for flux in fluxes for part in flux for node in part.values())
        start.evaluate(node for node in nodes if not start.tape.varies[node])
        uses = Counter(column for flux in fluxes for column in flux.gradient)
        own = [[x for x in flux.gradient if collecting and uses[x] == 1 and x not in matrix.rows] for flux in fluxes]
        own = [columns if len(columns) >= _LEAST_COLUMNS else [] for columns in own]
        others = (uses.keys() | {column for row in first for column in row}).difference(matrix.rows, *own)
        self.columns = [x for part in (matrix.rows, others) for x in sorted(part, key=lambda x: (uses[x], x))]
        self.sources, self.stepped = len(matrix.rows), len(self.columns)
        self._places = {column: n for n, column in enumerate(self.columns)}

        self.shares: list[Weights] = []  # for each flux, over the sources
        self.tasks: list[tuple[Weights, int]] = []  # a flux's shares, with a number of the columns that collect
        self.collected: list[Entry] = []  # of those columns
        self._terms: list[list[tuple[int, Entry]]] = [[] for _ in self.columns]
        for flux, columns in zip(fluxes, own, strict=True):
            self._include(flux, columns)
        self.gradients: list[Weights] = [[(n, self._constant(*entry)) for n, entry in terms] for terms in self._terms]
        self.varying = [entry for terms in self._terms for _, entry in terms if not self._constant(*entry)]

    def _include(self, flux: Flux, collecting: list[int]) -> None:
        prime, weights = self._start.prime, [self._start.known[node] for node in flux.shares.values()]
        factor = next(filter(None, weights), 1)  # taken out, it mostly leaves weights of 1 and -1
        inverse = factor if factor in (1, prime - 1) else invert(factor, prime)
        shares = [(self._places[x], weight * inverse % prime) for x, weight in zip(flux.shares, weights, strict=True)]
        for column, node in flux.gradient.items():
            if column in self._places:
                self._terms[self._places[column]].append((len(self.shares), (node, factor)))
        self.shares.append(shares)
        self.columns += collecting
        self.collected += [(flux.gradient[column], factor) for column in collecting]
        parts = -(-len(collecting) // MOST_COLUMNS)
        self.tasks += [(shares, (len(collecting) + n) // parts) for n in range(parts)]

    def _constant(self, node: int, factor: int) -> int:
        """Return an entry's value, or zero if it varies."""
        return 0 if self._start.tape.varies[node] else self._start.known[node] * factor % self._start.prime
