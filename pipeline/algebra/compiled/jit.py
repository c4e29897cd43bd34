"""Compiling with Numba, and the small operations that the compiled modules share."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cache
from itertools import accumulate
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

from ..meter import Meter
from .lanes import WIDE, fused, item, load, minus, plus, prefetch, reduce, spread, times

Array = np.ndarray[Any, Any]
Field = tuple[float, float]

SUMMANDS = 8
_WORK_PER_CALL = 3 * 10**8  # products, between two checks of the budget
_OFFSET = 1.5 * 2**102


class _Announcer(event.Listener):
    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"].py_func.__module__.startswith(__package__):
            _announce()

    def on_end(self, ended: Any) -> None:
        pass


@cache
def _announce() -> None:
    logging.getLogger("odescope").warning("Compiling the kernel for large models. This happens once.")


event.register("numba:compile", _Announcer())


def inner(function: Callable[..., Any]) -> Any:
    """Compile a function that only compiled code calls."""
    return numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)(function)


def entry(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, and keep it on disk if any folder for that can be written."""
    options = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return numba.njit(**options)(function)


class Terms(NamedTuple):
    """A sparse matrix. Row n has a weight for each of the sources from bounds[n] to bounds[n + 1]."""

    bounds: Array
    sources: Array
    weights: Array


def to_terms(rows: Sequence[Collection[tuple[int, int]]], prime: int) -> Terms:
    return Terms(
        np.array([0, *accumulate(map(len, rows))], np.int64),
        np.array([source for row in rows for source, _ in row], np.int64),
        to_doubles([weight for row in rows for _, weight in row], prime),
    )


def to_doubles(values: Iterable[int], prime: int) -> Array:
    """Return residues between 0 and p in the reduced form that compiled code takes."""
    array = np.fromiter(values, np.int64)
    return np.where(array > prime // 2, array - prime, array).astype(np.float64)


def to_residues(array: Array, prime: int) -> Any:
    return (array.astype(np.int64) % prime).tolist()


@register_jitable
def field_of(prime: float) -> Field:
    return float(prime), 1 / prime


def whole(count: int) -> int:
    """Round up to whole vectors."""
    return -(-count // WIDE) * WIDE


def zeros(budget: Meter, *shape: int) -> Array:
    """Return an array that starts on a cache line, if there is memory for it."""
    count = math.prod(shape)
    budget.reserve(8 * count)
    buffer = np.zeros(count + 8)
    skip = -buffer.ctypes.data % 64 // 8
    return buffer[skip : skip + count].reshape(shape)


def portions(budget: Meter, count: int, work: int) -> Iterator[tuple[int, int]]:
    """Yield ranges of tasks that take so many products each, and check the budget between them."""
    step = max(1, _WORK_PER_CALL // (work + 1))
    for first in range(0, count, step):
        budget.check()
        yield first, min(first + step, count)


@inner
def look_ahead(array: Array, index: int) -> None:
    """Ask for the vector at this index, which will be needed soon."""
    prefetch(array, index)
    prefetch(array, index + WIDE // 2)


@inner
def product(a: Any, b: Any, field: Field) -> Any:
    """Return the reduced residue of a * b."""
    return reduce(times(a, b, field), field)


@inner
def open_sum(value: Any) -> Any:
    """Begin at a reduced value a sum that takes SUMMANDS products. An offset keeps their high halves exact."""
    return spread(_OFFSET), value


@inner
def close_sum(total: Any, field: Field) -> Any:
    return reduce(plus(reduce(minus(total[0], _OFFSET), field), total[1]), field)


@inner
def combination(terms: Terms, row: int, data: Array, at: int, stride: int, field: Field) -> Any:
    """Return a row's reduced sum of weights times vectors, where that of source n is at `at + n * stride`."""
    total, first = spread(0.0), item(terms.bounds, row)
    for k in range(first, item(terms.bounds, row + 1)):
        value, weight = load(data, at + item(terms.sources, k) * stride), item(terms.weights, k)
        total = fused(value, weight, total) if abs(weight) == 1 else plus(total, times(value, weight, field))
        if (k - first) % 8 == 7:
            total = reduce(total, field)
    return reduce(total, field)
