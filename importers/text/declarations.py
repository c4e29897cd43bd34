"""The role of each name, and the declarations that hold no formula of the model."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from sympy import Expr

from ...models import ModelError
from ...models.errors import suggest
from ...models.numeric import Evaluator
from ...models.reasons import stored_note
from ..expressions import FUNCTIONS, is_name, shown, unquote
from .equations import Defines, Equation, equations, of_time
from .formulas import TextFormulas
from .names import NameKind, NameTable
from .reactions import declare_species, reactions
from .statements import EQUATIONS, TextBlock, list_items

_LISTS = {
    "parameters": NameKind.PARAMETER,
    "known": NameKind.CONSTANT,
    "inputs": NameKind.INPUT,
    "unknown inputs": NameKind.UNKNOWN_INPUT,
}
_DEFINED = {Defines.RATE: NameKind.STATE, Defines.VALUE: NameKind.DEFINITION, Defines.FUNCTION: NameKind.FUNCTION}


class Declarations:
    """Declares in `names` all that a block introduces, and last those of `presumed` that are left, as parameters."""

    def __init__(self, block: TextBlock, names: NameTable, presumed: Collection[str]) -> None:
        self._all, self._names = block.all, names
        times = list(self._listed("time"))
        if len(times) > 1:
            raise ModelError("time has two names", "Keep one of them", line=times[1][1])
        names.time, names.guessing = times[0][0] if times else "t", not block.all("parameters")
        for keyword, kind in _LISTS.items():
            for name, line in self._listed(keyword):
                names.declare(name, kind, line)
        self._equations = list(equations(block.all(EQUATIONS), names.time))
        for equation in self.equations(*_DEFINED):
            names.declare(equation.name, _DEFINED[equation.defines], equation.line)
        self.reactions = list(reactions(block.all("reaction")))
        declare_species(self.reactions, names)
        if times and names.time in names.kinds:
            raise ModelError(f"{shown(names.time)} is both time and a symbol", "Rename one", line=times[0][1])
        for name, line in self._signals():
            if name not in names.kinds:
                names.declare(name, NameKind.INPUT, line)
        for name in (name for name in presumed if name not in names.kinds and names.guessing):
            names.declare(name, NameKind.PARAMETER, None)

    def equations(self, *defining: Defines) -> list[Equation]:
        return [equation for equation in self._equations if equation.defines in defining]

    def _listed(self, keyword: str) -> Iterator[tuple[str, int | None]]:
        for tokens in list_items(self._all(keyword)):
            line, name = tokens.line, tokens.name()
            of_time(tokens, self._names.time)
            if tokens.peek() == "=":
                raise tokens.error(f"'{keyword}:' takes only names", f"Give the number as values: {name} = ...")
            yield name, line

    def _signals(self) -> Iterator[tuple[str, int | None]]:
        """Yield the names that are written as u(t) on a right side."""
        time = self._names.time
        sides = [(each.right, each.arguments) for each in self._equations] + [(each.law, ()) for each in self.reactions]
        for tokens, bound in (side for side in sides if time in side[0].items):
            for index, name in enumerate(tokens.items[tokens.position : -4], tokens.position):
                is_call = tokens.items[index + 1 : index + 4] == ["(", time, ")"] and is_name(name)
                if is_call and name not in FUNCTIONS and name not in bound:
                    yield unquote(name), tokens.lines[index] if tokens.lines else None

    def in_order(self, rates: Mapping[str, Expr]) -> dict[str, Expr]:
        for name, line in self._listed("states"):
            self._names.check_state(name, line)
        return {**{name: rates[name] for name, _ in self._listed("states")}, **rates}

    def assignments(self, keyword: str, formulas: TextFormulas) -> Iterator[tuple[str, Expr, int | None]]:
        seen = set()
        for tokens in list_items(self._all(keyword)):
            line, name = tokens.line, tokens.name()
            tokens.accept("(", "0", ")")
            tokens.expect("=")
            if keyword == "model starts":
                self._names.check_state(name, line)
            if name in seen:
                raise tokens.error(f"{shown(name)} is given two values", "Keep one of them")
            seen.add(name)
            yield name, formulas.next(tokens, start=True), line

    def nominal(self, formulas: TextFormulas) -> dict[str, float]:
        symbols = dict.fromkeys(self._names.of(*set(NameKind) - {NameKind.OUTPUT, NameKind.FUNCTION}))
        nominal = {}
        for name, expression, line in self.assignments("values", formulas):
            if name not in symbols:
                remedy = suggest(name, symbols, "Remove it")
                raise ModelError(f"{shown(name)} is not a symbol of the model", remedy, line=line)
            nominal[name] = Evaluator({}, {})(expression)
            if not math.isfinite(nominal[name]):
                remedy = f"Give a number, or write {name} = ... or {name}(0) = ... on a line of its own"
                raise ModelError(f"the value of {shown(name)} is not a finite number", remedy, line=line)
        return nominal

    def descriptions(self, name: str) -> dict[str, Any]:
        """Return the fields of a Model that are free text. `name` applies unless the block gives one."""

        def texts(keyword: str) -> list[str]:
            return [statement.text for statement in self._all(keyword)]

        def by_subject(keyword: str) -> dict[str, str]:
            return {statement.subject or "": statement.text for statement in self._all(keyword)}

        return {
            "name": [name, *texts("name")][-1],
            "title": " ".join(texts("title")),
            "source": " ".join(texts("source")),
            "notes": tuple(map(stored_note, texts("note"))),
            "labels": by_subject("label"),
            "latex_names": {key: re.sub(r"^\$(.+)\$$", r"\1", text) for key, text in by_subject("latex").items()},
            "not_analysed": by_subject("not analysed"),
            "outputs_assumed": bool(self._all("assumed outputs")),
        }
