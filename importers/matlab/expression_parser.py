"""Tokens as the syntax tree of an expression, with MATLAB's precedence."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from ...models import ModelError, limits
from ...models.expressions import number
from ...models.reasons import Doubt
from . import syntax
from .arrays import COLON, Kind, characters, double, scalar
from .lexer import Token, Type
from .syntax import Access, Chain, Expression, Literal, Reference, Unary

T = TypeVar("T")

_LEVELS = ("||", "&&", "|", "&", "< <= > >= == ~=", ":", "+ -", "* / \\ .* ./ .\\")  # loosest first
_PRECEDENCE = {sign: level for level, signs in enumerate(_LEVELS) for sign in signs.split()}


class ExpressionParser:
    def __init__(self, found: list[Token]) -> None:
        self.tokens, self.position, self.depth = found, 0, 0
        self.notes: list[str] = []

    @property
    def token(self) -> Token:
        return self.tokens[self.position]

    @property
    def sign(self) -> str | None:
        token = self.tokens[self.position]
        return token.text if token.type is Type.SIGN else None

    def take(self) -> Token:
        self.position += 1
        return self.tokens[self.position - 1]

    def accept(self, *signs: str) -> bool:
        found = self.sign in signs
        self.position += found
        return found

    def expect(self, sign: str) -> None:
        if not self.accept(sign):
            raise self.unexpected(f"'{sign}'")

    def unexpected(self, wanted: str) -> ModelError:
        found = {"": "the end of the file", "\n": "the end of the line"}.get(self.sign or "?", repr(self.token.text))
        return ModelError(f"expected {wanted} but found {found}", "Correct the statement", line=self.token.line)

    def name(self) -> str:
        if self.token.type is not Type.NAME:
            raise self.unexpected("a name")
        return self.take().text

    def nested(self, rule: Callable[[], T]) -> T:
        self.depth += 1
        if self.depth > limits.NESTING:
            raise ModelError(f"the code is nested more than {limits.NESTING} deep", "Flatten it", line=self.token.line)
        result = rule()
        self.depth -= 1
        return result

    def listed(self, rule: Callable[[], T], closing: str) -> tuple[T, ...]:
        items = []
        while not self.accept(closing):
            items.append(rule())
            if self.sign != closing and not self.accept(","):
                raise self.unexpected(f"an operator, ',' or '{closing}'")
        return tuple(items)

    def expression(self, loosest: int = 0) -> Expression:
        left = self.unary(self.power)
        while (level := _PRECEDENCE.get(self.sign or "", -1)) >= loosest:
            line, signs, operands = self.token.line, [], [left]
            if level == _PRECEDENCE["*"] and isinstance(left, Unary) and left.sign == "-":
                signs, operands = ["*"], [Literal(line, double(-1)), left.operand]  # or SymPy multiplies out -(a + b)
            while _PRECEDENCE.get(self.sign or "") == level:
                signs.append(self.take().text)
                operands.append(self.expression(level + 1))
            left = Chain(line, tuple(signs), tuple(operands))
        return left

    def unary(self, operand: Callable[[], Expression]) -> Expression:
        if self.sign not in ("-", "+", "~"):
            return operand()
        token = self.take()
        return Unary(token.line, token.text, self.nested(lambda: self.unary(operand)))

    def power(self) -> Expression:
        """Powers and transposes go from left to right, and a sign may follow ^."""
        left, signed = self.primary(), False
        while self.sign in ("^", ".^", "'", ".'"):
            token = self.take()
            if token.text.endswith("'"):
                left = Unary(token.line, "'", left)
                continue
            if signed:
                self.notes.append(Doubt.of(f"a^-b^c in line {token.line} is read as (a^-b)^c; add parentheses."))
            signed = self.sign in ("-", "+", "~")
            left = Chain(token.line, (token.text,), (left, self.unary(self.primary)))
        return left

    def primary(self) -> Expression:
        token = self.token
        if token.type is Type.NAME:
            return self.reference()
        if token.type is not Type.SIGN:
            return literal(self.take())
        if self.accept("("):
            inner = self.expression()
            self.expect(")")
            return inner
        if self.accept("[", "{"):
            return self.matrix(token)
        if self.accept("@"):
            return self.anonymous(token.line)
        if self.accept("end"):
            return syntax.End(token.line)
        raise self.unexpected("a value")

    def reference(self) -> Reference:
        token, path = self.take(), []
        while self.sign in ("(", "{", "."):
            sign = self.take().text
            if sign != ".":
                path.append(Access(sign, self.listed(self.argument, ")" if sign == "(" else "}")))
            elif self.sign == "(":
                path.append(Access(sign, (self.primary(),)))
            else:
                path.append(Access(sign, (Literal(token.line, characters(self.name())),)))
        return Reference(token.line, token.text, tuple(path))

    def argument(self) -> Expression:
        return Literal(self.take().line, COLON) if self.sign == ":" else self.expression()

    def matrix(self, opening: Token) -> syntax.Matrix:
        closing = "]" if opening.text == "[" else "}"
        rows: list[list[Expression]] = [[]]
        while not self.accept(closing):
            if self.accept(";"):
                rows.append([])
            elif not self.accept(","):
                rows[-1].append(self.expression())
                if self.sign not in (",", ";", closing):
                    raise self.unexpected(f"an operator or '{closing}'")
        return syntax.Matrix(opening.line, tuple(tuple(row) for row in rows if row), closing == "}")

    def anonymous(self, line: int) -> syntax.Anonymous:
        if self.accept("("):
            return syntax.Anonymous(line, self.listed(self.parameter, ")"), self.nested(self.expression))
        return syntax.Anonymous(line, None, Reference(line, self.name()))

    def parameter(self) -> str:
        return "~" if self.accept("~") else self.name()


def literal(token: Token) -> Literal:
    if token.type is not Type.NUMBER:
        return Literal(
            token.line, scalar(Kind.STRING, token.text) if token.type is Type.STRING else characters(token.text)
        )
    try:
        return Literal(token.line, scalar(Kind.DOUBLE, number(token.text)))
    except ModelError as error:
        raise error.at(None, token.line) from None
