"""The flows that an experiment's switches in time add.

At a switch, both the phase that ends and the one that begins are seen from one point. The states there are further
unknowns, unless they have not moved. That loses what links the switches. It also assumes that the point is generic,
which a hidden invariant can make false: the analysis checks that against freely timed switches.
"""

from __future__ import annotations

from ..algebra.tape import ZERO
from . import starts
from .plan import Flow, Plan
from .protocol import ExperimentSetup
from .switches import START

_MOST_SWITCHINGS = 32  # different ones in an experiment; leaving some out only makes verdicts undetermined


def add_phases(plan: Plan, protocol: ExperimentSetup, known: bool, at_rest: bool) -> None:
    """Extend the block from its first flow. Without `known` starts, that may as well be at the first switch."""
    block, equations = protocol.block, protocol.equations
    flow, ending, seen = block.flows[0], START, set[tuple]()
    for site, time in enumerate(equations.switches.phases(protocol.experiment.duration)[1:], 1):
        switching = _identity(flow), _identity(protocol.flow(time, flow.start))
        if switching[0] == switching[1]:
            continue
        if seen or known:
            start = _start_after(protocol, flow, site, at_rest and not seen)
        else:
            start, site = flow.start, 0
        moved = any(start[state] != flow.start[state] for state in protocol.states)
        (before, flow), exact = _both_sides(protocol, ending, time, start, site)
        ending = time
        if switching in seen or len(seen) == _MOST_SWITCHINGS:
            continue
        seen.add(switching)
        if site == 0:
            block.flows[0] = before
        added = [x for x in ([before, flow] if moved else [flow]) if _is_analytic(x)]
        block.flows += added
        inputs = (x.start[node] for x in added for node, signal in x.signals.items() if not signal.known)
        block.hidden.update(node for node in inputs if node not in block.unknown_columns)
        plan.generic, plan.guessed = False, plan.guessed or moved or not exact


def _both_sides(
    protocol: ExperimentSetup, ending: float, beginning: float, start: dict[int, int], site: int
) -> tuple[list[Flow], bool]:
    """Return the flows of both phases, and whether they are at the true time, or do not depend on time."""
    time, exact = protocol.workspace.time, protocol.equations.switches.beginning(beginning)

    def flows(at: int) -> list[Flow]:
        return [protocol.flow(x, start | {time: at}, site, phase) for phase, x in enumerate((ending, beginning))]

    if exact is not None and all(map(_is_analytic, found := flows(protocol.tape.constant(exact)))):
        return found, True
    found = flows(protocol.generic_start(site)[time])
    return found, not any(time in flow.system.nodes() for flow in found)


def _start_after(protocol: ExperimentSetup, flow: Flow, site: int, at_rest: bool) -> dict[int, int]:
    still = (state for state in protocol.states if at_rest or flow.system.rates.get(state, ZERO) == ZERO)
    kept, generic = {state: flow.start[state] for state in still}, protocol.generic_start(site)
    protocol.block.hidden.update(generic[state] for state in protocol.states.keys() - kept.keys())
    return generic | kept


def _is_analytic(flow: Flow) -> bool:
    return starts.singular_variables(flow.system, flow.start) is None


def _identity(flow: Flow) -> tuple:
    return tuple(flow.system.rates.items()), flow.system.outputs
