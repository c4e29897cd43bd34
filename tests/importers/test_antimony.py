"""Antimony through its own library."""

import contextlib
import os
import random

import pytest
from fuzzing import damaged
from sympy import Symbol

import odescope
from odescope.importers import antimony, read
from odescope.models import ModelError, UnsupportedError, limits

pytest.importorskip("antimony")
pytestmark = pytest.mark.filterwarnings("ignore")

PUMP = """
function sat(s, K)
  s/(K + s)
end
model *pump()
  species A = 2, $S = 1
  J: $S -> 2 A; V*sat(S, K)
  A -> ; k*A
  z' = A - z
  at time > 3: A = A + d
  z = 0; V = 1; K = 2; k = 0.5; d = 1
end
"""


@pytest.fixture
def model(tmp_path):
    def written(text, name="m.ant"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read(tmp_path / name)

    return written


def test_reactions_rules_functions_and_events_whatever_the_suffix(model):
    pump = model(PUMP, "exported.txt")
    assert (pump.name, set(pump.states), len(pump.events)) == ("pump", {"A", "z"}, 1)
    assert set(pump.parameters) >= {"V", "K", "k", "d"}
    assert pump.rates["z"] == Symbol("A") - Symbol("z")


def test_values_are_nominal_and_not_exact_as_in_the_text_format(model):
    decay = model("x' =\xa0−k*x\nx = 1; k = 2")
    assert (decay.name, decay.parameters, decay.nominal["k"]) == ("m", ("k",), 2)


def test_parameters_need_no_values(model):
    result = odescope.analyze(model("A -> B; a*b*A\nB -> ; c*B"))
    assert set(result.names("unobservable")) == {"a", "b"}


def test_imports_and_the_choice_of_the_main_model(model, tmp_path):
    (tmp_path / "part.ant").write_text("model part\n x' = -k*x\n x = 1; k = 1\nend")
    whole = model('import "part.ant"\nmodel spare\n z\' = -z\nend\nmodel whole\n a: part()\n b: part()\nend')
    assert whole.states == ("a_x", "b_x")
    assert ["spare" in note and "part" not in note for note in whole.warnings] == [True]


@pytest.mark.parametrize("line", ['import "../part.ant"', 'import /* " */ "/etc/hostname"', 'x = 1; import "a/b.ant"'])
def test_files_elsewhere_are_not_imported(model, line):
    with pytest.raises(UnsupportedError, match="not in the model's folder"):
        model(line)


def test_a_fault_has_its_line(model):
    with pytest.raises(ModelError, match="syntax error") as caught:
        model("model m\n A -> B; k*A\n B -> -> C\nend")
    assert caught.value.line == 3


def test_the_library_is_stopped_at_the_limit(model, monkeypatch):
    monkeypatch.setattr(limits, "ANTIMONY_SECONDS", 0.3)
    doubling = "".join(f"model m{n + 1}\n a: m{n}()\n b: m{n}()\nend\n" for n in range(40))
    with pytest.raises(ModelError, match="takes more than"):
        model("model m0\n x' = -x\nend\n" + doubling)


def test_without_the_library_the_message_says_how_to_get_it(model, monkeypatch):
    monkeypatch.setattr(antimony, "find_spec", lambda name: None)
    with pytest.raises(UnsupportedError, match="pip install antimony"):
        model(PUMP)


def test_damaged_files_give_a_model_or_a_message(model):
    rng, runs, count = random.Random(1), 5 * int(os.environ.get("ODESCOPE_FUZZ", 1)), 0
    for _ in range(runs):
        with contextlib.suppress(ModelError):
            count += bool(model(damaged(rng, PUMP, ["end", "->", ";", "'", "$", "1e999", ":=", "é", "\n"])))
    assert 0 < count < runs
