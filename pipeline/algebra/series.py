"""What the two power-series kernels have in common."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from .calculus import Gradient
from .field import invert
from .jacobian import Jacobian
from .meter import UNLIMITED, Meter
from .values import Values


@dataclass(frozen=True, kw_only=True)
class Problem:
    """An initial value problem on a tape."""

    start: Values  # of every node at time 0
    rates: Mapping[int, int]  # by state
    signals: Mapping[int, Sequence[int]]  # the Taylor coefficients of the other variables that vary
    budget: Meter = UNLIMITED

    def needed_for(self, nodes: Iterable[int]) -> tuple[list[int], dict[int, int]]:
        """Return in order all that these nodes need to be followed through time, and the rates of the states in it."""
        operands, found = self.start.tape.operands, set(nodes)
        rates, stack = {}, list(found)
        for node in stack:
            if node in self.rates:
                rates[node] = self.rates[node]
            for operand in (rates[node],) if node in rates else operands[node]:
                if operand not in found:
                    found.add(operand)
                    stack.append(operand)
        return sorted(found), rates


def taylor_coefficients(derivatives: Iterable[int], prime: int) -> list[int]:
    """Return a series' coefficients, from its value and derivatives at time 0."""
    coefficients, factorial = [], 1
    for order, value in enumerate(derivatives):
        factorial = factorial * (order or 1) % prime
        coefficients.append(value * invert(factorial, prime) % prime)
    return coefficients


class Rows(Protocol):
    """Rows of series r_k, one for each output, with r_{k+1} = r_k' + r_k A. Each step costs one coefficient."""

    def current(self) -> Mapping[int, Mapping[int, int]]:
        """Return r_k(0) for each output that is left."""

    def advance(self, outputs: Collection[int], settled: Collection[int]) -> None:
        """Go to the next k for these outputs, dropping the rest. Entries in `settled` columns may be zeroed first."""


class Kernel(Protocol):
    def coefficients(self, problem: Problem, nodes: Sequence[int], length: int) -> list[list[int]]:
        """Return the first Taylor coefficients of each node along the solution."""

    def rows(self, problem: Problem, matrix: Jacobian, first: Mapping[int, Gradient], length: int) -> Rows:
        """Return r_0 = first[output] for the matrix A, with `length` rows to be had."""
