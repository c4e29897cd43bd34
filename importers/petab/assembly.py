"""A PEtab problem as one model with experiments."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from sympy import Expr, S, Symbol

from ...models import TIME, Experiment, Model
from ...models.expressions import substitute
from ...models.numeric import Evaluator
from ..sbml.system import System
from .noise import without_noise
from .notes import assumptions
from .problem import Course, PetabProblem, Signal
from .protocol import Protocol


def assemble(problem: PetabProblem, system: System) -> Model:
    protocol = Protocol(problem, system)
    model = without_noise(_model(problem, system, protocol), problem.noise)
    names = set(model.names)
    return replace(
        model,
        nominal=_nominal(model, problem),
        labels={name: label for name, label in (system.labels | problem.names.labels).items() if name in names},
        aliases=system.aliases,
        notes=(*assumptions(problem, model), *system.notes, *problem.warnings),
    )


def _model(problem: PetabProblem, system: System, protocol: Protocol) -> Model:
    """What is the same in every experiment is a definition; the rest is a constant that each gives a value."""
    outputs = {signal: (name, problem.signals[signal]) for signal, name in _output_names(problem.signals).items()}
    varying = {*system.rates, *protocol.controls}
    definitions = {name: value for name, value in protocol.initial.items() if name not in varying} | system.rules
    fixed = dict.fromkeys((*system.constants, *system.parameters, *protocol.controls))
    return Model(
        name=problem.name,
        title="" if system.annotations.title == problem.name else system.annotations.title,
        rates=system.rates,
        outputs=dict(outputs.values()),
        parameters=tuple(protocol.estimated),
        constants=tuple(name for name in fixed if name not in definitions and name not in protocol.estimated),
        definitions=definitions,
        starts={x: substitute(protocol.initial[x], {TIME: S.Zero}) for x in system.rates if x in protocol.initial},
        events=tuple(system.events),
        experiments=tuple(each for course in problem.courses for each in _experiments(course, protocol, outputs)),
        source=system.annotations.source,
    )


def _output_names(signals: Collection[Signal]) -> dict[Signal, str]:
    """Name each signal after its observable, with a number if that has several sets of overrides."""
    counts = Counter(observable for observable, _ in signals)
    names: dict[Signal, str] = {}
    taken = set(counts)
    for signal in signals:
        numbered = (f"{signal[0]}_{index}" for index in range(1, len(taken) + 2))
        names[signal] = signal[0] if counts[signal[0]] == 1 else next(name for name in numbered if name not in taken)
        taken.add(names[signal])
    return names


def _experiments(
    course: Course, protocol: Protocol, outputs: Mapping[Signal, tuple[str, Expr]]
) -> Iterator[Experiment]:
    """Yield an experiment for what was measured in time, and one for what was measured only at steady state."""
    watched = {signal: times for signal, times in course.times.items() if times != {S.Infinity}}
    if watched:
        end = max(map(max, watched.values()))
        yield replace(protocol.until(course, end), name=course.name, outputs=dict(map(outputs.__getitem__, watched)))
    if at_rest := dict(outputs[signal] for signal in course.times if signal not in watched):
        yield replace(protocol.at_rest(course, at_rest), name=f"{course.name} at steady state".strip())


def _nominal(model: Model, problem: PetabProblem) -> dict[str, float]:
    """Return the nominal values of the parameter table, and the values and starts of the first experiment."""
    first = model.experiments[0]
    table = {name: entry.nominal for name, entry in problem.names.parameters.items() if entry.nominal is not None}
    starts = {**model.starts, **(first.steady_state.starts if first.steady_state else {}), **first.starts}
    evaluate = Evaluator({}, {**table, **model.definitions, **first.values, **starts}, float(first.start_time))
    values = {name: evaluate(Symbol(name)) for name in (*model.rates, *model.parameters, *model.constants)}
    return {name: value for name, value in values.items() if math.isfinite(value)}
