"""The names of a text model: the role of each, and what one stands for in a formula."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from enum import Enum
from functools import cached_property
from itertools import compress, filterfalse

from sympy import Expr, Symbol

from ...models import ModelError, limits
from ...models.errors import suggest
from ..expressions import SUPERSCRIPT_LETTERS, raised, resolver, shown

_POWER = re.compile(f"([^{SUPERSCRIPT_LETTERS}]+)([{SUPERSCRIPT_LETTERS}])")


class NameKind(Enum):
    STATE = "a state"
    PARAMETER = "a parameter"
    CONSTANT = "a known constant"
    INPUT = "an input"
    UNKNOWN_INPUT = "an unknown input"
    DEFINITION = "a definition"
    OUTPUT = "an output"
    FUNCTION = "a function"


CONSTANT_KINDS = (NameKind.PARAMETER, NameKind.CONSTANT)


class NameTable:
    """While `guessing`, a name that nothing declares becomes an unknown parameter."""

    def __init__(self) -> None:
        self.kinds: dict[str, NameKind] = {}
        self.lines: dict[str, int | None] = {}  # where each name is introduced
        self.guessed: list[str] = []
        self.time, self.guessing = "t", True
        self._unknowns, self.exponents = 0, {"ⁿ"}

    def of(self, *kinds: NameKind) -> tuple[str, ...]:
        return tuple(compress(self.kinds, map(kinds.__contains__, self.kinds.values())))

    def declare(self, name: str, kind: NameKind, line: int | None) -> None:
        if name in self.kinds:
            first, remedy = self.kinds[name], "Keep one of them"
            if kind is NameKind.DEFINITION and first in CONSTANT_KINDS:
                remedy = f"Keep one of them; a nominal value is written as values: {name} = ..."
            elif {kind, first} == {NameKind.DEFINITION, NameKind.STATE}:
                remedy = f"Keep one of them; an initial condition is written as {name}(0) = ..."
            where = f" in line {self.lines[name]}" if self.lines.get(name) else ""
            raise ModelError(f"{shown(name)} is {kind.value} here, and already {first.value}{where}", remedy, line=line)
        self.kinds[name], self.lines[name] = kind, line
        self._unknowns += kind in (NameKind.PARAMETER, NameKind.STATE, NameKind.UNKNOWN_INPUT)
        if self._unknowns > limits.UNKNOWNS:
            raise ModelError(f"the model has more than {limits.UNKNOWNS} unknowns", "Analyse a part of it", line=line)

    def check(self, name: str, kinds: Collection[NameKind], line: int | None, otherwise: str) -> None:
        """Raise ModelError unless a name is of one of these kinds."""
        kind = self.kinds.get(name)
        if kind not in kinds:
            wanted = " or ".join(each.value for each in kinds)
            cause = f"{shown(name)} is not {wanted}" + (f" but {kind.value}" if kind else "")
            raise ModelError(cause, otherwise if kind else suggest(name, self.of(*kinds), otherwise), line=line)

    def check_state(self, name: str, line: int | None) -> None:
        self.check(name, [NameKind.STATE], line, f"Add its equation, {name}' = ...")

    def close(self, words: list[str]) -> None:
        """End the declarations. A raised letter that the words put on a state is an exponent everywhere, as ⁿ is."""
        symbols = [name for name, kind in self.kinds.items() if kind is not NameKind.FUNCTION]
        self.varying = {name for name in symbols if self.kinds[name] not in CONSTANT_KINDS}
        self.resolve = resolver(symbols, self.time, self._undeclared)
        self._words = words
        powers = (_POWER.fullmatch(word) for word in filterfalse(str.isascii, words) if word not in self.kinds)
        self.exponents |= {power[2] for power in powers if power and power[1] in self.varying}

    @cached_property
    def _uses(self) -> Counter[str]:
        return Counter(self._words)

    def guess(self, name: str) -> bool:
        """Make a name a parameter if a formula that is yet to be read would, and say whether it did."""
        return self.guessing and name not in self.kinds and self._uses[name] > 1 and self.resolve(name) == Symbol(name)

    def signal(self, name: str) -> Expr:
        """Return the meaning of a name that is written with `(t)`."""
        if name not in self.varying:
            cause = f"{shown(name)} is written as a function of time, but is not a state, input or definition"
            raise ModelError(cause, f"Declare it under inputs, or write {name}*{self.time} for a product")
        return self.resolve(name)

    def _undeclared(self, name: str) -> Expr:
        if self.kinds.get(name) is NameKind.FUNCTION:
            raise ModelError(f"the function {shown(name)} is used without its arguments", f"Write {name}(...)")
        power = None if name.isascii() else _POWER.fullmatch(name)
        if power and power[2] in self.exponents:
            return raised(self.resolve(power[1]), self.resolve(unicodedata.normalize("NFKC", power[2])))
        if name not in self.kinds:
            if not self.guessing:
                return resolver(self.kinds, self.time)(name)
            self.declare(name, NameKind.PARAMETER, None)
            self.guessed.append(name)
        return Symbol(name)
