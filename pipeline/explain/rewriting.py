"""The model in its identifiable combinations."""

from __future__ import annotations

import math
import random
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import mpmath
from sympy import Expr, S, Symbol

from ...models import TIME, Group, Model, ModelError, Repair, Result, Settings, Verdict
from ...models.dependencies import names_behind
from ...models.expressions import names_in, substitute, walk
from ...models.notation import to_text
from ...models.numeric import Evaluator
from ..local.symbolic import DIGITS, TooLargeError, derivative, evaluate, written_size
from .allowance import Trials
from .conditions import copies, has_switches
from .fixing import not_observable
from .substitution import Substitution, normalised, rewritten, substitutions


class NotRewrittenError(Exception):
    """The model cannot be written in its combinations. The argument says why, as a clause."""


def check_scope(result: Result) -> None:
    """Raise NotRewrittenError for a model that no list of combinations would allow to be rewritten."""
    if result.names(Verdict.UNDETERMINED):
        raise NotRewrittenError("some variables are undetermined")
    if has_switches(result.equations):
        raise NotRewrittenError("it has switches or events")
    if result.equations.experiments:
        raise NotRewrittenError("it lists experiments with conditions of their own")


def reparameterised(model: Model, result: Result, groups: Sequence[Group], trials: Trials) -> Repair:
    """Return a model with the same outputs whose variables are the observable ones and the combinations.

    `result` and `groups` are those of the model with the starts of its unobservable states taken as unknown.
    """
    if not all(group.complete for group in groups):
        raise NotRewrittenError("the list of combinations is not complete")
    candidates, failures = [], []
    for change in _changes(model, result, groups):
        try:
            candidates.append((_checked(model, change, result.settings), change))
        except NotRewrittenError as failure:
            failures.append(failure)
    if not candidates:
        unsolved = NotRewrittenError("the combinations could not be solved for the variables that they replace")
        raise next(iter(failures), unsolved)
    (new, settings), change = min(candidates, key=lambda candidate: _length(candidate[0][0], candidate[1]))
    return Repair(model=new, remaining=not_observable(trials(new, settings)), meanings=change.meanings)


def _changes(model: Model, result: Result, groups: Sequence[Group]) -> Iterator[Substitution]:
    """Yield changes to the first experiment's combinations, as they are and normalised.

    What is set to a number is first what is to be fixed, and then the parameters that the fewest scalings move.
    """
    first, *later = copies(result)
    back = {Symbol(copied): Symbol(name) for name, copied in first.names.items()}
    elsewhere = {Symbol(copied) for copy in later for copied in copy.names.values()}
    combinations = [substitute(c, back) for g in groups for c in g.combinations if elsewhere.isdisjoint(c.free_symbols)]
    hidden = result.names(Verdict.UNOBSERVABLE)
    moved = Counter(name for group in groups for scaling in group.scalings for name in scaling)
    fix = [name for group in groups for name in group.fix]
    least_moved = sorted((name for name in hidden if name in model.parameters and moved[name]), key=moved.__getitem__)
    for preferred in (fix, least_moved) if least_moved else (fix,):
        ordered = dict.fromkeys(map(Symbol, (*preferred, *fix, *hidden)))
        for change in substitutions(model, [back.get(z, z).name for z in ordered if z not in elsewhere], combinations):
            other = normalised(model, change)
            yield from (change, *[other] * (_sums(other) <= _sums(change)))


def _sums(change: Substitution) -> int:
    """Count the terms of sums in the new names' meanings. More of them make names that nobody can interpret."""
    return sum(len(node.args) for node in walk(change.meanings.values()) if node.is_Add)


def _checked(model: Model, change: Substitution, settings: Settings) -> tuple[Model, Settings]:
    """Return the model after a change of variables, and the settings for it, if it has the same outputs."""
    field = {Symbol(x): rate for x, rate in model.rates.items()}
    rates = {**model.rates, **{name: derivative(meaning, field) for name, meaning in change.meanings.items()}}
    starts = _starts(model, change)
    try:
        new = _rewritten(model, change, rates, starts, single=settings.experiments == 1)
        same = _same_outputs(model, new, change.meanings, rates, starts)
    except (ModelError, ZeroDivisionError):
        same = False
    if not same:
        raise NotRewrittenError("its equations or initial conditions do not close in them")
    return new, _settings(settings, model, change)


def _length(model: Model, change: Substitution) -> float:
    """Measure how much there is to read. The equations matter more than the meanings of the new names."""
    equations = (*model.rates.values(), *model.definitions.values(), *model.outputs.values(), *model.starts.values())
    try:
        return sum(map(written_size, equations)) + sum(map(written_size, change.meanings.values())) / 4
    except TooLargeError:
        return math.inf


def _starts(model: Model, change: Substitution) -> dict[str, Expr]:
    """Return the known starts of the states that stay and of the combinations, in the old names."""
    starts = {x: start for x, start in model.starts.items() if Symbol(x) not in change.solutions}
    given = {Symbol(x): start for x, start in model.starts.items()}
    for name, meaning in change.meanings.items():
        if any(z in given and z in change.solutions for z in meaning.free_symbols):
            starts[name] = substitute(meaning, given)
            if change.replaced[name] not in model.starts or not set(names_in(starts[name])).isdisjoint(model.rates):
                raise NotRewrittenError("a combination mixes known initial conditions with unknown ones")
    return starts


def _rewritten(
    model: Model, change: Substitution, rates: Mapping[str, Expr], starts: Mapping[str, Expr], single: bool
) -> Model:
    def new(expression: Expr) -> Expr:
        return rewritten(expression, change.solutions)

    def kept(names: Sequence[str], added: Sequence[str]) -> tuple[str, ...]:
        """Put each new name in the place of the one that it replaces, or else last."""
        heirs = {change.replaced[name]: name for name in added}
        return tuple(dict.fromkeys((*(heirs.get(n, n) for n in names if n in heirs or n not in gone), *added)))

    gone = {symbol.name for symbol in change.solutions}
    uses = {name: set(names_in(meaning)) for name, meaning in change.meanings.items()}
    inputs = [name for name in uses if not uses[name].isdisjoint(model.unknown_inputs)]
    varying = [name for name in uses if name not in inputs and not uses[name].isdisjoint((*model.rates, *model.inputs))]
    states = [c for c in varying if rates[c] != 0 or change.replaced[c] in model.rates or not single]
    evaluator = Evaluator(model.nominal, {})
    nominal = {name: value for name, meaning in change.meanings.items() if math.isfinite(value := evaluator(meaning))}
    labels = {name: to_text(meaning) for name, meaning in change.meanings.items()}
    changed = replace(
        model,
        name=f"{model.name}-reparameterised",
        rates={x: new(rates[x]) for x in kept(model.states, states)},
        outputs={y: new(h) for y, h in model.outputs.items()},
        parameters=kept(model.parameters, [name for name in uses if name not in (*inputs, *states)]),
        unknown_inputs=kept(model.unknown_inputs, inputs),
        definitions={name: new(expression) for name, expression in model.definitions.items()},
        starts={x: new(start) for x, start in starts.items()},
        file_starts={x: s for x, s in model.file_starts.items() if gone.isdisjoint((x, *names_in(s)))},
        nominal={name: value for name, value in model.nominal.items() if name not in gone} | nominal,
        labels={name: label for name, label in model.labels.items() if name not in gone} | labels,
        title=model.title and f"{model.title}, reparameterised",
        latex_names={name: tex for name, tex in model.latex_names.items() if name not in gone},
        functions={n: f for n, f in model.functions.items() if gone.isdisjoint(names_behind([f], model.definitions))},
        notes=(*model.notes, *_notes(model, change.meanings)),
    )
    return _without_idle_definitions(changed)


def _notes(model: Model, meanings: Mapping[str, Expr]) -> Iterator[str]:
    """Say in the model itself what its names mean and when it holds, since it may be saved without the report."""
    if meanings:
        yield f"In the names of {model.name}: {'; '.join(f'{name} = {to_text(e)}' for name, e in meanings.items())}."
    if held := [u for u in model.inputs if u in names_in(*meanings.values())]:
        yield f"This model has the outputs of {model.name} only while these are constant: {', '.join(held)}."


def _without_idle_definitions(model: Model) -> Model:
    parts = (model.rates, model.outputs, model.starts, model.file_starts, model.functions)
    needed = names_behind((expression for part in parts for expression in part.values()), model.definitions)
    return replace(model, definitions={name: e for name, e in model.definitions.items() if name in needed})


def _same_outputs(
    old: Model, new: Model, meanings: Mapping[str, Expr], rates: Mapping[str, Expr], starts: Mapping[str, Expr]
) -> bool:
    """Check at a random point that the combinations of a solution of the old model solve the new one."""
    generator = random.Random(0)
    before = [*(rates[x] for x in new.rates), *old.outputs.values(), *starts.values()]
    after = [*new.rates.values(), *new.outputs.values(), *new.starts.values()]
    with mpmath.workdps(DIGITS):
        point = {symbol: mpmath.mpf(generator.uniform(0.3, 0.9)) for symbol in (TIME, *map(Symbol, old.names))}
        point |= dict(zip(map(Symbol, meanings), evaluate(meanings.values(), point), strict=True))
        pairs = zip(_values(old, before, point), _values(new, after, point), strict=True)
        return all(mpmath.almosteq(a, b, mpmath.mpf(10) ** (-DIGITS // 2)) for a, b in pairs)


def _values(model: Model, expressions: list[Expr], point: Mapping[Expr, mpmath.mpf]) -> list[mpmath.mpf]:
    point = dict(point)
    for name, expression in model.definitions.items():
        point[Symbol(name)] = evaluate([expression], point)[0]
    return evaluate(expressions, point)


def _settings(settings: Settings, model: Model, change: Substitution) -> Settings:
    """Carry the degrees of unknown inputs over. A combination may not depend on an input's derivative."""
    degrees = dict(settings.unknown_input_derivatives)
    for name, meaning in change.meanings.items():
        used, old = set(names_in(meaning)), change.replaced[name]
        if old in model.unknown_inputs and old not in degrees:
            continue  # an arbitrary input stays arbitrary
        moving = [u for u in used if u in model.inputs and settings.input_derivatives.get(u) != 0]
        moving += [w for w in used if w in model.unknown_inputs and w != old]
        if old in degrees:
            slope = derivative(meaning, {Symbol(old): S.One})
            moving += [x for x in used if x in model.rates] + [old] * (degrees[old] > 0 and slope.has(Symbol(old)))
            degrees[name] = degrees.pop(old)
        if moving:
            raise NotRewrittenError("a combination would be an input of no fixed form")
    gone = {symbol.name for symbol in change.solutions}
    return replace(settings, unknown_input_derivatives={w: k for w, k in degrees.items() if w not in gone})
