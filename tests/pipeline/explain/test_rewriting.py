import pytest
from sympy import Symbol

import odescope
from odescope.models.notation import to_text

CASCADE = """
r1 = V1*A/(K1 + A) - V2*Ap/(K2 + Ap)
r2 = k3*Ap*B/(K3 + B) - V4*Bp/(K4 + Bp)
r3 = k5*Bp*C/(K5 + C) + k6*Bp*Cp/(K6 + Cp)
A' = -r1
Ap' = r1
B' = -r2
Bp' = r2
C' = -r3
Cp' = r3
y = Cp
"""


def rewritten(text, **options):
    repair = odescope.explain(odescope.parse(text), **options).explanation.reparameterised
    assert not repair.remaining
    return repair


@pytest.mark.parametrize(
    ("text", "equations"),
    [
        ("x' = -k*x\ny = x^s", ["-c1*z1", "z1"]),
        ("x' = -k*x\nw' = a*x^s - d*w\ny = w", ["-c1*z1", "z1 - d*w", "w"]),
    ],
)
def test_no_power_of_a_root_is_left(text, equations):
    model = rewritten(text).model
    assert [to_text(e) for e in (*model.rates.values(), *model.outputs.values())] == equations


def test_one_constant_stands_where_one_stood():
    model = rewritten(CASCADE).model
    written = "".join(map(to_text, (*model.definitions.values(), *model.rates.values())))
    assert len(model.parameters) == 10
    assert [written.count(name) for name in model.parameters] == [1] * 10


def test_a_term_of_a_sum_is_set_to_zero():
    repair = rewritten("r = a*x\ns = b*x\nx' = -r - s\ny = x")
    assert list(repair.meanings.values()) == [Symbol("a") + Symbol("b")]


def test_functions_of_replaced_names_are_left_behind():
    repair = rewritten("x' = -a*b*x + c\ny = x", functions=["a*b", "F=2*c"])
    assert list(repair.model.functions) == ["F"]


def test_a_fractional_power_of_a_number_does_not_end_the_search():
    result = odescope.explain(odescope.parse("x' = -(a + 0.0123^2.4637*b)*x\ny = x"))
    assert [group.complete for group in result.explanation.groups] == [True]
