"""A model's diagram: Graphviz places the boxes, and one scene is then drawn as SVG, as TikZ or by Matplotlib."""

from .drawing import scene_of

__all__ = ["scene_of"]
