"""Weakening the verdicts that rest on something that was not handled exactly."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import replace

from sympy import Expr

from ...models import Model, Role, Variable, Verdict
from ...models.dependencies import closure, dependents, names_behind
from ...models.expressions import names_in
from ...models.reasons import Clause, Reason, listed
from ..experiments.plan import Plan, Release, Unknown
from .matrix import ObservabilityMatrix
from .verdicts import is_measured


def undetermined(variable: Variable, reason: str) -> Variable:
    return replace(variable, verdict=Verdict.UNDETERMINED, order=None, reason=reason)


def in_doubt(variables: list[Variable], names: Container[str], reason: str) -> list[Variable]:
    return [undetermined(variable, reason) if variable.name in names else variable for variable in variables]


def resting_on(variable: Variable, reason: Clause) -> Variable:
    return replace(variable, reason=reason.after(variable.reason))


def for_later_phases(plan: Plan, variables: list[Variable], names: Container[str]) -> list[Variable]:
    """Say what it takes for the named variables, which the first phase does not show, to be observable."""
    shown = (x.verdict is Verdict.OBSERVABLE and x.name in names and plan.guessed for x in variables)
    return [resting_on(x, Reason.LATER_PHASE()) if rests else x for x, rests in zip(variables, shown, strict=True)]


def apply(matrix: ObservabilityMatrix, unknowns: tuple[Unknown, ...], variables: list[Variable]) -> list[Variable]:
    plan = matrix.plan
    if not (plan.held or plan.workspace.model.events or plan.released or plan.timed or matrix.unsettled):
        return variables
    doubts = _Doubts(matrix)
    variables = list(map(doubts.weakened, unknowns, variables))
    unsure = doubts.moved_by(
        {x.symbol for x, y in zip(unknowns, variables, strict=True) if y.verdict is not Verdict.OBSERVABLE}
    )
    courses = {
        x.name for x in unknowns if x.symbol in unsure and x.name not in plan.columns and not is_measured(plan, x)
    }
    courses &= {x.name for x in variables if x.verdict is Verdict.OBSERVABLE}
    return in_doubt(variables, courses, Reason.UNUSED_MAY_MOVE(doubts.parts))


class _Doubts:
    def __init__(self, matrix: ObservabilityMatrix) -> None:
        plan = matrix.plan
        self._plan, self._unsettled = plan, matrix.unsettled
        self._model = model = plan.workspace.model
        self._causes = _causes(model)
        unused = [*plan.held, *(x for event in model.events for x in (event.trigger, *event.assignments.values()))]
        self._left_out = names_behind(unused, model.definitions) | {
            x for event in model.events for x in event.assignments
        }
        self._could_matter = closure(names_in(*_outputs(model)), lambda name: self._causes.get(name, ()))
        self._acting = set().union(*(start.influences() for start in matrix.starts), matrix.acting)
        self.parts = " and ".join(["events"] * bool(model.events) + ["other branches of switches"] * bool(plan.held))

    def moved_by(self, names: set[str]) -> set[str]:
        """Return what these names could act on through the parts that were left out."""
        return dependents(names & self._left_out, self._causes)

    def weakened(self, unknown: Unknown, variable: Variable) -> Variable:
        plan, matters = self._plan, unknown.symbol in self._could_matter
        if variable.verdict is Verdict.UNDETERMINED:
            return variable
        if unknown.role is Role.PARAMETER and unknown.symbol in plan.overridden:
            return undetermined(variable, Reason.REPLACED_AT_ONCE())
        if plan.released and matters and not is_measured(plan, unknown):
            reason = Reason.START_DROPPED(listed(plan.released, 4))
            if variable.verdict is Verdict.UNOBSERVABLE and set(plan.released.values()) != {Release.SINGULAR}:
                return undetermined(variable, reason)
            variable = resting_on(variable, reason)
        if variable.verdict is Verdict.UNOBSERVABLE:
            return self._unobservable(unknown, variable, matters)
        if unknown.role is Role.UNKNOWN_INPUT and plan.timed and plan.has_arbitrary_input:
            return resting_on(variable, Reason.FIRST_PHASE_ONLY())
        return variable

    def _unobservable(self, unknown: Unknown, variable: Variable, matters: bool) -> Variable:
        plan, model, parts = self._plan, self._model, self.parts
        if self._unsettled and (matters or unknown.name not in plan.columns):
            return undetermined(variable, Reason.NO_STEADY_STATE())
        acts = plan.workspace.nodes[unknown.symbol] in self._acting or plan.columns.get(unknown.name) in self._acting
        if parts and not acts and (matters or unknown.symbol in self._left_out):
            return undetermined(variable, Reason.ONLY_THROUGH_UNUSED(parts))
        if model.events and matters and (model.starts or any(x.starts or x.steady_state for x in model.experiments)):
            return undetermined(variable, Reason.WITHOUT_EVENTS())
        return resting_on(variable, Reason.UNUSED_MAY_REVEAL(parts)) if parts and matters else variable


def _causes(model: Model) -> dict[str, list[str]]:
    """Return the names that act on each name, in any branch, event, start or experiment."""
    periods = [period for x in model.experiments for period in (x, x.steady_state) if period]
    parts = [model.rates, model.definitions, model.starts, *(x.starts for x in periods), *(x.values for x in periods)]
    for event in model.events:
        timing = [event.trigger] if event.delay is None else [event.trigger, event.delay]
        parts += [event.assignments, *(dict.fromkeys(event.assignments, x) for x in timing)]
    causes: dict[str, list[str]] = {}
    for part in parts:
        for name, expression in part.items():
            causes.setdefault(name, []).extend(names_in(expression))
    return causes


def _outputs(model: Model) -> list[Expr]:
    outputs = [model.outputs if x.outputs is None else x.outputs for x in model.experiments] or [model.outputs]
    return [expression for part in outputs for expression in part.values()]
