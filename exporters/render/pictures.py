"""A figure's file: the diagram, or else the plots."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from ...models import Model, UsageError
from ...models.run import Run
from ..reports.network import distinct_pictures, network_of
from .diagram import scene_of
from .diagram.boxes import bare, words
from .diagram.scene import Scene, stacked
from .diagram.svg import write_svg

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DIAGRAMS = 12  # in one file


def picture_file(subject: Model | Sequence[Run], format: str, parts: Sequence[str]) -> bytes:
    if format == "svg" and (isinstance(subject, Model) or "graph" in parts):
        return write_svg(_scene(subject, str), "Diagram of the model", on_screen=False).encode("utf-8", "replace")
    from . import figures

    return figures.saved(picture(subject, parts), format)


def picture(subject: Model | Sequence[Run], parts: Sequence[str]) -> Figure:
    from . import figures
    from .diagram.canvas import scene_figure
    from .lettering import lettered

    with figures.style():
        if isinstance(subject, Model) or "graph" in parts:
            return scene_figure(_scene(subject, lambda text: lettered(text)[0]))
        return figures.figure(subject, parts)


def _scene(subject: Model | Sequence[Run], spelling: Callable[[str], str]) -> Scene:
    """Return the diagram, or those of several results below one another."""
    if isinstance(subject, Model):
        return scene_of(network_of(subject), spelling)
    results = distinct_pictures(subject)
    if not results:
        raise UsageError("no analysis gave a result to draw", "See the reasons in a table")
    if len(results) > _DIAGRAMS:
        raise UsageError(f"{len(results)} diagrams do not fit into one figure", "Choose fewer models, or write HTML")
    scenes = {title: scene_of(network_of(result), spelling) for title, result in results.items()}
    if len(scenes) == 1:
        return next(iter(scenes.values()))
    return stacked([stacked([bare(words(spelling(title), 9)), scene], 0, 3) for title, scene in scenes.items()], 10)
