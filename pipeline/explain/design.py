"""How many experiments it takes, and how rich the known inputs must be."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

from ...models import Algorithm, Result, Threshold, Verdict
from .allowance import OutOfBudgetError, Trials
from .conditions import originals
from .fixing import not_observable
from .null_space import Points, Tangent

_HIGHEST_DEGREE = 64


def experiments_needed(result: Result, settled: bool, trials: Trials) -> Threshold:
    """Repeat the experiment, or the model's list of them, until one more tells nothing new about the parameters.

    Each repetition leaves the parameters a generic subspace to move in, so the first that does not shrink their
    intersection ends the search. `settled` says that the subspace is known to be the same every time.
    """
    model, settings = result.equations, result.settings
    unit = len(model.experiments) or 1
    given = settings.experiments // unit
    listed = tuple(replace(experiment, name="") for experiment in model.experiments)

    @cache
    def repeated(times: int) -> Result:
        if times == given:
            return result
        return trials(replace(model, experiments=listed * times), replace(settings, experiments=unit * times), times)

    shared = cache(lambda times: _shared_deficiency(repeated(times), trials))

    times = 1
    while not settled and shared(times) > 0 and shared(times + 1) < shared(times):
        times += 1
    return _threshold(result, result if settled else repeated(times), unit * times, trials)


def _shared_deficiency(result: Result, trials: Trials) -> int:
    """Return in how many directions the unidentifiable parameters that all experiments share can move."""
    copied = originals(result)
    names = [name for name in result.names(Verdict.UNOBSERVABLE) if name not in copied]
    if not names:
        return 0
    points = Points(result, trials.budget)
    return len(Tangent(points.sample(0), names, points.prime).pivots)


def degree_needed(result: Result, trials: Trials) -> Threshold:
    """Find the lowest degree, the same for all known inputs, that shows as much as arbitrary inputs do.

    Smooth inputs are FISPO's subject, so it is used whichever algorithm gave the result.
    """
    model = result.equations
    experiments = [
        replace(experiment, degrees={w: k for w, k in experiment.degrees.items() if w not in model.inputs})
        for experiment in model.experiments
    ]
    model = replace(model, experiments=tuple(experiments)) if experiments else model

    @cache
    def at(degree: int | None) -> Result:
        limits = {} if degree is None else dict.fromkeys(model.inputs, degree)
        settings = replace(result.settings, algorithm=Algorithm.FISPO, input_derivatives=limits)
        return result if (model, settings) == (result.equations, result.settings) else trials(model, settings)

    def suffices(degree: int) -> bool:
        remaining = not_observable(at(degree))
        return not remaining or (at(degree).deficiency, remaining) == (at(None).deficiency, not_observable(at(None)))

    low, high = -1, 0
    while not suffices(high):
        low, high = high, max(1, 2 * high)
        if high > _HIGHEST_DEGREE:
            raise OutOfBudgetError
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if suffices(middle) else (middle, high)
    return _threshold(result, at(high), high, trials)


def _threshold(result: Result, best: Result, number: int, trials: Trials) -> Threshold:
    if not trials.conclusive:
        raise OutOfBudgetError
    before, after = originals(result), originals(best)
    hidden = {after.get(name, name) for name in not_observable(best)}
    gained = tuple(name for name in result.names(Verdict.UNOBSERVABLE) if before.get(name, name) not in hidden)
    return Threshold(needed=None if not_observable(best) else number, useful=number, observable=gained)
