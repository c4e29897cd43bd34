"""Runs MATLAB statements. It can read files beside the script, and has no means to write one or to start a program."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...models import ModelError, UnsupportedError
from ...models.errors import suggest
from ...models.reasons import Doubt
from ..source import decode, read_bytes
from . import syntax
from .arrays import EMPTY, Array, Kind, row, scalar
from .evaluator import ExpressionRunner, Scope
from .library import FUNCTIONS, NOT_RUN, OUTSIDE, STAND_INS, ScriptError, equal
from .parser import parse
from .variables import MODEL_VARIABLES, Workspace


class OutsideError(UnsupportedError):
    """The script would write a file, start a program or ask for something."""


class UndefinedError(ModelError):
    """A name is neither a variable nor a function."""


class Interpreter(ExpressionRunner):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.saved: dict[str, Workspace] = {}  # by the file that `save` named
        self.notes: list[str] = []
        self.wanted = 1  # how many results the library function that is starting should give
        self.line = 0  # where the first file's outermost running statement begins
        self.started_toolbox = self.left_folder = False
        self._shadows: dict[str, Path | None] = {}  # the file that goes before each library function
        self._folder, self._main = path.parent, self.scope.variables
        self._programs: dict[Path, syntax.Program] = {}
        self._loops = 0

    def run(self, data: bytes) -> None:
        """Run the first file. If it is a function, its variables stay in `scope` like a script's."""
        path = self.scope.path
        try:
            program = self.program(data)
            self.scope.functions = program.functions | program.main.nested
            self.scope.enclosing = dict.fromkeys(program.main.nested, self.scope.variables)
            for statement in program.main.body:
                self.line = statement.line
                if self.execute((statement,)):
                    break
        except RecursionError:
            raise ModelError("the script is nested too deeply", "Split its longest expression", path) from None

    def program(self, data: bytes, parsed: syntax.Program | None = None) -> syntax.Program:
        """Return the first file's syntax, which an earlier run may have `parsed`."""
        if self.scope.path not in self._programs:
            self._programs[self.scope.path] = parsed or self._parsed(self.scope.path, data)
        return self._programs[self.scope.path]

    def _parsed(self, path: Path, data: bytes) -> syntax.Program:
        self.algebra.spend(len(data) >> 6)
        try:
            program = parse(decode(data, path))
        except ModelError as error:
            raise error.at(path) from None
        self.notes += program.notes
        return program

    def workspace(self) -> Workspace:
        self.algebra.spend(len(self.scope.variables))
        return Workspace(dict(self.scope.variables), dict(self.scope.origins), len(self.algebra.helpers))

    def file_beside(self, name: str) -> Path | None:
        """Return the file of this name in the script's folder. A path or a link that leaves the folder is refused."""
        self.algebra.spend(50)
        path = self._folder / name.replace("\\", "/")
        try:
            is_beside = path.resolve().parent == self._folder.resolve()
        except (OSError, ValueError, RuntimeError):  # an impossible name, or a circle of links
            return None
        if not is_beside:
            raise UnsupportedError(f"{name[:200]!r} is not in the script's folder", "Copy it beside the script")
        if not os.path.isfile(path):
            return None
        if self.left_folder:
            self.notes.append(Doubt.of(f"The script changes its folder, but {path.name} was read from beside it."))
        return path

    def _shadow(self, name: str) -> Path | None:
        """As in MATLAB, a function beside the script goes before the library's. A toolbox's own files do not."""
        if name not in self._shadows:
            path = None if name in NOT_RUN or name in STAND_INS else self.file_beside(f"{name}.m")
            self._shadows[name] = None if path in self._programs else path
        return self._shadows[name]

    def call(self, name: str, arguments: Sequence[Array], wanted: int) -> Sequence[Array]:
        if name in self.scope.functions:
            shared = self.scope.enclosing.get(name)
            return self._run_function(self.scope, self.scope.functions[name], arguments, wanted, shared)
        if name in FUNCTIONS and not self._shadow(name):
            self.wanted = wanted
            return FUNCTIONS[name](self, name, arguments)[: max(wanted, 1)]
        if name in OUTSIDE:
            raise OutsideError(f"'{name}' reaches outside the model, which a script may not do", "Remove the call")
        if path := self.file_beside(f"{name}.m"):
            return self.run_file(path, arguments, wanted)
        otherwise = "Declare it with syms, assign it first, or put its .m file beside the script"
        remedy = otherwise if arguments else suggest(name, self.scope.variables, otherwise)
        raise UndefinedError(f"'{name}' is neither a variable nor a supported function", remedy).about(name)

    def run_file(self, path: Path, arguments: Sequence[Array] = (), wanted: int = 0) -> Sequence[Array]:
        if path not in self._programs:
            self._programs[path] = self._parsed(path, read_bytes(path))
        program = self._programs[path]
        home = replace(self.scope, path=path, functions=program.functions)
        if program.functions and not program.body:
            return self._run_function(home, next(iter(program.functions.values())), arguments, wanted)
        if arguments or wanted:
            raise ModelError(
                f"{path.name} is a script, so it has no arguments and no value", "Call it by its name alone"
            )
        with self.within(home):
            self.execute(program.body)
        return ()

    def _run_function(
        self,
        home: Scope,
        function: syntax.Function,
        arguments: Sequence[Array],
        wanted: int,
        shared: dict[str, Array] | None = None,
    ) -> Sequence[Array]:
        """Return a function's results. A nested one reads and writes the `shared` variables, but for its own."""
        own = {*function.parameters, *function.results}
        self.algebra.spend(len(shared or ()) >> 2)
        variables = {name: value for name, value in (shared or {}).items() if name not in own}
        variables |= self._bound(function.parameters, arguments)
        scope = Scope(home.path, home.functions | function.nested, variables, counts=(len(arguments), wanted))
        scope.enclosing = home.enclosing | dict.fromkeys(function.nested, variables)
        with self.within(scope):
            self.execute(function.body)
        if shared is not None:
            shared |= {name: value for name, value in variables.items() if name not in own}
        results: list[Array] = []
        for name in function.results[: max(wanted, 1)]:
            if name in variables:
                spread = name == "varargout" and variables[name].kind is Kind.CELL
                results += variables[name].items if spread else [variables[name]]
            elif wanted:
                raise ModelError(f"the function does not assign its result '{name}'", "Assign it")
        return results[: max(wanted, 1)]

    def execute(self, block: syntax.Block) -> str | None:
        """Run statements, and return the keyword that cut them short, if one did."""
        for statement in block:
            try:
                self.algebra.spend(1)
                if jump := self._statement(statement):
                    return jump
            except ModelError as error:
                raise error.at(self.scope.path, statement.line) from None
            except (OverflowError, ZeroDivisionError):
                cause = "a number is out of range"
                raise ModelError(cause, "Rescale the model", self.scope.path, statement.line) from None
        return None

    def _statement(self, statement: syntax.Statement) -> str | None:
        match statement:
            case syntax.Assignment():
                self._assignment(statement)
            case syntax.Branches():
                return self._branches(statement)
            case syntax.Loop():
                return self._loop(statement)
            case syntax.Attempt(_, body, rescue):
                try:
                    return self.execute(body)
                except ScriptError:  # only what the script raised itself: what is not understood stays refused
                    return self.execute(rescue)
            case syntax.ControlJump(_, keyword):
                return keyword
            case syntax.Globals(_, names):
                self._declare_globals(names)
        return None

    def _declare_globals(self, names: Sequence[str]) -> None:
        raise UnsupportedError("'global' is not supported in a symbolic model", "Use plain variables")

    def _assignment(self, statement: syntax.Assignment) -> None:
        values, variables = self._assigned_values(statement), self.scope.variables
        if len(values) < len(statement.targets):
            self.needs(row(Kind.CELL, values), len(statement.targets))
            cause = f"the right side gives {len(values)} value(s) for {len(statement.targets)} variable(s)"
            raise ModelError(cause, "Correct the assignment")
        for target, value in zip(statement.targets, values, strict=False):
            if target is not None:
                whole = self.stored(variables.get(target.name, EMPTY), target.path, value)
                variables[target.name] = whole if target.path else self._named(target.name, whole)
                self.scope.origins |= dict.fromkeys(_assigned(target), (self.scope.path, statement.line))

    def _assigned_values(self, statement: syntax.Assignment) -> Sequence[Array]:
        return self.values(statement.value, len(statement.targets))

    def _named(self, name: str, value: Array) -> Array:
        """Keep the name of a symbolic scalar that is assigned in the main script, outside loops."""
        if value.kind is not Kind.SYM or not value.is_scalar or value.arguments or name in MODEL_VARIABLES:
            return value
        item = value.only()
        if self._loops or self.scope.variables is not self._main or (item.is_Symbol and item.name == name):
            return value
        return scalar(Kind.SYM, self.algebra.stand_in(name, item))

    def _branches(self, statement: syntax.Branches) -> str | None:
        subject = None if statement.subject is None else self.value(statement.subject)
        for test, block in statement.branches:
            if test is None or (self.holds(test) if subject is None else self._matches(subject, self.value(test))):
                return self.execute(block)
        return None

    def _matches(self, subject: Array, case: Array) -> bool:
        choices = case.items if case.kind is Kind.CELL else (case,)
        return any(subject.is_text == choice.is_text and equal(self, subject, choice) for choice in choices)

    def _loop(self, loop: syntax.Loop) -> str | None:
        control = EMPTY if loop.variable is None else self.value(loop.control)
        self._loops += 1
        try:
            turn = 0
            while self.holds(loop.control) if loop.variable is None else turn < control.columns and control.rows:
                self.algebra.spend(2 + (control.rows >> 6))
                if loop.variable is not None:
                    self.scope.variables[loop.variable] = control.column(turn)
                turn += 1
                if (jump := self.execute(loop.body)) in ("break", "return"):
                    return jump if jump == "return" else None
            return None
        finally:
            self._loops -= 1


def _assigned(target: syntax.Reference) -> list[str]:
    """Return the variable's name and, if a field is assigned, also such a name as opts.algorithm."""
    match target.path:
        case (syntax.Access(".", (syntax.Literal(_, field),)), *_):
            return [target.name, f"{target.name}.{field.text()}"]
    return [target.name]
