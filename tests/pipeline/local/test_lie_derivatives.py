import pytest
import sympy
from sympy import Symbol

from odescope.importers.text import parse_model
from odescope.models import TIME, NotAffineError, Settings, UsageError
from odescope.pipeline.local.lie_derivatives import lie_derivatives

a, b, k, u, x, z = sympy.symbols("a b k u x z")
DRIVEN = "inputs: u\nloss = k*x\nx' = b*u - loss\ny = x + a*u"


def expanded(text, order, *options):
    return [(label, n, sympy.expand(e)) for label, n, e in lie_derivatives(parse_model(text), order, *options)]


def test_definitions_are_inlined_and_inputs_have_derivatives():
    du, ddu = Symbol("u'"), Symbol("u''")
    assert expanded(DRIVEN, 2) == [
        ("y", 0, x + a * u),
        ("y", 1, b * u - k * x + a * du),
        ("y", 2, b * du - k * b * u + k**2 * x + a * ddu),
    ]


def test_a_constant_input_has_no_derivatives():
    assert expanded(DRIVEN, 1, "fispo", Settings(input_derivatives={"u": 0}))[-1] == ("y", 1, b * u - k * x)


def test_orc_df_differentiates_along_each_field_and_drops_zeros():
    assert expanded(DRIVEN, 1, "orc-df") == [("y", 0, x), ("y[u]", 0, a), ("y f", 1, -k * x), ("y u", 1, b)]


def test_time_and_functions():
    assert expanded("x' = t\ny = sin(a*x) + t", 1)[-1] == ("y", 1, a * TIME * sympy.cos(a * x) + 1)


def test_orc_df_refuses_a_model_that_is_not_affine():
    with pytest.raises(NotAffineError, match="'x' is not affine in the input 'u'"):
        expanded("inputs: u\nx' = u^2\ny = x", 1, "orc-df")


def test_a_switch_is_refused_only_where_it_is_used():
    with pytest.raises(UsageError, match=r"switch \(abs\)"):
        expanded("d = abs(x)\nx' = -d\ny = x", 1)
    assert expanded("d = abs(x)\nx' = -x\ny = x\noutputs: y", 1)[-1] == ("y", 1, -x)


def test_growth_ends_in_an_error_that_names_the_order():
    with pytest.raises(UsageError, match=r"order \d+ are too large.*Ask for order \d+ or less"):
        lie_derivatives(parse_model("x' = a*z^k/(b + z^k) - x*z\nz' = exp(x*z)/(1 + x)\ny = x/(x + z)"), 1000)


def test_definitions_that_double_at_each_level_are_refused():
    levels = "\n".join(f"d{i + 1} = sin(d{i})*cos(d{i} + 1)" for i in range(60))
    with pytest.raises(UsageError, match="order 0 are too large"):
        lie_derivatives(parse_model(f"d0 = x\n{levels}\nx' = -x\ny = d60"), 0)
