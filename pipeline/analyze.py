"""From a model and settings to a result."""

from __future__ import annotations

import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate

from ..models import Algorithm, Model, Result, Settings, Variable, Verdict
from ..models.budget import Budget, StoppedError
from ..models.reasons import Reason, Stop
from .algebra.kernels import Chooser
from .experiments.plan import Reading
from .experiments.unknowns import experiments_of, unknowns_of
from .local import assumptions, caveats
from .local.engine import Engine, Outcome, arithmetic_faults_as_errors
from .local.error_bound import error_bound
from .local.matrix import Context, Findings, ObservabilityMatrix, Progress
from .local.verdicts import groups_of, judge, partial_verdicts

_ERROR_BOUND = 1e-6
_SIGN_TRIALS = 16
_CHEAP_COLUMNS = 150  # up to here a second, generic analysis is worth its time for proving a plateau final


def analyze(
    model: Model,
    settings: Settings,
    budget: Budget | None = None,
    progress: Progress | None = None,
    chooser: Chooser | None = None,
) -> Result:
    """Return a verdict on every unknown. A limit or Ctrl-C gives a partial result, with `stopped` set."""
    settings = replace(settings, experiments=len(experiments_of(model, settings)))
    analysis = _Analysis(
        model, Context(settings, budget or Budget(settings.time_limit), progress, chooser or Chooser())
    )
    try:
        with arithmetic_faults_as_errors():
            analysis.run()
    except StoppedError as stop:
        analysis.stop(stop.why)
    except KeyboardInterrupt:
        analysis.stop(Stop.INTERRUPTED())
    return analysis.result()


def _unobservable(variables: Iterable[Variable]) -> set[str]:
    return {variable.name for variable in variables if variable.verdict is Verdict.UNOBSERVABLE}


class _Analysis:
    def __init__(self, model: Model, context: Context) -> None:
        self.model, self.context, self.began = model, context, time.perf_counter()
        self.unknowns = unknowns_of(model, context.settings)
        self.findings = Findings()
        self.engine: Engine | None = None
        self.matrix: ObservabilityMatrix | None = None
        self.variables: list[Variable] = []
        self.groups: list[tuple[str, ...]] = []
        self.stopped: str | None = None
        self.bound: float | None = None
        self.points = 1

    def run(self) -> None:
        self.engine = Engine(self.model, self.unknowns, self.context, Reading.FIRST_PHASE)
        self.matrix = self.engine.new_matrix(0, self.findings)
        outcome, variables = self._conclude(self.engine, self.engine.run(self.matrix))
        if self.engine.plan.timed and self.findings.deficiency:
            outcome, variables = self._over_all_phases(outcome, variables)
        plan = self.engine.plan
        stood_in = self.context.settings.algorithm is Algorithm.ORC_DF and (plan.timed or not plan.generic)
        if stood_in and self.model.inputs and plan.has_arbitrary_input:
            variables = caveats.in_doubt(variables, _unobservable(variables), Reason.FISPO_STOOD_IN())
        self.variables = caveats.apply(outcome.matrix, self.unknowns, variables)
        self.groups = groups_of(outcome, self.variables)

    def _over_all_phases(self, first: Outcome, variables: list[Variable]) -> tuple[Outcome, list[Variable]]:
        """The phases show at most what the experiment does, and freely timed switches at least that.

        The first phase alone, which is exact and cheap, often shows all that free timing can. It also stands in for
        all phases if those show more than free timing, because then a state at a switch was not generic after all.
        """
        hidden, least = self._hidden_from_free_switching()
        outcome, early = first, _unobservable(variables)
        if least != self.findings.deficiency or early != hidden:
            engine = Engine(self.model, self.unknowns, self.context, Reading.ALL_PHASES)
            later = engine.run(engine.new_matrix(0))
            found = later.findings
            if later.matrix.space.deficiency >= least and not any(
                engine.plan.columns.get(x) in found.orders for x in hidden
            ):
                outcome, variables = self._conclude(engine, later)
                variables = caveats.for_later_phases(engine.plan, variables, early)
            else:
                variables = caveats.in_doubt(variables, hidden - early, Reason.LATER_COURSE())
        return outcome, caveats.in_doubt(variables, _unobservable(variables) - hidden, Reason.OTHER_TIMING())

    def _conclude(self, engine: Engine, outcome: Outcome) -> tuple[Outcome, list[Variable]]:
        self.engine, self.matrix, self.findings = engine, outcome.matrix, outcome.findings
        outcome = self._confirmed(engine, outcome)
        self._try_to_prove_plateau(outcome)
        variables = judge(outcome, self.unknowns)
        if outcome.matrix.point.has_ambiguous_root:  # further points try both signs
            others = (judge(engine.run(engine.new_matrix(n)), self.unknowns) for n in range(1, _SIGN_TRIALS))
            differing = {
                x.name for other in others for x, y in zip(variables, other, strict=True) if x.verdict != y.verdict
            }
            variables = caveats.in_doubt(variables, differing, Reason.SIGN_OF_ROOT())
        return outcome, variables

    def _confirmed(self, engine: Engine, outcome: Outcome) -> Outcome:
        """Repeat at further points until the chance that all of them were unlucky is small enough."""
        single = bound = error_bound(outcome.matrix)
        self.bound, self.points = None, 1
        if single is None or bound is None or single > 0.01:
            return outcome
        while bound > _ERROR_BOUND:
            other = engine.run(engine.new_matrix(self.points))
            self.points += 1
            found = other.findings
            if (found.deficiency, found.orders.keys()) == (self.findings.deficiency, self.findings.orders.keys()):
                bound *= single
            else:
                outcome, self.findings, bound = other, found, single
        self.bound = bound
        return outcome

    def _try_to_prove_plateau(self, outcome: Outcome) -> None:
        """The rank at known starts is at most that at starts with generic offsets. If it is equal, it is final."""
        plan = outcome.matrix.plan
        size = len(self.model.rates) * len(plan.blocks) + len(self.model.parameters)
        if self.findings.searched is None or plan.rests or plan.timed or plan.released or size > _CHEAP_COLUMNS:
            return
        with suppress(StoppedError):
            engine = Engine(self.model, self.unknowns, self.context, Reading.STARTS_OFFSET)
            matrix = engine.run(engine.new_matrix(0)).matrix
            for block in engine.plan.blocks:
                for tie in block.ties:
                    matrix.space.insert(block, matrix.point.gradient(tie, matrix.space.unknown_columns))
            if matrix.space.deficiency == self.findings.deficiency:
                self.findings.searched = None

    def _hidden_from_free_switching(self) -> tuple[set[str], int]:
        """Return what is unobservable even if every switch in time is a generic known input, and the deficiency."""
        with suppress(ZeroDivisionError):  # in a branch that is never taken
            engine = Engine(self.model, self.unknowns, self.context, Reading.SWITCHES_AS_INPUTS)
            outcome = engine.run(engine.new_matrix(0))
            if not outcome.matrix.unsettled:
                return _unobservable(judge(outcome, self.unknowns)), outcome.matrix.space.deficiency
        return set(), 0

    def stop(self, why: str) -> None:
        self.stopped = why
        self.variables = partial_verdicts(self.unknowns, self.engine.plan if self.engine else None, self.findings, why)
        if self.engine is None or self.matrix is None:
            return
        plan = self.engine.plan
        if (Stop.STAGE_LIMIT.is_in(why) or Stop.LIE_TOO_LARGE.is_in(why)) and not plan.timed:
            idle = self.matrix.space.unknown_columns - self.matrix.acting
            self.variables = [
                replace(x, verdict=Verdict.UNOBSERVABLE, reason=None) if plan.columns[x.name] in idle else x
                for x in self.variables
            ]
        self.variables = caveats.apply(self.matrix, self.unknowns, self.variables)

    def result(self) -> Result:
        model, settings, findings = self.model, self.context.settings, self.findings
        sentences = list(assumptions.of_model(model, settings))
        if self.engine:
            sentences += assumptions.of_plan(self.engine.plan, settings, findings)
        sentences += model.notes
        if self.matrix:
            sentences += assumptions.of_point(self.matrix, self.bound, self.points)
        shown = [0] * len(findings.steps)
        for variable in self.variables:
            if variable.order is not None and variable.order < len(shown):
                shown[variable.order] += 1
        labels = [model.labels.get(unknown.symbol) for unknown in self.unknowns]
        return Result(
            equations=model,
            settings=settings,
            assumptions=tuple(sentences),
            deficiency=len(self.unknowns) if findings.deficiency is None else findings.deficiency,
            variables=tuple(
                replace(x, label=label) if label else x for x, label in zip(self.variables, labels, strict=True)
            ),
            steps=tuple(replace(step, observable=n) for step, n in zip(findings.steps, accumulate(shown), strict=True)),
            groups=tuple(self.groups),
            stopped=self.stopped,
            error_bound=self.bound,
            seconds=time.perf_counter() - self.began,
        )
