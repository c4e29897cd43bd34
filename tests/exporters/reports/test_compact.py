from dataclasses import replace

import pytest

import odescope
from odescope.exporters import formatted


def rows(subject):
    lines = [line for line in formatted(subject, "markdown", parts=["compact"]).splitlines() if line.startswith("|")]
    return [[cell.strip().replace("`", "") for cell in line.split("|")[1:-1]] for line in (lines[0], *lines[2:])]


def test_variables_and_combinations_are_listed_by_verdict(bolie):
    assert dict(rows(bolie)[1:]) == {
        "Identifiable parameters": "p1, p3, Vp",
        "Unidentifiable parameters": "p2, p4",
        "Observable state": "q1",
        "Unobservable state": "q2",
        "Identifiable combinations": "p2*p4, p2*q2",
    }


def test_global_verdicts_functions_and_the_other_solution(oral, words):
    found = dict(rows(oral))
    assert found["Only locally identifiable parameters"] == "ka, ke, V"
    assert found["Globally identifiable function"] == "CL = V*ke"
    assert found["Only locally identifiable function"] == "ke/V"
    assert "In the other one: ka and ke swap, and V becomes V*ke/ka." in words(oral, parts=["compact"])


def test_output_sets_make_a_matrix():
    model = odescope.parse("x' = -a*x\nz' = b*x - c*z\ny = x")
    assert rows([odescope.analyze(model, measure=names) for names in (["x"], ["z"], ["x", "z"])]) == [
        ["Variable", "x", "z", "x and z"],
        ["a", "●", "●", "●"],
        ["b", "○", "○", "●"],
        ["c", "○", "●", "●"],
        ["x", "●", "○", "●"],
        ["z", "○", "●", "●"],
    ]


def test_a_matrix_tells_global_from_local(oral):
    local = replace(oral, solutions=None, functions=(), variables=[replace(v, uniqueness=None) for v in oral])
    assert [row[1:] for row in rows([local, oral])[1:]] == [["●", "L"], ["●", "L"], ["–", "G"], ["–", "L"]]


def test_the_usual_latex_is_the_compact_table_and_methods(made_up):
    source = formatted(made_up(["a"]), "latex")
    assert source.count(r"\begin{table") == 1
    assert "tab:model-compact" in source and "Methods" in source and "itemize" not in source


@pytest.mark.parametrize("format", ["text", "markdown", "latex"])
def test_a_partial_result_for_3000_variables_stays_short(made_up, format):
    result = made_up([f"k{i}" for i in range(3000)], stopped="the time limit was reached")
    text = formatted(result, format)
    assert len(text) < 12_000
    assert "CSV" in text and text.count("occurs only in an event") == 1


def test_a_state_with_one_verdict_in_all_experiments_is_named_once(words):
    result = odescope.analyze(odescope.parse("x' = -a*x\nz' = x\ny = x"), experiments=13)
    assert "Unobservable states z in all 13 experiments" in words(result, parts=["compact"])


def test_consecutive_names_are_ranges(made_up, words):
    result = made_up([f"k{i}" for i in range(1, 61)])
    variables = [replace(result["k1"], name=v.name) for v in result if v.name not in ("x", "k31")]
    assert "k1 to k30, k32 to k60" in words(replace(result, variables=variables), parts=["compact"])
