"""Experiments: the blocks under `experiment:`, and the lines outside them that hold in every one."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from sympy import Expr, S, Symbol

from ...models import Experiment, ModelError, SteadyState, limits
from ...models.edit import unused_name
from ...models.expressions import names_in, substitute
from ..expressions import Tokens, shown
from .equations import Defines, Equation, equations, of_time
from .events import interventions
from .formulas import TextFormulas
from .names import CONSTANT_KINDS, NameKind
from .outputs import Observation, check_observed, items, observations, outputs_of, windowed
from .statements import EQUATIONS, Statement, TextBlock, list_items

_RESTS = ("rest", "rest with events")
_PROTOCOL = (*_RESTS, "start time", "end time", "duration", "final outputs", "own parameters", "input derivatives")
_IN_A_BLOCK = (*_PROTOCOL, EQUATIONS, "at once", "event", "dose", "outputs", "observe")
_INPUTS = (NameKind.INPUT, NameKind.UNKNOWN_INPUT)


def start_time(block: TextBlock, formulas: TextFormulas, otherwise: Expr = S.Zero) -> Expr:
    statement = block.one("start time")
    return _number(statement, formulas) if statement else otherwise


def _number(statement: Statement, formulas: TextFormulas) -> Expr:
    value = formulas.whole(statement.tokens())
    if not value.is_Rational or abs(value) > 10**300:
        raise statement.error(f"the {statement.keyword} is not an ordinary number", "Give one, without a unit")
    return value


class ExperimentReader:
    """Reads a block in two steps, since which definitions are outputs depends on what the experiments use."""

    def __init__(self, block: TextBlock, common: TextBlock, formulas: TextFormulas) -> None:
        self._block, self._common, self._formulas, self._names = block, common, formulas, formulas.names
        for statement in (each for each in block.statements if each.keyword not in _IN_A_BLOCK):
            kind = "a reaction" if statement.keyword == "reaction" else f"'{statement.keyword}:'"
            raise statement.error(f"{kind} belongs to the model, not to an experiment", "Move it out of the block")
        start = start_time(block, formulas, start_time(common, formulas))
        values, starts = self._assigned(block.all(EQUATIONS))
        self._refuse_chains(values)
        values |= self._assigned(block.all("at once"), values)[0]
        found = interventions(block, formulas, start)
        settings = {Symbol(name): value for name, value in values.items()}
        self.infusions = {state: substitute(rate, settings) for state, rate in found.infusions.items()}
        self._outputs, self._final = items(block.all("outputs"), formulas), items(self._all("final outputs"), formulas)
        self.windows = observations(block.all("observe"), formulas)
        self.unmeasured = Experiment(
            name=(block.heading and block.heading.subject) or "",
            starts=starts,
            values=values,
            own_parameters=tuple(dict.fromkeys(self._own_parameters())),
            degrees=dict(self._degrees()),
            steady_state=self._rest(),
            start_time=start,
            duration=self._end(start),
            events=tuple(found.events),
        )

    def formulas(self) -> Iterator[Expr]:
        """Yield all that it uses, but for its windows and the bare names among its outputs."""
        yield from (formula for _, formula in self.unmeasured.expressions())
        yield from self.infusions.values()
        yield from (item.formula for item in (*self._outputs, *self._final) if item.formula is not None)

    def experiment(self, model_outputs: Mapping[str, Expr], common: list[Observation]) -> Experiment:
        listed = bool(self._block.all("outputs"))
        outputs = outputs_of(self._outputs, self._formulas, model_outputs) if listed else model_outputs
        check_observed(self.windows, outputs)
        return replace(
            self.unmeasured,
            outputs=windowed(outputs, self.windows, common) if listed or self.windows else None,
            final_outputs=outputs_of(self._final, self._formulas, model_outputs),
        )

    def _source(self, *keywords: str) -> TextBlock:
        return self._block if self._block.all(*keywords) else self._common

    def _all(self, keyword: str) -> list[Statement]:
        return self._source(keyword).all(keyword)

    def _assigned(
        self, statements: list[Statement], taken: Mapping[str, Expr] | None = None
    ) -> tuple[dict[str, Expr], dict[str, Expr]]:
        """Return the values and the starts that some equations give."""
        values, starts = dict(taken or {}), dict[str, Expr]()
        for equation in equations(statements, self._names.time):
            self._check_target(equation)
            found = starts if equation.defines is Defines.START else values
            if equation.name in found:
                raise ModelError(f"{shown(equation.name)} is given two values", "Keep one of them", line=equation.line)
            found[equation.name] = self._formulas.whole(equation.right, start=found is starts)
        return values, starts

    def _check_target(self, equation: Equation) -> None:
        name, names = equation.name, self._names
        if equation.defines is Defines.START:
            names.check_state(name, equation.line)
        elif equation.defines is not Defines.VALUE:
            remedy = "Move it out of the block, and let the experiment set a parameter or an input in it"
            raise ModelError("an experiment cannot have equations of its own", remedy, line=equation.line)
        elif names.kinds.get(name) not in (*CONSTANT_KINDS, *_INPUTS) and not names.guess(name):
            remedy = {
                NameKind.STATE: f"Write {name}(0) = ... for its initial condition",
                NameKind.DEFINITION: f"Declare it under known or inputs; to measure it, write outputs: {name} = ...",
            }.get(names.kinds.get(name, NameKind.OUTPUT), f"To measure it, write outputs: {name} = ...")
            names.check(name, (*CONSTANT_KINDS, NameKind.INPUT), equation.line, remedy)

    def _refuse_chains(self, values: Mapping[str, Expr]) -> None:
        """An experiment's values replace all at once, so in `a = 2, b = a` the second a would not be 2."""
        for name, value in values.items():
            for other in (other for other in names_in(value) if other in values and other != name):
                remedy = f"Write the value out; if the model's own {other} is meant, list both after 'at once:'"
                cause = f"the experiment sets {shown(other)}, and also uses it for {shown(name)}"
                raise ModelError(cause, remedy, line=self._block.statements[0].line)

    def _rest(self) -> SteadyState | None:
        statement = self._source(*_RESTS).one(*_RESTS)
        if statement is None or statement.items in (["no"], ["false"]):
            return None
        values, starts = self._assigned([] if statement.items in (["yes"], ["true"]) else [statement])
        return SteadyState(values=values, starts=starts, events=statement.keyword == "rest with events")

    def _end(self, start: Expr) -> float | None:
        statement = self._source("duration", "end time").one("duration", "end time")
        if statement is None:
            return None
        end = _number(statement, self._formulas) + (start if statement.keyword == "duration" else 0)
        if end.p / end.q < start.p / start.q and (start or statement.keyword == "duration"):
            raise statement.error("the experiment ends before it starts", "Correct one of the times")
        return float(end.p / end.q)

    def _own_parameters(self) -> Iterator[str]:
        for tokens in list_items(self._all("own parameters")):
            self._names.check(name := tokens.name(), [NameKind.PARAMETER], tokens.line, "Remove it")
            yield name

    def _degrees(self) -> Iterator[tuple[str, float]]:
        for tokens in list_items(self._all("input derivatives")):
            self._names.check(name := tokens.name(), _INPUTS, tokens.line, "Declare it under inputs")
            of_time(tokens, self._names.time)
            tokens.expect("=")
            yield name, _degree(tokens)


def _degree(tokens: Tokens) -> float:
    if tokens.accept("inf") or tokens.accept("∞"):
        return math.inf
    word = tokens.peek()
    if not (word.isascii() and word.isdigit() and len(word) < 9 and int(word) <= limits.INPUT_DEGREE):
        raise tokens.error("the highest derivative is not allowed", f"Give 0 to {limits.INPUT_DEGREE}, or inf")
    tokens.position += 1
    return int(word)


def experiment_readers(blocks: list[TextBlock], common: TextBlock, formulas: TextFormulas) -> list[ExperimentReader]:
    """Without any block, a line such as `rest:` makes the one experiment."""
    for statement in common.all("at once"):
        raise statement.error("'at once:' belongs to an experiment", "Indent it under experiment NAME:")
    blocks = blocks or [TextBlock()] * bool(common.all(*_PROTOCOL))
    return [ExperimentReader(block, common, formulas) for block in blocks]


def infusion_inputs(readers: list[ExperimentReader], formulas: TextFormulas) -> dict[str, Expr]:
    """Give each state that an experiment infuses a known input, which every experiment sets, and return those."""
    names, inputs = formulas.names, {}
    for state in dict.fromkeys(state for reader in readers for state in reader.infusions):
        names.declare(name := unused_name(f"{state}_infusion", names.kinds), NameKind.INPUT, None)
        inputs[state] = Symbol(name)
        for reader in readers:
            values = {**reader.unmeasured.values, name: reader.infusions.get(state, S.Zero)}
            reader.unmeasured = replace(reader.unmeasured, values=values)
    return inputs
