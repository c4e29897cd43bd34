"""Text to tokens. A token is its own text; a quoted name keeps its quotes."""

from __future__ import annotations

import re
import unicodedata
from functools import cached_property
from itertools import accumulate, repeat

from ...models import ModelError
from ...models.arguments import QUOTED, unquote
from .functions import FUNCTIONS

END = ""  # closes every run of tokens, so that looking ahead needs no bounds check
ADJACENT = "\u2063"  # put between the factors of a product without a sign, such as Julia's 2a, by a reader of such
SUPERSCRIPT_LETTERS = "ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᵝᵞᵟᶿ"
NUMBER = r"(?:[0-9]+(?:\.(?!\.\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_UP_TO_QUOTE = rf'{QUOTED}|".*'  # an unclosed quote takes the rest, so that nothing is scanned twice
_NAME = r"[^\W\d][A-Za-z0-9_]*+(?:[\w\u0300-\u036f]+|₋(?=[₀-₉]))*+"
_ARROW = "<--?>|<=>|--?>|=>"
_OPERATOR = r"//|&&|\|\||[<>=!:]=|\.\.\.|\.[*/^]"
_TOKEN = re.compile(rf"[()+]|\*\*?|{_NAME}|{NUMBER}|{_ARROW}|{_OPERATOR}|{_UP_TO_QUOTE}|#.*|\S")
_ELEMENTWISE = {".*": "*", "./": "/", ".^": "^"}
_TYPOGRAPHY = str.maketrans(
    {
        **dict.fromkeys("−–—‐‑‒﹣", "-"),
        **dict.fromkeys("×·⋅∗∙•", "*"),
        **dict.fromkeys("÷⁄∕", "/"),
        **dict.fromkeys("′’‘´ʹʼ˙", "'"),
        **dict.fromkeys("\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\u2061\ufeff", ""),
        **dict.fromkeys("→⟶⇒", "->"),
        **dict.fromkeys("↔⟷⇌⇄⇔", "<->"),
        **{"←": "<-", "″": "''", "≤": "<=", "≥": ">=", "≠": "!=", "ˆ": "^", "…": "...", "\u2062": "*", "≔": ":="},
    }
)
_RAISED = (
    f"⁰¹²³⁴-⁹{SUPERSCRIPT_LETTERS}"  # raised letters alone after a name may be part of it, and are left to the reader
)
_SUPERSCRIPT = re.compile(
    f"(?:[⁺⁻⁰¹²³⁴-⁹]|(?<=\\))|(?<![{SUPERSCRIPT_LETTERS}])(?=[{SUPERSCRIPT_LETTERS}]+[⁺⁻][{_RAISED}]))"
    f"(?:[⁺⁻]?[{_RAISED}]|(?<=[⁰¹²³⁴-⁹])[.·](?=[⁰¹²³⁴-⁹]))*(?<=[{_RAISED}])"
)
_STYLED = re.compile("[\ufb00-\ufb06\uff01-\uff5e\u210e\U0001d400-\U0001d7ff]+")  # ligatures, wide and italic letters


def tokenize(line: str) -> list[str]:
    """Return the tokens of one line, without its comment."""
    tokens = _TOKEN.findall(plain(line))
    if "." in line:
        tokens = [_ELEMENTWISE.get(token, token) for token in tokens]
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
    text = _SUPERSCRIPT.sub(_exponent, text)
    text = re.sub(r"^(\s*)˙ ?(\w+)", r"\1\2'", text)  # Newton's dot comes before its letter in some PDF files
    text = _STYLED.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)
    return unicodedata.normalize("NFC", text).translate(_TYPOGRAPHY)


def _exponent(raised: re.Match[str]) -> str:
    return raised[0] and f"^({unicodedata.normalize('NFKC', raised[0]).replace('·', '.')})"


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
        if self.position >= len(self.items) or self.items[self.position] != expected[0]:
            return False
        found = tuple(self.items[self.position : self.position + len(expected)]) == expected
        self.position += len(expected) * found
        return found

    @cached_property
    def _depths(self) -> list[int]:
        return list(accumulate(map({"(": 1, ")": -1}.get, self.items, repeat(0))))

    def bracket(self) -> tuple[str, ...]:
        """Return the tokens from the '(' that comes next to its ')', or none if it is never closed."""
        try:
            end = self._depths.index(self._depths[self.position] - 1, self.position)
        except ValueError:
            return ()
        return tuple(self.items[self.position : end + 1])

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise self.unexpected(f"'{token}'" if token else "the end of the expression")

    def name(self) -> str:
        if not is_name(token := self.peek()):
            raise self.unexpected("a name")
        self.position += 1
        return unquote(token)

    def error(self, cause: str, remedy: str) -> ModelError:
        return ModelError(cause, remedy, line=self.line)

    def refuse_decimal_comma(self) -> None:
        if self.peek() == "," and self.peek(-1).isdigit() and is_number(self.peek(1)):
            whole, fraction = self.peek(-1), self.peek(1)
            if re.fullmatch(r"[1-9]\d{0,2},\d{3}(\.\d*)?", f"{whole},{fraction}"):
                raise self._grouped_digits(",")
            raise self.error(f"{shown(f'{whole},{fraction}')} has a decimal comma", f"Write {whole}.{fraction}")

    def is_equation_number(self, leading: bool = False) -> bool:
        """Whether (1), (2a) or (3.1) comes next, and ends the equation or begins a line."""
        ahead = " ".join(self.items[self.position :][:6])
        return bool(re.match(r"\( (?:\d[\d.]*(?: [a-z])?|[AS]\d+) \) " + (r"(?![-+*/^=])" if leading else "$"), ahead))

    def equation_number(self) -> ModelError:
        written = "".join(self.items[self.position : self.items.index(")", self.position) + 1])
        return self.error(
            f"{written} looks like an equation number", "Remove it, or put a # before it at the line's end"
        )

    def _grouped_digits(self, separator: str) -> ModelError:
        """Return the error for 1,000 or 1 000, whose first group was the last token."""
        ahead = separator.join(token for token in self.items[self.position - 1 :][:12] if token != separator)
        written = re.match(rf"\d+({separator}\d{{3}})*(\.\d+)?", ahead)[0]  # type: ignore[index]
        remedy = f"Write {written.replace(separator, '')}"
        if separator == "," and written.count(",") == 1 and "." not in written:
            remedy += f" if it separates thousands, or {float(written.replace(',', '.')):g} if it is a decimal comma"
        return self.error(f"the number {written} has a {'comma' if separator == ',' else 'separator'} in it", remedy)

    def unexpected(self, wanted: str) -> ModelError:
        """Return the error for the next token, naming the usual causes."""
        self.refuse_decimal_comma()
        before, token = self.peek(-1), self.peek()
        if token == END:
            return self.error(f"{wanted} is missing at the end", "Complete the line")
        if token == "'" and before.isdigit() and re.fullmatch(r"\d{3}(\.\d*)?", self.peek(1)):
            return self._grouped_digits("'")
        if self.is_equation_number():
            return self.equation_number()
        if _ends_value(before) and (is_name(token) or is_number(token) or token == "(") and wanted != "'='":
            if re.fullmatch(r"[1-9]\d{0,2} \d{3}(\.\d*)?", f"{before} {token}"):
                return self._grouped_digits(" ")
            cause = f"there is no operator between {shown(before)} and {shown(token)}"
            return self.error(cause, _joining_remedy(before, token, self.peek(1)))
        remedy = _HINTS.get(token, "Correct or remove it")
        return self.error(f"{shown(token)} stands where {wanted} should be", remedy)


def _joining_remedy(before: str, token: str, after: str) -> str:
    if before in FUNCTIONS or before in ("if", "√"):
        return _HINTS.get(before, f"Write {before}({token})")
    if token in ("if", "and", "or", "then", "else"):
        return _HINTS["if"] if token not in FUNCTIONS else f"Write {token}(a, b)"
    if is_number(before) and token in ("x", "x10") and "10" in (after, token[1:]):
        return f"Write {before}*10^n or {before}e-3 for a power of ten"
    if is_number(before) and (is_number(token) or re.fullmatch(r"_[\d_]+", token)):
        return "Write a number without separators and with a decimal point, and a comma between separate items"
    if is_number(before) and _UNIT.fullmatch(token):
        return f"If {token} is a unit, remove it or put it after a #; for a product, write {before}*{token}"
    product = "Put * between them" if before == ")" or token == "(" else f"Write {before}*{token}"
    return f"{product} for a product, or put a comma between separate items"


def _ends_value(token: str) -> bool:
    return token == ")" or is_name(token) or is_number(token)


_UNIT = re.compile("[kmµμunpd]?(?:g|L|l|M|mol|s|V)|h|hrs?|hours?|min|d|days?|weeks?|years?|per|cells")
_HINTS = {
    "'": "A derivative can only stand on the left; on the right, write out its rate or use a definition",
    "%": "Begin a comment with #, and write 5% as 0.05",
    "if": "Write ifelse(condition, value, otherwise)",
    "∂": "Only ordinary differential equations are supported: divide space into compartments",
    "!": "Write not(a), or factorial(n)",
    "//": "Divide with /, and begin a comment with #",
    ".": "Write exp(x) for np.exp(x), * for a product, and a name with a dot in double quotes",
    "=": "Give each equation a line of its own, and compare with ==",
    "\ufffd": "Save the file as UTF-8",
    "?": "If it replaces a Greek letter, type that again and save the file as UTF-8; for a choice, use ifelse",
    "√": "Write sqrt(x)",
    **dict.fromkeys(("|", "||"), "Write abs(x), or or(a, b)"),
    **dict.fromkeys(("&", "&&"), "Write and(a, b)"),
    **dict.fromkeys("[]{}", "Group with round brackets, and write x[1] as x1 and a concentration [A] as A"),
    **dict.fromkeys("∫∑", "Write a sum out, and give an integral a state of its own"),
    **dict.fromkeys(("->", "<->"), "Write a reaction on a line of its own, as in A -> B; k*A"),
}
