"""Expressions, by recursive descent.

expression = comparison {("&&" | "||") comparison}
comparison = sum {("<" | "<=" | ">" | ">=" | "==" | "!=") sum}
sum        = product {("+" | "-") product}
product    = factor {("*" | "/") factor}
factor     = {"+" | "-"} ("!" factor | atom [("^" | "**") factor])
atom       = number | name | name "(" expression {"," expression} ")" | "(" expression ")"
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

import sympy
from sympy import Expr, S

from ...models import ModelError, OdescopeError, UnsupportedError, limits
from ...models.errors import suggest
from ...models.expressions import COMPARISONS, AllOf, AnyOf, Negation, number
from .arithmetic import Arithmetic, Factors
from .functions import FUNCTIONS, call, raised
from .lexer import ADJACENT, END, Tokens, is_name, is_number, shown, tokenize, unquote

_COMPARISONS = {kind.notation: kind for kind in COMPARISONS}
_CONNECTIVES = {"&&": AllOf, "||": AnyOf}
_SCALING, _AFTER_A_FACTOR, _ZERO = frozenset({"*", "/", "//"}), frozenset({*"+-*/)", END}), S.Zero
_SIGNS, _BINDING, _ENDS = frozenset("+-"), frozenset({"^", "**", ADJACENT}), frozenset({")", ",", END})


@dataclass(frozen=True)
class Dialect:
    """What a language defines, of the forms that languages disagree on. A form that it does not define is refused."""

    logic: bool = False  # a && b, a || b and !a; the first two bind alike
    chains: bool = False  # a < b < c is (a < b) < c
    towers: bool = False  # a^b^c is a^(b^c)
    log_base: bool = False  # log(x, base)
    any_case: bool = False  # Exp(x) is exp(x)
    ratios: bool = False  # a//b is a/b, and binds more tightly than * and /
    signals: bool = True  # x(t) is x


TEXT = Dialect()
JULIA = Dialect(towers=True, ratios=True)
PETAB = Dialect(logic=True, chains=True, towers=True, log_base=True, any_case=True, signals=False)


class Parser:
    """Reads expressions. `resolve` gives the meaning of a name; `signal` that of a name written with `(t)`.

    `varying` are the names that depend on time, so that `csc(t)` can be a state and not a cosecant.
    `functions` are a model's own, each called with the list of its arguments.
    """

    def __init__(
        self,
        resolve: Callable[[str], Expr],
        signal: Callable[[str], Expr] | None = None,
        varying: Collection[str] = (),
        time: str = "t",
        dialect: Dialect = TEXT,
        functions: Mapping[str, Callable[[list[Expr]], Expr]] | None = None,
    ) -> None:
        self._dialect, self._functions = dialect, functions or {}
        self._resolve, self._signal, self._varying, self._time = resolve, signal or resolve, varying, time
        self._atoms: dict[str, Expr] = {}
        self._brackets: dict[tuple[str, ...], Factors] = {}
        self._arithmetic = Arithmetic()
        self._tokens, self._depth, self._in_start = Tokens([]), 0, False

    def parse(self, text: str, *, start: bool = False) -> Expr:
        """Return the expression that is the whole of a text."""
        tokens = Tokens([token for line in text.splitlines() for token in tokenize(line)])
        expression = self.expression(tokens, start=start)
        tokens.expect(END)
        return expression

    def expression(self, tokens: Tokens, *, start: bool = False) -> Expr:
        """Read as far as one expression goes. In a start, `x(0)` may stand for `x`."""
        self._tokens, self._depth, self._in_start = tokens, 0, start
        try:
            return self._arithmetic.product(self._expression())
        except OdescopeError as error:
            error.line = error.line or tokens.line
            raise
        except RecursionError:
            raise tokens.error("the expression is nested too deeply", "Split it into definitions") from None
        except (ArithmeticError, TypeError, ValueError, sympy.PoleError):  # SymPy's complaints about its arguments
            raise tokens.error("the expression has an undefined value", "Correct it") from None

    def _expression(self) -> Factors:
        tokens, depth = self._tokens, self._depth
        left = self._sum()
        if tokens.items[tokens.position] in _ENDS:
            return left
        left, product = self._compared(left), self._arithmetic.product
        while self._dialect.logic and (kind := _CONNECTIVES.get(tokens.peek())):
            self._descend()
            left = [(kind(product(left), product(self._compared(self._sum()))), 1)]
        self._depth = depth
        return left

    def _compared(self, left: Factors) -> Factors:
        tokens, product, chained = self._tokens, self._arithmetic.product, False
        while kind := _COMPARISONS.get(tokens.items[tokens.position]):
            if chained and not self._dialect.chains:
                raise ModelError("comparisons are chained", "Write and(a < b, b < c)")
            self._descend(chained)
            left, chained = [(kind(product(left), product(self._sum())), 1)], True
        return left

    def _sum(self) -> Factors:
        tokens, first = self._tokens, self._product()
        if tokens.items[tokens.position] not in _SIGNS:
            return first
        terms = [first]
        while tokens.items[tokens.position] in _SIGNS:
            terms.append(self._product())  # which takes the sign as its own
        return [(self._arithmetic.sum(terms), 1)]

    def _product(self) -> Factors:
        tokens, items, atoms = self._tokens, self._tokens.items, self._atoms
        operand = self._ratio if self._dialect.ratios else self._factor
        factors = operand()
        while (operator := items[tokens.position]) in _SCALING and (operator != "//" or self._is_ratio()):
            tokens.position = position = tokens.position + 1
            atom = atoms.get(items[position])
            if atom is not None and items[position + 1] in _AFTER_A_FACTOR and atom is not _ZERO:  # the usual case
                tokens.position += 1
                factors.append((atom, 1 if operator == "*" else -1))
            else:
                factors += operand() if operator == "*" else self._arithmetic.reciprocal(operand())
        return factors

    def _ratio(self) -> Factors:
        factors = self._factor()
        while self._tokens.accept("//"):
            factors += self._arithmetic.reciprocal(self._factor())
        return factors

    def _is_ratio(self) -> bool:
        """Julia's 1//3, but not a comment in the style of C."""
        return self._tokens.peek(-1).isdigit() and self._tokens.peek(1).isdigit() and self._tokens.peek(-2) != "/"

    def _factor(self, is_exponent: bool = False) -> Factors:
        tokens, depth, items = self._tokens, self._depth, self._tokens.items
        negative = items[tokens.position] in _SIGNS and self._is_negative()
        token = items[tokens.position]
        if token in self._atoms and items[tokens.position + 1] != "(":
            tokens.position += 1
            factors = [(self._atoms[token], 1)]
        elif token == "(":
            factors = self._bracket() if self._depth or self._in_start or self._functions else self._outer_bracket()
        elif token == "!" and self._dialect.logic:
            self._descend()
            factors = [(Negation(self._arithmetic.product(self._factor())), 1)]
        else:
            factors = [(self._atom(), 1)]
        if items[tokens.position] in _BINDING:
            factors = self._bound(factors, is_exponent)
        self._depth = depth
        return [(S.NegativeOne, 1), *factors] if negative else factors

    def _is_negative(self) -> bool:
        """Move past the signs."""
        tokens, negative = self._tokens, False
        while (sign := tokens.items[tokens.position]) in _SIGNS:
            negative ^= sign == "-"
            self._descend(self._dialect.logic)  # signs nest where a ! may stand between them
        return negative

    def _bound(self, factors: Factors, is_exponent: bool) -> Factors:
        """Take in an exponent, and a factor that follows without a sign."""
        tokens, product = self._tokens, self._arithmetic.product
        if tokens.peek() in ("^", "**"):
            if is_exponent and not self._dialect.towers:
                raise ModelError("a^b^c is ambiguous", "Add parentheses: (a^b)^c or a^(b^c)")
            self._descend(is_exponent)
            factors = [(raised(product(factors), product(self._factor(is_exponent=True))), 1)]
        if tokens.peek() == ADJACENT:
            self._descend()
            factors += self._factor()
        return factors

    def _atom(self) -> Expr:
        """Read a call, or a name or number that is new."""
        tokens = self._tokens
        token = tokens.items[tokens.position]
        if is_name(token):
            if tokens.items[tokens.position + 1] == "(":
                return self._call()
            self._atoms[token] = self._resolve(unquote(token))
        elif is_number(token):
            self._atoms[token] = number(token)
        else:
            raise tokens.unexpected("a number, a name or '('")
        tokens.position += 1
        return self._atoms[token]

    def _outer_bracket(self) -> Factors:
        """Read each only once: a reaction's rate stands in the equations of all its species."""
        written = self._tokens.bracket()
        if (factors := self._brackets.get(written)) is None:
            factors = self._brackets[written] = self._bracket()
        else:
            self._tokens.position += len(written)
        return factors.copy()

    def _bracket(self) -> Factors:
        self._descend()
        factors = self._expression()
        self._close()
        return factors

    def _call(self) -> Expr:
        tokens = self._tokens
        name = tokens.name()
        if name in self._functions:
            return self._functions[name](self._arguments())
        if self._dialect.any_case and name.lower() in FUNCTIONS:
            name = name.lower()
        if self._dialect.signals and (name in self._varying or name not in FUNCTIONS):
            if tokens.accept("(", self._time, ")") or tokens.accept("(", "t", ")"):
                return self._signal(name)
            if self._in_start and name in self._varying and tokens.accept("(", "0", ")"):
                return self._resolve(name)
        if name not in FUNCTIONS:
            raise self._not_a_function(name)
        arguments = self._arguments()
        if name == "log" and len(arguments) == 2 and self._dialect.log_base:
            return call(name, arguments[:1]) * raised(call(name, arguments[1:]), S.NegativeOne)
        return call(name, arguments)

    def _arguments(self) -> list[Expr]:
        self._descend()
        arguments = [self._arithmetic.product(self._expression())]
        while self._tokens.accept(","):
            arguments.append(self._arithmetic.product(self._expression()))
        self._close()
        return arguments

    def _not_a_function(self, name: str) -> ModelError:
        tokens = self._tokens
        if name == "delay" or (name in self._varying and (tokens.peek(1), tokens.peek(2)) == (self._time, "-")):
            remedy = "Replace the delay by a chain of states; a formula in time alone can be a function, f(s) = ..."
            return UnsupportedError(f"{shown(name)} has a delay", remedy)
        if name in self._varying and (tokens.peek(1), tokens.peek(2)) == ("0", ")"):
            return ModelError(f"{name}(0) can only stand in a start", f"Use a parameter, and set {name}(0) to it")
        if tokens.is_equation_number():
            error = tokens.equation_number()
            if name in self._varying and name.isalpha() and tokens.peek(1).isdigit():
                error.remedy += f"; for an index, write {name}{tokens.peek(1)}"
            return error
        if tokens.peek(1).isdigit() and tokens.peek(2) == ")":
            remedy = f"Write {name}{tokens.peek(1)} for an index, or {name}*{tokens.peek(1)} for a product"
            return ModelError(f"{shown(name)} is not a function", remedy)
        cuts = () if name in self._varying else (cut for cut in range(1, 9) if name[cut:] in self._varying)
        product = next((f"{name[:cut]}*{name[cut:]}*(...) or " for cut in cuts), "")
        remedy = f"Write {product}{name}*(...) for a product"
        if name not in self._varying:
            remedy += ", or define the function"
            remedy = remedy if len(name) < 3 else suggest(name, [*FUNCTIONS, *self._functions], remedy)
        return ModelError(f"{shown(name)} is not a function", remedy)

    def _descend(self, levels: int = 1) -> None:
        """Move past a bracket or an operator that nests the expression deeper."""
        self._tokens.position += 1
        self._depth += levels
        if self._depth > limits.NESTING:
            raise ModelError(f"the expression is nested more than {limits.NESTING} deep", "Split it into definitions")

    def _close(self) -> None:
        if self._tokens.items[self._tokens.position] != ")":
            raise self._tokens.unexpected("')'")
        self._tokens.position += 1
        self._depth -= 1
