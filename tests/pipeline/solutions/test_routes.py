"""Seeded random models: each route alone, other names, another order and another seed all give one answer."""

from random import Random

import pytest

import odescope
from odescope.pipeline.solutions import responses, search

KINDS = search.TurnKind


def random_model(seed):
    """Return the lines of a small model, with {0}, {1}... for its names, and how many names there are."""
    random = Random(seed)
    states, parameters = [f"{{{n}}}" for n in range(random.randint(2, 3))], [f"{{{n}}}" for n in range(3, 6)]

    def term():
        factor = random.choice([*parameters, *parameters, "1", "2", f"{random.choice(parameters)}^2"])
        return f"{factor}*{random.choice([*states, *states, '1', '*'.join(random.sample(states, 2))])}"

    lines = [
        f"{x}' = {following} - {term()} + {term()}" for x, following in zip(states, [*states[1:], "0"], strict=True)
    ]
    lines += [f"{x}(0) = {random.choice(['0', '1', parameters[0]])}" for x in states if random.random() < 0.15]
    return [*lines, f"y = {states[0]}"]


def answer(lines, names=tuple("abcpqr"), **options):
    result = odescope.analyze(odescope.parse("\n".join(lines).format(*names)), globally=True, **options)
    assert not result.solutions.reasons
    return {names.index(x.name): x.uniqueness for x in result}, result.solutions.count


def without(monkeypatch, *kinds):
    routes = search.RouteSearch._routes
    monkeypatch.setattr(search.RouteSearch, "_routes", lambda self: (x for x in routes(self) if x[0] not in kinds))


@pytest.mark.parametrize("seed", range(20))
def test_names_order_and_seed_change_nothing(seed):
    lines, random = random_model(seed), Random(seed)
    other = answer(random.sample(lines, len(lines)), tuple(random.sample("fghjklmn", 6)), seed=seed + 1)
    assert other == answer(lines)


@pytest.mark.parametrize("seed", range(20, 32))
def test_the_jet_equations_alone_agree(seed, monkeypatch):
    expected = answer(random_model(seed))
    without(monkeypatch, KINDS.ELIMINATION, KINDS.SAMPLING, KINDS.HARVEST)
    assert answer(random_model(seed)) == expected


def test_interpolated_coefficients_alone_decide_an_epidemic(monkeypatch):
    without(monkeypatch, KINDS.ELIMINATION, KINDS.JETS)
    model = odescope.parse("S' = m - b*S*I - m*S\nI' = b*S*I - (g + m)*I\ny = k*I")
    result = odescope.analyze(model, globally=True)
    assert set(result.names("global")) >= {"m", "b", "g", "k"}


def test_interpolation_takes_no_coefficient_that_needs_several_experiments(monkeypatch):
    without(monkeypatch, KINDS.ELIMINATION, KINDS.JETS)
    model = odescope.parse("x' = z\nz' = -x\nv' = a*(x^2 + z^2) + a^2\ny1 = x + z\ny2 = v")
    assert odescope.analyze(model, globally=True)["a"].uniqueness != "global"


def with_input(seed):
    """The input drives one state, and scales a term of another."""
    lines, random = random_model(seed), Random(seed)
    for place, term in ((random.randrange(2), "u"), (1, f"u*{{{random.randrange(2)}}}*{{{random.randint(3, 5)}}}")):
        lines[place] += f" + {term}" if random.random() < 0.7 else ""
    lines[1] += "" if any("u" in x for x in lines) else " + u"
    return ["inputs: u", *lines]


@pytest.mark.parametrize("seed", range(40, 56))
def test_responses_to_an_input_change_no_answer(seed, monkeypatch):
    expected = answer(with_input(seed))
    monkeypatch.setattr(responses, "_MOST_ORDERS", 0)
    assert answer(with_input(seed)) == expected


def test_responses_alone_tell_what_an_input_reaches(monkeypatch):
    without(monkeypatch, KINDS.ELIMINATION, KINDS.SAMPLING, KINDS.JETS, KINDS.FEW_JETS)
    text = "inputs: u\nc' = u - k*c^2\nx' = a*x - b*c*x/(h + x)\ny = x"
    assert {"b", "h"} <= set(odescope.analyze(odescope.parse(text), globally=True).names("global"))
    assert "b" not in odescope.analyze(odescope.parse(text), globally=True, input_derivatives={"u": 1}).names("global")


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("x' = -a*x + z\nz' = -b*z + w\nw' = -c*w\ny = x", 6),
        ("x' = -a*x + z\nz' = -b*z + x*w\nw' = -c*w + 1\ny = x", 2),
        ("x' = -a^2*x + z\nz' = -b*z\ny = x", 4),
    ],
)
def test_initial_values_follow_from_candidates_as_from_the_jets(text, count, monkeypatch):
    model = odescope.parse(text)
    with monkeypatch.context() as patch:
        without(patch, KINDS.CANDIDATES)
        expected = odescope.analyze(model, globally=True)
    without(monkeypatch, KINDS.JETS, KINDS.FEW_JETS)
    found = odescope.analyze(model, globally=True)
    assert found.solutions.count == expected.solutions.count == count
    assert [x.uniqueness for x in found] == [x.uniqueness for x in expected]


def test_quotients_are_interpolated_where_no_ratio_is_a_sum_of_monomials(monkeypatch):
    without(monkeypatch, KINDS.ELIMINATION, KINDS.JETS)
    model = odescope.parse("x' = z/(a + b + 1)\nz' = x^2*(a - b)*(a + b + 1)/(a + 2) + (a + b + 1)*x/(b + 3)\ny = x")
    assert odescope.analyze(model, globally=True).solutions.count == 1
