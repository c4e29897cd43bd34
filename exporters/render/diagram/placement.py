"""Places boxes and routes arrows, by Graphviz. It sees only sizes and numbers: no name, and so no font."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import pygraphviz

from .scene import INK, Contour, Point, Scene, SceneItem, polygon

_Size = tuple[float, float, bool, Point | None]  # a vertex without its content
_INFLUENCE = "#666666"
_COMMON = {"splines": "true", "nslimit": 4, "nslimit1": 4}
ACROSS = ("dot", _COMMON | {"rankdir": "LR", "ranksep": 0.2, "nodesep": 0.13})
DOWN = ("dot", _COMMON | {"rankdir": "TB", "ranksep": 0.17, "nodesep": 0.09})
_SPREAD = {"splines": "line", "overlap": "vpsc", "sep": "+5", "maxiter": 200, "pack": 8}
SPRINGS = [("neato", _SPREAD | {"start": seed}) for seed in range(1, 5)]
CROWDED = ("fdp", _SPREAD | {"start": 1, "K": 0.2})  # less tidy, but about as wide as high
PINNED = ("nop", {"splines": "line"})


@dataclass(frozen=True)
class Vertex:
    scene: Scene
    round: bool = False
    at: Point | None = None  # for a pinned layout


@dataclass(frozen=True)
class Arrow:
    tail: Hashable
    head: Hashable
    dashed: bool = False
    at_head: bool = True  # whether it has an arrowhead there
    at_tail: bool = False
    weight: int = 1  # how much it matters that it is short and straight

    def turned(self) -> Arrow:
        """Return the same picture, which the layout takes to point the other way."""
        return Arrow(self.head, self.tail, self.dashed, self.at_tail, self.at_head, self.weight)


def placed(nodes: Mapping[Hashable, Vertex], arrows: Sequence[Arrow], method: tuple[str, Mapping[str, Any]]) -> Scene:
    program, settings = method
    numbers = {key: number for number, key in enumerate(nodes)}
    sizes = tuple((node.scene.width, node.scene.height, node.round, node.at) for node in nodes.values())
    numbered = tuple(replace(arrow, tail=numbers[arrow.tail], head=numbers[arrow.head]) for arrow in arrows)
    lines, centres = _layout(sizes, numbered, program, tuple(settings.items()))
    boxes = (
        item
        for node, centre in zip(nodes.values(), centres, strict=True)
        for item in node.scene.at(centre - complex(node.scene.width, node.scene.height) / 2)
    )
    return replace(lines, items=[*lines.items, *boxes])


@lru_cache(maxsize=32)  # the browser page draws again on each key, and most edits change no size
def _layout(
    sizes: tuple[_Size, ...], arrows: tuple[Arrow, ...], program: str, settings: tuple[tuple[str, Any], ...]
) -> tuple[Scene, list[Point]]:
    """Return the arrows as drawn, and the centre of each box."""
    graph = _graph(sizes, arrows, dict(settings))
    graph.layout(program)
    left, bottom, right, top = map(float, graph.graph_attr["bb"].split(","))

    def point(text: str) -> Point:
        x, y = map(float, text.split(",")[-2:])
        return complex(x - left, top - y)

    items = []
    for number, arrow in enumerate(arrows):
        route = (graph.get_edge(arrow.tail, arrow.head, key=str(number)).attr["pos"] or "").split()
        tips = {word[0]: point(word) for word in route if word[0] in "se"}
        items += _arrow([point(word) for word in route if word[0] not in "se"], tips, arrow.dashed, program != "dot")
    centres = [point(graph.get_node(number).attr["pos"]) for number in range(len(sizes))]
    return Scene(items, right - left, top - bottom), centres


def _graph(sizes: Sequence[_Size], arrows: Sequence[Arrow], settings: dict[str, Any]) -> pygraphviz.AGraph:
    graph = pygraphviz.AGraph(directed=True, strict=False, **settings)
    graph.node_attr.update(label="", fixedsize="true")
    graph.edge_attr.update(arrowsize=0.42, len=0.42)
    for number, (width, height, is_round, at) in enumerate(sizes):
        inches = {"width": f"{max(width, 1) / 72:f}", "height": f"{max(height, 1) / 72:f}"}
        place = {} if at is None else {"pos": f"{at.real:f},{-at.imag:f}"}
        graph.add_node(number, shape="ellipse" if is_round and width < 1.6 * height else "box", **inches, **place)
    for number, arrow in enumerate(arrows):
        ends = ("none", "forward", "back", "both")[arrow.at_head + 2 * arrow.at_tail]
        graph.add_edge(arrow.tail, arrow.head, key=str(number), dir=ends, weight=arrow.weight)
    return graph


def _arrow(points: list[Point], tips: dict[str, Point], dashed: bool, faint: bool) -> list[SceneItem]:
    if len(points) < 4:
        return []
    colour = "#8c8c8c" if faint else _INFLUENCE if dashed else INK
    curves = [points[i : i + 3] for i in range(1, len(points) - 2, 3)]
    parts = [Contour(points[0], curves, None, colour, 0.4 if faint else 0.55 if dashed else 0.7, dashed)]
    for end, base in (("s", points[0]), ("e", points[-1])):
        if (tip := tips.get(end, base)) != base:
            side = (tip - base) / abs(tip - base) * (1.3j if faint else 1.8j)
            parts.append(polygon([tip, base + side, base - side], fill=colour, stroke=None))
    return [SceneItem(parts)]
