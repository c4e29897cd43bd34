"""Which boxes and arrows a network gets: every process of a small one, and the outline of a large one."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import replace
from itertools import islice

from ...reports.network import FlowGraph, Process
from .boxes import Boxes, BoxKind, bare, words
from .placement import ACROSS, DOWN, SPRINGS, Arrow, Vertex, placed
from .scene import INK, Scene, SceneItem, flowed, rounded, stacked

PAGE = complex(470, 560)  # points that a figure may take up in a journal
_OUTLINED, _OUTLINED_ARROWS = 250, 900  # states and arrows of the largest outline
_LETTERS, _LABELS = 620, 30  # characters in the names of an outline's states, and its labelled arrows
_NOTHING = Vertex(Scene([], 1, 1))
_JUNCTION = Vertex(Scene([SceneItem([replace(rounded(2.5, 2.5, 1.25), fill=INK)])], 2.5, 2.5), round=True)


def scene_of(network: FlowGraph, spelling: Callable[[str], str] = str) -> Scene:
    """Return the diagram with its key. `spelling` replaces the letters that the format cannot draw."""
    boxes = Boxes(network, spelling)
    picture, remarks = (_Detail(network, boxes).scene(), []) if network.detailed else _outline(network, boxes)
    room = max(picture.width, 225)
    if elsewhere := [name for name in network.elsewhere if network.detailed or boxes.is_marked(name)]:
        remarks.append(flowed([bare(words("On no arrow:")), boxes.parameters(elsewhere, 24, room - 60)], room, 4))
    return stacked([picture, *remarks, flowed(boxes.key(), room, 10, 3)], gap=9, margin=5)


def _variables(network: FlowGraph) -> dict[str, BoxKind]:
    model = network.model
    states = {name: BoxKind.MEASURED if name in network.measured else BoxKind.STATE for name in model.rates}
    return dict.fromkeys((*model.inputs, *model.unknown_inputs), BoxKind.INPUT) | states


def _walk(first: Iterable[str], following: dict[str, list[str]]) -> Iterator[str]:
    """Yield all names breadth first from each of the first in turn."""
    seen: set[str] = set()
    for root in first:
        queue = [root]
        for name in queue:
            if name not in seen:
                seen.add(name)
                yield name
                queue += following.get(name, ())


class _Detail:
    """Each process is a label with its parameters, through which its arrows run."""

    def __init__(self, network: FlowGraph, boxes: Boxes) -> None:
        self.network, self.boxes, kinds = network, boxes, _variables(network)
        self.nodes: dict[Hashable, Vertex] = {name: Vertex(boxes.named(name, kinds[name]), True) for name in kinds}
        self.arrows: list[Arrow] = []
        following: dict[str, list[str]] = {}
        for process in network.processes:
            for name in process.sources or process.modifiers:
                following.setdefault(name, []).extend(network.ordered(process.targets))
        self.order: dict[Hashable, float] = {name: i for i, name in enumerate(_walk(kinds, following))}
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

    def scene(self) -> Scene:
        """Lay the diagram out from left to right, or downwards if it then fits a page better."""
        across = placed(self.nodes, self.arrows, ACROSS)
        if _scale(across) == 1:
            return across
        return max(across, placed(self.nodes, self.arrows, DOWN), key=_scale)


def _scale(scene: Scene) -> float:
    return min(1, PAGE.real / max(1, scene.width), PAGE.imag / max(1, scene.height))


def _outline(network: FlowGraph, boxes: Boxes) -> tuple[Scene, list[Scene]]:
    """Join the states directly. Name what is measured or marked first, and as many others as there is room for."""
    kinds = _variables(network)
    observed = [
        *network.ordered(network.measured),
        *(x for p in network.outputs.values() for x in network.ordered(p.modifiers)),
    ]
    kept = _nearest(network, [*observed, *kinds])
    spelt = _spelt(network, boxes, kept, set(observed))
    nodes: dict[Hashable, Vertex] = {name: Vertex(boxes.named(name, kinds[name], name in spelt), True) for name in kept}
    links: list[tuple[Process, list[Hashable]]] = [
        (p, [x for x in network.ordered(p.targets) if x in nodes]) for p in network.processes
    ]
    for name, process in islice(network.outputs.items(), _LABELS):
        nodes["output", name] = Vertex(boxes.named(name, BoxKind.OUTPUT, len(network.outputs) <= _LABELS / 2))
        links.append((process, [("output", name)]))
    arrows: dict[frozenset[Hashable], Arrow] = {}
    marked, labelled = [name for name in network.model.parameters if boxes.is_marked(name)], dict[str, None]()
    for process, targets in links:
        tails: list[Hashable] = [x for x in network.ordered(process.sources or process.modifiers) if x in nodes]
        dashed, new = (
            not process.sources,
            [x for x in network.ordered(process.parameters) if boxes.is_marked(x) and x not in labelled],
        )
        pairs = [Arrow(a, b, dashed, True, process.reversible) for a in tails for b in targets]
        if new and len(marked) <= _LABELS and (tails or targets):
            nodes[label := len(nodes)] = Vertex(boxes.parameters(new))
            labelled |= dict.fromkeys(new)
            pairs = [Arrow(a, label, dashed, False, process.reversible) for a in tails] + [
                Arrow(label, b, dashed) for b in targets
            ]
        pairs += [
            Arrow(x, b, True)
            for x in network.ordered(process.modifiers)
            if x in nodes
            for b in (targets or tails)[:1]
            if process.sources
        ]
        for arrow in pairs:
            arrows.setdefault(frozenset((arrow.tail, arrow.head)), arrow)
    remarks = []
    if len(kept) < len(kinds):
        remarks.append(f"Of {len(network.model.rates)} states, those nearest to the outputs are shown.")
    if len(arrows) > _OUTLINED_ARROWS:
        remarks.append(f"Of {len(arrows)} arrows, {_OUTLINED_ARROWS} are shown.")
    if len(marked) > _LABELS:
        remarks.append(f"{len(marked)} of {len(network.model.parameters)} parameters would be marked: see the table.")
    elif network.standings:
        remarks.append("Parameters that are not shown are identifiable.")
    return placed(nodes, list(arrows.values())[:_OUTLINED_ARROWS], SPRINGS), [bare(words(text)) for text in remarks]


def _nearest(network: FlowGraph, first: list[str]) -> list[str]:
    neighbours: dict[str, list[str]] = {}
    for process in network.processes:
        members = network.ordered(process.sources | process.targets | process.modifiers)
        for name in members:
            neighbours.setdefault(name, []).extend(members[:_OUTLINED])
    return list(islice(_walk(first, neighbours), _OUTLINED))


def _spelt(network: FlowGraph, boxes: Boxes, names: list[str], observed: set[str]) -> set[str]:
    """Choose the names to print: of the inputs and the measured states, the rarer verdicts, and then the shortest."""
    marked = {name for name in names if boxes.is_marked(name)}
    rare = marked if 2 * len(marked) <= len(names) else set(names) - marked
    few = observed if len(observed) <= _LABELS / 2 else set()
    lengths = {name: len(network.names.shown(name)) + 3 for name in names}
    chosen, room = set(), _LETTERS
    for name in sorted(names, key=lambda x: (x in network.model.rates and x not in few, x not in rare, lengths[x])):
        if (room := room - lengths[name]) >= 0:
            chosen.add(name)
    return chosen
