"""The Taylor series of a solution, and of nodes along it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..field import invert
from ..meter import Meter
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


def solve(problem: Problem, wanted: Sequence[Sequence[tuple[int, int]]], length: int) -> list[Array]:
    """Return [coefficient, node] for each list of nodes, in which each has a factor."""
    program = SeriesProgram(problem, [node for part in wanted for node, _ in part])
    prime, budget = problem.start.prime, problem.budget
    stride = WIDE + whole(length) + 8  # zeros come first; the rest keeps rows from sharing cache sets
    series = zeros(budget, len(program.starts) + 1, stride)  # a transform of the last row reads on
    series[:-1, WIDE] = to_doubles(program.starts, prime)
    for row, coefficients in program.given.items():
        values = to_doubles(islice(coefficients, length), prime)
        series[row, WIDE : WIDE + len(values)] = values
    _recur(series, _packed(program.recurrent, prime), length, prime, budget)
    for stage in _stages(program.later):
        _evaluate(series, _packed(stage, prime), length, prime, budget)
    found = [zeros(budget, length, len(part)) for part in wanted]
    for part, array in zip(wanted, found, strict=True):
        rows = np.array([program.multiples[node][0] for node, _ in part], np.int64)
        factors = to_doubles([program.multiples[node][1] * factor % prime for node, factor in part], prime)
        _pick(series, rows, factors, array, field_of(prime))
    return found


def _recur(series: Array, program: Instructions, length: int, prime: int, budget: Meter) -> None:
    carries, field = zeros(budget, len(program.kinds), WIDE), field_of(prime)
    nonlinear = np.flatnonzero((program.kinds != SUM) & (program.kinds != VARIABLE))
    for block in range(0, length, WIDE):
        budget.check()
        share(_carry, threads_for(len(nonlinear) * block * WIDE), 1, series, carries, program, nonlinear, block, field)
        _extend(series, carries, program, reciprocals(whole(length), prime), block, min(block + WIDE, length), field)


def _stages(instructions: list[Instruction]) -> list[list[Instruction]]:
    """Group the instructions so that each needs only rows of earlier groups."""
    depths: dict[int, int] = {}
    stages: dict[int, list[Instruction]] = {}
    for instruction in instructions:
        depths[instruction[1]] = depth = 1 + max([depths.get(row, 0) for row, _ in instruction[2]])
        stages.setdefault(depth, []).append(instruction)
    return list(stages.values())


def _evaluate(series: Array, program: Instructions, length: int, prime: int, budget: Meter) -> None:
    plan = transform_of(size_for(length), prime)
    work, threads = 20 * plan.size, threads_for(20 * plan.size * len(program.kinds))
    scratch = zeros(budget, threads, 2, plan.size + WIDE)
    for first, stop in portions(budget, len(program.kinds), work):
        share(_combine, threads, 1, series, program, first, stop, length, scratch, plan, field_of(prime))


@lru_cache(maxsize=8)
def reciprocals(length: int, prime: int) -> Array:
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
    tally: Array,
    calls: Array,
    thread: int,
    series: Array,
    program: Instructions,
    first: int,
    stop: int,
    length: int,
    scratch: Array,
    plan: Transform,
    field: Field,
) -> None:
    """Carry out some sums and products of whole rows, none of which needs another."""
    begin(calls, thread)
    stride, terms, work, other = series.shape[1], program.terms, scratch[thread, 0], scratch[thread, 1]
    done, task = 0, claim(tally, thread, np.int64(0), stop - first)
    while task >= 0:
        i = first + task
        target, at = program.targets[i] * stride + WIDE, terms.bounds[i]
        if program.kinds[i] == SUM:
            for n in range(0, length, WIDE):
                store(series, target + n, combination(terms, i, series, WIDE + n, stride, field))
        else:
            forward(series, terms.sources[at] * stride + WIDE, work, plan, field)
            forward(series, terms.sources[at + 1] * stride + WIDE, other, plan, field)
            for n in range(0, plan.size, WIDE):
                store(work, n, times(load(work, n), load(other, n), field))
            back(work, plan, field)
            for n in range(0, length, WIDE):
                store(series, target + n, product(load(work, n), plan.scale, field))
        done, task = done + 1, claim(tally, thread, np.int64(0), stop - first)
    meet(tally, done, stop - first)
    end(tally, calls, thread)


@entry
def _pick(series: Array, rows: Array, factors: Array, found: Array, field: Field) -> None:
    """Some rows at a time, so that each cache line is filled at once."""
    for first in range(0, len(rows), WIDE):
        for n in range(len(found)):
            for k in range(first, min(first + WIDE, len(rows))):
                found[n, k] = product(series[rows[k], WIDE + n], factors[k], field)
