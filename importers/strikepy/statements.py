"""Walks the syntax tree of a Python file. It knows assignments, lists, loops and plain functions, and nothing else."""

from __future__ import annotations

import ast
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from sympy import Expr, Integer, S

from ...models import ModelError, UnsupportedError, limits
from ...models.errors import suggest
from ...models.expressions import SWITCHES, number
from ..matlab import Algebra
from .values import BUILT_IN, CONSTANTS, IMPORTED, MODULE, Value, afford, expression, items, text, whole

Names = dict[str, Value]

_LIBRARIES = ("sympy", "math", "numpy")
_TESTS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}


def _refused(node: ast.AST) -> UnsupportedError:
    shown = ast.unparse(node).partition("\n")[0][:60]
    return UnsupportedError(f"{shown!r} is not read, since the file is never run", "Write the equations out")


class PythonScript:
    def __init__(self, path: Path) -> None:
        self.path, self.algebra = path, Algebra()
        self.variables: Names = {name: partial(function, self.algebra) for name, function in BUILT_IN.items()}
        self.origins: dict[str, tuple[Path, int]] = {}
        self.library = CONSTANTS | {name: partial(function, self.algebra) for name, function in IMPORTED.items()}
        self.depth = 0  # of calls and loops

    def read(self, source: str) -> None:
        if re.subn(r"\w+|\S", "", source, count=limits.SCRIPT_TOKENS + 1)[1] > limits.SCRIPT_TOKENS:
            raise ModelError(f"the file has over {limits.SCRIPT_TOKENS} words and signs", "Check that it is a model")
        try:
            with warnings.catch_warnings(action="ignore"):  # of a backslash in a docstring, say
                tree = ast.parse(source)
        except SyntaxError as error:
            raise ModelError(f"the file is not valid Python ({error.msg})", "Correct it", line=error.lineno) from None
        except MemoryError:  # how the parser reports its own limit on nesting
            raise RecursionError from None
        self.execute(tree.body, self.variables)

    def execute(self, block: Sequence[ast.stmt], names: Names) -> None:
        for statement in block:
            try:
                self.algebra.spend(2)
                self.statement(statement, names)
            except ModelError as error:
                raise error.at(self.path, statement.lineno) from None

    def statement(self, node: ast.stmt, names: Names) -> None:
        match node:
            case ast.Import(aliases):
                names |= {each.asname or each.name: MODULE for each in aliases if each.name in _LIBRARIES}
            case ast.ImportFrom(module, aliases) if module in (*_LIBRARIES, "sympy.abc"):
                for each in aliases:
                    names |= self.imported(module, each)
            case ast.Expr(ast.Constant() | ast.Call(ast.Name("print"))) | ast.Pass() | ast.ImportFrom("__future__"):
                pass
            case ast.Assign(_, ast.Call(ast.Name("locals") | ast.Attribute(ast.Call(ast.Name("locals")), "copy"))):
                pass  # StrikePy's files end with a copy of their names
            case ast.Assign(targets, value):
                result = self.value(value, names)
                for target in targets:
                    self.assign(target, result, names)
            case ast.AugAssign(target, sign, value) if isinstance(self.value(target, names), Expr):
                self.assign(target, self.value(ast.BinOp(target, sign, value), names), names)
            case ast.AugAssign(target, ast.Add(), value):
                self.extend(self.value(target, names), items(self.value(value, names)))
            case ast.Expr(ast.Call(ast.Attribute(target, "append"), [value], [])):
                self.extend(self.value(target, names), [self.value(value, names)])
            case ast.For(target, values, body, []):
                for item in items(self.value(values, names)):
                    self.assign(target, item, names)
                    self.deeper(partial(self.execute, body, names))
            case ast.FunctionDef(name, arguments, [*body, ast.Return(ast.expr() as result)], []):
                names[name] = self.function(arguments, body, result, names)
            case _:
                raise _refused(node)

    def imported(self, module: str | None, alias: ast.alias) -> Names:
        """What is imported but not known here is refused only where it is used."""
        if module == "sympy.abc":
            return {alias.asname or alias.name: self.algebra.symbol(alias.name)}
        if alias.name == "*":
            return {name: value for name, value in self.library.items() if name != ("e" if module == "sympy" else "E")}
        return {alias.asname or alias.name: self.library[alias.name]} if alias.name in self.library else {}

    def extend(self, target: Value, more: list[Value]) -> None:
        if not isinstance(target, list):
            raise ModelError("only a list can be extended", "Correct the statement")
        afford(self.algebra, len(more))
        target += more

    def assign(self, target: ast.expr, value: Value, names: Names) -> None:
        match target:
            case ast.Name(name):
                is_helper = isinstance(value, Expr) and not self.depth and value.args and not value.is_number
                names[name] = self.algebra.stand_in(name, value) if is_helper and name not in [*"xfhpuw"] else value
                if names is self.variables:
                    self.origins[name] = self.path, target.lineno
            case ast.Tuple(parts) | ast.List(parts):
                if len(parts) != len(values := items(value)):
                    raise ModelError(f"{len(values)} value(s) are given to {len(parts)} name(s)", "Give one for each")
                for part, item in zip(parts, values, strict=True):
                    self.assign(part, item, names)
            case ast.Subscript(owner, index) if isinstance(listed := self.value(owner, names), list):
                listed[self.position(listed, index, names)] = value
            case _:
                raise _refused(target)

    def position(self, listed: Sequence[Value], index: ast.expr, names: Names) -> int:
        if not -len(listed) <= (at := whole(self.value(index, names))) < len(listed):
            raise ModelError(f"the index {at} is outside a list of {len(listed)}", "Count from 0")
        return at

    def deeper(self, work: Callable[[], Value]) -> Value:
        if self.depth >= limits.SCRIPT_CALLS:
            raise ModelError(f"calls are nested more than {limits.SCRIPT_CALLS} deep", "Look for one that calls itself")
        self.depth += 1
        result = work()
        self.depth -= 1
        return result

    def function(self, arguments: ast.arguments, body: list[ast.stmt], result: ast.expr, outer: Names) -> Value:
        if arguments.defaults or arguments.vararg or arguments.kwarg or arguments.kwonlyargs or arguments.posonlyargs:
            raise _refused(arguments)

        def run(*values: Value) -> Value:
            self.algebra.spend(5 + (len(outer) >> 3))
            names = outer | {each.arg: value for each, value in zip(arguments.args, values, strict=True)}
            self.execute(body, names)
            return self.value(result, names)

        return lambda *values: self.deeper(partial(run, *values))

    def value(self, node: ast.expr, names: Names) -> Value:
        try:
            self.algebra.spend(1)
            return self.computed(node, names)
        except ModelError as error:
            raise error.at(self.path, getattr(node, "lineno", None)) from None

    def computed(self, node: ast.expr, names: Names) -> Value:
        value = partial(self.value, names=names)
        match node:
            case ast.Constant(str() as written):
                return written
            case ast.Constant(int() | float() as written):
                return self.algebra.checked(Integer(int(written)) if isinstance(written, int) else number(written))
            case ast.Name(name):
                if name not in names:
                    remedy = suggest(name, names, "Declare it with sym.Symbol, or write its formula out")
                    raise ModelError(f"'{name}' is neither defined nor a supported function", remedy)
                return names[name]
            case ast.Attribute(owner, name) if name in self.library and value(owner) is MODULE:
                return self.library[name]
            case ast.List(parts) | ast.Tuple(parts):
                return [*map(value, parts)]
            case ast.ListComp(part, loops) | ast.GeneratorExp(part, loops):
                return [self.value(part, inner) for inner in self.turns(loops, names)]
            case ast.Subscript(owner, ast.Slice(first, last, None)) if isinstance(listed := value(owner), list):
                afford(self.algebra, len(listed))
                return listed[slice(*(whole(value(end)) if end else None for end in (first, last)))]
            case ast.Subscript(owner, index):
                listed = listed if isinstance(listed := value(owner), list) else items(listed)
                return listed[self.position(listed, index, names)]
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                term = expression(value(operand))
                return self.algebra.negate(term) if isinstance(sign, ast.USub) else term
            case ast.BinOp():
                return self.arithmetic(node, names)
            case ast.Compare(left, [test], [right]) if type(test) in _TESTS:
                return self.algebra.apply(SWITCHES[_TESTS[type(test)]], *map(expression, map(value, (left, right))))
            case ast.JoinedStr(parts):
                return self.joined([text(self.algebra, value(part)) for part in parts])
            case ast.FormattedValue(part, -1, None):
                return value(part)
            case ast.Lambda(arguments, result):
                return self.function(arguments, [], result, names)
            case ast.Call(callee, arguments, keywords) if callable(called := value(callee)):
                if not isinstance(called, Expr):
                    return self.call(node, called, [*map(value, arguments)], {str(k.arg): S.One for k in keywords})
        raise _refused(node)

    def call(self, node: ast.Call, function: Value, arguments: list[Value], keywords: Names) -> Value:
        self.algebra.spend(sum(len(each) for each in arguments if isinstance(each, list | tuple | str)))
        try:
            return function(*arguments, **keywords)
        except ModelError:
            raise
        except (TypeError, ValueError, OverflowError):  # arguments of another number or kind than it takes
            raise _refused(node) from None

    def turns(self, loops: Sequence[ast.comprehension], names: Names) -> Iterator[Names]:
        if not loops:
            yield names
            return
        if loops[0].ifs:
            raise _refused(loops[0])
        self.algebra.spend(len(names) >> 3)
        inner = dict(names)
        for item in items(self.value(loops[0].iter, names)):
            self.algebra.spend(1)
            self.deeper(partial(self.assign, loops[0].target, item, inner))
            yield from self.turns(loops[1:], inner)

    def joined(self, parts: list[Value]) -> Value:
        afford(self.algebra, sum(map(len, parts)))
        return "".join(parts) if all(isinstance(part, str) for part in parts) else [x for part in parts for x in part]

    def arithmetic(self, node: ast.BinOp, names: Names) -> Value:
        """A long sum or product is one call of SymPy."""
        algebra, chain = self.algebra, list[ast.BinOp]()
        if isinstance(node.op, ast.Pow):
            return algebra.power(*(expression(self.value(side, names)) for side in (node.left, node.right)))
        if isinstance(node.op, ast.BitXor):
            raise ModelError("'^' is not a power in Python", "Write **")
        is_sum = isinstance(node.op, ast.Add | ast.Sub)
        first: ast.expr = node
        keep, undo = (ast.Add, ast.Sub) if is_sum else (ast.Mult, ast.Div)
        while isinstance(first, ast.BinOp) and isinstance(first.op, keep | undo):
            chain.append(first)
            first = first.left
        if not chain:
            raise _refused(node)
        parts = [self.value(part, names) for part in (first, *(link.right for link in reversed(chain)))]
        undone = [False, *(isinstance(link.op, undo) for link in reversed(chain))]
        if is_sum and not any(undone) and {*map(type, parts)} in ({list}, {str}):
            return self.joined(parts)
        if not is_sum and undone == [False, False] and isinstance(parts[0], list):
            afford(algebra, max(len(parts[0]), 1) * abs(whole(parts[1])))
            return parts[0] * whole(parts[1])
        inverse, combine = (algebra.negate, algebra.add) if is_sum else (algebra.invert, algebra.multiply)
        return combine([inverse(x) if flip else x for flip, x in zip(undone, map(expression, parts), strict=True)])
