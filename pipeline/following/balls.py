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
    """The directions that no row so far has moved, as the columns of `basis`."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.basis = matrix([[arb(int(i == j)) for j in range(size)] for i in range(size)], size)
        self.weakest = ctx.prec  # the accuracy of the worst pivot, which tells how small a row could go unseen

    @property
    def dimension(self) -> int:
        return self.basis.ncols()

    def along(self, row: Sequence[arb]) -> list[arb]:
        return (matrix([row], self.size) * self.basis).entries()

    def insert(self, row: Sequence[arb]) -> bool:
        """Keep only the directions that the row does not move. Return whether there were others."""
        slopes = self.along(row)
        if (pivot := pivot_of(slopes)) is None:
            return False
        self.weakest = min(self.weakest, bits(slopes[pivot]))
        ratios = [
            arb(0) if may_be_zero(x) and self._is_negligible(x, slopes[pivot]) else x / slopes[pivot] for x in slopes
        ]
        rows = rows_of(self.basis)
        kept = [n for n in range(len(slopes)) if n != pivot]
        change = matrix([[row[pivot]] for row in rows], 1) * matrix([[ratios[n] for n in kept]], len(kept))
        self.basis = matrix([[row[n] for n in kept] for row in rows], len(kept)) - change
        return True

    @staticmethod
    def _is_negligible(x: arb, pivot: arb) -> bool:
        return x.is_zero() or log_size(x.abs_upper()) < log_size(pivot) - 2 * _SURE_BITS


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
