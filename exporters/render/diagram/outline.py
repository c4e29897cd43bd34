"""The outline of a large network: states joined directly, and named as far as there is room."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator
from dataclasses import replace
from itertools import islice

from ...reports.network import FlowGraph, Process, breadth_first
from .boxes import Boxes, BoxKind
from .placement import CROWDED, PINNED, SPRINGS, Arrow, Vertex, placed
from .scene import Scene

_STATES, _ARROWS = 250, 900  # of the largest outline
_ROW = 30  # points between the rows of a chain
_LETTERS, _LABELS = 500, 30  # characters in the names of its states, and parameters that it marks


class Outline:
    def __init__(self, network: FlowGraph, boxes: Boxes) -> None:
        self.network, self.boxes, kinds = network, boxes, boxes.variables()
        used = (name for process in network.outputs.values() for name in network.ordered(process.modifiers))
        observed = [*network.ordered(network.measured), *used]
        self.kept = self._nearest([*observed, *kinds])
        self.spelt = self._spelt(set(observed))
        self.nodes: dict[Hashable, Vertex] = {
            name: Vertex(boxes.named(name, kinds[name], name in self.spelt), True) for name in self.kept
        }
        self.arrows: dict[frozenset[Hashable], Arrow] = {}
        self.marked = [name for name in network.model.parameters if network.is_marked(name)]
        self._waiting = set(self.marked if len(self.marked) <= _LABELS else ())
        for process in network.processes:
            self._add(process, self._among(process.targets))
        for name, process in network.outputs.items():
            self.nodes["output", name] = Vertex(boxes.named(name, BoxKind.OUTPUT))
            self._add(process, [("output", name)])

    def layouts(self) -> Iterator[Scene]:
        return (placed(self.nodes, self._drawn, method) for method in SPRINGS)

    def folded(self) -> Scene:
        """Return a layout for what springs stretch beyond a page: a chain winds to and fro, and all else is crowded."""
        numbers = {key: str(number) for number, key in enumerate(self.nodes)}
        neighbours: dict[str, list[str]] = {number: [] for number in numbers.values()}
        for arrow in self._drawn:
            neighbours[numbers[arrow.tail]].append(numbers[arrow.head])
            neighbours[numbers[arrow.head]].append(numbers[arrow.tail])
        end = list(breadth_first(["0"], neighbours))[-1]
        places = {number: place for place, number in enumerate(breadth_first([end, *neighbours], neighbours))}
        if sum(abs(places[a] - places[b]) > 1 for a in neighbours for b in neighbours[a]) > len(self._drawn) / 4:
            return placed(self.nodes, self._drawn, CROWDED)
        step = max(node.scene.width for node in self.nodes.values()) + 12
        across = max(2, round(math.sqrt(len(places) * _ROW / step)))

        def spot(place: int) -> complex:
            row, column = divmod(place, across)
            return complex(step * (across - 1 - column if row % 2 else column), _ROW * row)

        nodes = {key: replace(node, at=spot(places[numbers[key]])) for key, node in self.nodes.items()}
        return placed(nodes, self._drawn, PINNED)

    @property
    def _drawn(self) -> list[Arrow]:
        return list(self.arrows.values())[:_ARROWS]

    def remarks(self) -> Iterator[str]:
        model = self.network.model
        if len(self.spelt) < len(self.kept):
            yield "Small circles are further states."
        if (shown := sum(name in model.rates for name in self.kept)) < len(model.rates):
            yield f"Of {len(model.rates)} states, the {shown} nearest to the outputs are shown."
        if len(self.arrows) > _ARROWS:
            yield f"Of {len(self.arrows)} arrows, {_ARROWS} are shown."
        if len(self.marked) > _LABELS:
            yield "The parameters are too many to show."
        elif model.parameters:
            judged = self.network.standings
            yield "Parameters that are not shown are identifiable." if judged else "Parameters are left out."

    def _among(self, names: set[str]) -> list[Hashable]:
        return [name for name in self.network.ordered(names) if name in self.nodes]

    def _add(self, process: Process, targets: list[Hashable]) -> None:
        """Join what a process uses to what it makes; through a label, if it is the first with a marked parameter."""
        tails, dashed = self._among(process.sources or process.modifiers), not process.sources
        arrows = [Arrow(a, b, dashed, True, process.reversible) for a in tails for b in targets]
        if (new := process.parameters & self._waiting) and (tails or targets):
            self.nodes[label := len(self.nodes)] = Vertex(self.boxes.parameters(self.network.ordered(new)))
            self._waiting -= new
            arrows = [Arrow(a, label, dashed, False, process.reversible) for a in tails]
            arrows += [Arrow(label, b, dashed) for b in targets]
        if process.sources:
            arrows += [Arrow(a, b, True) for a in self._among(process.modifiers) for b in (targets or tails)[:1]]
        for arrow in arrows:
            self.arrows.setdefault(frozenset((arrow.tail, arrow.head)), arrow)

    def _nearest(self, first: list[str]) -> list[str]:
        neighbours: dict[str, list[str]] = {}
        for process in self.network.processes:
            members = self.network.ordered(process.sources | process.targets | process.modifiers)
            for name in members:
                neighbours.setdefault(name, []).extend(members[:_STATES])
        return list(islice(breadth_first(first, neighbours), _STATES))

    def _spelt(self, observed: set[str]) -> set[str]:
        """Choose the names to print: of inputs and measured states, of the rarer verdicts, and then the shortest."""
        names, states = self.kept, self.network.model.rates
        marked = set(filter(self.network.is_marked, names))
        rare = marked if 2 * len(marked) <= len(names) else set(names) - marked
        few = observed if len(observed) <= _LABELS / 2 else set()
        lengths = {name: len(self.network.names.shown(name)) + 2 for name in names}
        chosen, room = set(), _LETTERS
        for name in sorted(names, key=lambda x: (x in states and x not in few, x not in rare, lengths[x])):
            if (room := room - lengths[name]) >= 0:
                chosen.add(name)
        return chosen
