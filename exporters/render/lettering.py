"""Users' text in Matplotlib's figures. A letter that no installed font has is given as its code point, not as a box."""

from __future__ import annotations

import io
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser

from .latex_text import code_point

_FALLBACKS = (  # the first comes with Matplotlib; the others are the systems' usual fonts for East Asian scripts
    *("DejaVu Sans", "Noto Sans CJK SC", "Noto Sans CJK JP", "Source Han Sans SC", "WenQuanYi Zen Hei"),
    *("WenQuanYi Micro Hei", "Droid Sans Fallback", "Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "PingFang SC"),
    *("Hiragino Sans GB", "Apple SD Gothic Neo", "Arial Unicode MS"),
)


class ShownFigure(Figure):
    """A figure that a notebook displays, though pyplot knows nothing of it."""

    def _repr_png_(self) -> bytes:
        file = io.BytesIO()
        self.savefig(file, format="png", dpi=140)
        return file.getvalue()


def lettered(text: str, family: str = _FALLBACKS[0]) -> tuple[str, list[str]]:
    """Return the text to draw, and the font families that draw it."""
    fonts = {letter: _font_with(letter, family) for letter in text}
    families = [family, *(font for font in fonts.values() if font)]
    return "".join(letter if fonts[letter] else code_point(letter) for letter in text), list(dict.fromkeys(families))


def is_drawable(mathematics: str) -> bool:
    """Say whether Matplotlib knows this TeX."""
    try:
        MathTextParser("path").parse(mathematics)
    except ValueError:
        return False
    return True


@cache
def _font_with(letter: str, family: str) -> str | None:
    if letter.isascii():
        return family
    installed = {entry.name for entry in font_manager.fontManager.ttflist}
    for name in (name for name in (family, *_FALLBACKS) if name in installed):
        if font_manager.get_font(font_manager.findfont(name)).get_char_index(ord(letter)):
            return name
    return None
