"""The package's folders depend on each other one way, and so do the modules in each."""

import ast
from collections import Counter
from importlib import import_module

import networkx as nx
import pytest
from support import ROOT

from emtp_bridge.running._study import QUESTIONS, Results, Study

PACKAGE = ROOT / "emtp_bridge"
ORDER = "physics fitting components network formats engines export analyses running study report _commands".split()  # noqa: SIM905
ABOVE_ALL = {"_api", "cli", "__main__", "__init__"}


def imports():
    """From each module to those that it imports, also inside functions and for annotations alone."""
    names = {".".join(path.relative_to(PACKAGE).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")}
    graph = nx.DiGraph()
    for name, path in names.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = [*name.split(".")[: -node.level], *(node.module or "").split()]
                targets = [".".join(base), *(".".join([*base, one.name]) for one in node.names)]
                graph.add_edges_from((name, target) for target in targets if target in names)
    return graph


def rank(module):
    """The modules at the top of the package, such as the errors, are below every folder."""
    first = module.split(".")[0]
    return ORDER.index(first) if first in ORDER else len(ORDER) if first in ABOVE_ALL else -1


def test_folders_import_only_from_those_below():
    graph = imports()
    assert graph.number_of_edges() > 1000
    assert [(user, used) for user, used in graph.edges if rank(used) > rank(user)] == []


def test_no_modules_import_each_other_in_a_circle():
    assert [circle for circle in nx.strongly_connected_components(imports()) if len(circle) > 1] == []


def test_no_folder_is_a_pile():
    assert {folder: n for folder, n in Counter(path.parent for path in PACKAGE.rglob("*.py")).items() if n > 24} == {}


@pytest.mark.parametrize("key", QUESTIONS)
def test_each_analysis_has_its_fields_and_its_chapter(key):
    assert key in Study.__dataclass_fields__
    assert key in Results.__dataclass_fields__
    assert callable(import_module(f"emtp_bridge.report.chapters._{key}").chapters)
