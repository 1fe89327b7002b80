import pytest

from ftsim.support import apart


@pytest.fixture(scope="module", autouse=True)
def in_one_process():
    """That saves the start of a process for each report, and lets a test stand in for an engine."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(apart, "may_start_a_process", lambda: False)
        yield
