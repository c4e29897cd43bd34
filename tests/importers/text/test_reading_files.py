import codecs
from dataclasses import replace

import pytest

import odescope
from odescope.importers.examples import example_names
from odescope.models import ModelError, UsageError

TEXT = "# Müller's model\nknown: µ\nx' = -k*x*µ\ny = x\n"


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-le"),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        TEXT.replace("\n", "\r\n").replace(" ", "\t").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace("\n", "\x0b").encode(),
        TEXT.replace("\n", "\u2028").encode(),
    ],
)
def test_ordinary_files(tmp_path, data):
    path = tmp_path / "modèle.TXT"
    path.write_bytes(data)
    assert odescope.read(path) == odescope.parse(TEXT, "modèle")


def test_a_guessed_encoding_is_told(tmp_path):
    path = tmp_path / "m.txt"
    path.write_bytes(TEXT.replace("'", "’").replace("-", "–").replace("*", "×").replace(" ", "\xa0").encode("cp1252"))
    with pytest.warns(UserWarning, match=":2: The file is not UTF-8, and was read as Windows-1252"):
        assert replace(odescope.read(path), notes=()) == odescope.parse(TEXT, "m")


def test_a_guessed_encoding_of_comments_is_no_warning(tmp_path):
    (tmp_path / "m.m").write_bytes("% Müller\nsyms x k\np = k; f = -k*x; h = x;".encode("cp1252"))
    model = odescope.read(tmp_path / "m.m")
    assert "The file is not UTF-8, and was read as Windows-1252." in model.notes
    assert not model.warnings


def test_an_error_names_a_guessed_encoding(tmp_path):
    (tmp_path / "m.txt").write_bytes("x' = -β*x".encode("gbk"))
    with pytest.raises(ModelError, match=r"not UTF-8.*Save it as UTF-8"):
        odescope.read(tmp_path / "m.txt")


@pytest.mark.parametrize("written", [".txt", ".json", ".m", ".xml"])
@pytest.mark.parametrize("renamed", ["", ".dat", ".txt", ".m", ".xml"])
def test_the_content_decides_the_format(tmp_path, written, renamed):
    model = odescope.example("bolie")
    odescope.write(model, tmp_path / f"written{written}")
    again = odescope.read((tmp_path / f"written{written}").rename(tmp_path / f"other{renamed}"))
    assert (again.states, again.parameters, again.inputs) == (model.states, model.parameters, model.inputs)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "empty"),
        (b" \n", "no differential equation"),
        (bytes(range(256)), "binary"),
        (b"x' = 1" + b" " * 2**23, "larger than 8 MiB"),
        (b"\n" * 500_001, "500000 lines"),
        (b"%PDF-1.5", "PDF"),
        (b"{\\rtf1\\ansi x' = 1}", "rich text"),
        (b'{"format": "odescope-model", "states": [', "not valid JSON"),
        (b'{"format": "odescope-result"}', "odescope report"),
        (b'{"a": 1, "a": 2}', "twice"),
        (b'{"a":' * 100_000, "nested"),
        (b'{"a": ' + b"9" * 10_000 + b"}", "too long"),
    ],
    ids=lambda value: str(value[:20]),
)
def test_bad_files_are_named(tmp_path, data, words):
    path = tmp_path / "bad.txt"
    path.write_bytes(data)
    with pytest.raises(ModelError, match=words) as caught:
        odescope.read(path)
    assert caught.value.path == path


def test_select_must_name_a_model_of_the_file(tmp_path):
    (tmp_path / "pk.txt").write_text(TEXT, encoding="utf-8")
    assert odescope.read(tmp_path / "pk.txt", select="pk").name == "pk"
    with pytest.raises(UsageError, match="no model named 'other'"):
        odescope.read(tmp_path / "pk.txt", select="other")


def test_examples_cite_their_source_and_have_aliases():
    assert len(example_names()) == 8
    assert all("Villaverde (2020)" in odescope.example(name).source for name in example_names())
    assert [odescope.example(name).name for name in ("HIV", "ts", "JAK_STAT")] == ["hiv-known", "ts-known", "jak-stat"]
    with pytest.raises(UsageError, match="Did you mean 'bolie'"):
        odescope.example("boli")


def test_examples_are_the_papers_models(reference_cases):
    cases = {case["name"].partition(" ")[0]: case["model"] for case in reversed(reference_cases("paper"))}
    for name in example_names():
        ours, theirs = odescope.example(name), odescope.parse(cases[name], name)
        assert list(ours.outputs.values()) == list(theirs.outputs.values())
        assert replace(ours, outputs={}, source="", title="") == replace(theirs, outputs={})
