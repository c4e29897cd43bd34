"""Advice is followed through the public interface, as a user would, and compared with exhaustive search."""

import os
import random
from dataclasses import replace
from itertools import combinations

import pytest
from sympy import Symbol

import odescope
from odescope.models import limits
from odescope.pipeline.explain import allowance, explainer


def network(seed):
    """Return a small random model that is often unobservable, and options for it."""
    rng = random.Random(seed)
    states = [f"x{i}" for i in range(rng.randint(2, 4))]
    driver = rng.choice(["", "inputs: u", "unknown inputs: u"])

    def term():
        rate = rng.choice(["k{}", "k{}", "k{}*k{}", "(k{} + k{})", "1"]).format(*rng.sample(range(5), 2))
        shape = rng.choice(["{}", "{}", "{}*{}", "{}/(1 + {})", "u" if driver else "1"])
        return f"{rng.choice('+-')} {rate}*{shape.format(*rng.choices(states, k=2))}"

    rates = [f"{x}' = {' '.join(term() for _ in range(rng.randint(1, 2)))}" for x in states]
    options = {"seed": seed, "experiments": rng.choice([1, 1, 1, 2])}
    if driver and rng.random() < 0.5:
        options[f"{driver.partition(':')[0][:-1].replace(' ', '_')}_derivatives"] = rng.randint(0, 1)
    return odescope.parse("\n".join([driver, *rates, f"y = {rng.choice(['', 'k0*'])}x0"])), options


def measuring(model, expressions, **options):
    more = {f"more{i}": Symbol(e) if isinstance(e, str) else e for i, e in enumerate(expressions)}
    return odescope.analyze(replace(model, outputs={**model.outputs, **more}), **options)


def follow(result, **options):
    """Check that fixing works, that measuring does what it says, and that the combinations tell nothing new."""
    model, explanation = result.equations, result.explanation
    assert sum(group.deficiency for group in explanation.groups) == result.deficiency
    assert {name for group in explanation.groups for name in group.variables} == set(result.names("unobservable"))
    assert all(len(group.fix) == group.deficiency for group in explanation.groups)
    assert explanation.fixed.remaining == ()
    advice = explanation.measurements
    assert measuring(model, advice.measure, **options).names("unobservable") == advice.remaining
    assert advice.enough == (not advice.remaining)
    if result.settings.experiments == 1:
        found = [c for group in explanation.groups for c in group.combinations]
        assert measuring(model, found, **options).deficiency == result.deficiency
    if explanation.reparameterised:
        assert explanation.reparameterised.remaining == ()


@pytest.mark.parametrize("seed", range(30 * int(os.environ.get("ODESCOPE_SEEDS", 1))))
def test_random_models(seed):
    model, options = network(seed)
    result = odescope.explain(model, **options)
    explanation = result.explanation
    counts = [odescope.analyze(model, **options | {"experiments": n}).deficiency for n in range(1, 7)]
    assert explanation.experiments.needed == (counts.index(0) + 1 if 0 in counts else None)
    if not result.deficiency:
        return
    follow(result, **options)
    for gain in explanation.gains:
        trial = measuring(model, [gain.measure], **options)
        assert set(trial.names("observable")) == {*result.names("observable"), *gain.observable}
        assert trial.deficiency == gain.deficiency
    advice = explanation.measurements
    assert advice.smallest
    best = measuring(model, advice.measure, **options).deficiency
    for smaller in combinations(model.states, len(advice.measure) - 1) if advice.measure else ():
        assert measuring(model, smaller, **options).deficiency > best


def test_toolbox_models(reference_cases, corpus):
    cases = [case for case in reference_cases("strike-goldd") if case["unobservable"]]
    groups = []
    for case in cases[:: 1 if os.environ.get("ODESCOPE_FULL") else 17]:
        result = odescope.explain(corpus("strike-goldd") / case["file"])
        follow(result)
        groups += result.explanation.groups
    assert sum(group.complete for group in groups) >= 0.8 * len(groups)


def test_a_search_out_of_budget_says_so_and_keeps_what_it_found(monkeypatch):
    monkeypatch.setattr(allowance, "MOST", 2)
    monkeypatch.setattr(allowance, "FEWEST", 2)
    sinks = "".join(f"\nz{i}' = x" for i in range(5))
    explanation = odescope.explain(odescope.parse("x' = -(a + b + c + d*e + f*g*h)*x\ny = x" + sinks)).explanation
    assert len(explanation.gains) == 2
    assert (len(explanation.measurements.measure), explanation.measurements.smallest) == (5, False)
    assert sum("ran out of its budget" in note for note in explanation.notes) >= 2
    assert explanation.stopped is None and explanation.fixed.remaining == ()


def test_a_small_budget_still_gives_a_small_set(monkeypatch):
    monkeypatch.setattr(allowance, "MOST", 2)
    monkeypatch.setattr(allowance, "FEWEST", 2)
    sums = "".join(f"\na{i}' = 0\nb{i}' = 0\nc{i}' = 0\ny{i} = a{i} + b{i} + c{i}" for i in range(2))
    advice = odescope.explain(odescope.parse(sums)).explanation.measurements
    assert (len(advice.measure), advice.enough) == (4, True)


def test_a_changed_model_past_a_limit_loses_nothing_else(monkeypatch):
    monkeypatch.setattr(limits, "UNKNOWNS", 5)
    explanation = odescope.explain(odescope.parse("x' = -(a + b*c)*x\nc' = 0\ny = x\nz = c")).explanation
    assert explanation.experiments is None and "given up" in explanation.notes[0]
    assert explanation.groups[0].complete


def test_an_interruption_keeps_what_was_found(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(explainer, "reparameterised", interrupt)
    explanation = odescope.explain("bolie").explanation
    assert "interrupted" in explanation.stopped
    assert explanation.groups[0].complete and explanation.measurements.enough and explanation.reparameterised is None


def test_the_time_limit_covers_the_analysis_and_the_explanation():
    result = odescope.analyze("bolie", time_limit=600)
    assert "time limit" in odescope.explain(replace(result, seconds=600.0)).explanation.stopped
