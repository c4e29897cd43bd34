"""Trajectories as Taylor series, an order at a time, over the prime field or a ring of polynomials modulo one."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from operator import mul
from random import Random
from typing import Any

from flint import nmod_poly

from ..algebra.field import invert, residue, root_of_unity
from ..algebra.tape import IMAGINARY, INVERSE, ONE, PRODUCT, SUM, VARIABLE
from ..algebra.work import Work
from .dynamics import Dynamics, Sample

_BLOCK = 64  # orders between the products that FLINT takes of long series
_SECONDS_PER_NODE = 3e-6


class Trajectory:
    """The series of some nodes, and of all they depend on. Raises ZeroDivisionError where one is undefined.

    `changes` go over the sample's values of variables, and over the starts of states. With a `modulus`, they may be
    polynomials modulo that. The nodes in `given` have these coefficients, whatever their own equations say.
    """

    def __init__(
        self,
        dynamics: Dynamics,
        sample: Sample,
        roots: Iterable[int],
        changes: Mapping[int, Any] | None = None,
        modulus: nmod_poly | None = None,
        given: Mapping[int, Sequence[int]] | None = None,
    ) -> None:
        self._dynamics, self._sample, self._given = dynamics, sample, given or {}
        self._modulus: Any = sample.prime if modulus is None else modulus
        self._values = {ONE: 1, IMAGINARY: root_of_unity(4, sample.prime), **sample.values, **(changes or {})}
        tape, nodes = dynamics.tape, dynamics.upstream(roots, self._given)
        self.length = 0
        self.series: dict[int, list[Any]] = {node: [] for node in nodes}
        self._weights = {n: [residue(w, sample.prime) for w in tape.weights[n]] for n in nodes if tape.kinds[n] == SUM}
        self._constants = [node for node in nodes if not tape.varies[node]]
        varying = [node for node in nodes if tape.varies[node]]
        self._variables = [node for node in varying if tape.kinds[node] == VARIABLE or node in self._given]
        self._signals = {x: Random(f"{sample.seed} {x}") for x in self._variables if x not in dynamics.rates}
        self._operations = [node for node in varying if tape.kinds[node] != VARIABLE and node not in self._given]
        self._early: dict[int, nmod_poly] = {}  # by node: the product of its factors up to the current block

    def extend(self, length: int) -> Work[None]:
        while self.length < length:
            yield _SECONDS_PER_NODE * len(self.series)
            self.advance()

    def advance(self) -> None:
        """Add one coefficient to every series."""
        order, series = self.length, self.series
        for node in self._constants:
            series[node].append(0 if order else self._values[node] if node in self._values else self._operation(node))
        for node, value in list(self._next_variables()):
            series[node].append(value)
        for node in self._operations:
            series[node].append(self._operation(node))
        self.length += 1

    def _next_variables(self) -> Iterator[tuple[int, Any]]:
        order, dynamics, prime = self.length, self._dynamics, self._sample.prime
        scale = invert(order or 1, prime)
        for node in self._variables:
            if node in self._given:
                yield node, self._given[node][order]
            elif node in self._signals:
                yield node, self._signals[node].randrange(prime)
            elif order:
                yield node, self.series[dynamics.rates[node]][order - 1] * scale % self._modulus
            else:
                yield node, self._values[node] if node in self._values else self.series[dynamics.starts[node]][0]

    def _operation(self, node: int) -> Any:
        tape, series, order = self._dynamics.tape, self.series, self.length
        kind, operands = tape.kinds[node], tape.operands[node]
        if kind == SUM:
            return sum(map(mul, [series[x][order] for x in operands], self._weights[node])) % self._modulus
        first = series[operands[0]]
        if kind == PRODUCT:
            second = series[operands[1]]
            if tape.varies[operands[0]] and tape.varies[operands[1]]:
                return self._convolution(node, first, second) % self._modulus
            return (first[order] * second[0] if tape.varies[operands[0]] else first[0] * second[order]) % self._modulus
        assert kind == INVERSE
        if not order:
            return self._inverse(first[0])
        return -series[node][0] * (self._convolution(node, first, [*series[node], 0]) % self._modulus) % self._modulus

    def _convolution(self, node: int, first: list[Any], second: list[Any]) -> Any:
        order, prime = self.length, self._sample.prime
        begin = order - order % _BLOCK
        if not begin or not isinstance(self._modulus, int):
            return sum(map(mul, first, reversed(second)))
        if order == begin:
            self._early[node] = nmod_poly(first[:begin], prime).mul_low(
                nmod_poly(second[:begin], prime), begin + _BLOCK
            )
        late = sum(map(mul, reversed(first[begin:]), second)) + sum(map(mul, reversed(second[begin:]), first))
        return int(self._early[node][order]) + late

    def _inverse(self, value: Any) -> Any:
        if isinstance(value, int):
            return invert(value, self._sample.prime)
        common, inverse, _ = value.xgcd(self._modulus)
        if not common.is_one():
            raise ZeroDivisionError
        return inverse
