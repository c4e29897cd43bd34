"""An explanation's advice as buttons. Each has the changes to the page's choices, or names a repaired model to open."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ...models import Algorithm, Explanation, Result
from ...models.reasons import listed
from .choices import key_of

Button = dict[str, Any]

_OTHER_MEASUREMENTS = 5
_NAMED = 5


def buttons(result: Result) -> list[Button]:
    explanation = result.explanation
    if explanation is None or not explanation.groups:
        return []
    found = [*_fix(result, explanation), *_measure(result, explanation), *_design(result, explanation)]
    if explanation.reparameterised:
        found.append({"text": "Rewrite in identifiable combinations", "open": "reparameterised"})
    return found


def _fix(result: Result, explanation: Explanation) -> Iterator[Button]:
    """What belongs to one experiment among several has no tick, so then the repaired model is opened."""
    if repair := explanation.fixed:
        model = result.equations
        shared = set(model.names).difference(*(each.own_parameters for each in model.experiments))
        how = {"symbols": _ticks(repair.known, known=True)} if shared >= set(repair.known) else {"open": "fixed"}
        yield {"text": f"Fix {_listed(result, repair.known)}", **how}


def _measure(result: Result, explanation: Explanation) -> Iterator[Button]:
    best = explanation.measurements.measure if explanation.measurements else ()
    singles = [(gain.measure,) for gain in sorted(explanation.gains, key=lambda gain: gain.deficiency)]
    assumed = result.equations.outputs if result.equations.outputs_assumed else ()  # one tick would replace them
    for names in filter(None, dict.fromkeys([best, *singles[:_OTHER_MEASUREMENTS]])):
        yield {"text": f"Measure {_listed(result, names)}", "symbols": _ticks([*assumed, *names], measured=True)}


def _design(result: Result, explanation: Explanation) -> Iterator[Button]:
    model, experiments, degree = result.equations, explanation.experiments, explanation.input_degree
    if experiments and experiments.observable and len(model.experiments) in (0, 1):
        yield {"text": f"Do {experiments.useful} experiments", "choices": {"experiments": experiments.useful}}
    if degree and degree.observable:
        choices = {} if result.algorithm == Algorithm.FISPO else {"algorithm": Algorithm.FISPO}
        ticks = _ticks(model.inputs, degree=str(degree.useful))
        yield {"text": f"Use inputs of degree {degree.useful}", "symbols": ticks, "choices": choices}


def _ticks(names: Iterable[str], **change: Any) -> dict[str, dict[str, Any]]:
    return {key_of(name): change for name in names}


def _listed(result: Result, names: Sequence[str]) -> str:
    return listed((result.equations.labels.get(name, name) for name in names), _NAMED)
