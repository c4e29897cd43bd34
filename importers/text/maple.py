"""The lists of equations in a Maple script for SIAN, with the script's assignments and `subs` applied."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from ...models import Model, ModelError
from ...models.arguments import option
from ..expressions import QUOTED, Dialect, is_name
from .guesses import doubt_at
from .scripts import (
    CLOSING,
    OPENING,
    Script,
    ScriptModel,
    Word,
    Words,
    blanked,
    check_size,
    list_of,
    parts,
    replaced,
    texts,
)

_CHAIN = 10  # assignments that are followed through one another
_MAPLE = Dialect()
_SKIPPED = re.compile(rf'{QUOTED}|".*|#.*|\(\*(?s:.*?)(?:\*\)|\Z)|^[ \t]*>', re.MULTILINE)
_RATE = re.compile(r"(?:diff\(\w+\(\w+\),\w+\)|D\(\w+\)\(t\)|\w+(?:\(t\))?(?:'|/dt)(?:\(t\))?)[-+=]")


def maple_models(lines: Sequence[str], name: str) -> dict[str, Model]:
    script = Script(lines, lambda text: _SKIPPED.sub(lambda x: x[0] if x[0][0] == '"' else blanked(x[0]), text))
    found = _Session(script).models()
    return script.models(found, name, _MAPLE) if found else {}


class _Session:
    """Follows the assignments of a script. A value is a run of words, in which the earlier values are written out."""

    def __init__(self, script: Script) -> None:
        self._script, self._work = script, 0
        self._values: dict[str, Words] = {"Pi": [Word(text, 0) for text in ("acos", "(", "-", "1", ")")]}
        self._systems: dict[tuple[str, ...], ScriptModel] = {}
        self._altered: set[tuple[str, ...]] = set()  # those that were only the material of others
        self._analysed: set[tuple[str, ...]] = set()

    def models(self) -> list[ScriptModel]:
        for statement in _statements(list(_with_indices_joined(self._script.words))):
            name = statement[0].text if texts(statement[1:2]) == [":="] else ""
            if "IdentifiabilityODE" in texts(statement):
                self._bring_up_to_date(statement)
            value = self._evaluated(replaced(statement[2:] if name else statement, self._values), name, statement)
            if name and value:
                self._values[name] = value
        unwanted = self._altered - self._analysed
        return [system for key, system in self._systems.items() if key not in unwanted]

    def _bring_up_to_date(self, statement: Words) -> None:
        """A value that is assigned after the model holds in it too, by the time that it is analysed."""
        for name in [name for name in dict.fromkeys(texts(statement)) if name in self._values]:
            for _ in range(_CHAIN):
                if (value := replaced(old := self._values[name], self._values)) == old:
                    break
                self._altered.add(tuple(texts(old)))
                self._values[name] = self._evaluated(value, name, statement)

    def _evaluated(self, words: Words, name: str, statement: Words) -> Words:
        """Carry out the calls of subs, eval and op from the inside out, and note each list of equations."""
        result, pending = Words(), list[int]()
        for word in words:
            result.append(word)
            if word.text in OPENING:
                pending.append(len(result) - 1)
            elif word.text in CLOSING and pending:
                start = pending.pop()
                called = result[start - 1].text if start and result[start].text == "(" else ""
                if called in ("subs", "eval", "op", "IdentifiabilityODE", "GenerateReplica"):
                    self._count(len(result) - start, word.line)
                    if (value := self._called(called, parts(result[start + 1 : -1]), word.line)) is not None:
                        result[start - 1 :] = value
                        self._note(value, name, statement)
                elif word.text != ")":
                    self._count(len(result) - start, word.line)
                    self._note(result[start:], name, statement)
        if (
            pending
            and name
            and not self._systems
            and any(_is_rate(words[start + 1 : start + 12]) for start in range(len(words)))
        ):
            line = result[pending[0]].line
            raise ModelError("the bracket that opens the model is never closed", "Add the missing one", line=line)
        self._count(len(words), statement[0].line)
        return result

    def _count(self, work: int, line: int) -> None:
        self._work += work
        check_size(self._work // 10, line)

    def _note(self, words: Words, name: str, statement: Words) -> None:
        if any(map(_is_rate, list_of(words) or [])):
            if (key := tuple(texts(words))) not in self._systems or not self._systems[key].name:
                self._systems[key] = ScriptModel(name, _solved(words[1:-1]))
            self._script.lines_read.update(word.line for word in statement)

    def _called(self, function: str, arguments: list[Words], line: int) -> Words | None:
        if not arguments:
            return None
        key = tuple(texts(subject := arguments[-1] if function == "subs" else arguments[0]))
        if function == "IdentifiabilityODE":
            self._analysed.add(key)
            for word in (each[0].text for each in arguments[2:] if each[0].text.startswith("known")):
                doubt = doubt_at(line, f"{word} was not used; use {option('starts')} for each known initial condition")
                self._systems.get(key, ScriptModel("", [])).notes.append(doubt)
        elif function == "GenerateReplica" and key in self._systems:
            cause = "GenerateReplica was not applied, so there is one experiment"
            self._systems[key].notes.append(doubt_at(line, f"{cause}; for several, use {option('experiments')}"))
        elif function == "op" and len(arguments) == 1 and list_of(subject) is not None:
            self._altered.add(key)
            return subject[1:-1]
        elif function in ("subs", "eval") and arguments[1:]:
            return self._substituted(subject, arguments[:-1] if function == "subs" else arguments[1:], line)
        return None

    def _substituted(self, subject: Words, steps: list[Words], line: int) -> Words:
        key = tuple(texts(subject))
        for step in steps:
            items = list_of(step)
            sides = [parts(item, ("=",)) for item in ([step] if items is None else items)]
            if all(len(pair) == 2 and texts(pair[0][1:]) in ([], ["(", "t", ")"]) for pair in sides):
                subject = replaced(subject, {left[0].text: right for left, right in sides})
                self._count(len(subject), line)
                self._script.lines_read.update(word.line for word in step)
            elif key in self._systems:
                remedy = "Give subs equations such as k = 1/2, or write the values into the model"
                raise ModelError("what is substituted into the model is not understood", remedy, line=line)
        if key != tuple(texts(subject)):
            self._altered.add(key)
            self._altered.discard(tuple(texts(subject)))
        return subject


def _is_rate(words: Words) -> bool:
    return bool(_RATE.match("".join(texts(words[:11]))))


def _solved(words: Words) -> Words:
    """Write `diff(x(t), t) - f` and `y(t) - h`, which Maple takes as equal to 0, as equations."""
    solved = Words()
    for item in parts(words):
        size, line = 9 if item[0].text == "diff" else 4, item[-1].line
        if "=" not in texts(item) and texts(item[size - 1 : size + 1]) in ([")", "-"], [")", "+"]):
            negated = [Word(text, item[size].line) for text in "=-("]
            item = [*item[:size], *negated, *item[size:], Word(")", line)]
        solved += [*item, Word(",", line)]
    return solved


def _statements(words: Words) -> Iterator[Words]:
    """A statement ends with ; or :, or where that was left out, before the next assignment."""
    for run in parts(words, (";", ":")):
        starts = [index - 1 for index, word in enumerate(run) if word.text == ":=" and index > 1]
        starts = [index for index in starts if run[index - 1].line < run[index].line and run[index - 1].text != ","]
        yield from (run[start:end] for start, end in zip([0, *starts], [*starts, len(run)], strict=True))


def _with_indices_joined(words: Words) -> Iterator[Word]:
    """Write k[1, 2] as k_1_2."""
    index = 0
    while index < len(words):
        word, index = words[index], index + 1
        if is_name(word.text) and texts(words[index : index + 1]) == ["["] and words[index].line == word.line:
            ahead = texts(words[index : index + 7])
            if match := re.match(r"\[(\w+(?:,\w+)*)\]", "".join(ahead)):
                word, index = (
                    word._replace(text=f"{word.text}_{match[1].replace(',', '_')}"),
                    index + ahead.index("]") + 1,
                )
        yield word
