"""The functions that a verdict is asked on, in the names of the result."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sympy import Expr, Symbol

from ...models import TIME, Experiment, Model
from ...models.dependencies import names_behind
from ...models.expressions import Switch, substitute, walk
from ...models.model import copy_name
from .unknowns import Unknown


class Asked(NamedTuple):
    name: str
    expression: Expr

    @property
    def switched(self) -> bool:
        return any(isinstance(node, Switch) for node in walk([self.expression]))


def asked_functions(model: Model, experiments: Sequence[Experiment], unknowns: Sequence[Unknown]) -> Iterator[Asked]:
    """A function that differs between the experiments is asked about in each, and named like a state."""
    for name, function in model.functions.items():
        copies = []
        for index, experiment in enumerate(experiments):
            names = {Symbol(x.symbol): Symbol(x.name) for x in unknowns if x.experiment == index}
            values = {Symbol(x): _written_out(value, model) for x, value in experiment.values.items()}
            set_up = substitute(_written_out(function, model), values)
            copies.append(substitute(set_up, names | {TIME: experiment.start_time}))
        if len(set(copies)) == 1:
            yield Asked(name, copies[0])
        else:
            yield from (Asked(copy_name(name, number), copy) for number, copy in enumerate(copies, 1))


def _written_out(expression: Expr, model: Model) -> Expr:
    behind, meanings = names_behind([expression], model.definitions), dict[Expr, Expr]()
    for name, formula in model.definitions.items():
        if name in behind:
            meanings[Symbol(name)] = substitute(formula, meanings)
    return substitute(expression, meanings)
