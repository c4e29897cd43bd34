"""Whatever ends the global step keeps what is proven."""

from threading import Event

import pytest

import odescope
from odescope.models.budget import Budget
from odescope.pipeline.solutions import find_solutions, step

# The first equation is decided at once, and the others take hours.
HARD = """
v' = -e*v
x' = (r1 + b1*w)*x*(1 - b1*x) - d1*x*z/(m1 + w)
z' = b3*z*s/((k3 + s)*(m3 + w)) - mu3*z + r3
w' = b4*x*z/(k4 + x) - mu4*w + r4*x/(m4 + s)
s' = b5*x*z/(k5 + x) - mu5*s
y1 = z
y2 = v
"""


@pytest.fixture(scope="module")
def local():
    return odescope.analyze(odescope.parse(HARD))


def assert_partial(result, why):
    assert (result["e"].uniqueness, result["mu5"].uniqueness) == ("global", "undetermined")
    assert result.solutions.count is None
    assert why in result.solutions.stopped
    assert result.solutions.reasons["mu5"] == result.solutions.stopped


def after_first_proof(action):
    return lambda news: action() if news.decided > 2 else None


def test_a_time_limit(local):
    assert_partial(find_solutions(local, Budget(1.0)), "time limit of 1 s")


def test_the_default_budget_is_named(local, monkeypatch):
    monkeypatch.setattr(step, "DEFAULT_SECONDS", 1.0)
    assert_partial(find_solutions(local, Budget()), "default budget of 1 s")


def test_cancelling(local):
    cancel = Event()
    assert_partial(find_solutions(local, Budget(cancel=cancel), after_first_proof(cancel.set)), "cancelled")


@pytest.mark.parametrize(("error", "why"), [(KeyboardInterrupt, "interrupted"), (MemoryError, "memory")])
def test_ctrl_c_and_a_lack_of_memory(local, error, why):
    def fail():
        raise error

    assert_partial(find_solutions(local, Budget(), after_first_proof(fail)), why)


def test_a_budget_that_is_already_spent_claims_nothing(local):
    result = find_solutions(local, Budget(0.0))
    assert {x.uniqueness for x in result if x.verdict == "observable"} == {"undetermined"}
    assert result.solutions.count is None
