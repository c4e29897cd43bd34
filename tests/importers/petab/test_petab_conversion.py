"""What becomes of a problem's experiments in each format that is written."""

from pathlib import Path

import pytest
from simulation import course_of

from odescope.exporters.model_files.model_json import model_to_dict
from odescope.exporters.model_files.sbml import write_sbml
from odescope.exporters.model_files.text import write_text
from odescope.importers.model_json import model_from_dict
from odescope.importers.petab import read_petab
from odescope.importers.sbml import read_sbml
from odescope.importers.text import parse_model

PROBLEMS = sorted(path.name.removeprefix("petab_") for path in (Path(__file__).parents[1] / "inputs").glob("petab_*"))


def brought(name):
    path = Path(__file__).parents[1] / "inputs" / f"petab_{name}" / "problem.yaml"
    return read_petab(path, path.read_bytes())


@pytest.mark.parametrize("name", PROBLEMS)
def test_json_and_text_keep_everything(name):
    model = brought(name)
    assert model_from_dict(model_to_dict(model)) == model
    assert parse_model(write_text(model)) == model


@pytest.mark.parametrize("name", ["dose_at_last_time", "event_simultaneous", "volume_step_fixed_species", "washout"])
def test_a_single_experiment_is_merged_into_sbml(name):
    model = brought(name)
    with pytest.warns(UserWarning, match="merged into the model, without its end time"):
        back = read_sbml(Path("m.xml"), write_sbml(model).encode())
    assert list(back.outputs) == list(model.outputs)
    for output in model.outputs:
        assert course_of(back, output, [1, 5, 10]) == pytest.approx(course_of(model, output, [1, 5, 10]))


def test_sbml_has_no_place_for_a_pre_equilibration():
    with pytest.warns(UserWarning, match="so they are left out"):
        write_sbml(brought("preeq_param_from_state"))
