"""Data flows one way: importers -> models -> analyses -> exporters."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "models": (),
    "importers": ("models",),
    "exporters": ("models",),
    "pipeline/algebra": (),
    "pipeline/experiments": ("models", "pipeline/algebra"),
    "pipeline/local": ("models", "pipeline/algebra", "pipeline/experiments"),
}


def imported(path):
    """Yield each part of the project that a file imports, as a path from the root."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            module = [*package[: len(package) - node.level + 1], *filter(None, (node.module or "").split("."))]
            yield from ("/".join([*module, alias.name]) for alias in node.names)
        elif isinstance(node, ast.Import | ast.ImportFrom):
            names = [node.module] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]
            yield from (name for name in names if name.split(".")[0] == "odescope")


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_those_below_it(layer):
    allowed = tuple(f"{name}/" for name in (layer, *MAY_IMPORT[layer]))
    files = list((ROOT / layer).rglob("*.py"))
    assert files
    assert [(path.name, name) for path in files for name in imported(path) if not f"{name}/".startswith(allowed)] == []
