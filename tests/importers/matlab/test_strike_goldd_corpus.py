"""The toolbox's own MAT-files, and with ODESCOPE_TOOLBOX=<its folder> its scripts."""

import os

import pytest
from check_toolbox import check, differences
from mat_builder import MatFile
from sympy import Matrix, symbols

import odescope
from odescope.exporters.model_files.matlab import write_matlab
from odescope.importers.matlab import read_script

pytestmark = pytest.mark.filterwarnings("ignore:.*ics:UserWarning")
STRIDE = 1 if os.environ.get("ODESCOPE_FULL") else 8


def test_every_file_is_read(corpus):
    models = [odescope.read(path) for path in corpus("strike-goldd").rglob("*.mat")]
    without_outputs = [model for model in models if not model.outputs]
    assert (len(models), len(without_outputs)) == (368, 8)
    for model in without_outputs:
        assert odescope.analyze(model, measure=model.states[:1])[model.states[0]].verdict == "observable"


def test_written_scripts_read_back(corpus):
    for path in sorted(corpus("strike-goldd").rglob("*.mat"))[::STRIDE]:
        model = odescope.read(path)
        assert differences(model, read_script(path, write_matlab(model).encode())[model.name]) == [], path


def test_verdicts(corpus, reference_cases):
    wrong = []
    for case in reference_cases("strike-goldd")[::STRIDE]:
        result = odescope.analyze(corpus("strike-goldd") / case["file"])
        verdicts_agree = all(set(case[kind]) <= set(result.names(kind)) for kind in ("observable", "unobservable"))
        if not verdicts_agree or result.deficiency != case["deficiency"]:
            wrong.append(case["file"])
    assert wrong == []


@pytest.mark.skipif(not os.environ.get("ODESCOPE_TOOLBOX"), reason="ODESCOPE_TOOLBOX is not set")
def test_scripts_equal_their_files():
    counts = check(os.environ["ODESCOPE_TOOLBOX"])
    assert counts["equal"] and (counts["unread"], counts["different"]) == (0, 0)


def test_the_check_tells_equal_from_different(tmp_path):
    x, k = symbols("x k")
    (tmp_path / "z_create_a.m").write_text("syms x k\nf = -k*x; save a x f; save b x f; save c x f")
    for name, rate in {"a": -k * x, "b": k * x}.items():
        (tmp_path / f"{name}.mat").write_bytes(MatFile().build(x=Matrix([x]), f=Matrix([rate])))
    assert +check(tmp_path) == {"scripts": 1, "models": 3, "equal": 1, "different": 1, "without a file": 1}
