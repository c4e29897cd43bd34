"""The fluxes of a Jacobian, sorted into what each step multiplies by and what can wait for many steps."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from ..calculus import Gradient
from ..field import invert
from ..jacobian import Jacobian
from ..values import Values
from .leibniz import MOST_COLUMNS

Shares = list[tuple[int, int]]  # a source's place, and its weight
Entry = tuple[int, int]  # a node and a factor

_LEAST_COLUMNS = 3  # that a flux must have to itself, to pay for transforms of its own


class FluxNetwork:
    """`columns` are the sources, then the others that are `stepped`, then those that only collect.

    Fluxes and columns are in order of their numbers of terms, which lets the processor foresee the ends of loops.
    """

    def __init__(self, matrix: Jacobian, first: Iterable[Gradient], start: Values, collecting: bool) -> None:
        prime, fluxes = start.prime, sorted(matrix.fluxes(), key=lambda flux: len(flux.shares))
        start.evaluate(node for flux in fluxes for node in flux.shares.values())
        uses = Counter(column for flux in fluxes for column in flux.gradient)
        own = [[x for x in flux.gradient if collecting and uses[x] == 1 and x not in matrix.rows] for flux in fluxes]
        own = [columns if len(columns) >= _LEAST_COLUMNS else [] for columns in own]
        waiting = {column for columns in own for column in columns}
        others = (uses.keys() | {column for row in first for column in row}) - matrix.rows.keys() - waiting
        self.columns = [x for part in (matrix.rows, others) for x in sorted(part, key=lambda x: (uses[x], x))]
        self.sources, self.stepped = len(matrix.rows), len(self.columns)
        places = {column: n for n, column in enumerate(self.columns)}

        self.shares: list[Shares] = []
        self.gradients: list[list[tuple[int, Entry]]] = [[] for _ in self.columns]  # by flux
        self.tasks: list[tuple[Shares, list[Entry]]] = []
        for flux, columns in zip(fluxes, own, strict=True):
            weights = [start.known[node] for node in flux.shares.values()]
            factor = next(filter(None, weights), 1)  # taken out, it mostly leaves weights of 1 and -1
            inverse = factor if factor in (1, prime - 1) else invert(factor, prime)
            shares = [(places[x], weight * inverse % prime) for x, weight in zip(flux.shares, weights, strict=True)]
            for column, node in flux.gradient.items():
                if column not in waiting:
                    self.gradients[places[column]].append((len(self.shares), (node, factor)))
            self.shares.append(shares)
            self.columns += columns
            count = -(-len(columns) // MOST_COLUMNS)
            for n in range(count):
                part = columns[n * len(columns) // count : (n + 1) * len(columns) // count]
                self.tasks.append((shares, [(flux.gradient[column], factor) for column in part]))
