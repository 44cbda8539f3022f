"""Imports run one way, also those inside functions. Those for type checkers count too."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import networkx as nx

ROOT = Path(__file__).parents[1]
ROOMS = "support networks inputs scenarios results report runner audit studies auction paper view"
LAYERS = [
    "mechanisms",
    "agents",
    *(f"experiments.{room}" for room in ROOMS.split()),
    "experiments",
    "cli",
]


def imports():
    files = {
        ".".join(["gospal", *file.relative_to(ROOT).with_suffix("").parts]): file
        for layer in LAYERS
        for file in (ROOT / layer).rglob("*.py")
    }
    graph = nx.DiGraph()
    for module, file in files.items():
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                targets = [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                base = resolve_name(
                    "." * node.level + (node.module or ""), module.rsplit(".", 1)[0]
                )
                targets = [f"{base}.{alias.name}" for alias in node.names]
            else:
                continue
            for target in targets:
                base = target.rpartition(".")[0]
                found = [one for one in (target, base, f"{base}.__init__") if one in files]
                graph.add_edges_from((module, one) for one in found[:1])
    return graph


def layer(module):
    return next(at for at, name in enumerate(LAYERS) if f"{module}.".startswith(f"gospal.{name}."))


def test_no_module_imports_from_a_later_layer():
    graph = imports()
    assert graph.has_edge("gospal.agents.market", "gospal.mechanisms.base")
    assert [edge for edge in graph.edges if layer(edge[0]) < layer(edge[1])] == []


def test_no_modules_import_each_other_in_a_circle():
    assert [part for part in nx.strongly_connected_components(imports()) if len(part) > 1] == []
