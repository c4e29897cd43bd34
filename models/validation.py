"""The checks that make every Model valid."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

from sympy import Expr, Symbol

from . import limits
from .errors import ModelError, suggest
from .expressions import TIME, check_node, names_in, parts_of, walk

if TYPE_CHECKING:
    from .model import Experiment, Model

_PLAIN = Symbol("x")._hashable_content()[1:]  # what a symbol without assumptions has beside its name


def ordered_definitions(definitions: Mapping[str, Expr]) -> dict[str, Expr]:
    """Return the definitions, each after those it uses and otherwise in the order given, which graphlib would lose."""
    for name, expression in definitions.items():
        _check_type(name, expression)
    uses = {name: [used for used in names_in(value) if used in definitions] for name, value in definitions.items()}
    ordered: dict[str, Expr] = {}
    for first in definitions:
        path = {first: iter(uses[first])}
        while path:
            name = next(reversed(path))
            used = next((used for used in path[name] if used not in ordered), None)
            if used is None:
                ordered[name] = definitions[name]
                del path[name]
            elif used in path:
                cycle = [*list(path)[list(path).index(used) :], used]
                shown = " -> ".join(cycle if len(cycle) < 9 else [*cycle[:4], "...", *cycle[-2:]])
                remedy = "Break the circle, since algebraic and difference equations are not supported"
                raise ModelError(f"'{used}' is defined through itself ({shown})", remedy).about(used)
            else:
                path[used] = iter(uses[used])
    return ordered


def validate(model: Model) -> None:
    """Raise ModelError, about the name at fault, for the first thing that is wrong."""
    _check_names(model)
    _check_expressions(model)
    _check_keys([*model.starts, *model.file_starts], model.rates, "has a start but is not a state")
    for name, value in model.nominal.items():
        if not math.isfinite(value):
            raise ModelError(f"the nominal value of '{name}' is {value}", "Give a finite number").about(name)
    for experiment in model.experiments:
        _check_experiment(model, experiment)


def _check_names(model: Model) -> None:
    for name in (*model.names, *model.outputs, *model.functions):
        if not isinstance(name, str) or not name:
            raise ModelError(f"{name!r} is not a name", "Use a non-empty string")
    for name, count in Counter(model.names).items():
        if count > 1:
            raise ModelError(f"'{name}' is declared twice or has two roles", "Keep one of them").about(name)
    if len(model.rates) + len(model.parameters) + len(model.unknown_inputs) > limits.UNKNOWNS:
        raise ModelError(f"the model has more than {limits.UNKNOWNS} unknowns", "Analyse a part of it")


def _check_type(name: str, expression: object) -> None:
    if not isinstance(expression, Expr):
        raise ModelError(f"the expression for '{name}' is not a SymPy expression", "Use odescope.build").about(name)


def _check_expressions(model: Model) -> None:
    names, expressions = dict.fromkeys(model.names), list(model.expressions())
    for name, expression in expressions:
        _check_type(name, expression)
    with suppress(ModelError):
        _check_nodes(parts_of(expression for _, expression in expressions), names)
        return
    seen: set[Expr] = set()
    for name, expression in expressions:  # again, to say where the fault is
        try:
            _check_nodes(walk([expression], seen), names)
        except ModelError as error:
            raise ModelError(f"in the expression for '{name}', {error.cause}", error.remedy).about(name) from None


def _check_nodes(nodes: Iterable[Expr], names: Collection[str]) -> None:
    for node in nodes:
        if node.is_Symbol:
            is_plain = type(node) is Symbol and node._hashable_content()[1:] == _PLAIN
            if not (is_plain and node.name in names) and node != TIME:
                raise ModelError(f"'{node.name}' is not declared", suggest(node.name, names, "Declare it"))
        elif not node.is_Mul:
            check_node(node)


def _check_keys(names: Iterable[str], allowed: Collection[str], fault: str) -> None:
    for name in names:
        if name not in allowed:
            raise ModelError(f"'{name}' {fault}", suggest(name, allowed, "Remove it")).about(name)


def _check_experiment(model: Model, experiment: Experiment) -> None:
    inputs = {*model.inputs, *model.unknown_inputs}
    settable = {*model.parameters, *model.constants, *inputs}
    for period in (experiment, experiment.steady_state or experiment):
        _check_keys(period.starts, model.rates, "has a start but is not a state")
        _check_keys(period.values, settable, "is given a value but is not a parameter, constant or input")
    _check_keys(experiment.own_parameters, set(model.parameters), "is specific to an experiment but is not a parameter")
    _check_keys(experiment.degrees, inputs, "has a derivative limit but is not an input")
    can_jump = {*model.rates, *model.parameters, *model.constants}
    for event in experiment.events:
        _check_keys(event.assignments, can_jump, "is assigned by an event but is not a state, parameter or constant")
    start = experiment.start_time
    if not isinstance(start, Expr) or not start.is_Rational:
        raise ModelError(f"the start time {start} is not an exact number", "Give one such as sympy.Rational(1, 2)")
    if start and experiment.duration is not None and experiment.duration < float(start):
        raise ModelError(f"an experiment ends at {experiment.duration:g}, before it starts", "Correct one of the times")
