import os

import pytest

import odescope
from odescope import exporters
from odescope.exporters import formatted
from odescope.models import UsageError

FORMATS = ["text", "markdown", "html", "latex", "csv", "json"]


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("several", [False, True])
def test_every_format_states_assumptions_and_disarms_controls(made_up, awkward, format, several):
    result = made_up(awkward, {"name": "m\x1b]0;x\x07", "notes": ["A note\r\x9b."]})
    text = formatted([result, made_up(["a"])] if several else result, format)
    assert "Initial states are unknown." in " ".join(text.split())
    assert "A note" in text
    assert not set(text) & set("\x1b\x07\r\x9b")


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
