"""From itineraries to a plan for the exact engine, which knows smooth flows only.

The first phases are part of the experiments, so they show at most as much. `hurrying` and `blending` give two further
bounds.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from sympy import Expr

from ...models import Model, ModelError, Role, Settings
from ...models.model import copy_name
from ..algebra.tape import ZERO, Tape
from .functions import Asked
from .itinerary import Itinerary, Jump, Leg, Phase, Reading, first_jumps
from .plan import Equilibrium, Flow, NotExactError, Plan
from .starts import is_singular
from .system import CompiledModel
from .translation import Meaning, Translator
from .unknowns import Unknown, experiments_of
from .walker import Walker

Flows = Callable[[Walker, Sequence[Leg]], list[Flow]]  # from the legs after the first instant's jumps


@dataclass(frozen=True)
class LocalQuestion:
    """What an analysis is about."""

    model: Model
    settings: Settings
    unknowns: tuple[Unknown, ...]
    functions: tuple[Asked, ...] = ()

    @staticmethod
    def undefined(function: str) -> ModelError:
        cause = f"the function '{function}' has no value at the initial conditions"
        return ModelError(cause, "Check its denominators and logarithms")


def first_phase(walker: Walker, legs: Sequence[Leg]) -> list[Flow]:
    """A single reading is a flow in which nothing moves."""
    if not legs or not isinstance(first := next((x for x in legs if isinstance(x, Phase)), legs[0]), Phase | Reading):
        raise NotExactError
    if isinstance(first, Phase):
        if legs[0] is not first and any(isinstance(leg, Jump) for leg in legs[: legs.index(first)]):
            raise NotExactError
        return [walker.flow(first.mode)]
    flow = walker.flow(first.mode)
    still = replace(flow.system, rates=dict.fromkeys(flow.system.rates, ZERO))
    return [walker.flow_of(still, signals={x: replace(signal, degree=0) for x, signal in flow.signals.items()})]


def offset_starts(walker: Walker, legs: Sequence[Leg]) -> list[Flow]:
    """Each known start plus a generic known constant, which shows at least as much."""
    known = {state: free for state, free in walker.free.items() if walker.values[state] != free}
    walker.block.ties = [walker.tape.subtract(free, walker.values[state]) for state, free in known.items()]
    walker.block.unknown_columns.update(known.values())
    walker.values = walker.values | known
    return first_phase(walker, legs)


def make_plan(
    question: LocalQuestion,
    itineraries: Sequence[Itinerary],
    flows: Flows,
    smooth: bool,
    check: Callable[[], None],
    workspace: CompiledModel | None = None,
) -> Plan:
    """`smooth` says that the model has no switch or event, so that time may begin anywhere if the states do.

    Plans that share a `workspace` translate and differentiate each formula once.
    """
    model, settings = question.model, question.settings
    plan = Plan(workspace or CompiledModel(model, Tape()))
    nodes = plan.workspace.nodes
    own: dict[int | None, list[Unknown]] = {}
    for unknown in question.unknowns:
        own.setdefault(unknown.experiment, []).append(unknown)
    plan.columns = {unknown.name: nodes[unknown.symbol] for unknown in own.get(None, ())}
    plan.shared.update(plan.columns.values())
    plan.initial = {name: nodes[name] for name in (*model.parameters, *model.constants)}
    rests: dict[tuple, Equilibrium] = {}
    for index, (experiment, itinerary) in enumerate(zip(experiments_of(model, settings), itineraries, strict=True)):
        check()
        walker = Walker(plan.workspace, settings, experiment, index, itinerary)
        walker.take(itinerary.preparation, rests)
        _add_columns(plan, walker, own.get(index, []), len(itineraries))
        jumps = first_jumps(itinerary.legs)
        walker.take(jumps)
        walker.block.flows = flows(walker, itinerary.legs[len(jumps) :])
        generic, first = _make_generic(walker, smooth), walker.block.flows[0]
        plan.generic &= generic
        plan.singular |= not generic and is_singular(first.system, first.start)
        plan.blocks.append(walker.block)
    plan.shared.update(value for rest in plan.rests for value in rest.states.values() if value != ZERO)
    translate = translator_at_start(plan.tape, model, plan.initial)
    plan.functions = {asked.name: translate(asked.expression) for asked in question.functions if not asked.switched}
    return plan


def _add_columns(plan: Plan, walker: Walker, unknowns: list[Unknown], experiments: int) -> None:
    nodes = plan.workspace.nodes
    for name in plan.workspace.model.inputs:
        plan.initial.setdefault(name, walker.values[nodes[name]])
        if experiments > 1:
            plan.initial.setdefault(copy_name(name, walker.index + 1), walker.values[nodes[name]])
    for unknown in unknowns:
        node = walker.own.get(unknown.symbol, nodes[unknown.symbol])
        plan.initial[unknown.name] = value = walker.values.get(node, node)
        if unknown.role is not Role.STATE or unknown.symbol not in walker.itinerary.started:
            plan.columns[unknown.name] = value
            walker.block.unknown_columns.add(value)


def _make_generic(walker: Walker, smooth: bool) -> bool:
    """Move the start of time to a generic point if all else is one."""
    [first, *later], time = walker.block.flows, walker.workspace.time
    moving = walker.free.keys() | (walker.held.keys() & first.system.rates.keys())
    free = all(first.start[x] == walker.free.get(x) or first.start[x] in first.block.hidden for x in moving)
    flows = free and not later and first.system.rates[time] != ZERO
    if flows and (smooth or first.autonomous or time not in first.system.nodes()):
        first.start[time] = walker.tape.variable(("initial time", walker.index))
        return True
    return False


def translator_at_start(tape: Tape, model: Model, initial: Mapping[str, int]) -> Translator:
    """Return the translator for functions of the result's variables, in which a state is its initial value."""

    def symbol(node: Expr) -> Meaning:
        if node.name not in initial and node.name not in model.definitions:
            raise ArithmeticError(f"{node.name} has no value here")
        return initial.get(node.name, model.definitions.get(node.name))

    def switch(node: Expr) -> Meaning:
        raise ArithmeticError("a switch has no value here")

    return Translator(tape, symbol, switch)
