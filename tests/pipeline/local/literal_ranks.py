"""The ranks of the paper's matrices, built in full from symbolic Lie derivatives. It shares nothing with the engine."""

import math
import random
from collections.abc import Iterator

import mpmath
from sympy import Expr, Symbol

from odescope.models import Model, Settings
from odescope.models.expressions import walk
from odescope.pipeline.local.lie_derivatives import stages
from odescope.pipeline.local.symbolic import DIGITS, evaluate


def literal_steps(model: Model, settings: Settings) -> Iterator[tuple[int, frozenset[str]]]:
    """Yield the rank and the observable variables at steps 0, 1, ... without end, for one experiment.

    Starts are generic. The Jacobian is taken by differences at a random positive point, with hundreds of digits.
    """
    variables = (*model.states, *model.parameters, *model.unknown_inputs)
    generator = random.Random(settings.seed)
    point: dict[Expr, mpmath.mpf] = {}
    jacobian: list[dict[str, mpmath.mpf]] = []
    for k, rows in enumerate(stages(model, settings.algorithm, settings, math.inf)):
        functions = [row for _, row in rows]
        columns = [*variables, *(w + "'" * j for w in model.unknown_inputs for j in range(1, k + 1))]
        for symbol in (*map(Symbol, columns), *(node for node in walk(functions) if node.is_Symbol)):
            point.setdefault(symbol, mpmath.mpf(generator.uniform(0.3, 0.9)))
        with mpmath.workdps(DIGITS):
            jacobian = _basis(jacobian + _jacobian(functions, columns, point))
            rank = len(jacobian)
            observable = frozenset(name for name in variables if len(_basis(jacobian, without=name)) < rank)
        yield rank, observable


def _jacobian(functions: list[Expr], columns: list[str], point: dict[Expr, mpmath.mpf]) -> list[dict[str, mpmath.mpf]]:
    step = mpmath.mpf(10) ** (-DIGITS // 2)
    here = evaluate(functions, point)
    moved = {name: evaluate(functions, point | {Symbol(name): point[Symbol(name)] + step}) for name in columns}
    return [{name: (moved[name][i] - value) / step for name in columns} for i, value in enumerate(here)]


def _basis(rows: list[dict[str, mpmath.mpf]], without: str | None = None) -> list[dict[str, mpmath.mpf]]:
    """Return independent rows with the same span, by Gaussian elimination, after deleting a column."""
    noise = mpmath.mpf(10) ** (-DIGITS // 4)
    pivots: dict[str, dict[str, mpmath.mpf]] = {}
    for given in rows:
        row = {name: value for name, value in given.items() if name != without}
        for pivot, other in pivots.items():
            factor = row.get(pivot, 0)
            row |= {name: row.get(name, 0) - factor * value for name, value in other.items()}
        if row := {name: value for name, value in row.items() if abs(value) > noise}:
            pivot = max(row, key=lambda name: abs(row[name]))
            pivots[pivot] = {name: value / row[pivot] for name, value in row.items()}
    return list(pivots.values())
