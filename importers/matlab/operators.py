"""MATLAB's operators on arrays."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from sympy import Expr, Rational, S

from ...models import ModelError, UnsupportedError
from ...models import expressions as switch
from ...models.expressions import number
from .algebra import Algebra
from .arrays import Array, Kind, arguments_of, bit, check_size, filled, real, row
from .formatting import strings_of

_TESTS: dict[str, tuple[Callable[..., Any], type]] = {
    "<": (operator.lt, switch.Less),
    "<=": (operator.le, switch.LessEqual),
    ">": (operator.gt, switch.Greater),
    ">=": (operator.ge, switch.GreaterEqual),
    "==": (operator.eq, switch.Equal),
    "~=": (operator.ne, switch.NotEqual),
    "&": (lambda *values: all(values), switch.AllOf),
    "|": (lambda *values: any(values), switch.AnyOf),
    "xor": (lambda a, b: bool(a) != bool(b), switch.OddOf),
    "~": (operator.not_, switch.Negation),
}
CONDITIONS = frozenset(condition for _, condition in _TESTS.values())


def chain(algebra: Algebra, signs: Sequence[str], operands: Sequence[Array]) -> Array:
    """Return the value of operands joined by operators of one precedence."""
    if signs[0] in "+-":
        return _sum(algebra, signs, operands)
    if signs[0] in ("&", "|"):
        return test(algebra, signs[0], operands)
    if signs[0] == ":":
        return _ranges(algebra, operands)
    if set(signs) <= {"*", "/", ".*", "./"} and all(operand.is_scalar for operand in operands):
        return _product(algebra, signs, operands)
    result = operands[0]
    for sign, operand in zip(signs, operands[1:], strict=True):
        result = _binary(algebra, sign, result, operand)
    return result


def unary(algebra: Algebra, sign: str, operand: Array) -> Array:
    if sign == "'":  # every symbol is real, so there is nothing to conjugate
        return operand.transposed()
    if sign == "~":
        return test(algebra, sign, [operand])
    return elementwise(algebra, algebra.negate if sign == "-" else lambda item: item, [operand])


def broadcast(algebra: Algebra, function: Callable[..., Any], operands: Sequence[Array], kind: Kind) -> Array:
    """Apply a function element by element, repeating the operands that have a single row or column."""
    if all(operand.is_scalar for operand in operands):
        return Array(kind, 1, 1, (function(*(operand.items[0] for operand in operands)),), arguments_of(operands))
    heights, widths = ({operand.shape[axis] for operand in operands} - {1} or {1} for axis in (0, 1))
    if len(heights) > 1 or len(widths) > 1:
        shapes = " and ".join(dict.fromkeys(map(str, operands)))
        raise ModelError(f"the sizes do not agree: {shapes}", "Transpose one, or correct its length")
    rows, columns = heights.pop(), widths.pop()
    check_size(rows, columns)
    algebra.spend(rows * columns * len(operands) >> 3)
    items, known = [], dict[tuple[int, ...], Any]()  # most entries of a large matrix are the one object 0
    for parts in zip(*(_spread(operand, rows, columns) for operand in operands), strict=True):
        if (key := tuple(map(id, parts))) not in known:
            algebra.spend(len(parts))
            known[key] = function(*parts)
        items.append(known[key])
    return Array(kind, rows, columns, items, arguments_of(operands))


def _spread(array: Array, rows: int, columns: int) -> Sequence[Any]:
    tall = array.items if array.rows == rows else [item for item in array.items for _ in range(rows)]
    return tall if array.columns == columns else list(tall) * columns


def elementwise(algebra: Algebra, function: Callable[..., Expr], operands: Sequence[Array]) -> Array:
    """Broadcast arithmetic. Its result is symbolic if an operand is."""
    operands = [operand.numeric() for operand in operands]
    if Kind.SYM in [operand.kind for operand in operands]:
        return broadcast(algebra, function, operands, Kind.SYM)
    return broadcast(algebra, lambda *items: _rounded(function(*items)), operands, Kind.DOUBLE)


def _rounded(item: Expr) -> Expr:
    """Doubles are exact until a long computation makes them unwieldy."""
    if item.is_Rational and 128 < item.q.bit_length() < 1000 and 128 < item.p.bit_length() < 1000:
        return number(item.p / item.q)
    return item


def test(algebra: Algebra, sign: str, operands: Sequence[Array]) -> Array:
    """Compare or combine conditions. With symbols, the result is a condition of the model."""
    decide, condition = _TESTS[sign]
    if any(operand.kind is Kind.STRING for operand in operands):
        texts = [strings_of(algebra, operand) for operand in operands]
        return broadcast(algebra, lambda *items: bit(decide(*items)), texts, Kind.LOGICAL)
    operands = [operand.numeric() for operand in operands]
    if any(operand.kind is Kind.SYM for operand in operands):
        return broadcast(algebra, lambda *items: algebra.apply(condition, *items), operands, Kind.SYM)

    def decided(*items: Expr) -> Expr:
        if sign in ("&", "|", "xor", "~"):
            return bit(decide(*(_holds(algebra, item) for item in items)))
        return bit(sign == "~=" if S.NaN in items else decide(*map(real, items)))

    return broadcast(algebra, decided, operands, Kind.LOGICAL)


def truths(algebra: Algebra, array: Array) -> Array:
    """Return logical(array). Symbolic equations hold if their sides are the same expression."""
    algebra.spend(4 + len(array.items))
    return array.numeric().map(lambda item: bit(_holds(algebra, algebra.expanded(item))), Kind.LOGICAL)


def _holds(algebra: Algebra, item: Expr) -> bool:
    algebra.spend(1)
    if item is S.NaN:
        raise ModelError("NaN is used as true or false", "Test it with isnan")
    if type(item) in (switch.Equal, switch.NotEqual):
        return (item.args[0] == item.args[1]) is (type(item) is switch.Equal)
    if type(item) in (switch.AllOf, switch.AnyOf, switch.Negation):
        decide = next(decide for decide, condition in _TESTS.values() if condition is type(item))
        return bool(decide(*(_holds(algebra, part) for part in item.args)))
    return bool(real(item))


def is_true(algebra: Algebra, array: Array) -> bool:
    return bool(array.items) and all(
        (array if array.kind is Kind.LOGICAL and array.is_scalar else truths(algebra, array)).items
    )


def _sum(algebra: Algebra, signs: Sequence[str], operands: Sequence[Array]) -> Array:
    first_text = next((at for at, operand in enumerate(operands) if operand.kind is Kind.STRING), None)
    if first_text is not None and "-" not in signs[max(first_text - 1, 0) :]:
        head = (
            [_sum(algebra, signs[: first_text - 1], operands[:first_text])] if first_text > 1 else operands[:first_text]
        )
        texts = [strings_of(algebra, operand) for operand in (*head, *operands[first_text:])]
        return broadcast(algebra, lambda *parts: joined(algebra, parts), texts, Kind.STRING)

    def total(first: Expr, *rest: Expr) -> Expr:
        signed = (algebra.negate(term) if sign == "-" else term for sign, term in zip(signs, rest, strict=True))
        return algebra.add([first, *signed])

    return elementwise(algebra, total, operands)


def joined(algebra: Algebra, parts: Sequence[str], separator: str = "") -> str:
    length = sum(map(len, parts)) + len(separator) * len(parts)
    check_size(1, length)
    algebra.spend(length >> 4)
    return separator.join(parts)


def _product(algebra: Algebra, signs: Sequence[str], operands: Sequence[Array]) -> Array:
    def product(first: Expr, *rest: Expr) -> Expr:
        factors = (algebra.invert(factor) if "/" in sign else factor for sign, factor in zip(signs, rest, strict=True))
        return algebra.multiply([first, *factors])

    return elementwise(algebra, product, operands)


def _binary(algebra: Algebra, sign: str, left: Array, right: Array) -> Array:
    if sign in _TESTS:
        return test(algebra, sign, [left, right])
    if sign == ".^" or (sign == "^" and left.is_scalar and right.is_scalar):
        return elementwise(algebra, algebra.power, [left, right])
    if sign == "^":
        return _matrix_power(algebra, left, right)
    if sign == ".\\" or (sign == "\\" and left.is_scalar):
        return _product(algebra, ["/"], [right, left])
    if sign == "\\":
        return _matrix_product(algebra, inverse(algebra, left), right)
    if sign in (".*", "./") or right.is_scalar or (sign == "*" and left.is_scalar):
        return _product(algebra, [sign], [left, right])
    return _matrix_product(algebra, left, right if sign == "*" else inverse(algebra, right))


def _matrix_product(algebra: Algebra, left: Array, right: Array) -> Array:
    left, right = left.numeric(), right.numeric()
    if left.columns != right.rows:
        raise ModelError(f"{left} cannot multiply {right}", "For a product element by element, write .*")
    check_size(left.rows, right.columns)
    algebra.spend((len(left.items) + len(right.items) + left.rows * right.columns) >> 3)
    filled_rows = [_nonzero(left.column(k)) for k in range(left.columns)]
    items = [S.Zero] * (left.rows * right.columns)
    for j in range(right.columns):
        terms: dict[int, list[Expr]] = {}
        for k, factor in _nonzero(right.column(j)):
            algebra.spend(len(filled_rows[k]))
            for i, entry in filled_rows[k]:
                terms.setdefault(i, []).append(algebra.multiply((entry, factor)))
        for i, parts in terms.items():
            items[j * left.rows + i] = algebra.add(parts)
    return Array(max(left.kind, right.kind, Kind.DOUBLE), left.rows, right.columns, items, arguments_of([left, right]))


def _nonzero(column: Array) -> list[tuple[int, Expr]]:
    return [(at, item) for at, item in enumerate(column.items) if item is not S.Zero]


def identity(rows: int, columns: int) -> Array:
    items = list(filled(Kind.DOUBLE, rows, columns).items)
    for at in range(min(rows, columns)):
        items[at * rows + at] = S.One
    return Array(Kind.DOUBLE, rows, columns, items)


def _matrix_power(algebra: Algebra, base: Array, exponent: Array) -> Array:
    if base.rows != base.columns or not exponent.is_scalar:
        raise ModelError(f"{base} cannot be raised to {exponent}", "For powers element by element, write .^")
    times = exponent.numeric().map(algebra.expanded).integer()
    algebra.spend(abs(times))
    result, factor = identity(*base.shape), base if times >= 0 else inverse(algebra, base)
    for _ in range(abs(times)):
        result = _matrix_product(algebra, result, factor)
    return result


def square_rows(matrix: Array) -> list[list[Expr]]:
    if matrix.rows != matrix.columns:
        remedy = "For a division element by element, write ./"
        raise UnsupportedError(f"{matrix} is not square, so it has no inverse or determinant", remedy)
    return [list(matrix.items[i :: matrix.rows]) for i in range(matrix.rows)]


def inverse(algebra: Algebra, matrix: Array) -> Array:
    """Return the inverse by Cramer's rule."""
    matrix = matrix.numeric()
    rows = square_rows(matrix)
    scale = algebra.invert(algebra.determinant(rows))

    def cofactor(i: int, j: int) -> Expr:
        algebra.spend(len(matrix.items) >> 4)
        minor = algebra.determinant([entries[:j] + entries[j + 1 :] for entries in rows[:i] + rows[i + 1 :]])
        return algebra.multiply((S.NegativeOne ** (i + j), minor, scale))

    items = [cofactor(i, j) for i in range(matrix.rows) for j in range(matrix.rows)]
    return replace(matrix, kind=max(matrix.kind, Kind.DOUBLE), items=items)


def _ranges(algebra: Algebra, operands: Sequence[Array]) -> Array:
    """Return a:b or a:step:b."""
    if len(operands) > 3:
        raise UnsupportedError("a range has more than three parts", "Write first:step:last")
    if not all(operand.items for operand in operands):
        return row(Kind.DOUBLE, ())
    first, *step, last = (algebra.expanded(operand.numeric().items[0]) for operand in operands)
    stride = step[0] if step else S.One
    if not all(math.isfinite(real(end)) for end in (first, stride, last) if not end.is_Rational):
        raise ModelError("a range has no end", "Give it finite bounds")
    span = (last - first) / stride if stride else Rational(-1)
    count = max(math.floor(real(span)) + 1, 0)
    check_size(1, count)
    algebra.spend(count * 2)
    return row(Kind.DOUBLE, (algebra.add((first, stride * at)) for at in range(count)))
