import pytest

import odescope


def test_notebooks_get_short_and_rich_forms(made_up):
    model = odescope.example("c2m")
    assert repr(model) == "<Model 'c2m': 2 states, 4 parameters, 1 input, 1 output>"
    assert r"\dot{x}_{2} &= k_{12}\,x_{1} - k_{21}\,x_{2}" in model._repr_latex_()
    assert "penalty" not in odescope.example("jak-stat")._repr_latex_()
    assert repr(made_up(["a"])) == "<Result 'model' (FISPO): fully observable and locally identifiable>"


def test_a_result_and_a_model_plot_themselves(bolie):
    assert {"glucose", "tied group"} <= {text.get_text() for text in bolie.plot().axes[0].texts}
    assert bolie.plot("rank").axes[0].get_ylabel() == "Rank"
    assert bolie.equations.plot()._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(odescope.UsageError, match="graph, rank"):
        bolie.plot("ranks")


def test_an_explanation_shows_itself(bolie):
    assert repr(bolie.explanation) == "<Explanation: 1 group, 2 identifiable combinations; fix 1 variable>"
    assert "Fix p2 at a known value" in str(bolie.explanation)
    assert "<math" in bolie.explanation._repr_html_()


def test_a_list_of_results_is_compared(bolie):
    shown = odescope.report([bolie, odescope.analyze("bolie", measure=["q1", "q2"])], "compact")
    assert shown._repr_html_().count("<table>") == 1
    assert ["p2", "no", "yes"] in [line.split() for line in str(shown).splitlines()]
    with pytest.raises(odescope.UsageError, match="list of results"):
        odescope.report(["bolie"])
