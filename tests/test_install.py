"""The requirements, as pip reads them on other machines."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parent.parent
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text())
PROJECT = SETTINGS["project"]
REQUIREMENTS = [Requirement(text) for text in PROJECT["dependencies"]]


def test_no_marker_compares_the_release_of_the_kernel():
    """Some versions of pip parse it as a version, and crash on one such as 6.8.0-45-generic."""
    assert not [requirement for requirement in REQUIREMENTS if "platform_release" in str(requirement.marker)]


@pytest.mark.parametrize(
    ("system", "machine", "version", "has_wheel"),
    [
        ("linux", "x86_64", "#45-Ubuntu SMP PREEMPT_DYNAMIC", True),
        ("linux", "aarch64", "#1 SMP", True),
        ("linux", "armv7l", "#1 SMP", False),
        ("darwin", "x86_64", "Darwin Kernel Version 19.6.0: Tue Jun 21", False),
        ("darwin", "arm64", "Darwin Kernel Version 23.6.0: Mon Jul 29", False),
        ("darwin", "arm64", "Darwin Kernel Version 24.1.0: Thu Oct 10", True),
        ("darwin", "arm64", "Darwin Kernel Version 25.0.0: Wed Sep 17", True),
        ("win32", "AMD64", "10.0.22631", False),
    ],
)
def test_stormpy_is_required_only_where_it_has_a_wheel(system, machine, version, has_wheel):
    environment = {"sys_platform": system, "platform_machine": machine, "platform_version": version}
    markers = [requirement.marker for requirement in REQUIREMENTS if requirement.name == "stormpy"]
    assert any(marker.evaluate(environment) for marker in markers) == has_wheel


def test_the_wheel_takes_every_file_of_the_editors_page():
    folder, patterns = (
        ROOT / "ftsim/views/editor",
        SETTINGS["tool"]["setuptools"]["package-data"]["ftsim.views.editor"],
    )
    page = {path for path in (folder / "page").rglob("*") if path.is_file()}
    assert page and page <= {path for pattern in patterns for path in folder.glob(pattern)}
