"""WIDE rows of the observability matrix at once, one in each lane, by the adjoint of Taylor's recurrence.

Let w_i be the gradient of an output's coefficient k by the variables' coefficients i, and C the output's gradient.
Then w_i = C_(k-i) + the sum over j > i of (w_j / j) A_(j-1-i), and row k is k! w_0. So i falls from the highest k among
the lanes, by one in each step. Only the sources need every w_i: any other column is one sum over all steps.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .jit import SUMMANDS, Array, Field, Terms, combination, entry, inner, product
from .lanes import WIDE, load, store, times
from .levels import Levels, add_terms, carry, near_sum
from .threads import begin, claim, end, meet


class Circuit(NamedTuple):
    """A as fluxes, and C. Series are kept as [coefficient, term]."""

    shares: Terms  # for each flux, over the sources
    constant: Terms  # for each source, over the fluxes
    levels: Levels  # the same for the entries that vary
    collected: Array  # the terms of the other columns, as in `Levels`
    entries: Array  # their series
    outputs: Terms  # for each output, over the columns. Its weights are series
    reciprocals: Array


class Lanes(NamedTuple):
    """The rows that are asked for: [task, lane]. The last lane of a task has its highest order."""

    outputs: Array
    orders: Array
    factorials: Array  # of the orders
    rows: Array  # [task, column, lane]: w_i for the sources, and the sums so far for the others


@entry
def sweep(
    tally: Array,
    calls: Array,
    thread: int,
    circuit: Circuit,
    lanes: Lanes,
    spaces: Array,
    first: int,
    stop: int,
    field: Field,
) -> None:
    """Take some steps of each task, which has one of the spaces to itself. The step after its last ends it."""
    begin(calls, thread)
    done, task = 0, claim(tally, thread, np.int64(0), len(lanes.rows))
    while task >= 0:
        row, order = lanes.rows[task], lanes.orders[task, WIDE - 1]
        for step in range(first, min(stop, order + 1)):
            _add_outputs(circuit, lanes, task, order - step)
            if step < order:
                _step(circuit, row, spaces[task], step, order, field)
        for n in range(0, row.size if first <= order < stop else 0, WIDE):
            store(row, n, product(load(row, n), load(lanes.factorials, task * WIDE), field))
        done, task = done + 1, claim(tally, thread, np.int64(0), len(lanes.rows))
    meet(tally, done, len(lanes.rows))
    end(tally, calls, thread)


@inner
def _add_outputs(circuit: Circuit, lanes: Lanes, task: int, i: int) -> None:
    bounds, columns, series = circuit.outputs
    for lane in range(WIDE):
        output, coefficient = lanes.outputs[task, lane], lanes.orders[task, lane] - i
        for k in range(bounds[output], bounds[output + 1] if coefficient >= 0 else 0):
            if i == 0 or columns[k] < len(circuit.constant.bounds) - 1:
                lanes.rows[task, columns[k], lane] += series[coefficient, k]


@inner
def _step(circuit: Circuit, row: Array, space: Array, step: int, order: int, field: Field) -> None:
    """Go from w_i to w_(i-1), without C. The space begins with the fluxes' values in the last steps."""
    levels, sources, fluxes = circuit.levels, len(circuit.constant.bounds) - 1, len(circuit.shares.bounds) - 1
    at, reciprocal = step % levels.memory * levels.stride, circuit.reciprocals[order - step]
    for n in range(0, sources * WIDE, WIDE):
        store(row, n, times(load(row, n), reciprocal, field))
    for flux in range(fluxes):
        store(space, at + flux * WIDE, combination(circuit.shares, flux, row, 0, WIDE, field))
    for source in range(sources):
        store(row, source * WIDE, combination(circuit.constant, source, space, at, WIDE, field))
    near_sum(levels, space, step, row, field)
    if (step + 1) % SUMMANDS == 0 or step + 1 == order:
        series, gaps = circuit.entries[order - 1 - step :], (np.int64(1), len(circuit.collected))
        add_terms(circuit.collected, series, gaps, space, at, levels.stride, step % SUMMANDS + 1, row, field)
    if step + 1 < order:
        carry(levels, space, step + 1, order - step - 1, field)
