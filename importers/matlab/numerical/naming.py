"""Makes the numbers that code names into parameters, and finds what its states and parameters are called."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from sympy import Expr, S, Symbol

from ....models import ModelError
from .. import syntax
from ..arrays import Array, Kind, row, scalar
from ..evaluator import Scope
from ..interpreter import OutsideError, UndefinedError
from .branching import BranchingInterpreter

SOLVERS = frozenset({"ode45", "ode23", "ode113", "ode78", "ode89", "ode15s", "ode23s", "ode23t", "ode23tb"})
_IN_CONSTANTS = frozenset({"pi", "exp", "log", "log2", "log10", "sqrt", "struct"})


class SolverCalled(Exception):
    """Ends the run: everything that the model needs is set up."""

    def __init__(self, arguments: Sequence[Array], scope: Scope, in_loop: bool) -> None:
        self.arguments, self.scope, self.in_loop = arguments, scope, in_loop


class NamingInterpreter(BranchingInterpreter):
    """A number that is assigned to a name stands in the equations as a helper, which the reader may set free."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.time = Symbol("#time")
        self.names: dict[Expr, str] = {}  # of what may become a state, parameter or input; a field's is p.k
        self.inputs: set[Expr] = set()
        self._numbered: set[Expr] = set()  # named only by their place, until the code unpacks them
        self._written: dict[int, Array] = {}  # by statement, so that a function's constant is one in all its calls
        self._results: list[Sequence[str]] = []  # of each running function of time
        self._columns = 0
        self.skipped: list[ModelError] = []  # why each statement before the solver's call could not be run
        self._unset: dict[str, ModelError] = {}  # by the variables that those would have assigned
        self.is_setting_up = False
        self.states: Array | None = None  # from the solver's call until a function takes them

    def elements(self, name: str, count: int, is_vector: bool) -> Array:
        """Return a column of new symbols. Those of later columns do not depend on this one's length."""
        self.algebra.spend(30 * count)
        self._columns += 1
        symbols = [Symbol(f"#{self._columns}.{at}") for at in range(count)]
        self._register(name, symbols, is_vector)
        return row(Kind.SYM, symbols).transposed()

    def _bound(self, parameters: Sequence[str], arguments: Sequence[Array]) -> dict[str, Array]:
        """The states are called after the right-hand side's argument, until they are unpacked."""
        variables = super()._bound(parameters, arguments)
        for name, value in variables.items():
            if value is self.states and name.isidentifier() and self._numbered.issuperset(value.items):
                self._register(name, value.items, not value.is_scalar)
                self.states = None if self._results else value
        return variables

    def _register(self, name: str, items: Sequence[Expr], is_vector: bool) -> None:
        stem = f"{name}_" if name[-1].isdigit() else name
        named = {item: f"{stem}{at}" if is_vector else name for at, item in enumerate(items, 1) if item.is_Symbol}
        self.names |= named
        self._numbered.update(named if is_vector else ())

    def call(self, name: str, arguments: Sequence[Array], wanted: int) -> Sequence[Array]:
        if name in self._unset:
            raise self._unset[name]
        if name in SOLVERS:
            self.is_setting_up = False
            raise SolverCalled(arguments, self.scope, bool(self._loops))
        if name == "odeset":
            return (_solver_options(arguments),)
        if name == "interp1" and len(arguments) > 2 and arguments[2].items == (self.time,):
            return (self._interpolated(*arguments[:2]),)
        try:
            return super().call(name, arguments, wanted)
        except (UndefinedError, OutsideError) as error:
            if error.path is None:
                error.remedy = "Write a formula or a value in its place, or put its .m file beside this one"
            raise

    def _assignment(self, statement: syntax.Assignment) -> None:
        """What reads data or sets up figures is skipped, and is an error only if the model needs its result."""
        targets = [target for target in statement.targets if target]
        try:
            for target in targets:
                if target.path and target.name in self._unset and target.name not in self.scope.variables:
                    raise self._unset[target.name]
            super()._assignment(statement)
        except (UndefinedError, OutsideError) as error:
            needed = {part.name for part in syntax.parts(statement) if isinstance(part, syntax.Reference)} & SOLVERS
            if not self.is_setting_up or self.depth or needed or self.scope.globals & {each.name for each in targets}:
                raise
            self.algebra.spend(100)
            self.skipped.append(error.at(self.scope.path, statement.line))
            for target in targets:
                self.scope.variables.pop(target.name, None)
                self._unset[target.name] = error

    def _interpolated(self, times: Array, values: Array) -> Array:
        """A table over time is a known input, and the same table is the same input."""
        key = hash((*times.numeric().items, *values.numeric().items))
        if min(values.shape) > 1:
            raise ModelError(f"interp1 is given {values} of values", "Interpolate each input by itself")
        if key not in self._written:
            self._written[key] = self.elements("u", 1, True)
            self.inputs.update(self._written[key].items)
        return self._written[key]

    def _run_function(
        self,
        home: Scope,
        function: syntax.Function,
        arguments: Sequence[Array],
        wanted: int,
        shared: dict[str, Array] | None = None,
    ) -> Sequence[Array]:
        self._results.append(function.results if arguments and arguments[0].items == (self.time,) else ())
        try:
            return super()._run_function(home, function, arguments, wanted, shared)
        finally:
            self._results.pop()

    def _assigned_values(self, statement: syntax.Assignment) -> Sequence[Array]:
        values = super()._assigned_values(statement)
        target = statement.targets[0] if len(statement.targets) == len(values) == 1 else None
        if target is None or (self._results and target.name in self._results[-1]):
            return values
        if id(statement) not in self._written and not self._loops and self._is_constant(statement.value):
            self._written[id(statement)] = self._freed(self._name_of(target), values[0])
        return (self._written.get(id(statement), values[0]),)

    def _is_constant(self, tree: syntax.Expression) -> bool:
        used = {part.name for part in syntax.parts(tree) if isinstance(part, syntax.Reference)}
        is_range = isinstance(tree, syntax.Chain) and tree.signs[0] == ":"
        return used <= _IN_CONSTANTS - self.scope.variables.keys() and not is_range

    def _name_of(self, target: syntax.Reference) -> str:
        name = target.name
        for access in target.path:
            written = [part.value for part in access.arguments if isinstance(part, syntax.Literal)]
            if access.sign == "." and written:
                name += f".{written[0].text()}"
            else:
                name += "_".join(str(part.only()) for part in written if part.is_scalar and part.items[0] != ":")
        return name

    def _freed(self, name: str, value: Array) -> Array:
        """Zeros, matrices and vectors of signs are a model's structure, and stay exact."""
        if value.kind is Kind.STRUCT and value.is_scalar:
            return scalar(Kind.STRUCT, {key: self._freed(f"{name}.{key}", part) for key, part in value.only().items()})
        is_signs = not value.is_scalar and set(value.items) <= {S.Zero, S.One, S.NegativeOne}
        if value.kind is not Kind.DOUBLE or 1 not in value.shape or is_signs:
            return value
        self.algebra.spend(30 * len(value.items))
        exact = (S.Zero, S.NaN, S.Infinity, S.NegativeInfinity)
        items = [item if item in exact else self.algebra.stand_in(name, item) for item in value.items]
        self._register(name, items, not value.is_scalar)
        return value if items == list(value.items) else replace(value, kind=Kind.SYM, items=items)

    def _named(self, name: str, value: Array) -> Array:
        if value.kind is not Kind.SYM or not value.is_scalar or self._loops:
            return value
        if (item := value.only()) in self._numbered:
            self._numbered.remove(item)
            self.names[item] = name
        return value if item.is_Atom else scalar(Kind.SYM, self.algebra.stand_in(name, item))


def _solver_options(arguments: Sequence[Array]) -> Array:
    earlier = [part.fields() for part in arguments[:2] if part.kind is Kind.STRUCT]
    pairs = arguments[len(earlier) :]
    if len(pairs) % 2:
        raise ModelError("odeset lacks a value", "Give names and values in pairs")
    given = {name.text(): value for name, value in zip(pairs[::2], pairs[1::2], strict=True)}
    return scalar(Kind.STRUCT, {key: value for fields in (*earlier, given) for key, value in fields.items()})
