"""A model's names and expressions in the text format's notation, such that they read back unchanged."""

from __future__ import annotations

import json
import re
import unicodedata

import sympy
from sympy import Expr

from ...models import TIME, Model
from ...models.edit import unused_name
from ...models.expressions import walk
from ...models.notation import Binding, Notation, Piece

_PLAIN = re.compile(r"[A-Za-z_µÀ-ÖØ-öø-ÿΑ-ϵА-я][A-Za-z0-9_µÀ-ÖØ-öø-ÿΑ-ϵА-я₀-₉]*")


def quoted(text: str) -> str:
    """Return text in double quotes, on one line."""
    return json.dumps(text, ensure_ascii=not text.isprintable())


def spelt(name: str) -> str:
    """Return a name as the text format writes it: in double quotes unless it is an ordinary word."""
    plain = _PLAIN.fullmatch(name) and name.replace("_", "x").isalnum() and unicodedata.is_normalized("NFC", name)
    return name if plain else quoted(name)


class ModelNotation(Notation):
    """Keeps time, pi and the functions apart from symbols of the model that have the same names."""

    def __init__(self, model: Model) -> None:
        self._names = set(model.names)
        time = "t"
        if time in self._names and TIME in walk(expression for _, expression in model.expressions()):
            time = unused_name("time", self._names)
        super().__init__({name: spelt(name) for name in self._names}, time)

    def constant(self, node: Expr) -> str:
        return "acos(-1)" if node is sympy.pi and "pi" in self._names else super().constant(node)

    def call(self, node: Expr) -> Piece:
        text, binding = super().call(node)
        name, _, argument = text.partition("(")
        if name in self._names and argument in (f"{self.time})", "t)"):  # would be the symbol, as in x(t)
            return f"{name}(({argument})", Binding.ATOM
        return text, binding
