"""A plan with singular starts, analysed exactly at whole numbers for its exponents."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from random import Random

from ..algebra import short
from ..algebra.field import PRIMES
from ..algebra.point import Point
from ..algebra.relations import Relations
from ..algebra.series import Problem
from ..experiments.plan import Block, Flow, NotExactError, Plan
from ..experiments.planning import LocalQuestion
from ..experiments.starts import is_singular
from ..experiments.whole_powers import PowersOfZero
from . import assumptions
from .engine import Engine, Outcome
from .evidence import Evidence
from .flow_start import FlowStart
from .matrix import Context, choose_prime
from .sample import sample_of
from .verdicts import judge

_LENGTHS = 8, 32, 128  # of the series in which a base must begin


def readings(question: LocalQuestion, plan: Plan, context: Context) -> Iterator[Evidence]:
    """Yield the evidence at several sets of numbers that make the plan regular: x^1 can merge with a linear term."""
    if plan.rests or plan.has_arbitrary_input or not any(is_singular(x.system, x.start) for x in plan.flows):
        return
    whole = _WholeExponents(question, plan, context)
    count = len(whole.symbols)
    for values in dict.fromkeys([(1,) * count, (2,) * count, tuple(3 - n % 2 for n in range(count))]):
        with suppress(NotExactError, ZeroDivisionError):
            yield whole.evidence(dict(zip(whole.symbols, map(plan.tape.constant, values), strict=True)))


class _WholeExponents:
    def __init__(self, question: LocalQuestion, plan: Plan, context: Context) -> None:
        self._question, self._plan, self._context = question, plan, context
        kinks = [kink for block in plan.blocks for kink in block.kinks]
        flows = dict.fromkeys([*plan.flows, *(x for kink in kinks for x in (kink.before, kink.after))])
        self._powers = {flow: PowersOfZero(flow) for flow in flows}
        self.symbols = sorted(set().union(*(powers.symbols for powers in self._powers.values())))
        self._columns = set(self.symbols).intersection(plan.columns.values())

    def _at(self, numbers: dict[int, int]) -> Plan:
        blocks, tape = [], self._plan.tape
        plain = {flow: powers.regular(numbers) for flow, powers in self._powers.items()}
        for block in self._plan.blocks:
            flows = [self._powers[x].regular(numbers, self._orders(*plain[x]))[0] for x in block.flows]
            kinks = [
                replace(x, before=plain[x.before][0], after=plain[x.after][0])
                for x in block.kinks
                if numbers.keys().isdisjoint(tape.variables([x.time]))
            ]
            blocks.append(_with_flows(replace(block, kinks=kinks), flows))
        initial = zip(self._plan.initial, tape.substitute(list(self._plan.initial.values()), numbers), strict=True)
        return replace(self._plan, blocks=blocks, generic=False, functions={}, initial=dict(initial))

    def _orders(self, flow: Flow, bases: Sequence[int]) -> list[int]:
        """Return the power of time with which each base begins."""
        (relations := Relations(tape := self._plan.tape)).include([*flow.functions.values(), *flow.start.values()])
        start = FlowStart(flow, Point(relations, choose_prime(tape, 0), Random(0)), set())
        for length in _LENGTHS:
            signals, budget = start.signals(length), self._context.budget
            problem = Problem(start=start, rates=flow.system.rates, signals=signals, budget=budget)
            series = short.coefficients(problem, bases, length) if bases else []
            if all(map(any, series)):
                return [next(n for n, x in enumerate(terms) if x) for terms in series]
        raise NotExactError

    def evidence(self, numbers: dict[int, int]) -> Evidence:
        """The other columns' rows hold once each exponent that acts is shown by its terms in log t."""
        plan = self._at(numbers)
        blocks = [_with_flows(Block(), block.flows) for block in plan.blocks]
        alone = replace(plan, shared=set(self._columns), blocks=blocks)
        shown = self._run(alone, ())[1].findings.orders.keys() if self._columns else set()
        if not self._acting().isdisjoint(self._columns - shown):
            raise NotExactError
        engine, outcome = self._run(plan, shown)
        variables = {x.name: x for x in judge(outcome, self._question.unknowns)}
        matrix = outcome.matrix
        return Evidence(
            matrix.space.deficiency,
            variables,
            sample=lambda _: sample_of(matrix, engine.relations),
            assumptions=list(dict.fromkeys([*assumptions.of_point(matrix, None, 1), assumptions.POSITIVE])),
        )

    def _acting(self) -> set[int]:
        plan, point = self._plan, Point(Relations(self._plan.tape), PRIMES[0], Random(0))
        reaching = ((flow, FlowStart(flow, point, set()).influences(frozenset())) for flow in plan.flows)
        return set(plan.tape.variables(flow.start.get(x, x) for flow, variables in reaching for x in variables))

    def _run(self, plan: Plan, shown: Collection[int]) -> tuple[Engine, Outcome]:
        engine = Engine(plan, self._context)
        matrix = engine.new_matrix(0)
        matrix.point.assign(dict.fromkeys(self.symbols, 0))
        for block in plan.blocks:
            for column in (plan.shared | block.unknown_columns).intersection(shown):
                matrix.space.insert(block, {column: 1})
        return engine, engine.run(matrix)


def _with_flows(block: Block, flows: Sequence[Flow]) -> Block:
    block.flows = [replace(flow, start=dict(flow.start), block=block) for flow in flows]
    return block
