"""Standard output and error as other programs and systems leave them."""

import io
import os
import subprocess
import sys

import pytest

from odescope.app.cli.app import run


@pytest.fixture(autouse=True)
def greek_model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.txt").write_text("x' = -β*x + e^x\ny = x", encoding="utf-8")


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "cp936"])
@pytest.mark.parametrize("command", ["analyze", "analyze --format csv", "show", "convert --format text"])
def test_a_code_page_loses_no_letter(monkeypatch, encoding, command):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding))
    assert run([*command.split(), "m.txt"]) == 0
    assert "β" in sys.stdout.buffer.getvalue().decode("utf-8")


@pytest.mark.parametrize("command", ["analyze m.txt", "show m.txt", "convert m.txt --format text"])
def test_without_standard_streams_files_are_still_written(monkeypatch, command):
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    assert run([*command.split(), "-o", "out.json"]) == 0
    assert os.path.getsize("out.json") > 100


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_is_an_error_without_a_traceback():
    with open("/dev/full", "w") as full:
        done = subprocess.run([sys.executable, "-m", "odescope", "show", "c2m"], stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 2
    assert done.stderr.decode().splitlines() == ["error: [Errno 28] No space left on device"]


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_help_does_not_wait_for_sympy(flag):
    done = subprocess.run([sys.executable, "-X", "importtime", "-m", "odescope", flag], capture_output=True, text=True)
    assert done.returncode == 0 and "odescope" in done.stdout
    assert " click" in done.stderr and "sympy" not in done.stderr
