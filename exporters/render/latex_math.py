"""Expressions in TeX, written so that a long one can break across lines."""

from __future__ import annotations

import re
from functools import lru_cache

import sympy
from sympy import Expr, Rational

from ...models.expressions import COMPARISONS, TIME, Absolute, AllOf, AnyOf, Cases, Ceiling, Floor, Switch
from ...models.notation import Binding, Notation, Piece, decimal
from ..reports.names import ReadableNames
from .latex_text import subscripted, unhyphenated
from .widths import width

_ON_PAPER, _ON_SCREEN = 15, 30  # ems in a part that is kept in one piece: a fraction, a root, tall parentheses
_RELATIONS = {"<=": r"\leq", ">=": r"\geq", "==": "=", "!=": r"\neq"}
_FENCES = {Absolute: (r"\lvert", r"\rvert"), Floor: (r"\lfloor", r"\rfloor"), Ceiling: (r"\lceil", r"\rceil")}
_CONNECTIVES = {AllOf: "and", AnyOf: "or"}
_QUALIFIED = re.compile(r"([^' ]+)(?:('+)| \(([A-Za-z0-9]{1,12})\))?")  # k', or a local parameter with its reaction
_BREAK = r"\penalty900 "  # a worse place to break than a plus or a minus


class Symbols:
    """The mathematics for the names of one model, in which no two look the same. Others are set letter for letter."""

    def __init__(self, names: ReadableNames) -> None:
        self.names = names
        looks: dict[str, tuple[str, str]] = {}
        for name in names.readable:
            if name not in names.latex and (symbol := self._guessed(name)):
                looks.setdefault(re.sub("[{}]", "", symbol.replace("_{", "_(")), (name, symbol))
        self._symbols = dict(looks.values()) | dict(names.latex)

    def _guessed(self, name: str) -> str | None:
        shown = self.names.shown(name)
        parts = _QUALIFIED.fullmatch(shown)
        if parts is None or name in self.names.verbatim:
            return None
        symbol = subscripted(parts[1], name in self.names.constants)
        return symbol and symbol + (f"^{{\\mathrm{{({parts[3]})}}}}" if parts[3] else parts[2] or "")

    def get(self, name: str) -> str | None:
        return self._symbols.get(name) if name in self.names.readable else self._guessed(name)

    def is_symbolic(self, name: str) -> bool:
        """Say whether a name needs mathematics. A plain word is set in the text's own font."""
        symbol = self.get(name)
        return name in self.names.latex or bool(symbol and not re.fullmatch(r"\\mathrm\{[A-Za-z0-9]+\}", symbol))

    def in_text(self, name: str) -> str:
        return f"${self.get(name)}$" if self.is_symbolic(name) else unhyphenated(self.names.shown(name), "mbox")


symbols_of = lru_cache(maxsize=4)(Symbols)


class Mathematics(Notation):
    """Typesets the names and expressions of one model: for display, or `inline` with slashes for fractions."""

    def __init__(self, names: ReadableNames, inline: bool = False, breakable: bool = True) -> None:
        super().__init__()
        self.symbols, self._inline = symbols_of(names), inline
        self._breakable = breakable  # False for MathJax and MathML, which know few commands inside \text
        self._short = _ON_PAPER if breakable else _ON_SCREEN

    def name(self, name: str, order: int = 0) -> str:
        """Return a name or its derivative. A primed name that the model lacks is the derivative of an input."""
        if name not in self.symbols.names.readable and (stem := name.rstrip("'")):
            name, order = stem, order + len(name) - len(stem)
        symbol = self.symbols.get(name) or self._literal(self.symbols.names.in_formula(name))
        if order in (1, 2) and (letter := re.match(r"([A-Za-z]|\\[A-Za-z]+|\{\\[a-z]+\})(?=$|[_^'])", symbol)):
            return f"\\{'d' * order}ot{{{letter[0]}}}{symbol[letter.end() :]}"
        if order == 1 and not self._inline:
            return rf"\frac{{\mathrm{{d}}}}{{\mathrm{{d}}t}}\,{symbol}"
        base = f"({symbol})" if order and _is_raised(symbol) else symbol
        return base + ("'" * order if order < 3 else f"^{{({order})}}")

    def _literal(self, name: str) -> str:
        if self._breakable:  # in the font of the other words, where that has the letters
            return unhyphenated(name, "mathrm" if re.fullmatch(r"\w+", name, re.ASCII) else "text")
        safe = "".join(c if c.isalnum() or c in " .,-+*()[]/':_" else "?" for c in name)
        return r"\_".join(f"\\text{{{piece}}}" for piece in safe.split("_"))

    def _fenced(self, tex: str, opening: str = "(", closing: str = ")") -> str:
        if r"\frac" in tex:  # no line can break between \left and \right
            left, right = (r"\left", r"\right") if width(tex) <= self._short else (r"\biggl", r"\biggr")
            return f"{left}{opening} {tex} {right}{closing}"
        return f"({tex})" if opening == "(" else f"{opening} {tex} {closing}"

    def inside(self, node: Expr, binding: Binding) -> str:
        tex = self(node)
        return tex if self._pieces[node][1] >= binding else self._fenced(tex)

    def constant(self, node: Expr) -> str:
        return r"\pi" if node is sympy.pi else r"\mathrm{e}"

    def call(self, node: Expr) -> Piece:
        name = node.notation if isinstance(node, Switch) else type(node).__name__
        if type(node) in COMPARISONS:
            sides = (self.inside(side, Binding.SUM) for side in node.args)
            return f" {_RELATIONS.get(name, name)} ".join(sides), Binding.COMPARISON
        if type(node) in _CONNECTIVES:
            parts = (self(part) if type(part) in COMPARISONS else self.inside(part, Binding.SUM) for part in node.args)
            return self._word(_CONNECTIVES[type(node)]).join(parts), Binding.COMPARISON
        if type(node) is Cases:
            pairs = zip(node.args[:-1:2], node.args[1::2], strict=True)
            branches = [self(value) + self._word("if") + self(condition) for value, condition in pairs]
            return self._fenced(f",{self._word('else')}".join([*branches, self(node.args[-1])])), Binding.ATOM
        arguments = f",{self._space()}".join(map(self, node.args))
        if type(node) in _FENCES:
            return self._fenced(arguments, *_FENCES[type(node)]), Binding.ATOM
        return f"\\operatorname{{{'ln' if name == 'log' else name}}}{self._fenced(arguments)}", Binding.ATOM

    def _word(self, word: str) -> str:
        return f"{_BREAK * self._breakable}\\;\\text{{{word}}}{_BREAK * self._breakable}\\;"

    def _space(self) -> str:
        return r"\," + _BREAK * self._breakable

    def _piece(self, node: Expr) -> Piece:
        if node.is_Symbol and node != TIME:
            tex = self.name(node.name)
            return tex, Binding.POWER if _is_raised(tex) or node.name.endswith("'") else Binding.ATOM
        if node.is_Rational and not re.fullmatch(r"-?[\d.]+", decimal(node) or ""):
            return self._product(node)
        return super()._piece(node)

    def _sum(self, node: Expr) -> Piece:
        terms = [self.inside(term, Binding.SUM) for term in node.args]
        terms.sort(
            key=lambda tex: (tex.startswith("-"), re.sub(r"\\math..|[^A-Za-z0-9]", "", tex).lstrip("0123456789"))
        )
        return terms[0] + "".join(f" - {tex[1:]}" if tex[0] == "-" else f" + {tex}" for tex in terms[1:]), Binding.SUM

    def _product(self, node: Expr) -> Piece:
        coefficient, factors = node.as_coeff_mul()
        numerator, denominator = _number(abs(coefficient))
        above, below = ([(n, Binding.ATOM)] if n != "1" else [] for n in (numerator, denominator))
        for factor in factors:
            if factor.is_Pow and factor.exp.is_Rational and factor.exp.p < 0:
                below.append(self._power(factor.base, -factor.exp))
            else:
                above.append(self._pieces[factor])
        tex = self._quotient(above or [("1", Binding.ATOM)], below)
        return (f"-{tex}", Binding.SUM) if coefficient.p < 0 else (tex, Binding.PRODUCT)

    def _quotient(self, above: list[Piece], below: list[Piece]) -> str:
        top, bottom = self._factors(above), self._factors(below)
        if not below:
            return top
        if self._inline or max(width(top), width(bottom)) > self._short:
            return f"{top}/{_BREAK * self._breakable}{bottom if len(below) == 1 else self._fenced(bottom)}"
        top, bottom = (side[0][0] if len(side) == 1 else tex for side, tex in ((above, top), (below, bottom)))
        return f"\\frac{{{top}}}{{{bottom}}}"

    def _factors(self, pieces: list[Piece]) -> str:
        factors = [tex if binding >= Binding.POWER else self._fenced(tex) for tex, binding in pieces]
        words = any(tex.startswith((r"\mathrm", r"\text")) for tex in factors)  # side by side, they would run together
        chance = _BREAK * (self._breakable and width("".join(factors)) > self._short / 3)
        joints = ((r" \cdot " if words or tex[0].isdigit() else r"\,") + chance + tex for tex in factors[1:])
        return "".join((*factors[:1], *joints))

    def _power(self, base: Expr, exponent: Expr) -> Piece:
        if exponent == 1:
            return self._pieces[base]
        if exponent == sympy.S.Half and width(self(base)) <= self._short:
            return f"\\sqrt{{{self(base)}}}", Binding.POWER
        raised = f"{exponent.p}/{exponent.q}" if exponent.is_Rational and 1 < exponent.q < 10 else self(exponent)
        if width(raised) > self._short:
            return f"\\operatorname{{pow}}({self(base)},{self._space()}{raised})", Binding.ATOM
        return f"{self.inside(base, Binding.ATOM)}^{{{raised}}}", Binding.POWER


def _is_raised(symbol: str) -> bool:
    return not symbol.startswith(r"\text") and bool(re.search("['^]", symbol))


def _number(value: Rational) -> tuple[str, str]:
    """Return the numerator and denominator to print."""
    text = decimal(value)
    if text is None:
        return str(value.p), str(value.q)
    mantissa, _, exponent = text.partition("e")
    if not exponent:
        return text, "1"
    return f"10^{{{exponent}}}" if mantissa == "1" else f"{mantissa} \\times 10^{{{exponent}}}", "1"
