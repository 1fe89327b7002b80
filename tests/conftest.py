import os

# The tests run in parallel, and small matrices gain nothing from threads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest

from editors import BROWSER
from ftsim.cli import main
from storm_oracle import Storm


@pytest.fixture
def run(capsys):
    """Runs the command, and returns its exit status, output and errors."""

    def command(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return command


@pytest.fixture
def write(tmp_path):
    def file(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return file


@pytest.fixture(scope="module")
def storm():
    pytest.importorskip("stormpy")
    oracle = Storm()
    yield oracle
    oracle.close()


def pytest_addoption(parser):
    parser.addoption(
        "--models", type=int, default=48, help="how many generated models each relation is tried on"
    )


def pytest_terminal_summary(terminalreporter):
    if not BROWSER:
        terminalreporter.write_line(
            "Chromium is not installed, so the tests in a browser were skipped.", yellow=True
        )


def pytest_generate_tests(metafunc):
    if metafunc.module.__name__.endswith("test_relations"):
        metafunc.parametrize("seed", range(metafunc.config.getoption("models")))
