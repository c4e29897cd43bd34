"""The real tape in floating point. No operation fails: a solver may step a little outside a formula's domain."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from .real_tape import ATAN, COS, SIN
from .tape import EXP, INVERSE, LOG, ONE, PI, PRODUCT, SUM, VARIABLE, Tape

Function = Callable[[Sequence[float]], list[float]]

_TINY, _ROUNDING = 1e-150, 1e-13
_FUNCTIONS: dict[int, Callable[[float], float]] = {
    INVERSE: lambda x: 1 / (x or _TINY),
    EXP: lambda x: math.exp(x if x < 300 else 300),
    LOG: lambda x: math.log(x if x > _TINY else _TINY),
    SIN: lambda x: math.sin(x) if math.isfinite(x) else math.nan,
    COS: lambda x: math.cos(x) if math.isfinite(x) else math.nan,
    ATAN: math.atan,
}


def to_float(number: Any) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


class Estimates:
    """The values of nodes, each with the error that rounding and the variables' errors may give it."""

    def __init__(self, tape: Tape, values: Mapping[int, float], errors: Mapping[int, float]) -> None:
        self._tape, self._values, self._errors = tape, values, errors
        self._known = {ONE: (1.0, 0.0), PI: (math.pi, 0.0)}

    def __getitem__(self, root: int) -> tuple[float, float]:
        tape, known = self._tape, self._known
        for node in () if root in known else tape.cone([root], known):
            kind, parts = tape.kinds[node], [known[operand] for operand in tape.operands[node]]
            if kind == VARIABLE:
                value, error = self._values[node], self._errors.get(node, 0.0)
            elif kind == SUM:
                terms = list(zip(parts, map(to_float, tape.weights[node]), strict=True))
                value, error = sum([x * w for (x, _), w in terms]), sum([e * abs(w) for (_, e), w in terms])
            elif kind == PRODUCT:
                (x, e), (y, f) = parts
                value, error = x * y, abs(x) * f + abs(y) * e + e * f
            else:
                [(x, e)] = parts
                value = _FUNCTIONS[kind](x)
                error = abs(_FUNCTIONS[kind](x + math.copysign(e, x)) - value)
                if tape.bases.get(node) in known and (base := known[tape.bases[node]])[1] >= abs(base[0]):
                    error = max(error, abs(value))  # a power of what may be zero
            known[node] = value, error + _ROUNDING * abs(value)
        return known[root]

    def is_zero(self, node: int) -> bool:
        value, error = self[node]
        return abs(value) <= error


def compiled(tape: Tape, roots: Sequence[int], variables: Sequence[int], others: Estimates) -> Function:
    """Return the roots as a function of these variables. Its source holds nothing but the numbers of nodes."""
    places = {node: f"x[{n}]" for n, node in enumerate(variables)}
    constants: list[float] = []
    lines: list[str] = []

    def constant(value: float) -> str:
        constants.append(value)
        return f"c[{len(constants) - 1}]"

    def place(node: int) -> str:
        return places.get(node) or constant(others[node][0])

    for node in tape.cone(roots, places):
        kind, operands = tape.kinds[node], tape.operands[node]
        if places.keys().isdisjoint(operands):
            continue
        if kind == SUM:
            pairs = zip(operands, tape.weights[node], strict=True)
            terms = [place(x) if w == 1 else f"{constant(to_float(w))}*{place(x)}" for x, w in pairs]
            formula = "+".join(terms) if len(terms) <= 2 else f"total(({','.join(terms)}))"
        else:
            formula = "*".join(map(place, operands)) if kind == PRODUCT else f"f{kind}({place(operands[0])})"
        places[node] = f"v{len(lines)}"
        lines.append(f"{places[node]}={formula}")
    function = _function("\n ".join(["def f(x, c):", *lines, f"return [{','.join(map(place, roots))}]"]))
    return lambda x: function(x, constants)


def _total(terms: Sequence[float]) -> float:
    """With no rounding between the terms, fast reactions cancel exactly, and conserved totals do not drift."""
    try:
        return math.fsum(terms)
    except (OverflowError, ValueError):
        return math.nan


@lru_cache(maxsize=64)
def _function(source: str) -> Callable[[Sequence[float], list[float]], list[float]]:
    scope: dict[str, Any] = {f"f{kind}": function for kind, function in _FUNCTIONS.items()}
    scope["total"] = _total
    exec(source, scope)
    return scope["f"]
