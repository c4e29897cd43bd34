"""What the scripts of StructuralIdentifiability.jl and SIAN share: their words, brackets and lists of equations.

A script is never run. Its models are cut out and read as text.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from ...models import Model, ModelError, limits
from ...models.edit import with_notes
from ...models.reasons import listed
from ..expressions import ADJACENT, Dialect, is_name, is_number, tokenize
from .guesses import doubt_at
from .reader import read_statements
from .statements import keyword_of, split

OPENING, CLOSING = ("(", "[", "{"), (")", "]", "}")
_HARMLESS = ("using", "import", "read", "with", "restart")


class Word(NamedTuple):
    text: str
    line: int


Words = list[Word]


@dataclass
class ScriptModel:
    """One model of a script. `finish` applies what the script says about it elsewhere."""

    name: str
    words: Words
    notes: list[str] = field(default_factory=list)
    finish: Callable[[Model], Model] = lambda model: model


class Script:
    """The words of a script. Lines such as `known: V` are set apart, and hold for each of its models."""

    def __init__(self, lines: Sequence[str], without_comments: Callable[[str], str]) -> None:
        code = dict(enumerate(without_comments("\n".join(lines)).split("\n"), 1))
        self._declarations = [(number, lines[number - 1]) for number, line in code.items() if keyword_of(line)]
        self.words = [word for number, line in code.items() if not keyword_of(line) for word in _words(number, line)]
        self.lines_read: set[int] = set()

    def models(self, found: Sequence[ScriptModel], name: str, dialect: Dialect) -> dict[str, Model]:
        """Return each model by its name, or the only one by `name`. One that cannot be read leaves a warning."""
        check_size(sum(len(each.words) + 10 * len(self._declarations) for each in found), None)
        self.lines_read.update(word.line for each in found for word in each.words)
        models, faults = {}, []
        for its, equations in zip(_distinct(found) if found[1:] else [name], found, strict=True):
            try:
                models[its] = self._model(equations, its, dialect)
            except ModelError as error:
                error.line = error.line or next((word.line for word in equations.words), None)
                faults.append((its, error))
        if not models:
            raise faults[0][1]
        notes: list[str] = [doubt_at(x.line, f"The model {its} was left out: {x.cause}") for its, x in faults[:5]]
        if skipped := listed(map(str, self._skipped())):
            notes.append(f"Only the script's equations were read, not its other commands (line {skipped}).")
        return {its: with_notes(model, *notes) for its, model in models.items()}

    def _model(self, equations: ScriptModel, name: str, dialect: Dialect) -> Model:
        by_line = groupby(equations.words, key=lambda word: word.line)
        statements = split((line, " ".join(word.text for word in words)) for line, words in by_line)
        for statement in statements if dialect.ratios else ():
            pairs = list(with_adjacent_factors(map(Word, statement.items, statement.lines)))
            statement.items, statement.lines = [word.text for word in pairs], [word.line for word in pairs]
        used = {word.text for word in equations.words}
        pi = ["pi"] if "pi" in used and used.isdisjoint(("sin", "cos", "tan")) else []  # both tools take it as a name
        model = read_statements([*split(self._declarations), *statements], name, dialect, pi)
        return equations.finish(with_notes(model, *equations.notes))

    def _skipped(self) -> Iterator[int]:
        for line, group in groupby(self.words, key=lambda word: word.line):
            names = [word.text for word in group if is_name(word.text)]
            if names and names[0] not in _HARMLESS and line not in self.lines_read:
                yield line


def _words(number: int, line: str) -> Words:
    try:
        return [Word(token, number) for token in tokenize(line)]
    except ModelError:  # a stray quote, which the reader reports if it stands in a model
        return [*_words(number, line.partition('"')[0]), Word('"', number)]


def with_adjacent_factors(words: Iterable[Word]) -> Iterator[Word]:
    """Mark Julia's products without a sign: 2a, 2(a + b) and (a + b)c."""
    before = ""
    for item, line in words:
        if (is_number(before) and (item == "(" or is_name(item))) or (before == ")" and is_name(item)):
            yield Word(ADJACENT, line)
        yield Word(before := item, line)


def _distinct(found: Iterable[ScriptModel]) -> list[str]:
    counts, names = Counter[str](), dict[str, None]()
    for stem in (each.name or "model" for each in found):
        name = stem
        while name in names:
            counts[stem] += 1
            name = f"{stem}_{counts[stem] + 1}"
        names[name] = None
    return list(names)


def blanked(text: str) -> str:
    """Return what stands for a comment: a space, and its line ends."""
    return " " + re.sub(r"[^\n]+", "", text)


def texts(words: Iterable[Word]) -> list[str]:
    return [word.text for word in words]


def partners(words: Words) -> dict[int, int]:
    """Return the index of the bracket that closes each one that is closed."""
    found, pending = {}, []
    for index, word in enumerate(words):
        if word.text in OPENING:
            pending.append(index)
        elif word.text in CLOSING and pending:
            found[pending.pop()] = index
    return found


def parts(words: Words, separators: tuple[str, ...] = (",",)) -> list[Words]:
    """Return the runs of words between the separators that are outside all brackets."""
    found, depth = [Words()], 0
    for word in words:
        depth = max(0, depth + (word.text in OPENING) - (word.text in CLOSING))
        if depth == 0 and word.text in separators:
            found.append([])
        else:
            found[-1].append(word)
    return [part for part in found if part]


def list_of(words: Words) -> list[Words] | None:
    """Return the items of `[a, b]` or `{a, b}`."""
    is_list = words and words[0].text in ("[", "{") and partners(words).get(0) == len(words) - 1
    return parts(words[1:-1]) if is_list else None


def replaced(words: Words, values: Mapping[str, Words]) -> Words:
    """Replace names, with their `(t)` if they have one, all at once. A formula is put in parentheses."""
    result, index = Words(), 0
    while index < len(words):
        word, index = words[index], index + 1
        if word.text not in values:
            result.append(word)
            continue
        value = values[word.text]
        if len(value) > 1 or not is_name(value[0].text):
            index += 3 * (texts(words[index : index + 3]) == ["(", "t", ")"])
        if value[0].text in ("[", "{") or "=" in texts(value):
            result += value
        else:
            result += [Word(text, word.line) for text in (["(", *texts(value), ")"] if value[1:] else texts(value))]
        check_size(len(result), word.line)
    return result


def check_size(count: int, line: int | None) -> None:
    if count > limits.SCRIPT_TOKENS:
        cause = f"the script has, or expands to, more than {limits.SCRIPT_TOKENS} words and signs"
        raise ModelError(cause, "Put the model's equations in a file of their own", line=line)
