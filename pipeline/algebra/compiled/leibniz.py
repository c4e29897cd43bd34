"""The columns of parameters that occur in one flux only, many steps at a time.

Such a column only collects: with b its entry and f_k the flux's share of r_k, it follows c_{k+1} = c_k' + f_k b. By
Leibniz's rule GROUP steps add the sum of T_l times the l-th derivative of b, where the T_l are made of the f_k alone.
All of a flux's columns share the transforms of the T_l, and each takes one transform back for the whole group.
Here a column is kept as its values c_0(0), c_1(0), ..., to which a series adds its derivatives at 0.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ..field import invert
from .crew import begin, claim, end, meet
from .jit import SUMMANDS, Array, Field, Terms, close_sum, combination, entry, inner, open_sum, to_doubles
from .lanes import WIDE, add_product, item, load, plus, reduce, spread, store, times
from .transform import Transform, back, forward

GROUP = SUMMANDS
MOST_COLUMNS = 8  # of a task, whose spectra are to stay in the cache
_GAP = 2 * WIDE  # between rows of the scratch space


class Collectors(NamedTuple):
    """A task is a flux with some of its columns."""

    shares: Terms  # for each task, over the sources
    bounds: Array  # of each task's columns
    entries: Array  # the series b of each column
    factorials: Array
    reciprocals: Array  # of the factorials


@lru_cache(maxsize=4)
def factorials(count: int, prime: int) -> tuple[Array, Array]:
    """Return 0!, 1!, ... and their reciprocals."""
    values = list(accumulate(range(1, count), lambda total, n: total * n % prime, initial=1))
    inverses = accumulate(
        range(count - 1, 0, -1), lambda total, n: total * n % prime, initial=invert(values[-1], prime)
    )
    return to_doubles(values, prime), to_doubles(list(inverses)[::-1], prime)


def scratch_shape(size: int, columns: int) -> tuple[int, int]:
    """One thread's rows: one to work in, the T_l, their spectra, and those of each column's derivatives."""
    return 1 + (2 + columns) * GROUP, size + _GAP


@entry
def collect(
    tally: Array,
    calls: Array,
    thread: int,
    values: Array,
    order: int,
    length: int,
    history: Array,
    collectors: Collectors,
    first: int,
    stop: int,
    scratch: Array,
    plan: Transform,
    field: Field,
) -> None:
    """Add to the values of some tasks' columns the steps from `order` on, when r had `length` coefficients."""
    begin(calls, thread)
    space, done = scratch[thread], 0
    work, task = space[0], first + claim(tally, thread, np.int64(0), stop - first)
    while task >= first:
        low, high = collectors.bounds[task], collectors.bounds[task + 1]
        for column in range(low, high):
            _derivative_spectra(collectors, column, length - GROUP, space, column - low, work, plan, field)
        for step in range(0, len(history), GROUP):
            _gather(collectors, task, history, step, length - step, space, field)
            for column in range(low, high):
                _add_early(values, column, order + step, collectors, space, field)
            _regroup(collectors, length - step, space, work, plan, field)
            for column in range(low, high):
                _sum_products(space, column - low, work, plan, field)
                at = column * values.shape[1] + order + step + GROUP
                for n in range(0, length - step - GROUP, WIDE):
                    added = times(load(work, n), load(collectors.factorials, n), field)
                    store(values, at + n, reduce(plus(load(values, at + n), added), field))
        task, done = first + claim(tally, thread, np.int64(0), stop - first), done + 1
    meet(tally, done, stop - first)
    end(tally, calls, thread)


@inner
def _derivative_spectra(
    collectors: Collectors,
    column: int,
    length: int,
    space: Array,
    slot: int,
    work: Array,
    plan: Transform,
    field: Field,
) -> None:
    width, at = space.shape[1], column * collectors.entries.shape[1]
    for n in range(0, length + GROUP, WIDE):
        value = times(load(collectors.entries, at + n), load(collectors.factorials, n), field)
        store(space, width + n, times(value, plan.scale, field))
    for order in range(GROUP):
        for n in range(0, length, WIDE):
            store(work, n, times(load(space, width + n + order), load(collectors.reciprocals, n), field))
        _transform(work, length, space, (1 + (2 + slot) * GROUP) * width + order * WIDE, plan, field)


@inner
def _transform(work: Array, length: int, space: Array, to: int, plan: Transform, field: Field) -> None:
    """Transform the series in `work` into one of a group of spectra, whose slices take turns."""
    for n in range(-(-length // WIDE) * WIDE, plan.size // 2, WIDE):
        store(work, n, spread(0.0))
    forward(work, np.int64(0), work, space, to, np.int64(GROUP * WIDE), plan, field)


@inner
def _gather(
    collectors: Collectors, task: int, history: Array, step: int, length: int, space: Array, field: Field
) -> None:
    """Put each f_k of a group into a row of its own, after a gap."""
    stride = history.shape[2]
    for k in range(GROUP):
        at, to = (step + k) * history.shape[1] * stride, (1 + k) * space.shape[1] + WIDE
        for n in range(0, length - k, WIDE):
            store(space, to + n, combination(collectors.shares, task, history, at + n, stride, field))


@inner
def _add_early(values: Array, column: int, order: int, collectors: Collectors, space: Array, field: Field) -> None:
    """Add what a group's steps give to the values within the group."""
    for k in range(GROUP - 1):
        for n in range(GROUP - 1 - k):
            total = 0.0
            for j in range(n + 1):
                total += times(
                    item(space, (1 + k) * space.shape[1] + WIDE + j), collectors.entries[column, n - j], field
                )
            added = times(total, collectors.factorials[n], field)
            values[column, order + k + 1 + n] = reduce(values[column, order + k + 1 + n] + added, field)


@inner
def _regroup(collectors: Collectors, length: int, space: Array, work: Array, plan: Transform, field: Field) -> None:
    """Turn the f_k into the spectra of the T_l. As lists of derivatives, they are related by Pascal's triangle."""
    width = space.shape[1]
    for k in range(GROUP):
        at = (1 + k) * width + WIDE
        for n in range(0, length - k, WIDE):
            store(space, at + n, times(load(space, at + n), load(collectors.factorials, n), field))
    for n in range(0, length, WIDE):  # row k is read k places early, and becomes T_l for l = GROUP - 1 - k
        for stop in range(GROUP, 1, -1):
            total = load(space, width + WIDE + n)
            for k in range(1, stop):
                at = (1 + k) * width + WIDE + n - k
                total = reduce(plus(total, load(space, at)), field)
                store(space, at, total)
    for k in range(GROUP):
        for n in range(0, length - GROUP, WIDE):
            store(work, n, times(load(space, (1 + k) * width + WIDE + n), load(collectors.reciprocals, n), field))
        _transform(work, length - GROUP, space, (1 + GROUP) * width + (GROUP - 1 - k) * WIDE, plan, field)


@inner
def _sum_products(space: Array, slot: int, work: Array, plan: Transform, field: Field) -> None:
    """Leave in `work` the series that the group adds to a column."""
    left, right = (1 + GROUP) * space.shape[1], (1 + (2 + slot) * GROUP) * space.shape[1]
    for n in range(0, plan.size, WIDE):
        total = open_sum(spread(0.0))
        for k in range(GROUP):
            at = n * GROUP + k * WIDE
            total = add_product(load(space, left + at), load(space, right + at), total)
        store(work, n, close_sum(total, field))
    back(work, np.int64(0), np.int64(WIDE), work, plan, field)
