"""Text to tokens. A token is its own text; a quoted name keeps its quotes."""

from __future__ import annotations

import re
import unicodedata

from ...models import ModelError
from ...models.arguments import QUOTED, unquote

END = ""  # closes every run of tokens, so that looking ahead needs no bounds check
_UP_TO_QUOTE = rf'{QUOTED}|".*'  # an unclosed quote takes the rest, so that nothing is scanned twice
_NAME = r"[^\W\d][\w\u0300-\u036f]*"
_NUMBER = r"(?:[0-9]+(?:\.(?!\.\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"{_NAME}|{_NUMBER}|\*\*|//|&&|\|\||[<>=!:]=|\.\.\.|{_UP_TO_QUOTE}|#.*|\S")
_TYPOGRAPHY = str.maketrans(
    {
        **dict.fromkeys("−–—‐‑‒﹣", "-"),
        **dict.fromkeys("×·⋅∗∙•", "*"),
        **dict.fromkeys("÷⁄∕", "/"),
        **dict.fromkeys("′’‘´ʹʼ", "'"),
        **dict.fromkeys("\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\u2061\ufeff", ""),
        **{"″": "''", "≤": "<=", "≥": ">=", "≠": "!=", "ˆ": "^", "…": "...", "\u2062": "*", "≔": ":="},
    }
)
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴-⁹]+")
_STYLED = re.compile("[\ufb00-\ufb06\uff01-\uff5e\u210e\U0001d400-\U0001d7ff]+")  # ligatures, wide and italic letters


def tokenize(line: str) -> list[str]:
    """Return the tokens of one line, without its comment."""
    tokens = _TOKEN.findall(plain(line))
    if tokens and tokens[-1][0] == '"' and not re.fullmatch(QUOTED, tokens[-1]):
        raise ModelError("a quote is never closed", "Close it on the same line")
    return tokens[:-1] if tokens and tokens[-1][0] == "#" else tokens


def plain(line: str) -> str:
    """Undo, outside quotes, what word processors and PDF files do to formulas."""
    if line.isascii():
        return line
    parts = re.split(f"({_UP_TO_QUOTE})", line)
    return "".join(part if index % 2 else _untypeset(part) for index, part in enumerate(parts))


def _untypeset(text: str) -> str:
    text = _SUPERSCRIPT.sub(lambda match: f"^({unicodedata.normalize('NFKC', match[0])})", text)
    text = _STYLED.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)
    return unicodedata.normalize("NFC", text).translate(_TYPOGRAPHY)


def is_name(token: str) -> bool:
    first = token[:1]
    return first.isalpha() or first == "_" or (first == '"' and len(token) > 2)


def is_number(token: str) -> bool:
    return "0" <= token.removeprefix(".")[:1] <= "9"


def shown(token: str) -> str:
    """Return a token as an error message quotes it."""
    return repr(token if len(token) <= 60 else f"{token[:57]}...")


class Tokens:
    """A run of tokens, each with its line, and a position in it."""

    def __init__(self, items: list[str], lines: list[int] | None = None) -> None:
        self.items, self.lines, self.position = [*items, END], lines, 0

    @property
    def line(self) -> int | None:
        return self.lines[min(self.position, len(self.lines) - 1)] if self.lines else None

    def peek(self, ahead: int = 0) -> str:
        index = self.position + ahead
        return self.items[index] if 0 <= index < len(self.items) else END

    def accept(self, *expected: str) -> bool:
        """Move past these tokens if they come next."""
        found = tuple(self.items[self.position : self.position + len(expected)]) == expected
        self.position += len(expected) * found
        return found

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise self.unexpected(f"'{token}'" if token else "the end of the expression")

    def name(self) -> str:
        if not is_name(self.peek()):
            raise self.unexpected("a name")
        self.position += 1
        return unquote(self.peek(-1))

    def error(self, cause: str, remedy: str) -> ModelError:
        return ModelError(cause, remedy, line=self.line)

    def refuse_decimal_comma(self) -> None:
        if self.peek() == "," and self.peek(-1).isdigit() and is_number(self.peek(1)):
            whole, fraction = self.peek(-1), self.peek(1)
            raise self.error(f"{shown(f'{whole},{fraction}')} has a decimal comma", f"Write {whole}.{fraction}")

    def unexpected(self, wanted: str) -> ModelError:
        """Return the error for the next token, naming the usual causes."""
        self.refuse_decimal_comma()
        before, token = self.peek(-1), self.peek()
        if token == END:
            return self.error(f"{wanted} is missing at the end", "Complete the line")
        if _ends_value(before) and (is_name(token) or is_number(token) or token == "(") and wanted != "'='":
            remedy = f"Write {before}*{token} for a product, or put a comma between separate items"
            return self.error(f"there is no operator between {shown(before)} and {shown(token)}", remedy)
        remedy = _HINTS.get(token, "Correct or remove it")
        return self.error(f"{shown(token)} stands where {wanted} should be", remedy)


def _ends_value(token: str) -> bool:
    return token == ")" or is_name(token) or is_number(token)


_HINTS = {
    "'": "A derivative can only stand on the left; on the right, write out its rate or use a definition",
    "%": "Begin a comment with #",
    "//": "Divide with /, and begin a comment with #",
    ".": "Write * / ^ without a dot, and a name with a dot in double quotes",
    "=": "Give each equation a line of its own, and compare with ==",
    "\ufffd": "Save the file as UTF-8",
    "?": "If it replaces a Greek letter, save the file as UTF-8",
    "√": "Write sqrt(x)",
    **dict.fromkeys(("|", "||"), "Write abs(x), or or(a, b)"),
    **dict.fromkeys(("&", "&&"), "Write and(a, b)"),
    **dict.fromkeys("[]{}", "Group with round brackets, and write indexed names as x1, x2"),
}
