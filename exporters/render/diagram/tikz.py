"""A scene as a LaTeX figure in TikZ, in the manuscript's own font."""

from __future__ import annotations

from .drawing import PAGE
from .scene import Contour, Point, Scene, Words

_COLUMN = 260  # points; a wider picture spans the page


def tikz_figure(scene: Scene, caption: str) -> list[str]:
    """The picture keeps its size unless it is wider than the line or taller than most of the page."""
    kind, places = ("figure*", "tp") if scene.width > _COLUMN else ("figure", "!htbp")
    unit = min(1.0, 4 * PAGE.real / scene.width, 4 * PAGE.imag / scene.height)  # TeX has a largest length
    tall = (
        rf"\dimexpr 0.8\textheight*{scene.width:.0f}/{scene.height:.0f}\relax" if scene.height > 300 else r"\linewidth"
    )
    parts = (part for item in scene.items for part in item.parts)
    return [
        rf"\begin{{{kind}}}[{places}]\centering",
        rf"\dimen0={unit * scene.width:.0f}pt \ifdim\dimen0>\linewidth \dimen0=\linewidth\fi",
        rf"\ifdim\dimen0>{tall} \dimen0={tall}\fi",
        r"\edef\odescopewidth{\the\dimen0}\resizebox{\odescopewidth}{!}{%",
        rf"\begin{{tikzpicture}}[x=1pt, y=-1pt, scale={unit:.3f}, transform shape, inner sep=0pt]",
        rf"\useasboundingbox (0,0) rectangle {_point(complex(scene.width, scene.height))};",
        *(_shape(part) if isinstance(part, Contour) else _words(part) for part in parts),
        r"\end{tikzpicture}}",
        caption,
        rf"\end{{{kind}}}",
    ]


def _point(point: Point) -> str:
    return f"({point.real:.1f},{point.imag:.1f})"


def _colour(colour: str) -> str:
    return "{{rgb,255:red,{};green,{};blue,{}}}".format(*bytes.fromhex(colour[1:]))


def _shape(shape: Contour) -> str:
    style = [f"draw={_colour(shape.stroke)}, line width={shape.thickness}pt"] if shape.stroke else []
    style += [f"fill={_colour(shape.fill)}"] if shape.fill else []
    style += ["dash pattern=on 2.4pt off 1.6pt"] * shape.dashed
    steps = (
        ("-- {}" if len(s) == 1 else ".. controls {} and {} .. {}").format(*map(_point, s)) for s in shape.segments
    )
    return rf"\path[{', '.join(style)}] {_point(shape.start)} {' '.join(steps)}{' -- cycle' * bool(shape.fill)};"


def _words(words: Words) -> str:
    font = rf"\fontsize{{{words.size:g}}}{{{words.size:g}}}\selectfont"
    style = f"anchor=base{' west' * (not words.centred)}, text={_colour(words.colour)}, font={font}"
    return rf"\node[{style}] at {_point(words.at)} {{{words.tex}}};"
