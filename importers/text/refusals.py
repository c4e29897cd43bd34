"""Why a line is no equation of the text format, and what to write instead."""

from __future__ import annotations

import re

from ...models import ModelError, UnsupportedError
from ..expressions import END, Tokens, is_name, shown
from .statements import KEYWORDS

_STEP = r"[^\W\d]\w{0,3} \+ (?:1|h|dt|Δt)"
_SHIFTED = re.compile(rf"\S+ (?:[(\[{{] {_STEP} [)\]}}]|\[ [nkt] \])|\S+_[nkt] \+ 1|\S+[ₙₖₜ]₊₁")
_INDEXED = re.compile(r"(\S+) (?:' )?[(\[] (\d+)(?: , 1)? [)\]](?: '| / dt)?")
_DERIVATIVE = re.compile(r"'|/ d ?t\b|\bdiff \(|[ẋẏż]")
_EXAMPLE = "Write an equation such as x' = -k*x or a declaration such as inputs: u, and begin a comment with #"


def discrete_time(line: int | None) -> UnsupportedError:
    cause = "this is a difference equation, and discrete time is not supported"
    return UnsupportedError(cause, "If it stands for a differential equation, write that: x' = ...", line=line)


def not_an_equation(tokens: Tokens) -> ModelError:
    """Return the error for tokens whose left side is none of the known forms."""
    tokens.position = 0
    items, first = tokens.items, tokens.peek()
    if tokens.is_equation_number(leading=True):
        return tokens.equation_number()
    sign = next((index for index, item in enumerate(items) if item in ("=", ":=", "==", "~")), None)
    if sign is None:
        return _without_a_sign(tokens)
    left = " ".join(items[: min(sign, 200)])
    if items[sign] in ("==", "~"):
        return tokens.error(f"{shown(items[sign])} stands where '=' should be", "Write a single =")
    if _SHIFTED.fullmatch(left):
        return discrete_time(tokens.line)
    if re.search(r"' '|^[d∂] \^|^diff \(.* , t [,$]", left):
        return tokens.error("the equation is not of first order", "Add a state for the derivative: x' = v, v' = ...")
    if indexed := _INDEXED.fullmatch(left):
        return _indexed(tokens, indexed[1], indexed[2], is_value="[" not in left and left.endswith(")"))
    if by := re.fullmatch(r"(?:d\S*|∂ \S+|d \( \S+ \)) / (?:d|∂ )(\S+)(?: \S+)?", left):
        return tokens.error(f"the derivative is by {shown(by[1])}, not by time", f"Add the line 'time: {by[1]}'")
    cause = "the left side of the equation is not understood"
    cause = cause if is_name(first) else f"{shown(first)} stands where a name should be"
    if stacked := re.fullmatch(r"(d\S+) dt", left):
        return tokens.error(cause, f"Write {stacked[1]}/dt")
    if "[" in left.split() or "{" in left.split():
        return tokens.error(cause, "Write names without brackets, as in A' = -k*A or x1' = ...")
    if _DERIVATIVE.search(left) and re.search(r" [-+*] |^[-\d]", left):
        return tokens.error(cause, "Solve the equation for the derivative, so that it reads x' = ...")
    if re.fullmatch(r"\d\S*|\S+ [-+*/^] .*|[-(] .*", left) and not _DERIVATIVE.search(left):
        cause = "the left side is no single name, and algebraic equations are not supported"
        remedy = "Solve it for one variable and write z = ..., or differentiate it to get z' = ..."
        return UnsupportedError(cause, remedy, line=tokens.line)
    if error := _wrong_beginning(tokens, first):
        return error
    return tokens.error(
        cause, "Write x' = ... or dx/dt = ... for a state, x(0) = ... for a start, name = ... for a definition"
    )


def _wrong_beginning(tokens: Tokens, first: str) -> ModelError | None:
    if not is_name(first):
        return tokens.unexpected("a name")
    if first.lower() in KEYWORDS:
        return tokens.error(f"a colon is missing after {shown(first)}", f"Write {first}: ...")
    return None


def _without_a_sign(tokens: Tokens) -> ModelError:
    first = tokens.peek()
    if error := _wrong_beginning(tokens, first):
        return error
    if first[0] == "d" and len(first) < 5 and tokens.peek(1) == END:
        return tokens.error(f"{shown(first)} is not an equation", f"Write the derivative on one line: {first}/dt = ...")
    return tokens.error(f"the line that begins with {shown(first)} is not an equation", _EXAMPLE)


def _indexed(tokens: Tokens, name: str, index: str, is_value: bool) -> ModelError:
    stem = re.sub(r"^d(?=.)|(?<=.)_?(?:dt|dot)$", "", name)
    remedy = f"Write indexed states as {stem}{index}' = ..., and {stem}{index} in place of {stem}({index})"
    if stem != name or not is_value or "'" in tokens.items:
        return tokens.error(f"{shown(name)} has an index", remedy)
    remedy = f"Write {name}(0) and 'start time: {index}' for an initial condition, or {name}{index} for an index"
    return tokens.error(f"{shown(name)} is given at a time other than 0", remedy)
