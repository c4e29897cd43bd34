"""A diagram in which each process is a label with its parameters, through which its arrows run."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace

from ...reports.network import FlowGraph, Process, breadth_first
from .boxes import Boxes, BoxKind
from .placement import ACROSS, DOWN, Arrow, Vertex, placed
from .scene import INK, Scene, SceneItem, rounded

_NOTHING = Vertex(Scene([], 1, 1))
_JUNCTION = Vertex(Scene([SceneItem([replace(rounded(2.5, 2.5, 1.25), fill=INK)])], 2.5, 2.5), round=True)


def layouts(network: FlowGraph, boxes: Boxes) -> Iterator[Scene]:
    """Yield the diagram from left to right and downwards, with the states in one order and then in another."""
    for from_inputs in (True, False):
        detail = _Detail(network, boxes, from_inputs)
        yield from (placed(detail.nodes, detail.arrows, direction) for direction in (ACROSS, DOWN))


class _Detail:
    def __init__(self, network: FlowGraph, boxes: Boxes, from_inputs: bool) -> None:
        self.network, self.boxes, kinds = network, boxes, boxes.variables()
        self.nodes: dict[Hashable, Vertex] = {name: Vertex(boxes.named(name, kinds[name]), True) for name in kinds}
        self.arrows: list[Arrow] = []
        following: dict[str, list[str]] = {}
        for process in network.processes:
            for name in network.ordered(process.sources or process.modifiers):
                following.setdefault(name, []).extend(network.ordered(process.targets))
        reached = breadth_first(kinds if from_inputs else network.model.rates, following)
        self.order: dict[Hashable, float] = dict.fromkeys(kinds, -1) | {name: i for i, name in enumerate(reached)}
        for process in network.processes:
            self._add(process, list(network.ordered(process.targets)))
        for name, process in network.outputs.items():
            self.nodes["output", name], self.order["output", name] = (
                Vertex(boxes.named(name, BoxKind.OUTPUT)),
                len(kinds),
            )
            self._add(process, [("output", name)])

    def _add(self, process: Process, targets: list[Hashable]) -> None:
        sources, modifiers = self.network.ordered(process.sources), self.network.ordered(process.modifiers)
        dashed = bool(modifiers and not sources)
        tails: list[Hashable] = [*(sources or modifiers)] or [self._loose_end(self.order[targets[0]] - 0.5)]
        targets = targets or [self._loose_end(self.order[tails[0]] + 0.5)]
        if not process.parameters and (dashed or (len(tails) == len(targets) == 1 and not modifiers)):
            self._join(
                Arrow(a, b, dashed, True, process.reversible, 1 if dashed else 3) for a in tails for b in targets
            )
            return
        label, weight = len(self.nodes), 2 if dashed else 6
        names = self.network.ordered(process.parameters)
        self.nodes[label] = Vertex(self.boxes.parameters(names)) if names else _JUNCTION
        self.order[label] = (
            min(map(self.order.__getitem__, tails)) + min(map(self.order.__getitem__, targets))
        ) / 2 + 0.01
        self._join(Arrow(tail, label, dashed, False, process.reversible, weight) for tail in tails)
        self._join(Arrow(label, target, dashed, weight=weight) for target in targets)
        self._join(Arrow(name, label, dashed=True) for name in modifiers if sources)

    def _loose_end(self, order: float) -> Hashable:
        key = len(self.nodes)
        self.nodes[key], self.order[key] = _NOTHING, order
        return key

    def _join(self, arrows: Iterable[Arrow]) -> None:
        """Point all arrows one way for the layout, so that a label stays between its ends in a cycle too."""
        self.arrows += [a if self.order[a.tail] <= self.order[a.head] else a.turned() for a in arrows]
