import pytest

import odescope
from odescope.pipeline.local import exact, orc_df


def analysed(text, **options):
    return odescope.analyze(odescope.parse(text.replace(";", "\n")), **options)


def test_each_phase_shows_its_parameters():
    result = analysed("x' = -piecewise(a, t < 5, b, t < 5.001, c)*x; y = x")
    assert result.deficiency == 0
    assert result.timeline == ("At t = 5, t < 5 turns false.", "At t = 5.001, t < 5.001 turns false.")


def test_step_is_not_mistaken_for_a_generic_input():
    result = analysed("u = piecewise(0, t < 5, 1); x' = -(a + b*u + c*u^2)*x; y = x")
    assert (result.names("observable"), result.names("unobservable")) == (("x", "a"), ("b", "c"))


def test_states_are_continuous_across_a_switch():
    assert analysed("x' = -k*x; y = piecewise(x, t < 5, s*x)").deficiency == 0


def test_periodic_switch():
    assert analysed("x' = piecewise(a, t - 24*floor(t/24) < 12, b) - k*x; y = x").deficiency == 0


def test_what_no_timing_reveals_is_unobservable():
    result = analysed("x' = piecewise(0, t < 5, a*b) - k*x; y = x")
    assert (result.names("unobservable"), result.groups) == (("a", "b"), (("a", "b"),))


def test_state_that_stays_at_zero_is_not_revived_by_a_switch():
    result = analysed("g' = -a*g; x' = piecewise(0, t < 5, p) + g - k*x; g(0) = 0; x(0) = 0; y = x")
    assert result.names("unobservable") == ("a",)


def test_switch_after_the_experiment_is_not_used():
    result = analysed("x' = -piecewise(a, t < 50, b)*x; y = x", experiments=[{"duration": 10}])
    assert result["a"].verdict == "observable"
    assert result["b"].verdict == "unobservable"


@pytest.mark.parametrize(("start", "unseen"), [(5, set()), (1, {"a", "K"})])
def test_branch_shows_if_the_trajectory_reaches_it(start, unseen):
    result = analysed(f"x' = -piecewise(a, x > K, b)*x; y = x; values: x = {start}, K = 2")
    assert (set(result.names("unobservable")), result.names("undetermined")) == (unseen, ())
    assert ("Throughout, x > K is false." in result.timeline) == bool(unseen)


def test_time_of_a_kink_ties_what_acts_through_a_condition_alone():
    result = analysed("z' = -d*z; q' = -e*q; x' = -k*x*piecewise(1, z > 1, 2); y = x; values: z = 3")
    assert (result.deficiency, set(result.groups)) == (3, {("z", "d"), ("q",), ("e",)})


def test_order_limit_gives_a_partial_result():
    result = odescope.analyze(odescope.example("c2m"), max_order=2)
    assert [step.rank for step in result.steps] == [1, 2, 3]
    assert (result.names("observable"), result.names("unobservable")) == (("x1",), ())
    assert "order limit" in result.stopped
    assert odescope.analyze(odescope.example("c2m"), max_order=5).stopped is None


def test_time_limit_leaves_all_undetermined():
    result = odescope.analyze(odescope.example("bolie"), time_limit=1e-9)
    assert len(result.names("undetermined")) == 7
    assert "time limit" in result["p2"].reason


def test_interruption_keeps_what_was_shown():
    def interrupt(step, most):
        if step.order == 3:
            raise KeyboardInterrupt

    result = odescope.analyze(odescope.example("jak-stat"), progress=interrupt)
    assert (len(result.steps), len(result.names("observable")), result.names("unobservable")) == (4, 18, ())
    assert "interrupted" in result.stopped


def test_orc_df_names_the_term_that_is_not_affine():
    with pytest.raises(odescope.ModelError, match=r"equation for 'x' has the term b\*u\*w.*FISPO"):
        analysed("inputs: u; unknown inputs: w; v = u + b*u*w; x' = v - k*x; y = x", algorithm="orc-df")
    assert analysed("inputs: u; d = u*u; x' = b*d/u - k*x; y = x", algorithm="orc-df").deficiency == 0


def test_orc_df_without_a_stopping_rule_claims_nothing():
    text = "parameters: a, b, spare; inputs: u; unknown inputs: w; x' = a*u + b*w; y = x"
    result = analysed(text, algorithm="orc-df")
    assert (result.names("observable"), result.names("undetermined")) == (("x", "a"), ("b", "w"))
    assert "stage limit" in result.stopped


def test_fispo_finishes_when_lie_derivatives_grow_too_large(monkeypatch):
    whole = odescope.analyze(odescope.example("jak-stat"), algorithm="orc-df")
    monkeypatch.setattr(orc_df, "_MOST_NODES", 500)
    result = odescope.analyze(odescope.example("jak-stat"), algorithm="orc-df")
    assert [x.verdict for x in result] == [x.verdict for x in whole]
    assert (result.stopped, result.deficiency) == (None, 3)
    assert len(result.steps) < len(whole.steps)


def test_further_points_bring_the_error_bound_down(monkeypatch):
    first = odescope.analyze(odescope.example("jak-stat"))
    assert 0 < first.error_bound <= 1e-6
    monkeypatch.setattr(exact, "_ERROR_BOUND", first.error_bound / 2)
    second = odescope.analyze(odescope.example("jak-stat"))
    assert second.error_bound == pytest.approx(first.error_bound**2, abs=0)
    assert second.variables == first.variables


@pytest.mark.parametrize("time", [1, 2, 10])
def test_no_phase_lasts_an_instant(time):
    result = analysed(f"x' = -k*x + b*(t > {time}) + c*(t < {time}) + d + e*(t == {time}); y = x")
    assert (result.names("unobservable"), result.deficiency) == (("b", "c", "d", "e"), 2)


@pytest.mark.parametrize(
    ("text", "options", "hidden", "shown"),
    [
        ("x' = p - d*x; z' = x*(t > 1)*(t < 2) - e*z; y = z", {"steady_state": True}, "pd", "z"),
        ("x' = p - d*x; x(0) = p/d; y = x + b*(t > 1)", {}, "pd", "x"),
        (
            "r = (k + e*(t > 1))*A; A' = -r; B' = r; A(0) = 1; B(0) = 0; y1 = A; y2 = B; y3 = a*(A + B) + b",
            {},
            "ab",
            "ABk",
        ),
        ("inputs: u; x' = e*(t > 1)*(t < 2) - x; y1 = x; y2 = a*u + b*t + c", {"input_derivatives": 1}, "abc", "x"),
        ("x' = a*(t > 1); x(0) = 0; y = x + b*max(t - 1, 0)", {}, "ab", ""),
        ("x' = -k*x; z' = b*x*(t > 1); z(0) = 0; y = x", {}, "bz", "xk"),
        ("unknown inputs: w; x' = w + b*(t > 1); y = x", {}, "b", "x"),
        ("x' = -k*x; x(0) = 0; y = x/V; event dose: when t >= 2 then x = x + D", {}, "xDV", ""),
        ("x' = D*(t > T) - k*x; x(0) = 0; y = x/V; values: T = 3", {}, "xDV", ""),
        ("x' = -k*x; y = x; event reset: when t >= 0 then k = 2", {}, "k", "x"),
        ("x' = -x; y1 = abs(a - b) - abs(b - a); y2 = a", {}, "b", "a"),
        ("x' = -k*x; x(0) = 1; y = max(x, 1)", {}, "k", ""),
    ],
)
def test_what_a_switch_or_event_hides_is_never_called_observable(text, options, hidden, shown):
    observable = set(analysed(text, **options).names("observable"))
    assert observable.isdisjoint(hidden) and observable >= set(shown)


@pytest.mark.parametrize("declared", ["T1, T2", "T2, T1"])
@pytest.mark.parametrize(("end", "seen"), [(3, True), (1, False)])
def test_pulse_between_known_times_shows_only_if_it_ends_after_it_begins(declared, end, seen):
    result = analysed(f"known: {declared}; values: T1 = 2, T2 = {end}; x' = b*(t > T1)*(t < T2) - k*x; y = x")
    assert set(result.names("observable")) == ({"x", "k", "b"} if seen else {"x", "k"})


def test_orc_df_at_its_limit_does_not_dismiss_a_later_phase():
    text = "inputs: u; unknown inputs: w, v; x' = u + w + v; z' = b*(t > 1) - z; y1 = x; y2 = z"
    assert analysed(text, algorithm="orc-df")["b"].verdict == "undetermined"


@pytest.mark.parametrize("stimulus", ["(t > 1)", "(t > 1)*(1 + sin(t))", "(t > 1)*(t < 2)", "(x0 > 2)"])
def test_rows_handed_over_from_the_first_phase_change_no_verdict(stimulus, monkeypatch):
    from odescope.pipeline import bounds

    chain = "; ".join(f"x{n}' = k{n}*x{n - 1} - d{n}*x{n}" for n in range(1, 6))
    text = f"x0' = p - (a + b)*x0 - a*c*x0*{stimulus}/(K + x0); {chain}; y = x5\nvalues: x0 = 1, p = 9\nduration: 3"
    helped = analysed(text)
    monkeypatch.setattr(bounds, "can_hand_over", lambda _: False)
    alone = analysed(text)
    assert [x.verdict for x in helped] == [x.verdict for x in alone] and helped.deficiency == alone.deficiency > 0
    assert not helped.names("undetermined")
