from dataclasses import replace

import odescope
from odescope.exporters import formatted
from odescope.exporters.render.terminal import Terminal
from odescope.exporters.reports.comparison import sizes
from odescope.exporters.reports.overview import overview
from odescope.models import Algorithm, Settings
from odescope.models.run import Run


def test_algorithms_stand_side_by_side(made_up):
    first = made_up(["a", "b"])
    second = replace(first, settings=Settings(algorithm=Algorithm.ORC_DF), steps=first.steps[:1])
    steps = formatted([first, second], "markdown", parts=["steps"])
    assert "| FISPO: Rank |" in steps
    assert "| 0 | 1 | 1 | 1 | 0.250 | 1 | 1 | 1 | 0.250 |\n| 1 | 2 | 2 | 2 | 0.250 | – | – | – | – |" in steps
    assert formatted([first, second], "markdown", parts=["models"]).count("| model |") == 1


def test_different_analyses_of_one_name_are_not_merged(made_up):
    other = made_up(["a", "c"], settings=Settings(algorithm=Algorithm.ORC_DF))
    assert formatted([made_up(["a", "b"]), other, other], "markdown", parts=["models"]).count("| model |") == 3


def test_a_table_of_models_notes_what_its_verdicts_rest_on(made_up):
    result = made_up(["a", "b"], {"outputs_assumed": True})
    doubted = replace(result, variables=[*result.variables[:2], replace(result["b"], reason="not proven")])
    runs = [replace(Run.of(doubted), source=source) for source in ("one/model.xml", "two/model.xml")]
    text = formatted(runs, parts=["models"])
    for words in ("taken as measured", "with a reservation", "model (two/model.xml)"):
        assert words in text


def test_outputs_are_counted_over_all_experiments():
    lines = ["x' = a - k*x", "outputs:", "experiment one:", " outputs: x", "experiment two:", " final outputs: z = 2*x"]
    result = odescope.analyze(odescope.parse("\n".join(lines)))
    assert sizes(result)["outputs"] == 2
    assert "2 outputs." in Terminal().write(overview(result.equations))
