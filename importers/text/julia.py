"""The `@ODEmodel` macros of a script for StructuralIdentifiability.jl or SIAN.jl, and the calls that use them."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

from ...models import Model, ModelError
from ...models.arguments import option
from ..expressions import JULIA, is_name
from .guesses import doubt_at
from .julia_calls import AnalysisCall, with_requests
from .refusals import discrete_time
from .scripts import Script, ScriptModel, Words, blanked, check_size, list_of, partners, parts, replaced, texts

_SKIPPED = re.compile(r'''#=|#.*|(?s:""".*?(?:"""|\Z))|'\\?"'|"(?:[^"\\]|\\[\s\S])*+"?|(?<![\w.])\d[\d_.]*''')
_ANALYSES = {"assess_identifiability", "assess_local_identifiability", "assess_global_identifiability"}
_ANALYSES |= {"find_identifiable_functions", "identifiability_ode"}
_CHANGES = ("set_parameter_values", "add_outputs")


@dataclass
class _Macro:
    equations: ScriptModel
    requests: list[AnalysisCall] = field(default_factory=list)


def julia_models(lines: Sequence[str], name: str) -> dict[str, Model]:
    script = Script(lines, _without_comments)
    found = _Walk(script).models()
    for word in (word for word in script.words if word.text == "DDSmodel" and not found):
        raise discrete_time(word.line)
    return script.models(found, name, JULIA) if found else {}


def _without_comments(text: str) -> str:
    """Blank comments and the strings of several lines, and write 1_000 as 1000."""
    pieces, position, ends = [], 0, _block_ends(text)
    while match := _SKIPPED.search(text, position):
        end, is_string = match.end(), match[0][0] == '"' and not match[0].startswith('"""')
        kept = is_string and ("\n" not in match[0] or not match[0].endswith('"'))  # a quoted name, or a stray quote
        if match[0] == "#=":  # one that is never closed is a ruler such as #=====
            end = ends.get(match.start()) or (text.find("\n", end) + 1 or len(text))
        piece = text[match.start() : end]
        pieces += [text[position : match.start()], piece.replace("_", "") if piece[0].isdigit() else piece]
        if not (kept or piece[0].isdigit()):
            pieces[-1] = blanked(piece)
        position = end
    return "".join([*pieces, text[position:]])


def _block_ends(text: str) -> dict[int, int]:
    ends, pending = {}, []
    for mark in re.finditer("#=|=#", text):
        if mark[0] == "#=":
            pending.append(mark.start())
        elif pending:
            ends[pending.pop()] = mark.end()
    return ends


class _Walk:
    """Goes through a script once, and keeps track of which variable holds which model or list."""

    def __init__(self, script: Script) -> None:
        self._script, self._words, self._texts = script, script.words, texts(script.words)
        check_size(len(self._words), None)
        self._partners, self._ends = partners(self._words), [i for i, text in enumerate(self._texts) if text == "end"]
        self._macros: list[_Macro] = []
        self._variables: dict[str, _Macro] = {}
        self._values: dict[str, Words] = {}
        self._key, self._work = "", 0  # the key of the last `:key => Dict(`

    def models(self) -> list[ScriptModel]:
        calls: list[int] = []
        for index, text in enumerate(self._texts):
            if text == "ODEmodel" and self._at(index - 1) == "@" and self._at(index + 1) in ("(", "begin"):
                self._macro(index)
                for call in calls:  # the macro is the first argument of a call
                    self._analysis(call, self._macros[-1])
                calls = []
            elif text in _ANALYSES and index + 1 in self._partners:
                calls = [index] if "ODEmodel" in self._texts[index + 2 : index + 6] else []
                self._analysis(index, self._variables.get(self._at(index + 2)))
            elif text in _CHANGES and index + 1 in self._partners and self._at(index + 2) in self._variables:
                self._change(index)
            elif text == "=" and is_name(self._at(index - 1)):
                self._assignment(index)
            elif text == "=>" and self._at(index + 1) == "Dict":
                self._key = self._at(index - 1).strip('"')
        for macro in self._macros:
            macro.equations.finish = partial(with_requests, requests=macro.requests)
        return [macro.equations for macro in self._macros]

    def _at(self, index: int) -> str:
        return self._texts[index] if 0 <= index < len(self._texts) else ""

    def _span(self, start: int, end: int) -> Words:
        self._work += end - start
        check_size(self._work // 4, self._words[start - 1].line)
        return self._words[start:end]

    def _target(self, index: int) -> str:
        """Return the variable, or else the key of a Dict, that is given what begins here."""
        index -= 2 * (self._at(index - 1) == ".")
        if self._at(index - 1) == "=>":
            return self._key or self._at(index - 2).strip('"')
        return self._at(index - 2) if self._at(index - 1) == "=" else ""

    def _macro(self, index: int) -> None:
        line, opening = self._words[index].line, index + 1
        if self._at(opening) == "begin":
            closing = next(iter(self._ends[(place := bisect_left(self._ends, opening)) : place + 1]), None)
        else:
            closing = self._partners.get(opening)
        if closing is None:
            raise ModelError("the bracket that opens the model is never closed", "Add the missing one", line=line)
        if self._at(closing + 1) in ("+", "-", "*", "/", "^") or self._stray_equation(closing):
            remedy, line = "Check the parentheses", self._words[closing].line
            raise ModelError("the equations go on after the bracket that ends the model", remedy, line=line)
        inside = self._span(opening + 1, closing)
        inside = inside[1:-1] if texts(inside[:1] + inside[-1:]) == ["begin", "end"] else inside
        if (last := parts(inside)[-1:]) and list_of(last[0]):  # early releases took the inputs as a list
            inside = inside[: max(index for index, word in enumerate(inside) if word is last[0][0])]
        self._macros.append(_Macro(ScriptModel(self._target(index - 1), inside)))
        self._variables[self._macros[-1].equations.name] = self._macros[-1]
        self._script.lines_read.update((line, self._words[closing].line))

    def _stray_equation(self, closing: int) -> bool:
        after = "".join(self._texts[closing + 1 : closing + 8])
        return self._at(closing + 1) == "," and bool(re.match(r",\w+'?\(t\)=", after))

    def _assignment(self, index: int) -> None:
        name, opening = self._at(index - 1), index + 1 + (self._at(index + 1) != "[")
        is_keyword = self._at(index - 2) in (",", ";", "(")
        if not is_keyword and opening in self._partners and self._at(index + 1) in ("[", "Dict", "OrderedDict"):
            self._values[name] = self._span(index + 1, self._partners[opening] + 1)
        elif not is_keyword:
            self._values.pop(name, None)

    def _arguments(self, index: int) -> list[Words]:
        return parts(self._span(index + 2, self._partners[index + 1]), (",", ";"))

    def _value(self, words: Words) -> Words:
        value = self._values.get(words[0].text, words) if len(words) == 1 else words
        self._work += len(value)
        return value

    def _analysis(self, index: int, macro: _Macro | None) -> None:
        line, given = self._words[index].line, {}
        for first, *rest in self._arguments(index)[1:]:
            if first.text in ("known_ic", "funcs_to_check"):
                given[first.text] = self._value(rest[1:] or [first])
            elif first.text == "[":  # as older releases took the functions
                given["funcs_to_check"] = [first, *rest]
        if macro is not None:
            macro.requests.append(AnalysisCall(line, given.get("known_ic"), given.get("funcs_to_check")))
            self._mark_read(index)
        elif "known_ic" in given and self._macros and "ODEmodel" not in self._texts[index + 2 : index + 6]:
            cause = "known_ic was not used, since the call does not name a model"
            remedy = f"use {option('starts')} for each such state"
            self._macros[-1].equations.notes.append(doubt_at(line, f"{cause}; {remedy}"))

    def _mark_read(self, index: int) -> None:
        self._script.lines_read.update(word.line for word in self._span(index, self._partners[index + 1] + 1))

    def _change(self, index: int) -> None:
        """Follow `ode = set_parameter_values(ode, Dict(a => 1))`. The model is the one that results."""
        macro, line, arguments = self._variables[self._at(index + 2)], self._words[index].line, self._arguments(index)
        self._variables[self._target(index)] = macro
        pairs = list(_pairs(self._value(arguments[1]))) if arguments[1:] else []
        if self._at(index) == "set_parameter_values" and pairs and all(pairs):
            macro.equations.words = replaced(macro.equations.words, dict(filter(None, pairs)))
            macro.equations.notes.append(f"The values that line {line} gives to parameters are used as exact numbers.")
            self._work += len(macro.equations.words)
            self._mark_read(index)
        else:
            remedy = "write what it does into the equations"
            macro.equations.notes.append(doubt_at(line, f"{self._at(index)} was not applied to the model; {remedy}"))


def _pairs(words: Words) -> Iterator[tuple[str, Words] | None]:
    """Yield the names and numbers of `Dict(a => 1//2, b => QQ(1, 3))`, and None for an entry of another form."""
    inside = words[texts(words).index("(") + 1 : -1] if "(" in texts(words) else words
    for entry in list_of(inside) or parts(inside):
        value = [word for word in entry[2:] if word.text not in ("Nemo", "StructuralIdentifiability", ".", "QQ")]
        value = [word._replace(text=text) for word in value for text in (")/(" if word.text == "," else [word.text])]
        is_pair = texts(entry[1:2]) == ["=>"] and value and not any(map(is_name, texts(value)))
        yield (entry[0].text, value) if is_pair else None
