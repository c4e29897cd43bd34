"""The Taylor series of a solution, and of nodes along it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..field import invert
from ..program import Instruction, SeriesProgram
from ..series import Problem
from ..tape import EXP, INVERSE, LOG, PRODUCT, SUM, VARIABLE
from .jit import (
    SUMMANDS,
    Array,
    Field,
    Terms,
    close_sum,
    combination,
    entry,
    field_of,
    inner,
    open_sum,
    portions,
    product,
    to_doubles,
    to_terms,
    whole,
    zeros,
)
from .lanes import WIDE, add_product, backwards, item, lane_sum, load, plus, prefetch, reduce, spread, store, times
from .threads import begin, claim, end, meet, share, threads_for
from .transform import Transform, back, forward, size_for, transform_of

_PRODUCTS_PER_TASK = 8


class Instructions(NamedTuple):
    kinds: Array
    targets: Array
    terms: Terms


def _packed(listed: list[Instruction], prime: int) -> Instructions:
    kinds, targets = (np.array([instruction[n] for instruction in listed], np.int64) for n in (0, 1))
    return Instructions(kinds, targets, to_terms([terms for _, _, terms in listed], prime))


def solve(problem: Problem, wanted: Sequence[tuple[int, int]], length: int) -> Array:
    """Return a row for each node times its factor, with so many coefficients and room to be transformed."""
    program, prime, budget = SeriesProgram(problem, dict(wanted)), problem.start.prime, problem.budget
    recurrent, later = _packed(program.recurrent, prime), _packed(program.later, prime)
    field, plan = field_of(prime), transform_of(size_for(length), prime)
    stride = WIDE + whole(length) + 8  # zeros come first; the rest keeps rows from sharing cache sets
    series = zeros(budget, len(program.starts) + 1, stride)  # a transform of the last row reads on
    series[:-1, WIDE] = to_doubles(program.starts, prime)
    for row, coefficients in program.given.items():
        values = to_doubles(islice(coefficients, length), prime)
        series[row, WIDE : WIDE + len(values)] = values
    carries = zeros(budget, len(recurrent.kinds), WIDE)
    nonlinear = np.flatnonzero((recurrent.kinds != SUM) & (recurrent.kinds != VARIABLE))
    for block in range(0, length, WIDE):
        budget.check()
        share(
            _carry,
            threads_for(len(nonlinear) * block * WIDE),
            1,
            series,
            carries,
            recurrent,
            nonlinear,
            block,
            field,
        )
        _extend(
            series,
            carries,
            recurrent,
            _reciprocals(whole(length), prime),
            block,
            min(block + WIDE, length),
            field,
        )
    work, other = zeros(budget, 2, plan.size)
    for first, stop in portions(budget, len(later.kinds), 20 * plan.size):
        _combine(series, later, first, stop, length, work, other, plan, field)
    found = zeros(budget, len(wanted), whole(plan.size // 2) + WIDE)
    rows = np.array([program.multiples[node][0] for node, _ in wanted], np.int64)
    factors = to_doubles([program.multiples[node][1] * factor % prime for node, factor in wanted], prime)
    _pick(series, rows, factors, length, found, field)
    return found


@lru_cache(maxsize=8)
def _reciprocals(length: int, prime: int) -> Array:
    return to_doubles((invert(n or 1, prime) for n in range(length)), prime)


@inner
def _factors(program: Instructions, i: int) -> tuple[int, int]:
    """Return the two rows whose product a nonlinear instruction needs."""
    kind, sources, at = program.kinds[i], program.terms.sources, program.terms.bounds[i]
    if kind == INVERSE:
        return sources[at], program.targets[i]
    return (program.targets[i] if kind == EXP else sources[at]), sources[at + 1]


@entry
def _carry(
    tally: Array,
    calls: Array,
    thread: int,
    series: Array,
    carries: Array,
    program: Instructions,
    nonlinear: Array,
    block: int,
    field: Field,
) -> None:
    """Find what the coefficients so far add to the next WIDE of each product, which is nearly all of the work."""
    begin(calls, thread)
    count = -(-len(nonlinear) // _PRODUCTS_PER_TASK)
    done, task = 0, claim(tally, thread, np.int64(0), count)
    while task >= 0:
        for i in nonlinear[task * _PRODUCTS_PER_TASK : (task + 1) * _PRODUCTS_PER_TASK]:
            a, b = _factors(program, i)
            a, b, earlier = a * series.shape[1] + WIDE, b * series.shape[1] + WIDE + block, spread(0.0)
            for first in range(0, block, SUMMANDS):
                prefetch(series, a + first + 8 * WIDE)
                prefetch(series, b - first - 8 * WIDE)
                total = open_sum(earlier)
                for k in range(SUMMANDS):
                    total = add_product(load(series, b - first - k), item(series, a + first + k), total)
                earlier = close_sum(total, field)
            store(carries, i * WIDE, earlier)
        done, task = done + 1, claim(tally, thread, np.int64(0), count)
    meet(tally, done, count)
    end(tally, calls, thread)


@inner
def _convolution(series: Array, a: int, b: int, n: int, carry: float, field: Field) -> float:
    """Return coefficient n of two rows' product, from the carry and the terms with a coefficient of this block."""
    a, b, late = a * series.shape[1] + WIDE, b * series.shape[1] + WIDE, n % WIDE
    block = n - late
    terms = times(load(series, a + block), backwards(load(series, b + late + 1 - WIDE)), field)
    if block:
        terms = plus(terms, times(load(series, b + block), backwards(load(series, a + late + 1 - WIDE)), field))
    return reduce(reduce(lane_sum(reduce(terms, field)), field) + carry, field)


@entry
def _extend(
    series: Array, carries: Array, program: Instructions, reciprocals: Array, first: int, stop: int, field: Field
) -> None:
    bounds, sources, weights = program.terms
    for n in range(max(first, 1), stop):
        place = WIDE + n
        for i in range(len(program.kinds)):
            kind, target, at = program.kinds[i], program.targets[i], bounds[i]
            operand, weight = sources[at], weights[at]
            if kind == VARIABLE:
                value = product(times(series[operand, place - 1], weight, field), reciprocals[n], field)
            elif kind == SUM:
                value = 0.0
                for k in range(at, bounds[i + 1]):
                    value = reduce(value + times(series[sources[k], place], weights[k], field), field)
            else:
                value = _nonlinear(series, carries, program, i, n, reciprocals[n], field)
            series[target, place] = value


@inner
def _nonlinear(
    series: Array, carries: Array, program: Instructions, i: int, n: int, reciprocal: float, field: Field
) -> float:
    """Return an instruction's coefficient n, given 1/n. Its own rows are still zero there."""
    kind, at, place = program.kinds[i], program.terms.bounds[i], WIDE + n
    operand, weight = program.terms.sources[at], program.terms.weights[at]
    a, b = _factors(program, i)
    scaled = times(series[operand, place], float(n), field)
    if kind == EXP:  # E' = a' E, with n a[n] in the spare row
        series[b, place] = product(scaled, weight, field)
    value = _convolution(series, a, b, n, carries[i, n % WIDE], field)
    if kind == PRODUCT:
        return value
    if kind == INVERSE:
        return -product(value, weight, field)
    if kind == LOG:  # a L' = a', with n L[n] in the spare row
        value = series[b, place] = product(scaled - value, weight, field)
    return product(value, reciprocal, field)


@entry
def _combine(
    series: Array,
    program: Instructions,
    first: int,
    stop: int,
    length: int,
    work: Array,
    other: Array,
    plan: Transform,
    field: Field,
) -> None:
    stride, terms, wide = series.shape[1], program.terms, np.int64(WIDE)
    for i in range(first, stop):
        target, at = program.targets[i] * stride + WIDE, terms.bounds[i]
        if program.kinds[i] == SUM:
            for n in range(0, length, WIDE):
                store(series, target + n, combination(terms, i, series, WIDE + n, stride, field))
        else:
            forward(series, terms.sources[at] * stride + WIDE, work, work, wide - WIDE, wide, plan, field)
            forward(series, terms.sources[at + 1] * stride + WIDE, other, other, wide - WIDE, wide, plan, field)
            for n in range(0, plan.size, WIDE):
                store(work, n, times(load(work, n), load(other, n), field))
            back(work, wide - WIDE, wide, work, plan, field)
            for n in range(0, length, WIDE):
                store(series, target + n, product(load(work, n), plan.scale, field))


@entry
def _pick(series: Array, rows: Array, factors: Array, length: int, found: Array, field: Field) -> None:
    for k in range(len(rows)):
        source, target = rows[k] * series.shape[1] + WIDE, k * found.shape[1]
        for n in range(0, length, WIDE):
            store(found, target + n, product(load(series, source + n), factors[k], field))
