"""A trajectory is never taken to fill the state space where the model has a rational first integral."""

import pytest

import odescope
from odescope.pipeline.algebra.work import finish
from odescope.pipeline.solutions.density import is_dense
from odescope.pipeline.solutions.formulation import formulate


def proven(text):
    formulation = formulate(odescope.analyze(odescope.parse(f"{text}\ny = x + z")), [])
    return finish(is_dense(formulation.dynamics, formulation.sample, list(formulation.dynamics.rates)))


@pytest.mark.parametrize(
    "text",
    [
        "x' = -a*x + x*z\nz' = -b*z + x^2",
        "x' = m - b*x*z - m*x\nz' = b*x*z - g*z",
        "x' = a/(1 + z^3) - b*x\nz' = x - c*z",
        "inputs: u\nx' = u - a*x*z\nz' = b*x - c*z",
    ],
)
def test_without_a_first_integral(text):
    assert proven(text)


@pytest.mark.parametrize(
    "text",
    [
        "x' = a*b*x\nz' = 3*a*b*z",  # z/x^3
        "x' = a*z\nz' = -b*x + c*x^2",  # the energy
        "x' = -a*x + b*z\nz' = a*x - b*z",  # the sum
        "x' = x*(a - b*x*z)\nz' = 2*z*(a - b*x*z)",  # z/x^2
        "x' = -a*x + b*z\nz' = -c*z\nx(0) = 1\nz(0) = 0",  # none, but the start is special
    ],
)
def test_with_one(text):
    assert not proven(text)
