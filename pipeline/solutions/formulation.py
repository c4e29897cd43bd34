"""From a result to a rational system, and to the nodes on its tape that stand for what is asked."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from random import Random
from typing import Any, TypeAlias

from sympy import Expr, Symbol

from ...models import TIME, Result, Role
from ...models.dependencies import closure, dependents
from ...models.expressions import names_in
from ..algebra.field import PRIMES
from ..algebra.tape import ONE, PRODUCT, SUM, VARIABLE, Tape
from ..experiments.translation import Meaning, Translator
from ..experiments.unknowns import experiments_of, unknowns_of
from .doubts import Obstacle
from .dynamics import Dynamics, TruePoint
from .first_phase import FirstPhase
from .free_timing import FreeTiming
from .layout import ExperimentCopy, Layout
from .lifting import Lifting
from .signs import OpenSignError, has_open_sign

_LONG_SUM = 12  # terms
Question: TypeAlias = str | Expr  # a variable's name, or a rational function of initial values and parameters


@dataclass(kw_only=True)
class Formulation:
    dynamics: Dynamics
    sample: TruePoint
    nodes: dict[Question, int]
    refused: dict[Question, str]  # those without a node, and why
    symbols: dict[int, Symbol]  # the variables of the tape that have a name in the result or the model
    gap: str | None  # why it is not the whole experiment; of the first phase, second solutions then prove nothing
    measured: set[Question] = field(default_factory=set)  # the states that are outputs
    causes: dict[Question, set[str]] = field(default_factory=dict)  # by state: the unknowns behind its whole course
    rigid: list[int] = field(default_factory=list)  # a second solution is real only if it leaves these unchanged
    consequences: dict[int, list[int]] = field(default_factory=dict)  # a node is unique if all of its list are
    original: Formulation | None = None  # before conserved totals took the place of states
    replaced: dict[int, int] = field(default_factory=dict)  # those states' initial values, in the new unknowns
    spare: set[int] | None = None  # with free timing: constants that a second solution must not depend on


def formulate(result: Result, functions: Sequence[Expr], free_timing: bool = False) -> Formulation:
    """Raises ArithmeticError where no point modulo the prime stands for the true values, or a sign is open."""
    model, settings = result.equations, result.settings
    layout, kind = Layout(model, settings), FreeTiming if free_timing else FirstPhase
    copies = [kind(layout, experiment, index) for index, experiment in enumerate(experiments_of(model, settings))]
    nodes, values, symbols = _variables(result, layout, copies)
    nodes |= _functions(layout, copies, values, functions)
    if free_timing:  # a state may move here that stays still in the real experiment
        nodes = {key: node for key, node in nodes.items() if not layout.tape.varies[node]}
    if has_open_sign(layout.tape, layout.starts, {*layout.parameters, *layout.initials, *layout.void}):
        raise OpenSignError
    refused = _drop_void(layout, nodes)
    random, prime = Random(f"global {settings.seed}"), PRIMES[settings.seed % len(PRIMES)]
    asked = {key: layout.fresh(varies=True) for key, node in nodes.items() if _is_formula(layout, node)}
    layout.rates |= dict.fromkeys(asked.values(), layout.tape.constant(0))  # for a moment, so that they are lifted
    layout.starts |= {state: nodes[key] for key, state in asked.items()}
    lifting = Lifting(layout, prime, random)
    for key, state in asked.items():
        del layout.rates[state]
        nodes[key] = layout.starts.pop(state)
    premises = [x for node, others in lifting.consequences.items() for x in (node, *others)]
    return Formulation(
        dynamics=_dynamics(layout, [*nodes.values(), *lifting.rigid, *premises], lifting.tied),
        sample=TruePoint(prime=prime, values=lifting.values, seed=random.getrandbits(64)),
        nodes=nodes,
        refused=refused,
        symbols=symbols,
        gap=layout.gap,
        **(_courses(result, copies) if layout.gap and not free_timing else {}),
        rigid=lifting.rigid,
        consequences=lifting.consequences,
        spare=layout.spare if free_timing else None,
    )


def _courses(result: Result, copies: Sequence[ExperimentCopy]) -> dict[str, Any]:
    """Return the fields `measured` and `causes`. A course that an unknown input reaches has no causes."""
    model, unknowns = result.equations, unknowns_of(result.equations, result.settings)
    measured, causes = set[Question](), dict[Question, set[str]]()
    for copy in copies:
        experiment, uses = copy.experiment, defaultdict[str, list[str]](list)
        for name, formula in (
            *model.definitions.items(),
            *model.rates.items(),
            *model.starts.items(),
            *experiment.expressions(),
        ):
            uses[name] += names_in(formula)
        for event in copy.events:
            for name in event.assignments:
                uses[name] += names_in(*event.expressions())
        own = {x.symbol: x for x in unknowns if x.experiment is None}
        own |= {x.symbol: x for x in unknowns if x.experiment == copy.index}
        for state in model.rates.keys() - copy.unknown_starts:
            behind = [own[x] for x in closure([state], uses.__getitem__) if x in own]
            if Symbol(state) in copy.outputs:
                measured.add(own[state].name)
            elif not experiment.steady_state and all(x.role is not Role.UNKNOWN_INPUT for x in behind):
                causes[own[state].name] = {
                    x.name for x in behind if x.role is Role.PARAMETER or x.symbol in copy.unknown_starts
                }
    return {"measured": measured, "causes": causes}


def _is_formula(layout: Layout, node: int) -> bool:
    return layout.tape.kinds[node] != VARIABLE


def _variables(
    result: Result, layout: Layout, copies: Sequence[ExperimentCopy]
) -> tuple[dict[Question, int], dict[str, int], dict[int, Symbol]]:
    """Return what each variable is judged by, its initial value, and the names of the tape's variables."""
    nodes: dict[Question, int] = {}
    values: dict[str, int] = {}
    symbols = {copies[0].nodes[name]: Symbol(name) for name in layout.model.constants}
    for unknown in unknowns_of(layout.model, result.settings):
        name, symbol, copy = unknown.name, unknown.symbol, copies[unknown.experiment or 0]
        if unknown.role is Role.PARAMETER:
            nodes[name] = values[name] = layout.unknown(symbol, unknown.experiment)
        elif unknown.role is Role.UNKNOWN_INPUT:
            nodes[name], values[name] = copy.nodes[symbol], layout.starts[copy.nodes[symbol]]
        elif symbol in copy.withheld:
            nodes[name] = values[name] = layout.voided(Obstacle.MOVED_AT_ONCE())
        else:
            values[name] = copy.initial[symbol]
            nodes[name] = values[name] if symbol in copy.unknown_starts else copy.states[symbol]
        if unknown.role is not Role.STATE or symbol in copy.unknown_starts:
            symbols[values[name]] = Symbol(name)
    return nodes, values, symbols


def _functions(
    layout: Layout, copies: Sequence[ExperimentCopy], values: dict[str, int], functions: Iterable[Expr]
) -> dict[Question, int]:
    model = layout.model

    def meaning(symbol: Expr) -> Meaning:
        if symbol != TIME and symbol.name in values:
            return values[symbol.name]
        if symbol != TIME and symbol.name in model.constants:
            return copies[0].nodes[symbol.name]
        return model.definitions.get(symbol.name) or layout.voided(Obstacle.NOT_CONSTANT())

    translate = Translator(layout.tape, meaning, lambda _: layout.voided(Obstacle.OF_FUNCTIONS()))
    nodes: dict[Question, int] = {function: translate(function) for function in functions}
    layout.void |= dict.fromkeys(layout.singular(list(nodes.values())) if nodes else (), Obstacle.SINGULAR())
    return nodes


def _drop_void(layout: Layout, nodes: dict[Question, int]) -> dict[Question, str]:
    """Leave out whatever rests on a void node, and return the questions among it."""
    if not layout.void:
        return {}
    operands, rates, starts = layout.tape.operands, layout.rates, layout.starts
    used = layout.upstream([*layout.outputs, *rates, *nodes.values()])
    parts = {x: (rates[x], starts[x]) if x in rates else operands[x] for x in used}
    lost = {x: why for why in set(layout.void.values()) for x in dependents(_voided_for(layout, why), parts)}
    layout.gap = next((lost[x] for x in layout.outputs if x in lost), layout.gap)
    layout.outputs = [x for x in layout.outputs if x not in lost]
    for state in rates.keys() & lost.keys():
        del rates[state], starts[state]
    return {key: lost[nodes.pop(key)] for key in list(nodes) if nodes[key] in lost}


def _voided_for(layout: Layout, why: str) -> list[int]:
    return [node for node, reason in layout.void.items() if reason == why]


def _dynamics(layout: Layout, watched: list[int], tied: bool) -> Dynamics:
    tape, used = layout.tape, layout.upstream([*layout.outputs, *watched])
    rates = {state: rate for state, rate in layout.rates.items() if state in used}
    rates = dict(zip(rates, _collected(tape, list(rates.values())), strict=True))
    starts = {state: layout.starts[state] for state in rates}
    return Dynamics(
        tape=tape,
        rates=rates,
        starts=starts,
        outputs=tuple(dict.fromkeys(layout.outputs)),
        parameters=tuple(layout.parameters),
        initials=tuple(layout.initials),
        watched=tuple(watched),
        generic=not tied and _is_generic(layout, rates, starts),
        tied=tied,
        hidden=frozenset(layout.hidden & used),
        depth=layout.depth,
    )


def _collected(tape: Tape, roots: list[int]) -> list[int]:
    """Write a*x + b*x as (a + b)*x in long sums, where a and b are constant. Expanded formulas shrink a lot."""
    new = {}
    for node in tape.cone(roots):
        if tape.kinds[node] == SUM and tape.varies[node] and len(tape.operands[node]) >= _LONG_SUM:
            factors = defaultdict(list)
            for term, weight in zip(tape.operands[node], tape.weights[node], strict=True):
                parts = sorted(tape.operands[term], key=tape.varies.__getitem__) if tape.kinds[term] == PRODUCT else ()
                constant, rest = parts if parts and not tape.varies[parts[0]] else (ONE, term)
                factors[rest if tape.varies[term] else ONE].append((constant if tape.varies[term] else term, weight))
            if 2 * len(factors) <= len(tape.operands[node]):
                new[node] = tape.add(*(tape.times(x, tape.sum(terms)) for x, terms in factors.items()))
    return tape.substitute(roots, new) if new else roots


def _is_generic(layout: Layout, rates: dict[int, int], starts: dict[int, int]) -> bool:
    """Whether each state starts at a variable of its own, which is known only if the state's whole course is."""
    tape, values = layout.tape, set(starts.values())
    if len(values) < len(starts) or any(tape.kinds[x] != VARIABLE for x in values):
        return False
    known = [state for state, start in starts.items() if start not in layout.initials]
    behind = closure(known, lambda x: (rates[x], starts[x]) if x in rates else tape.operands[x])
    unknowns = layout.parameters.keys() | layout.initials.keys()
    return behind.isdisjoint(unknowns) and values.isdisjoint(tape.cone([*rates.values(), *layout.outputs]))
