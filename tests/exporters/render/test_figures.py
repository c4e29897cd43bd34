import pytest

import odescope
from odescope.exporters.render.figures import figure
from odescope.models import Settings
from odescope.models.run import Run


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
