"""Which LaTeX names are typeset. They come from model files, so only a well-formed symbol is let through."""

from __future__ import annotations

import re

_LETTERS = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi"
_CAPITALS = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
GREEK = dict(zip(f"{_LETTERS} psi omega {_CAPITALS}".split(), "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", strict=True))
_SIGNS = (
    "varepsilon vartheta varphi varrho varsigma varpi ell infty prime star ast circ dagger cdot times pm to rightarrow "
    "leftarrow partial emptyset langle rangle"
)
_KINDS = {  # x is a symbol, F a font and A an accent, or what else an index must enclose
    **dict.fromkeys([*GREEK, *_SIGNS.split(), ",", "_"], "x"),
    **dict.fromkeys(("mathrm", "mathit", "mathbf", "mathsf", "mathtt", "mathcal"), "F"),
    **dict.fromkeys(
        ("hat", "widehat", "bar", "overline", "tilde", "widetilde", "dot", "vec", "check", "boldsymbol"), "A"
    ),
}
_ITEMS = r"(?>[FA]?x(?:_F?x\^F?x|\^F?x(?:_F?x)?|'+(?:_F?x)?|_F?x'*)?)++"
_LONGEST = 120


def label_as_tex(label: str) -> str | None:
    """Return the LaTeX name that a display name such as k_{exp,hetero} is, with its words upright; or else None."""
    if not re.search(r"[_^]\{|\\[A-Za-z]|^\$.+\$$", label) or " " in label.replace(", ", ","):
        return None
    words = r"\\(?:math|text)[a-z]*\{[^{}]*\}|\\[A-Za-z]+|([A-Za-z][A-Za-z0-9]*[A-Za-z][A-Za-z0-9]*)"
    return checked(re.sub(words, _upright, label.strip("$")))


def _upright(match: re.Match[str]) -> str:
    return match[0] if not match[1] else f"{{\\{match[1]}}}" if match[1] in GREEK else f"{{\\mathrm{{{match[1]}}}}}"


def checked(tex: str) -> str | None:
    """Return a LaTeX name in ASCII, or None unless it is made of letters, indices, accents and fonts."""
    commands = {letter: f"\\{word} " for word, letter in GREEK.items()}
    tex = "".join(commands.get(character, character) for character in tex)
    tex = re.sub(r"\\(max|min)(?![A-Za-z])", r"\\mathrm{\1}", tex)
    tex = re.sub(r"\{\\(rm|it|bf) +([^{}]*)\}", r"{\\math\1{\2}}", tex).strip()
    tex = re.sub(r"(?<=[_^a-z]) *(\\[,_])", r"{\1}", tex)  # these are no single tokens to TeX
    if len(tex) > _LONGEST or not re.fullmatch(r"[A-Za-z0-9\\{}_^'()\[\],.:;*+\-/|= ]+", tex):
        return None
    shape = re.sub(r"\\text(?:rm|it)?\{[A-Za-z0-9(),.+\-/ ]+\}", r"\\mathrm{x}", tex)
    shape = re.sub(r"\\([A-Za-z]+|.?)|[^{}_^' ]", lambda m: "x" if m[1] is None else _KINDS.get(m[1], "!"), shape)
    shape, found = shape.replace(" ", ""), 1
    while found:
        shape, found = re.subn(rf"\{{{_ITEMS}\}}", "x", shape)
    return tex if re.fullmatch(_ITEMS, shape) else None
