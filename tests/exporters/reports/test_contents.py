"""What every format must carry."""

import re
from dataclasses import replace

import pytest

import odescope
from odescope.exporters import formatted
from odescope.models import Gain
from odescope.models.reasons import Doubt

FORMATS = ["text", "markdown", "latex", "html"]
TIMELINE = ["It rests until steady", "A dose is given."]


@pytest.fixture
def report(words):
    """The usual report, or on a page its summary, since plots are slow."""
    return lambda subject, format: words(subject, format, ["summary"] * (format == "html"))


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("parts", [["summary"], ["compact"], ["methods"], ["models"]])
def test_the_timeline_and_warnings_go_with_every_part(made_up, words, format, parts):
    result = made_up(["a"], {"notes": [Doubt.of("Perhaps a product is meant.", 3)]}, timeline=TIMELINE)
    text = words(result, format, parts)
    assert text.count("It rests until steady") == text.count("A dose is given") == 1
    assert text.count("Warning (line 3): Perhaps a product is meant.") == 1


@pytest.mark.parametrize("format", FORMATS)
def test_the_global_answer_is_in_every_format(oral, report, format):
    text = report(oral, format).lower()
    for phrase in ("only locally identifiable", "globally identifiable", "two sets of parameter values", " swap"):
        assert phrase in text
    assert "globally=" not in text


def test_only_reports_without_the_global_step_point_to_it(made_up, words):
    assert "Add globally=True" in words(made_up(["a"]))
    assert "globally=" not in words(made_up(["a"]), "latex")


def test_each_combination_says_whether_it_is_unique(words):
    model = odescope.parse("x' = -(a + b)*x\nz' = -(c*d)^2*z\ny = x\nw = z\noutputs: y, w")
    result = odescope.explain(model, globally=True)
    assert re.search(r"a \+ b\. - That combination is globally identifiable", words(result))
    assert re.search(r"c\*d\. - That combination is only locally identifiable", words(result))
    assert "Only locally identifiable combination c*d" in words(result, parts=["compact"])


def test_a_remark_that_holds_for_many_is_made_once(made_up, words):
    text = words(made_up([f"k{i}" for i in range(18)]))
    assert text.count("occurs only in an event") == 1 and "[a]" not in text


def test_a_result_without_variables_claims_nothing(made_up, words):
    result = made_up(["a"], variables=[], steps=[], groups=[], stopped="the time limit was reached")
    for format in FORMATS:
        assert not re.search("fully|every parameter", words(result, format) + words([result, result], format))


def test_methods_claim_only_what_was_done(made_up, oral, words):
    exact = words(made_up(["a"], error_bound=1e-9, version="0.1.0"), parts=["methods"])
    assert "odescope 0.1.0" in exact and "finite field" in exact
    assert "numerically" not in exact and "Global" not in exact
    reset = odescope.analyze(odescope.parse("x' = a - k*x\ny = s*x\nx(0) = 0\nevent: when x > 0.1 then x = r*x/10"))
    followed = words(reset, parts=["methods"])
    assert reset.error_bound is None and reset.timeline[0][:10] in followed
    assert "numerical" in followed and "finite field" not in followed and "Sedoglavic" not in followed
    assert "Global identifiability, in the sense of Hong et al. (2020), was then assessed." in words(
        oral, parts=["methods"]
    )
    assert "assessed in 1 of the analyses" in words([oral, made_up(["a"])], parts=["methods"])


def test_a_caveat_comes_before_its_advice_and_equal_rows_are_merged(bolie, words):
    gains = [Gain(measure=name, observable=("p2",), deficiency=0) for name in "abcdef"]
    text = words(replace(bolie, explanation=replace(bolie.explanation, gains=gains, notes=["A caveat."])))
    assert text.index("A caveat.") < text.index("Fix p2")
    assert "a, b, c, d, e or f p2 0" in text


def test_a_long_step_table_is_short(made_up):
    step = made_up(["a"]).steps[0]
    steps = [replace(step, order=k, rank=k + 1, rows=k + 1, seconds=1e-5) for k in range(174)]
    table = formatted(made_up(["a"], steps=steps), "markdown", parts=["steps"])
    assert "| 1–173 | 2–174 | 2–174 | 1 |" in table and "0.001" not in table


def test_readers_see_names_and_files_keep_ids(made_up, words):
    model = {"name": "BIOMD7", "title": "Vilar_Oscillator", "latex_names": {"r2": r"\hat{\mu}"}}
    result = made_up(
        ["Reaction7_alphaA", "r2", "k'"], model | {"labels": {"Reaction7_alphaA": "alphaA", "x": "ERK-PP"}}
    )
    source = words(result, "latex")
    for shown in ("Vilar Oscillator", r"$\alpha_{A}$", r"$\hat{\mu}$", "$k'$", "ERK-PP"):
        assert shown in source
    assert "Reaction7" not in source
    assert "[ERK-PP]' = " in words(result, parts=["equations"])
    assert "Reaction7_alphaA,parameter" in formatted(result, "csv")


def test_a_display_name_in_tex_is_typeset(made_up, words):
    result = made_up(["k_exp_hetero"], {"labels": {"k_exp_hetero": "k_{exp,hetero}"}})
    assert r"$k_{{\mathrm{exp}},{\mathrm{hetero}}}$" in words(result, "latex")
    assert "k_exp_hetero parameter" in words(result)


@pytest.mark.parametrize("part", ["compact", "verdicts"])
def test_a_caption_says_what_is_measured(bolie, words, part):
    assert "with q1/Vp measured" in words(bolie, parts=[part])


def test_equations_that_differ_only_in_their_outputs_are_given_once(bolie, words):
    text = words([bolie, odescope.analyze("bolie", measure=["q2"])], parts=["equations"])
    assert text.count("Dynamics:") == 1
    assert "in another analysis: q2." in text


def test_doses_and_windows_are_told_in_words():
    model = odescope.parse(
        "x' = -k*x\ny = x\ndose: D into x at 0, 12\ndose: 2 into x every 24 from 6\nobserve: y from 2 to 5"
    )
    text = formatted(model, "markdown").replace("`", "")
    for phrase in ("at times 0 and 12, add D to x", "every 24 from time 6, add 2 to x", "from time 2 until time 5"):
        assert phrase in text


def test_formulas_in_sentences_are_typeset_and_words_are_not(made_up, words):
    result = made_up(["A", "ka"], timeline=["A dose at t = 1 makes A(0) 100*ka."])
    assert r"A dose at $t$ = 1 makes $A$(0) 100$\cdot$\penalty900{}$k_{a}$." in words(result, "latex")
    assert "A dose at t = 1 makes A(0) 100*ka." in words(result)


def test_two_variables_never_share_a_display_name(made_up, words):
    text = words(made_up(["a1", "b", "c", "a2"], {"labels": {"a1": "k", "a2": "k", "b": "c"}}), parts=["compact"])
    assert "k (a1), k (a2)" in text and "c (b)" in text


@pytest.mark.parametrize(("part", "remedy"), [("explanation", "explain=True"), ("solutions", "globally=True")])
def test_a_part_that_the_analysis_was_not_asked_for_gets_a_note(made_up, part, remedy):
    with pytest.warns(UserWarning, match=f"the part '{part}' is empty: analyse with {remedy}"):
        formatted(made_up(["a"]), "latex", parts=[part])
