from pathlib import Path

import pytest

from odescope.app.cli.app import run
from odescope.importers.source import decode


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(encoding):
    assert decode("x' = -µ*x\r\n# é – ü\r".encode(encoding), Path("m.txt")) == "x' = -µ*x\n# é – ü\n"


def test_stray_byte_leaves_the_rest_of_a_utf8_file_alone():
    assert decode("β = 1 # ".encode() + b"\xe9", Path("m.txt")) == "β = 1 # é"


@pytest.mark.parametrize("command", ["convert", "show"])
def test_a_file_that_the_model_draws_on_is_not_overwritten(command, tmp_path, capsys):
    (tmp_path / "main.m").write_text("equations; h = x;")
    called = tmp_path / "equations.m"
    called.write_text("syms x k; p = k; f = -k*x;")
    assert run([command, str(tmp_path / "main.m"), "-o", str(called)]) == 2
    assert "input" in capsys.readouterr().err
    assert called.read_text() == "syms x k; p = k; f = -k*x;"
