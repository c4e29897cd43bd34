"""Numbers with error bars, FLINT's balls: telling zero from non-zero, and null spaces."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction

from flint import arb, arb_mat, ctx

_ZERO_BITS, _SURE_BITS = 12, 28  # of relative accuracy: a number with fewer is zero, and one with more is not
_NEARLY_AS_GOOD = 24
_GUARD_BITS = 64
_LONGEST_SERIES = 4096
_LOCK = threading.RLock()


class ImpreciseError(Exception):
    """A number is neither clearly zero nor clearly not."""


@contextmanager
def precision(accuracy: int) -> Iterator[None]:
    """FLINT keeps its precision for the whole process, so one thread at a time sets it, and puts it back."""
    with _LOCK:
        before = ctx.prec, ctx.cap
        ctx.prec, ctx.cap = accuracy + accuracy // 2 + _GUARD_BITS, _LONGEST_SERIES
        try:
            yield
        finally:
            ctx.prec, ctx.cap = before


def ball(number: int | Fraction) -> arb:
    return arb(number.numerator) / number.denominator


def bits(x: arb) -> int:
    """Return how many leading bits are right."""
    return -1 if x.is_zero() or not x.is_finite() else min(x.rel_accuracy_bits(), ctx.prec)


def log_size(x: arb) -> float:
    """Return the binary logarithm of the midpoint's size, to within one."""
    mantissa, exponent = x.mid().man_exp() if x.is_finite() else (1, 10**9)
    return int(exponent) + int(mantissa).bit_length() if mantissa else -math.inf


def may_be_zero(x: arb) -> bool:
    return x.is_finite() and bits(x) < _ZERO_BITS


def any_nonzero(numbers: Sequence[arb]) -> bool:
    best = max(map(bits, numbers), default=-1)
    if _ZERO_BITS <= best < _SURE_BITS or not all(x.is_finite() for x in numbers):
        raise ImpreciseError
    return best >= _SURE_BITS


def pivot_of(numbers: Sequence[arb]) -> int | None:
    """Return the place of the largest among the most accurate numbers, or None if all are zero."""
    if not any_nonzero(numbers):
        return None
    accuracies = list(map(bits, numbers))
    enough = max(_SURE_BITS, max(accuracies) - _NEARLY_AS_GOOD)
    return max((n for n, x in enumerate(accuracies) if x >= enough), key=lambda n: log_size(numbers[n]))


def matrix(rows: Sequence[Sequence[arb]], width: int) -> arb_mat:
    return arb_mat(len(rows), width, [x for row in rows for x in row])


def rows_of(table: arb_mat) -> list[list[arb]]:
    entries, width = table.entries(), table.ncols()
    return [entries[n * width : (n + 1) * width] for n in range(table.nrows())]


class NullBasis:
    """The directions that no row so far has moved."""

    def __init__(self, size: int) -> None:
        self.size, self._alive = size, list(range(size))
        self._basis = arb_mat(size, size)  # its columns; those that are not alive mean nothing
        for n in self._alive:
            self._basis[n, n] = 1
        self.weakest = ctx.prec  # the accuracy of the worst pivot, which tells how small a row could go unseen

    @property
    def dimension(self) -> int:
        return len(self._alive)

    def vectors(self) -> arb_mat:
        return matrix([[self._basis[i, n] for i in range(self.size)] for n in self._alive], self.size)

    def along(self, row: Sequence[arb]) -> list[arb]:
        slopes = (matrix([row], self.size) * self._basis).entries()
        return [slopes[n] for n in self._alive]

    def insert(self, row: Sequence[arb]) -> bool:
        """Keep only the directions that the row does not move. Return whether there were others."""
        slopes = self.along(row)
        if (place := pivot_of(slopes)) is None:
            return False
        pivot, column = slopes.pop(place), self._alive.pop(place)
        self.weakest = min(self.weakest, bits(pivot))
        ratios, negligible = arb_mat(1, self.size), log_size(pivot) - 2 * _SURE_BITS
        for n, slope in zip(self._alive, slopes, strict=True):
            if not (may_be_zero(slope) and log_size(slope.abs_upper()) < negligible):
                ratios[0, n] = slope / pivot
        self._basis -= matrix([[self._basis[i, column]] for i in range(self.size)], 1) * ratios
        return True


def reduced(vectors: Sequence[Sequence[arb]]) -> dict[int, list[arb]]:
    """Return the reduced echelon form by pivot, with the pivots as far left as can be and exact zeros."""
    pending, done = [list(vector) for vector in vectors], dict[int, list[arb]]()
    for column in range(len(pending[0]) if pending else 0):
        if (best := pivot_of([row[column] for row in pending])) is None:
            for row in pending:
                row[column] = arb(0)
            continue
        chosen = pending.pop(best)
        chosen = [x / chosen[column] for x in chosen]
        for row in (*pending, *done.values()):
            if not (factor := row[column]).is_zero():
                row[:] = [x - factor * y for x, y in zip(row, chosen, strict=True)]
                row[column] = arb(0)
        chosen[column] = arb(1)
        done[column] = chosen
    return {pivot: [x if any_nonzero([x]) else arb(0) for x in row] for pivot, row in done.items()}
