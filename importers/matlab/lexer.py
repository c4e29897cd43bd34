"""MATLAB source as tokens. What depends on spaces is settled here, so the parser never sees one."""

from __future__ import annotations

import re
from enum import Enum, auto
from typing import NamedTuple

from ...models import ModelError, limits


class Type(Enum):
    NUMBER = auto()
    NAME = auto()
    CHARACTERS = auto()  # 'text', or a word after a command
    STRING = auto()  # "text"
    COMMAND = auto()  # a name that words follow, as in `syms a b`
    SIGN = auto()  # an operator, a bracket, a keyword, a line's end or, if empty, the file's end


class Token(NamedTuple):
    type: Type
    text: str
    line: int


_KEYWORDS = re.compile(
    "break|case|catch|classdef|continue|else|elseif|for|function|global|if|otherwise|parfor|persistent|return|spmd"
    "|switch|try|while|(?P<end>end(if|for|while|switch|function|_try_catch)?)"
)
_BEFORE_STATEMENT = frozenset({"\n", ";", ",", "else", "try", "otherwise"})
_CLOSING = {"(": ")", "[": "]", "{": "}"}

_INVISIBLE = str.maketrans({"…": "...", "ﬁ": "fi", "ﬂ": "fl", "ﬀ": "ff"} | dict.fromkeys("\u200b\u2060\ufeff\xad"))
_TYPOGRAPHIC = str.maketrans("−–‐‑×·⋅∗÷⁄ˆ∼′’‘´“”", "----****//^~''''\"\"")

_GAP = r"(?:[^\S\n]|\.\.\.[^\n]*+\n?)"
_SKIPPED = re.compile(rf"{_GAP}*+(?:[%#][^\n]*)?")
_SPACE = re.compile(_GAP)
_TOKEN = re.compile(
    r"""(?P<NUMBER>(?:[0-9]+(?:\.(?![*/\\^']|\.\.)[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?)
      | (?P<NAME>[^\W\d]\w*)
      | (?P<SIGN>\.[*/\\^']|[<>=~!]=|&&|\|\||[-+*/\\^<>=~!&|:;,.@()\[\]{}'"\n])""",
    re.VERBOSE,
)
_COMMAND = re.compile(rf"{_GAP}++(?![(=;,%#\n]|\Z|(?!\.[.\s])[-+*/\\^<>=~!&|:.]++(?:\s|\Z)|[-+*/]=)")
_WORD = re.compile(r"""(?:(?!\.\.\.)[^\s;,%'"(\[]|\([^()\n]*\)|\[[^\[\]\n]*\])+""")
_QUOTED = {quote: re.compile(rf"{quote}((?:[^{quote}\n]|{quote}{quote})*+){quote}") for quote in "'\""}
_BLOCK_MARK = re.compile(r"\s*[%#]([{}])\s*")
_ARGUMENTS = re.compile(r"(?m)^[ \t]*arguments[ \t]*(?:\(\w+\)[ \t]*)?(?:%.*)?\n(?:[^=\n]*\n){0,200}?[ \t]*end\b")


def tokens(source: str) -> list[Token]:
    """Return the tokens, with a comma wherever a space separates the elements of a matrix."""
    source = _ARGUMENTS.sub(lambda block: "\n" * block[0].count("\n"), source)  # without defaults, it only validates
    return _Lexer(_without_block_comments(source.translate(_INVISIBLE))).run()


def _without_block_comments(source: str) -> str:
    """Make each line of a %{ ... %} block one that is continued, so that it is skipped but still counted."""
    if "%{" not in source and "#{" not in source:
        return source
    lines, depth = source.split("\n"), 0
    for number, line in enumerate(lines):
        mark = _BLOCK_MARK.fullmatch(line)
        depth += bool(mark and mark[1] == "{")
        if depth:
            lines[number] = "..."
            depth -= bool(mark and mark[1] == "}")
    return "\n".join(lines)


class _Bracket(NamedTuple):
    sign: str
    line: int
    of_matrix: bool  # spaces and newlines separate elements in it
    of_parameters: bool  # as in @(x), after which an operand begins


class _Lexer:
    def __init__(self, source: str) -> None:
        self.source, self.text = source, source.translate(_TYPOGRAPHIC)
        self.position, self.line = 0, 1
        self.found: list[Token] = []
        self.open: list[_Bracket] = []
        self.after_value = False

    def run(self) -> list[Token]:
        while True:
            spaced = self._skip()
            if self.position == len(self.text):
                break
            match = _TOKEN.match(self.text, self.position)
            if not match:
                raise self._error(f"the character {self.text[self.position]!r} is not MATLAB", "Remove it")
            if spaced and self.after_value and self.open and self.open[-1].of_matrix and self._starts_element(match):
                self._add(Type.SIGN, ",")
            self._read(match)
        if self.open:
            raise self._unclosed()
        return [*self.found, Token(Type.SIGN, "", self.line)]

    def _error(self, cause: str, remedy: str) -> ModelError:
        return ModelError(cause, remedy, line=self.line)

    def _unclosed(self) -> ModelError:
        bracket = self.open[-1]
        remedy = f"Add '{_CLOSING[bracket.sign]}', or end a line that goes on with '...'"
        return ModelError(f"'{bracket.sign}' is not closed", remedy, line=bracket.line)

    def _skip(self) -> bool:
        start, match = self.position, _SKIPPED.match(self.text, self.position)
        assert match
        self.position = match.end()
        self.line += self.text.count("\n", start, self.position)
        return self.position > start

    def _add(self, kind: Type, text: str, value: bool = False) -> None:
        if len(self.found) >= limits.SCRIPT_TOKENS:
            raise self._error(f"the script has over {limits.SCRIPT_TOKENS} words and signs", "Check that it is a model")
        self.found.append(Token(kind, text, self.line))
        self.after_value = value

    def _follows(self, signs: frozenset[str] | set[str]) -> bool:
        last = self.found[-1] if self.found else Token(Type.SIGN, "\n", 0)
        return last.type is Type.SIGN and last.text in signs

    def _at_statement(self) -> bool:
        return not self.open and self._follows(_BEFORE_STATEMENT)

    def _starts_element(self, match: re.Match[str]) -> bool:
        if match[0] in "+-":
            return not _SPACE.match(self.text, match.end())
        return match.lastgroup != "SIGN" or match[0] in "([{@~!'\""

    def _read(self, match: re.Match[str]) -> None:
        text = match[0]
        if text == '"' or (text == "'" and not self.after_value):
            self._add(Type.STRING if text == '"' else Type.CHARACTERS, self._quoted(), value=True)
            return
        self.position = match.end()
        if match.lastgroup == "NUMBER":
            self._number(text)
        elif match.lastgroup == "NAME":
            self._name(text)
        elif text in _CLOSING:
            self._open(text)
        elif text in ")]}":
            self._close(text)
        elif text == "\n":
            self._newline()
        elif text == "!" and self._at_statement():
            self._add(Type.COMMAND, "system")  # refused if it is reached
            self.position += len(self.text[self.position :].partition("\n")[0])
        else:
            self._add(Type.SIGN, text.replace("!", "~"), value=text.endswith("'"))

    def _quoted(self) -> str:
        quote = self.text[self.position]
        pattern = _QUOTED[quote]  # typographic quotes within plain ones are text
        match = pattern.match(self.source, self.position) or pattern.match(self.text, self.position)
        if not match:
            raise self._error("a quoted text is not closed", f"Add {quote} before the line ends")
        self.position = match.end()
        return match[1].replace(quote * 2, quote)

    def _number(self, text: str) -> None:
        glued = _TOKEN.match(self.text, self.position)
        if glued and glued.lastgroup == "NAME":
            cause = f"'{text}{glued[0]}' is neither a real number nor a name"
            raise self._error(cause, f"For a product write {text}*{glued[0]}")
        self._add(Type.NUMBER, text.lower().replace("d", "e"), value=True)

    def _name(self, text: str) -> None:
        keyword = None if self._follows({"."}) else _KEYWORDS.fullmatch(text)
        if keyword:
            self._add(Type.SIGN, "end" if keyword["end"] else text, value=bool(self.open))
        elif self._at_statement() and _COMMAND.match(self.text, self.position):
            self._add(Type.COMMAND, text)
            self._words()
        else:
            self._add(Type.NAME, text, value=True)

    def _words(self) -> None:
        while self._skip() and self.text[self.position : self.position + 1] not in ";,\n":
            parts = []
            while (match := _WORD.match(self.text, self.position)) or self.text.startswith(("'", '"'), self.position):
                parts.append(match[0] if match else self._quoted())
                self.position = match.end() if match else self.position
            if not parts:
                raise self._error("a bracket after a command is not closed", "Close it on the same line")
            self._add(Type.CHARACTERS, "".join(parts))

    def _open(self, sign: str) -> None:
        if len(self.open) >= limits.NESTING:
            raise self._error(f"brackets are nested more than {limits.NESTING} deep", "Name the inner parts")
        of_matrix = sign == "[" or (sign == "{" and not self.after_value)
        self.open.append(_Bracket(sign, self.line, of_matrix, self._follows({"@"})))
        self._add(Type.SIGN, sign)

    def _close(self, sign: str) -> None:
        if not self.open:
            raise self._error(f"'{sign}' closes nothing", "Remove it, or add the opening bracket")
        if _CLOSING[self.open[-1].sign] != sign:
            raise self._unclosed()
        self._add(Type.SIGN, sign, value=not self.open.pop().of_parameters)

    def _newline(self) -> None:
        if self.open and not self.open[-1].of_matrix:
            raise self._unclosed()
        self._add(Type.SIGN, ";" if self.open else "\n")
        self.line += 1
