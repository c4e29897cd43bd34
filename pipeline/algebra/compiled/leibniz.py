"""The columns of parameters that occur in few fluxes, many steps at a time.

Each term of such a column only collects: with b its entry and f_k its flux's share of r_k, c_{k+1} = c_k' + f_k b. By
Leibniz's rule GROUP steps add the sum of T_l times the l-th derivative of b, where the T_l are made of the f_k alone.
All of a flux's collectors share the transforms of the T_l, and each takes one transform back for the whole group.
A collector is kept as its values c_0(0), c_1(0), ..., to which a series adds its derivatives at 0.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ..field import invert
from .jit import (
    SUMMANDS,
    Array,
    Field,
    Terms,
    close_sum,
    combination,
    entry,
    inner,
    look_ahead,
    open_sum,
    stream,
    to_doubles,
)
from .lanes import WIDE, add_product, item, load, plus, reduce, spread, store, times
from .threads import begin, claim, end, meet
from .transform import Transform, back, forward

GROUP = SUMMANDS
MOST_COLUMNS = 12  # of a flux, whose spectra are to stay in the cache
_GAP = 2 * WIDE  # between rows of the scratch space


class Collectors(NamedTuple):
    """The columns that collect, by flux. The history has each f_k of these fluxes as its derivatives at 0."""

    bounds: Array  # of each flux's columns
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
    """One thread's rows: one to work in, the T_l, their spectra, and for each column its derivatives' and their sum."""
    return 1 + (2 + columns) * GROUP + columns, size + _GAP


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
    """Add to the values of some fluxes' columns the steps from `order` on, when r had `length` coefficients."""
    begin(calls, thread)
    done, task = 0, claim(tally, thread, np.int64(0), stop - first)
    while task >= 0:
        _collect_flux(values, order, length, history, collectors, first + task, scratch[thread], plan, field)
        done, task = done + 1, claim(tally, thread, np.int64(0), stop - first)
    meet(tally, done, stop - first)
    end(tally, calls, thread)


@inner
def _collect_flux(
    values: Array,
    order: int,
    length: int,
    history: Array,
    collectors: Collectors,
    flux: int,
    space: Array,
    plan: Transform,
    field: Field,
) -> None:
    low, work, width = collectors.bounds[flux], space[0], space.shape[1]
    count = collectors.bounds[flux + 1] - low
    for k in range(count):
        _list_derivatives(collectors, low + k, length, space, plan, field)
        for derivative in range(GROUP):
            to = (1 + 2 * GROUP) * width + (k * GROUP + derivative) * WIDE
            _transform(collectors, space, width + derivative, length - GROUP, work, to, count, plan, field)
    for step in range(0, history.shape[1], GROUP):
        left, at = length - step - GROUP, (flux * history.shape[1] + step) * history.shape[2] + WIDE
        _regroup(history, at, length - step, space, field)
        for k in range(GROUP):
            to = (1 + GROUP) * width + (GROUP - 1 - k) * WIDE
            _transform(collectors, space, (1 + k) * width + WIDE, left, work, to, np.int64(1), plan, field)
        sums = _sum_products(space, count, plan.size, field)
        for k in range(count):
            target = (low + k) * values.shape[1] + order + step
            _add_early(values, target, history, at, collectors, low + k, field)
            back(space, sums + k * width, np.int64(WIDE), work, plan, field)
            for n in range(0, left, WIDE):
                added = times(load(work, n), load(collectors.factorials, n), field)
                store(values, target + GROUP + n, reduce(plus(load(values, target + GROUP + n), added), field))


@inner
def _list_derivatives(
    collectors: Collectors, column: int, length: int, space: Array, plan: Transform, field: Field
) -> None:
    """Put the derivatives of b at 0 into the second row, with the scale of the way back."""
    for n in range(0, length, WIDE):
        value = load(collectors.entries, column * collectors.entries.shape[1] + n)
        store(space, space.shape[1] + n, times(times(value, load(collectors.factorials, n), field), plan.scale, field))


@inner
def _transform(
    collectors: Collectors,
    space: Array,
    at: int,
    length: int,
    work: Array,
    to: int,
    groups: int,
    plan: Transform,
    field: Field,
) -> None:
    """Transform a series given by its derivatives at 0, into one of some groups of spectra whose slices take turns."""
    for n in range(0, plan.size // 2, WIDE):
        store(
            work, n, times(load(space, at + n), load(collectors.reciprocals, n), field) if n < length else spread(0.0)
        )
    forward(work, np.int64(0), work, space, to, groups * GROUP * WIDE, plan, field)


@inner
def _add_early(
    values: Array, to: int, history: Array, at: int, collectors: Collectors, column: int, field: Field
) -> None:
    """Add what a group's steps give to the values within the group."""
    entry_at = column * collectors.entries.shape[1]
    for k in range(GROUP - 1):
        for n in range(GROUP - 1 - k):
            total = 0.0
            for j in range(n + 1):
                share = times(item(history, at + k * history.shape[2] + j), item(collectors.reciprocals, j), field)
                total += times(share, item(collectors.entries, entry_at + n - j), field)
            added = times(reduce(total, field), item(collectors.factorials, n), field)
            store(values, to + k + 1 + n, reduce(item(values, to + k + 1 + n) + added, field))


@inner
def _regroup(history: Array, at: int, length: int, space: Array, field: Field) -> None:
    """Turn a group's f_k into the T_l. As lists of derivatives at 0, they are related by Pascal's triangle.

    Row k is taken k places early, and becomes T_l for l = GROUP - 1 - k. What comes before a row's start is not used.
    """
    width = space.shape[1]
    for n in range(0, length, WIDE):
        total = spread(0.0)
        for k in range(GROUP):
            look_ahead(history, at + k * history.shape[2] + n + 8 * WIDE)
            total = reduce(plus(total, load(history, at + k * history.shape[2] + n - k)), field)
            store(space, (1 + k) * width + WIDE + n - k, total)
        for stop in range(GROUP - 1, 1, -1):
            total = load(space, width + WIDE + n)
            for k in range(1, stop):
                place = (1 + k) * width + WIDE + n - k
                total = plus(total, load(space, place))
                store(space, place, reduce(total, field))


@inner
def _sum_products(space: Array, count: int, size: int, field: Field) -> int:
    """Store the spectrum of what the group adds to each column, and return where the first is."""
    width = space.shape[1]
    left, right, sums = (1 + GROUP) * width, (1 + 2 * GROUP) * width, (1 + (2 + count) * GROUP) * width
    for n in range(0, size, WIDE):
        for column in range(count):
            total = open_sum(spread(0.0))
            for k in range(GROUP):
                total = add_product(load(space, left + n * GROUP + k * WIDE), stream(space, right), total)
                right += WIDE
            store(space, sums + column * width + n, close_sum(total, field))
    return sums


@entry
def mixed(mixtures: Terms, values: Array, first: int, count: int, field: Field) -> Array:
    """Return the mixtures of the collectors' values, at whole vectors of orders."""
    result = np.empty((len(mixtures.bounds) - 1, count))
    for k in range(len(result)):
        for n in range(0, count, WIDE):
            store(result, k * count + n, combination(mixtures, k, values, first + n, values.shape[1], field))
    return result
