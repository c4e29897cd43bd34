"""Weakening the verdicts that rest on something that was not handled exactly."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import replace

from sympy import Expr

from ...models import Model, Role, Variable, Verdict
from ...models.expressions import names_in
from ..experiments.plan import Plan, Release, Unknown
from .assumptions import listed
from .fispo import influences
from .trial import Trial
from .verdicts import is_measured


def undetermined(variable: Variable, reason: str) -> Variable:
    return replace(variable, verdict=Verdict.UNDETERMINED, order=None, reason=reason)


def in_doubt(variables: list[Variable], names: Container[str], reason: str) -> list[Variable]:
    return [undetermined(variable, reason) if variable.name in names else variable for variable in variables]


def resting_on(variable: Variable, reason: str) -> Variable:
    return replace(variable, reason=f"{variable.reason}; {reason}" if variable.reason else reason)


def for_later_phases(plan: Plan, variables: list[Variable], names: Container[str]) -> list[Variable]:
    """Say what it takes for the named variables, which the first phase does not show, to be observable."""
    reason = "it is shown in a later phase, whose starting state and time are taken as generic"
    shown = (x.verdict is Verdict.OBSERVABLE and x.name in names and plan.guessed for x in variables)
    return [resting_on(x, reason) if rests else x for x, rests in zip(variables, shown, strict=True)]


def apply(trial: Trial, unknowns: tuple[Unknown, ...], variables: list[Variable]) -> list[Variable]:
    plan = trial.plan
    if not (plan.held or plan.workspace.model.events or plan.released or plan.timed or trial.unsettled):
        return variables
    doubts = _Doubts(trial)
    variables = list(map(doubts.weakened, unknowns, variables))
    unsure = doubts.moved_by(
        {x.symbol for x, y in zip(unknowns, variables, strict=True) if y.verdict is not Verdict.OBSERVABLE}
    )
    courses = {
        x.name for x in unknowns if x.symbol in unsure and x.name not in plan.columns and not is_measured(plan, x)
    }
    courses &= {x.name for x in variables if x.verdict is Verdict.OBSERVABLE}
    return in_doubt(variables, courses, f"{doubts.parts}, which were not used, may move it by an unknown amount")


class _Doubts:
    def __init__(self, trial: Trial) -> None:
        plan = trial.plan
        self._plan, self._unsettled = plan, trial.unsettled
        self._model = model = plan.workspace.model
        self._reach = _Reach(model)
        unused = [*plan.held, *(x for event in model.events for x in (event.trigger, *event.assignments.values()))]
        self._left_out = self._reach.sources(unused, False) | {x for event in model.events for x in event.assignments}
        self._could_matter = self._reach.sources(self._reach.outputs, True)
        self._acting = set().union(*map(influences, trial.starts), trial.reachable(influences))
        self.parts = " and ".join(["events"] * bool(model.events) + ["other branches of switches"] * bool(plan.held))

    def moved_by(self, names: set[str]) -> set[str]:
        """Return what these names could act on through the parts that were left out."""
        return self._reach.effects(names & self._left_out)

    def weakened(self, unknown: Unknown, variable: Variable) -> Variable:
        plan, matters = self._plan, unknown.symbol in self._could_matter
        if variable.verdict is Verdict.UNDETERMINED:
            return variable
        if unknown.role is Role.PARAMETER and unknown.symbol in plan.overridden:
            return undetermined(variable, "an event replaces its value at once, and events were not used")
        if plan.released and matters and not is_measured(plan, unknown):
            reason = f"the start of {listed(plan.released, 4)} was taken as unknown and generic"
            if variable.verdict is Verdict.UNOBSERVABLE and set(plan.released.values()) != {Release.SINGULAR}:
                return undetermined(variable, reason)
            variable = resting_on(variable, reason)
        if variable.verdict is Verdict.UNOBSERVABLE:
            return self._unobservable(unknown, variable, matters)
        if unknown.role is Role.UNKNOWN_INPUT and plan.timed and plan.has_arbitrary_input:
            return resting_on(variable, "this holds up to the first switch in time")
        return variable

    def _unobservable(self, unknown: Unknown, variable: Variable, matters: bool) -> Variable:
        plan, model, parts = self._plan, self._model, self.parts
        if self._unsettled and (matters or unknown.name not in plan.columns):
            return undetermined(variable, "it rests on a steady state that could not be solved for")
        acts = plan.workspace.nodes[unknown.symbol] in self._acting or plan.columns.get(unknown.name) in self._acting
        if parts and not acts and (matters or unknown.symbol in self._left_out):
            return undetermined(variable, f"it can reach the outputs only through {parts}, which were not used")
        if model.events and matters and (model.starts or any(x.starts or x.steady_state for x in model.experiments)):
            return undetermined(variable, "it was not shown observable without the events, which were not used")
        return resting_on(variable, f"{parts} were not used, and could reveal it") if parts and matters else variable


class _Reach:
    """Which names act on which in the whole model, with every branch, event, start and experiment."""

    def __init__(self, model: Model) -> None:
        self._definitions = model.definitions
        self._causes: dict[str, list[Expr]] = {}
        periods = [period for x in model.experiments for period in (x, x.steady_state) if period]
        parts = [
            model.rates,
            model.definitions,
            model.starts,
            *(x.starts for x in periods),
            *(x.values for x in periods),
        ]
        for event in model.events:
            timing = [event.trigger] if event.delay is None else [event.trigger, event.delay]
            parts += [event.assignments, *(dict.fromkeys(event.assignments, x) for x in timing)]
        for part in parts:
            for name, expression in part.items():
                self._causes.setdefault(name, []).append(expression)
        outputs = [model.outputs if x.outputs is None else x.outputs for x in model.experiments] or [model.outputs]
        self.outputs = [expression for part in outputs for expression in part.values()]

    def sources(self, expressions: list[Expr], through_time: bool) -> set[str]:
        """Return the names that the expressions use through definitions or, if asked, through any cause."""
        found: set[str] = set()
        while new := set(names_in(*expressions)) - found:
            found |= new
            expressions = [
                x for name in new if through_time or name in self._definitions for x in self._causes.get(name, ())
            ]
        return found

    def effects(self, names: set[str]) -> set[str]:
        """Return the names, and all that they act on."""
        users: dict[str, set[str]] = {}
        for name, causes in self._causes.items() if names else ():
            for used in names_in(*causes):
                users.setdefault(used, set()).add(name)
        found: set[str] = set()
        while names := names - found:
            found |= names
            names = {user for name in names for user in users.get(name, ())}
        return found
