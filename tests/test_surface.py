"""What a release offered stays: names, arguments, flags, JSON keys and CSV columns. More may be added.

The files surface_*.txt in `stored/` were printed by kit/surface.py under the released versions. Never rewrite them.
"""

import re
from pathlib import Path

import pytest

import ftsim
import surface

RELEASES = [surface.read(path) for path in sorted(surface.STORED.glob("surface_*.txt"))]


@pytest.fixture(scope="module", autouse=True)
def models():
    with surface.among_models():
        yield


def assert_kept(present, is_wanted):
    released = [section for release in RELEASES for section in release.items() if is_wanted(section[0])]
    assert released
    assert not [
        f"{heading}: {line}"
        for heading, lines in released
        for line in surface.lost(lines, present.get(heading, []))
    ]


def test_the_python_names_keep_their_arguments_and_members():
    assert_kept(surface.of_python(), lambda heading: heading.startswith("python "))


def test_the_commands_keep_their_flags():
    assert_kept(surface.of_commands(), lambda heading: heading.startswith("command "))


def test_the_written_files_keep_their_keys_and_columns():
    assert_kept(surface.of_files(), lambda heading: heading.startswith("file "))


def released_runs():
    headings = (heading for release in RELEASES for heading in release)
    return list(
        dict.fromkeys(
            match[1] for heading in headings if (match := re.fullmatch("output (.*) --json", heading))
        )
    )


@pytest.mark.parametrize("line", released_runs())
def test_the_output_keeps_its_keys_and_columns(line):
    if "--engine storm" in line:
        pytest.importorskip("stormpy")
    present = surface.of_run(line)
    assert_kept(present, lambda heading: heading in present)


def test_every_command_that_prints_json_is_run():
    printing = {
        heading.split()[1]
        for heading, lines in surface.of_commands().items()
        if any("--json" in line for line in lines)
    }
    assert printing == {line.split()[0] for line in surface.RUNS}


def test_every_public_name_is_documented():
    text = (Path(__file__).parents[1] / "docs" / "commands.md").read_text(encoding="utf-8")
    assert not [name for name in ftsim.__all__ if not re.search(rf"(`|\bftsim\.){name}\b", text)]


@pytest.mark.parametrize(
    ("changed", "is_kept"),
    [
        (lambda model, time=None, event=None, *, seed=1: None, True),
        (lambda model, time=None, event=None, more=0, *, other=0, seed=1: None, True),
        (lambda model, time=None, event=None: None, False),
        (lambda model, times=None, event=None, *, seed=1: None, False),
        (lambda model, event=None, time=None, *, seed=1: None, False),
        (lambda model, more=0, time=None, event=None, *, seed=1: None, False),
        (lambda model, time=None, *, event=None, seed=1: None, False),
        (lambda model, time=None, event=None, *, seed=2: None, False),
        (lambda model, time=None, event=None, *, seed=1, needed: None, False),
    ],
)
def test_only_additions_to_a_function_pass(changed, is_kept):
    released = surface.arguments(lambda model, time=None, event=None, *, seed=1: None)
    assert (not surface.lost(released, surface.arguments(changed))) == is_kept


@pytest.mark.parametrize(
    ("changed", "is_kept"),
    [
        ({"new": 0, "rows": [{"low": 0.5, "mid": 1.0, "high": 1.5}]}, True),
        ({"rows": [{"low": 0.5}]}, False),
        ({"rows": [{"high": 1.5, "low": 0.5}]}, False),
        ({"rows": [{"low": "0.5", "high": 1.5}]}, False),
    ],
)
def test_only_additions_to_json_pass(changed, is_kept):
    released = surface.keys({"rows": [{"low": 0.5, "high": 1.5}]})
    assert (not surface.lost(released, surface.keys(changed))) == is_kept
