"""The step r <- r' + r A on long series: two transforms for each column, and pointwise sums through the fluxes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .crew import begin, claim, end, meet
from .jit import SUMMANDS, Array, Field, Terms, close_sum, combination, entry, inner, open_sum, product
from .lanes import WIDE, add_product, item, load, plus, reduce, spread, store, times
from .transform import Transform, back, forward

_COLUMNS_PER_TASK = 4


class Circuit(NamedTuple):
    """A at one size of transform. The first columns are the `sources`, which have rows in it."""

    sources: int
    shares: Terms  # for each flux, over the sources
    gradients: Terms  # for each column, over the fluxes. The weight is zero where the entry varies
    spectra: Array  # [slice, entry that varies, lane], in the order of the terms
    points: Array  # [slice, column, lane]: the spectra of r, and then of r A in their place
    plan: Transform


@entry
def to_spectra(
    series: Array, first: int, stop: int, spectra: Array, work: Array, plan: Transform, field: Field
) -> None:
    """Transform some rows, with the scale of the way back taken in."""
    for k in range(first, stop):
        for n in range(0, plan.size // 2, WIDE):
            store(work, n, times(load(series, k * series.shape[1] + n), plan.scale, field))
        forward(work, np.int64(0), work, spectra, k * WIDE, spectra.shape[1] * WIDE, plan, field)


@entry
def take_steps(
    tally: Array,
    calls: Array,
    thread: int,
    row: Array,
    length: int,
    heads: Array,
    history: Array,
    circuit: Circuit,
    ramp: Array,
    scratch: Array,
    field: Field,
) -> None:
    """Take a step for each row of `heads`, and note r(0) there. `history` gets the sources before each step.

    There are 2 len(heads) + 1 stages, in turn over the columns and over the slices. `ramp` is 0, 1, 2, ...
    """
    begin(calls, thread)
    work, total = scratch[thread], 0
    for stage in range(2 * len(heads) + 1):
        step, done = stage // 2, 0
        count = len(circuit.points) if stage % 2 else -(-len(row) // _COLUMNS_PER_TASK)
        task = claim(tally, thread, stage, count)
        while task >= 0:
            if stage % 2:
                _multiply(circuit, task, work, field)
            else:
                for column in range(task * _COLUMNS_PER_TASK, min((task + 1) * _COLUMNS_PER_TASK, len(row))):
                    if step:
                        _renew(row, column, length - step, circuit, ramp, work, field)
                        heads[step - 1, column] = row[column, 0]
                    if step < len(heads) and column < circuit.sources:
                        _send(row, column, length - step, circuit, history, step, work, field)
            task, done = claim(tally, thread, stage, count), done + 1
        total += count
        meet(tally, done, total)
    end(tally, calls, thread)


@inner
def _send(
    row: Array, column: int, length: int, circuit: Circuit, history: Array, step: int, work: Array, field: Field
) -> None:
    at = column * row.shape[1]
    forward(row, at, work, circuit.points, column * WIDE, len(row) * WIDE, circuit.plan, field)
    for n in range(0, length if len(history) else 0, WIDE):
        store(history, (step * circuit.sources + column) * history.shape[2] + n, load(row, at + n))


@inner
def _renew(row: Array, column: int, length: int, circuit: Circuit, ramp: Array, work: Array, field: Field) -> None:
    at = column * row.shape[1]
    back(circuit.points, column * WIDE, len(row) * WIDE, work, circuit.plan, field)
    for n in range(0, length, WIDE):
        derivative = times(load(row, at + n + 1), load(ramp, n + 1), field)
        store(row, at + n, reduce(plus(load(work, n), derivative), field))


@inner
def _multiply(circuit: Circuit, part: int, fluxes: Array, field: Field) -> None:
    """Multiply one slice of r by A. The spectra are read once and in order, and all else stays in the cache."""
    points, (bounds, sources, weights) = circuit.points, circuit.gradients
    at, next_entry = part * points.shape[1] * WIDE, part * circuit.spectra.shape[1] * WIDE
    for flux in range(len(circuit.shares.bounds) - 1):
        store(fluxes, flux * WIDE, combination(circuit.shares, flux, points, at, np.int64(WIDE), field))
    for column in range(points.shape[1]):
        value, k, stop = spread(0.0), item(bounds, column), item(bounds, column + 1)
        while k < stop:
            total, last = open_sum(value), min(k + SUMMANDS, stop)
            while k < last:
                flux_value, weight = load(fluxes, item(sources, k) * WIDE), item(weights, k)
                if weight:
                    total = add_product(flux_value, weight, total)
                else:
                    total = add_product(flux_value, load(circuit.spectra, next_entry), total)
                    next_entry += WIDE
                k += 1
            value = close_sum(total, field)
        store(points, at + column * WIDE, value)


@entry
def scaled(values: Array, factors: Array, field: Field) -> Array:
    result = np.empty_like(values)
    for n in range(len(values)):
        result[n] = product(values[n], factors[n], field)
    return result
