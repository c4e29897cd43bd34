"""libSBML's MathML trees as expressions. Function definitions are expanded where they are called."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

import libsbml
from libsbml import ASTNode
from sympy import Expr, Integer, S

from ...models import TIME, ModelError, UnsupportedError, limits
from ...models import expressions as ex
from ...models.errors import suggest
from ...models.numeric import Evaluator
from ..expressions import Arithmetic, Factors
from .operators import OPERATORS, opposite

Scope = Mapping[str, Expr]

_CONSTANTS = {
    libsbml.AST_NAME_TIME: TIME,
    libsbml.AST_NAME_AVOGADRO: ex.number("6.02214179e23"),  # as SBML Level 3 fixes it
    libsbml.AST_CONSTANT_E: S.Exp1,
    libsbml.AST_CONSTANT_PI: S.Pi,
    libsbml.AST_CONSTANT_TRUE: S.One,
    libsbml.AST_CONSTANT_FALSE: S.Zero,
}
_SUMS = (libsbml.AST_PLUS, libsbml.AST_MINUS)
_SIGNS = (S.One, S.NegativeOne)
_PRODUCTS = (libsbml.AST_TIMES, libsbml.AST_DIVIDE)
_CALL_COST = 50  # a call counts as this many terms, however small its result
_SPLIT = "Split it into several rules"


class MathReader:
    """Converts the trees of one model. `rate_of` gives a name's derivative, and `stand_in` a symbol for INF or NaN."""

    def __init__(
        self, model: libsbml.Model, names: Scope, rate_of: Callable[[str], Expr], stand_in: Callable[[float], Expr]
    ) -> None:
        self.arithmetic = Arithmetic()
        self._functions = {function.getId(): function for function in model.getListOfFunctionDefinitions()}
        self._names, self._rate_of, self._stand_in = names, rate_of, stand_in
        self._calls: dict[tuple[str, tuple[Expr, ...]], Expr] = {}
        self._calling: list[str] = []
        self._extents: dict[Expr, tuple[int, int]] = {}
        self._measured: set[Expr] = set()
        self._expanded = 0

    def read(self, node: ASTNode, scope: Scope, depth: int = 0) -> Expr:
        """Return a tree's expression. `scope` has the local parameters or arguments, which hide the model's names."""
        kind = node.getType()
        if kind == libsbml.AST_NAME:
            return self._name(node.getName(), scope)
        if kind in _CONSTANTS:
            return _CONSTANTS[kind]
        if libsbml.AST_INTEGER <= kind <= libsbml.AST_RATIONAL:
            return _number(node, kind) if math.isfinite(node.getValue()) else self._stand_in(node.getValue())
        if depth >= limits.NESTING:
            raise _too_deep()
        if kind in _SUMS:
            terms = [
                [(_SIGNS[minus], 1), *self._factors(term, scope, depth)] for term, minus in _operands(node, *_SUMS)
            ]
            return self.arithmetic.sum(terms)
        if kind in _PRODUCTS:
            return self.arithmetic.product(self._factors(node, scope, depth))
        if kind == libsbml.AST_FUNCTION_PIECEWISE:
            return self._piecewise(_pieces(node), scope, depth + 1)
        return self._apply(node, tuple(self.read(child, scope, depth + 1) for child in _children(node)), depth)

    def _factors(self, node: ASTNode, scope: Scope, depth: int) -> Factors:
        factors: Factors = []
        for operand, inverted in _operands(node, *_PRODUCTS):
            factor = [(self.read(operand, scope, depth + 1), 1)]
            factors += self.arithmetic.reciprocal(factor) if inverted else factor
        return factors

    def _piecewise(self, pieces: list[ASTNode], scope: Scope, depth: int) -> Expr:
        """Pieces that can never hold are not read, since their condition may guard a division by zero."""
        kept: list[Expr] = []
        remaining: set[Expr] = set()  # conditions that hold wherever no earlier one does
        last = pieces[-1] if len(pieces) % 2 else None
        for value, test in zip(pieces[::2], pieces[1::2], strict=False):
            condition = self.read(test, scope, depth)
            varies = any(part.is_Symbol for part in ex.walk([condition]))
            if condition in remaining or (not varies and Evaluator({}, {})(condition)):
                last = value
                break
            if varies:
                kept += self.read(value, scope, depth), condition
                remaining.add(opposite(condition))
        otherwise = self._stand_in(math.nan) if last is None else self.read(last, scope, depth)
        return ex.Cases(*kept, otherwise) if kept else otherwise

    def _name(self, name: str, scope: Scope) -> Expr:
        found = scope.get(name, self._names.get(name))
        if found is None:
            raise ModelError(f"'{name}' is not declared", suggest(name or "", [*scope, *self._names], "Declare it"))
        return found

    def _apply(self, node: ASTNode, arguments: tuple[Expr, ...], depth: int) -> Expr:
        kind, name = node.getType(), node.getName() or node.getOperatorName() or "apply"
        if kind == libsbml.AST_FUNCTION:
            return self._call(name, arguments, depth)
        if kind == libsbml.AST_FUNCTION_RATE_OF:
            return self._rate(arguments)
        if kind == libsbml.AST_FUNCTION_DELAY:
            cause = "there is a delay, and delay differential equations are not supported"
            raise UnsupportedError(cause, "Replace the delay by a chain of intermediate states")
        if kind not in OPERATORS:
            raise UnsupportedError(f"the function '{name}' is not supported", "Write it with elementary functions")
        counts, build = OPERATORS[kind]
        if len(arguments) not in counts:
            raise ModelError(f"<{name}> has {len(arguments)} arguments", "Correct the MathML")
        return build(*arguments)

    def _rate(self, arguments: tuple[Expr, ...]) -> Expr:
        if len(arguments) != 1 or arguments[0].args:
            raise ModelError("rateOf is not applied to one identifier", "Give it the id of a quantity")
        if arguments[0] == TIME:
            return S.One
        return self._rate_of(arguments[0].name) if arguments[0].is_Symbol else S.Zero

    def _call(self, name: str, arguments: tuple[Expr, ...], depth: int) -> Expr:
        if (name, arguments) not in self._calls:
            names, body = self._function(name, len(arguments))
            self._calling.append(name)
            value = self.read(body, dict(zip(names, arguments, strict=True)), depth + 1)
            self._calling.pop()
            if self._calling or any(argument.args for argument in arguments):
                self._check_growth(value)
            self._calls[name, arguments] = value
        return self._calls[name, arguments]

    def _function(self, name: str, count: int) -> tuple[list[str], ASTNode]:
        function = self._functions.get(name)
        if function is None or function.getBody() is None:
            raise ModelError(
                f"the function '{name}' is not defined", suggest(name, self._functions.keys() - {name}, "Define it")
            )
        if name in self._calling:
            raise ModelError(f"the function '{name}' calls itself", "Break the circle")
        if function.getNumArguments() != count:
            raise ModelError(f"'{name}' takes {function.getNumArguments()} arguments, not {count}", "Correct the call")
        return [function.getArgument(index).getName() for index in range(count)], function.getBody()

    def _check_growth(self, value: Expr) -> None:
        """Calls within calls can double a formula's size, or the work of expanding it, at each level."""
        for node in ex.walk([value], self._measured):
            parts = [self._extents[argument] for argument in node.args]
            self._extents[node] = 1 + max((d for d, _ in parts), default=0), 1 + sum(size for _, size in parts)
        depth, size = self._extents[value]
        self._expanded += size + _CALL_COST
        if depth > limits.NESTING:
            raise _too_deep()
        if self._expanded > limits.EXPANDED_TERMS:
            raise ModelError(f"function calls expand to more than {limits.EXPANDED_TERMS} terms", _SPLIT)


def exact(value: float) -> Expr:
    """Return the shortest decimal that gives a double."""
    return Integer(int(value)) if value.is_integer() and abs(value) < 1e15 else ex.number(value)


def _number(node: ASTNode, kind: int) -> Expr:
    if kind == libsbml.AST_INTEGER:
        return Integer(node.getInteger())
    if kind == libsbml.AST_RATIONAL:
        return Integer(node.getNumerator()) / node.getDenominator()
    if kind == libsbml.AST_REAL_E:
        return exact(node.getMantissa()) * ex.number(f"1e{node.getExponent()}")
    return exact(node.getReal())


def _children(node: ASTNode) -> list[ASTNode]:
    return [node.getChild(index) for index in range(node.getNumChildren())]


def _operands(node: ASTNode, operator: int, inverse: int) -> list[tuple[ASTNode, bool]]:
    """Return the operands of nested sums and differences, or products and ratios, and whether each is inverted."""
    operands, stack = [], [(node, False)]
    while stack:
        node, inverted = stack.pop()
        kind = node.getType()
        if kind == operator:
            stack.extend([(child, inverted) for child in reversed(_children(node))])
        elif kind != inverse:
            operands.append((node, inverted))
        elif len(children := _children(node)) == 2:
            stack += (children[1], not inverted), (children[0], inverted)
        elif len(children) == 1 and kind == libsbml.AST_MINUS:
            stack.append((children[0], not inverted))
        else:
            raise ModelError(f"<{node.getOperatorName()}> has {len(children)} arguments", "Correct the MathML")
    return operands


def _pieces(node: ASTNode) -> list[ASTNode]:
    """Return the arguments of a piecewise, with those of the piecewise that is its `otherwise`, and so on."""
    pieces = _children(node)
    while len(pieces) % 2 and pieces[-1].getType() == libsbml.AST_FUNCTION_PIECEWISE:
        pieces[-1:] = _children(pieces[-1])
    return pieces


def _too_deep() -> ModelError:
    return ModelError(f"a formula is nested more than {limits.NESTING} levels deep", _SPLIT)
