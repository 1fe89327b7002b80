import pytest

import ftsim
import peers

SUFFIXES = {"greatspn": "net"}


@pytest.fixture(scope="module")
def editor():
    opened = peers.Editor()
    yield opened
    opened.close()


@pytest.fixture(scope="module")
def export(tmp_path_factory):
    def file(model, form, **options):
        path = tmp_path_factory.mktemp(form) / f"model.{SUFFIXES.get(form, form)}"
        ftsim.export(model, form, path, **options)
        return path

    return file
