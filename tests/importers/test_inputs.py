"""Every file of inputs/cases.json, of the kinds that users bring, gives its right result on the command line."""

import json
import re
from math import exp
from pathlib import Path

import pytest
from simulation import course_of

import odescope
from odescope.app.cli.app import run

INPUTS = Path(__file__).parent / "inputs"
CASES = json.loads((INPUTS / "cases.json").read_text(encoding="utf-8"))
READ, REFUSED = 0, 2
SAID = {  # where the right result is in words: the exit status, and a pattern in what is printed
    "combos_input.txt": (READ, r"--input u1"),
    "derived_quantity.txt": (READ, r"R0 is taken as an output"),
    "pasted_values.txt": (READ, r"beta, gamma,? (and )?N"),
    "strikegoldd_driver.m": (READ, r"not run from line 8"),
    "ode45_rhs.m": (REFUSED, r"--measure"),
    "sir_glued.txt": (READ, r"β\*S\*I"),
    "pdf_glued.txt": (READ, r"k1\*x1"),
    "dx_mixed_out.txt": (READ, r"x2' ="),
    "cyr.txt": (READ, r"look"),
    "gbk_label.txt": (READ, r"衰减模型|Windows-1252"),
    "cp1253.txt": (READ, r"Windows-125"),
    "kprime.txt": (READ, r"\$k'\$"),
    "cjk_figure.txt": (READ, r"\A(?!.*Glyph)"),  # Matplotlib warns of each letter that it draws as a box
    "latex1.txt": (REFUSED, r"LaTeX.*dx_1/dt = -k_12\*x_1"),
    "gbk_greek.txt": (REFUSED, r"UTF-8"),
    "ddt5.txt": (READ, r"x1"),
    "comma_start.txt": (REFUSED, r"\b1000\b"),
    "thousand.txt": (REFUSED, r"Write 1000\b"),
    "eqnum.txt": (REFUSED, r"equation number"),
    "index.txt": (REFUSED, r"x1' ="),
    "period.txt": (READ, r"x1"),
    "model.docx": (REFUSED, r"PDF or rich text document.*plain text"),
    "m_nop.m": (READ, r"no unknown parameters"),
    "x0.txt": (READ, r"x1\(0\) = 5"),
    "petab_volume_step_fixed_species/problem.yaml": (READ, r"S_amount"),
    "petab_misspelt_parameter/problem.yaml": (READ, r"k_deg.*kdeg"),
    "petab_mapping_local/problem.yaml": (READ, r"R1_k parameter identifiable"),
    "toolbox_long_nnzDerU/options.m": (READ, r"(?i)fully observable"),
    "greek_names.txt": (READ, r"β,"),
}
COURSES = {  # of the model that is read or written: a quantity, times, and its values
    "petab_volume_step_fixed_species/problem.yaml": ("s", [5 - 1e-9, 5 + 1e-9], [4 / 3, 4 / 3]),
    "sbml_event_armed.xml": ("A", [9.7], [0.2724]),
    "sbml_event_fromtrigger.xml": ("B", [9.7], [1.626]),
    "sbml_event_priority.xml": ("A", [9.7], [8.7]),
    "sbml_volume_jump.xml": ("A", [9.7], [0.758]),
    "sbml_no_otherwise.xml": ("A", [9.7], [4 * exp(-0.97)]),
}


@pytest.mark.filterwarnings("always")
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_right_result(case, tmp_path, monkeypatch, capsys):
    name, command = case["file"], case.get("command", "analyze")
    assert name in SAID or name in COURSES or case.keys() & {"observable", "read_or_name"}
    if name.endswith(".ant"):
        pytest.importorskip("antimony")
    monkeypatch.chdir(tmp_path)
    has_verdicts = "observable" in case
    status = run([command, str(INPUTS / name), *case["args"], *["--format", "json"] * has_verdicts])
    printed = capsys.readouterr()
    said = " ".join((printed.out + printed.err).replace(str(INPUTS / name), "").split())
    expected, pattern = (REFUSED, case["read_or_name"]) if "read_or_name" in case else SAID.get(name, (READ, ""))
    assert status == expected, said
    assert re.search(pattern, said), said
    assert "-o" not in case["args"] or Path(case["args"][-1]).stat().st_size
    if case.get("warns"):
        assert "warning: " in printed.err, said
        assert re.search(pattern, " ".join(printed.out.split())), "the report does not repeat it"
    if has_verdicts:
        verdicts = {each["name"]: each["verdict"] for each in json.loads(printed.out)["variables"]}
        right = {each: verdict for verdict in ("observable", "unobservable") for each in case[verdict]}
        assert {each: verdicts.get(each) for each in right} == right
    if name in COURSES:
        quantity, times, values = COURSES[name]
        model = odescope.read("out.xml" if command == "convert" else INPUTS / name)
        assert course_of(model, quantity, times) == pytest.approx(values, rel=1e-3)
