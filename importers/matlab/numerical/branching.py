"""Runs code that was written for numbers on symbols, so that a test on time or a state becomes a switch."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from sympy import Expr

from ....models import ModelError, UnsupportedError
from ....models.expressions import AllOf, AnyOf, Cases, Equal, NotEqual, Switch, number
from ....models.reasons import Doubt
from .. import operators, syntax
from ..algebra import Algebra
from ..arrays import EMPTY, Array, Kind, approximate, logical, scalar
from ..evaluator import Scope
from ..interpreter import Interpreter
from ..library import FUNCTIONS, NOT_RUN, ScriptError

_OF_ANY_NUMBERS = frozenset({"diff", "double", "isa", "isnumeric"})  # they mean something else for a sym
_OF_KNOWN_VALUES = frozenset(
    {"sort", "unique", "setdiff", "union", "intersect", "ismember", "isequal", "isequaln", "find", "nnz"}
    | {"strcmp", "strcmpi", "num2str", "int2str", "sprintf", "string", "char"}
)
_RANGES = operators.CONDITIONS - {Equal, NotEqual}


class WatchedAlgebra(Algebra):
    """Remembers the expressions whose values were needed, as a size or an index is."""

    def __init__(self) -> None:
        super().__init__()
        self.consulted: set[Expr] = set()

    def expanded(self, expression: Expr) -> Expr:
        self.consulted.add(expression)
        value = self.peek(expression)
        if value.args and any(isinstance(node, Switch) for node in self.nodes([value])):
            return number(found) if math.isfinite(found := approximate(value)) else value
        return value

    def peek(self, expression: Expr) -> Expr:
        return super().expanded(expression)

    def is_known(self, array: Array) -> bool:
        return array.kind is not Kind.SYM or not any(n.is_Symbol for n in self.nodes([*map(self.peek, array.items)]))


class BranchingInterpreter(Interpreter):
    algebra: WatchedAlgebra

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.algebra = WatchedAlgebra()
        self.globals: dict[str, Array] = {}

    def plain(self, array: Array) -> Array:
        array = super().plain(array)
        return replace(array, kind=Kind.DOUBLE) if array.kind is Kind.SYM and self.algebra.is_known(array) else array

    def call(self, name: str, arguments: Sequence[Array], wanted: int) -> Sequence[Array]:
        if name in self.scope.functions or name not in FUNCTIONS or self._shadow(name):
            return super().call(name, arguments, wanted)
        if name in _OF_ANY_NUMBERS and arguments and arguments[0].kind is Kind.SYM:
            if name == "double" and len(arguments) == 1:
                return arguments
            results = super().call(name, [replace(arguments[0], kind=Kind.DOUBLE), *arguments[1:]], wanted)
            return [replace(result, kind=Kind.SYM) if name == "diff" else result for result in results]
        if name not in _OF_KNOWN_VALUES:
            try:
                return super().call(name, arguments, wanted)
            except ModelError:
                if not all(map(self.algebra.is_known, arguments)) or Kind.SYM not in {a.kind for a in arguments}:
                    raise
        return super().call(name, [self.known(argument, name) for argument in arguments], wanted)

    def known(self, array: Array, user: str) -> Array:
        if not self.algebra.is_known(array):
            remedy = "Write it as a formula, or give the script that sets the arguments and calls the solver"
            raise UnsupportedError(f"'{user}' needs a value that is not known here", remedy)
        return self.plain(array)

    def _statement(self, statement: syntax.Statement) -> str | None:
        match statement:
            case syntax.Assignment(_, (), syntax.Reference(_, name, _)) if name in NOT_RUN:
                return None  # what is only shown must not fix a parameter's value
        jump = super()._statement(statement)
        self._share_globals()
        return jump

    def _share_globals(self) -> None:
        self.algebra.spend(len(self.scope.globals) >> 4)
        self.scope.globals &= self.scope.variables.keys()
        self.globals |= {name: self.scope.variables[name] for name in self.scope.globals}

    def _declare_globals(self, names: Sequence[str]) -> None:
        for name in names:
            self.scope.variables[name] = self.globals.get(name, self.scope.variables.get(name, EMPTY))
        self.scope.globals.update(names)

    @contextmanager
    def within(self, scope: Scope) -> Iterator[None]:
        with super().within(scope):
            yield
        self.scope.variables |= {name: self.globals[name] for name in self.scope.globals}

    def _computed(self, node: syntax.Expression) -> Array:
        if not (isinstance(node, syntax.Chain) and node.signs[0] in ("&&", "||")):
            return super()._computed(node)
        deciding, undecided = node.signs[0] == "||", []
        for condition in map(self._condition, node.operands):
            if condition is deciding:
                return logical(deciding)
            undecided += [] if isinstance(condition, bool) else [condition]
        if len(undecided) > 1:
            undecided = [self.algebra.apply(AnyOf if deciding else AllOf, *undecided)]
        return scalar(Kind.SYM, undecided[0]) if undecided else logical(not deciding)

    def _combined(self, signs: Sequence[str], operands: Sequence[Array]) -> Array:
        if any(operand.is_text for operand in operands):
            operands = [self.known(operand, signs[0]) for operand in operands]
        return super()._combined(signs, operands)

    def _condition(self, test: syntax.Expression) -> Expr | bool:
        """Return whether a test holds or, where that depends on what is not known, the test as a formula."""
        value = self.value(test)
        if not self.algebra.is_known(value):
            if any(type(self.algebra.peek(item)) not in _RANGES for item in value.items):
                doubt = "A test is on a value that is not known here, which is taken as generic: not 0, and equal to"
                self.notes.append(Doubt.of(f"{doubt} nothing. If it is a setting, assign it in the file.", test.line))
            return value.only() if value.is_scalar else self.algebra.apply(AllOf, *value.items)
        if value.kind is Kind.SYM and all(type(item) in _RANGES for item in value.items):
            value = value.map(self.algebra.peek)  # an inequality also holds near the file's values
        return operators.is_true(self.algebra, value)

    def stored(self, array: Array, path: Sequence[syntax.Access], value: Array) -> Array:
        """y(y < 0) = 0 is a switch in each element."""
        match path:
            case [syntax.Access("(", (syntax.Chain(_, ("<" | "<=" | ">" | ">=",)) as test,))] if value.is_scalar:
                mask = self.value(test)
                if not self.algebra.is_known(mask) and mask.shape == array.shape:
                    return operators.elementwise(self.algebra, partial(self.algebra.apply, Cases), [value, mask, array])
        return super().stored(array, path, value)

    def _matches(self, subject: Array, case: Array) -> bool:
        return super()._matches(self.known(subject, "switch"), self.known(case, "case"))

    def _branches(self, statement: syntax.Branches) -> str | None:
        if statement.subject is not None:
            return super()._branches(statement)
        for at, (test, block) in enumerate(statement.branches):
            condition = test is None or self._condition(test)
            if condition is True:
                return self.execute(block)
            if condition is not False:
                self._both(condition, block, (statement._replace(branches=statement.branches[at + 1 :]),))
                break
        return None

    def _both(self, condition: Expr, first: syntax.Block, second: syntax.Block) -> None:
        variables, before = self.scope.variables, dict(self.scope.variables)
        yes, no = self._outcome(first, before), self._outcome(second, before)
        if not (yes or no):
            raise ModelError("every branch stops with an error", "Mend what it reports")
        variables.clear()
        for name, value in self._merged(condition, yes, no).items():
            variables[name] = value if value is before.get(name) else self._named(name, value)

    def _outcome(self, block: syntax.Block, before: dict[str, Array]) -> dict[str, Array]:
        """Return the variables after one branch, or none if it calls `error`."""
        variables, shared = self.scope.variables, dict(self.globals)
        self.algebra.spend(len(before))
        variables.clear()
        variables |= before
        self._loops += 1  # as in a loop, a name has no single meaning here
        try:
            jump = self.execute(block)
        except ScriptError:
            return {}
        finally:
            self._loops -= 1
        if jump or any(value is not shared.get(name, value) for name, value in self.globals.items()):
            cause = f"a branch on time, a state or an argument {f'ends in {jump}' if jump else 'sets a global'}"
            raise UnsupportedError(cause, "Let each branch only assign the function's own variables")
        return dict(variables)

    def _merged(self, condition: Expr, yes: dict[str, Array], no: dict[str, Array]) -> dict[str, Array]:
        """What only one branch assigns is used only there. What has no common shape is left out, to fail if used."""

        def either(a: Expr, b: Expr) -> Expr:
            return a if a == b else self.algebra.apply(Cases, a, condition, b)

        merged = no | yes
        for name in [name for name in yes if yes[name] is not no.get(name, yes[name])]:
            a, b = yes[name], no[name]
            if a.shape == b.shape and max(a.kind, b.kind) <= Kind.SYM:
                merged[name] = operators.broadcast(self.algebra, either, [a, b], Kind.SYM)
            elif a.kind is b.kind is Kind.STRUCT and a.is_scalar and b.is_scalar:
                merged[name] = scalar(Kind.STRUCT, self._merged(condition, a.only(), b.only()))
            elif a != b:
                del merged[name]
        return merged
