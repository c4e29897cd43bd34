"""The elementary functions, written with exp, log and i, so that their identities need no rules of their own."""

from __future__ import annotations

from fractions import Fraction

from .tape import IMAGINARY, ONE, PI, Tape

_HALF = Fraction(1, 2)
_RECIPROCALS = {"cot": "tan", "sec": "cos", "csc": "sin", "coth": "tanh", "sech": "cosh", "csch": "sinh"}


def apply(tape: Tape, name: str, *arguments: int) -> int:
    """Return the node for a function, given by its usual name, on its principal branch."""
    if (own := tape.function(name, *arguments)) is not None:
        return own
    x = arguments[0]
    if name in _RECIPROCALS:
        return _reciprocal(tape, name, x)
    if name[1:] in _RECIPROCALS:
        return apply(tape, f"a{_RECIPROCALS[name[1:]]}", tape.inverse(x))
    match name:
        case "exp":
            return tape.exp(x)
        case "log":
            return tape.log(x)
        case "sinh" | "cosh":
            growth = tape.exp(x)
            return tape.sum([(growth, _HALF), (tape.inverse(growth), _HALF if name == "cosh" else -_HALF)])
        case "tanh":
            return tape.divide(apply(tape, "sinh", x), apply(tape, "cosh", x))
        case "asinh" | "acosh":
            radicand = tape.sum([(tape.times(x, x), 1), (ONE, 1 if name == "asinh" else -1)])
            return tape.log(tape.add(x, tape.power(radicand, tape.constant(_HALF))))
        case "atanh":
            return _half_log_ratio(tape, ONE, x)
        case "cos":
            return apply(tape, "cosh", _turn(tape, x))
        case "sin" | "tan" | "atan":
            return _turn_back(tape, apply(tape, f"{name}h", _turn(tape, x)))
        case "asin":
            cosine = tape.power(tape.subtract(ONE, tape.times(x, x)), tape.constant(_HALF))
            return _turn_back(tape, tape.log(tape.add(cosine, _turn(tape, x))))
        case "acos":
            return tape.sum([(PI, _HALF), (apply(tape, "asin", x), -1)])
        case "atan2":
            return _turn_back(tape, _half_log_ratio(tape, arguments[1], _turn(tape, x)))
    raise NotImplementedError(name)


def _reciprocal(tape: Tape, name: str, x: int) -> int:
    if name.startswith("cot"):  # not 1/tan, which has a pole where the cotangent is merely zero
        return tape.divide(apply(tape, f"cos{name[3:]}", x), apply(tape, f"sin{name[3:]}", x))
    return tape.inverse(apply(tape, _RECIPROCALS[name], x))


def _half_log_ratio(tape: Tape, middle: int, step: int) -> int:
    return tape.sum([(tape.log(tape.add(middle, step)), _HALF), (tape.log(tape.subtract(middle, step)), -_HALF)])


def _turn(tape: Tape, x: int) -> int:
    return tape.times(IMAGINARY, x)


def _turn_back(tape: Tape, x: int) -> int:
    return tape.scaled(_turn(tape, x), -1)
