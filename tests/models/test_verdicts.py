from dataclasses import replace

import pytest

import odescope
from odescope import Uniqueness, Verdict
from odescope.models import Solutions


@pytest.mark.parametrize(
    ("words", "verdict"),
    [
        ("identifiable", Verdict.OBSERVABLE),
        ("Locally identifiable", Verdict.OBSERVABLE),
        ("unidentifiable", Verdict.UNOBSERVABLE),
        ("non-identifiable", Verdict.UNOBSERVABLE),
        ("not observable", Verdict.UNOBSERVABLE),
        ("undetermined", Verdict.UNDETERMINED),
    ],
)
def test_the_words_of_a_report_name_a_verdict(words, verdict):
    result = odescope.analyze("bolie")
    assert Verdict(words) is verdict
    assert [each for each in Verdict if each == words] == [each for each in Verdict if not words != each] == [verdict]  # noqa: SIM202
    assert result.names(words) == result.names(verdict)


def test_uniqueness_is_named_too():
    result = odescope.analyze(odescope.parse("x' = -k^2*x + b\ny = x"))
    with pytest.raises(odescope.UsageError, match="globally=True"):
        result.names("global")
    found = {"x": Uniqueness.GLOBAL, "k": Uniqueness.LOCAL, "b": Uniqueness.UNDETERMINED}
    result = replace(result, variables=[replace(v, uniqueness=found[v.name]) for v in result], solutions=Solutions())
    assert result.names("global") == result.names("globally identifiable") == ("x",)
    assert result.names(Uniqueness.LOCAL) == result.names("only locally identifiable") == ("k",)
    assert result.names(Uniqueness.UNDETERMINED) == result.names("at least locally observable") == ("b",)
    assert result.names("undetermined") == ()
    assert dict(result.to_frame()[["name", "uniqueness"]].values) == found


def test_a_misspelt_verdict_is_refused():
    with pytest.raises(ValueError, match="Did you mean 'identifiable'"):
        odescope.analyze("c2m").names("identifyable")
