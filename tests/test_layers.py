"""Imports point one way, and the three readings of a model share none of its dynamics."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
LAYERS = [
    "errors limits names progress graphs decoding files tabular workers jit",
    "formats",
    "model drawing",  # a model draws itself in a notebook
    "plan",
    "engines",
    "results questions strategies",
    "analysis optimization simulation qualitative sensitivity sampling summary cases",
    "exporters validation sweeping",
    "reporting",
    "cli __main__ __init__",
]
LEVEL = {part: level for level, parts in enumerate(LAYERS) for part in parts.split()}


def imports():
    """Pairs of the importer and what it imports, as dotted names below ftsim."""
    for folder in ("ftsim", "exporters", "validation"):
        for path in (ROOT / folder).rglob("*.py"):
            own = ".".join(path.relative_to(ROOT).with_suffix("").parts).removeprefix("ftsim.")
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if isinstance(node, ast.ImportFrom | ast.Import):
                    prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                    names = [prefix + alias.name for alias in node.names]
                    yield from ((own, name[6:]) for name in names if name.startswith("ftsim."))


IMPORTS = list(imports())


def test_no_import_points_up():
    top = len(LAYERS) - 1
    assert IMPORTS
    assert not [
        (own, other)
        for own, other in IMPORTS
        if LEVEL.get(other.split(".")[0], top) > LEVEL[own.split(".")[0]] and other != "__version__"
    ]


@pytest.mark.parametrize("reading", ["engines.nets.rules", "engines.simulation.processes"])
def test_the_readings_are_independent(reading):
    used = [other for own, other in IMPORTS if own.startswith(reading)]
    assert used
    assert not [other for other in used if other.startswith(("engines.step", "engines.markov", "plan"))]
