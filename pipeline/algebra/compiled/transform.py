"""Number-theoretic transforms of the lower half of 4B or 6B coefficients, with B a power of two.

The first pass takes a series modulo z^B - c for each fourth or sixth root of unity c. From there block j, a polynomial
modulo z^n - roots[j]^2, splits into blocks 2j and 2j + 1, modulo z^(n/2) -+ roots[j]. One series takes its lanes from
neighbouring coefficients, or WIDE series have a lane each. Offsets count doubles, from the start of a contiguous array.

Products of two halves never wrap around, so what follows a series' last coefficient need only be reduced, not zero.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..field import SMOOTH_ORDER, invert, root_of_unity
from .jit import Array, Field, inner, look_ahead, to_doubles
from .lanes import WIDE, item, load, load_four, minus, plus, reduce, store, times, transpose


class Transform(NamedTuple):
    size: int
    blocks: int  # after the first pass
    roots: Array  # the first is the fourth or cube root of unity of the first pass
    inverses: Array
    last_roots: Array  # for each slice, the three vectors of roots of the last pass
    last_inverses: Array
    scale: float  # 1/size, which the way back leaves out


def size_for(length: int) -> int:
    """Return the least size for multiplying series of this length."""
    size = max(WIDE, 1 << (2 * length - 1).bit_length())
    return 3 * size // 4 if size >= 4 * WIDE and 3 * size >= 8 * length else size


@lru_cache(maxsize=64)
def transform_of(size: int, prime: int) -> Transform:
    if SMOOTH_ORDER % size:  # the primes have no such roots; an echelon form of that rank would take over 8 GB
        raise MemoryError
    blocks = 4 if size % 3 else 6
    powers, root = [1], root_of_unity(size, prime)
    while len(powers) < size:
        powers.append(powers[-1] * root % prime)
    level = np.array([0, 2, 1, 3] if blocks == 4 else [0, 3, 2, 5, 4, 1]) * (size // blocks) // 2
    exponents = np.full(size, level[2] * 2)
    while len(level) < size:
        exponents[len(level) : 2 * len(level)] = level
        level = np.stack([level // 2, level // 2 + size // 4], axis=1).ravel()
    roots, inverses = to_doubles(powers, prime)[[exponents, -exponents]]
    last = np.arange(size // 4, size // 2).reshape(-1, 4)
    picks = np.stack([last, 2 * last, 2 * last + 1], axis=1).ravel()
    scale = float(to_doubles([invert(size, prime)], prime)[0])
    return Transform(size, blocks, roots, inverses, roots[picks], inverses[picks], scale)


@inner
def _four(data: Array, at: int, step: int) -> Any:
    return (
        load_four(data, at),
        load_four(data, at + step),
        load_four(data, at + 2 * step),
        load_four(data, at + 3 * step),
    )


@inner
def _put(data: Array, at: int, step: int, values: Any) -> None:
    store(data, at, values[0])
    store(data, at + step, values[1])
    store(data, at + 2 * step, values[2])
    store(data, at + 3 * step, values[3])


@inner
def _split(values: Any, root: Any, left: Any, right: Any, field: Field) -> Any:
    """Two levels forward. Values below 3p stay so."""
    a, b, c, d = values
    a, c, d = reduce(a, field), times(c, root, field), times(d, root, field)
    a, c = plus(a, c), minus(a, c)
    b, d = times(plus(b, d), left, field), times(minus(b, d), right, field)
    return plus(a, b), minus(a, b), plus(c, d), minus(c, d)


@inner
def _merge(values: Any, root: Any, left: Any, right: Any, field: Field) -> Any:
    """Two levels back. Values below p stay so."""
    a, b, c, d = values
    a, b = plus(a, b), times(minus(a, b), left, field)
    c, d = plus(c, d), times(minus(c, d), right, field)
    low, high = reduce(plus(a, c), field), reduce(plus(b, d), field)
    return low, high, times(minus(a, c), root, field), times(minus(b, d), root, field)


@inner
def _has_odd_depth(size: int) -> bool:
    return size & 0x55555555 == 0


@inner
def forward(series: Array, at: int, work: Array, plan: Transform, field: Field) -> None:
    """Leave in `work` the reduced spectrum of coefficients below 0.6p."""
    step, unit, four = plan.size // plan.blocks, plan.roots[0], np.int64(4)
    for i in range(0, step, 4):
        a, b = load_four(series, at + i), load_four(series, at + i + step)
        turned = times(b, unit, field)
        if plan.blocks == 4:
            _put(work, i, step, (plus(a, b), minus(a, b), plus(a, turned), minus(a, turned)))
        else:
            c = load_four(series, at + i + 2 * step)
            other = times(c, unit, field)
            first, second, third, odd = plus(a, c), minus(minus(a, c), other), plus(a, other), plus(b, turned)
            _put(work, i, step, (plus(first, b), minus(first, b), plus(second, turned), minus(second, turned)))
            store(work, i + 4 * step, minus(third, odd))
            store(work, i + 5 * step, plus(third, odd))
    _split_down(work, plan.blocks, step, four, plan.roots, field)
    for n in range(plan.size // WIDE):
        root, left, right = _last_roots(plan.last_roots, n)
        _put(
            work,
            n * WIDE,
            four,
            _reduced(_split(transpose(*_four(work, n * WIDE, four)), root, left, right, field), field),
        )


@inner
def back(work: Array, plan: Transform, field: Field) -> None:
    """Turn a spectrum below p into the size times the lower coefficients, reduced."""
    four = np.int64(4)
    for n in range(plan.size // WIDE):
        root, left, right = _last_roots(plan.last_inverses, n)
        _put(work, n * WIDE, four, transpose(*_merge(_four(work, n * WIDE, four), root, left, right, field)))
    _merge_up(work, plan.size // 4, four, plan, field)


@inner
def forward_lanes(
    series: Array,
    at: int,
    gap: int,
    work: Array,
    out: Array,
    to: int,
    stride: int,
    size: int,
    plan: Transform,
    field: Field,
) -> None:
    """Store the reduced spectra of the series in each lane. Coefficients are a gap apart, and points a stride.

    The size is a power of two, from 16 to that of the plan.
    """
    count, roots, wide = size // 4, plan.roots, np.int64(WIDE)
    for n in range(count):
        look_ahead(series, at + n * gap + WIDE)
        look_ahead(series, at + (n + count) * gap + WIDE)
        a, b = load(series, at + n * gap), load(series, at + (n + count) * gap)
        turned = times(b, item(roots, 0), field)
        _put(work, n * WIDE, count * WIDE, (plus(a, b), minus(a, b), plus(a, turned), minus(a, turned)))
    _split_down(work, np.int64(4), count * WIDE, 4 * wide, roots, field)
    for n in range(count):
        root, left, right = item(roots, count + n), item(roots, 2 * (count + n)), item(roots, 2 * (count + n) + 1)
        for i in range(4):
            look_ahead(out, to + (4 * n + i) * stride + WIDE)
            values = _split(_four(work, 4 * (n * WIDE + i), wide), root, left, right, field)
            _put(out, to + 4 * (n * stride + i), stride, _reduced(values, field))


@inner
def back_lanes(spectra: Array, at: int, stride: int, work: Array, size: int, plan: Transform, field: Field) -> None:
    """Leave in `work` the size times the lower coefficients in each lane, reduced."""
    count, roots, wide = size // 4, plan.inverses, np.int64(WIDE)
    for n in range(count):
        root, left, right = item(roots, count + n), item(roots, 2 * (count + n)), item(roots, 2 * (count + n) + 1)
        for i in range(4):
            look_ahead(spectra, at + (4 * n + i) * stride + WIDE)
            values = _four(spectra, at + 4 * (n * stride + i), stride)
            _put(work, 4 * (n * WIDE + i), wide, _merge(values, root, left, right, field))
    _merge_up(work, count, 4 * wide, plan, field)


@inner
def _last_roots(roots: Array, n: int) -> Any:
    return load_four(roots, 12 * n), load_four(roots, 12 * n + 4), load_four(roots, 12 * n + 8)


@inner
def _reduced(values: Any, field: Field) -> Any:
    return reduce(values[0], field), reduce(values[1], field), reduce(values[2], field), reduce(values[3], field)


@inner
def _split_down(work: Array, blocks: int, step: int, least: int, roots: Array, field: Field) -> None:
    """Split blocks of `step` doubles until they have `least`, which is a power of four."""
    if _has_odd_depth(step):
        step //= 2
        for block in range(blocks):
            root = roots[blocks + block]
            for i in range(2 * block * step, (2 * block + 1) * step, 4):
                a, b = reduce(load_four(work, i), field), times(load_four(work, i + step), root, field)
                store(work, i, plus(a, b))
                store(work, i + step, minus(a, b))
        blocks *= 2
    while step > least:
        step, i = step // 4, 0
        for j in range(blocks, 2 * blocks):
            root, left, right, end = item(roots, j), item(roots, 2 * j), item(roots, 2 * j + 1), i + step
            while i < end:
                _put(work, i, step, _split(_four(work, i, step), root, left, right, field))
                i += 4
            i += 3 * step
        blocks *= 4


@inner
def _merge_up(work: Array, blocks: int, step: int, plan: Transform, field: Field) -> None:
    """Merge blocks of `step` doubles into the lower coefficients."""
    roots = plan.inverses
    while blocks >= 4 * plan.blocks:
        blocks, i = blocks // 4, 0
        for j in range(blocks, 2 * blocks):
            root, left, right, end = item(roots, j), item(roots, 2 * j), item(roots, 2 * j + 1), i + step
            while i < end:
                _put(work, i, step, _merge(_four(work, i, step), root, left, right, field))
                i += 4
            i += 3 * step
        step *= 4
    for block in range(plan.blocks if blocks > plan.blocks else 0):
        root = roots[plan.blocks + block]
        for i in range(2 * block * step, (2 * block + 1) * step, 4):
            a, b = load_four(work, i), load_four(work, i + step)
            store(work, i, reduce(plus(a, b), field))
            store(work, i + step, times(minus(a, b), root, field))
    _last_pass(work, step * blocks // plan.blocks, plan, field)


@inner
def _last_pass(work: Array, step: int, plan: Transform, field: Field) -> None:
    unit = plan.roots[0]
    for i in range(0, step, 4):
        a, b, c, d = _four(work, i, step)
        a, b, c, d = plus(a, b), minus(a, b), plus(c, d), minus(c, d)
        if plan.blocks == 4:
            store(work, i, reduce(plus(a, c), field))
            store(work, i + step, reduce(minus(b, times(d, unit, field)), field))
        else:
            e, f = load_four(work, i + 4 * step), load_four(work, i + 5 * step)
            e, f = plus(e, f), minus(e, f)
            store(work, i, reduce(plus(plus(a, c), e), field))
            store(work, i + step, reduce(plus(minus(b, d), times(minus(f, d), unit, field)), field))
            store(work, i + 2 * step, reduce(plus(minus(a, e), times(minus(c, e), unit, field)), field))
