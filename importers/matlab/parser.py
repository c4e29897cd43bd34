"""A script as a syntax tree of statements and functions."""

from __future__ import annotations

from collections.abc import Callable

from ...models import ModelError, UnsupportedError
from . import syntax
from .expression_parser import ExpressionParser, literal
from .lexer import Type, tokens
from .syntax import Access, Block, Expression, Reference, Statement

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


class _StatementParser(ExpressionParser):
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
            words.append(literal(self.take()))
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
