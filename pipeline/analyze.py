"""From a model and settings to a result."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate

from ..models import Model, Result, Settings, Step, Variable, Verdict
from ..models.budget import Budget
from ..models.expressions import names_in
from ..models.reasons import Clause, Reason, Stop
from ..models.solutions import FunctionVerdict
from .algebra.kernels import Chooser
from .experiments.functions import asked_functions
from .experiments.planning import LocalQuestion
from .experiments.unknowns import experiments_of, unknowns_of
from .inquiry import LocalInquiry
from .local import assumptions
from .local.engine import arithmetic_faults_as_errors
from .local.matrix import Context, Findings, Progress
from .local.verdicts import partial_verdicts
from .timeline import timeline


def question_of(model: Model, settings: Settings) -> LocalQuestion:
    experiments = experiments_of(model, settings)
    settings = replace(settings, experiments=len(experiments))
    unknowns = unknowns_of(model, settings)
    return LocalQuestion(model, settings, unknowns, tuple(asked_functions(model, experiments, unknowns)))


def analyze(
    model: Model,
    settings: Settings,
    budget: Budget | None = None,
    progress: Progress | None = None,
    chooser: Chooser | None = None,
) -> Result:
    """Return a verdict on every unknown. A limit or Ctrl-C gives a partial result, with `stopped` set."""
    began, question, budget = time.perf_counter(), question_of(model, settings), budget or Budget(settings.time_limit)
    chooser = chooser or Chooser(deadline=time.perf_counter() + budget.seconds_left)
    inquiry = LocalInquiry(question, Context(question.settings, budget, progress, chooser))
    with budget.guard() as ending, arithmetic_faults_as_errors():
        inquiry.run()
    enclosure, findings = inquiry.enclosure, inquiry.first.findings if inquiry.first else Findings()
    why = ending.why or inquiry.why_open or ""
    variables = (
        [enclosure.variable(x.name, why) for x in question.unknowns] if enclosure else _partial(question, inquiry, why)
    )
    if enclosure:
        variables = [_at_order(x, inquiry.orders[x.name]) if x.verdict is Verdict.OBSERVABLE else x for x in variables]
    deficiency = enclosure.deficiency if enclosure else findings.deficiency
    deficiency = len(variables) if deficiency is None else deficiency
    variables, steps = _in_steps(variables, findings, deficiency, time.perf_counter() - began)
    labels = [model.labels.get(unknown.symbol) for unknown in question.unknowns]
    hidden = [x.name for x in variables if x.verdict is Verdict.UNOBSERVABLE]
    return Result(
        equations=model,
        settings=question.settings,
        assumptions=tuple(_assumptions(question, inquiry)),
        deficiency=deficiency,
        variables=tuple(replace(x, label=label) if label else x for x, label in zip(variables, labels, strict=True)),
        steps=steps,
        groups=tuple(enclosure.least.groups(hidden)) if enclosure else (),
        functions=tuple(_functions(question, inquiry, variables, why)),
        timeline=tuple(timeline(inquiry.survey, inquiry.is_first_phase_enough)) if inquiry.survey else (),
        stopped=ending.why,
        error_bound=enclosure.error_bound if enclosure else None,
        seconds=time.perf_counter() - began,
    )


def _at_order(variable: Variable, order: int | None) -> Variable:
    return variable if variable.order == order else replace(variable, order=order)


def _partial(question: LocalQuestion, inquiry: LocalInquiry, why: str) -> list[Variable]:
    """Return what a first phase that was cut short has shown."""
    first = inquiry.first
    variables = partial_verdicts(
        question.unknowns, first.plan if first else None, first.findings if first else Findings(), why
    )
    if not (first and inquiry.survey and inquiry.survey.surveyor.is_smooth):
        return variables
    if not (Stop.STAGE_LIMIT.is_in(why) or Stop.LIE_TOO_LARGE.is_in(why)):
        return variables
    idle = first.matrix.space.unknown_columns - first.matrix.acting
    return [
        replace(x, verdict=Verdict.UNOBSERVABLE, reason=None) if first.plan.columns[x.name] in idle else x
        for x in variables
    ]


def _in_steps(
    variables: list[Variable], findings: Findings, deficiency: int, seconds: float
) -> tuple[list[Variable], tuple[Step, ...]]:
    """The steps are those of the first phase. One more stands for all that the rest of the experiment has shown."""
    steps = list(findings.steps)
    before = len(variables) if findings.deficiency is None else findings.deficiency
    late = {
        x.name for x in variables if x.verdict is Verdict.OBSERVABLE and x.order is None and findings.stages is None
    }
    if late or deficiency < before:
        rank = (steps[-1].rank if steps else 0) + before - deficiency
        rows = max(rank, steps[-1].rows if steps else 0)
        seconds = max(0.0, seconds - sum(step.seconds for step in steps))
        variables = [replace(x, order=len(steps)) if x.name in late else x for x in variables]
        steps.append(Step(order=len(steps), rank=rank, observable=0, seconds=seconds, rows=rows))
    shown = [0] * len(steps)
    for variable in variables:
        if variable.order is not None and variable.order < len(shown):
            shown[variable.order] += 1
    counted = zip(steps, accumulate(shown), strict=True)
    return variables, tuple(step if step.observable == n else replace(step, observable=n) for step, n in counted)


def _functions(
    question: LocalQuestion, inquiry: LocalInquiry, variables: list[Variable], why: str | Clause
) -> Iterator[FunctionVerdict]:
    unsure = {x.name for x in variables if x.verdict is not Verdict.OBSERVABLE}
    doubtful = {
        x.name: x.reason
        for x in variables
        if Reason.SIGN_OF_ROOT.is_in(x.reason) or Reason.FISPO_STOOD_IN.is_in(x.reason)
    }
    for asked in question.functions:
        names = names_in(asked.expression)
        reason = next(
            (doubtful[x] for x in names if x in doubtful), Reason.SWITCHED_FUNCTION() if asked.switched else None
        )
        if unsure.isdisjoint(names):
            verdict = Verdict.OBSERVABLE
        else:
            verdict = (
                inquiry.enclosure.function(asked.name) if inquiry.enclosure and not reason else Verdict.UNDETERMINED
            )
        reason = (
            (reason or why or (inquiry.enclosure.why_rival if inquiry.enclosure else None))
            if verdict is Verdict.UNDETERMINED
            else None
        )
        yield FunctionVerdict(name=asked.name, expression=asked.expression, verdict=verdict, reason=reason)


def _assumptions(question: LocalQuestion, inquiry: LocalInquiry) -> Iterator[str]:
    yield from assumptions.of_model(question.model, question.settings)
    if inquiry.has_generic_timing:
        yield assumptions.GENERIC_TIMING
    yield from question.model.notes
    if inquiry.enclosure:
        least, first = inquiry.enclosure.least, inquiry.first
        if first and least.is_numerical:
            yield from assumptions.of_plan(first.plan, question.settings, first.findings)
        yield from least.assumptions
    elif inquiry.first:
        yield from inquiry.first.assumptions()
