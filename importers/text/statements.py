"""Lines to statements: what kind each is, and which lines belong together."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from ...models import ModelError
from ...models.errors import suggest
from ..expressions import END, QUOTED, Tokens, is_name, plain, shown, tokenize, unquote

EQUATIONS = ""  # the keyword of a statement without a heading
ARROWS = {"->": False, "-->": False, "=>": False, "<->": True, "<-->": True, "<=>": True}  # whether it runs both ways
_SPELLINGS = {
    "parameters": ("parameter", "params", "unknown", "unknowns", "unknown parameters"),
    "known": ("constants", "constant", "known constants", "known parameters"),
    "inputs": ("input", "known inputs", "known input"),
    "unknown inputs": ("unknown input",),
    "states": ("state",),
    "outputs": ("output", "measure"),
    "values": ("value",),
    "name": ("model",),
    "functions": ("function",),
    "reaction": ("reactions",),
    "dose": ("doses",),
    "rest": ("steady state",),
    "rest with events": ("steady state with events",),
    "final outputs": ("final output",),
    "own parameters": ("own parameter",),
    "input derivatives": ("unknown input derivatives",),
    **dict.fromkeys(("assumed outputs", "model starts", "time", "title", "source", "note", "event", "observe"), ()),
    **dict.fromkeys(("experiment", "at once", "start time", "end time", "duration"), ()),
}
KEYWORDS = {spelling: word for word, others in _SPELLINGS.items() for spelling in (word, *others)}
_FREE_TEXT = ("name", "title", "source", "note", "label", "latex", "not analysed")
_HEADING = re.compile(rf'((?:[^:#"=]|{QUOTED}){{1,2000}})[:：](?!=)(.*)')
_ABOUT = re.compile(r"(label|latex|event|dose|experiment|reaction|not\s+analy[sz]ed)\s+(\S.*)", re.IGNORECASE)
_ASSIGNING = {"values", "model starts", "event", "outputs", "assumed outputs"}
_ASSIGNING |= {"final outputs", "functions", "at once", "input derivatives"}
_SETTING = ("rest", "rest with events", "at once")  # equations follow them, one to a line or with commas
_SEPARATORS = frozenset(",;")
_JOINING = frozenset({"+", "-", "*", "/", "^", "**", "//"})


@dataclass
class Statement:
    """A declaration such as `inputs: u`, a reaction, or equations."""

    keyword: str
    line: int
    indent: int = 0
    subject: str | None = None  # the name before the colon, in `label x: ...`
    text: str = ""  # what follows the colon
    items: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    depth: int = 0  # parentheses left open

    def extend(self, items: list[str], line: int) -> None:
        if self.items and self.items[-1] in ("\\", "..."):
            del self.items[-1], self.lines[-1]
        items = items[:-1] if items[-1:] == ["."] else items  # the full stop of a sentence
        self.items += items
        self.lines += [line] * len(items)
        self.depth += items.count("(") - items.count(")")

    def tokens(self) -> Tokens:
        return Tokens(self.items, self.lines or [self.line])

    def error(self, cause: str, remedy: str) -> ModelError:
        return ModelError(cause, remedy, line=self.line)


def split(lines: Iterable[tuple[int, str]]) -> list[Statement]:
    """Return the statements of some numbered lines, each with the lines that continue it."""
    statements: list[Statement] = []
    for number, line in lines:
        try:
            indent = len(line) - len(line.lstrip())
            if statement := _declaration(line, number):
                statement.indent = indent
                statements.append(statement)
            elif items := tokenize(line):
                keyword = EQUATIONS if ARROWS.keys().isdisjoint(items) else "reaction"
                if keyword or not (statements and _continues(statements[-1], items, indent > statements[-1].indent)):
                    statements.append(Statement(keyword, number, indent))
                elif statements[-1].keyword in _SETTING and items[1:2] in (["="], ["("]) and "=" in items:
                    items.insert(0, ",")
                statements[-1].extend(items, number)
        except ModelError as error:
            error.line = number
            raise
    for statement in statements:
        if statement.depth > 0:
            raise statement.error("a '(' is never closed", "Add the missing ')'")
        if statement.keyword in ("values", "model starts") and not statement.items:
            raise statement.error("the list is empty", "Put its items after the colon, or indent them")
    return statements


def keyword_of(line: str) -> str | None:
    """Return the keyword of a line that is a declaration."""
    heading = _HEADING.match(line) if ":" in line or "：" in line else None
    return _keyword(plain(heading[1]).strip())[0] if heading and not heading[2].startswith(":") else None


def _keyword(heading: str) -> tuple[str | None, str | None]:
    if about := _ABOUT.fullmatch(heading):
        return "not analysed" if about[1][0] in "nN" else about[1].lower(), about[2]
    return KEYWORDS.get(" ".join(re.split(r"[\s_-]+", heading.lower()))), None


def _declaration(line: str, number: int) -> Statement | None:
    match = _HEADING.match(line) if ":" in line or "：" in line else None
    if match is None:
        return None
    heading, rest = plain(match[1]).strip(), match[2]
    keyword, subject = _keyword(heading)
    if keyword is None:
        if ARROWS.keys() & tokenize(heading):
            return None
        if not ARROWS.keys() & tokenize(rest.partition('"')[0]):
            usual = "Use parameters, known, inputs, unknown inputs, outputs or values, and begin a comment with #"
            remedy = suggest(heading[:60], [*_SPELLINGS], usual)
            if heading.lower() in ("label", "latex", "not analysed"):
                remedy = f"Name the symbol before the colon: {heading} x: ..."
            raise ModelError(f"{shown(heading + ':')} is not a declaration", remedy)
        keyword, subject = "reaction", heading
    statement = Statement(keyword, number, subject=subject and _subject(subject, keyword), text=rest)
    if keyword not in _FREE_TEXT:
        statement.extend(tokenize(rest), number)
    elif quoted := re.fullmatch(rf"\s*({QUOTED})\s*(#.*)?", rest):
        is_raw = keyword == "latex" and re.search(r"(?<!\\)\\(?!u[0-9a-f]{4})[A-Za-z]{2}", quoted[1])  # as in "\beta"
        statement.text = quoted[1][1:-1] if is_raw else unquote(quoted[1])
    else:
        statement.text = re.split(r"\s#", rest, maxsplit=1)[0].strip()
    return statement


def _subject(text: str, keyword: str) -> str:
    if re.fullmatch(QUOTED, text) and keyword != "reaction":
        return unquote(text)
    if keyword == "experiment":
        return text
    tokens = Tokens(tokenize(text))
    name = tokens.name()
    tokens.expect(END)
    return name


def _continues(statement: Statement, items: list[str], indented: bool) -> bool:
    keyword, last = statement.keyword, statement.items[-1] if statement.items else ":"
    if keyword in _FREE_TEXT:
        return False
    if last in ("\\", "..."):
        return True
    is_list = keyword not in (EQUATIONS, "experiment", "reaction")
    is_whole = is_list or _SEPARATORS.isdisjoint(items)
    first_part = items if is_whole else next(iter(separated(Tokens(items))), Tokens(items)).items
    if "=" not in first_part and ":=" not in first_part:
        listed = is_list and (indented or last == "," or (last == ":" and not keyword.startswith("rest")))
        unfinished = statement.depth > 0 or last in _JOINING or last == "=" or (keyword == "reaction" and last == ";")
        return listed or unfinished or items[0] in _JOINING
    block = statement.lines[:1] != [statement.line]  # nothing follows the colon on its own line
    if not keyword.startswith("rest") and (items[1:2] not in (["="], [","]) or keyword not in _ASSIGNING):
        return items[0] == "="
    return (indented and (block or last == ",")) or (keyword == "values" and last == ",")


def separated(tokens: Tokens, separators: tuple[str, ...] = (",", ";")) -> list[Tokens]:
    """Return the parts of some tokens between the separators that are outside all parentheses."""
    items, lines, parts = tokens.items, tokens.lines, []
    start, depth = tokens.position, 0
    if set(separators).isdisjoint(items):
        return [tokens] if tokens.peek() != END else []
    for index in range(start, len(items)):
        depth += (items[index] == "(") - (items[index] == ")")
        if items[index] == END or (depth == 0 and items[index] in separators):
            tokens.position = index
            tokens.refuse_decimal_comma()
            if index > start:
                parts.append(Tokens(items[start:index], lines and lines[start:index]))
            start = index + 1
    return parts


def list_items(statements: Iterable[Statement]) -> Iterator[Tokens]:
    """Yield the tokens once for each item of some lists, to be read by the caller. Commas or spaces separate items."""
    for tokens in (statement.tokens() for statement in statements):
        while True:
            while (token := tokens.peek()) in (",", ";"):
                tokens.position += 1
            if token == END:
                break
            start = tokens.position
            yield tokens
            if (following := tokens.peek()) == ",":
                tokens.refuse_decimal_comma()
            elif following not in (END, ";"):
                bare = is_name(token) and tokens.items[start + 1 : tokens.position] in ([], ["(", "t", ")"])
                if not (is_name(following) and (bare or tokens.peek(1) == "=")):
                    raise tokens.unexpected("a comma")


class TextBlock:
    """The statements of the model, or those of one experiment."""

    def __init__(self, heading: Statement | None = None) -> None:
        self.heading = heading
        self.statements: list[Statement] = []
        self._by_keyword: dict[str, list[Statement]] = {}

    def add(self, statement: Statement) -> None:
        self.statements.append(statement)
        self._by_keyword.setdefault(statement.keyword, []).append(statement)

    def all(self, *keywords: str) -> list[Statement]:
        found = (statement for keyword in keywords for statement in self._by_keyword.get(keyword, ()))
        return sorted(found, key=lambda statement: statement.line)

    def one(self, *keywords: str) -> Statement | None:
        found = self.all(*keywords)
        if len(found) > 1:
            cause = f"'{found[1].keyword}:' clashes with '{found[0].keyword}:' in line {found[0].line}"
            raise found[1].error(cause, "Keep one of them")
        return found[0] if found else None


def blocks(statements: list[Statement]) -> tuple[TextBlock, list[TextBlock]]:
    """Return the model's statements, and for each `experiment:` those that are indented under it."""
    model, experiments, heading = TextBlock(), list[TextBlock](), None
    for statement in statements:
        if statement.keyword == "experiment":
            experiments.append(TextBlock(heading := statement))
            statement = Statement(EQUATIONS, heading.line, items=heading.items, lines=heading.lines)
        elif heading and statement.indent <= heading.indent:
            if not heading.items and len(experiments[-1].statements) == 1 and statement.line == heading.line + 1:
                remedy = "Indent it if it belongs to the experiment, and otherwise put an empty line before it"
                raise statement.error("the line after 'experiment:' is not indented", remedy)
            heading = None
        (experiments[-1] if heading else model).add(statement)
    return model, experiments
