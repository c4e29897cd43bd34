"""Finds the shapes of a function's arguments, where no caller gives them, from how the function uses them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sympy import Expr

from ....models import UnsupportedError, limits
from .. import syntax
from ..arrays import Array, Kind, check_size, row, scalar
from ..indexing import PastEndError
from .naming import NamingInterpreter

_MARK = ""  # a field that no code can name, by which a struct is traced to its argument


@dataclass(eq=False)
class Shape:
    """What is known so far of an argument, a global, or one of their fields."""

    name: str
    length: int = 0  # 0: never indexed, so one number
    fields: dict[str, Shape] = field(default_factory=dict)
    cells: list[Shape] = field(default_factory=list)

    def vectors(self) -> Iterator[Shape]:
        yield from [self] * bool(self.length)
        for part in (*self.fields.values(), *self.cells):
            yield from part.vectors()

    def learn(self, path: Sequence[syntax.Access]) -> None:
        """Take in the fields and subscripts that are written out, which saves a run for each."""
        match path:
            case (syntax.Access(".", (syntax.Literal(_, name),)), *rest):
                self.fields.setdefault(name.text(), Shape(f"{self.name}.{name.text()}")).learn(rest)
            case (syntax.Access("{", (syntax.Literal(_, index),)), *rest) if index.kind is Kind.DOUBLE:
                if 0 < index.integer() <= limits.UNKNOWNS:
                    self.cells += [Shape(f"{self.name}{at + 1}") for at in range(len(self.cells), index.integer())]
                    self.cells[index.integer() - 1].learn(rest)
            case (syntax.Access("(", (syntax.Literal(_, index), *_)),) if index.kind is Kind.DOUBLE:
                check_size(1, index.integer())
                self.length = max(self.length, index.integer())


class ShapeChanged(Exception):
    """The run must start again, with what has been learnt."""


class GuessingInterpreter(NamingInterpreter):
    def __init__(self, path: Path, globals: dict[str, Shape]) -> None:
        super().__init__(path)
        self.global_shapes = globals
        self.spread: dict[str, None] = {}  # what was taken as one number, though it met an array
        self._shapes: dict[Expr, Shape] = {}  # by the symbol of the first element

    def guessed(self, shape: Shape) -> Array:
        if shape.cells:
            cells = row(Kind.CELL, map(self.guessed, shape.cells))
            self._numbered.update(cell.only() for cell in cells.items if cell.kind is Kind.SYM and cell.is_scalar)
            return cells
        check_size(1, shape.length)
        value = self.elements(shape.name, max(shape.length, 1), bool(shape.length))
        self._shapes[value.items[0]] = shape
        if not shape.fields:
            return value
        return scalar(Kind.STRUCT, {_MARK: value} | {name: self.guessed(part) for name, part in shape.fields.items()})

    def _shape_of(self, array: Array) -> Shape | None:
        if array.kind is Kind.STRUCT and array.is_scalar and _MARK in array.only():
            array = array.only()[_MARK]
        return self._shapes.get(array.only()) if array.kind is Kind.SYM and array.is_scalar else None

    def _declare_globals(self, names: Sequence[str]) -> None:
        for name in (name for name in names if name not in self.globals):
            self.globals[name] = self.guessed(self.global_shapes.setdefault(name, Shape(name)))
        super()._declare_globals(names)

    def needs(self, array: Array, length: int) -> None:
        first = array.items[0] if array.kind is Kind.CELL and array.items else array
        if first.kind is not Kind.SYM or not first.items:
            return
        sources = [self._shapes.get(node) for node in self.algebra.nodes([self.algebra.peek(first.items[0])])]
        fitting = [shape for shape in sources if shape and max(shape.length, 1) == len(array.items) < length]
        if len(fitting) == 1:
            fitting[0].length = length
            raise ShapeChanged

    def call(self, name: str, arguments: Sequence[Array], wanted: int) -> Sequence[Array]:
        if name in ("fieldnames", "isfield") and arguments and self._shape_of(arguments[0]):
            remedy = "Give the script that sets the arguments and calls the solver"
            raise UnsupportedError(f"'{name}' asks about a struct that is not known here", remedy)
        return super().call(name, arguments, wanted)

    def _combined(self, signs: Sequence[str], operands: Sequence[Array]) -> Array:
        if not all(operand.is_scalar for operand in operands):
            self.spread |= {shape.name: None for shape in map(self._shape_of, operands) if shape and not shape.length}
        return super()._combined(signs, operands)

    def _accessed(self, array: Array, access: syntax.Access, wanted: int) -> Sequence[Array]:
        shape = self._shape_of(array)
        if shape and access.sign == "." and not shape.length:
            name = self.value(access.arguments[0]).text()
            if name.isidentifier() and name not in (array.only() if array.kind is Kind.STRUCT else shape.fields):
                shape.fields[name] = Shape(f"{shape.name}.{name}")
                raise ShapeChanged
        elif shape and not shape.length and [part.items for part in self._arguments(access)] == [(self.time,)]:
            self.inputs.add(array.only())
            return (array,)
        try:
            return super()._accessed(array, access, wanted)
        except PastEndError as error:
            self.needs(array, error.index)
            raise

    def _named(self, name: str, value: Array) -> Array:
        """The fields of V = p{1} are called after V."""
        if value.kind is Kind.STRUCT and self._shape_of(value):
            for key, part in value.only().items():
                if key != _MARK and part.kind is Kind.SYM and part.is_scalar:
                    self.names[part.only()] = f"{name}.{key}"
        return super()._named(name, value)

    def _arguments(self, access: syntax.Access) -> list[Array]:
        named = [part for part in access.arguments if isinstance(part, syntax.Reference)]
        return self._listed(named) if len(named) == len(access.arguments) else []
