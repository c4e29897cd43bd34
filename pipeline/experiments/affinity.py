"""ORC-DF's condition: rates and outputs are affine in the inputs, known and unknown together."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import chain
from random import Random

from sympy import Add, Expr

from ...models import Model, NotAffineError
from ...models.arguments import option
from ...models.expressions import Switch, names_in, walk
from ...models.notation import to_text
from ..algebra.calculus import Differentiator
from ..algebra.field import PRIMES
from ..algebra.point import Point
from ..algebra.relations import Relations
from ..algebra.tape import Tape
from .conditions import Mode
from .itinerary import Itinerary, Phase
from .planning import LocalQuestion
from .system import CompiledModel
from .translation import Translator
from .unknowns import experiments_of


def require_affine(question: LocalQuestion, itineraries: Sequence[Itinerary]) -> None:
    """Raise NotAffineError, naming the equation, the term and the input."""
    model = question.model
    if not (model.inputs or model.unknown_inputs):
        return
    workspace, checked = CompiledModel(model, Tape()), set[Mode]()
    for experiment, itinerary in zip(experiments_of(model, question.settings), itineraries, strict=True):
        for mode in {leg.mode for leg in itinerary.legs if isinstance(leg, Phase)} - checked:
            checked.add(mode)
            _check(workspace, workspace.equations({}).translator(mode), model.outputs_in(experiment))


def _check(workspace: CompiledModel, translate: Translator, outputs: Mapping[str, Expr]) -> None:
    model, tape = workspace.model, workspace.tape
    inputs = {workspace.nodes[name]: name for name in (*model.inputs, *model.unknown_inputs)}
    gradient = Differentiator(tape, inputs)

    def curved_in(expression: Expr) -> list[str]:
        """Return two inputs by which the second derivative is not zero."""
        for first, slope in gradient(translate(expression)).items():
            for second, curvature in gradient(slope).items():
                relations = Relations(tape)
                relations.include([curvature])
                if Point(relations, PRIMES[0], Random(0))[curvature]:
                    return list(dict.fromkeys([inputs[first], inputs[second]]))
        return []

    def culprit(expression: Expr) -> Expr:
        while True:
            term = next((term for term in Add.make_args(expression) if curved_in(term)), expression)
            inner = next((x for x in _definitions_in(term, model) if curved_in(x)), None)
            if inner is None:
                return term
            expression = inner

    rates = ((f"the equation for '{name}'", rate) for name, rate in model.rates.items())
    for where, expression in chain(rates, ((f"the output '{name}'", x) for name, x in outputs.items())):
        if curved_in(expression):
            term = culprit(expression)
            names = " and ".join(f"'{name}'" for name in curved_in(term))
            raise NotAffineError(
                f"ORC-DF needs a model that is affine in its inputs, but {where} has the term {to_text(term)[:300]}, "
                f"which is not affine in {names}",
                f"Use FISPO ({option('algorithm', 'fispo')}), which takes any model",
            )


def _definitions_in(expression: Expr, model: Model) -> list[Expr]:
    """Those beside a switch are left out, as they may be in a branch that is not taken."""
    switched = any(isinstance(node, Switch) for node in walk([expression]))
    return [model.definitions[name] for name in names_in(expression) if name in model.definitions and not switched]
