from itertools import combinations
from xml.etree import ElementTree

import pytest

import odescope
from odescope.exporters.render.diagram import scene_of
from odescope.exporters.render.diagram.drawing import PAGE
from odescope.exporters.render.diagram.scene import Contour, Words
from odescope.exporters.render.lettering import lettered
from odescope.exporters.reports.network import distinct_pictures, network_of
from odescope.models.run import Run


def arrows(text):
    processes = network_of(odescope.parse(text)).processes
    return {
        tuple(" ".join(sorted(part)) for part in (p.sources, p.targets, p.modifiers, p.parameters)) for p in processes
    }


def named_boxes(scene):
    for item in scene.items:
        if item.facts:
            points = [point for segment in item.parts[0].segments for point in segment]
            across, down = [p.real for p in points], [p.imag for p in points]
            yield item.facts["name"], (min(across), max(across), min(down), max(down))


def overlapping(scene):
    pairs = combinations(named_boxes(scene), 2)
    return [(m, n) for (m, a), (n, b) in pairs if a[0] < b[1] and b[0] < a[1] and a[2] < b[3] and b[2] < a[3]]


def test_what_one_state_loses_and_another_gains_is_a_flow():
    assert arrows("S' = -b*S*I\nI' = b*S*I - g*I\ny = I") == {("S", "I", "", "b"), ("I", "", "", "g")}
    assert arrows("x' = -Q*x/V1\nz' = Q*x/V2 + a*u\ninputs: u\ny = z") == {
        ("x", "z", "", "Q V1 V2"),
        ("", "z", "u", "a"),
    }
    assert arrows("known: V, W\nr = k*a*b\na' = -r/V\nb' = -r/W\nc' = r\ny = c") == {("a b", "c", "", "k")}


def test_runs_that_look_alike_share_a_diagram():
    runs = [odescope.analyze("c2m", **options) for options in ({}, {"algorithm": "orc-df"}, {"input_derivatives": 0})]
    assert list(distinct_pictures([*map(Run.of, runs)])) == ["c2m (FISPO; ORC-DF)", "c2m (FISPO, constant input)"]


def test_verdicts_and_groups_show_without_colour(bolie):
    items = {item.facts["name"]: item for item in scene_of(network_of(bolie)).items if item.facts}
    assert set(items) == {"q1", "q2", "u", "glucose", "p1", "p2", "p3", "p4", "Vp"}
    for name, item in items.items():
        grey = sum(bytes.fromhex(item.parts[0].fill[1:])) / 3
        badges = [part.runs[0][0] for part in item.parts[1:] if isinstance(part, Words)][1:]
        assert (grey < 210, badges) == ((True, ["1"]) if name in ("q2", "p2", "p4") else (False, []))


def test_only_local_and_undetermined_have_their_own_outlines(oral, made_up):
    def outline(result, name):
        item = next(item for item in scene_of(network_of(result)).items if item.facts.get("name") == name)
        assert isinstance(item.parts[0], Contour)
        return item.parts[0].stroke is not None, item.parts[0].dashed

    mixed = made_up(["a", "b", "c"])
    assert [outline(mixed, "a"), outline(oral, "ka"), outline(mixed, "c")] == [
        (False, False),
        (True, False),
        (True, True),
    ]


def cascade(length, crossed):
    others = [f" - f{i}*x{i}*x{i * 7 % length}" * crossed for i in range(length)]
    lines = [f"x{i}' = k{i - 1}*x{i - 1} - k{i}*x{i}{others[i]}" for i in range(1, length)]
    return odescope.parse("\n".join(["x0' = -k0*x0", *lines, f"y = x{length - 1}"]))


def test_parameters_that_experiments_put_in_stand_on_the_arrows():
    text = "known: k\nx' = -k*x\ny = x\nexperiment one:\n  k = a\nexperiment two:\n  k = b"
    assert arrows(text) == {("x", "", "", "a b")}


@pytest.mark.parametrize("model", ["jak-stat", (100, True), (100, False)])
def test_a_large_model_stays_legible_on_a_page(model):
    model = odescope.example(model) if isinstance(model, str) else cascade(*model)
    scene = scene_of(network_of(model))
    assert max(scene.width / PAGE.real, scene.height / PAGE.imag) < 1.6
    assert set(model.states) <= {name for name, _ in named_boxes(scene)}
    assert overlapping(scene) == []


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<svg")])
def test_a_diagram_takes_awkward_names(made_up, awkward, tmp_path, suffix, start):
    odescope.write(made_up(awkward[8:16]), path := tmp_path / f"g.{suffix}", parts=["graph"])
    assert path.read_bytes().startswith(start)
    assert suffix != "svg" or "温度" in "".join(ElementTree.parse(path).getroot().itertext())


def test_a_letter_that_no_font_has_is_given_as_its_code_point():
    assert lettered("β\U00013000")[0] == "β[U+13000]"
    text, families = lettered("温")
    assert text == "[U+6E29]" or len(families) == 2
