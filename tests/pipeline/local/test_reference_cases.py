"""Verdicts, deficiencies and the rank at every step, against a separate reference program."""

import os
import tomllib
from pathlib import Path

import pytest
from literal_ranks import literal_steps

from odescope.importers.text import parse_model
from odescope.models import Algorithm, Settings, Verdict
from odescope.pipeline.analyze import analyze


def own_cases(*names):
    files = [tomllib.loads(Path(__file__).with_name(f"{name}.toml").read_text(encoding="utf-8")) for name in names]
    return [
        case | {"model": model["text"]} | {key: case[key].split() for key in case.keys() & LISTS}
        for file in files
        for model in file["model"]
        for case in model["cases"]
    ]


LISTS = {"args", "observable", "unobservable"}
GENERIC = own_cases("paper", "traps")
SYMBOLIC = [c for c in GENERIC if "jak-stat" not in c["name"] and "--experiments" not in c["args"]]


def problem(case):
    model = parse_model(case["model"])
    options = dict(zip(case["args"][::2], case["args"][1::2], strict=True))

    def degrees(option, names):
        return dict.fromkeys(names, int(options.pop(option))) if option in options else {}

    settings = Settings(
        algorithm=Algorithm(options.pop("--algorithm", "fispo")),
        input_derivatives=degrees("--input-derivatives", model.inputs),
        unknown_input_derivatives=degrees("--unknown-input-derivatives", model.unknown_inputs),
        experiments=int(options.pop("--experiments", 1)),
    )
    assert not options
    return model, settings


def check(case):
    result = analyze(*problem(case))
    observable = case.get("observable", {variable.name for variable in result} - set(case["unobservable"]))
    assert set(case["unobservable"]) <= set(result.names(Verdict.UNOBSERVABLE))
    assert set(observable) <= set(result.names(Verdict.OBSERVABLE))
    assert result.deficiency == case["deficiency"]
    for key, field in (("ranks", "rank"), ("observable_counts", "observable")):
        expected = case.get(key, [])
        assert [getattr(step, field) for step in result.steps[: len(expected)]] == expected


@pytest.mark.parametrize("case", GENERIC + own_cases("starts"), ids=lambda case: case["name"])
def test_engine(case):
    check(case)


@pytest.mark.parametrize("case", SYMBOLIC, ids=lambda case: case["name"])
def test_literal_algorithms_on_the_first_steps(case):
    expected = list(zip(case["ranks"], case["observable_counts"], strict=True))[:4]
    steps = literal_steps(*problem(case))
    assert [(rank, len(observable)) for _, (rank, observable) in zip(expected, steps, strict=False)] == expected


@pytest.mark.parametrize("name", ["paper", "traps", "starts"])
def test_original_cases(reference_cases, name):
    for case in reference_cases(name):
        check(case)


@pytest.mark.parametrize("index", range(3))
def test_large_networks(reference_cases, index):
    if index and not os.environ.get("ODESCOPE_FULL"):
        pytest.skip("ODESCOPE_FULL is not set")
    check(reference_cases("large")[index])
