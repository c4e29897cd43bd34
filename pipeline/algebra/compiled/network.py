"""The fluxes of a Jacobian, and their entries sorted by what the adjoint equation does with them."""

from __future__ import annotations

from collections.abc import Iterable

from ..calculus import Gradient
from ..field import invert
from ..jacobian import Flux, Jacobian
from ..values import Values

Weights = list[tuple[int, int]]  # places, each with a weight
Entry = tuple[int, int]  # a node and a factor
Entries = list[tuple[int, Entry]]  # each with its column, or with its flux


class FluxNetwork:
    """`columns` begin with the sources, which have rows in A. The others only collect what the fluxes give them.

    The first fluxes and the first sources are those that share a varying entry. Beyond that, both are in order of their
    numbers of terms, which lets the processor foresee the ends of loops. `varying` and `collected` list the flux, the
    column and the entry of each term, for the sources and for the others.
    """

    def __init__(self, matrix: Jacobian, first: Iterable[Gradient], start: Values) -> None:
        varies, sources = start.tape.varies, matrix.rows
        merged = _merged(matrix.fluxes(), start)
        idle = {key: not any(x in sources and varies[node] for x, (node, _) in each) for key, each in merged.items()}
        fluxes = sorted(merged, key=lambda shares: (idle[shares], len(shares)))
        terms: dict[int, Entries] = {column: [] for row in (sources, *first) for column in row}
        for n, shares in enumerate(fluxes):
            for column, entry in merged[shares]:
                terms.setdefault(column, []).append((n, entry))
        varying = {x: [term for term in terms[x] if varies[term[1][0]]] for x in sources}
        ordered = sorted(sources, key=lambda x: (not varying[x], len(terms[x]) - len(varying[x]), x))
        others = sorted(terms.keys() - sources.keys(), key=lambda x: (terms[x][:1], x))
        places = {column: n for n, column in enumerate(ordered + others)}
        self.columns = ordered + others
        self.shares: list[Weights] = [[(places[x], weight) for x, weight in shares] for shares in fluxes]
        self.constant: list[Weights] = [
            [(n, start.known[node] * factor % start.prime) for n, (node, factor) in terms[x] if not varies[node]]
            for x in ordered
        ]
        self.varying = sorted((n, places[x], entry) for x in ordered for n, entry in varying[x])
        self.collected = sorted((n, places[x], entry) for x in others for n, entry in terms[x])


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
