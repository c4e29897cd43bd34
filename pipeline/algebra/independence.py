"""Whether thousands of products of series are linearly independent, modulo a prime so small that BLAS is exact.

What is independent modulo a prime, at any one point, is independent in general. So a small prime proves it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .work import Work

Array = np.ndarray[Any, Any]
SMALL_PRIME = 32749  # above the length of any series, and 1 modulo 12
SURPLUS = 12  # coefficients beyond a block's rows, from which its pivots are chosen
_BATCH, _PANEL = 128, 256
_SECONDS_PER_PRODUCT = 1e-10


def _reduce(values: Array) -> Array:
    values -= np.rint(values * (1.0 / SMALL_PRIME)) * SMALL_PRIME
    return values


def products(series: Sequence[Sequence[int]], monomials: Sequence[tuple[int, ...]], length: int) -> Work[Array]:
    """Return a row for each monomial. Each is one series times a monomial of the degree below, by the FFT."""
    size = min(x for n in range(2, 17) for x in (2**n, 3 * 2**n, 5 * 2**n) if x >= 2 * length)
    spectra = np.fft.rfft(_reduce(np.array([x[:length] for x in series], float)), size)
    places, rows = {x: n for n, x in enumerate(monomials)}, np.zeros((len(monomials), length), np.int16)
    layers: list[dict[tuple[int, ...], Any]] = [{} for _ in range(max(map(sum, monomials)) + 1)]
    for monomial in monomials:
        layers[sum(monomial)][monomial] = None
    for above, below in zip(layers[:0:-1], layers[-2::-1], strict=True):
        for monomial in above:
            steps = [((*monomial[:n], x - 1, *monomial[n + 1 :]), n) for n, x in enumerate(monomial) if x]
            above[monomial] = next((step for step in steps if step[0] in below), steps[-1])
            below.setdefault(above[monomial][0])
    known = dict.fromkeys(layers[0], np.eye(1, length, dtype=np.int16)[0])
    for layer in layers:
        items, earlier = [item for item in layer.items() if item[1]], known
        known = {} if items else known
        for first in range(0, len(items), _BATCH):
            batch = items[first : first + _BATCH]
            yield 3e-8 * size * len(batch)
            factors = np.fft.rfft(np.array([earlier[step[0]] for _, step in batch], float), size)
            block = np.fft.irfft(factors * spectra[[step[1] for _, step in batch]], size)[:, :length]
            known.update(
                zip((monomial for monomial, _ in batch), _reduce(np.rint(block)).astype(np.int16), strict=True)
            )
        for monomial in layer.keys() & places.keys():
            rows[places[monomial]] = known[monomial]
    return rows


def are_independent(rows: Array) -> Work[bool]:
    """Return True only if they are. Pivots are sought only among the next few columns, which suits dense series."""
    while len(rows):
        count = min(_PANEL, len(rows))
        yield _SECONDS_PER_PRODUCT * 4 * count * count * rows.shape[1]
        head = rows[:count].astype(float)
        if (found := _inverse(head[:, : count + SURPLUS])) is None:
            return False
        pivots, inverse = found
        others = np.setdiff1d(np.arange(count + SURPLUS), pivots)
        tail = _reduce(inverse @ np.column_stack([head[:, others], head[:, count + SURPLUS :]]))
        left = np.empty((len(rows) - count, tail.shape[1]), np.int16)
        for first in range(0, len(left), _PANEL):
            yield _SECONDS_PER_PRODUCT * _PANEL * tail.size
            block = rows[count + first : count + first + _PANEL]
            product = block[:, pivots].astype(float) @ tail
            product[:, :SURPLUS] -= block[:, others]
            product[:, SURPLUS:] -= block[:, count + SURPLUS :]
            left[first : first + _PANEL] = _reduce(product)
        rows = left
    return True


def _inverse(block: Array) -> tuple[Array, Array] | None:
    """Return as many columns as there are rows, and the inverse of their matrix."""
    width = block.shape[1]
    whole = np.column_stack([block, np.eye(len(block))])
    pivots = _eliminate(whole, width)
    return None if pivots is None else (np.array(pivots), whole[:, width:])


def _eliminate(rows: Array, width: int) -> list[int] | None:
    """Bring rows to reduced echelon form in place, with pivots among the first columns."""
    if len(rows) == 1:
        if not rows[0, pivot := int((rows[0, :width] != 0).argmax())]:
            return None
        rows *= pow(int(rows[0, pivot]), -1, SMALL_PRIME)
        _reduce(rows)
        return [pivot]
    halves, pivots = (rows[: len(rows) // 2], rows[len(rows) // 2 :]), []
    for own, other in (halves, halves[::-1]):
        if (found := _eliminate(own, width)) is None:
            return None
        other -= other[:, found] @ own
        _reduce(other)
        pivots += found
    return pivots
