"""Statements to a Model."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path

from sympy import Expr, Symbol

from ...models import Event, Model, ModelError, limits
from ...models.edit import named_outputs
from ...models.errors import suggest
from ...models.expressions import names_in
from ...models.numeric import Evaluator
from ...models.reasons import Doubt, stored_note
from ..expressions import END, FUNCTIONS, Parser, Tokens, is_name, resolver, shown, unquote
from .doubts import doubtful
from .pasted import unwrap
from .statements import Equation, Statement, equations, list_items, split

_ROLES = {
    "parameters": "a parameter",
    "known": "a known constant",
    "inputs": "an input",
    "unknown inputs": "an unknown input",
    "rate": "a state",
    "definition": "a definition",
}


def parse_model(text: str, name: str = "model", path: Path | str | None = None) -> Model:
    """Return the model that a text describes. `name` applies unless the text gives one; `path` is for errors."""
    reader = _Reader()
    try:
        return reader.read(text.encode(errors="replace").decode(), name)  # half a surrogate pair is no character
    except ModelError as error:
        raise error.at(path or "<text>", reader.lines.get(error.subject or "")) from None


class _Reader:
    """Takes the declarations first and the expressions after, since lines come in any order."""

    def __init__(self) -> None:
        self.lines: dict[str, int | None] = {}  # where each name is introduced
        self._roles: dict[str, str] = {}
        self._statements: dict[str, list[Statement]] = {}
        self._equations: list[Equation] = []
        self._time, self._unknowns = "t", 0

    def read(self, text: str, name: str) -> Model:
        lines = text.splitlines()
        if len(lines) > limits.TEXT_LINES:
            raise ModelError(f"there are more than {limits.TEXT_LINES} lines", "Check that it is a model")
        lines, notes = unwrap(lines)
        for statement in split(lines):
            self._statements.setdefault(statement.keyword, []).append(statement)
        self._declare_all()
        parser = self._parser()
        parts = self._right_sides(parser)
        events = [self._event(statement, index, parser) for index, statement in enumerate(self._all("event"), 1)]
        file_starts = {key: value for key, value, _ in self._assignments("model starts", parser)}
        others = [*parts["rate"].values(), *parts["start"].values(), *file_starts.values(), *_expressions(events)]
        outputs = self._outputs(parser, parts["definition"], others)
        if not parts["rate"] and not {"outputs", "assumed outputs"} & set(self._statements):
            raise ModelError("there is no differential equation", "Write one line for each state, such as x' = -k*x")
        guessed = [key for key in self._named("parameters") if "parameters" not in self._statements]
        doubts = doubtful(guessed, self._roles, [*parts["rate"].values(), *parts["definition"].values()], outputs)
        return Model(
            name=self._all("name")[-1].text if self._all("name") else name,
            rates=self._in_order(parts["rate"]),
            outputs=outputs,
            parameters=self._named("parameters"),
            constants=self._named("known"),
            inputs=self._named("inputs"),
            unknown_inputs=self._named("unknown inputs"),
            definitions=parts["definition"],
            starts=parts["start"],
            file_starts=file_starts,
            nominal=self._nominal(parser),
            labels={statement.subject: statement.text for statement in self._all("label")},
            events=tuple(events),
            not_analysed={statement.subject: statement.text for statement in self._all("not analysed")},
            outputs_assumed="assumed outputs" in self._statements,
            source=" ".join(statement.text for statement in self._all("source")),
            notes=(*(stored_note(each.text) for each in self._all("note")), *notes, *map(Doubt.of, doubts)),
        )

    def _all(self, keyword: str) -> list[Statement]:
        return self._statements.get(keyword, [])

    def _named(self, role: str) -> tuple[str, ...]:
        return tuple(name for name, its in self._roles.items() if its == role)

    def _listed(self, keyword: str) -> Iterator[tuple[str, int | None]]:
        for statement in self._all(keyword):
            for tokens in list_items(statement):
                line, name = tokens.line, tokens.name()
                _ = tokens.accept("(", self._time, ")") or tokens.accept("(", "t", ")")
                if tokens.peek() == "=":
                    raise tokens.error(f"'{keyword}:' takes only names", f"Give the number as values: {name} = ...")
                yield name, line

    def _declare_all(self) -> None:
        times = list(self._listed("time"))
        if len(times) > 1:
            raise ModelError("time has two names", "Keep one of them", line=times[1][1])
        self._time = times[0][0] if times else "t"
        for role in ("parameters", "known", "inputs", "unknown inputs"):
            for name, line in self._listed(role):
                self._declare(name, role, line)
        for equation in (each for statement in self._all("") for each in equations(statement, self._time)):
            self._equations.append(equation)
            if equation.kind != "start":
                self._declare(equation.name, equation.kind, equation.line)
        if times and self._time in self._roles:
            raise ModelError(f"{shown(self._time)} is both time and a symbol", "Rename one", line=times[0][1])

    def _declare(self, name: str, role: str, line: int | None) -> None:
        if name in self._roles:
            first, remedy = self._roles[name], "Keep one of them"
            if role == "definition" and first in ("parameters", "known"):
                remedy = f"Keep one of them; a nominal value is written as values: {name} = ..."
            elif {role, first} == {"definition", "rate"}:
                remedy = f"Keep one of them; a known start is written as {name}(0) = ..."
            cause = f"{shown(name)} is {_ROLES[role]} here, and already {_ROLES[first]} in line {self.lines[name]}"
            raise ModelError(cause, remedy, line=line)
        self._roles[name], self.lines[name] = role, line
        if role in ("parameters", "rate", "unknown inputs"):
            self._count_unknown(line)

    def _count_unknown(self, line: int | None = None) -> None:
        self._unknowns += 1
        if self._unknowns > limits.UNKNOWNS:
            raise ModelError(f"the model has more than {limits.UNKNOWNS} unknowns", "Analyse a part of it", line=line)

    def _parser(self) -> Parser:
        for name, line in self._signals():
            if name not in self._roles:
                self._declare(name, "inputs", line)
        varying = {name for name, role in self._roles.items() if role not in ("parameters", "known")}
        resolve = resolver(self._roles, self._time, None if "parameters" in self._statements else self._new_parameter)

        def signal(name: str) -> Expr:
            if name not in varying:
                cause = f"{shown(name)} is written as a function of time, but is not a state, input or definition"
                raise ModelError(cause, f"Declare it under inputs, or write {name}*{self._time} for a product")
            return resolve(name)

        return Parser(resolve, signal, varying, self._time)

    def _signals(self) -> Iterator[tuple[str, int | None]]:
        """Yield the names that are written as u(t) on a right side."""
        of_time = ["(", self._time, ")"]
        for tokens in (equation.right for equation in self._equations if self._time in equation.right.items):
            for index, name in enumerate(tokens.items[tokens.position : -4], tokens.position):
                if tokens.items[index + 1 : index + 4] == of_time and is_name(name) and name not in FUNCTIONS:
                    yield unquote(name), tokens.lines[index] if tokens.lines else None

    def _new_parameter(self, name: str) -> Expr:
        if name not in self._roles:
            self._roles[name] = "parameters"
            self._count_unknown()
        return Symbol(name)

    def _right_sides(self, parser: Parser) -> dict[str, dict[str, Expr]]:
        parts: dict[str, dict[str, Expr]] = {"rate": {}, "start": {}, "definition": {}}
        for equation in self._equations:
            if equation.kind == "start":
                self._check_state(equation.name, equation.line)
                if equation.name in parts["start"]:
                    raise ModelError(f"{shown(equation.name)} has two starts", "Keep one of them", line=equation.line)
            parts[equation.kind][equation.name] = parser.expression(equation.right, start=equation.kind == "start")
            equation.right.expect(END)
        return parts

    def _check_state(self, name: str, line: int | None) -> None:
        if self._roles.get(name) != "rate":
            remedy = suggest(name, self._named("rate"), f"Add its equation, {name}' = ...")
            raise ModelError(f"{shown(name)} is not a state", remedy, line=line)

    def _in_order(self, rates: dict[str, Expr]) -> dict[str, Expr]:
        for name, line in self._listed("states"):
            self._check_state(name, line)
        return {name: rates[name] for name, _ in self._listed("states")} | rates

    def _assignments(self, keyword: str, parser: Parser) -> Iterator[tuple[str, Expr, int | None]]:
        seen = set()
        for statement in self._all(keyword):
            for tokens in list_items(statement):
                line, name = tokens.line, tokens.name()
                tokens.accept("(", "0", ")")
                tokens.expect("=")
                if keyword == "model starts":
                    self._check_state(name, line)
                if name in seen:
                    raise tokens.error(f"{shown(name)} is given two values", "Keep one of them")
                seen.add(name)
                yield name, parser.expression(tokens, start=True), line

    def _nominal(self, parser: Parser) -> dict[str, float]:
        nominal, names = {}, {name: role for name, role in self._roles.items() if role != "output"}
        for name, expression, line in self._assignments("values", parser):
            if name not in names:
                raise ModelError(
                    f"{shown(name)} is not a symbol of the model", suggest(name, names, "Remove it"), line=line
                )
            nominal[name] = Evaluator({}, {})(expression)
            if not math.isfinite(nominal[name]):
                remedy = f"Give a number, or write {name} = ... or {name}(0) = ... on a line of its own"
                raise ModelError(f"the value of {shown(name)} is not a finite number", remedy, line=line)
        return nominal

    def _event(self, statement: Statement, index: int, parser: Parser) -> Event:
        tokens, name = statement.tokens(), statement.subject or f"event{index}"
        self.lines.setdefault(name, statement.line)
        tokens.expect("when")
        trigger = parser.expression(tokens)
        delay = parser.expression(tokens) if tokens.accept("after") else None
        assignments: dict[str, Expr] = {}
        while tokens.accept("," if assignments else "then"):
            target = tokens.name()
            if target not in self._roles:
                raise tokens.error(f"{shown(target)} is not in the model", suggest(target, self._roles, "Declare it"))
            tokens.expect("=")
            assignments[target] = parser.expression(tokens)
            tokens.refuse_decimal_comma()
        tokens.expect(END)
        return Event(name=name, trigger=trigger, assignments=assignments, delay=delay)

    def _outputs(self, parser: Parser, definitions: dict[str, Expr], others: list[Expr]) -> dict[str, Expr]:
        """Return the outputs, taking out of `definitions` those that are there only to be measured."""
        statements = self._all("outputs") + self._all("assumed outputs")
        items = [self._output(tokens, parser) for statement in statements for tokens in list_items(statement)]
        used = set(names_in(*others, *definitions.values(), *(value for _, value, _ in items if value is not None)))
        if not statements:
            items = [(name, None, None) for name in definitions if name not in used]
        outputs: dict[str | int, tuple[str | None, Expr]] = {}
        for index, (name, value, line) in enumerate(items):
            if name in outputs:
                raise ModelError(f"the output {shown(name)} is listed twice", "Keep one of them", line=line)
            if value is None and name in definitions and name not in used:
                value, self._roles[name] = definitions.pop(name), "output"
            value = Symbol(name) if value is None else value
            outputs[name or index] = name, value
            self.lines.setdefault(name, line)
        return named_outputs(list(outputs.values()), self._roles)

    def _output(self, tokens: Tokens, parser: Parser) -> tuple[str, Expr | None, int | None]:
        """Read `name`, `name = expression` or `expression`."""
        line, start = tokens.line, tokens.position
        if is_name(tokens.peek()):
            name = tokens.name()
            if name in self._roles or tokens.peek(3) == "=":
                tokens.accept("(", self._time, ")")
            if tokens.accept("="):
                return name, parser.expression(tokens), line
            if tokens.peek() in (END, ",", ";") or is_name(tokens.peek()):
                if name not in self._roles:
                    remedy = suggest(name, self._roles, f"Define it, as in {name} = ...")
                    raise ModelError(f"the output {shown(name)} is not in the model", remedy, line=line)
                return name, None, line
        tokens.position = start
        return "", parser.expression(tokens), line


def _expressions(events: list[Event]) -> Iterator[Expr]:
    for event in events:
        yield from (event.trigger, *event.assignments.values(), *([] if event.delay is None else [event.delay]))
