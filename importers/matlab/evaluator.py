"""The values of MATLAB expressions, and assignment to the parts of a variable."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...models import ModelError, limits
from . import indexing, operators, syntax
from .algebra import Algebra
from .arrays import EMPTY, Array, Kind, above, beside, double, filled, logical, row, scalar
from .syntax import Access, Expression, Reference


@dataclass
class Scope:
    """The variables of a running script or function, and the file that its code is from."""

    path: Path
    functions: dict[str, syntax.Function] = field(default_factory=dict)
    variables: dict[str, Array] = field(default_factory=dict)
    origins: dict[str, tuple[Path, int]] = field(default_factory=dict)  # where each variable was last assigned
    counts: tuple[int, int] = (0, 0)  # nargin and nargout
    enclosing: dict[str, dict[str, Array]] = field(default_factory=dict)  # for each nested function, what it shares
    globals: set[str] = field(default_factory=set)


class ExpressionRunner(ABC):
    def __init__(self, path: Path) -> None:
        self.algebra, self.scope = Algebra(), Scope(path)
        self.depth = 0  # of calls
        self._ends: list[int] = []  # what `end` means in each subscript that is being evaluated

    @abstractmethod
    def call(self, name: str, arguments: Sequence[Array], wanted: int) -> Sequence[Array]:
        """Return the results of a function, of which the caller takes `wanted`."""

    def needs(self, array: Array, length: int) -> None:  # noqa: B027
        """Hear that the code takes an array to be longer than it is."""

    @contextmanager
    def within(self, scope: Scope) -> Iterator[None]:
        if self.depth >= limits.SCRIPT_CALLS:
            cause = f"functions or scripts call each other more than {limits.SCRIPT_CALLS} deep"
            raise ModelError(cause, "Look for one that calls itself")
        self.algebra.spend(5)
        outer, self.scope, self.depth = self.scope, scope, self.depth + 1
        try:
            yield
        finally:
            self.scope, self.depth = outer, self.depth - 1

    def value(self, node: Expression) -> Array:
        values = self.values(node)
        if len(values) != 1:
            cause = f"an expression gives {len(values)} values where one is needed"
            raise ModelError(cause, "Correct the expression", self.scope.path, node.line)
        return values[0]

    def values(self, node: Expression, wanted: int = 1) -> Sequence[Array]:
        """Return all that an expression gives: c{:} gives several values, and so may a function."""
        try:
            self.algebra.spend(1)
            if isinstance(node, Reference):
                return self._reference(node, wanted)
            return (node.value if isinstance(node, syntax.Literal) else self._computed(node),)
        except ModelError as error:
            raise error.at(self.scope.path, node.line) from None

    def holds(self, node: Expression) -> bool:
        return operators.is_true(self.algebra, self.value(node))

    def plain(self, array: Array) -> Array:
        """Return an array with its helper variables written out."""
        return array.map(self.algebra.expanded) if array.kind is Kind.SYM else array

    def paid(self, array: Array) -> Array:
        self.algebra.spend(1 + ((len(array.items) + array.rows + array.columns) >> 3))
        return array

    def _computed(self, node: Expression) -> Array:
        match node:
            case syntax.Chain(_, signs, operands) if signs[0] in ("&&", "||"):
                return logical((all if signs[0] == "&&" else any)(map(self.holds, operands)))
            case syntax.Chain(_, signs, operands):
                self.algebra.spend(6)
                return self._combined(signs, [self.value(operand) for operand in operands])
            case syntax.Unary(_, sign, operand):
                return self.paid(operators.unary(self.algebra, sign, self.value(operand)))
            case syntax.Matrix(_, rows, of_cells):
                return self.paid(above([self._row(elements, of_cells) for elements in rows] or [_nothing(of_cells)]))
            case syntax.Anonymous():
                return self._handle(node)
        if not self._ends:
            raise ModelError("'end' stands outside the subscripts of a variable", "Remove it, or close the bracket")
        return double(self._ends[-1])

    def _bound(self, parameters: Sequence[str], arguments: Sequence[Array]) -> dict[str, Array]:
        """Return a function's first variables."""
        if parameters and parameters[-1] == "varargin":
            rest = row(Kind.CELL, arguments[len(parameters) - 1 :])
            return dict(zip(parameters[:-1], arguments, strict=False)) | {"varargin": rest}
        if len(arguments) > len(parameters):
            raise ModelError(
                f"a function of {len(parameters)} argument(s) is given {len(arguments)}", "Correct the call"
            )
        return dict(zip(parameters, arguments, strict=False))

    def _combined(self, signs: Sequence[str], operands: Sequence[Array]) -> Array:
        return operators.chain(self.algebra, signs, operands)

    def _row(self, elements: Sequence[Expression], of_cells: bool) -> Array:
        parts = self._listed(elements)
        return self.paid(row(Kind.CELL, parts) if of_cells else beside(parts))

    def _listed(self, nodes: Sequence[Expression]) -> list[Array]:
        return [value for node in nodes for value in self.values(node)]

    def _handle(self, node: syntax.Anonymous) -> Array:
        captured = replace(self.scope, variables=dict(self.scope.variables))
        self.algebra.spend(len(captured.variables) >> 3)

        def run(arguments: Sequence[Array], wanted: int) -> Sequence[Array]:
            self.algebra.spend(len(captured.variables) >> 5)
            given = {} if node.parameters is None else self._bound(node.parameters, arguments)
            with self.within(replace(captured, variables=captured.variables | given)):
                if node.parameters is None and isinstance(node.body, Reference):
                    return self.call(node.body.name, arguments, wanted)
                return self.values(node.body, wanted)

        return scalar(Kind.FUNCTION_HANDLE, run)

    def _reference(self, node: Reference, wanted: int) -> Sequence[Array]:
        path = node.path
        if node.name in self.scope.variables:
            found: Sequence[Array] = (self.scope.variables[node.name],)
        else:
            called = bool(path) and path[0].sign == "("
            arguments, path = (self._listed(path[0].arguments), path[1:]) if called else ([], path)
            found = self.call(node.name, arguments, 1 if path else wanted)
        for access in path:
            if len(found) != 1:
                raise ModelError(f"'{node.name}' gives {len(found)} values to index", "Pick one first")
            found = self._accessed(found[0], access, wanted)
        return found

    def _accessed(self, array: Array, access: Access, wanted: int) -> Sequence[Array]:
        if access.sign == ".":
            name = self.value(access.arguments[0]).text()
            if array.kind is not Kind.STRUCT or not all(name in fields for fields in array.items):
                raise ModelError(f"{array} has no field '{name}'", "Assign it first")
            self.algebra.spend(len(array.items))
            return [fields[name] for fields in array.items]
        if access.sign == "{":
            if array.kind is not Kind.CELL:
                raise ModelError(f"{array} is indexed with braces", "Use parentheses")
            return self.paid(indexing.select(array, self._subscripts(array, access))).items
        if array.kind is Kind.FUNCTION_HANDLE:
            return list(array.only()(self._listed(access.arguments), wanted))
        if array.arguments:
            return (self._at(array, self._listed(access.arguments)),)
        return (self.paid(indexing.select(array, self._subscripts(array, access))),)

    def _at(self, function: Array, points: Sequence[Array]) -> Array:
        """Return the value of a symbolic function."""
        if len(points) != len(function.arguments):
            raise ModelError(f"a symbolic function takes {len(function.arguments)} argument(s)", "Correct the call")

        def substituted(item: object, *point: object) -> object:
            return self.algebra.rebuilt(item, dict(zip(function.arguments, point, strict=True)), self.algebra.helpers)

        return replace(operators.elementwise(self.algebra, substituted, [function, *points]), arguments=())

    def _subscripts(self, array: Array, access: Access) -> list[Array]:
        subscripts: list[Array] = []
        for at, node in enumerate(access.arguments):
            self._ends.append(len(array.items) if len(access.arguments) == 1 else array.shape[min(at, 1)])
            try:
                subscripts += [self._subscript(value) for value in self.values(node)]
            finally:
                self._ends.pop()
        return subscripts

    def _subscript(self, value: Array) -> Array:
        """Symbolic equations select like a mask, as in p(p == k)."""
        value = self.paid(self.plain(value))
        is_mask = value.kind is Kind.SYM and any(type(item) in operators.CONDITIONS for item in value.items)
        return operators.truths(self.algebra, value) if is_mask else value

    def stored(self, array: Array, path: Sequence[Access], value: Array) -> Array:
        """Return what a variable becomes when `value` is assigned to the part of it that `path` leads to."""
        if not path:
            return value
        access, rest = path[0], path[1:]
        self.algebra.spend(4 + (len(array.items) >> 8))
        if access.sign == ".":
            name, fields = self.value(access.arguments[0]).text(), array.fields() if array.items else {}
            self.algebra.spend(len(fields) >> 4)
            return scalar(Kind.STRUCT, fields | {name: self.stored(fields.get(name, EMPTY), rest, value)})
        subscripts = self._subscripts(array, access)
        if access.sign == "{":
            inner = self._existing(array, subscripts).items if rest and array.kind is Kind.CELL else ()
            value = scalar(Kind.CELL, self.stored(inner[0] if inner else EMPTY, rest, value))
        elif rest:
            value = self.stored(self._existing(array, subscripts), rest, value)
        elif subscripts and all(
            each.kind is Kind.SYM and each.is_scalar and each.only().is_Symbol for each in subscripts
        ):
            return replace(
                value.numeric(), kind=Kind.SYM, arguments=tuple(each.only() for each in subscripts)
            )  # g(s) =
        if value.shape == (0, 0) and value.kind in (Kind.DOUBLE, Kind.CHAR):
            return self.paid(indexing.delete(array, subscripts))
        result = indexing.store(array, subscripts, self.paid(value))
        self.algebra.spend(len(result.items) >> (8 if result.shape == array.shape else 5))
        return result

    def _existing(self, array: Array, subscripts: Sequence[Array]) -> Array:
        """Return the part that is about to be changed, or [] if the assignment will create it."""
        try:
            return indexing.select(array, subscripts)
        except ModelError:
            return EMPTY


def _nothing(of_cells: bool) -> Array:
    return filled(Kind.CELL, 0, 0) if of_cells else EMPTY
