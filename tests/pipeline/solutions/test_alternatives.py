"""The other solutions as formulas, their signs, and the conditions that pick one."""

import pytest
import sympy

import odescope
from odescope.models.expressions import Greater

ka, k, V, a, b, c, x, z = sympy.symbols("ka k V a b c x z")


def solutions(text, **options):
    return odescope.analyze(odescope.parse(text), globally=True, **options).solutions


def test_absorption_and_elimination_swap():
    found = solutions("known: D\nG' = -ka*G\nA' = ka*G - k*A\ny = A/V\nG(0) = D\nA(0) = 0")
    [other] = found.maps
    assert (dict(other.values), other.positivity) == ({"ka": k, "k": ka, "V": V * k / ka}, "always")
    assert (found.maps_complete, found.unique_if_positive, found.conditions) == (True, False, (Greater(ka, k),))


def test_a_formula_holds_the_initial_values_that_change_too():
    [other] = solutions("x' = -a*x + z\nz' = -b*z\ny = x").maps
    assert other.values.keys() == {"a", "b", "z"}
    assert sympy.expand(other.values["z"] - (z + (b - a) * x)) == 0
    assert other.positivity == "sometimes"


def test_a_state_that_a_conserved_total_gives_is_named_too():
    [other] = solutions("x' = -a*x*z\nz' = a*x*z\ny1 = x*z\ny2 = a^2").maps
    assert dict(other.values) in ({"a": -a, "x": -x, "z": -z}, {"a": -a, "x": z, "z": x})


def test_three_values_are_permuted_and_an_order_picks_one():
    found = solutions("x' = a + b + c\nz' = a*b + b*c + a*c\nw' = a*b*c\ny1 = x\ny2 = z\ny3 = w")
    images = {tuple(other.values.get(name.name, name) for name in (a, b, c)) for other in found.maps}
    assert images == {(a, c, b), (b, a, c), (b, c, a), (c, a, b), (c, b, a)}
    assert (found.count, found.conditions) == (6, (Greater(a, b), Greater(b, c)))


@pytest.mark.parametrize(("power", "formulas"), [(2, 1), (3, 0), (4, 1), (5, 0)])
def test_a_root_of_unity_is_never_positive(power, formulas):
    found = solutions(f"x' = -k^{power}*x\ny = x")
    assert (found.count, found.unique_if_positive, found.conditions) == (power, True, ())
    assert [dict(other.values) for other in found.maps] == [{"k": -k}] * formulas
    assert found.maps_complete is (power == 2)


@pytest.mark.parametrize("seed", range(5))
def test_a_solution_that_is_not_rational_gets_no_formula(seed):
    found = solutions("x' = -(k^3 - 7*k)*x\ny = x", seed=seed)
    assert (found.count, found.maps, found.maps_complete, found.unique_if_positive) == (3, (), False, None)


def test_a_formula_may_hold_fractions_and_known_constants():
    [other] = solutions("known: c\nx' = -(3*k^2 - 2*c*k)*x\ny = x").maps
    assert sympy.expand(other.values["k"] - (2 * c / 3 - k)) == 0
