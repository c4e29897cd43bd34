"""Expressions in TeX, written so that a long one can break across lines."""

from __future__ import annotations

import re
from collections.abc import Iterable

import sympy
from sympy import Expr, Rational

from ...models.expressions import COMPARISONS, TIME, Absolute, Ceiling, Floor, Switch
from ...models.notation import Binding, Notation, Piece, decimal
from ..reports.document import Name
from .latex_text import distinct_symbols, unhyphenated

_SHORT = 48  # printed characters in a part that is kept in one piece: a fraction, a root, tall parentheses
_RELATIONS = {"<=": r"\leq", ">=": r"\geq", "==": "=", "!=": r"\neq"}
_FENCES = {Absolute: (r"\lvert", r"\rvert"), Floor: (r"\lfloor", r"\rfloor"), Ceiling: (r"\lceil", r"\rceil")}
_UNPRINTED = re.compile(
    r"\\(mathrm|text(bf|tt|superscript)?|operatorname|left|right|bigg.|frac|mbox|d+ot)\b|\\penalty\d+ ?"
)
_BREAK = r"\penalty300 "  # a worse place to break than a plus or a minus


def printed_length(tex: str) -> int:
    """Estimate how many characters wide some TeX is."""
    return len(re.sub(r"[{}_^$]|\\,", "", re.sub(r"\\[A-Za-z]+", "x", _UNPRINTED.sub("", tex))))


def _fenced(tex: str, opening: str = "(", closing: str = ")") -> str:
    if r"\frac" in tex:  # no line can break between \left and \right
        left, right = (r"\left", r"\right") if printed_length(tex) <= _SHORT else (r"\biggl", r"\biggr")
        return f"{left}{opening} {tex} {right}{closing}"
    return f"({tex})" if opening == "(" else f"{opening} {tex} {closing}"


def _underived(name: str) -> tuple[str, int]:
    """Split u'' into u and 2."""
    stem = name.rstrip("'") or name
    return stem, len(name) - len(stem)


class Mathematics(Notation):
    """Typesets the names and expressions of one document, in which no two names look the same."""

    def __init__(self, names: Iterable[str], breakable: bool = True) -> None:
        super().__init__()
        self._symbols = distinct_symbols(_underived(name)[0] for name in names)
        self._breakable = breakable  # False for MathJax and KaTeX, which know few commands inside \text

    def has_symbol(self, name: str) -> bool:
        return _underived(name)[0] in self._symbols

    def name(self, name: Name) -> str:
        stem, primes = _underived(name.name)
        symbol, order = self._symbols.get(stem) or self._literal(stem), name.derivative + primes
        base, mark, index = symbol.partition("_{") if stem in self._symbols else (symbol, "", "")
        if order in (1, 2) and printed_length(base) == 1:
            return f"\\{'d' * order}ot{{{base}}}{mark}{index}"
        return symbol + ("'" * order if order < 3 else f"^{{({order})}}")

    def _literal(self, name: str) -> str:
        if self._breakable:
            return unhyphenated(name, "text")
        safe = (c if c.isalnum() else f"\\{c}" if c in "_%&#{}" else c if c in ".-+()[]/" else "?" for c in name)
        return f"\\mathrm{{{''.join(safe)}}}"

    def inside(self, node: Expr, binding: Binding) -> str:
        tex = self(node)
        return tex if self._pieces[node][1] >= binding else _fenced(tex)

    def constant(self, node: Expr) -> str:
        return r"\pi" if node is sympy.pi else r"\mathrm{e}"

    def call(self, node: Expr) -> Piece:
        name = node.notation if isinstance(node, Switch) else type(node).__name__
        if type(node) in COMPARISONS:
            sides = (self.inside(side, Binding.SUM) for side in node.args)
            return f" {_RELATIONS.get(name, name)} ".join(sides), Binding.COMPARISON
        arguments = f",{self._space()}".join(map(self, node.args))
        if type(node) in _FENCES:
            return _fenced(arguments, *_FENCES[type(node)]), Binding.ATOM
        return f"\\operatorname{{{'ln' if name == 'log' else name}}}{_fenced(arguments)}", Binding.ATOM

    def _space(self) -> str:
        return r"\," + _BREAK * self._breakable

    def _piece(self, node: Expr) -> Piece:
        if node.is_Symbol and node != TIME:
            return self.name(Name(node.name)), Binding.POWER if node.name.endswith("'") else Binding.ATOM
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
        if max(printed_length(top), printed_length(bottom)) > _SHORT:
            return f"{top}/{self._space()}{bottom if len(below) == 1 else _fenced(bottom)}"
        top, bottom = (side[0][0] if len(side) == 1 else tex for side, tex in ((above, top), (below, bottom)))
        return f"\\frac{{{top}}}{{{bottom}}}"

    def _factors(self, pieces: list[Piece]) -> str:
        factors = [tex if binding >= Binding.POWER else _fenced(tex) for tex, binding in pieces]
        words = any(tex.startswith((r"\mathrm", r"\text")) for tex in factors)  # side by side, they would run together
        chance = _BREAK * (self._breakable and printed_length("".join(factors)) > _SHORT / 2)
        joints = ((r" \cdot " if words or tex[0].isdigit() else r"\,") + chance + tex for tex in factors[1:])
        return "".join((*factors[:1], *joints))

    def _power(self, base: Expr, exponent: Expr) -> Piece:
        if exponent == 1:
            return self._pieces[base]
        if exponent == sympy.S.Half and printed_length(self(base)) <= _SHORT:
            return f"\\sqrt{{{self(base)}}}", Binding.POWER
        raised = f"{exponent.p}/{exponent.q}" if exponent.is_Rational and 1 < exponent.q < 10 else self(exponent)
        if printed_length(raised) > _SHORT:
            return f"\\operatorname{{pow}}({self(base)},{self._space()}{raised})", Binding.ATOM
        return f"{self.inside(base, Binding.ATOM)}^{{{raised}}}", Binding.POWER


def _number(value: Rational) -> tuple[str, str]:
    """Return the numerator and denominator to print."""
    text = decimal(value)
    if text is None:
        return str(value.p), str(value.q)
    mantissa, _, exponent = text.partition("e")
    if not exponent:
        return text, "1"
    return f"10^{{{exponent}}}" if mantissa == "1" else f"{mantissa} \\times 10^{{{exponent}}}", "1"
