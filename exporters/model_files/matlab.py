"""A model as a STRIKE-GOLDD script, which runs in MATLAB and in GNU Octave with its symbolic package."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence

import sympy
from sympy import Expr, Rational, Symbol

from ...models import TIME, Model
from ...models import expressions as switch
from ...models.expressions import COMPARISONS, SMOOTH, SWITCHES, walk
from ...models.notation import Binding, Notation, Piece
from ...models.reasons import listed
from ...models.schedules import window_of
from .merging import without_experiments
from .renaming import announce, rename, renaming_note

_WIDTH = 100
_LONGEST_NAME = 63
_KEYWORDS = (
    "break case catch classdef continue do else elseif end end_try_catch end_unwind_protect endarguments endclassdef "
    "endenumeration endevents endfor endfunction endif endmethods endparfor endproperties endspmd endswitch endwhile "
    "for function global if otherwise parfor persistent return spmd switch try until unwind_protect "
    "unwind_protect_cleanup while"
)
_CONSTANTS = "pi inf Inf nan NaN oo zoo"  # sym('pi') is the number
_RESERVED = frozenset(f"{_KEYWORDS} {_CONSTANTS}".split())
_ASSUMPTIONS = "real positive negative integer rational even odd finite clear unreal matrix"  # words of `syms`
_OWN_WORDS = "x p u w f h ics known_ics odescope ans sym syms save true sqrt exist varargin"
_TAKEN = frozenset({*f"{_ASSUMPTIONS} {_OWN_WORDS}".split(), *SMOOTH, *SWITCHES})  # may name a symbol, not a variable
_OPERATORS = {kind: kind.notation.replace("!", "~") for kind in COMPARISONS} | {switch.AllOf: "&", switch.AnyOf: "|"}
_CONDITIONS = frozenset({*_OPERATORS, switch.OddOf, switch.Negation})
_PIECEWISE_FOR_OCTAVE = (
    "if exist('OCTAVE_VERSION', 'builtin')  % Octave's symbolic package lacks piecewise before version 3.1",
    "    piecewise = @(varargin) pycall_sympy__( ...",
    "        'return Piecewise(*zip(_ins[1::2], _ins[::2]), (_ins[-1], True)),', varargin{:});",
    "end",
)


def write_matlab(model: Model) -> str:
    """Return a script that defines and saves the toolbox's variables, and reads back as this model."""
    return "\n\n".join("\n".join(lines) for lines in map(list, _Script(model).sections()) if lines) + "\n"


class _MatlabNotation(Notation):
    """No number passes through floating point: 0.3*x is 3*x/10, and a third is sym(1)/3."""

    def symbolic(self, node: Expr, binding: Binding = Binding.COMPARISON) -> str:
        """Return text that MATLAB takes as a sym, even if it is an integer."""
        return _sym(node.p) if node.is_Integer else self.inside(node, binding)

    def constant(self, node: Expr) -> str:
        return "sym(pi)" if node is sympy.pi else "exp(sym(1))"

    def call(self, node: Expr) -> Piece:
        if type(node) in _CONDITIONS:
            return f"piecewise({self.condition(node)}, sym(1), sym(0))", Binding.ATOM
        arguments = [self.symbolic(argument) for argument in node.args]
        if type(node) is switch.Cases:
            pairs = zip(node.args[1::2], arguments[::2], strict=False)
            arguments = [*(f"{self.condition(test)}, {value}" for test, value in pairs), arguments[-1]]
        if type(node) in (switch.Cases, switch.Least, switch.Greatest) and len(node.args) == 1:
            return self.inside(node.args[0], Binding.ATOM), Binding.ATOM
        listed = f"[{', '.join(arguments)}]" if type(node) in (switch.Least, switch.Greatest) else ", ".join(arguments)
        return f"{getattr(node, 'notation', type(node).__name__)}({listed})", Binding.ATOM

    def condition(self, node: Expr) -> str:
        kind = type(node)
        if kind not in _CONDITIONS:
            return f"{self.symbolic(node)} ~= 0"
        if kind in COMPARISONS:
            first = self.symbolic(node.args[0]) if node.args[1].is_Integer else self(node.args[0])
            return f"{first} {_OPERATORS[kind]} {self(node.args[1])}"
        parts = [f"({self.condition(part)})" for part in node.args]
        if kind is switch.OddOf:
            return "xor(" * (len(parts) - 1) + parts[0] + "".join(f", {part})" for part in parts[1:])
        return f"~{parts[0]}" if kind is switch.Negation else f" {_OPERATORS[kind]} ".join(parts)

    def _piece(self, node: Expr) -> Piece:
        if not node.is_Rational:
            return super()._piece(node)
        size = _integer(abs(node.p)) if node.q == 1 else f"{_sym(abs(node.p))}/{_integer(node.q)}"
        return (f"-{size}", Binding.SUM) if node.p < 0 else (size, Binding.ATOM if node.q == 1 else Binding.PRODUCT)

    def _product(self, node: Expr) -> Piece:
        coefficient, factors = node.as_coeff_mul()
        above = [Symbol(_integer(abs(coefficient.p)))] if abs(coefficient.p) > 1 else []
        if coefficient.q > 1 and any(factor.is_Pow and factor.base.is_Add and factor.exp == -1 for factor in factors):
            text, binding = self._product(sympy.Mul(coefficient.p, *factors))  # a/(3*(b + c)) would be multiplied out
            return f"{text}/{_integer(coefficient.q)}", binding
        below = [sympy.Pow(Symbol(_integer(coefficient.q)), -1)] if coefficient.q > 1 else []
        sign = [sympy.S.NegativeOne] if coefficient.p < 0 else []
        return super()._product(sympy.Mul(*sign, *above, *below, *factors, evaluate=False))

    def _power(self, base: Expr, exponent: Expr) -> Piece:
        return super()._power(Symbol(_sym(base.p)) if base.is_Integer and exponent.is_Rational else base, exponent)


def _integer(value: int) -> str:
    return str(value) if abs(value) < 10**15 else _sym(value)


def _sym(value: int) -> str:
    return f"sym({value})" if abs(value) < 10**15 else f"sym('{value}')"


def _line(text: str) -> str:
    """Return users' text on one line, so that it cannot leave its comment or quotes."""
    return "".join(character if character.isprintable() else " " for character in text)


def _quoted(text: str) -> str:
    return "'" + _line(text).replace("'", "''") + "'"


def _comment(text: str) -> list[str]:
    return textwrap.wrap(_line(text), _WIDTH, initial_indent="% ", subsequent_indent="% ", break_long_words=False)


def _continued(start: str, pieces: Sequence[str], end: str = "", indent: int = 4) -> str:
    """Return a statement whose pieces are separated by spaces, on as many lines as it needs."""
    lines = [start + pieces[0] if pieces else start]
    for piece in pieces[1:]:
        if len(lines[-1]) + len(piece) + 5 > _WIDTH:
            lines.append(" " * indent + piece)
        else:
            lines[-1] += f" {piece}"
    return " ...\n".join(lines) + end


def _terms(text: str) -> list[str]:
    """Split before each binary + and -, where a line may break, even within brackets."""
    return re.split(r" (?=[-+] )", text)


def _listed(start: str, items: Iterable[str], separator: str, end: str) -> str:
    pieces = list(items)
    return _continued(start, [piece + separator for piece in pieces[:-1]] + pieces[-1:], end)


class _Script:
    def __init__(self, model: Model) -> None:
        model, merging = without_experiments(model, "A STRIKE-GOLDD script")
        self.model = model
        changed = rename(model.names, _RESERVED, longest=_LONGEST_NAME, letter_first=True)
        names = {name: changed.get(name, name) for name in model.names}
        self.starts = {**model.file_starts, **model.starts}
        written = [*model.definitions.values(), *model.rates.values(), *model.outputs.values(), *self.starts.values()]
        parts = set(walk(written))
        self.has_cases = any(type(part) in _CONDITIONS or type(part) is switch.Cases for part in parts)
        self.time = rename(["t"], set(names.values())).get("t", "t") if TIME in parts else ""
        self.clock = [self.time] if self.time else []
        self.roles = {"x": model.states, "p": model.parameters, "u": model.inputs, "w": model.unknown_inputs}
        free = {role for role, members in self.roles.items() if role in members}  # u = [u] is assigned last
        aliases = rename([*names.values(), *self.clock], (_TAKEN - free) | _RESERVED, longest=_LONGEST_NAME)
        self.variables = {name: aliases.get(new, new) for name, new in names.items()}
        self.names = names | {name: self.variables[name] for name in model.definitions}
        self.notation = _MatlabNotation(self.variables, self.time)
        self.losses = [announce(note) for note in (*merging, *self.what_is_lost())]

    def what_is_lost(self) -> Iterator[str]:
        model = self.model
        if changed := {old: new for old, new in self.names.items() if old != new}:
            yield renaming_note(changed, "MATLAB")
        if model.events:
            names = listed(event.name for event in model.events)
            yield f"A STRIKE-GOLDD script cannot hold events or doses, so these were left out: {names}."
        if windows := [name for name, output in model.outputs.items() if window_of(output)]:
            yield f"STRIKE-GOLDD has no observation windows, so {listed(windows)} became piecewise in time."
        if model.functions:
            yield f"A STRIKE-GOLDD script has no functions to check, so it lacks {listed(model.functions)}."
        if both := [state for state, start in model.starts.items() if model.file_starts.get(state, start) != start]:
            yield f"ics has one value for each state, so it lacks the file's initial conditions of {listed(both)}."

    def sections(self) -> Iterator[Iterable[str]]:
        model = self.model
        heading = (f"{model.name}: a model for STRIKE-GOLDD, written by odescope.", *self.losses)
        yield [*(line for sentence in heading for line in _comment(sentence)), "clear"]
        yield _PIECEWISE_FOR_OCTAVE if self.has_cases else ()
        yield self.declared("States", model.states)
        if self.time:
            yield ["% Time, which the toolbox lacks, is a measured state with derivative 1", f"syms {self.time}"]
        yield self.declared("Unknown parameters", model.parameters)
        yield self.declared("Known constants, which are in none of x, p, u and w", model.constants)
        yield self.declared("Known inputs", model.inputs)
        yield self.declared(
            "Unknown inputs, which the toolbox takes as constant unless nnzDerW is raised", model.unknown_inputs
        )
        yield self.definitions()
        rates = [(self.names[state], self.notation.symbolic(rate)) for state, rate in model.rates.items()]
        yield self.column("Derivatives of the states", "f", [*rates, *((time, "sym(1)") for time in self.clock)])
        outputs = [(name, self.notation.symbolic(output)) for name, output in model.outputs.items()]
        yield self.column("Outputs", "h", [*outputs, *(("time", time) for time in self.clock)])
        yield self.initial_values()
        yield self.vectors()
        yield self.extras()
        file = re.sub(r"^-|[^-\w]", "_", model.name, flags=re.ASCII)[:_LONGEST_NAME] or "model"
        yield [f"save('{file}', 'x', 'p', 'u', 'w', 'f', 'h', 'ics', 'known_ics', 'odescope');"]

    def declared(self, title: str, names: Sequence[str]) -> Iterator[str]:
        if names:
            yield f"% {title}"
        if plain := [self.names[name] for name in names if self.variables[name] == self.names[name]]:
            yield from (f"syms {line}" for line in textwrap.wrap(" ".join(plain), _WIDTH - 5))
        for name in names:
            if self.variables[name] != self.names[name]:
                yield f"{self.variables[name]} = sym('{self.names[name]}');"

    def definitions(self) -> Iterator[str]:
        if self.model.definitions:
            yield "% Definitions"
        for name, value in self.model.definitions.items():
            yield _continued(f"{self.variables[name]} = ", _terms(self.notation.symbolic(value)), ";")

    def column(self, title: str, variable: str, rows: Sequence[tuple[str, str]]) -> list[str]:
        lines = [_continued("    ", _terms(text), f";  % {_line(name)}", indent=8) for name, text in rows]
        return [f"% {title}", *([f"{variable} = [", *lines, "];"] if rows else [f"{variable} = [];"])]

    def initial_values(self) -> Iterator[str]:
        states = self.model.states
        values = [self.notation(self.starts.get(state, Rational(0))) for state in states] + ["0" for _ in self.clock]
        yield "% Initial values, and which of them are known"
        yield _listed("ics = [", values if self.starts else [], ",", "];")
        yield _listed(
            "known_ics = [", [str(int(state in self.starts)) for state in states] + ["0" for _ in self.clock], ",", "];"
        )

    def vectors(self) -> Iterator[str]:
        yield "% Roles"
        for role, members in self.roles.items():
            variables = [self.variables[name] for name in members] + (self.clock if role == "x" else [])
            yield _listed(f"{role} = [", variables, ";", "];")

    def extras(self) -> Iterator[str]:
        model = self.model
        yield "% What odescope needs to read the whole model back; the toolbox ignores it"
        words = {"name": model.name, "title": model.title, "source": model.source, "time": self.time}
        for field, text in words.items():
            if text or field == "name":
                yield f"odescope.{field} = {_quoted(text)};"
        lists = {"constants": model.constants, "definitions": model.definitions, "starts": model.starts}
        renamed = {field: [self.names[name] for name in names] for field, names in lists.items()}
        for field, texts in {"outputs": list(model.outputs), **renamed}.items():
            if texts:
                yield _listed(f"odescope.{field} = {{", map(_quoted, texts), ",", "};")
        yield from self.table("values", {name: repr(float(value)) for name, value in model.nominal.items()})
        tables = {"labels": model.labels, "latex_names": model.latex_names, "not_analysed": model.not_analysed}
        for field, table in tables.items():
            yield from self.table(field, {name: _quoted(text) for name, text in table.items()})
        if model.outputs_assumed:
            yield "odescope.outputs_assumed = true;"
        if notes := [*model.notes, *self.losses]:
            yield from ("odescope.notes = {", *(f"    {_quoted(note)}" for note in notes), "};")

    def table(self, field: str, values: Mapping[str, str]) -> Iterator[str]:
        if values:
            rows = (f"{_quoted(self.names.get(name, name))}, {value}" for name, value in values.items())
            yield _listed(f"odescope.{field} = {{", rows, ";", "};")
