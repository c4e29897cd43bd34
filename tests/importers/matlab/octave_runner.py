"""Runs GNU Octave, as a second opinion. Tests that need it skip where it is absent."""

import os
import shutil
import subprocess

import pytest

PYTHONS = (os.environ.get("PYTHON"), "/usr/bin/python3")  # the symbolic package needs the SymPy it was made for


def octave(code, folder, symbolic=False):
    """Return what the code prints."""
    program = shutil.which("octave-cli") or shutil.which("octave")
    if not program:
        pytest.skip("GNU Octave is not installed")
    python = next((path for path in PYTHONS if path and os.path.exists(path)), "python3")
    prelude = "try, pkg load symbolic; sympref quiet on; sym('x'); catch, exit(77); end\n" if symbolic else ""
    (folder / "driver.m").write_text(prelude + code, encoding="utf-8")
    environment = os.environ | {"PYTHON": python}
    command = [program, "--quiet", "--norc", "driver.m"]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, encoding="utf-8", timeout=300)
    if done.returncode == 77:
        pytest.skip("Octave's symbolic package is not installed")
    assert done.returncode == 0, done.stderr
    assert "warning" not in done.stderr, done.stderr
    return done.stdout
