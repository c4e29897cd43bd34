"""The experiment as it was simulated, seen through the lines that a report gives."""

import pytest

import odescope

HIDDEN_SCALE = "x' = p - k*x\ny = s*x\nx(0) = 0\n"  # the first phase leaves something open, so all is simulated


def timeline(text, **options):
    return odescope.analyze(odescope.parse(text), **options).timeline


def test_smooth_model_has_nothing_to_tell():
    assert timeline(HIDDEN_SCALE) == ()


def test_first_phase_that_shows_everything_ends_the_simulation():
    [line] = timeline("x' = -k*x\ny = x\ndose: 1 into x at 5")
    assert line.startswith("The first phase shows all")


@pytest.mark.parametrize(
    ("schedule", "line"),
    [
        ("at 1, 2.5", "At t = 1 and 2.5, p is added to x."),
        ("every 12", "At t = 0, 12, 24 and so on, p is added to x."),
        ("every 2, 30 times", "At t = 0, 2, 4, ..., 58 (30 times), p is added to x."),
    ],
)
def test_doses_are_told_in_one_line(schedule, line):
    assert line in timeline(f"{HIDDEN_SCALE}dose: p into x {schedule}")


def test_late_event_is_reached_through_periodic_ones():
    lines = timeline(f"{HIDDEN_SCALE}dose: p into x every 1\nevent: at 40 then x = 2")
    assert "At t = 40, an event sets x to 2." in lines


def test_delayed_event_that_is_not_persistent_is_called_off():
    event = "event: when and(t > 1, t < 2) after 3 then x = 7"
    assert "At t ≈ 4, an event sets x to 7." in timeline(HIDDEN_SCALE + event)
    assert not any("7" in line for line in timeline(f"{HIDDEN_SCALE}{event}; not persistent"))


@pytest.mark.parametrize(("first", "second", "hidden"), [(1, 2, "b"), (2, 1, "a")])
def test_of_simultaneous_events_the_last_in_priority_leaves_its_value(first, second, hidden):
    events = f"event: at 1 priority {first} then x = a\nevent: at 1 priority {second} then x = b"
    assert odescope.analyze(odescope.parse(f"x' = -k*x\ny = x\n{events}")).names("unobservable") == (hidden,)


def test_threshold_is_located():
    lines = timeline("x' = -x - e*(x < K)\ny = x\nx(0) = 1\nvalues: K = 0.5, e = 0.1\nduration: 1")
    [crossing] = (line for line in lines if line.endswith("x < K turns true."))
    assert float(crossing.split()[3].rstrip(",")) == pytest.approx(0.693, abs=0.011)


def test_constants_that_rule_out_a_branch_are_named():
    text = "known: on\nx' = -piecewise(a, on == 1, b)*x\ny = x\nvalues: on = 1"
    assert timeline(text) == ("With on = 1, on == 1 is true.",)


def test_what_experiments_share_is_said_once():
    experiments = [{"name": name, "steady_state": True, "duration": end} for name, end in (("short", 1), ("long", 9))]
    assert timeline(
        "x' = p - k*x\nz' = -z\ny = x + z\nvalues: x = 1, z = 1, p = 1, k = 2", experiments=experiments
    ) == (
        "The system first comes to rest, with z at zero.",
        "In experiment short: the experiment ends at t = 1.",
        "In experiment long: the experiment ends at t = 9.",
    )


@pytest.mark.parametrize(
    ("rates", "cause"),
    [("x' = w*z\nz' = -w*x", "keep oscillating"), ("x' = w + z\nz' = -z", "x keeps growing")],
)
def test_model_that_does_not_come_to_rest_is_told_so(rates, cause):
    result = odescope.analyze(odescope.parse(f"{rates}\ny = x\nvalues: x = 1, z = 1, w = 1"), steady_state=True)
    assert result["w"].verdict == "undetermined" and result["w"].reason.endswith(cause)


def test_counter_that_reaches_no_output_does_not_keep_the_system_from_rest():
    result = odescope.analyze(odescope.parse("x' = p - k*x\nc' = k*x\ny = x"), steady_state=True)
    assert (result.names("observable"), result.names("undetermined"), result.deficiency) == (("x",), (), 2)


def test_sliding_switch_is_named_and_what_came_before_is_kept():
    result = odescope.analyze(odescope.parse("x' = piecewise(-a, x > 1, b)\ny = x\nvalues: x = 2"))
    assert result.names("observable") == ("x", "a")
    assert "x > 1 switches back and forth" in result["b"].reason


@pytest.mark.parametrize(
    "text",
    [
        "x' = z\nz' = p - k*x - c*z\ny = x\nvalues: x = 1.1, z = 0.1, p = 1, k = 1, c = 0.01",  # lightly damped
        "x' = b*z - a*x - e*x + f*w\nz' = a*x - b*z\nw' = e*x - f*w\ny = x\nvalues: a = 1e7, b = 1e7, e = .01, f = .01",
    ],
)
def test_slow_way_to_rest_is_not_taken_for_restlessness(text):
    result = odescope.analyze(odescope.parse(text), steady_state=True)
    assert not result.names("undetermined")
    assert result["x"].verdict == "observable"


def test_small_undamped_oscillation_is_no_rest():
    text = "x' = z - p\nz' = k*(q - x)\ny = x\nknown: p, q\nx(0) = 1.001*q\nz(0) = p\nvalues: p = 1, q = 1, k = 1"
    result = odescope.analyze(odescope.parse(text), steady_state=True)
    assert result["k"].verdict == "undetermined" and "oscillating" in result["k"].reason


def test_steady_value_far_below_the_solvers_tolerance_is_not_zero():
    text = "x' = p - x\nz' = k*x^n/(1 + x^n) - d*z\nw' = 1/(1 + z^n) - w\ny = w\nvalues: p = 0.001, n = 6, k = 1, d = 1"
    result = odescope.analyze(odescope.parse(text), steady_state=True)
    assert (result.names("observable"), result.names("undetermined"), result.deficiency) == (("w",), (), 3)


def test_stand_in_for_a_nominal_zero_changes_no_branch():
    text = "x' = -k*x + piecewise(a*x^2, v*x > least, b*x^3)\ny = x\nduration: 0.1\n"
    result = odescope.analyze(odescope.parse(text + "values: x = 1, k = 1, a = 1, b = 1, v = 1e-6, least = 0"))
    assert (result["a"].verdict, result["b"].verdict) == ("observable", "unobservable")
