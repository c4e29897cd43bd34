"""A scene as a Matplotlib figure, for PNG, PDF and notebooks."""

from __future__ import annotations

from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from ..lettering import ShownFigure, lettered
from .scene import INDEX, SHIFTS, Contour, Scene, Words

_FAMILY = "STIXGeneral"  # comes with Matplotlib, and is as narrow as Times


def scene_figure(scene: Scene) -> ShownFigure:
    figure = ShownFigure((scene.width / 72, scene.height / 72))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, scene.width), ylim=(scene.height, 0))
    axes.set_axis_off()
    for part in (part for item in scene.items for part in item.parts):
        if isinstance(part, Contour):
            axes.add_artist(_patch(part))
        else:
            _write(axes, part)
    return figure


def _patch(shape: Contour) -> PathPatch:
    points = [
        shape.start,
        *(point for segment in shape.segments for point in segment),
        *[shape.start] * bool(shape.fill),
    ]
    codes = [Path.LINETO if len(segment) == 1 else Path.CURVE4 for segment in shape.segments for _ in segment]
    path = Path([(p.real, p.imag) for p in points], [Path.MOVETO, *codes, *[Path.CLOSEPOLY] * bool(shape.fill)])
    dashes = (0, (2.4 / shape.thickness, 1.6 / shape.thickness)) if shape.dashed else "-"
    colours = {"facecolor": shape.fill or "none", "edgecolor": shape.stroke or "none"}
    return PathPatch(path, linewidth=shape.thickness, linestyle=dashes, clip_on=False, **colours)


def _write(axes: Axes, words: Words) -> None:
    """Set the runs one after another."""
    pieces = []
    for text, level, italic in words.runs:
        shown, families = lettered(text, _FAMILY)
        size = words.size * (INDEX if level else 1)
        font = FontProperties(family=families, style="italic" if italic else "normal", size=size)
        pieces.append((shown, level, font, text_to_path.get_text_width_height_descent(shown, font, False)[0] + 0.2))
    total = sum(width for *_, width in pieces)
    left = words.at.real - total / 2 * words.centred
    for text, level, font, width in pieces:
        top = words.at.imag + SHIFTS[level] * words.size
        axes.text(left, top, text, fontproperties=font, color=words.colour, parse_math=False)
        left += width
