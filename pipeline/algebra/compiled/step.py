"""The step r <- r' + r A on long series: two transforms for each column, and pointwise sums through the fluxes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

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
    product,
    stream,
)
from .lanes import WIDE, add_product, item, load, plus, reduce, spread, store, times
from .threads import begin, claim, end, meet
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


class Record(NamedTuple):
    """What a call leaves for others."""

    heads: Array  # [step, column]: r(0) after each step
    history: Array  # [flux, step, WIDE + order]: the derivatives at 0 of some fluxes' shares of r, before each step
    shares: Terms  # of these fluxes
    factorials: Array


@entry
def take_steps(
    tally: Array,
    calls: Array,
    thread: int,
    row: Array,
    length: int,
    first: int,
    stop: int,
    record: Record,
    circuit: Circuit,
    ramp: Array,
    scratch: Array,
    field: Field,
) -> None:
    """Take some steps of a batch that began with so many coefficients. `ramp` is 0, 1, 2, ...

    There are two stages for each step and one more, in turn over the columns and over the slices and recorded fluxes.
    """
    begin(calls, thread)
    work, total, slices = scratch[thread], 0, len(circuit.points)
    for stage in range(2 * (stop - first) + 1):
        step, done = first + stage // 2, 0
        count = slices + len(record.history) if stage % 2 else -(-len(row) // _COLUMNS_PER_TASK)
        task = claim(tally, thread, stage, count)
        while task >= 0:
            if stage % 2 and task < slices:
                _multiply(circuit, task, work, field)
            elif stage % 2:
                _note(row, length - step, record, task - slices, step, field)
            else:
                for column in range(task * _COLUMNS_PER_TASK, min((task + 1) * _COLUMNS_PER_TASK, len(row))):
                    at = column * row.shape[1]
                    if step > first:
                        _renew(row, column, length - step, circuit, ramp, work, field)
                        store(record.heads, (step - 1) * record.heads.shape[1] + column, item(row, at))
                    if step < stop and column < circuit.sources:
                        forward(row, at, work, circuit.points, column * WIDE, len(row) * WIDE, circuit.plan, field)
            task, done = claim(tally, thread, stage, count), done + 1
        total += count
        meet(tally, done, total)
    end(tally, calls, thread)


@inner
def _note(row: Array, length: int, record: Record, flux: int, step: int, field: Field) -> None:
    history = record.history
    to = (flux * history.shape[1] + step) * history.shape[2] + WIDE
    for n in range(0, length, WIDE):
        share = combination(record.shares, flux, row, n, row.shape[1], field)
        store(history, to + n, times(share, load(record.factorials, n), field))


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
        if k + 1 == stop and not item(weights, k):  # as for most parameters
            value = times(load(fluxes, item(sources, k) * WIDE), stream(circuit.spectra, next_entry), field)
            k, next_entry = stop, next_entry + WIDE
        while k < stop:
            total, last = open_sum(value), min(k + SUMMANDS, stop)
            while k < last:
                flux_value, weight = load(fluxes, item(sources, k) * WIDE), item(weights, k)
                if weight:
                    total = add_product(flux_value, weight, total)
                else:
                    total = add_product(flux_value, stream(circuit.spectra, next_entry), total)
                    next_entry += WIDE
                k += 1
            value = close_sum(total, field)
        store(points, at + column * WIDE, value)
        look_ahead(points, at + (points.shape[1] + column) * WIDE)


@entry
def scaled(values: Array, factors: Array, field: Field) -> Array:
    result = np.empty_like(values)
    for n in range(len(values)):
        result[n] = product(values[n], factors[n], field)
    return result
