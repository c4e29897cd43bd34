"""One experiment with a number for everything: generic values near the nominal ones."""

from __future__ import annotations

import math
import statistics
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from random import Random

from sympy import Symbol

from ...models import Experiment, Settings
from ..algebra import functions
from ..algebra.tape import ONE
from ..experiments.influences import Influences
from ..experiments.system import CompiledModel
from ..experiments.unknowns import Unknown, degree_of

_SPREAD, _SPREAD_OF_TIMES = 0.01, 1e-4  # around a nominal value; times keep their order
_WIGGLE = 0.05  # of an input around its nominal value
_WAVES, _WILD = 3, 30
_NEAR_VARIANTS = 6


@dataclass(frozen=True)
class Draw:
    """`variant` picks the values that stand in for missing nominal ones, and `seed` the point near them."""

    influences: Influences
    seed: int
    variant: int = 0
    bits: int = 50  # of a value
    mirrored: bool = False  # every value is on the other side of its nominal one
    wild: bool = False  # arbitrary known inputs swing far, and through zero

    @property
    def is_far(self) -> bool:
        """Whether the stand-ins are no longer about 1."""
        return self.variant >= _NEAR_VARIANTS

    @property
    def _range(self) -> float:
        return 4.0 if self.is_far else 1.5 if self.variant else 1.2

    def nominal(self, name: str) -> float:
        given = self.influences.model.nominal.get(name)
        return given if given is not None else round(self._range ** Random(f"{self.variant}/{name}").uniform(-1, 1), 3)

    def generic(self, name: str, key: Hashable) -> Fraction:
        """A known constant that sets a time keeps its value, so that what is simultaneous stays so."""
        model = self.influences.model
        schedules = Symbol(name) in self.influences.scheduling
        if schedules and name in model.nominal and name in model.constants:
            return Fraction(repr(float(model.nominal[name])))
        return self.near(
            self.nominal(name) or self._in_place_of_zero(name), key, _SPREAD_OF_TIMES if schedules else _SPREAD
        )

    def near(self, value: float, key: Hashable, spread: float) -> Fraction:
        mantissa, exponent = math.frexp(
            value * (1 + (-spread if self.mirrored else spread) * Random(f"{self.seed}/{key}").uniform(-1, 1))
        )
        return round(mantissa * 2**self.bits) * Fraction(2) ** (exponent - self.bits)

    def _in_place_of_zero(self, name: str) -> float:
        """It is also small beside all that the name is compared with, so that it changes no branch."""
        nominal, symbol = self.influences.model.nominal, Symbol(name)
        others = (nominal.get(x.name) for symbols in self.influences.compared if symbol in symbols for x in symbols)
        return min([self._small, *(0.01 * abs(value) for value in others if value)])

    @cached_property
    def _small(self) -> float:
        """What stands for a nominal value of zero, which is not generic."""
        sizes = sorted(abs(value) for value in self.influences.model.nominal.values() if value)
        return 0.01 * min(1.0, statistics.median_low(sizes[: len(sizes) // 2 + 1] or [1.0]))


class Scenario:
    """The experiment on the real tape, where inputs are formulas in time.

    `values` has every variable at the outset, and `columns` the unknown ones: a name of the result, or a name and an
    order for an unknown input's further coefficients.
    """

    def __init__(
        self,
        workspace: CompiledModel,
        settings: Settings,
        experiment: Experiment,
        index: int,
        unknowns: Sequence[Unknown],
        draw: Draw,
    ) -> None:
        self.workspace, self.experiment, self.index, self.draw = workspace, experiment, index, draw
        model = workspace.model
        self.names = {unknown.symbol: unknown.name for unknown in unknowns if unknown.experiment in (None, index)}
        self.start_time = Fraction(experiment.start_time.p, experiment.start_time.q)
        self.columns: dict[int, Hashable] = {workspace.nodes[symbol]: name for symbol, name in self.names.items()}
        self._coefficients: dict[int, Fraction] = {}
        self.has_arbitrary_input = False
        shapes = {}
        for name in (*model.inputs, *model.unknown_inputs):
            degree = degree_of(name, name in model.inputs, experiment, settings)
            self.has_arbitrary_input |= name in self.names and degree == math.inf
            shapes[name] = self._input(name, degree)
        self.equations = workspace.equations(shapes)

    @cached_property
    def values(self) -> dict[int, Fraction]:
        workspace, model = self.workspace, self.workspace.model
        own = {*model.rates, *model.inputs, *model.unknown_inputs, *self.experiment.own_parameters}
        values = {
            node: self.draw.generic(name, (name, self.index) if name in own else name)
            for name, node in workspace.nodes.items()
        }
        return values | self._coefficients | {workspace.time: self.start_time}

    def _input(self, name: str, degree: float) -> int:
        """Return a polynomial, or a sum of waves in an exponent, that begins at the input's first value."""
        tape, first = self.workspace.tape, self.workspace.nodes[name]
        elapsed = tape.sum([(self.workspace.time, 1), (ONE, -self.start_time)])

        def coefficient(order: int, size: float) -> int:
            node = self.workspace.unknown(("coefficient", name, order))
            self._coefficients[node] = self.draw.near(size, (name, self.index, order), 0.3)
            if name in self.names:
                self.columns[node] = self.names[name], order
            return node

        if degree == math.inf:
            turns = (tape.times(coefficient(-n, n**0.5), elapsed) for n in range(1, _WAVES + 1))
            waves = (
                tape.times(coefficient(n, _WIGGLE), functions.apply(tape, "sin", x)) for n, x in enumerate(turns, 1)
            )
            swing = tape.add(*waves)
            if self.draw.wild:
                return tape.times(first, tape.sum([(tape.exp(tape.scaled(swing, _WILD)), 2), (ONE, -1)]))
            return tape.times(first, tape.exp(swing))
        size = self.draw.nominal(name) or 1.0
        higher = [coefficient(n, size * _WIGGLE / n**2) for n in range(1, int(degree) + 1)]
        return tape.add(first, *(tape.times(c, tape.power(elapsed, tape.constant(n))) for n, c in enumerate(higher, 1)))
