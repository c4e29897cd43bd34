"""A picture as plain shapes and words, measured in points with y running down."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from ..widths import text_width

FONT = 8.0  # points
INDEX = 0.75  # the size of indices and exponents, as a part of the font's
SHIFTS = {-1: 0.22, 0: 0.0, 1: -0.38}  # of the baseline at each level, in ems
INK, PAPER = "#1a1a1a", "#ffffff"

Point = complex
Run = tuple[str, int, bool]  # text; its level, -1 in an index and 1 in an exponent; whether it is italic


@dataclass(frozen=True)
class Contour:
    """A path from `start` through segments, each a line (one point) or a Bézier curve (three)."""

    start: Point
    segments: Sequence[Sequence[Point]]
    fill: str | None = None  # a filled shape is closed
    stroke: str | None = INK
    thickness: float = 0.6
    dashed: bool = False

    def moved(self, by: Point) -> Contour:
        return replace(self, start=self.start + by, segments=[[p + by for p in each] for each in self.segments])


@dataclass(frozen=True)
class Words:
    runs: Sequence[Run]
    tex: str
    at: Point = 0j  # on the baseline: its middle, or else its left end
    centred: bool = True
    size: float = FONT
    colour: str = INK

    @property
    def width(self) -> float:
        return self.size * sum(text_width(text) * (0.86 if level else 1) for text, level, _ in self.runs)

    def moved(self, by: Point) -> Words:
        return replace(self, at=self.at + by)


@dataclass(frozen=True)
class SceneItem:
    """Shapes and words that belong together, such as a state's."""

    parts: Sequence[Contour | Words]
    facts: dict[str, str] = field(default_factory=dict)  # for a page's scripts
    tooltip: str = ""

    def moved(self, by: Point) -> SceneItem:
        return replace(self, parts=[part.moved(by) for part in self.parts])


@dataclass(frozen=True)
class Scene:
    """A picture, or a part of one, whose upper left corner is at 0."""

    items: Sequence[SceneItem]
    width: float
    height: float

    def at(self, corner: Point) -> list[SceneItem]:
        return [item.moved(corner) for item in self.items]


def stacked(scenes: Sequence[Scene], gap: float, margin: float = 0) -> Scene:
    """Put scenes below one another, centred."""
    width, top, items = max(scene.width for scene in scenes), margin, []
    for scene in scenes:
        items += scene.at(complex(margin + (width - scene.width) / 2, top))
        top += scene.height + gap
    return Scene(items, width + 2 * margin, top - gap + margin)


def flowed(scenes: Iterable[Scene], room: float, gap: float, leading: float = 0) -> Scene:
    """Put scenes side by side, in as many lines as they need."""
    lines: list[list[Scene]] = [[]]
    for scene in scenes:
        if lines[-1] and sum(each.width + gap for each in lines[-1]) + scene.width > room:
            lines.append([])
        lines[-1].append(scene)
    return stacked([_line(line, gap) for line in lines], leading)


def _line(scenes: Sequence[Scene], gap: float) -> Scene:
    height, left, items = max((scene.height for scene in scenes), default=0), 0.0, []
    for scene in scenes:
        items += scene.at(complex(left, (height - scene.height) / 2))
        left += scene.width + gap
    return Scene(items, max(0, left - gap), height)


def polygon(corners: Sequence[Point], **style: object) -> Contour:
    return replace(Contour(corners[0], [[corner] for corner in corners[1:]]), **style)  # type: ignore[arg-type]


def rounded(width: float, height: float, radius: float, inset: float = 0) -> Contour:
    """Return a rectangle with round corners, drawn `inset` within the given size."""
    low, high, radius = complex(inset, inset), complex(width - inset, height - inset), max(0, radius - inset)
    corners = [complex(high.real, low.imag), high, complex(low.real, high.imag), low]
    segments: list[list[Point]] = []
    for corner, along in zip(corners, (radius, radius * 1j, -radius, -radius * 1j), strict=True):
        segments += [[corner - along], [corner - 0.45 * along, corner + 0.45j * along, corner + 1j * along]]
    return Contour(low + radius, segments, PAPER)
