"""Tokens as a syntax tree, with MATLAB's precedence."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from ...models import ModelError, UnsupportedError, limits
from ...models.expressions import number
from ...models.reasons import Doubt
from . import syntax
from .arrays import COLON, Kind, characters, double, scalar
from .lexer import Token, Type, tokens
from .syntax import Access, Block, Chain, Expression, Literal, Reference, Statement, Unary

T = TypeVar("T")

_LEVELS = ("||", "&&", "|", "&", "< <= > >= == ~=", ":", "+ -", "* / \\ .* ./ .\\")  # loosest first
_PRECEDENCE = {sign: level for level, signs in enumerate(_LEVELS) for sign in signs.split()}
_SEPARATORS = ("\n", ";", ",")
_AFTER_BLOCK = ("", "end", "else", "elseif", "case", "otherwise", "catch", "function")


def parse(source: str) -> syntax.Program:
    found = tokens(source)
    try:
        return _StatementParser(found).program(nesting=False)
    except _StrayEndError:
        return _StatementParser(found).program(nesting=True)


class _StrayEndError(ModelError):
    """Only an `end` that is left over shows that the functions before it lie within one another."""


class _ExpressionParser:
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
            return _literal(self.take())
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


def _literal(token: Token) -> Literal:
    if token.type is not Type.NUMBER:
        return Literal(
            token.line, scalar(Kind.STRING, token.text) if token.type is Type.STRING else characters(token.text)
        )
    try:
        return Literal(token.line, scalar(Kind.DOUBLE, number(token.text)))
    except ModelError as error:
        raise error.at(None, token.line) from None


class _StatementParser(_ExpressionParser):
    def program(self, nesting: bool) -> syntax.Program:
        body, functions = self.block(), {}
        while self.accept("function"):
            name, function = self.function(nesting)
            functions[name] = function
            body += self.block()
        if self.sign != "":
            kind = _StrayEndError if functions and not nesting else ModelError
            raise kind(f"'{self.token.text}' belongs to no block", "Remove it", line=self.token.line)
        return syntax.Program(body, functions, tuple(self.notes))

    def function(self, nesting: bool) -> tuple[str, syntax.Function]:
        results: tuple[str, ...] = ()
        if self.accept("["):
            results = self.listed(self.name, "]")
            self.expect("=")
        name = self.name()
        if self.accept("="):
            results, name = (name,), self.name()
        parameters = self.listed(self.parameter, ")") if self.accept("(") else ()
        body, nested = self.block(), dict[str, syntax.Function]()
        while nesting and self.accept("function"):
            nested.update([self.nested(lambda: self.function(nesting))])
            body += self.block()
        self.accept("end")
        return name, syntax.Function(parameters, results, body, nested)

    def block(self) -> Block:
        statements = []
        while self.sign not in _AFTER_BLOCK:
            if not self.accept(*_SEPARATORS):
                statements.append(self.statement())
        return tuple(statements)

    def statement(self) -> Statement:
        token = self.token
        rule = _COMPOUND.get(self.sign or "")
        if rule:
            self.take()
            statement = self.nested(lambda: rule(self, token.line))
            if not self.accept("end"):
                raise ModelError(f"this '{token.text}' has no 'end'", "Add it", line=token.line)
            return statement
        if self.accept("break", "continue", "return"):
            return syntax.ControlJump(token.line, token.text)
        if self.accept("global"):
            names = []
            while self.token.type is Type.NAME:
                names.append(self.name())
            return syntax.Globals(token.line, tuple(names))
        if self.sign in ("persistent", "classdef", "spmd"):
            raise UnsupportedError(f"'{token.text}' is not supported", "Use plain variables", line=token.line)
        statement = self.command() if token.type is Type.COMMAND else self.assignment()
        if self.sign not in (*_SEPARATORS, *_AFTER_BLOCK):
            raise self.unexpected("an operator or the end of the statement")
        return statement

    def command(self) -> Statement:
        token, words = self.take(), []
        while self.token.type is Type.CHARACTERS:
            words.append(_literal(self.take()))
        return syntax.Assignment(token.line, (), Reference(token.line, token.text, (Access("(", tuple(words)),)))

    def assignment(self) -> Statement:
        line, start = self.token.line, self.position
        targets: tuple[Reference | None, ...] = ()
        if self.token.type is Type.NAME:
            targets = (self.reference(),)
        elif self.sign == "[" and self.is_target_list():
            self.take()
            targets = self.listed(self.target, "]")
        if not (targets and self.accept("=")):
            targets, self.position = (), start
        return syntax.Assignment(line, targets, self.expression())

    def is_target_list(self) -> bool:
        closing = next(at for at in range(self.position, len(self.tokens)) if self.tokens[at][:2] == (Type.SIGN, "]"))
        return self.tokens[closing + 1][:2] == (Type.SIGN, "=")

    def target(self) -> Reference | None:
        if self.token.type is Type.NAME:
            return self.reference()
        self.expect("~")
        return None

    def if_statement(self, line: int) -> Statement:
        first = (self.expression(), self.block())
        return syntax.Branches(line, None, (first, *self.branches("elseif", "else")))

    def switch_statement(self, line: int) -> Statement:
        subject = self.expression()
        while self.accept(*_SEPARATORS):
            pass
        return syntax.Branches(line, subject, self.branches("case", "otherwise"))

    def branches(self, tested: str, untested: str) -> tuple[tuple[Expression | None, Block], ...]:
        branches: list[tuple[Expression | None, Block]] = []
        while self.accept(tested):
            branches.append((self.expression(), self.block()))
        if self.accept(untested):
            branches.append((None, self.block()))
        return tuple(branches)

    def for_statement(self, line: int) -> Statement:
        bracketed = self.accept("(")
        variable = self.name()
        self.expect("=")
        control = self.expression()
        if bracketed:
            self.expect(")")
        return syntax.Loop(line, variable, control, self.block())

    def while_statement(self, line: int) -> Statement:
        return syntax.Loop(line, None, self.expression(), self.block())

    def try_statement(self, line: int) -> Statement:
        body = self.block()
        if self.accept("catch") and self.token.type is Type.NAME and self.tokens[self.position + 1].text == "\n":
            self.take()  # the name for the exception
        return syntax.Attempt(line, body, self.block())


_COMPOUND: dict[str, Callable[[_StatementParser, int], Statement]] = {
    "if": _StatementParser.if_statement,
    "switch": _StatementParser.switch_statement,
    "for": _StatementParser.for_statement,
    "parfor": _StatementParser.for_statement,
    "while": _StatementParser.while_statement,
    "try": _StatementParser.try_statement,
}
