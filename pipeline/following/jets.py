"""A point with its variations, and the real tape's values there."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from flint import arb, arb_series

from ..algebra.real_tape import ATAN, COS, SIN
from ..algebra.tape import EXP, INVERSE, LOG, ONE, PI, PRODUCT, SUM, Tape
from ..experiments.system import CompiledModel
from .balls import ball, matrix, may_be_zero

Row = Sequence[arb]

_METHODS = {EXP: "exp", LOG: "log", SIN: "sin", COS: "cos", ATAN: "atan"}


class BallProgram:
    """Evaluates nodes on balls, or on series of them. What is undefined is NaN."""

    def __init__(self, tape: Tape, nodes: Iterable[int]) -> None:
        self._steps = [
            (
                node,
                kind,
                tape.operands[node],
                [None if w == 1 else ball(w) for w in tape.weights[node]] if kind == SUM else None,
            )
            for node in nodes
            if (kind := tape.kinds[node]) > 1
        ]

    def __len__(self) -> int:
        return sum(len(operands) for _, _, operands, _ in self._steps)

    def run(self, values: dict[int, Any]) -> dict[int, Any]:
        for node, kind, operands, weights in self._steps:
            if kind == PRODUCT:
                values[node] = values[operands[0]] * values[operands[1]]
            elif weights is not None:
                terms = [values[x] if w is None else values[x] * w for x, w in zip(operands, weights, strict=True)]
                values[node] = sum(terms[1:], terms[0]) if terms else arb(0)
            elif kind == INVERSE:
                values[node] = _inverse(values[operands[0]])
            else:
                values[node] = getattr(values[operands[0]], _METHODS[kind])()
        return values


def _inverse(x: Any) -> Any:
    if isinstance(x, arb):
        return 1 / x
    return x.inv() if x.length() else arb_series([arb("nan")] * x.prec, prec=x.prec)


@dataclass(frozen=True)
class Jet:
    """Each variable's value, and its variation by each column where that is not zero.

    At a switch the variations are those of the values at the switch, whose time varies too.
    """

    workspace: CompiledModel
    values: Mapping[int, arb]
    rows: Mapping[int, Row]
    width: int

    def row(self, variable: int) -> Row:
        return self.rows.get(variable) or [arb(0)] * self.width

    def evaluate(self, nodes: Iterable[int]) -> dict[int, arb]:
        tape = self.workspace.tape
        return BallProgram(tape, tape.cone(nodes)).run({ONE: arb(1), PI: arb.pi(), **self.values})

    def variations(self, nodes: Sequence[int]) -> list[Row]:
        """Return the variation of each node, by the chain rule."""
        time = self.workspace.time
        gradients = [{**self.workspace.gradient(node), **self.workspace.by_time(node)} for node in nodes]
        gradients = [
            {x: entry for x, entry in gradient.items() if x in self.rows or x == time} for gradient in gradients
        ]
        values = self.evaluate(entry for gradient in gradients for entry in gradient.values())
        found = []
        for gradient in gradients:
            used = [x for x in gradient if x in self.rows]
            slopes = matrix([[values[gradient[x]] for x in used]], len(used))
            found.append((slopes * matrix([self.rows[x] for x in used], self.width)).entries())
        return found

    def with_(self, values: Mapping[int, arb], rows: Mapping[int, Row]) -> Jet:
        merged = {x: row for x, row in {**self.rows, **rows}.items() if not all(entry.is_zero() for entry in row)}
        return replace(self, values={**self.values, **values}, rows=merged)

    def zeros(self) -> set[int]:
        """Return the variables that are zero, and stay so when the unknowns vary."""
        moving = (x for x in self.workspace.symbols if x in self.values and may_be_zero(self.values[x]))
        return {x for x in moving if all(map(may_be_zero, self.rows.get(x, ())))}

    def shifted(self, velocities: Mapping[int, arb], shift: Row) -> Jet:
        """Return the variations at a time that varies by so much more."""
        if all(x.is_zero() for x in shift):
            return self
        moving = {x: speed for x, speed in velocities.items() if not speed.is_zero()}
        return self.with_(
            {}, {x: [a + speed * b for a, b in zip(self.row(x), shift, strict=True)] for x, speed in moving.items()}
        )
