"""A bound is shown as a bound, and what is inconclusive as no answer."""

import math
import re
from dataclasses import replace

import pytest

import ftsim
from ftsim.api.results import Estimate, Result
from ftsim.views import charts
from ftsim.views.plot import chart
from ftsim.views.reporting import study
from ftsim.views.reporting.headline import headline

TIMES = (1, 2, 3)


def result(rows, **details):
    return Result("some", 0, tuple(Estimate("T", "mttf", *row) for row in rows), details=details)


@pytest.fixture
def axes_of(monkeypatch):
    monkeypatch.setattr(charts, "_saved", lambda figure, form: figure.axes[0])
    return lambda drawn: chart(drawn, "png")


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_an_inconclusive_estimate_sets_no_axis(axes_of):
    rows = [(1, 1, 0, 1), (2, 2e-6, 1.9e-6, 2.1e-6), (3, 3e-6, 2.9e-6, 3.1e-6)]
    axes = axes_of(result(rows, runs=9, inconclusive_results=[0]))
    assert (axes.get_ylim()[1] < 4e-6, axes.get_xlim()[0] < 1, axes.get_yscale()) == (True, True, "linear")
    assert math.isnan(axes.lines[0].get_ydata()[0]) and legend(axes) == ["T", "inconclusive"]


def test_nothing_conclusive_has_no_scale(axes_of):
    axes = axes_of(result([(time, 1, 0, 1) for time in TIMES], runs=9, inconclusive_results=[0, 1, 2]))
    assert not len(axes.get_yticks())


def test_bounds_are_two_edges_and_no_line(axes_of):
    axes = axes_of(result([(time, 3 * time, time, 3 * time) for time in TIMES], approximate=True))
    assert [(list(line.get_ydata()), line.get_linestyle()) for line in axes.lines] == [
        ([1, 2, 3], "--"),
        ([3, 6, 9], "--"),
    ]
    assert legend(axes) == ["T, bounds"]


def test_a_sweep_shows_no_inconclusive_value(axes_of):
    model = ftsim.loads("param r = 1; toplevel A; A prob=r;")
    swept = ftsim.sweep(model, {"r": [0.2, 0.3]}, engine="compiled", runs=2000, seed=1, workers=1)
    unsure = swept.outcomes[0.2,][0] | {"value": 0.987, "low": 0, "high": 1, "status": "inconclusive"}
    swept = replace(swept, outcomes={**swept.outcomes, (0.2,): [unsure]})
    assert axes_of(swept).get_ylim()[1] < 0.4 and "0.987" not in str(swept)


@pytest.mark.parametrize(
    ("row", "details", "figure"),
    [
        ((2, 1, 2), {"approximate": True}, "1 to 2"),
        ((1, 1, math.inf), {"approximate": True}, "at least 1"),
        ((1, 1, 1 + 1e-8), {"approximate": True}, "1"),
        ((1, 0, 1), {"runs": 9, "inconclusive_results": [0]}, "Inconclusive"),
        ((2, 1, 3), {"runs": 9}, "2"),
    ],
)
def test_the_headline(row, details, figure):
    model = ftsim.loads("toplevel T; T prob=0.5;")
    assert re.match(f'<p class="headline">{figure} ?<', headline(model, result([(None, *row)], **details)))


def test_a_report_simulates_where_the_bounds_are_wide(monkeypatch):
    monkeypatch.setattr("ftsim.validation.crosscheck.ALL_ENGINES", ("auto",))
    monkeypatch.setattr(study, "analyze", lambda *_, **__: result([(None, 1, 1, 5)], approximate=True))
    made = ftsim.report(ftsim.loads("toplevel A; A lambda=0.5;"), 1, "mttf", seed=1, workers=1)
    assert (
        made.result.value == pytest.approx(2, rel=0.1) and "the certain bounds are only 1 to 5." in made.html
    )
