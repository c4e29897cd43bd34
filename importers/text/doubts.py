"""Warnings on text that is a valid model, but probably not the one that was meant."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice

import sympy
from sympy import Symbol

from ...models.arguments import option
from ...models.dependencies import names_behind
from ...models.expressions import names_in, walk
from ...models.notation import to_text
from ...models.reasons import Doubt, listed
from ..expressions import is_number
from .guesses import Guesses, doubt_at
from .products import glued_products
from .twins import is_coefficient, look_alikes, misspellings

_MOST = 20  # warnings on one model
_RATE = re.compile(r"d_?(\w+?)(?:_?dt)?|(\w+?)_?(?:dot|prime)|dot_?(\w+)|[Δδ](\w+)")
_PLAIN_RATE = re.compile(r"d(?:[A-Z]\w*|[xyz]\d*|\w+dt)|\w+dot")
_MEASURED = re.compile(r"y|[zh]_?\d*$|out|obs|meas", re.IGNORECASE)
_START = re.compile(r"(\w+?)(?:_?[0₀]|_?ini(?:t|tial)?)|init(?:ial)?_?(\w+)")
_NEXT = re.compile(r"(\w+?)_?(?:next|new)")


def doubts(guesses: Guesses) -> list[Doubt]:
    """Return the warnings in the order of their lines. A text that declares everything leaves little in doubt."""
    checks = [_rate_laws, _unused_functions]
    if guesses.parameters:
        checks += [look_alikes, _special_names]
    if not guesses.is_explicit and not guesses.is_script:
        checks += [
            glued_products,
            misspellings,
            _inputs,
            _missing_states,
            _pi,
            _numbers,
            _spare_lines,
            _flattened,
            _descriptions,
        ]
    found = dict.fromkeys(doubt for check in checks for doubt in islice(check(guesses), _MOST))
    return sorted(found, key=lambda doubt: doubt.line or 0)[:_MOST]


def _special_names(guesses: Guesses) -> Iterator[Doubt]:
    model, guessed = guesses.model, guesses.parameters
    formulas = [*model.rates.values(), *model.definitions.values(), *model.outputs.values()]
    if "e" in guessed and any(x.is_Pow and x.base == Symbol("e") and not x.exp.is_Integer for x in walk(formulas)):
        yield guesses.doubt("e", "e is taken as an unknown parameter; for the exponential function, write exp(...)")
    for time in (name for name in ("time", "Time", "TIME") if name in guessed):
        remedy = f"for time itself, write t or add the line 'time: {time}'"
        yield guesses.doubt(time, f"{time} is taken as an unknown parameter; {remedy}")
    for rate in (name for name in guessed if "dt" in guessed and name[0] == "d" and name[1:] in model.rates):
        remedy = "in place of a derivative, write out the rate"
        yield guesses.doubt(rate, f"{rate} and dt are taken as unknown parameters; {remedy}")
    for word in (word for word in ("parameters", "known", "inputs", "outputs") if word in model.outputs):
        yield doubt_at(guesses.line(word), f"{word} is taken as an output; to declare names, write {word}: ...")
    for name in (name for name in guessed if model.outputs.get(name, Symbol(name)) != Symbol(name)):
        remedy = "to use the output, define it on a line of its own"
        yield guesses.doubt(name, f"{name} is taken as an unknown parameter; {remedy}")


def _inputs(guesses: Guesses) -> Iterator[Doubt]:
    for name in guesses.parameters:
        if re.fullmatch(r"u_?[1-9₁-₉]\d?|[Ii]nput\d*|u_?in|u_t", name) or (name == "u" and not _scales(guesses, name)):
            cause = f"{name} is taken as an unknown parameter, though other tools take it as an input"
            remedy = f"add the line 'inputs: {name}' or give {option('inputs', name)}"
            yield guesses.doubt(name, f"{cause}; for an input, {remedy}")


def _scales(guesses: Guesses, name: str) -> bool:
    """Whether a name is the rate constant of some state."""
    return is_coefficient(guesses, name) and all(each.above & guesses.varying for each in guesses.summands(name))


def _missing_states(guesses: Guesses) -> Iterator[Doubt]:
    states = guesses.model.rates
    for name in guesses.parameters:
        numbered = re.fullmatch(r"(x_?)([1-9]\d{0,3})", name)
        if numbered and any(f"{numbered[1]}{int(numbered[2]) + step}" in states for step in (-1, 1)):
            if f"d{name}" not in guesses.names.kinds:
                yield guesses.doubt(name, f"{name} is taken as an unknown parameter; for a state, add {name}' = ...")
            continue
        state, exponent = name[:-1], name[-1]
        is_power = exponent in "23" and state in states and f"{state}1" not in guesses.names.kinds
        if is_power and not any(each.factors & guesses.varying for each in guesses.summands(name)):
            yield guesses.doubt(name, f"{name} is taken as an unknown parameter; for a power, write {state}^{exponent}")


def _flattened(guesses: Guesses) -> Iterator[Doubt]:
    """A PDF file gives k₋₁ as k-1, 10⁻³ as 10-3, and a square root as x^1/2."""
    for statement in guesses.statements:
        items = ["", "", *statement.items]
        for index in (index for index, item in enumerate(items) if item.isdigit()):
            (before, sign, digits), line = items[index - 2 : index + 1], statement.lines[index - 2]
            if sign == "-" and before in guesses.parameters and before + digits in guesses.names.kinds:
                yield doubt_at(line, f"{before}-{digits} is taken as a difference; for a name, write {before}_{digits}")
            elif sign == "-" and items[index - 3 : index - 1] == ["*", "10"] and is_number(items[index - 4]):
                yield doubt_at(line, f"10-{digits} is taken as a difference; for a power, write 10^-{digits}")
            elif items[index - 3 : index] == ["^", "1", "/"]:
                yield doubt_at(line, f"^1/{digits} is taken as a division by {digits}; for a root, write ^(1/{digits})")
            elif sign == "," and before.isdigit() and digits[0] == "0" and len(digits) == 3:
                yield doubt_at(line, f"{before},{digits} is taken as two numbers; for one, write {before}{digits}")


def _pi(guesses: Guesses) -> Iterator[Doubt]:
    """In epidemics pi is a rate of recruitment. The number comes with angles, roots and powers."""
    for rate in guesses.model.rates.values() if guesses.names.guessing else ():
        for factors in map(sympy.Mul.make_args, sympy.Add.make_args(rate)):
            if sympy.pi in factors and all(x.is_Symbol or x in (sympy.pi, -1) for x in factors):
                yield doubt_at(guesses.line("pi"), "pi is taken as the number π; for a parameter, rename or declare it")
                return


def _numbers(guesses: Guesses) -> Iterator[Doubt]:
    model = guesses.model
    numbers = [name for name, formula in model.definitions.items() if formula.is_number]
    if numbers and guesses.names.guessing and not model.parameters:
        taken = "are taken as exact numbers" if numbers[1:] else "is taken as an exact number"
        remedy = f"for an unknown with a nominal value, write values: {numbers[0]} = ..."
        yield guesses.doubt(numbers[0], f"{listed(numbers)} {taken}, so no parameter is analysed; {remedy}")


def _spare_lines(guesses: Guesses) -> Iterator[Doubt]:
    """Definitions that nothing uses: each became an output, or has no effect."""
    model = guesses.model
    dynamic = names_behind([*model.rates.values(), *model.starts.values()], model.definitions)
    conventional = dict.fromkeys(name for name in model.outputs if re.fullmatch(r"y_?[\d₀-₉]*", name))
    first = list(conventional)[:8]
    for name in dict.fromkeys([*model.outputs, *guesses.unused]):
        taken = f"{name} is taken as {'an output' if name in model.outputs else 'a definition that nothing uses'}"
        if remedy := _meant_otherwise(guesses, name):
            yield doubt_at(guesses.line(name), f"{taken}{remedy}")
        elif name not in guesses.outputs or not model.rates:
            continue
        elif not guesses.varies(formula := model.outputs[name]):
            behind = set(names_in(formula))
            if name in conventional and not (behind and behind <= dynamic):
                yield guesses.doubt(name, f"The output {name} holds no state; check the spelling of its names")
            elif name not in conventional:
                remedy = f"list what is measured after 'outputs:', and to ask about {name}, add 'functions: {name}'"
                yield guesses.doubt(name, f"{taken}, so as measured, though it holds no state; {remedy}")
        elif conventional and not _MEASURED.match(name):
            remedy = f"to measure less, list the outputs, as in 'outputs: {', '.join(first)}'"
            yield guesses.doubt(name, f"{taken}, since nothing uses it; {remedy}")


def _meant_otherwise(guesses: Guesses, name: str) -> str | None:
    def stem(pattern: re.Pattern[str]) -> str:
        return "".join(match.groups("")) if (match := pattern.fullmatch(name)) else ""

    model = guesses.model
    formula = model.outputs.get(name, model.definitions.get(name))
    if formula == Symbol(name):
        return None
    if name[0] in "ẍÿ" or name[1:2] == "\u0308":
        return "; for a second derivative, add a state: x' = v, v' = ..."
    if (state := stem(_RATE)) in guesses.parameters:
        return f", and {state} as a parameter; for a state, write {state}' = ..."
    if name in guesses.outputs and state not in guesses.names.kinds and _PLAIN_RATE.fullmatch(name):
        return f"; for a state, write {state}' = ..."
    if (state := stem(_NEXT)) in guesses.parameters:
        return f", and {state} as a parameter; difference equations are not supported"
    if stem(_START) == "R" and formula != 0:  # the basic reproduction number
        return None
    if (state := stem(_START)) in model.rates and state not in model.starts and not guesses.varies(formula):
        return f", and it is constant; for an initial value, write {state}(0) = {to_text(formula)}"
    return None


def _rate_laws(guesses: Guesses) -> Iterator[Doubt]:
    for reaction, law in guesses.laws:
        consumed = [name for name in reaction.reactants if name in guesses.model.rates]
        if consumed and not guesses.varies(law):
            action = sympy.Mul(law, *(Symbol(name) ** count for name, count in reaction.reactants.items()))
            cause = f"The reaction's rate is the constant {to_text(law)}, whatever is left of {listed(consumed)}"
            written = "kf*A - kr*B for A <-> B" if reaction.reversible else to_text(action)
            yield doubt_at(reaction.line, f"{cause}; for mass action, write {written}")


def _unused_functions(guesses: Guesses) -> Iterator[Doubt]:
    for name in sorted(guesses.unused_functions):
        remedy = f"for an output write {name} = ..., and for a state {name}' = ..."
        yield guesses.doubt(name, f"{name} is taken as a function, and nothing calls it; {remedy}")


def _descriptions(guesses: Guesses) -> Iterator[Doubt]:
    names = {*guesses.names.kinds, *guesses.model.outputs, *guesses.model.functions, *guesses.model.not_analysed}
    for statement in [each for each in guesses.statements if each.keyword == "latex"]:
        if (name := statement.subject or "") not in names:
            yield doubt_at(statement.line, f"{name} has a LaTeX name but is not in the model; correct its spelling")
