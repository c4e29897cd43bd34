"""Hidden phases, ties, several steady states and extreme scales, where bounds and simulations can mislead."""

import tomllib
from pathlib import Path

import pytest

import odescope

CASES = tomllib.loads(Path(__file__).with_name("coincidences.toml").read_text(encoding="utf-8"))

pytestmark = pytest.mark.filterwarnings("ignore::odescope.ModelWarning")


@pytest.mark.parametrize("name", CASES)
def test_verdicts(name):
    case = CASES[name]
    result = odescope.analyze(odescope.parse(case["model"]))
    found = {x.name: x.verdict.value for x in (*result, *result.functions)}
    listed = {x: verdict for verdict in ("unobservable", "undetermined") for x in case.get(verdict, "").split()}
    excused = {x: "undetermined" for x in case.get("may_be_open", "").split() if found[x] == "undetermined"}
    assert found == dict.fromkeys(found, "observable") | listed | excused
    if not result.names("undetermined"):
        assert result.deficiency == case["deficiency"]


def test_explanation_rules_out_no_design_for_undetermined_variables():
    restless = odescope.parse("x' = p\nz' = q - c*z\ny = x\ny2 = s*z\nrest:")
    result = odescope.analyze(restless, explain=True)
    assert result.names("undetermined")
    assert result.explanation.experiments is None
    assert result.explanation.measurements is None


def test_too_many_unknowns_are_not_followed_at_all(monkeypatch):
    from odescope.pipeline.following import pursuit

    monkeypatch.setattr(pursuit, "_PER_ENTRY", 1e9)
    monkeypatch.setattr(pursuit, "NullBasis", None)
    result = odescope.analyze(odescope.parse("x' = 1; z' = x^n*x^m; x(0) = 0; z(0) = 0; y = z"))
    assert result["n"].verdict == "undetermined" and "more than the work allowed" in result["n"].reason
