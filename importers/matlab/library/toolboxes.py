"""What the models of AMICI and GenSSI call from those toolboxes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from math import prod

from sympy import Expr, Function, Matrix, S, zeros

from ....models import ModelError
from ....models.expressions import Cases, GreaterEqual, Less
from .. import operators
from ..arrays import Array, Kind, double, scalar
from .mathematics import heaviside
from .reductions import extreme
from .registry import FUNCTIONS, Call, provides

Impulse = Function("dirac")
_SPLINE_NODES = 40
_OTHERS = frozenset(FUNCTIONS)


@provides("genssiMain")
def analyse_model(call: Call, name: Array, order: Array | None = None, unknown: Array | None = None, *_: Array) -> None:
    """Keep the model that GenSSI would analyse. The order and the options only say how it would."""
    fields = next(iter(call.run.call(name.text(), (), 1)), name).fields()
    if unknown is not None and unknown.items and "sym" in fields:
        fields["sym"] = scalar(Kind.STRUCT, fields["sym"].fields() | {"p": unknown})
    call.run.saved[name.text()] = replace(call.run.workspace(), variables={"model": scalar(Kind.STRUCT, fields)})


@provides("dirac", numbers=None)
def impulse(call: Call, argument: Array) -> Array:
    return operators.broadcast(call.algebra, lambda x: call.algebra.apply(Impulse, x), [argument.numeric()], Kind.SYM)


@provides("amievent", numbers=None)
def event(call: Call, trigger: Array, bolus: Array, output: Array) -> Array:
    return scalar(Kind.STRUCT, {"trigger": trigger, "bolus": bolus, "z": output})


@provides("am_min am_max am_and am_or", numbers=None)
def joined(call: Call, left: Array, right: Array) -> Array:
    """AMICI's conditions are numbers, which hold where they are not negative."""
    return extreme(call._replace(name="min" if call.name in ("am_min", "am_and") else "max"), left, right)


@provides("am_ge am_gt am_le am_lt", numbers=None)
def margin(call: Call, left: Array, right: Array) -> Array:
    return operators.chain(call.algebra, ["-"], [left, right] if call.name in ("am_ge", "am_gt") else [right, left])


@provides("am_if am_piecewise", numbers=None)
def choice(call: Call, first: Array, second: Array, otherwise: Array) -> Array:
    condition, value = (first, second) if call.name == "am_if" else (second, first)
    if condition.kind is Kind.LOGICAL:
        return value if condition.only() else otherwise

    def cases(margin: Expr, yes: Expr, no: Expr) -> Expr:
        return no if margin is S.Zero else call.algebra.apply(Cases, yes, GreaterEqual(margin, S.Zero), no)

    return operators.broadcast(
        call.algebra, cases, [part.numeric() for part in (condition, value, otherwise)], Kind.SYM
    )


@provides("am_stepfun", numbers=None)
def step(call: Call, time: Array, start: Array, during: Array, end: Array, after: Array) -> Array:
    on, off = (heaviside(call, operators.chain(call.algebra, ["-"], [time, at])) for at in (start, end))
    return operators.elementwise(call.algebra, lambda a, b, u, v: a * u - b * (u - v), [on, off, during, after])


@provides("am_spline am_spline_pos", numbers=None)
def spline(call: Call, time: Array, count: Array, *rest: Array) -> Array:
    """The arguments are each node's time and value, whether the first slope is given, and that slope."""
    numbers, algebra = [call.run.plain(part).numeric().only() for part in rest], call.algebra
    if not 2 <= call.count(count) <= _SPLINE_NODES or len(rest) != 2 * count.integer() + 2:
        raise call.unsupported()
    nodes, values, is_positive = numbers[:-2:2], numbers[1:-2:2], call.name == "am_spline_pos"
    if not all(node.is_Rational for node in nodes) or any(a >= b for a, b in pairwise(nodes)):
        raise ModelError("the times of a spline's nodes are not increasing numbers", "Correct them")
    algebra.spend(len(nodes) ** 3 * 10)
    data = [*(algebra.function("log", value) if is_positive else value for value in values), numbers[-1]]
    weights, t, branches = _spline_weights(nodes, rest[-2] == double(1)), time.numeric().only(), []
    for at, (start, end) in enumerate(pairwise(nodes)):
        sums = (
            algebra.add([*map(algebra.multiply, zip(weights.row(4 * at + k), data, strict=True))]) for k in range(4)
        )
        terms = [algebra.multiply((part, algebra.power(t - start, S(k)))) for k, part in enumerate(sums)]
        branches += [algebra.add(terms), Less(t, end)]
    curve = algebra.apply(Cases, *branches[:-1]) if len(nodes) > 2 else branches[0]
    return scalar(Kind.SYM, algebra.function("exp", curve) if is_positive else curve)


def _spline_weights(nodes: Sequence[Expr], has_slope: bool) -> Matrix:
    """Return the four coefficients of each piece, as rows of weights on the nodes' values and the first slope.

    An end piece has the third derivative of the cubic through the four nearest nodes, or none if there are fewer
    (Forsythe, Malcolm and Moler, Computer Methods for Mathematical Computations, 1977). Two nodes give a line.
    """
    pieces = len(nodes) - 1
    left, right = zeros(4 * pieces), zeros(4 * pieces, len(nodes) + 1)
    for at, width in enumerate(b - a for a, b in pairwise(nodes)):
        k = 4 * at
        left[k, k] = right[k, at] = right[k + 1, at + 1] = 1
        left[k + 1, k : k + 4] = [[1, width, width**2, width**3]]
        if at + 1 < pieces:  # the slope and the curvature go on into the next piece
            left[k + 2, k + 1 : k + 6] = [[1, 2 * width, 3 * width**2, 0, -1]]
            left[k + 3, k + 2 : k + 7] = [[1, 3 * width, 0, 0, -1]]
    left[-1, -1] = 1
    left[-2, 2 if pieces == 1 else 1 if has_slope else 3] = 1
    for equation, near in ((-2, range(4)), (-1, range(pieces - 3, pieces + 1))) if pieces > 2 else ():
        for i in near:
            right[equation, i] = 1 / prod(nodes[i] - nodes[j] for j in near if j != i)
    if has_slope and pieces > 1:
        right[-2, :] = [[0] * len(nodes) + [1]]
    return left.to_DM().to_field().lu_solve(right.to_DM().to_field()).to_Matrix()


STAND_INS = FUNCTIONS.keys() - _OTHERS  # used even where the toolbox's own file lies beside the script
