"""Users' names and words in TeX. The output is ASCII, and nothing in the input can act as a command."""

from __future__ import annotations

import re
import unicodedata

from ..reports.document import printable
from ..reports.tex_names import GREEK

_MATH = {letter: f"\\{word}" for word, letter in GREEK.items()} | {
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
_WORD = f"[A-Za-z0-9{''.join(GREEK.values())}ϵϕϑµ]"
_NUMBERED = re.compile(rf"({'|'.join(GREEK)}|(?!\d){_WORD})(\d+{_WORD}{{0,3}})")
_LETTERED = re.compile(rf"({'|'.join(word for word in GREEK if len(word) > 2)})([A-Z]{_WORD}{{0,2}})")  # alphaA
_RATE = re.compile(r"(k(?=[a-z]{1,4}\d*$)|[KV](?=[a-z]\d*$)|[A-Z](?=max\d*$))(.+)")  # kon, Km, Vmax
_LONGEST = 20  # characters in a name that is set with subscripts
_WHOLE = 16  # characters in a word that is never broken
_BREAK = r"\penalty2000{}"  # a last resort


def escape(text: str) -> str:
    """Return LaTeX that prints this text. A long word may break across lines."""
    return " ".join(_word(word) for word in unicodedata.normalize("NFC", printable(text)).split(" "))


def unhyphenated(name: str, command: str) -> str:
    """Return a name letter for letter, in boxes made by a command. Only a long one breaks, and without a hyphen."""
    words = (word.split(_BREAK) for word in escape(name).split(" "))
    space = " " if command == "mbox" else r"\penalty500\ "
    return space.join(_BREAK.join(f"\\{command}{{{piece}}}" for piece in word) for word in words)


def _word(word: str) -> str:
    pieces = re.findall(r"[^_/-]{1,12}[_/-]{0,3}|[_/-]{1,12}", word) if len(word) > _WHOLE else [word]
    tex = _BREAK.join("".join(map(_character, re.sub("([-,])(?=\\1)", "\\1\0", piece))) for piece in pieces)
    return tex.replace("]{[}U+", f"]{_BREAK}{{[}}U+")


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
    return "{[}" + code_point(character)[1:]  # pdfLaTeX's fonts lack it


def code_point(character: str) -> str:
    return f"[U+{ord(character):04X}]"


def with_code_points(text: str) -> str:
    """Return text as `escape` prints it, so that its width can be judged."""
    return "".join(code_point(c) if _character(c).startswith("{[}U+") else c for c in text)


def subscripted(name: str, constant: bool = False) -> str | None:
    """Return a name as mathematics (k_on, beta1, x1_exp2), or None if it is better printed letter for letter."""
    name = re.sub("[₀-₉]", lambda digit: str(unicodedata.digit(digit[0])), name)
    if len(name) > _LONGEST or not re.fullmatch(rf"(?!\d){_WORD}+(_{_WORD}+){{0,3}}", name):
        return None
    base, *indices = name.split("_")
    rate = constant and base not in GREEK and _RATE.fullmatch(base)
    if numbered := _NUMBERED.fullmatch(base) or _LETTERED.fullmatch(base) or rate:
        base, indices = numbered[1], [numbered[2], *indices]
    words = [index for index in indices if not re.fullmatch(r"exp\d+", index)]
    if base not in GREEK and ((len(base) > 1 and len(words) > 1) or (len(base) > 3 and len("".join(words)) > 3)):
        return None  # words joined by underscores
    if base not in GREEK and len(base) > 2 and any(len(word) > 2 and word[0].isupper() for word in words):
        return None  # a complex, such as Epo_EpoR
    return _letters(base) + (f"_{{{','.join(map(_letters, indices))}}}" if indices else "")


def _letters(word: str) -> str:
    if word in GREEK:
        return f"\\{word}"
    body = "".join(f"{{{_MATH[letter]}}}" if letter in _MATH else letter for letter in word)
    return f"\\mathrm{{{body}}}" if len(re.findall("[A-Za-z]", word)) > 1 else body
