"""What the inquiries prove about the model itself.

One value in the first phase is one value in the experiment. Several values under free timing are several in it.
Without switches and events the first phase is the experiment, and answers both ways.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from sympy import Expr

from ...models import Algorithm, Result, Role, Verdict
from ...models.expressions import walk
from ...models.solutions import Solutions
from ...models.verdicts import Uniqueness
from ..algebra.work import Work, in_turns
from .alternatives import Description
from .assumptions import notes_on
from .doubts import Obstacle
from .formulation import Formulation, Question, formulate
from .inquiry import Inquiry
from .signs import OpenSignError
from .structure import LocalVerdicts
from .totals import with_totals


class Verdicts:
    def __init__(self, result: Result) -> None:
        self._result = result
        observable = [x for x in result.variables if x.verdict is Verdict.OBSERVABLE]
        self._parameters = [x.name for x in observable if x.role is Role.PARAMETER]
        self._combinations = [
            x for group in (result.explanation.groups if result.explanation else ()) for x in group.combinations
        ]
        functions = [x.expression for x in result.functions if x.verdict is Verdict.OBSERVABLE]
        self._parts = {x: list(_rational_parts(x)) for x in (*functions, *self._combinations)}
        self._asked: list[Question] = [*(x.name for x in observable), *functions]
        self._inquiries: list[Inquiry] = []
        self._first: Inquiry | None = None
        self._failure: str | None = None
        self._description: Description | None = None

    def find(self) -> Work[None]:
        try:
            yield from self._find()
        except OpenSignError:
            self._failure = Obstacle.OPEN_SIGN()
        except ArithmeticError:  # a root, a vast number or a denominator has no value modulo the prime
            self._failure = Obstacle.NO_POINT()

    def _find(self) -> Work[None]:
        if not self._asked and not self._parts:
            return
        parts = list(dict.fromkeys(x for each in self._parts.values() for x in each))
        yield 0.0
        first = with_totals(formulate(self._result, parts))
        self._first = Inquiry(first, _local_verdicts(self._result, first), self._parameters)
        self._inquiries.append(self._first)
        if first.gap:
            yield 0.0
            with suppress(ArithmeticError):
                if not (free := formulate(self._result, parts, free_timing=True)).gap:
                    self._inquiries.append(Inquiry(free, None, self._parameters))
        asked = [*self._asked, *parts]
        for seconds in in_turns([inquiry.run(asked) for inquiry in self._inquiries]):
            yield seconds
            if first.gap and self._count() and all(map(self._answer, [*self._asked, *self._parts])):
                break
        count, best = self._count(), max(self._inquiries, key=lambda inquiry: inquiry.least)
        if best.least > 1:
            self._description = Description(best.in_named_unknowns(), self._asked)
            yield from self._description.find(all_known=count is not None)

    def _answer(self, question: Question) -> Uniqueness | None:
        if self._first is None:
            return None
        if not isinstance(question, str) and self._parts.get(question, [question]) != [question]:
            return Uniqueness.GLOBAL if all(self._is_unique(x) for x in self._parts[question]) else None
        if any(inquiry.answers.get(question) is Uniqueness.LOCAL for inquiry in self._inquiries):
            return Uniqueness.LOCAL
        return Uniqueness.GLOBAL if self._is_unique(question) else None

    def _is_unique(self, question: Question) -> bool:
        """Beyond the first phase a course is unique if it is measured, or if all else is."""
        assert self._first is not None
        formulation, answers = self._first.formulation, self._first.answers
        if answers.get(question) is not Uniqueness.GLOBAL:
            return False
        nodes, varies = formulation.nodes, formulation.dynamics.tape.varies
        if not formulation.gap or not varies[nodes[question]] or question in formulation.measured:
            return True
        causes = formulation.causes.get(question)
        return causes is not None and all(answers.get(x) is Uniqueness.GLOBAL for x in causes)

    def _count(self) -> int | None:
        """Where the local verdict on a parameter is open, it is not known what there is to count."""
        if any(x.role is Role.PARAMETER and x.verdict is Verdict.UNDETERMINED for x in self._result.variables):
            return None
        if all(self._answer(name) is Uniqueness.GLOBAL for name in self._parameters):
            return 1
        least = max((inquiry.least for inquiry in self._inquiries), default=1)
        return least if self._first and self._first.most == least else None

    def _reason(self, question: Question, stopped: str | None) -> str:
        if self._first is None or self._failure:
            return self._failure or stopped or ""
        formulation, parts = self._first.formulation, [question] if isinstance(question, str) else self._parts[question]
        if refused := [formulation.refused[x] for x in parts if x in formulation.refused]:
            return refused[0]
        if self._first.answers.get(question) is Uniqueness.GLOBAL:
            return Obstacle.LATER_COURSE()
        if stopped or self._first.given_up:
            return stopped or Obstacle.TOO_LARGE()
        if parts != [question]:
            return Obstacle.OF_FUNCTIONS()
        if formulation.gap or formulation.dynamics.hidden:
            return formulation.gap or Obstacle.UNKNOWN_INPUT()
        return Obstacle.FUNCTIONS() if formulation.rigid else Obstacle.TOO_LARGE()

    def tally(self) -> tuple[int, int]:
        return sum(self._answer(question) is not None for question in self._asked), len(self._asked)

    def result(self, stopped: str | None, seconds: float) -> Result:
        result, count = self._result, self._count()
        answers = {x: self._answer(x) or Uniqueness.UNDETERMINED for x in (*self._asked, *self._combinations)}
        reasons = {x: self._reason(x, stopped) for x in self._asked if answers[x] is Uniqueness.UNDETERMINED}
        functions = [
            replace(x, uniqueness=answers[x.expression], reason=reasons.get(x.expression, x.reason))
            if x.verdict is Verdict.OBSERVABLE
            else x
            for x in result.functions
        ]
        notes = notes_on(self._inquiries, result)
        described = self._description.solutions if self._description else Solutions()
        solutions = replace(
            Solutions(maps_complete=True, unique_if_positive=True) if count == 1 else described,
            count=count,
            reasons={name: why for name, why in reasons.items() if isinstance(name, str)},
            combinations={x: answers[x] for x in self._combinations},
            notes=notes,
            stopped=stopped,
            seconds=seconds,
        )
        variables = tuple(replace(x, uniqueness=answers.get(x.name)) for x in result.variables)
        return replace(result, variables=variables, functions=tuple(functions), solutions=solutions)


def _rational_parts(function: Expr) -> Iterator[Expr]:
    """Yield the largest subexpressions that are rational."""
    other: set[Expr] = set()
    for node in walk([function]):
        is_rational = node.is_Atom or node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer)
        if not is_rational or not other.isdisjoint(node.args):
            other.add(node)
            parts = [x for x in node.args if x not in other and not x.is_number]
            yield from [node.func(*parts)] if node.is_Add or node.is_Mul else parts
    if function not in other:
        yield function


def _local_verdicts(result: Result, formulation: Formulation) -> LocalVerdicts | None:
    """Return the local verdicts, if they are complete and about the very same unknowns and outputs."""
    model, dynamics = result.equations, formulation.dynamics
    if formulation.gap or formulation.refused or formulation.consequences or model.unknown_inputs:
        return None
    if result.stopped or result.names(Verdict.UNDETERMINED) or any(x.steady_state for x in model.experiments):
        return None
    original = formulation.original or formulation
    moving = {original.nodes[name] for name in result.names(Verdict.UNOBSERVABLE)}.intersection(dynamics.unknowns)
    moving |= set(dynamics.parameters).difference(original.dynamics.parameters)
    final = [step.order for step in result.steps if step.rank == result.steps[-1].rank]
    order = final[0] if final and result.algorithm is Algorithm.FISPO else len(dynamics.unknowns)
    return LocalVerdicts(frozenset(moving), result.deficiency, order)
