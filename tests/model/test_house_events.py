"""A house event counts as an event of probability 0 or 1 does, but is no component."""

import pytest

import ftsim
from helpers import close, errors_of

USES = {
    "static": "T or G K; G and H A; K and A B;",
    "ordered": "T pand G B; G or H A;",
    "spare": "T hsp B G; G or H A;",
    "fdep": "T and A B; F fdep H A;",
    "ratedep": "T and A B; F ratedep H A factor=3;",
}


def model_with(use, attribute):
    return ftsim.loads(f"toplevel T; A lambda=0.2; B lambda=0.3; H {attribute}; {USES[use]}")


@pytest.mark.parametrize("state", [0, 1])
@pytest.mark.parametrize("use", USES)
def test_it_acts_but_is_in_no_cut_set_and_has_no_importance(use, state):
    model = model_with(use, f"house={1 - state}").with_params({"H.house": state})
    expected = ftsim.analyze(model_with(use, f"prob={state}"), 2).value
    for engine in ("auto", "ctmc", "compose", "swn"):
        assert ftsim.analyze(model, 2, engine=engine).value == close(expected)
    assert "H" not in set().union(*ftsim.cutsets(model))
    assert {row["event"] for row in ftsim.importance(model, 2)} == {"A", "B"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("H house=0.5;", "0 or 1"),
        ("H house=1 repair=1;", "does not go with"),
        ("H house=0; F fdep A H;", "static"),
        ("H house=0; F fdep H A H;", "static"),
        ("H house=0; F ratedep A H factor=2;", "static"),
    ],
)
def test_it_is_only_a_switch(text, cause):
    assert cause in errors_of(f"toplevel T; T or H A; A lambda=1; {text}")[0].cause
