"""How late an effect can first show in a flow's Taylor series, and which effects never show."""

from __future__ import annotations

import heapq
import math

from ..algebra.tape import PRODUCT, VARIABLE
from .flow_start import FlowStart


class FirstOrders:
    """Lower bounds on the order in time at which nodes become non-zero, exact unless terms cancel."""

    def __init__(self, start: FlowStart) -> None:
        system, tape = start.flow.system, start.tape
        self._start = start
        first = [system.workspace.gradient(output) for output in system.outputs]
        self._matrix = {state: system.workspace.gradient(rate) for state, rate in system.rates.items()}
        entries = [entry for row in (*first, *self._matrix.values()) for entry in row.values()]
        cone = tape.cone([*entries, *system.rates.values(), *system.rates])
        start.evaluate(cone)
        self._changes = dict.fromkeys(cone, math.inf)  # the order of each node's first term after the constant one
        self._changes |= {node: 1 for node, signal in start.flow.signals.items() if signal.degree}
        self._propagate([node for node in cone if tape.varies[node] and tape.kinds[node] != VARIABLE])
        self.distances = self._distances([(self._order(x), variable) for row in first for variable, x in row.items()])
        latest = max((order for order in self._changes.values() if order < math.inf), default=0)
        self.longest = int(latest + max(self.distances.values(), default=0))

    def _order(self, node: int) -> float:
        return 0 if self._start.known[node] else self._changes[node]

    def _propagate(self, nodes: list[int]) -> None:
        tape, changes, order = self._start.tape, self._changes, self._order
        rates = self._start.flow.system.rates
        while True:
            for node in nodes:
                operands = tape.operands[node]
                if tape.kinds[node] == PRODUCT:
                    first, second = operands
                    changes[node] = min(changes[first] + order(second), order(first) + changes[second])
                else:
                    changes[node] = min(map(changes.__getitem__, operands))
            sooner = {state: 1 + order(rate) for state, rate in rates.items() if 1 + order(rate) < changes[state]}
            if not sooner:
                return
            changes |= sooner

    def _distances(self, queue: list[tuple[float, int]]) -> dict[int, float]:
        """Return the first order at which each variable can reach an output, for those that can."""
        distances: dict[int, float] = {}
        heapq.heapify(queue)
        while queue and queue[0][0] < math.inf:
            distance, variable = heapq.heappop(queue)
            if variable not in distances:
                distances[variable] = distance
                for source, entry in self._matrix.get(variable, {}).items():
                    heapq.heappush(queue, (distance + 1 + self._order(entry), source))
        return distances
