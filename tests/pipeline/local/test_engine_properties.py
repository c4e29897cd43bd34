"""The engine on random models: against the literal algorithms, and against itself."""

import random
from contextlib import suppress
from dataclasses import replace

import pytest
from literal_ranks import literal_steps
from random_models import random_model, random_settings, renamed, replicated, seeds

from odescope.models import Algorithm, Verdict
from odescope.models.budget import Budget, StoppedError
from odescope.pipeline.analyze import analyze, question_of
from odescope.pipeline.experiments.planning import first_phase, make_plan
from odescope.pipeline.local.engine import Engine
from odescope.pipeline.local.fispo import fispo
from odescope.pipeline.local.matrix import Context
from odescope.pipeline.local.orc_df import orc_df
from odescope.pipeline.scouting.survey import Surveyor

KINDS = {
    "plain": {},
    "known inputs": {"inputs": 2},
    "unknown input": {"unknown_inputs": 1},
    "unknown inputs": {"unknown_inputs": 2},
    "both inputs": {"inputs": 1, "unknown_inputs": 1},
    "time": {"time": True},
    "time and an input": {"time": True, "inputs": 1},
    "functions": {"functions": True},
    "functions and inputs": {"functions": True, "inputs": 1, "unknown_inputs": 1},
}
HIGHEST = {Algorithm.FISPO: 5, Algorithm.ORC_DF: 3}  # the symbolic expressions soon grow too large


def verdicts(result):
    return result.deficiency, {variable.name: variable.verdict for variable in result}


def assert_same_steps(result, literal):
    """The steps agree; and one step after the engine has stopped, nothing that it calls unobservable shows."""
    highest = HIGHEST[result.algorithm]
    for step, (rank, observable) in zip(result.steps[: highest + 1], literal, strict=False):
        shown = {v.name for v in result if v.verdict == Verdict.OBSERVABLE and v.order <= step.order}
        assert (step.rank, shown, step.observable) == (rank, observable, len(observable)), f"at order {step.order}"
    if len(result.steps) <= highest:
        assert next(literal)[1] == set(result.names(Verdict.OBSERVABLE))


@pytest.mark.parametrize("seed", seeds(4))
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("algorithm", Algorithm)
def test_engine_equals_the_literal_algorithm(algorithm, kind, seed):
    model = random_model(f"{kind} {seed}", **KINDS[kind])
    settings = random_settings(seed, model, algorithm=algorithm)
    assert_same_steps(analyze(model, settings), literal_steps(model, settings))


@pytest.mark.parametrize("seed", seeds(3))
@pytest.mark.parametrize("kind", ["plain", "known inputs", "unknown input"])
@pytest.mark.parametrize("algorithm", Algorithm)
def test_experiments_equal_the_replicated_model(algorithm, kind, seed):
    model = random_model(f"experiments {kind} {seed}", **KINDS[kind], rational=False)
    settings = random_settings(seed, model, algorithm=algorithm, experiments=2 + seed % 2)
    assert_same_steps(analyze(model, settings), literal_steps(*replicated(model, settings)))


@pytest.mark.parametrize("seed", seeds(10))
@pytest.mark.parametrize("kind", [kind for kind, options in KINDS.items() if "inputs" not in options])
def test_orc_df_is_fispo_without_known_inputs(kind, seed):
    model = random_model(f"same {kind} {seed}", **KINDS[kind])
    settings = random_settings(seed, model)
    question, budget = question_of(model, settings), Budget()
    itineraries = Surveyor(model, settings, question.unknowns, budget).survey(None).itineraries
    engine = Engine(make_plan(question, itineraries, first_phase, True, budget.check), Context(settings, budget))
    by_series, by_fields = engine.new_matrix(0), engine.new_matrix(0)
    fispo(by_series)
    by_fields.context = Context(replace(settings, max_order=len(by_series.findings.steps) - 1), Budget())
    with suppress(StoppedError):  # under an arbitrary input, ORC-DF itself does not know when to stop
        orc_df(by_fields)  # directly, since `analyze` runs FISPO in its place on such models
    assert by_fields.findings.orders == by_series.findings.orders
    assert [step.rank for step in by_fields.findings.steps] == [step.rank for step in by_series.findings.steps]


@pytest.mark.parametrize("seed", seeds(20))
def test_orc_df_ends_where_fispo_with_generic_inputs_does(seed):
    model = random_model(f"generic {seed}", inputs=2, time=seed % 2)
    settings = random_settings(seed, model, input_derivatives={})
    assert verdicts(analyze(model, replace(settings, algorithm=Algorithm.ORC_DF))) == verdicts(analyze(model, settings))


@pytest.mark.parametrize("seed", seeds(4))
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("algorithm", Algorithm)
def test_names_order_and_seed_change_no_verdict(algorithm, kind, seed):
    rng = random.Random(seed)
    model = random_model(f"names {kind} {seed}", **KINDS[kind])
    settings = random_settings(seed, model, algorithm=algorithm)
    pool = ["E", "I", "S", "N", "t", "pi", "lambda", "β", "_k", "a b", "x1_exp1", "exp", "x2", "p1"]
    names = dict(zip(model.names, rng.sample(pool, len(model.names)), strict=True))
    other, other_settings = renamed(model, settings, names)
    shuffled = {part: dict(rng.sample(list(items), len(items))) for part, items in _parts(other)}
    other = replace(other, **shuffled, parameters=other.parameters[::-1], inputs=other.inputs[::-1])
    deficiency, expected = verdicts(analyze(model, settings))
    result = analyze(other, replace(other_settings, seed=seed + 1000))
    assert verdicts(result) == (deficiency, {names[name]: verdict for name, verdict in expected.items()})


def _parts(model):
    return ("rates", model.rates.items()), ("outputs", model.outputs.items())
