"""The rational system whose solutions are sought, and the random point that stands for the true values."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field

from ..algebra.tape import INVERSE, PRODUCT, VARIABLE, Tape


@dataclass(frozen=True, kw_only=True)
class Dynamics:
    """All experiments side by side, on one tape. A variable that varies and has no rate is an arbitrary signal.

    An arbitrary unknown input is a long chain of states, its derivatives, that ends in a signal of `hidden`.
    """

    tape: Tape
    rates: Mapping[int, int]  # by state
    starts: Mapping[int, int]  # by state: a node that does not vary
    outputs: tuple[int, ...]
    parameters: tuple[int, ...]
    initials: tuple[int, ...]  # the unknown initial values
    watched: tuple[int, ...] = ()  # further nodes that are asked about
    generic: bool  # every state starts at a variable of its own, so that what is known at one time is known at all
    tied: bool = False  # the initial values must satisfy the equation of a root
    hidden: frozenset[int] = frozenset()
    depth: int = 0  # the orders that those chains cover
    responses: Mapping[int, tuple[int, ...]] = field(default_factory=dict)  # are known if the key's series is

    @property
    def unknowns(self) -> tuple[int, ...]:
        return self.parameters + self.initials

    @property
    def is_linear(self) -> bool:
        """Whether it has constant coefficients and no signals. Outputs then differ within 2n + 1 orders or never."""
        tape = self.tape
        return not any(
            tape.kinds[x] == INVERSE
            or (tape.kinds[x] == PRODUCT and all(tape.varies[y] for y in tape.operands[x]))
            or (tape.kinds[x] == VARIABLE and x not in self.rates)
            for x in self.upstream(self.outputs)
            if tape.varies[x]
        )

    def parts(self, node: int) -> tuple[int, ...]:
        """Return the nodes from which this one's course follows."""
        return (self.rates[node], self.starts[node]) if node in self.rates else self.tape.operands[node]

    def upstream(self, roots: Iterable[int], known: Container[int] = ()) -> list[int]:
        """Return, in order, all nodes that the course of the roots depends on, without looking behind known ones."""
        found = set(roots)
        pending = list(found)
        while pending:
            if (node := pending.pop()) not in known:
                pending += (new := set(self.parts(node)) - found)
                found |= new
        return sorted(found)

    def variables(self, nodes: Iterable[int]) -> list[int]:
        return [node for node in nodes if self.tape.kinds[node] == VARIABLE]


@dataclass(frozen=True, kw_only=True)
class TruePoint:
    """A point modulo a prime: a value for every variable that does not vary, and a seed for the signals."""

    prime: int
    values: Mapping[int, int]
    seed: int
