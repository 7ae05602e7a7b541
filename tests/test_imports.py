"""Data flows one way, and so do imports."""

import ast
from pathlib import Path

import pytest

import egt

PACKAGE = Path(egt.__file__).parent
# A module or package may import those of earlier layers, and itself.
LAYERS = [
    {"core", "errors", "nodes"},
    {"files"},
    {"container", "memory", "quantities", "spreadsheet"},
    {"facts", "progress", "solvers"},
    {"game"},
    {"poker", "tree"},
    {"abstraction", "formats"},
    {"strategy"},
    {"evaluation", "loading"},
    {"finishing", "values"},
    {"solving", "exporting", "play", "report"},
    {"tools"},
    {"cli", "__init__"},
    {"__main__"},
]
DEPTHS = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}
SOURCES = [path for path in sorted(PACKAGE.rglob("*.py")) if path.parent.name != "games"]


def imported(path):
    """The parts of egt that a file imports when it runs: annotations do not count."""
    module = ast.parse(path.read_text("utf-8"))
    module.body = [part for part in module.body if not ast.unparse(part).startswith("if TYPE_CH")]
    for node in ast.walk(module):
        if isinstance(node, ast.Import | ast.ImportFrom):
            names = (
                [node.module] if isinstance(node, ast.ImportFrom) else [n.name for n in node.names]
            )
            yield from (
                (name + ".__init__").split(".")[1] for name in names if name.split(".")[0] == "egt"
            )


def test_imports_go_one_way():
    for path in SOURCES:
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for other in set(imported(path)) - {own}:
            allowed = DEPTHS[other] < DEPTHS[own] or (own, other) == ("cli", "__init__")
            assert allowed, f"{path} imports {other}"


@pytest.mark.parametrize("name", egt.__all__)
def test_each_public_name_is_documented(name):
    assert getattr(egt, name).__doc__
    assert f"`{name}" in (Path(__file__).parents[1] / "docs" / "python.md").read_text("utf-8")
