"""Imports point one way, and the three readings of a model share none of its dynamics."""

import ast
import re
from collections import defaultdict
from pathlib import Path

import pytest

import ftsim
from ftsim.support.graphs import cycles

ROOT = Path(__file__).parent.parent
LAYERS = [
    *("support", "numerics", "formats", "model", "plan", "dynamics", "exporters", "engines"),
    *("cases", "api", "validation", "views", "__init__", "cli", "__main__"),
]
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removeprefix("ftsim."): path.read_text(
        encoding="utf-8"
    )
    for folder in ("ftsim", "exporters", "validation", "cases")
    for path in (ROOT / folder).rglob("*.py")
}


def module_of(dotted):
    """The module that a name such as ftsim.model.tree.Tree is found in."""
    parts = dotted.split(".")[1:]
    candidates = (
        ".".join(parts[:end] + ending) for end in range(len(parts), -1, -1) for ending in ([], ["__init__"])
    )
    return next(name for name in candidates if name in SOURCES)


def imported_by(text):
    """Also within functions, and for type checking only."""
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.ImportFrom | ast.Import):
            assert not getattr(node, "level", 0), "a relative import"
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names = [prefix + alias.name for alias in node.names]
            yield from (module_of(name) for name in names if name.split(".")[0] == "ftsim")


IMPORTS = {(own, other) for own, text in SOURCES.items() for other in imported_by(text)}


def circles(pairs):
    successors = defaultdict(list)
    for own, other in sorted(pairs):
        successors[own] += [other] if other != own else []
    return cycles(list(successors), lambda name: successors.get(name, ()))


def test_the_package_holds_only_folders():
    assert {path.name for path in (ROOT / "ftsim").glob("*.py")} == {"__init__.py", "__main__.py"}


def test_lazy_imports_are_seen():
    assert ("engines.table", "engines.storm.engine") in IMPORTS


def test_no_module_is_found_by_a_string():
    """But for the public names, whose homes the next test holds to the imports that mypy reads."""
    assert [name for name, text in SOURCES.items() if re.search("import_module|__import__", text)] == [
        "__init__"
    ]


def test_the_public_names_come_from_where_they_say():
    homes = {module_of(f"ftsim.{home}") for home in ftsim._HOMES.values()}
    assert homes <= {other for own, other in IMPORTS if own == "__init__"}


def test_no_import_points_up():
    def level(name):
        return LAYERS.index(name.split(".")[0])

    assert not [(own, other) for own, other in IMPORTS if level(other) > level(own)]


def test_no_modules_import_each_other_in_a_circle():
    assert not circles(IMPORTS)


@pytest.mark.parametrize("layer", ["engines", "dynamics", "numerics"])
def test_no_folders_import_each_other_in_a_circle(layer):
    inside = [(own.split("."), other.split(".")) for own, other in IMPORTS]
    assert not circles((own[1], other[1]) for own, other in inside if own[0] == other[0] == layer)


def test_the_views_and_the_command_know_no_engine():
    assert not [
        pair for pair in IMPORTS if pair[0].startswith(("views", "cli")) and pair[1].startswith("engines")
    ]


def test_the_editor_gets_its_answers_from_the_public_functions():
    """The others name the choices, the types of results, the default measure of a sequence, and the times round visits."""
    allowed = {module_of(f"ftsim.{home}") for home in ftsim._HOMES.values()}
    allowed |= {"api.choices", "api.optimization", "api.sequences", "api.teeth"}
    used = {other for own, other in IMPORTS if own.startswith("views.editor")}
    computing = ("numerics", "plan", "dynamics", "exporters", "engines", "api", "validation")
    assert {"api.analyze", "api.what_if"} <= {name for name in used if name.startswith(computing)} <= allowed


@pytest.mark.parametrize("reading", ["dynamics.net", "dynamics.processes"])
def test_the_readings_are_independent(reading):
    used = [other for own, other in IMPORTS if own.startswith(reading)]
    assert used
    assert not [
        other for other in used if other.startswith(("dynamics.step", "dynamics.exploration", "plan"))
    ]


def test_types_say_something():
    lines = sum(len(text.splitlines()) for text in SOURCES.values())
    assert sum(len(re.findall(r"\bAny\b", text)) for text in SOURCES.values()) <= 5 * lines / 1000
