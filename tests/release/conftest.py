import shutil
from pathlib import Path

import pytest

from odescope.__main__ import main


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch):
    """Work in a copy of the files that release 0.1.0 wrote or read."""
    shutil.copytree(Path(__file__).parent / "stored", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def command(capsys, monkeypatch):
    """command("analyze pk.txt", status=0) runs the program, and returns its standard output."""

    def run(line, status=0):
        monkeypatch.setattr("sys.argv", ["odescope", *line.split()])
        try:
            ended = main()
        except SystemExit as end:
            ended = end.code
        output = capsys.readouterr()
        assert (ended or 0) == status, output.err
        return output.out

    return run
