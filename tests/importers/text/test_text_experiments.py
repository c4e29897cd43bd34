import math

import pytest
from simulation import course_of
from sympy import Rational, symbols

import odescope
from odescope.exporters.model_files.text import write_text
from odescope.models import TIME, Event, Experiment, ModelError, SteadyState
from odescope.models.expressions import AllOf, Cases, Greater, GreaterEqual, LessEqual

x, k, p, u, D = symbols("x k p u D")
DECAY = "x' = -k*x + u\ninputs: u\ny = x\n"


@pytest.mark.parametrize(
    ("lines", "amounts"),
    [
        ("dose: 2 into x at 0", {0: 2, 1: 2}),
        ("dose: F*D into x at 0, 12 after lag\nvalues: F = 0.5, D = 4, lag = 1", {0.5: 0, 1.5: 2, 12.5: 2, 13.5: 4}),
        ("dose: 1 into x every 12 from 6 until 30", {5: 0, 7: 1, 17: 1, 19: 2, 31: 3, 60: 3}),
        ("dose: 1 into x every 12 until 23", {1: 1, 13: 2, 40: 2}),
        ("dose: 1 into x every 24 from 8, 20, 2 times", {9: 1, 21: 2, 33: 3, 45: 4, 90: 4}),
        ("dose: 1 into x every T\nvalues: T = 2", {1: 1, 9: 5}),
        ("dose: 1 into x at 1\ndose: 2 into x at 1", {2: 3}),
        ("dose: 4 into x at 0, 2 over 0.5 after 1", {1: 0, 1.25: 2, 2: 4, 4: 8}),
        ("dose: 6 into x every 2, 2 times over 3", {1: 2, 3: 8, 9: 12}),
        ("experiment a:\n  dose: D into x at 1 over 2\n  D = 10", {2: 5, 4: 10}),
        ("start time: 5\ndose: 1 into x every 2", {5.5: 1, 7.5: 2}),
        ("event: every 2 from 1 then x = 2*x", {2: 1, 4: 3, 6: 7}),
    ],
)
def test_schedules_give_their_doses(lines, amounts):
    model = odescope.parse(f"x' = 0\nx(0) = 1\ny = x - 1\n{lines}")
    assert list(course_of(model, "y", list(amounts))) == pytest.approx(list(amounts.values()), abs=1e-5)
    assert odescope.parse(write_text(model)) == model


def test_an_event_has_all_of_sbmls_flags():
    line = (
        "event e: when x > 1 after k priority 2 then x = 0, k = 2*k; not at start; not persistent; values at execution"
    )
    flags = {"persistent": False, "initial_value": True, "values_from_trigger_time": False}
    jumps = {"x": Rational(0), "k": 2 * k}
    event = Event(name="e", trigger=Greater(x, 1), delay=k, priority=Rational(2), assignments=jumps, **flags)
    assert odescope.parse(DECAY + line).events == (event,)


def test_a_window_hides_the_output_outside_it():
    model = odescope.parse(DECAY + "z = 2*x\nobserve: y from 2 to 5\nobserve: z while x > k")
    window = AllOf(GreaterEqual(TIME, 2), LessEqual(TIME, 5))
    assert model.outputs == {"y": Cases(x, window, 0), "z": Cases(2 * x, Greater(x, k), 0)}
    assert list(odescope.parse(DECAY + "observe: while y > 1").outputs) == ["y"]


def test_lines_outside_a_block_make_the_one_experiment():
    [experiment] = odescope.parse(DECAY + "rest:\n  u = 0\n  x(0) = 1\nstart time: 2\nduration: 10").experiments
    rest = SteadyState(values={"u": Rational(0)}, starts={"x": Rational(1)})
    assert experiment == Experiment(steady_state=rest, start_time=Rational(2), duration=12.0)


def test_experiments_differ_and_share_the_lines_outside_them():
    model = odescope.parse("""
        x' = p - k*x + u
        inputs: u
        y = x
        rest: u = 0
        duration: 24
        dose: D into x at 1

        experiment low: D = 1, u = 0
        experiment knock-out 2:
            D = 10
            p = 0
            x(0) = k
            rest: no
            own parameters: k
            input derivatives: u = inf
            outputs: y, z = k*x
            final outputs: x
    """)
    low, out = model.experiments
    assert (low.name, low.values, low.steady_state.values, low.duration) == ("low", {"D": 1, "u": 0}, {"u": 0}, 24)
    assert (out.name, out.values, out.starts, out.steady_state) == ("knock-out 2", {"D": 10, "p": 0}, {"x": k}, None)
    assert (out.outputs, out.final_outputs, out.degrees) == ({"y": x, "z": k * x}, {"x": x}, {"u": math.inf})
    assert (model.parameters, model.constants, out.own_parameters) == (("p", "k"), ("D",), ("k",))
    assert odescope.parse(write_text(model)) == model


def test_a_schedule_is_written_as_one():
    lines = "dose oral: D into x at 0, 12\ndose iv: 1 into x every 12 from 6, 3 times\n"
    assert lines in write_text(odescope.parse(DECAY + lines))


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("dose: D at 0", "which state"),
        ("dose: D into k at 0", "'k' is not a state but a parameter"),
        ("dose: D into x", "at or every is missing"),
        ("dose: D into x at 0,5", "decimal comma"),
        ("dose: D into x at -1", "before the start"),
        ("dose: D into x at 0 every 12", "'every' is out of place"),
        ("event: at 1 then x += 1", "Write x = x + ..."),
        ("dose: D into x every 0", "the period is 0"),
        ("dose: D into x every 2 from 6 until 1", "recurs"),
        ("dose: 100 mg into x at 0", "unit"),
        ("event: at t = 2 then x = 1", "Write at 2"),
        ("event: when x > 1 then x = 1; persistant", "option"),
        ("observe: z from 1", "'z' is not an output"),
        ("observe: y from 5 to 2", "does not end after"),
        ("observe: y", "when"),
        ("rest: x = 1", "Write x(0) = ..."),
        ("duration: k", "not an ordinary number"),
        ("duration: 1\nend time: 2", "clashes"),
        ("experiment a:\nk = 1", "not indented"),
        ("experiment a:\n  kk = 1", "Did you mean 'k'"),
        ("experiment a:\n  x' = 1", "equations of its own"),
        ("experiment a:\n  known: V", "belongs to the model"),
        ("experiment a: k = 1, u = k", "at once"),
    ],
)
def test_errors(lines, words):
    with pytest.raises(ModelError) as caught:
        odescope.parse(DECAY + lines)
    assert words in str(caught.value)
    assert caught.value.line == (DECAY + lines).count("\n") + 1
