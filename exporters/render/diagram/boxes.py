"""How a state, an input, an output and a parameter look. Shade, outline and numbers carry the verdict, not colour."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from enum import Enum, auto

from ....models import Verdict
from ...reports.document import printable
from ...reports.network import FlowGraph, Standing
from ..latex_math import symbols_of
from ..latex_text import escape
from ..mathml import converted, runs
from .scene import FONT, INK, PAPER, Contour, Scene, SceneItem, Words, flowed, polygon, rounded

_SHADE = "#bdbdbd"
_GROUP_SHADES = ("#f4ac7c", "#8fc4e8", "#8fd0b5", "#e2aecb", "#d9c563", "#bdb5e6")  # as dark as _SHADE in grey
_HEIGHT, _BADGE, _DOT = 15.0, 7.6, 6.0
_LONGEST = 34  # characters in a name
_LABELS, _LINE = 8, 62.0  # parameters on one arrow, and points in a line of them
_UNMARKED = Standing(Verdict.OBSERVABLE, "")


class BoxKind(Enum):
    STATE = auto()
    MEASURED = auto()  # a state that is an output
    INPUT = auto()
    OUTPUT = auto()
    PARAMETER = auto()


def words(text: str, size: float = FONT, colour: str = INK) -> Words:
    return Words([(printable(text), 0, False)], escape(text), size=size, colour=colour)


def bare(text: Words) -> Scene:
    return Scene([SceneItem([replace(text, at=complex(0, 0.95 * FONT), centred=False)])], text.width, 1.35 * FONT)


def box(kind: BoxKind, text: Words | None, standing: Standing = _UNMARKED) -> Scene:
    """Return a shape around a name, or without a name a small one."""
    padding = {BoxKind.PARAMETER: 3, BoxKind.OUTPUT: 8, BoxKind.MEASURED: 12}.get(kind, 10)
    height = _DOT + 2 * (kind is BoxKind.MEASURED) if text is None else 11.5 if kind is BoxKind.PARAMETER else _HEIGHT
    width = height if text is None else max(text.width + padding, 9 if kind is BoxKind.PARAMETER else 18)
    parts: list[Contour | Words] = list(_outlines(kind, width, height, standing))
    if text:
        parts.append(text.moved(complex(width / 2 - 1.5 * (kind is BoxKind.INPUT), height / 2 + 0.27 * FONT)))
    if standing.group and text:
        corner = complex(width - 1.5, -2.5)
        parts.append(replace(rounded(_BADGE, _BADGE, _BADGE / 2), fill=INK, stroke=None).moved(corner))
        parts.append(words(str(standing.group), 6, PAPER).moved(corner + complex(_BADGE / 2, _BADGE / 2 + 2)))
        if kind is BoxKind.PARAMETER:
            return Scene(Scene([SceneItem(parts)], 0, 0).at(2j), width + _BADGE - 1.5, height + 3)
    return Scene([SceneItem(parts)], width, height)


def _outlines(kind: BoxKind, width: float, height: float, standing: Standing) -> Iterator[Contour]:
    radius = {BoxKind.OUTPUT: 0, BoxKind.PARAMETER: 1.5}.get(kind, height / 2)
    shape = rounded(width, height, radius)
    if kind is BoxKind.INPUT:
        neck = width - height / 2.5
        shape = polygon([0, neck, complex(width, height / 2), complex(neck, height), complex(0, height)], fill=PAPER)
    if standing.verdict == Verdict.UNOBSERVABLE:
        shade = _GROUP_SHADES[(standing.group - 1) % len(_GROUP_SHADES)] if standing.group else _SHADE
        yield replace(shape, fill=shade, stroke=None if kind is BoxKind.PARAMETER else INK)
    elif standing.verdict == Verdict.UNDETERMINED:
        yield replace(shape, dashed=True, thickness=0.8)
    elif standing.only_locally:
        yield replace(shape, thickness=1.5)
    else:
        yield replace(shape, stroke=None if kind is BoxKind.PARAMETER else INK)
    if kind is BoxKind.MEASURED:
        yield replace(rounded(width, height, radius, 1.7), fill=None)


class Boxes:
    """Makes the boxes of one network, and the key to those that it has made."""

    def __init__(self, network: FlowGraph, spelling: Callable[[str], str]) -> None:
        self.network, self.symbols, self.spelling = network, symbols_of(network.names), spelling
        self.kinds: set[BoxKind] = set()
        self.standings: set[Standing] = set()

    def named(self, name: str, kind: BoxKind, spelt: bool = True) -> Scene:
        standing = _UNMARKED if kind is BoxKind.OUTPUT else self.network.standings.get(name, _UNMARKED)
        self.kinds.add(kind)
        self.standings.add(standing if spelt else standing._replace(group=None))
        scene = box(kind, self._words(name) if spelt else None, standing)
        facts = {"name": name} | ({"verdict": standing.verdict.value} if standing.words else {})
        group = f", group {standing.group}" * bool(standing.group)
        tooltip = self.network.names.shown(name) + f": {standing.words}{group}" * bool(standing.words)
        return replace(scene, items=[replace(item, facts=facts, tooltip=tooltip) for item in scene.items])

    def _words(self, name: str) -> Words:
        if self.symbols.is_symbolic(name):
            return Words(list(runs(converted(self.symbols.get(name)))), self.symbols.in_text(name))
        shown = self.spelling(self.network.names.shown(name))
        return words(shown if len(shown) <= _LONGEST else f"{shown[: _LONGEST // 2 - 1]}...{shown[-_LONGEST // 2 :]}")

    def parameters(self, names: Sequence[str], most: int = _LABELS, room: float = _LINE, gap: float = 1.5) -> Scene:
        """Return the label of an arrow. Of too many parameters, those that are not identifiable come first."""
        if len(names) > most:
            names = sorted(names, key=lambda name: not self.network.is_marked(name))
        more = [box(BoxKind.PARAMETER, words(f"+{len(names) - most}"))] if len(names) > most else []
        return flowed([*(self.named(name, BoxKind.PARAMETER) for name in names[:most]), *more], room, gap, gap - 1)

    def variables(self) -> dict[str, BoxKind]:
        model, measured = self.network.model, self.network.measured
        states = {name: BoxKind.MEASURED if name in measured else BoxKind.STATE for name in model.rates}
        acting = {name for process in self.network.processes for name in process.modifiers}
        inputs = [name for name in model.inputs if name in acting or not self.network.folded]
        return dict.fromkeys((*inputs, *model.unknown_inputs), BoxKind.INPUT) | states

    def key(self) -> Iterator[list[Scene]]:
        """Yield the lines of the key: the shapes, and the marks."""
        shapes = {
            BoxKind.STATE: "state",
            BoxKind.MEASURED: "state in an output" if self.network.folded else "measured state",
            BoxKind.INPUT: "input",
            BoxKind.OUTPUT: "output",
        }
        yield [_entry(box(kind, words("")), text) for kind, text in shapes.items() if kind in self.kinds]
        entries = []
        verdicts = {standing.verdict for standing in self.standings if standing.words}
        for standing, text, present in (
            (_UNMARKED, "identifiable or observable", Verdict.OBSERVABLE in verdicts),
            (_UNMARKED._replace(only_locally=True), "only locally", any(s.only_locally for s in self.standings)),
            (Standing(Verdict.UNOBSERVABLE, ""), "unidentifiable or unobservable", Verdict.UNOBSERVABLE in verdicts),
            (Standing(Verdict.UNDETERMINED, ""), "undetermined", Verdict.UNDETERMINED in verdicts),
            (Standing(Verdict.UNOBSERVABLE, "", group=1), "tied group", any(s.group for s in self.standings)),
        ):
            entries += [_entry(box(BoxKind.PARAMETER, words("abc"), standing), text)] * present
        yield entries


def _entry(sample: Scene, text: str) -> Scene:
    return flowed([sample, bare(words(text))], 10**4, 3)
