"""Lines to statements: which lines belong together, and what each equation's left side says."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field

from ...models import ModelError
from ...models.errors import suggest
from ..expressions import END, QUOTED, Tokens, is_name, is_number, plain, shown, tokenize, unquote

_SPELLINGS = {
    "parameters": ("parameter", "params", "unknown", "unknowns", "unknown parameters"),
    "known": ("constants", "constant", "known constants", "known parameters"),
    "inputs": ("input", "known inputs", "known input"),
    "unknown inputs": ("unknown input",),
    "states": ("state",),
    "outputs": ("output", "measure"),
    "assumed outputs": (),
    "values": ("value",),
    "model starts": (),
    "time": (),
    "name": ("model",),
    "source": (),
    "note": (),
    "event": (),
}
_KEYWORDS = {spelling: word for word, others in _SPELLINGS.items() for spelling in (word, *others)}
_FREE_TEXT = ("name", "source", "note", "label", "not analysed")
_HEADING = re.compile(rf'((?:[^:#"=]|{QUOTED}){{1,2000}})[:：](?!=)(.*)')
_ABOUT = re.compile(r"(label|event|not\s+analy[sz]ed)\s+(\S.*)", re.IGNORECASE)
_ASSIGNING = ("values", "model starts", "event", "outputs", "assumed outputs")
_JOINING = frozenset({"+", "-", "*", "/", "^", "**"})


@dataclass
class Statement:
    """A declaration such as `inputs: u`, or equations if `keyword` is empty."""

    keyword: str
    line: int
    indent: int = 0
    subject: str = ""  # the name before the colon, in `label x: ...`
    text: str = ""  # what follows the colon, where that is free text
    items: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    depth: int = 0  # parentheses left open

    def extend(self, items: list[str], line: int) -> None:
        if self.items and self.items[-1] in ("\\", "..."):
            del self.items[-1], self.lines[-1]
        self.items += items
        self.lines += [line] * len(items)
        self.depth += items.count("(") - items.count(")")

    def tokens(self) -> Tokens:
        return Tokens(self.items, self.lines or [self.line])


def split(lines: list[str]) -> list[Statement]:
    """Return the statements, each with the lines that continue it."""
    statements: list[Statement] = []
    for number, line in enumerate(lines, 1):
        try:
            indent = len(line) - len(line.lstrip())
            if heading := heading_of(line):
                statements.append(_declaration(heading[1], heading[2], number))
                statements[-1].indent = indent
            elif items := tokenize(line):
                if not (statements and _continues(statements[-1], items, indent > statements[-1].indent)):
                    statements.append(Statement("", number))
                statements[-1].extend(items, number)
        except ModelError as error:
            error.line = number
            raise
    for statement in statements:
        if statement.depth > 0:
            raise ModelError("a '(' is never closed", "Add the missing ')'", line=statement.line)
        if statement.keyword in ("values", "model starts") and not statement.items:
            raise ModelError("the list is empty", "Put its items after the colon, or indent them", line=statement.line)
    return statements


def heading_of(line: str) -> re.Match[str] | None:
    return _HEADING.match(line) if ":" in line or "：" in line else None


def _declaration(heading: str, rest: str, line: int) -> Statement:
    heading = plain(heading).strip()
    if about := _ABOUT.fullmatch(heading):
        tokens = Tokens(tokenize(about[2]))
        keyword = "not analysed" if about[1][0] in "nN" else about[1].lower()
        statement = Statement(keyword, line, subject=tokens.name())
        tokens.expect(END)
    elif (spelling := " ".join(re.split(r"[\s_-]+", heading.lower()))) in _KEYWORDS:
        statement = Statement(_KEYWORDS[spelling], line)
    else:
        remedy = suggest(spelling[:60], _SPELLINGS, "Use parameters, known, inputs, unknown inputs, outputs or values")
        raise ModelError(f"{shown(heading + ':')} is not a declaration", remedy)
    if statement.keyword not in _FREE_TEXT:
        statement.extend(tokenize(rest), line)
    elif quoted := re.fullmatch(rf"\s*({QUOTED})\s*(#.*)?", rest):
        statement.text = unquote(quoted[1])
    else:
        statement.text = re.split(r"\s#", rest, maxsplit=1)[0].strip()
    return statement


def _continues(statement: Statement, items: list[str], indented: bool) -> bool:
    if statement.keyword in _FREE_TEXT:
        return False
    last = statement.items[-1] if statement.items else ":"
    if last in ("\\", "..."):
        return True
    if "=" not in items and ":=" not in items:
        listed = statement.keyword != "" and (indented or last in (",", ":"))
        return listed or statement.depth > 0 or last in _JOINING or last == "=" or items[0] in _JOINING
    if items[1:2] != ["="] or statement.keyword not in _ASSIGNING:
        return items[0] == "="
    block = statement.lines[:1] != [statement.line]  # nothing follows the colon on its own line
    return (indented and (block or last == ",")) or (statement.keyword == "values" and last == ",")


def list_items(statement: Statement) -> Iterator[Tokens]:
    """Yield the tokens once for each item of a list, to be read by the caller. Commas or spaces separate items."""
    tokens = statement.tokens()
    while True:
        while tokens.accept(",") or tokens.accept(";"):
            pass
        if tokens.peek() == END:
            return
        start = tokens.position
        yield tokens
        tokens.refuse_decimal_comma()
        bare = is_name(tokens.items[start]) and tokens.items[start + 1 : tokens.position] in ([], ["(", "t", ")"])
        if tokens.peek() not in (END, ",", ";") and not (is_name(tokens.peek()) and (bare or tokens.peek(1) == "=")):
            raise tokens.unexpected("a comma")


@dataclass(frozen=True)
class Equation:
    kind: str  # "rate", "start" or "definition"
    name: str
    line: int | None
    right: Tokens


def equations(statement: Statement, time: str) -> Iterator[Equation]:
    """Yield the equations of a statement, which commas or semicolons separate."""
    for tokens in _separated(statement):
        line = tokens.line
        kind, name = _left_side(tokens, time)
        if not (tokens.accept("=") or tokens.accept(":=")):
            raise _not_an_equation(tokens, name)
        yield Equation(kind, name, line, tokens)


def _separated(statement: Statement) -> Iterator[Tokens]:
    items, start, depth = statement.items, 0, 0
    if "," in items or ";" in items:
        whole = statement.tokens()
        for whole.position, item in enumerate(items):
            depth += (item == "(") - (item == ")")
            if depth == 0 and item in (",", ";"):
                whole.refuse_decimal_comma()
                if whole.position > start:
                    yield Tokens(items[start : whole.position], statement.lines[start : whole.position])
                start = whole.position + 1
    if start < len(items):
        yield Tokens(items[start:], statement.lines[start:])


def _left_side(tokens: Tokens, time: str) -> tuple[str, str]:
    def of_time() -> bool:
        return tokens.accept("(", time, ")") or tokens.accept("(", "t", ")")

    def by_time() -> bool:
        return any(tokens.accept("/", *words) for words in (["dt"], [f"d{time}"], ["d", "t"], ["d", time]))

    def state() -> str:
        bracketed = tokens.accept("(")
        name = tokens.name()
        of_time()
        if bracketed:
            _ = tokens.accept(",", time) or tokens.accept(",", "t")
            tokens.expect(")")
        return name

    written, name = tokens.peek(), tokens.name()
    if written == "d" and by_time():  # d/dt x
        return "rate", state()
    if written in ("d", "diff") and is_name(tokens.peek(tokens.peek() == "(")) and not of_time():
        name = state()  # d(x)/dt, d x/dt, diff(x(t), t)
        if written == "d" and not by_time():
            raise tokens.unexpected("'/dt'")
        return "rate", name
    if tokens.peek() == "(" and is_number(tokens.peek(1)) and tokens.peek(2) == ")":
        if float(tokens.peek(1)) != 0:
            raise tokens.error(f"{shown(name)} is given at a time other than 0", "Shift time so that it starts at 0")
        tokens.position += 3
        return "start", name
    of_time()
    if tokens.accept("'"):
        of_time()
        return "rate", name
    if written[0] == "d" and len(written) > 1 and by_time():
        return "rate", name[1:]
    letters = unicodedata.normalize("NFD", written)
    if letters[1:2] == "\u0307" and written[0] != '"':  # Newton's dot
        return "rate", unicodedata.normalize("NFC", letters[0] + letters[2:])
    return "definition", name


def _not_an_equation(tokens: Tokens, name: str) -> ModelError:
    if tokens.peek() == "'" or tokens.accept("^", "(", "2", ")") or tokens.accept("^", "2"):
        return tokens.error("the equation is not of first order", "Add a state for the derivative: x' = v, v' = ...")
    if name.lower() in _KEYWORDS and "=" not in tokens.items:
        return tokens.error(f"a colon is missing after {shown(name)}", f"Write {name}: ...")
    if "=" in tokens.items:
        remedy = "Write x' = ... or dx/dt = ... for a state, x(0) = ... for a start, name = ... for a definition"
        return tokens.error("the left side of the equation is not understood", remedy)
    remedy = "Write an equation such as x' = -k*x or a declaration such as inputs: u, and begin a comment with #"
    return tokens.error(f"the line that begins with {shown(name)} is not an equation", remedy)
