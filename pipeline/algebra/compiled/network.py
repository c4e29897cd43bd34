"""The fluxes of a Jacobian, sorted into what each step multiplies by and what can wait for many steps."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from ..calculus import Gradient
from ..field import invert
from ..jacobian import Flux, Jacobian
from ..tape import ONE
from ..values import Values
from .leibniz import MOST_COLUMNS

Weights = list[tuple[int, int]]  # places, each with a weight
Entry = tuple[int, int]  # a node and a factor
Entries = list[tuple[int, Entry]]  # each with its column, or with its flux

_LEAST_COLUMNS = 2.5  # that a flux must have to itself, to pay for transforms of its own
_LEAST_SHARE = 0.1  # of all columns that must collect, to pay for the shorter batches
_MOST_TERMS = 2  # that vary, in a column that collects


class FluxNetwork:
    """`columns` are the `sources`, which have rows in A, then the others that are `stepped`, then those that collect.

    The last are `mixtures` of collectors. A collector is one flux times one node, or times 1 for all constant entries.
    Fluxes and columns are in order of their numbers of terms, which lets the processor foresee the ends of loops.
    """

    def __init__(self, matrix: Jacobian, first: Iterable[Gradient], start: Values, collecting: bool) -> None:
        self._start, fluxes = start, sorted(_merged(matrix.fluxes(), start).items(), key=lambda flux: len(flux[0]))
        terms: dict[int, Entries] = {column: [] for row in (matrix.rows, *first) for column in row}
        stepped = set(terms)
        for n, (_, entries) in enumerate(fluxes):
            for column, entry in entries:
                terms.setdefault(column, []).append((n, entry))
        waiting = self._worth_collecting({x: terms[x] for x in terms.keys() - stepped}) if collecting else []
        waiting = waiting if len(waiting) >= _LEAST_SHARE * len(terms) else []
        others = terms.keys() - matrix.rows.keys() - set(waiting)
        self.columns = [x for part in (matrix.rows, others) for x in sorted(part, key=lambda x: (len(terms[x]), x))]
        self.sources, self.stepped = len(matrix.rows), len(self.columns)
        places = {column: n for n, column in enumerate(self.columns)}
        self.shares: list[Weights] = [[(places[x], weight) for x, weight in shares] for shares, _ in fluxes]
        self.gradients: list[Weights] = [[(n, self._constant(*entry)) for n, entry in terms[x]] for x in self.columns]
        self.varying = [entry for x in self.columns for _, entry in terms[x] if not self._constant(*entry)]
        self.columns += waiting
        self._collect([terms[column] for column in waiting])

    def _worth_collecting(self, terms: dict[int, Entries]) -> list[int]:
        varies, saved = self._start.tape.varies, Counter[int]()
        terms = {x: each for x, each in terms.items() if sum(varies[node] for _, (node, _) in each) <= _MOST_TERMS}
        for each in terms.values():
            saved.update({n: 1 / len(each) for n, _ in each})
        return sorted(x for x, each in terms.items() if sum(saved[n] for n, _ in each) >= _LEAST_COLUMNS * len(each))

    def _collect(self, columns: list[Entries]) -> None:
        varies = self._start.tape.varies
        weights = [
            [
                ((n, node), factor) if varies[node] else ((n, ONE), self._constant(node, factor))
                for n, (node, factor) in each
            ]
            for each in columns
        ]
        places = {key: n for n, key in enumerate(sorted({key for each in weights for key, _ in each}))}
        self.mixtures: list[Weights] = [[(places[key], weight) for key, weight in each] for each in weights]
        self.collected = [(node, 1) for _, node in places]
        self.tasks: list[tuple[Weights, int]] = []  # a flux's shares, with a number of collectors
        for flux, count in Counter(flux for flux, _ in places).items():
            parts = -(-count // MOST_COLUMNS)
            self.tasks += [(self.shares[flux], (count + n) // parts) for n in range(parts)]

    def _constant(self, node: int, factor: int) -> int:
        """Return an entry's value, or zero if it varies."""
        return 0 if self._start.tape.varies[node] else self._start.known[node] * factor % self._start.prime


def _merged(fluxes: list[Flux], start: Values) -> dict[tuple[tuple[int, int], ...], Entries]:
    """Return the entries by their shares, which are scaled to begin with 1. A reaction's two directions then meet."""
    nodes = (node for flux in fluxes for part in flux for node in part.values())
    start.evaluate(node for node in nodes if not start.tape.varies[node])
    prime, merged = start.prime, dict[tuple[tuple[int, int], ...], Entries]()
    for flux in fluxes:
        if shares := sorted((x, start.known[node]) for x, node in flux.shares.items() if start.known[node]):
            factor = shares[0][1]
            inverse = factor if factor in (1, prime - 1) else invert(factor, prime)
            key = tuple([(x, weight * inverse % prime) for x, weight in shares])
            merged.setdefault(key, []).extend([(column, (node, factor)) for column, node in flux.gradient.items()])
    return merged
