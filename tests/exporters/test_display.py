import odescope


def test_notebooks_get_short_and_rich_forms(made_up):
    model = odescope.example("c2m")
    assert repr(model) == "<Model 'c2m': 2 states, 4 parameters, 1 input, 1 output>"
    assert r"\dot{x}_{2} &= k_{12}\,x_{1} - k_{21}\,x_{2}" in model._repr_latex_()
    assert "penalty" not in odescope.example("jak-stat")._repr_latex_()
    assert repr(made_up(["a"])) == "<Result 'model' (FISPO): fully observable and locally identifiable>"
