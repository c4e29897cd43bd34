"""Imports only go down: app, api, then pipeline, importers and exporters side by side, then models."""

import ast
from collections import Counter
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "app": ("api", "importers", "exporters", "models"),
    "api": ("pipeline", "importers", "exporters", "models"),
    "pipeline": ("models",),
    "pipeline/options": ("models",),
    "pipeline/algebra": (),
    "importers": ("models",),
    "exporters": ("models",),
    "models": (),
}
FILES = {
    path.relative_to(ROOT).with_suffix("").as_posix(): path
    for path in (ROOT / "api.py", *(path for layer in MAY_IMPORT for path in (ROOT / layer).rglob("*.py")))
}


@cache
def nodes(module):
    """Return a module's syntax, without what only the type checker sees."""
    tree = ast.parse(FILES[module].read_text(encoding="utf-8"))
    tree.body = [
        node for node in tree.body if not (isinstance(node, ast.If) and "TYPE_CHECKING" in ast.dump(node.test))
    ]
    return list(ast.walk(tree))


def imported(module):
    """Yield each part of the project that a module imports, at its top or in a function, as a path from the root."""
    package = module.split("/")[:-1]
    for node in nodes(module):
        if isinstance(node, ast.ImportFrom) and node.level:
            source = [*package[: len(package) - node.level + 1], *filter(None, (node.module or "").split("."))]
            yield from ("/".join([*source, alias.name]) for alias in node.names)
        elif isinstance(node, ast.Import | ast.ImportFrom):
            names = [node.module] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]
            yield from (name for name in names if name.split(".")[0] == "odescope")


def inside(name, *layers):
    return f"{name}/".startswith(tuple(f"{layer}/" for layer in layers))


def module_of(name):
    parent = name.rpartition("/")[0]
    return next((x for x in (name, f"{name}/__init__", parent, f"{parent}/__init__") if x in FILES), name)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_those_below_it(layer):
    modules = [module for module in FILES if inside(module, layer)]
    assert modules
    allowed = (layer, "__version__", *MAY_IMPORT[layer])
    assert [(x, name) for x in modules for name in imported(x) if not inside(name, *allowed)] == []


def test_no_import_goes_round_in_a_circle():
    TopologicalSorter({x: set(map(module_of, imported(x))) - {x} for x in FILES}).prepare()


def test_the_grammar_is_reached_through_its_front_door():
    outside = [module for module in FILES if not inside(module, "importers/expressions")]
    reached = {module_of(name) for module in outside for name in imported(module)}
    assert {name for name in reached if inside(name, "importers/expressions")} == {"importers/expressions/__init__"}


def test_no_class_name_is_used_twice():
    names = Counter(node.name for module in FILES for node in nodes(module) if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_the_tests_mirror_the_layout():
    folders = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests").rglob("test_*.py")}
    assert [folder for folder in folders if not (ROOT / folder).is_dir()] == [Path("release")]
