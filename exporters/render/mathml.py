"""Formulas as MathML, which browsers typeset without a script. The TeX of the LaTeX reports is converted."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from functools import lru_cache
from xml.etree.ElementTree import Element, tostring

from latex2mathml.converter import convert_to_element

from ..reports.document import printable
from ..reports.names import ReadableNames
from .latex_math import Mathematics

_BREAKS = ("+", "−", "=")  # a line may break before these


class MathML(Mathematics):
    """A name that is no symbol goes through the converter as a number, so that users' text is never parsed."""

    def __init__(self, names: ReadableNames, inline: bool = False) -> None:
        super().__init__(names, inline, breakable=False)
        self._literals: dict[str, str] = {}

    def _literal(self, name: str) -> str:
        key = str(len(self._literals)).rjust(len(name), "0")  # as wide as the name
        self._literals[key] = printable(name)
        return f"\\text{{{key}}}"

    def markup(self, tex: str, alternative: str) -> str:
        """Return one `math` element for each term, since browsers break no line inside one."""
        terms: list[list[str]] = [[]]
        depth = 0
        for element in converted(tex):
            if terms[-1] and element.tag == "mo" and element.text in _BREAKS and (depth == 0 or len(terms[-1]) > 12):
                terms.append(["<mi></mi>"])  # keeps the operator binary
            depth += (element.text == "(") - (element.text == ")")
            terms[-1].append(tostring(element, encoding="unicode", short_empty_elements=False))
        style = ' displaystyle="true"' * (not self._inline)
        label = f' alttext="{html.escape(alternative)}"'
        markup = "<wbr/>".join(f"<math{style}{label * (not i)}>{''.join(t)}</math>" for i, t in enumerate(terms))
        return re.sub(r"(?<=<mtext>)\d+(?=<)", lambda key: html.escape(self._literals.get(key[0], key[0])), markup)


@lru_cache(maxsize=4096)
def converted(tex: str) -> Element:
    """Return a row of MathML, with each upright word as one identifier."""
    words = re.sub(r"\\mathrm\{([A-Za-z][A-Za-z0-9]*)\}", r"\\text{\1}", tex)
    row = convert_to_element(words)[0]
    for element in row.iter():
        element.text = element.text and html.unescape(element.text)
    return row


def runs(element: Element, level: int = 0) -> Iterator[tuple[str, int, bool]]:
    """Yield a symbol's text, each piece with its level (-1 in an index, 1 in an exponent) and whether it is italic."""
    levels = {"msub": (level, -1), "msup": (level, 1), "msubsup": (level, -1, 1)}.get(element.tag)
    if element.tag == "mover":
        *others, (text, own, italic) = list(runs(element[0], level)) or [(" ", level, False)]
        yield from (*others, (text + _ACCENTS.get(element[1].text or "", "\u0304"), own, italic))
    elif len(element):
        for child, own in zip(element, levels or [level] * len(element), strict=False):
            yield from runs(child, own)
    elif element.text:
        is_variable = element.tag == "mi" and element.text.isalpha() and "mathvariant" not in element.attrib
        yield element.text, level * (element.text.strip("′″") != ""), is_variable


_ACCENTS = {"^": "\u0302", "~": "\u0303", "˙": "\u0307", "→": "\u20d7", "ˇ": "\u030c"}
