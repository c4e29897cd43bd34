"""The sentences that say what a result assumes."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ...models import Algorithm, Model, Settings
from ...models.notation import to_text
from ...models.reasons import OUTPUTS_ASSUMED, listed
from ..experiments.plan import Plan
from ..experiments.unknowns import degree_of, experiments_of
from .matrix import Findings, ObservabilityMatrix


def of_model(model: Model, settings: Settings) -> Iterator[str]:
    """Yield what follows from the model and the settings alone."""
    yield "Verdicts are structural: for generic values, and outputs measured continuously without noise."
    if model.outputs_assumed:
        yield OUTPUTS_ASSUMED
    yield from _starts(model, settings)
    experiments = experiments_of(model, settings)
    constants = [name for name in model.constants if any(name not in x.values for x in experiments)]
    if constants:
        yield f"Known constants are generic and non-zero: {listed(constants)}."
    yield from _inputs(model, settings)
    if len(experiments) > 1:
        own = [name for x in experiments for name in x.own_parameters]
        shared = "the parameters" + f" other than {listed(own)}," * bool(own) + " and known constants"
        yield f"The {len(experiments)} experiments share {shared}; each has its own states and inputs."
    if fixed := [name for x in experiments for name in x.values]:
        yield f"Experiments set these to given values or formulas: {listed(fixed)}."
    if model.not_analysed:
        yield f"Not analysed: {listed(model.not_analysed)} ({listed(model.not_analysed.values(), 3)})."


def _starts(model: Model, settings: Settings) -> Iterator[str]:
    experiments = experiments_of(model, settings)
    resting = sum(x.steady_state is not None for x in experiments)
    given = [{**model.starts, **x.starts} for x in experiments if not x.steady_state]
    if resting:
        which = "The system starts" if resting == len(experiments) else f"{resting} of the experiments start"
        held = ", with each input held at its first value" * bool(model.inputs or model.unknown_inputs)
        yield (
            f"{which} at the steady state that it reaches from the nominal values{held}. Known initial conditions "
            "apply before the rest, and fix its conserved totals."
        )
    known = dict.fromkeys(name for starts in given for name in starts)
    if given and not known:
        yield "Initial states are unknown and generic."
    elif known:
        alike = all(starts == given[0] for starts in given)
        shown = (
            listed(f"{x}(0) = {to_text(given[0][x])[:60]}" for x in known)
            if alike
            else f"{listed(known)}, by experiment"
        )
        rest = " The other initial states are unknown and generic." * any(len(x) < len(model.rates) for x in given)
        yield (
            f"Known initial conditions: {shown}.{rest} A state with a known initial condition is observable when its "
            "whole trajectory is."
        )


def _inputs(model: Model, settings: Settings) -> Iterator[str]:
    experiments = experiments_of(model, settings)
    for known, names in ((True, model.inputs), (False, model.unknown_inputs)):
        shapes: dict[str, list[str]] = {}
        for name in names:
            degrees = [degree_of(name, known, x, settings) for x in experiments if name not in x.values]
            words = [_shape(degree, known, settings) for degree in degrees]
            if words:
                shapes.setdefault(words[0] if len(set(words)) == 1 else f"by experiment {'; '.join(words)}", []).append(
                    name
                )
        for shape, group in shapes.items():
            subject = f"inputs {listed(group)} are" if len(group) > 1 else f"input {group[0]} is"
            yield f"The {'known' if known else 'unknown'} {subject} {shape}."
    limited = settings.input_derivatives or any(name in x.degrees for x in experiments for name in model.inputs)
    if limited and settings.algorithm is Algorithm.ORC_DF:
        yield "A limit on the derivatives of known inputs has no effect on ORC-DF, which lets them jump."


def _shape(degree: float, known: bool, settings: Settings) -> str:
    if known and settings.algorithm is Algorithm.ORC_DF:
        return "piecewise constant, with generic jumps"
    if degree == math.inf:
        return "generic, with derivatives of every order" if known else "arbitrary, with derivatives of every order"
    return "constant" if degree == 0 else f"polynomial in time, of degree {degree:g} with generic coefficients"


def of_plan(plan: Plan, settings: Settings, findings: Findings) -> Iterator[str]:
    if settings.algorithm is Algorithm.ORC_DF and plan.workspace.model.inputs and not plan.generic:
        yield (
            "ORC-DF cannot use known initial conditions, steady states or events. The steps are FISPO's with generic "
            "known inputs, which ends in the same verdicts unless there are arbitrary unknown inputs."
        )
    if findings.stages is not None:
        yield (
            f"ORC-DF's Lie derivatives grew too large after stage {findings.stages}. The remaining verdicts, which "
            "have no order, are FISPO's with generic known inputs; on this kind of model the two end alike."
        )


def of_point(matrix: ObservabilityMatrix, bound: float | None, points: int) -> Iterator[str]:
    where = "a random point" if points == 1 else f"{points} random points"
    ranks = f"Ranks are exact, at {where} modulo a 50-bit prime (seed {matrix.context.settings.seed})"
    if bound is not None:
        yield f"{ranks}; the chance that this gives a wrong local verdict is at most one in a million."
    else:
        yield f"{ranks}. An unlucky point is very unlikely, but no bound is proven for this kind of model."
    if any(flow.functions for flow in matrix.plan.flows):
        yield POSITIVE
    if inexact := matrix.point.inexact:
        numbers = [matrix.plan.tape.number(node) for node in inexact]
        roots = listed(str(x) if x else "an expression" for x in numbers)
        yield f"Roots of {roots} are taken up to a generic known factor, so an exact cancellation could be missed."


def of_following(accuracy: int, seed: int) -> str:
    return (
        f"What exact ranks modulo a prime left open was followed through the experiment with {accuracy * 3 // 10} "
        f"digits, at a random point near the nominal values (seed {seed}). Ranks there are numerical, with error "
        "estimates; no bound on the chance of error is proven."
    )


POSITIVE = "Symbols, and the arguments of roots, powers and logarithms, are taken as positive."
GENERIC_TIMING = (
    "The lengths of the phases keep their proportions, but are otherwise generic, like known constants: the model is "
    "too large or too stiff to be followed for their true lengths."
)
