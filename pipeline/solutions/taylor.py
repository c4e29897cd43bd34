"""Trajectories as Taylor series, an order at a time, over the prime field or a ring of polynomials modulo one."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from operator import mul
from random import Random
from typing import Any

from flint import nmod_poly

from ..algebra.field import invert, residue, root_of_unity
from ..algebra.residues import inverse, power, reducer
from ..algebra.tape import IMAGINARY, ONE, PRODUCT, SUM, VARIABLE, ZERO
from ..algebra.work import Work
from .dynamics import Dynamics, TruePoint

_BLOCK = 48  # orders between the products that FLINT takes of long series
_SECONDS_PER_NODE = 2e-6
_SCALED = -1  # the kind of a product with a constant

Step = tuple[int, list[Any], list[list[Any]], list[int]]  # a kind, its series, its operands', and its weights or node


class Trajectory:
    """The series of some nodes, and of all they depend on. Raises ZeroDivisionError where one is undefined.

    `changes` go over the sample's values of variables, and over the starts of states. With a `modulus`, they may be
    polynomials modulo that. The nodes in `given` have these coefficients, whatever their own equations say.
    """

    def __init__(
        self,
        dynamics: Dynamics,
        sample: TruePoint,
        roots: Iterable[int],
        changes: Mapping[int, Any] | None = None,
        modulus: nmod_poly | None = None,
        given: Mapping[int, Sequence[int]] | None = None,
    ) -> None:
        self._dynamics, self._sample, self._given = dynamics, sample, given or {}
        tape, nodes = dynamics.tape, dynamics.upstream(roots, self._given)
        self.series: dict[int, list[Any]] = {node: [] for node in nodes}
        self._constants = [node for node in nodes if not tape.varies[node]]
        varying = [node for node in nodes if tape.varies[node]]
        self._variables = [node for node in varying if tape.kinds[node] == VARIABLE or node in self._given]
        self._constant_steps = self._program(x for x in self._constants if tape.operands[x] or x == ZERO)
        self._steps = self._program(x for x in varying if tape.kinds[x] != VARIABLE and x not in self._given)
        self._early: dict[int, nmod_poly] = {}  # by node: the product of its factors up to the current block
        self.restart(changes or {}, modulus)

    def restart(self, changes: Mapping[int, Any], modulus: nmod_poly | None) -> None:
        sample, rates = self._sample, self._dynamics.rates
        self._values = {ONE: 1, IMAGINARY: root_of_unity(4, sample.prime), **sample.values, **changes}
        self._signals = {
            x: Random(f"{sample.seed} {x}") for x in self._variables if x not in rates and x not in self._given
        }
        self._modulus: Any = modulus
        self.length = 0
        self._reduced: Any = None if modulus is None else reducer(modulus)
        for series in self.series.values():
            series.clear()

    def polynomial(self, node: int, order: int) -> nmod_poly:
        """Return a coefficient as a polynomial. Those that no change reaches are kept as integers."""
        value = self.series[node][order]
        return nmod_poly([value], self._sample.prime) if type(value) is int else value

    def _program(self, nodes: Iterable[int]) -> list[Step]:
        tape, series, prime, steps = self._dynamics.tape, self.series, self._sample.prime, list[Step]()
        for node in nodes:
            kind, operands = tape.kinds[node], sorted(tape.operands[node], key=tape.varies.__getitem__)
            if kind == SUM:
                operands, extra = list(tape.operands[node]), [residue(x, prime) for x in tape.weights[node]]
            else:
                kind, extra = _SCALED if kind == PRODUCT and not tape.varies[operands[0]] else kind, [node]
            steps.append((kind, series[node], [series[x] for x in operands], extra))
        return steps

    def extend(self, length: int) -> Work[None]:
        while self.length < length:
            yield _SECONDS_PER_NODE * len(self._steps)
            self.advance()

    def advance(self) -> None:
        """Add one coefficient to every series. Those of constants are padded with zeros ahead of time."""
        order, series = self.length, self.series
        if not order:
            for node in self._values.keys() & self._constants:
                series[node].append(self._values[node])
            self._run(self._constant_steps)
        elif not order & (order - 1):
            for node in self._constants:
                series[node] += [0] * order
        for node, value in list(self._next_variables()):
            series[node].append(value)
        self._run(self._steps)
        self.length += 1

    def _run(self, steps: list[Step]) -> None:
        order, prime, reduced = self.length, self._sample.prime, self._reduced
        for kind, own, operands, extra in steps:
            if kind == _SCALED:
                value = operands[0][0] * operands[1][order]
            elif kind == SUM:
                value = 0
                for operand, weight in zip(operands, extra):  # noqa: B905
                    value += operand[order] if weight == 1 else operand[order] * weight
            elif kind == PRODUCT:
                value = self._convolution(extra[0], operands[0], operands[1])
            elif order:
                value = -own[0] * self._convolution(extra[0], operands[0], [*own, 0])
            else:
                value = self._inverse(operands[0][0])
            own.append(value % prime if type(value) is int else reduced(value))

    def _next_variables(self) -> Iterator[tuple[int, Any]]:
        order, dynamics, prime = self.length, self._dynamics, self._sample.prime
        scale = invert(order or 1, prime)
        for node in self._variables:
            if node in self._given:
                yield node, self._given[node][order]
            elif node in self._signals:
                yield node, self._signals[node].randrange(prime)
            elif order:
                value = self.series[dynamics.rates[node]][order - 1] * scale
                yield node, value % prime if type(value) is int else value
            else:
                yield node, self._values[node] if node in self._values else self.series[dynamics.starts[node]][0]

    def _convolution(self, node: int, first: list[Any], second: list[Any]) -> Any:
        order, prime = self.length, self._sample.prime
        begin = order - order % _BLOCK
        if not begin or self._modulus is not None:
            return sum(map(mul, first, reversed(second)))
        if order == begin:
            self._early[node] = nmod_poly(first[:begin], prime).mul_low(
                nmod_poly(second[:begin], prime), begin + _BLOCK
            )
        late = sum(map(mul, reversed(first[begin:]), second)) + sum(map(mul, reversed(second[begin:]), first))
        return int(self._early[node][order]) + late

    def _inverse(self, value: Any) -> Any:
        return invert(value, self._sample.prime) if isinstance(value, int) else inverse(value, self._modulus)


def gradients(
    dynamics: Dynamics,
    sample: TruePoint,
    coefficients: Sequence[tuple[int, int]],
    changes: Mapping[int, int],
    variables: Sequence[int],
) -> Work[list[list[int]]]:
    """Return the gradient of each Taylor coefficient, a node and an order.

    Of n variables the kth moves by s^(n + k), so that all products of two moves vanish modulo s^(2n).
    """
    count, prime, values = len(variables), sample.prime, {**sample.values, **changes}
    moved = {x: values[x] + power(count + n, prime) for n, x in enumerate(variables)}
    trajectory = Trajectory(
        dynamics, sample, [x for x, _ in coefficients], {**changes, **moved}, power(2 * count, prime)
    )
    yield from trajectory.extend(max(order for _, order in coefficients) + 1)
    slopes = (trajectory.polynomial(*x).right_shift(count).coeffs() for x in coefficients)
    return [[*map(int, row), *[0] * (count - len(row))] for row in slopes]
