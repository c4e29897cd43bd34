"""Going through expressions."""

from sympy import Symbol, exp

from odescope.models.expressions import parts_of, walk


def test_both_ways_find_every_part_of_a_shared_expression_in_linear_time():
    expression = Symbol("x")
    for n in range(60):
        expression = exp(expression, evaluate=False) + Symbol(f"k{n}") * expression
        hash(expression)
    parts = parts_of([expression, expression])
    assert set(parts) == set(walk([expression]))
    assert len(parts) <= 5 * 60
