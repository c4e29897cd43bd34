import io
import os
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import pandas
import pytest

import odescope
from odescope import exporters
from odescope.exporters import formatted
from odescope.exporters.render.figures import figure
from odescope.models import TIME, Algorithm, Event, Settings, UsageError
from odescope.models.run import Run, Status

FORMATS = ["text", "markdown", "html", "latex", "csv", "json"]


def test_the_headline_comes_first_and_parameters_are_identifiable(made_up):
    lines = formatted(made_up(["a", "b"])).splitlines()
    assert lines[0] == "model: 1 of 2 parameters is unidentifiable"
    rows = [line.split() for line in lines]
    assert ["a", "parameter", "identifiable", "1"] in rows
    assert ["x", "state", "observable", "0"] in rows
    assert formatted(made_up(["a"])).startswith("model: fully observable and identifiable\n")


def test_groups_are_named_with_the_flag(made_up):
    assert "  - b, e\n\nAdd --explain" in formatted(made_up(list("abcde")))
    assert "--explain" not in formatted(made_up(["a"]))


def test_a_long_report_has_problems_first_and_each_reason_once(made_up):
    names = [f"k{i}" for i in range(300)]
    text = formatted(made_up(names, {"labels": {"k0": "uptake", "k1": "decay"}}))
    assert text.index("decay") < text.index("k0 (uptake)")
    assert text.count("it occurs only in an event") == 1
    assert set(names) <= set(text.replace(",", " ").split())
    assert max(map(len, text.splitlines())) <= 100


def test_cautions_come_before_the_table(made_up):
    model = {"outputs_assumed": True, "not_analysed": {"sd": "it is noise"}}
    text = formatted(made_up(["a"], model, stopped="the time limit was reached"))
    assert text.index("Partial result: the time limit") < text.index("taken as measured") < text.index("Verdict")
    assert "sd (it is noise)" in text


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("several", [False, True])
def test_every_format_states_assumptions_and_disarms_controls(made_up, awkward, format, several):
    result = made_up(awkward, {"name": "m\x1b]0;x\x07", "notes": ["A note\r\x9b."]})
    text = formatted([result, made_up(["a"])] if several else result, format)
    assert "Initial states are unknown." in " ".join(text.split())
    assert "A note" in text
    assert not set(text) & set("\x1b\x07\r\x9b")


def test_an_ascii_console_keeps_its_columns(made_up):
    stream = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    exporters.show(made_up(["β", "b"]), stream=stream)
    rows = [line for line in stream.buffer.getvalue().decode().splitlines() if " parameter " in line]
    assert rows[0].startswith("  \\u03b2 ")
    assert rows[0].index("parameter") == rows[1].index("parameter")


def test_the_terminal_report_imports_nothing_heavy():
    code = (
        "import odescope, sys; str(odescope.analyze('bolie')); print({'pandas', 'matplotlib', 'rich'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-P", "-c", code], text=True).strip() == "set()"


def test_csv_opens_in_excel_and_holds_no_formula(made_up, tmp_path):
    names = ["β", "=1+1", "+a", "-a", "@a", "\t=a", "a;=b", 'a,"b"']
    odescope.write(made_up(names), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_bytes().startswith(b"\xef\xbb\xbfname,role,verdict,order,")
    frame = pandas.read_csv(tmp_path / "t.csv", dtype=str)
    assert list(frame["name"]) == ["x", "β", "'=1+1", "'+a", "'-a", "'@a", "' =a", "a;'=b", 'a,"b"']
    assert list(frame["verdict"][:4]) == ["observable", "observable", "unobservable", "undetermined"]
    assert list(frame["order"][:2]) == ["0", "1"]


def test_csv_of_several_has_a_row_for_each_run_or_variable(made_up):
    runs = [made_up(["a", "b"]), Run(model="bad", status=Status.REFUSED, reason="it has a delay")]
    models = pandas.read_csv(io.StringIO(formatted(runs, "csv")), na_filter=False)
    assert models[["status", "unobservable", "reason"]].to_numpy().tolist() == [
        ["finished", "b", ""],
        ["refused", "", "it has a delay"],
    ]
    variables = pandas.read_csv(io.StringIO(formatted(runs, "csv", parts=["verdicts"])), na_filter=False)
    assert list(variables["name"]) == ["x", "a", "b", ""]


def test_markup_in_names_stays_text(made_up):
    result = made_up(["a|b", "`c", "<script>"], {"notes": ["<img src=x> *y* [z](u)"]})
    text = formatted(result, "markdown")
    assert "| `a\\|b` | parameter |" in text
    assert "| `` `c `` |" in text
    assert r"- \<img src=x\> \*y\* \[z\](u)" in text
    page = ElementTree.fromstring(result._repr_html_())
    assert "<script>" in [code.text for code in page.iter("code")]


def test_algorithms_stand_side_by_side(made_up):
    first = made_up(["a", "b"])
    second = replace(first, settings=Settings(algorithm=Algorithm.ORC_DF), steps=first.steps[:1])
    steps = formatted([first, second], "markdown", parts=["steps"])
    assert "| FISPO: Rank |" in steps
    assert "| 0 | 1 | 1 | 1 | 0.250 | 1 | 1 | 1 | 0.250 |\n| 1 | 2 | 2 | 2 | 0.250 |  |  |  |  |" in steps
    assert formatted([first, second], "markdown", parts=["models"]).count("| model |") == 1


def test_different_analyses_of_one_name_are_not_merged(made_up):
    other = made_up(["a", "c"], settings=Settings(algorithm=Algorithm.ORC_DF))
    assert formatted([made_up(["a", "b"]), other, other], "markdown", parts=["models"]).count("| model |") == 3


def test_notebooks_get_short_and_rich_forms(made_up):
    model = odescope.example("c2m")
    assert repr(model) == "<Model 'c2m': 2 states, 4 parameters, 1 input, 1 output>"
    assert r"\dot{x}_{2} &= k_{12}\,x_{1} - k_{21}\,x_{2}" in model._repr_latex_()
    assert "penalty" not in odescope.example("jak-stat")._repr_latex_()
    assert repr(made_up(["a"])) == "<Result 'model' (FISPO): fully observable and identifiable>"


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("PDF", b"%PDF"), ("svg", b"<?xml")])
def test_figures_take_awkward_names(made_up, awkward, tmp_path, suffix, start):
    odescope.write(made_up(awkward if suffix == "png" else awkward[:8], {"name": "$\\x$"}), tmp_path / f"f.{suffix}")
    assert (tmp_path / f"f.{suffix}").read_bytes().startswith(start)


def test_a_figure_shows_the_ranks_and_tells_runs_apart_in_grey(made_up):
    runs = [Run.of(made_up(["a"], settings=Settings(experiments=n))) for n in (1, 2, 3)]
    lines = figure(runs, ["rank"]).axes[0].lines[:3]
    assert [list(line.get_ydata()) for line in lines] == [[1, 2]] * 3
    assert len({line.get_marker() for line in lines}) == len({line.get_linestyle() for line in lines}) == 3


def test_the_names_of_50_variables_do_not_overlap(made_up):
    drawing = figure([Run.of(made_up([f"k_{i}" for i in range(49)]))], ["orders"])
    drawing.draw_without_rendering()
    boxes = [label.get_window_extent() for axes in drawing.axes for label in axes.get_yticklabels()]
    assert len(boxes) == 50
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_an_input_is_never_overwritten(made_up, tmp_path):
    source = tmp_path / "model.txt"
    source.write_text("kept")
    os.link(source, tmp_path / "other.txt")
    for target in (source, tmp_path / "other.txt", tmp_path / "new" / ".." / "model.txt"):
        with pytest.raises(UsageError, match="is an input"):
            exporters.write(made_up(["a"]), target, [source])
    assert source.read_text() == "kept"


def test_a_failed_write_leaves_the_old_file(made_up, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "t.md").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(UsageError, match="no space left"):
        odescope.write(made_up(["a"]), tmp_path / "t.md")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("t.md", "old")]


@pytest.mark.parametrize(
    ("name", "parts", "message"),
    [("t.docx", [], "names no format"), ("t.tex", ["step"], "'steps'"), ("t.csv", ["steps", "models"], "one table")],
)
def test_bad_requests_are_refused(made_up, tmp_path, name, parts, message):
    with pytest.raises(UsageError, match=message):
        odescope.write(made_up(["a"]), tmp_path / name, parts=parts)
    assert not list(tmp_path.iterdir())


def test_a_table_of_models_notes_what_its_verdicts_rest_on(made_up):
    result = made_up(["a", "b"], {"outputs_assumed": True, "events": [Event(name="dose", trigger=TIME)]})
    doubted = replace(result, variables=[*result.variables[:2], replace(result["b"], reason="not proven")])
    runs = [replace(Run.of(doubted), source=source) for source in ("one/model.xml", "two/model.xml")]
    text = formatted(runs, parts=["models"])
    for words in ("events were not used", "taken as measured", "with a reservation", "model (two/model.xml)"):
        assert words in text
