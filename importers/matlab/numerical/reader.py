"""The model that a script hands to an ODE solver, or that a function dydt = f(t, y, ...) defines."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from sympy import Expr, S, Symbol

from ....models import TIME, Model, ModelError, UnsupportedError
from ....models.arguments import option
from ....models.dependencies import closure
from ....models.edit import unused_name
from ....models.reasons import Doubt, listed
from .. import syntax
from ..arrays import EMPTY, Array, Kind, approximate, scalar
from ..builder import build_model
from ..extras import Extras
from ..structs import with_mass_matrix
from ..variables import Workspace
from .arguments import GuessingInterpreter, Shape, ShapeChanged
from .naming import SOLVERS, NamingInterpreter, SolverCalled

_TIMES = frozenset({"t", "T", "tt", "time", "Time", "tspan", "tau", "~"})
_OTHER_SOLVERS = {"dde23": "delay", "ddesd": "delay", "ode15i": "implicit", "pdepe": "partial"}
_GIVE_THE_CALLER = "Give the script that sets the arguments and calls the solver, beside this file"


def is_numerical(program: syntax.Program) -> bool:
    return bool(_calls(program, {*SOLVERS, *_OTHER_SOLVERS})) or _is_right_hand_side(program.main)


def _calls(program: syntax.Program, names: Iterable[str]) -> list[syntax.Reference]:
    return [part for part in syntax.parts(program) if isinstance(part, syntax.Reference) and part.name in names]


def _is_right_hand_side(function: syntax.Function) -> bool:
    if len(function.parameters) < 2 or function.parameters[1] == "varargin" or not function.results:
        return False
    first, second = function.parameters[:2]
    return first in _TIMES or second == "t" or function.results[0] == f"d{second}d{first}"


def read_right_hand_sides(path: Path, data: bytes, program: syntax.Program) -> dict[str, Model]:
    """Where the script cannot be run as far as its solver, the right-hand sides in its file are read by themselves."""
    for call in _calls(program, _OTHER_SOLVERS):
        cause = f"{call.name} solves {_OTHER_SOLVERS[call.name]} differential equations, which are not supported"
        raise UnsupportedError(cause, "Write the model as y' = f(t, y)", path, call.line)
    functions = {name: each for name, each in program.functions.items() if _is_right_hand_side(each)}
    if _is_right_hand_side(program.main):
        return {path.stem: _Function(path, data, next(iter(functions)), program.main).model(path.stem, [])}
    try:
        return {path.stem: _solved(path, data, len(_calls(program, SOLVERS)))}
    except ModelError as error:
        if error.subject in program.main.parameters:
            error.cause = f"the function's argument '{error.subject}' has no value"
            error.remedy = "Give the script that calls it, or the right-hand side's own file"
        if not functions:
            raise
        doubt = Doubt.of(f"The right-hand side was read by itself, since in the script {error.cause}.", error.line)
        try:
            return {name: _Function(path, data, name, each).model(name, [doubt]) for name, each in functions.items()}
        except ModelError:
            raise error from None


@dataclass
class _Trace:
    """The derivatives that one run gave, in its own symbols."""

    run: NamingInterpreter
    states: Sequence[Expr]
    rates: Sequence[Expr]

    def behind(self, roots: Iterable[Expr]) -> set[Expr]:
        helpers = self.run.algebra.helpers
        return closure(roots, lambda node: (helpers[node][1],) if node in helpers else node.args)

    def model(self, name: str, notes: list[str], starts: Sequence[Expr] = ()) -> Model:
        run, helpers = self.run, self.run.algebra.helpers
        used, fixed = self.behind(self.rates), self.behind(run.algebra.consulted) & helpers.keys()
        free = [symbol for symbol in run.names if symbol in used and symbol not in fixed and symbol not in self.states]
        taken, final = set[str](), dict[Expr, Expr]()
        short = {symbol: run.names[symbol].rpartition(".")[2] for symbol in (*self.states, *free)}
        counts = Counter(short.values())
        for symbol, last in short.items():  # V.liver and Q.liver become V_liver and Q_liver
            final[symbol] = Symbol(
                unused_name(last if counts[last] == 1 else run.names[symbol].replace(".", "_"), taken)
            )
            taken.add(final[symbol].name)
        values = {final[symbol].name: approximate(helpers[symbol][1]) for symbol in free if symbol in helpers}
        notes = [*run.notes, *notes, *self.assumptions(final, values, used & fixed)]
        starts = [run.algebra.peek(start) for start in starts]
        rates = [helpers[rate][1] if rate in helpers and rate not in final else rate for rate in self.rates]
        run.algebra.settle(final | {run.time: TIME})
        workspace = Workspace.translated(
            Extras(values={name: value for name, value in values.items() if math.isfinite(value)}),
            {},
            x=self.states,
            f=rates,
            p=[symbol for symbol in free if symbol not in run.inputs],
            u=[symbol for symbol in free if symbol in run.inputs],
            ics=starts,
            known_ics=[S.One] * len(starts),
        )
        return build_model(name, workspace, run.algebra, notes)

    def assumptions(self, final: dict[Expr, Expr], values: Iterable[str], fixed: set[Expr]) -> Iterator[str]:
        if values:
            yield f"These are taken as unknown parameters, with the file's values as nominal: {', '.join(values)}."
        yield "Zeros, matrices, loop variables and numbers within formulas are taken as exact."
        if sizes := [name for symbol, name in self.run.names.items() if symbol in fixed]:
            yield f"These keep their values, since the code counts, indexes or decides by them: {', '.join(sizes)}."
        if inputs := [name.name for symbol, name in final.items() if symbol in self.run.inputs]:
            yield f"These functions of time are taken as known inputs of generic shape: {', '.join(inputs)}."
        for symbol, name in final.items():
            if re.fullmatch(r"u[0-9]*", name.name) and symbol not in {*self.run.inputs, *self.states}:
                doubt = f"{name} is taken as a parameter; if it is an input, give {option('inputs', name.name)}."
                yield Doubt.of(doubt, about=name.name)


def _derivatives(results: Sequence[Array], count: int) -> list[Expr]:
    rates = results[0].numeric() if results else EMPTY
    if len(rates.items) != count:
        remedy = "Give one derivative for each state; within [ ], 'a -b' is two elements and 'a - b' is one"
        raise ModelError(f"the right-hand side gives {rates} for {count} state(s)", remedy)
    return list(rates.items)


def _solved(path: Path, data: bytes, calls: int) -> Model:
    run = NamingInterpreter(path)
    run.is_setting_up = True
    try:
        run.run(data)
    except SolverCalled as called:
        try:
            return _handed_over(path.stem, run, called, calls > 1 or called.in_loop)
        except ModelError as error:
            raise error.at(path, run.line) from None
    why = "".join(f" (in line {error.line}, {error.cause})" for error in run.skipped[:1])
    raise ModelError(f"the solver is never reached{why}", "Call it from the script, or give the right-hand side's file")


def _handed_over(name: str, run: NamingInterpreter, called: SolverCalled, calls_again: bool) -> Model:
    if len(called.arguments) < 3 or not called.arguments[2].items:
        raise ModelError("the solver lacks an argument", "Give it a function, a span of time and an initial condition")
    (function, span, start, options), extra = (*called.arguments, EMPTY)[:4], called.arguments[4:]
    settings = {key.lower(): value for key, value in options.fields().items() if value.items} if options.items else {}
    states = run.elements("y", len(start.numeric().items), True)
    run.scope, run.states = called.scope, states
    try:
        results = run.call("feval", [function, scalar(Kind.SYM, run.time), states, *extra], 1)
    except SolverCalled:
        raise UnsupportedError("the right-hand side calls a solver itself", "Write all states in one system") from None
    trace = _Trace(run, states.items, _derivatives(results, len(states.items)))
    if "mass" in settings:
        trace.rates = with_mass_matrix(run.algebra, settings["mass"], trace.rates)
    notes = [f"The model is the one that is solved at line {run.line}; its span of time sets no end."]
    if lines := [str(error.line) for error in run.skipped]:
        notes.append(f"What could not be run was skipped, as the model does not use it: line {listed(lines)}.")
    if calls_again:
        notes.append(
            Doubt.of("Only the solver's first call was read, not the doses or values of later ones.", run.line)
        )
    if "events" in settings:
        notes.append(Doubt.of("The solver's Events function was not read.", run.line))
    if span.items and run.algebra.peek(span.numeric().items[0]) != 0 and run.time in trace.behind(trace.rates):
        notes.append(Doubt.of("The solver's span of time does not begin at 0, but the analysis does.", run.line))
    return trace.model(name, notes, start.numeric().items)


class _Function:
    """A right-hand side without its caller. It is run again whenever it shows more of an argument's shape."""

    def __init__(self, path: Path, data: bytes, name: str, function: syntax.Function) -> None:
        self.path, self.data, self.name, self.function, self.steps = path, data, name, function, 0
        self.time_at = int(function.parameters[1] == "t")  # Octave's lsode has f(x, t)
        given = [each for at, each in enumerate(function.parameters) if at != self.time_at and each != "varargin"]
        self.state, *self.others = map(Shape, given)
        parts = list(syntax.parts(function.body))[::-1]  # in the order of the file
        self.globals = {each: Shape(each) for part in parts if isinstance(part, syntax.Globals) for each in part.names}
        shapes = {shape.name: shape for shape in (self.state, *self.others)} | self.globals
        references = [part for part in parts if isinstance(part, syntax.Reference)]
        for reference in (each for each in references if each.name in shapes):
            shapes[reference.name].learn(reference.path)
        self.counts = any(isinstance(part, syntax.Loop | syntax.End) for part in parts)
        self.program: syntax.Program | None = None

    def attempt(self) -> tuple[GuessingInterpreter, Array, Sequence[Array]]:
        run = GuessingInterpreter(self.path, self.globals)
        run.algebra.steps = self.steps  # one limit for all runs
        try:
            self.program = run.program(self.data, self.program)
            run.scope.functions = self.program.functions
            arguments = [*map(run.guessed, (self.state, *self.others))]
            states = arguments[0].numeric()
            arguments.insert(self.time_at, scalar(Kind.SYM, run.time))
            return run, states, run.call(self.name, arguments, 1)
        except SolverCalled:
            raise UnsupportedError("the right-hand side calls a solver itself", _GIVE_THE_CALLER) from None
        finally:
            self.steps = run.algebra.steps

    def trace(self) -> tuple[_Trace, Iterable[str]]:
        while True:
            try:
                run, states, results = self.attempt()
            except ShapeChanged:
                continue
            if not results or max(results[0].shape) <= len(states.items):
                return _Trace(run, states.items, _derivatives(results, len(states.items))), run.spread
            self.state.length = max(results[0].shape)

    def formulas_if_longer(self, shape: Shape) -> list[Expr] | None:
        """Return the derivatives with one more element in an argument, or None if the code does not allow it."""
        before, shape.length = shape.length, max(shape.length, 1) + 1
        try:
            run, _, results = self.attempt()
            return _formulas(run, results[0].numeric().items) if results and 1 in results[0].shape else None
        except (ModelError, ShapeChanged):
            return None
        finally:
            shape.length = before

    def check_lengths(self, trace: _Trace) -> None:
        """Refuse code whose meaning depends on a length that it does not state, as with p(end) or sum(p)."""
        formulas = _formulas(trace.run, trace.rates)
        longer = self.formulas_if_longer(self.state) if self.counts or len(formulas) > 1 else None
        if longer and len(longer) > len(formulas) and longer[-1] != 0:
            raise ModelError("the function does not tell how many states there are", _GIVE_THE_CALLER)
        for shape in [vector for each in (*self.others, *self.globals.values()) for vector in each.vectors()]:
            if self.formulas_if_longer(shape) not in (None, formulas):
                raise ModelError(f"the function does not tell how long '{shape.name}' is", _GIVE_THE_CALLER)

    def model(self, name: str, notes: list[str]) -> Model:
        trace, spread = self.trace()
        self.check_lengths(trace)
        inputs = {trace.run.names[symbol] for symbol in trace.run.inputs}
        if given := [each.name for each in (*self.others, *self.globals.values()) if each.name not in {"~", *inputs}]:
            notes = [*notes, f"What the function takes from {listed(given)} is unknown and constant."]
        if spread := [each for each in spread if each != self.state.name]:
            doubt = f"Each of {', '.join(spread)} meets an array but is taken as one number. {_GIVE_THE_CALLER}."
            notes.append(Doubt.of(doubt))
        return trace.model(name, notes)


def _formulas(run: NamingInterpreter, rates: Sequence[Expr]) -> list[Expr]:
    return [run.algebra.peek(rate) for rate in rates]
