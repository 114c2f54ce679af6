"""Imports run one way, those for types too: between the three packages, and inside each."""

import ast
import functools
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("kicklib", "booktools", "coursework")


@functools.cache
def trees():
    paths = (path for package in PACKAGES for path in (ROOT / package).rglob("*.py"))
    return {
        path.relative_to(ROOT).with_suffix("").parts: ast.parse(path.read_text(encoding="utf-8"))
        for path in paths
    }


@functools.cache
def imported_by(module):
    """The modules of ours that one imports, anywhere in it."""
    names = []
    for node in ast.walk(trees()[module]):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), ".".join(module[:-1]))
            names += [f"{base}.{alias.name}" for alias in node.names]
    found = set()
    for name in (tuple(name.split(".")) for name in names):
        tries = (name, (*name, "__init__"), name[:-1], (*name[:-1], "__init__"))
        found.add(next((each for each in tries if each in trees()), None))
    return found - {None}


def imports(depth):
    """What each part imports, with the names cut to this depth."""
    graph = {}
    for module in trees():
        targets = graph.setdefault(".".join(module[:depth]), set())
        targets |= {".".join(target[:depth]) for target in imported_by(module)}
    return {name: targets - {name} for name, targets in graph.items()}


@pytest.mark.parametrize("depth", [1, 2, 3], ids=["packages", "folders", "files"])
def test_there_is_no_circle(depth):
    TopologicalSorter(imports(depth)).prepare()


def test_a_circle_would_be_found():
    with pytest.raises(CycleError):
        TopologicalSorter(imports(1) | {"booktools": {"coursework"}}).prepare()


def test_the_machinery_knows_no_more_than_it_needs():
    graph = {
        name.removeprefix("kicklib."): {target.removeprefix("kicklib.") for target in targets}
        for name, targets in imports(2).items()
        if name.startswith("kicklib.")
    }
    basics = {"_support", "errors", "states"}
    assert graph["_topology"] | graph["_dynamics"] <= basics
    assert graph["_rotor"] | graph["_own"] <= basics | {"_topology", "_dynamics", "_interface"}
    assert [name for name in graph if "_own" in graph[name]] == ["own_model"]
    assert [name for name in graph if "plotting" in graph[name]] == []


def test_the_machinery_reads_nobodys_private_attributes():
    for module, tree in trees().items():
        if module[1] in ("_rotor", "_own", "_topology", "_dynamics"):
            for node in ast.walk(tree):
                if isinstance(node, ast.Attribute) and node.attr.startswith("_"):
                    assert ast.unparse(node.value) in ("self", "super()"), (module, node.attr)
