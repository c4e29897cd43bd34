"""Published models and problems are read, with the unknowns and verdicts that the reference cases have."""

import os

import odescope
from odescope.exporters.model_files.text import write_text
from odescope.importers import read
from odescope.importers.text import parse_model
from odescope.models import ModelError, UnsupportedError

FULL = bool(os.environ.get("ODESCOPE_FULL"))


def test_biomodels_are_read_or_refused_for_a_reason(corpus):
    files = sorted(corpus("biomodels").glob("*.xml"))[:: 1 if FULL else 7]
    refused = []
    for path in files:
        try:
            assert read(path).outputs
        except ModelError as error:
            assert (isinstance(error, UnsupportedError) and error.line) or "web page" in error.cause
            refused.append(path)
    assert len(refused) < len(files) * (0.05 if FULL else 0.1)


def test_biomodels_have_the_expected_verdicts(corpus, reference_cases):
    for case in reference_cases("biomodels")[:: 1 if FULL else 9]:
        result = odescope.analyze(read(corpus("biomodels") / case["file"]), measure=case["args"][1::2])
        for verdict in ("observable", "unobservable"):
            assert set(case[verdict]) <= set(result.names(verdict)), (case["file"], case["args"])


def test_petab_problems_have_the_expected_unknowns_and_verdicts(corpus, reference_cases):
    for case in reference_cases("petab"):
        model = read(next((corpus("petab") / case["name"]).glob("*.yaml")))
        assert len(model.parameters) == case["unknowns"], case["name"]
        assert parse_model(write_text(model)) == model, case["name"]
        assert all(bool(experiment.steady_state) == case["preequilibration"] for experiment in model.experiments)
        if FULL or len(model.experiments) < 10:
            result = odescope.analyze(model)
            others = {name: result[name].verdict for name in model.parameters if result[name].verdict != "observable"}
            assert others == dict.fromkeys(case["unobservable"], "unobservable"), case["name"]
            assert result.deficiency == case["deficiency"], case["name"]
