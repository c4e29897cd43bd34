"""A scene as SVG. Its words stay text, so the viewer's fonts supply any script."""

from __future__ import annotations

from html import escape

from ...reports.document import printable
from .scene import INDEX, PAPER, SHIFTS, Contour, Point, Scene, SceneItem, Words

_FONTS = "'STIX Two Text', 'Times New Roman', 'Liberation Serif', 'Nimbus Roman', Times, serif"
_X_HEIGHT = 0.46  # of those fonts; a wider one that stands in for them is scaled down to it
_ON_SCREEN = 1.9  # pixels to a point


def write_svg(scene: Scene, title: str, on_screen: bool = True) -> str:
    sizes = (f"{size * _ON_SCREEN:.0f}" if on_screen else f"{size:.0f}pt" for size in (scene.width, scene.height))
    head = '<svg xmlns="http://www.w3.org/2000/svg" width="{}" height="{}"'.format(*sizes)
    head += f' viewBox="0 0 {scene.width:.1f} {scene.height:.1f}" font-family="{_FONTS}"'
    head += f' font-size-adjust="{_X_HEIGHT}" role="img" aria-label="{_text(title)}">'
    ground = f'<rect width="{scene.width:.1f}" height="{scene.height:.1f}" fill="{PAPER}"/>'
    return "\n".join([head, ground, *map(_item, scene.items), "</svg>\n"])


def _text(text: str) -> str:
    return escape(printable(text))


def _item(item: SceneItem) -> str:
    parts = "".join(_shape(part) if isinstance(part, Contour) else _words(part) for part in item.parts)
    facts = "".join(f' data-{key}="{_text(value)}"' for key, value in item.facts.items())
    return f"<g{facts}><title>{_text(item.tooltip)}</title>{parts}</g>" if facts else parts


def _point(point: Point) -> str:
    return f"{point.real:.1f},{point.imag:.1f}"


def _shape(shape: Contour) -> str:
    path = "".join(("L" if len(each) == 1 else "C") + " ".join(map(_point, each)) for each in shape.segments)
    stroke = f' stroke="{shape.stroke}" stroke-width="{shape.thickness}"' * bool(shape.stroke)
    dashes = ' stroke-dasharray="2.4 1.6"' * shape.dashed
    fill = f'Z" fill="{shape.fill}"' if shape.fill else '" fill="none"'
    return f'<path d="M{_point(shape.start)}{path}{fill}{stroke}{dashes}/>'


def _words(words: Words) -> str:
    spans, shift = [], 0.0
    for text, level, italic in words.runs:
        step, shift = SHIFTS[level] * words.size - shift, SHIFTS[level] * words.size
        style = f' dy="{step:.1f}"' * bool(step) + f' font-size="{INDEX * words.size:g}"' * bool(level)
        style += ' font-style="italic"' * italic
        spans.append(f"<tspan{style}>{_text(text)}</tspan>")
    place = f'x="{words.at.real:.1f}" y="{words.at.imag:.1f}"' + ' text-anchor="middle"' * words.centred
    return f'<text {place} font-size="{words.size:g}" fill="{words.colour}">{"".join(spans)}</text>'
