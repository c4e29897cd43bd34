"""The experiment in a hurry: the clock runs as it does, but the states have no time to move between its switches.

That is the limit of the model with all rates multiplied by a vanishing factor, and a limit shows at most as much as a
generic factor does. The factor changes nothing if the parameters can absorb it, which `can_be_slowed` tests.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from random import Random

from ..algebra.echelon import SparseEchelon
from ..algebra.field import PRIMES
from ..algebra.tape import IMAGINARY, PI, ZERO
from ..algebra.values import Unrelated
from . import starts
from .itinerary import Itinerary, Jump, Leg, Motion, Phase, Rest
from .plan import Flow, Kink
from .planning import first_phase
from .system import CompiledModel
from .walker import Walker

_MOST_REPEATS = 3  # of one system, from different states
_FACTOR = -1  # the column of the weight of the rates' factor


def hurried(walker: Walker, legs: Sequence[Leg], singular: bool = False) -> list[Flow]:
    """Return the flows of the phases, as far as the clock alone ends them.

    One with time in its rates gives none, nor does one with a singular start unless those are asked for.
    """
    flows, time = first_phase(walker, legs), walker.workspace.time
    arbitrary = any(not x.known and x.degree == float("inf") for x in walker.signals.values())
    before: Flow | None = None
    for leg in () if arbitrary or time in flows[0].system.nodes() else legs:
        if isinstance(leg, Jump):
            walker.take([leg])
        elif isinstance(leg, Phase):
            flow = walker.flow(leg.mode, walker.itinerary.followed)
            usable = time not in flow.system.nodes() and (singular or not starts.is_singular(flow.system, flow.start))
            if usable and leg is not legs[0] and _is_new(flow, flows, time):
                flows.append(flow)
            if (
                usable
                and before
                and not walker.workspace.unknowns.isdisjoint(walker.tape.variables([flow.start[time]]))
            ):
                walker.block.kinks.append(Kink(before, flow, flow.start[time]))
            if not _end(walker, leg):
                break
            before = flow if usable else None
        elif isinstance(leg, Rest):
            break
    return flows


def _is_new(flow: Flow, others: list[Flow], time: int) -> bool:
    alike = [x for x in others if (x.system.rates, x.system.outputs) == (flow.system.rates, flow.system.outputs)]
    return len(alike) < _MOST_REPEATS and all(x.start | {time: 0} != flow.start | {time: 0} for x in alike)


def _end(walker: Walker, phase: Phase) -> bool:
    """Set the clock to the formula for the phase's end, if there is one."""
    tape, time, guard = walker.tape, walker.workspace.time, phase.guard
    if guard is None or guard.motion is Motion.STATES:
        return False
    margin = walker.equations.translator(phase.mode, walker.held)(guard.margin)
    if not walker.signals.keys().isdisjoint(tape.variables([margin])):
        return False
    if guard.motion is Motion.CLOCK:
        [offset], slope = tape.substitute([margin], {time: ZERO}), walker.workspace.by_time(margin)[time]
        walker.values = walker.values | {time: tape.scaled(tape.divide(offset, slope), -1)}
        return True
    walker.values = walker.values | {time: tape.variable(("known time", len(tape)))}
    return walker.workspace.unknowns.isdisjoint(tape.variables([margin, walker.values[time]]))


def can_be_slowed(workspace: CompiledModel, itineraries: Sequence[Itinerary]) -> bool:
    """Return whether a scaling of the symbols multiplies all rates by one factor, and keeps all else in form.

    With a weight for each symbol, Euler's relation makes that a linear system, whose rows come from random points.
    """
    tape, prime, random = workspace.tape, PRIMES[0], Random(0)
    pending = list(dict.fromkeys(_homogeneous(workspace, itineraries)))
    scaled = set(tape.variables(node for node, _ in pending)) - {workspace.time, IMAGINARY, PI}
    echelon = SparseEchelon(scaled.union(*(weight for _, weight in pending)) - {_FACTOR}, prime)
    while pending:
        values, rising = Unrelated(tape, prime, random), []
        for node, weight in pending:
            row = {x: slope * values[x] % prime for x, slope in values.gradient(node, scaled).items()}
            row |= {column: (row.get(column, 0) - values[node]) % prime for column in weight}
            if left := echelon.insert(row):
                return False
            rising += [(node, weight)] * (left is None)
        pending = rising
    return True


def _homogeneous(workspace: CompiledModel, itineraries: Sequence[Itinerary]) -> Iterator[tuple[int, tuple[int, ...]]]:
    """Yield each formula with the columns whose sum its weight must be. An output or margin may have any."""
    tape, equations = workspace.tape, workspace.equations({})
    for itinerary in itineraries:
        for leg in itinerary.all_legs():
            translate = equations.translator(leg.mode)
            if isinstance(leg, Jump):
                yield from ((translate(x), (workspace.variable(target),)) for target, x in leg.assignments.items())
                continue
            rates = workspace.model.rates
            yield from ((translate(rates[x]), (workspace.nodes[x], _FACTOR)) for x in rates if x in itinerary.followed)
            margins = [leg.guard.margin] if isinstance(leg, Phase) and leg.guard else []
            for node in map(translate, (*leg.mode.conditions.outputs, *margins)):
                yield node, (tape.variable(("weight", node)),)
