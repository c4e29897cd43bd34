"""Taylor series of a smooth system's solution, and of its variations."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from flint import arb, arb_mat, arb_series, ctx

from ...models.dependencies import dependents
from ..algebra.calculus import Gradient
from ..algebra.tape import EXP, INVERSE, LOG, PRODUCT
from ..experiments.system import SmoothSystem
from .allowance import Allowance
from .balls import matrix, rows_of
from .jets import BallProgram, Jet, Row


def coefficients(x: Any, length: int) -> list[arb]:
    found = [x] if isinstance(x, arb) else x.coeffs()[:length]
    return found + [arb(0)] * (length - len(found))


class Expander:
    """A system at one jet's constants. `speed` multiplies the states' rates, and `watched` nodes get series too."""

    def __init__(self, system: SmoothSystem, jet: Jet, watched: Sequence[int], speed: arb, spend: Allowance) -> None:
        workspace, tape = system.workspace, system.workspace.tape
        self.system, self.time, self.speed, self.spend = system, workspace.time, speed, spend
        self.watched = watched
        self.states = [x for x in system.rates if x != self.time]
        self.fixed = [x for x in jet.rows if x not in system.rates]
        self.fixed_rows = matrix([jet.rows[x] for x in self.fixed], jet.width)
        self.places = ({x: j for j, x in enumerate(self.states)}, {x: j for j, x in enumerate(self.fixed)})
        self.jacobian = [self.gradient(system.rates[x]) for x in self.states]
        entries = [x for row in (*self.jacobian, *map(self.gradient, watched)) for x in row.values()]
        rates, everything = tape.cone(system.rates.values()), tape.cone([*system.rates.values(), *watched, *entries])
        moving = dependents(system.rates, {node: tape.operands[node] for node in everything})
        self.constants = jet.evaluate(node for node in everything if node not in moving)
        self._rates = BallProgram(tape, (node for node in rates if node in moving))
        self._others = BallProgram(tape, sorted(moving.intersection(everything).difference(rates)))
        self.risky = [x for x in everything if x in moving and tape.kinds[x] in (INVERSE, LOG, EXP)]
        self._entries = len(entries)

    def gradient(self, node: int) -> Gradient:
        states, fixed = self.places
        return {x: entry for x, entry in self.system.workspace.gradient(node).items() if x in states or x in fixed}

    def cost(self, order: int, width: int) -> float:
        """Estimate the microseconds for a step."""
        size, words = len(self.states), (ctx.prec / 200) ** 1.3
        series = order * (len(self._rates) + size + 1) * (0.7 + 0.004 * order**2 * words) + len(self._others) * (
            2 + 0.01 * order**2 * words
        )
        tables = order * (self._entries * 0.4 + size * (size + len(self.fixed)) * 0.1)
        products = (
            order**2 / 2 * (3 + size * width * (0.15 * words + 0.004 * size) + 0.01 * words * width * self._entries)
        )
        return series + tables + products

    def velocities(self, values: Mapping[int, arb]) -> dict[int, arb]:
        known = self._rates.run({**self.constants, **{x: values[x] for x in self.system.rates}})
        return {x: known[rate] * (1 if x == self.time else self.speed) for x, rate in self.system.rates.items()}

    def expand(self, values: Mapping[int, arb], length: int, pace: Any = None) -> TaylorSeries:
        """Return series in s, where time advances by `pace` for each unit of s: one, or a series in s."""
        known: dict[int, Any] = dict(self.constants)
        paced = self.speed if pace is None else pace * self.speed
        factors = {
            x: pace if x == self.time else None if pace is None and self.speed == 1 else paced
            for x in self.system.rates
        }
        known |= {x: arb_series([values[x]], prec=1) for x in factors}
        for order in range(1, length):  # each round of Picard's iteration gains an order
            self._rates.run(known)
            unit = arb_series([1], prec=order)
            rates = {
                x: known[rate] if factors[x] is None else known[rate] * factors[x]
                for x, rate in self.system.rates.items()
            }
            known |= {
                x: (unit * rate if isinstance(rate, arb) or rate.prec > order else rate).integral() + values[x]
                for x, rate in rates.items()
            }
        return TaylorSeries(self, self._others.run(self._rates.run(known)), length, paced)


class TaylorSeries:
    def __init__(self, expander: Expander, known: dict[int, Any], length: int, pace: Any) -> None:
        self._expander, self._known, self.length, self._pace = expander, known, length, pace

    def __getitem__(self, node: int) -> list[arb]:
        return coefficients(self._known[node], self.length)

    def _tables(self, gradients: Sequence[Gradient], factor: Any = 1) -> tuple[list[arb_mat | None], ...]:
        """Return the derivatives by the states and by the constants, as a matrix for each order that has one."""
        found = []
        for places in self._expander.places:
            tables: list[arb_mat | None] = [None] * self.length
            for i, gradient in enumerate(gradients):
                for x in gradient.keys() & places.keys():
                    entry, j = self._known[gradient[x]] * factor, places[x]
                    for order, value in enumerate([entry] if isinstance(entry, arb) else entry.coeffs()[: self.length]):
                        if (table := tables[order]) is None:
                            table = tables[order] = arb_mat(len(gradients), len(places))
                        table[i, j] = value
            found.append(tables)
        return tuple(found)

    def _term(self, tables: tuple[list[arb_mat | None], ...], terms: Sequence[arb_mat], height: int) -> arb_mat:
        by_states, by_constants = tables
        direct = by_constants[len(terms) - 1]
        total = arb_mat(height, terms[0].ncols()) if direct is None else direct * self._expander.fixed_rows
        for table, term in zip(by_states, reversed(terms), strict=False):
            if table is not None:
                total += table * term
        return total

    def variations(self, first: arb_mat) -> Iterator[arb_mat]:
        """Yield the coefficients of the states' variations, by the variational equation."""
        tables, terms = self._tables(self._expander.jacobian, self._pace), [first]
        yield first
        for order in range(1, self.length):
            terms.append(self._term(tables, terms, first.nrows()) / order)
            yield terms[-1]

    def rows(self, nodes: Sequence[int], first: arb_mat) -> Iterator[list[Row]]:
        """Yield the variations of the nodes' Taylor coefficients, order by order."""
        tables, terms = self._tables(list(map(self._expander.gradient, nodes))), []
        for term in islice(self.variations(first), self.length):
            terms.append(term)
            yield list(rows_of(self._term(tables, terms, len(nodes))))

    def is_singular(self) -> bool:
        """Return whether something has no series here, or a product whose first term is beyond the series' end."""
        tape = self._expander.system.workspace.tape
        series = {node: x for node, x in self._known.items() if isinstance(x, arb_series)}
        products = (node for node, x in series.items() if tape.kinds[node] == PRODUCT and not x.length())
        late = any(all(x in series and series[x].length() for x in tape.operands[node]) for node in products)
        return late or not all(c.is_finite() for x in (*self._expander.states, *self._expander.risky) for c in self[x])

    def fastest_rate(self) -> float:
        """Return the fastest rate at which a state forgets itself."""
        expander = self._expander
        diagonal = (row[x] for x, row in zip(expander.states, expander.jacobian, strict=True) if x in row)
        return max((abs(float(coefficients(self._known[x] * self._pace, 1)[0])) for x in diagonal), default=0.0)
