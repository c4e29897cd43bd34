"""From a model and its settings to a plan."""

from __future__ import annotations

from collections.abc import Callable

from ...models import Algorithm, Model, Role, Settings
from ..algebra.tape import ZERO
from . import starts
from .affinity import require_affine
from .phases import add_phases
from .plan import Flow, Plan, Reading, Release, Rest, Unknown
from .protocol import ExperimentSetup
from .resting import rest_of
from .switches import START
from .system import CompiledModel, ExperimentEquations
from .unknowns import experiments_of


def make_plan(
    model: Model, settings: Settings, unknowns: tuple[Unknown, ...], reading: Reading, check: Callable[[], None]
) -> Plan:
    plan = Plan(CompiledModel(model))
    own: dict[int | None, list[Unknown]] = {}
    for unknown in unknowns:
        own.setdefault(unknown.experiment, []).append(unknown)
    plan.columns = {unknown.name: plan.workspace.nodes[unknown.symbol] for unknown in own.get(None, ())}
    plan.shared.update(plan.columns.values())
    compiled: dict[tuple, ExperimentEquations] = {}
    rests: dict[tuple, Rest] = {}
    for index, experiment in enumerate(experiments_of(model, settings)):
        check()
        protocol = ExperimentSetup(plan.workspace, settings, reading, experiment, index, compiled)
        _add_experiment(plan, protocol, reading, own.get(index, []), rests)
    if settings.algorithm is Algorithm.ORC_DF and reading is Reading.FIRST_PHASE:
        for equations in compiled.values():
            require_affine(equations, equations.switches.phases(None))
    plan.shared.update(value for rest in plan.rests for value in rest.states.values() if value != ZERO)
    plan.held = [switch for equations in compiled.values() for switch in equations.switches.held]
    plan.timed = any(equations.switches.timed for equations in compiled.values())
    return plan


def _add_experiment(
    plan: Plan, protocol: ExperimentSetup, reading: Reading, unknowns: list[Unknown], rests: dict[tuple, Rest]
) -> None:
    block, formulas, at_rest = protocol.block, protocol.equations.start_formulas(), False
    plan.blocks.append(block)
    if protocol.experiment.steady_state:
        block.rest, at_rest = rest_of(protocol, rests)
    if reading is Reading.STARTS_OFFSET:
        ties = [plan.tape.subtract(state, formula) for state, formula in formulas.items()]
        block.ties, formulas = plan.tape.substitute(ties, protocol.generic_start(0)), {}
    flow, known = _first_flow(plan, protocol, formulas)
    block.flows.append(flow)
    for unknown in unknowns:
        node = protocol.own.get(unknown.symbol, plan.workspace.nodes[unknown.symbol])
        if unknown.role is not Role.STATE or node not in known:
            plan.columns[unknown.name] = column = flow.start.get(node, node)
            block.unknown_columns.add(column)
    if reading is Reading.ALL_PHASES:
        add_phases(plan, protocol, bool(known), at_rest and known == protocol.states.keys())


def _first_flow(plan: Plan, protocol: ExperimentSetup, formulas: dict[int, int]) -> tuple[Flow, set[int]]:
    """Return the flow from time 0, and the states whose start is known, after giving up those that cannot be used."""
    time, known = plan.workspace.time, set(protocol.states if protocol.block.rest else formulas)

    def release(states: set[int], why: Release) -> None:
        plan.released |= {protocol.states[state]: why for state in sorted(states)}
        known.difference_update(states)

    firing = (event for event in protocol.model.events if protocol.equations.switches.holds_at_start(event.trigger))
    overridden = {name for event in firing for name in event.assignments}
    plan.overridden |= overridden
    release({state for state in known if protocol.states[state] in overridden}, Release.EVENT)
    while known:
        flow = protocol.flow(START, _start(protocol, formulas, known))
        singular = starts.singular_variables(flow.system, flow.start)
        if singular is None:
            plan.generic = False
            return flow, known
        if not singular & known and time not in singular:  # a state that stays at zero, then
            singular = starts.singular_variables(protocol.equations.system(), flow.start) or set()
        if culprits := {state for state in singular & known if flow.start[state] == ZERO} or singular & known:
            release(culprits, Release.SINGULAR)
        else:
            release(set(known), Release.SINGULAR_TIME)
    protocol.block.rest = None
    return protocol.flow(START, protocol.generic_start(0)), known


def _start(protocol: ExperimentSetup, formulas: dict[int, int], known: set[int]) -> dict[int, int]:
    start, rest = protocol.generic_start(0) | {protocol.workspace.time: ZERO}, protocol.block.rest
    if rest is None:
        return starts.resolve(protocol.tape, {state: formulas[state] for state in known}, start)
    resets = protocol.tape.substitute(list(formulas.values()), start | rest.states)
    values = rest.states | dict(zip(formulas, resets, strict=True))
    return start | {state: values[state] for state in known}
