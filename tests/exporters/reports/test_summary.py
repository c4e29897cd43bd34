from odescope.exporters import formatted


def test_the_headline_comes_first_and_parameters_are_identifiable(made_up):
    lines = formatted(made_up(["a", "b"])).splitlines()
    assert lines[0] == "model: 1 of 2 parameters is unidentifiable"
    rows = [line.split() for line in lines]
    assert ["a", "parameter", "identifiable", "1"] in rows
    assert ["x", "state", "observable", "0"] in rows
    assert formatted(made_up(["a"])).startswith("model: fully observable and locally identifiable\n")


def test_groups_are_named_with_the_option(made_up):
    assert "  - b, e\n\nAdd explain=True" in formatted(made_up(list("abcde")))
    assert "explain" not in formatted(made_up(["a"]))


def test_a_long_report_has_problems_first_and_each_reason_once(made_up):
    names = [f"k{i}" for i in range(300)]
    text = formatted(made_up(names, {"labels": {"k0": "uptake", "k1": "decay"}}))
    assert text.index("decay") < text.index("uptake")
    assert text.count("It occurs only in an event") == 1
    assert set(names[2:]) <= set(text.replace(",", " ").split())
    assert max(map(len, text.splitlines())) <= 100


def test_cautions_come_before_the_table(made_up):
    model = {"outputs_assumed": True, "not_analysed": {"sd": "it is noise"}}
    text = formatted(made_up(["a"], model, stopped="the time limit was reached"))
    assert text.index("Partial result: the time limit") < text.index("taken as measured") < text.index("Verdict")
    assert "sd (it is noise)" in text
