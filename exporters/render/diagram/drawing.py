"""How much a diagram shows: as much as stays legible on one page of a journal."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from ...reports.network import FlowGraph, Process
from .boxes import Boxes, bare, words
from .detail import layouts
from .outline import Outline
from .scene import Scene, flowed, stacked

PAGE = complex(470, 520)  # points that a picture may take up, without its key
_LEGIBLE = 0.7  # the scale to which it may have to shrink for that
_STATES, _ARROWS = 60, 220  # beyond these, a network is not even tried in detail
_HOPELESS = 0.45  # if two layouts need a smaller scale, no further one is tried
_OUTPUTS = 4  # that an abridged diagram still draws


def scene_of(network: FlowGraph, spelling: Callable[[str], str] = str) -> Scene:
    """Return the diagram with its key. `spelling` replaces the letters that the format cannot draw."""
    for version, remarks in _versions(network):
        if _arrows(version) > _ARROWS:
            continue
        boxes = Boxes(version, spelling)
        if _scale(picture := _best(layouts(version, boxes))) >= _LEGIBLE:
            return _with_key(picture, boxes, remarks, version.elsewhere)
    version, remarks = _without_outputs(network)
    outline = Outline(version, boxes := Boxes(version, spelling))
    elsewhere = list(filter(network.is_marked, version.elsewhere))
    if _scale(picture := _best(outline.layouts())) < _LEGIBLE:
        picture = max(picture, outline.folded(), key=_scale)
    return _with_key(picture, boxes, [*remarks, *outline.remarks()], elsewhere)


def _versions(network: FlowGraph) -> Iterator[tuple[FlowGraph, list[str]]]:
    """Yield the network whole and then ever more abridged, with what the reader must be told."""
    if len(network.model.rates) > _STATES:
        return
    yield network, []
    network, remarks = _without_outputs(network)
    yield _labelled(network, network.model.parameters), [*remarks, "Each parameter is shown once."]
    marked = [name for name in network.model.parameters if network.is_marked(name)]
    unmarked = "Parameters that are not shown are identifiable." if network.standings else "Parameters are left out."
    yield _labelled(network, marked), [*remarks, *["Each parameter is shown once."] * bool(marked), unmarked]


def _arrows(network: FlowGraph) -> int:
    processes = (*network.processes, *network.outputs.values())
    return sum(max(2, len(each.sources) + len(each.targets) + len(each.modifiers)) for each in processes)


def _without_outputs(network: FlowGraph) -> tuple[FlowGraph, list[str]]:
    if len(network.outputs) <= _OUTPUTS:
        return network, []
    used = {name for output in network.outputs.values() for name in output.modifiers if name in network.model.rates}
    remark = f"The {len(network.outputs)} outputs are not drawn."
    return replace(network, outputs={}, measured=network.measured | used, folded=True), [remark]


def _labelled(network: FlowGraph, parameters: Iterable[str]) -> FlowGraph:
    """Keep only these parameters, each on the simplest process that has it."""
    waiting, kept = set(parameters), dict[int, Process]()
    every = [*network.processes, *network.outputs.values()]
    for number, process in sorted(enumerate(every), key=lambda pair: len(pair[1].parameters)):
        kept[number] = replace(process, parameters=process.parameters & waiting)
        waiting -= process.parameters
    changed, count = [kept[number] for number in range(len(every))], len(network.processes)
    outputs = dict(zip(network.outputs, changed[count:], strict=True))
    return replace(network, processes=changed[:count], outputs=outputs, parameters=tuple(parameters))


def _best(scenes: Iterable[Scene]) -> Scene:
    """Return the first layout that fits the page, or else the one that comes nearest."""
    tried = []
    for scene in scenes:
        if _scale(scene) == 1:
            return scene
        tried.append(scene)
        if len(tried) > 1 and max(map(_scale, tried)) < _HOPELESS:
            break
    return max(tried, key=_scale)


def _scale(scene: Scene) -> float:
    return min(1, PAGE.real / max(1, scene.width), PAGE.imag / max(1, scene.height))


def _with_key(picture: Scene, boxes: Boxes, remarks: list[str], elsewhere: list[str]) -> Scene:
    room, rest = max(picture.width, 225), []
    if elsewhere:
        rest.append(flowed([bare(words("On no arrow:")), boxes.parameters(elsewhere, 24, room - 60, 3)], room, 4))
    key = [flowed(line, room, 10, 3) for line in boxes.key() if line]
    notes = [bare(words(line)) for line in textwrap.wrap(" ".join(remarks), int(room / 4))]
    return stacked([picture, *rest, stacked([*key, *notes], 3)], gap=9, margin=5)
