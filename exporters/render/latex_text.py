"""Users' names and words in TeX. The output is ASCII, and nothing in the input can act as a command."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

from ..reports.document import printable

_LETTERS = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi"
_CAPITALS = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_GREEK = dict(zip(f"{_LETTERS} psi omega {_CAPITALS}".split(), "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", strict=True))
_MATH = {letter: f"\\{word}" for word, letter in _GREEK.items()} | {
    **{"ε": r"\varepsilon", "ϵ": r"\epsilon", "φ": r"\varphi", "ϕ": r"\phi", "ϑ": r"\vartheta", "ς": r"\varsigma"},
    **{"µ": r"\mu", "×": r"\times", "·": r"\cdot", "±": r"\pm", "−": "-", "≤": r"\leq", "≥": r"\geq", "≠": r"\neq"},
    **{"→": r"\rightarrow", "←": r"\leftarrow", "↔": r"\leftrightarrow", "∞": r"\infty", "≈": r"\approx"},
    **{"°": r"^\circ", "′": "'", "∂": r"\partial", "∅": r"\emptyset", "<": "<", ">": ">", "|": "|"},
}
_TEXT = {
    **{special: f"\\{special}" for special in "#$%&_{}"},
    **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "[": "{[}", "*": "{*}"},
    **{'"': "''", "`": "{`}", "‘": "{`}", "’": "'", "“": "``", "”": "''", "–": "--", "—": "---", "‐": "-", "⁄": "/"},
    **{"ß": r"\ss{}", "æ": r"\ae{}", "Æ": r"\AE{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}"},
    **{"œ": r"\oe{}", "Œ": r"\OE{}", "ı": r"\i{}", "§": r"\S{}", "©": r"\copyright{}"},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
    **{symbol: f"${command}$" for symbol, command in _MATH.items()},
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
_WORD = f"[A-Za-z0-9{''.join(_GREEK.values())}ϵϕϑµ]"
_NUMBERED = re.compile(rf"({'|'.join(_GREEK)}|(?!\d){_WORD})(\d+{_WORD}{{0,3}})")
_LONGEST = 20  # characters in a name that is set with subscripts
_BREAK = r"\penalty2000{}"  # a last resort


def escape(text: str) -> str:
    """Return LaTeX that prints this text. A long word may break across lines."""
    return " ".join(_word(word) for word in unicodedata.normalize("NFC", printable(text)).split(" "))


def unhyphenated(name: str, command: str) -> str:
    """Return a name letter for letter, in boxes made by a command. Only a long one breaks, and without a hyphen."""
    return _BREAK.join(f"\\{command}{{{piece}}}" for piece in escape(name).split(_BREAK))


def _word(word: str) -> str:
    pieces = re.findall(r"[^_/]{1,12}[_/]*|[_/]{1,12}", word) if len(word) > _LONGEST else [word]
    return _BREAK.join("".join(map(_character, re.sub("([-,])(?=\\1)", "\\1\0", piece))) for piece in pieces)


def _character(character: str) -> str:
    if character == "\0":  # parts two characters that would form a ligature
        return "{}"
    if character in _TEXT or character.isascii():
        return _TEXT.get(character, character)
    parts = unicodedata.normalize("NFKD", character)
    if len(parts) == 2 and parts[0].isascii() and parts[0].isalpha() and parts[1] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1]]}{{{parts[0]}}}"
    if all(part.isascii() or part in _TEXT for part in parts):
        return "".join(map(_character, parts))
    return f"{{[}}U+{ord(character):04X}]"  # pdfLaTeX's fonts lack it


def subscripted(name: str) -> str | None:
    """Return a name as mathematics (k_on, beta1, x1_exp2), or None if it is better printed letter for letter."""
    name = re.sub("[₀-₉]", lambda digit: str(unicodedata.digit(digit[0])), name)
    if len(name) > _LONGEST or not re.fullmatch(rf"(?!\d){_WORD}+(_{_WORD}+){{0,3}}", name):
        return None
    base, *indices = name.split("_")
    if numbered := _NUMBERED.fullmatch(base):
        base, indices = numbered[1], [numbered[2], *indices]
    if len(indices) > 1 and len(base) > 1 and base not in _GREEK and not re.fullmatch(r"exp\d+", indices[-1]):
        return None  # words joined by underscores
    return _letters(base) + (f"_{{{','.join(map(_letters, indices))}}}" if indices else "")


def _letters(word: str) -> str:
    if word in _GREEK:
        return f"\\{word}"
    body = "".join(f"{{{_MATH[letter]}}}" if letter in _MATH else letter for letter in word)
    return f"\\mathrm{{{body}}}" if len(re.findall("[A-Za-z]", word)) > 1 else body


def distinct_symbols(names: Iterable[str]) -> dict[str, str]:
    """Return the mathematics for each name that has some, leaving out those that would look like an earlier one."""
    symbols: dict[str, tuple[str, str]] = {}
    for name in dict.fromkeys(names):
        if symbol := subscripted(name):
            symbols.setdefault(re.sub("[{}]", "", symbol.replace("_{", "_(")), (name, symbol))
    return dict(symbols.values())
