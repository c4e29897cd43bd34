"""How wide text and TeX come out, in ems. The estimates are for Computer Modern, the widest of the usual fonts."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator

_WIDTHS = {
    **dict.fromkeys("il.,;:'|![]`", 0.29),
    **dict.fromkeys("fjtrsI()- ", 0.38),
    **dict.fromkeys("acegoz0123456789/*?^_~J", 0.5),
    **dict.fromkeys("mw+=<>%&#@", 0.8),
    **dict.fromkeys("MW", 1.0),
}
_COMMANDS = {
    **dict.fromkeys(
        ("mathrm", "mathit", "mathbf", "text", "textbf", "texttt", "mbox", "operatorname", "displaystyle"), 0
    ),
    **dict.fromkeys(("left", "right", "biggl", "biggr", "dot", "ddot", "hat", "bar", "tilde", "textsuperscript"), 0.05),
    **dict.fromkeys((",", ";", " ", "cdot", "lvert", "rvert"), 0.3),
    **{"dots": 1.35, "sqrt": 0.85, "times": 0.8, "leq": 0.8, "geq": 0.8, "neq": 0.8, "'": 0, '"': 0},
}
_TOKEN = re.compile(r"\\penalty\d+ ?|\\[A-Za-z]+ ?|\\.|.")
_SCRIPT = 0.86  # an index is smaller, but in a wider font


def text_width(text: str) -> float:
    return sum(map(_character, text))


def _character(character: str) -> float:
    if unicodedata.east_asian_width(character) in "WF":
        return 1.0
    return _WIDTHS.get(character, 0.76 if character.isupper() else 0.56)


def width(tex: str) -> float:
    """Estimate the width of some TeX, which may be a piece with unbalanced braces."""
    tokens, total = iter(_TOKEN.findall(tex)), 0.0
    for token in tokens:
        total += _item(token, tokens)
    return total * (1.16 if r"\textbf" in tex else 1.02)


def _item(token: str, tokens: Iterator[str]) -> float:
    if token == "{":
        return sum(_item(inner, tokens) for inner in iter(lambda: next(tokens, "}"), "}"))
    if token in ("_", "^"):
        return _SCRIPT * _item(next(tokens, "}"), tokens) + 0.05
    if token == r"\frac":
        return max(_item(next(tokens, "}"), tokens) for _ in range(2)) + 0.25
    if token in ("}", "$") or token.startswith(r"\penalty"):
        return 0.0
    return _COMMANDS.get(token[1:].strip() or " ", 0.62) if token[0] == "\\" else _character(token)


def widest_piece(tex: str) -> float:
    """Estimate the width of the widest part that no line break can divide."""
    pieces, depth = [""], 0
    plain = re.sub(r"\\textbf\{([^{}]*)\}", r"\1", tex)
    for token in _TOKEN.findall(re.sub(r" ([-+=]|\\cdot) ", r"~\1 ", plain)):
        depth += (token == "{") - (token == "}")
        if depth == 0 and (token in (" ", r"\cdot ") or token.startswith(r"\penalty")):
            pieces.append("")
        else:
            pieces[-1] += token
    return (max(map(width, pieces)) + 0.5 * ("$" in tex)) * (1.14 if r"\textbf" in tex else 1)
