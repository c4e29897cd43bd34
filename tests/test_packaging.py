"""What `pip install` gives a user."""

import ast
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import packages_distributions
from pathlib import Path

import odescope

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
SOURCE = [
    path.relative_to(ROOT)
    for pattern in ("*.py", "py.typed", *(f"{x}/**/*" for x in ("app", "exporters", "importers", "models", "pipeline")))
    for path in ROOT.glob(pattern)
    if path.is_file() and "__pycache__" not in path.parts and not path.name.startswith(".")
]


def test_the_wheel_holds_every_source_and_data_file_and_nothing_else(tmp_path):
    for file in (*SOURCE, "pyproject.toml", "README.md", "LICENSE", "tests/conftest.py"):
        (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / file, tmp_path / file)
    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    done = subprocess.run([sys.executable, "-P", "-c", build], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    with zipfile.ZipFile(tmp_path / "dist" / f"odescope-{odescope.__version__}-py3-none-any.whl") as wheel:
        held = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert held == {f"odescope/{file.as_posix()}" for file in SOURCE}


def test_every_library_that_is_imported_is_declared():
    def plain(name):
        return re.match(r"[\w.-]+", name)[0].lower().replace("_", "-")

    extras = [needs for name, needs in PROJECT["optional-dependencies"].items() if name not in ("test", "lint")]
    declared = {plain(name) for needs in (PROJECT["dependencies"], *extras) for name in needs}
    declared |= {"llvmlite", "mpmath"}  # Numba and SymPy each require the release of these that suits them
    imported = {
        name.partition(".")[0]
        for file in SOURCE
        if file.suffix == ".py"
        for node in ast.walk(ast.parse((ROOT / file).read_text(encoding="utf-8")))
        if isinstance(node, ast.Import) or (isinstance(node, ast.ImportFrom) and not node.level)
        for name in ([node.module] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names])
    }
    providers = packages_distributions()
    libraries = imported - sys.stdlib_module_names
    assert [name for name in libraries if declared.isdisjoint(map(plain, providers.get(name, [name])))] == []


def test_the_citation_names_this_release():
    assert re.search(rf'^version: "?{re.escape(odescope.__version__)}"?$', (ROOT / "CITATION.cff").read_text(), re.M)
