"""Seeded random models, small enough for symbolic differentiation."""

import os
import random
from dataclasses import replace

import sympy
from sympy import Symbol

from odescope.models import TIME, Model, Settings
from odescope.models.expressions import substitute


def seeds(count):
    """ODESCOPE_SEEDS=20 tries twenty times as many."""
    return range(count * int(os.environ.get("ODESCOPE_SEEDS", 1)))


def _functions(rng, x, z, p):
    """Terms that come in related pairs, so that treating them as independent would raise the rank."""
    n = Symbol("n")
    return rng.choice(
        [
            [sympy.exp(x + p), sympy.exp(x), sympy.exp(x + z), sympy.exp(-p * x)],
            [sympy.log(x * z), sympy.log(x), sympy.log(p * z), sympy.log(1 + x)],
            [x**n, x ** (n + 1), (x / p) ** n, x**n / (p**n + x**n), 2**p],
            [sympy.sqrt(x), sympy.sqrt(p * x), x ** sympy.Rational(3, 2), (x + z) ** sympy.Rational(1, 3)],
            [sympy.sin(x), sympy.cos(x) ** 2, sympy.sin(x + p), sympy.cos(2 * x), sympy.tan(x)],
            [sympy.tanh(x), sympy.cosh(x + p), sympy.exp(x), sympy.sinh(x)],
            [sympy.atan(p * x), sympy.asin(x), sympy.acos(x), sympy.asinh(x), sympy.atanh(x)],
        ]
    )


def random_model(seed, *, inputs=0, unknown_inputs=0, time=False, functions=False, rational=True):
    """Return a model that is affine in its inputs, with feedthrough now and then."""
    rng = random.Random(seed)
    states = sympy.symbols(f"x1:{rng.randint(1, 2 if functions else 3) + 1}")
    parameters = sympy.symbols(f"p1:{rng.randint(1, 3) + 1}")
    known, unknown = sympy.symbols(f"u1:{inputs + 1}"), sympy.symbols(f"w1:{unknown_inputs + 1}")
    special = _functions(rng, states[0], states[-1], parameters[0]) if functions else []

    def term():
        x, z = rng.choice(states), rng.choice(states)
        shapes = [x, x, x * z, 1, *[x / (rng.choice(parameters) + z)] * rational, *[TIME, TIME * x] * time, *special]
        return rng.choice([1, -1, Symbol("c"), *parameters, *parameters]) * rng.choice(shapes)

    def total(most, chance):
        driven = [u * term() for u in (*known, *unknown) if rng.random() < chance]
        return sympy.Add(*(term() for _ in range(rng.randint(1, most))), *driven)

    return Model(
        rates={x.name: total(3 if functions else 2, 0.5) for x in states},
        outputs={f"y{i}": rng.choice([rng.choice(states), total(2, 0.4)]) for i in range(rng.randint(1, 2))},
        parameters=[p.name for p in parameters] + ["n"] * any(f.has(Symbol("n")) for f in special),
        constants=["c"],
        inputs=[u.name for u in known],
        unknown_inputs=[w.name for w in unknown],
    )


def random_settings(seed, model, **fixed):
    """Give each input a degree of 0, 1 or 2, or leave it unlimited."""
    rng = random.Random(f"settings {seed}")

    def degrees(names):
        return {name: degree for name in names if (degree := rng.choice([0, 1, 2, None, None])) is not None}

    chosen = {"input_derivatives": degrees(model.inputs), "unknown_input_derivatives": degrees(model.unknown_inputs)}
    return Settings(**{"seed": seed} | chosen | fixed)


def renamed(model, settings, names):
    """Return the model and its settings with some names changed."""
    symbols = {Symbol(old): Symbol(new) for old, new in names.items()}

    def keyed(mapping):
        return {names.get(key, key): value for key, value in mapping.items()}

    def each(mapping):
        return {key: substitute(value, symbols) for key, value in keyed(mapping).items()}

    roles = ("parameters", "constants", "inputs", "unknown_inputs")
    lists = {role: [names.get(name, name) for name in getattr(model, role)] for role in roles}
    degrees = {key: keyed(getattr(settings, key)) for key in ("input_derivatives", "unknown_input_derivatives")}
    return Model(rates=each(model.rates), outputs=each(model.outputs), **lists), replace(settings, **degrees)


def replicated(model, settings):
    """Return one model that holds all the experiments side by side, and its settings."""
    own = (*model.states, *model.inputs, *model.unknown_inputs, *model.outputs)
    copies = [renamed(model, settings, {n: f"{n}_exp{i + 1}" for n in own}) for i in range(settings.experiments)]

    def merged(side, field):
        return {key: value for copy in copies for key, value in getattr(copy[side], field).items()}

    whole = replace(
        model,
        rates=merged(0, "rates"),
        outputs=merged(0, "outputs"),
        inputs=[u for copy, _ in copies for u in copy.inputs],
        unknown_inputs=[w for copy, _ in copies for w in copy.unknown_inputs],
    )
    degrees = {key: merged(1, key) for key in ("input_derivatives", "unknown_input_derivatives")}
    return whole, replace(settings, experiments=1, **degrees)
