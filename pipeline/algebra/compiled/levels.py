"""The product of a series that is still being computed with the varying entries of A, in less than quadratic time.

Steps are grouped into blocks, those into larger blocks, and so on. Within the smallest, terms are summed directly.
When a block ends, it and the earlier ones in the same larger block give their share to the next, through transforms of
twice their size. This is known as semi-relaxed multiplication.
"""

from __future__ import annotations

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ..field import invert
from ..meter import Meter
from .jit import (
    SUMMANDS,
    Array,
    Field,
    close_sum,
    entry,
    field_of,
    inner,
    look_ahead,
    open_sum,
    product,
    to_doubles,
    whole,
    zeros,
)
from .lanes import WIDE, add_product, fused, item, load, plus, reduce, spread, store
from .transform import Transform, back_lanes, forward_lanes, transform_of

_SIZE, _REACH, _WEIGHTS, _SPECTRA = range(4)  # of a level: steps in a block, blocks that it looks back, and two offsets
_LARGEST_BLOCK = 1024
_BUTTERFLY, _CLOSING = 2.0, 2.0  # their times, in products


class Levels(NamedTuple):
    """A task's space begins with the fluxes' values, [step, flux, lane]. Their spectra are [point, block, flux, lane].

    Strides are odd numbers of vectors, which keeps what they separate from sharing cache sets.
    """

    table: Array  # the first level has blocks of one step, which are their own spectra
    terms: Array  # [term]: the offsets of its flux and its source
    weights: Array  # by level: [point, term, block], the latest block first
    active: int  # the fluxes that have terms
    sources: int  # those that have terms
    memory: int  # the steps for which a space holds the fluxes' values, and what is carried to the sources
    stride: int  # from step to step, and from point to point of the sources' spectra
    carried: int  # the offset of [step, source, lane]
    points: int  # of [point, source, lane]
    work: int  # of one transform
    size: int  # of a space
    plan: Transform


def block_sizes(steps: int, terms: int, transforms: int) -> list[int]:
    """Return the sizes at which so many steps take the least time, given the terms and transforms of each level."""

    @cache
    def best(size: int) -> tuple[float, list[int]]:
        def cost(blocks: float) -> float:
            if size == 1:
                return terms * blocks / 2
            return (1 - 1 / blocks) * (terms * (blocks + 2 * _CLOSING) + transforms * _BUTTERFLY * math.log2(4 * size))

        larger = (2**n for n in range(3, _LARGEST_BLOCK.bit_length()) if size < 2**n < steps)
        options = [(cost(x / size) + best(x)[0], [size, *best(x)[1]]) for x in larger]
        return min([(cost(max(1.0, 0.5 + 2 / 3 * steps / size)), [size]), *options])

    return best(1)[1] if terms or steps <= SUMMANDS else [1, SUMMANDS]  # which takes the least memory


def levels_of(terms: Array, series: Array, fluxes: int, prime: int, budget: Meter) -> Levels:
    """Prepare for terms with these series, as [coefficient, term], in a network of so many fluxes."""
    steps, (active, sources) = len(series), (terms.max(axis=0, initial=-1) // WIDE + 1).tolist()
    sizes = np.array(block_sizes(steps, len(terms), active + sources), np.int64)
    reaches = -(-np.append(sizes[1:], steps) // sizes) - (sizes > 1)
    memory, stride = int(sizes[-1]) if len(sizes) > 1 else steps, (max(fluxes, sources) | 1) * WIDE
    plan, points = transform_of(max(WIDE, 2 * int(sizes[-1])), prime), np.where(sizes > 1, 2 * sizes, 1)
    filled = np.cumsum([0, *(points * reaches * len(terms))])
    used = np.cumsum([0, 2 * memory * stride, *(points * (reaches | 1) * (active | 1) * WIDE)[1:]])
    weights = zeros(budget, int(filled[-1]))
    for size, reach, part in zip(sizes.tolist(), reaches.tolist(), np.split(weights, filled[1:-1]), strict=True):
        budget.check()
        spectra = _segments(series, size, reach, plan, prime, budget) if size > 1 else series[None, :reach]
        part.reshape(len(spectra), len(terms), reach)[:] = spectra.transpose(0, 2, 1)
    table, work = np.stack([sizes, reaches, filled[:-1], used[:-1]], axis=1), int(used[-1]) + plan.size * stride
    offsets = memory * stride, int(used[-1]), work, work + plan.size * WIDE
    return Levels(table, terms, weights, active, sources, memory, stride, *offsets, plan)


def _segments(series: Array, size: int, reach: int, plan: Transform, prime: int, budget: Meter) -> Array:
    """Return [point, block, term]: the spectra of the coefficients that lead from a block to each later one."""
    terms = series.shape[1]
    padded = zeros(budget, (reach + 1) * size, whole(terms))
    padded[: len(series), :terms] = series[: len(padded)]
    spectra = zeros(budget, 2 * size, reach + 1, whole(terms))
    scale = float(to_doubles([invert(2 * size, prime)], prime)[0])
    _to_segments(padded, spectra, np.empty(2 * size * WIDE), scale, plan, field_of(prime))
    return spectra[:, :reach, :terms]


@entry
def _to_segments(series: Array, spectra: Array, work: Array, scale: float, plan: Transform, field: Field) -> None:
    """A segment is a block of coefficients, and the one before it times z^size, which is 1 or -1 at each point."""
    points, blocks, width = spectra.shape
    for block in range(blocks):
        for n in range(0, width, WIDE):
            at, to = block * points // 2 * width + n, block * width + n
            forward_lanes(series, at, width, work, spectra, to, blocks * width, points, plan, field)
    for point in range(points):
        for n in range(point * blocks * width, ((point + 1) * blocks - 1) * width, WIDE):
            total = fused(load(spectra, n), 1.0 if 2 * point < points else -1.0, load(spectra, n + width))
            store(spectra, n, product(total, scale, field))


@inner
def add_terms(
    terms: Array,
    weights: Array,
    gaps: tuple[int, int],
    space: Array,
    at: int,
    gap: int,
    count: int,
    sums: Array,
    field: Field,
) -> None:
    """Add to its sum each term's products with some values of its flux, which lie a gap apart, from `at` backwards.

    The weights of the next term and of the next value are `gaps` away. Terms are in the order of their fluxes.
    """
    for first in range(0, count, SUMMANDS):
        for k in range(len(terms)):
            place, to = at + item(terms, 2 * k) - first * gap, item(terms, 2 * k + 1)
            total, weight = open_sum(load(sums, to)), k * gaps[0] + first * gaps[1]
            for _ in range(min(SUMMANDS, count - first)):
                look_ahead(space, place + 4 * WIDE)
                total = add_product(load(space, place), item(weights, weight), total)
                place, weight = place - gap, weight + gaps[1]
            store(sums, to, close_sum(total, field))


@inner
def near_sum(levels: Levels, space: Array, step: int, row: Array, field: Field) -> None:
    """Add this step's coefficient of the product to a row: what was carried, and the terms of its own block."""
    at, smallest = step % levels.memory * levels.stride, levels.table[0, _REACH]
    for n in range(0, levels.sources * WIDE if step >= smallest else 0, WIDE):
        store(row, n, plus(load(row, n), load(space, levels.carried + at + n)))
    add_terms(
        levels.terms, levels.weights, (smallest, np.int64(1)), space, at, levels.stride, step % smallest + 1, row, field
    )


@inner
def carry(levels: Levels, space: Array, steps: int, left: int, field: Field) -> None:
    """If a block ends after so many steps, find what it and those before it give to the next, or to the steps left."""
    level = len(levels.table) - 1
    while steps % levels.table[level, _SIZE]:
        level -= 1
    if level == 0:
        return
    size, reach, spectra = levels.table[level, _SIZE], levels.table[level, _REACH], levels.table[level, _SPECTRA]
    blocks, stride, slot = steps // size % (reach + 1), levels.stride, (levels.active | 1) * WIDE
    slab, latest, work = (reach | 1) * slot, spectra + (blocks - 1) * slot, space[levels.work :]
    at = (steps - size) % levels.memory * stride
    for n in range(0, levels.active * WIDE, WIDE):
        forward_lanes(space, at + n, stride, work, space, latest + n, slab, 2 * size, levels.plan, field)
    for point in range(2 * size):
        sums = space[levels.points + point * stride :]
        weights = levels.weights[levels.table[level, _WEIGHTS] + point * reach * len(levels.terms) :]
        for n in range(0, levels.sources * WIDE, WIDE):
            store(sums, n, spread(0.0))
        add_terms(levels.terms, weights, (reach, np.int64(1)), space, latest + point * slab, slot, blocks, sums, field)
    _hand_on(levels, level, space, steps, min(size, left), field)


@inner
def _hand_on(levels: Levels, level: int, space: Array, steps: int, count: int, field: Field) -> None:
    """Transform the sources' spectra back, and add them to what any larger block has carried to the next steps."""
    size, stride, work = levels.table[level, _SIZE], levels.stride, space[levels.work :]
    is_first = level == len(levels.table) - 1 or steps < levels.table[level + 1, _SIZE]
    at = levels.carried + steps % levels.memory * stride
    for source in range(0, levels.sources * WIDE, WIDE):
        back_lanes(space, levels.points + source, stride, work, 2 * size, levels.plan, field)
        for n in range(count):
            to, value = at + n * stride + source, load(work, n * WIDE)
            look_ahead(space, to + WIDE)
            store(space, to, value if is_first else reduce(plus(value, load(space, to)), field))
