"""The syntax tree of a MATLAB file."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from .arrays import Array


class Literal(NamedTuple):
    line: int
    value: Array


class Access(NamedTuple):
    """One step into a value: `(...)`, `{...}`, or `.` with the field's name as its one argument."""

    sign: str
    arguments: tuple[Expression, ...]


class Reference(NamedTuple):
    """A variable or a function, which only running tells apart, and the steps into it."""

    line: int
    name: str
    path: tuple[Access, ...] = ()


class End(NamedTuple):
    line: int


class Unary(NamedTuple):
    line: int
    sign: str
    operand: Expression


class Chain(NamedTuple):
    """Operands joined by operators of one precedence. A long sum is one node, and one call of SymPy."""

    line: int
    signs: tuple[str, ...]
    operands: tuple[Expression, ...]


class Matrix(NamedTuple):
    line: int
    rows: tuple[tuple[Expression, ...], ...]
    of_cells: bool


class Anonymous(NamedTuple):
    line: int
    parameters: tuple[str, ...] | None  # None for @name, whose body is that name
    body: Expression


Expression = Literal | Reference | End | Unary | Chain | Matrix | Anonymous


class Assignment(NamedTuple):
    """An expression and where its values go: nowhere, if it stands alone. None is the target `~`."""

    line: int
    targets: tuple[Reference | None, ...]
    value: Expression


class Branches(NamedTuple):
    """An `if`, or with a subject a `switch`. The test of `else` and `otherwise` is None."""

    line: int
    subject: Expression | None
    branches: tuple[tuple[Expression | None, Block], ...]


class Loop(NamedTuple):
    """A `for` over the columns of `control` or, without a variable, a `while`."""

    line: int
    variable: str | None
    control: Expression
    body: Block


class Attempt(NamedTuple):
    line: int
    body: Block
    rescue: Block


class ControlJump(NamedTuple):
    line: int
    keyword: str


class Globals(NamedTuple):
    line: int
    names: tuple[str, ...]


Statement = Assignment | Branches | Loop | Attempt | ControlJump | Globals
Block = tuple[Statement, ...]


class Function(NamedTuple):
    parameters: tuple[str, ...]
    results: tuple[str, ...]
    body: Block
    nested: dict[str, Function]  # these share its variables


class Program(NamedTuple):
    """A file. If it has no statements outside functions, its first function is what it runs."""

    body: Block
    functions: dict[str, Function]
    notes: tuple[str, ...]

    @property
    def main(self) -> Function:
        return (
            Function((), (), self.body, {}) if self.body or not self.functions else next(iter(self.functions.values()))
        )


def parts(tree: object) -> Iterator[object]:
    """Yield every node of a tree, but not the targets of assignments."""
    pending = [tree]
    while pending:
        yield (node := pending.pop())
        if isinstance(node, Assignment):
            pending.append(node.value)
        elif isinstance(node, tuple | dict):
            pending += node.values() if isinstance(node, dict) else node
