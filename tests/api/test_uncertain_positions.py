"""An uncertain parameter counts wherever it stands: each sample equals the model solved with that draw."""

from random import Random

import numpy as np
import pytest

import ftsim
from helpers import close

SAMPLES = 6
# With k between 0.5 and 1.5, and so exactly 1 on average, which is where a law or a factor can vanish.
STATIC = [
    "X lambda=k;",
    "X prob=k/2;",
    "X lambda=half; param half = k/2;",
    "X lambda=abs(k-1);",
    "X shape=k scale=2;",
    "X shape=1 scale=k;",
    "X lifetime=weibull(k, 2);",
    "X mean=k-1 stddev=k;",
    "X lifetime=uniform(0, 2*k);",
    "X lifetime=fixed(k);",
    "X lambda=1 phases=floor(k+0.9);",
    "X lambda=1 repair=abs(k-1);",
    "X chain=[1->2: k, 1->down: abs(k-1), 2->down: 1];",
    "X chain=[1->down: 1, 2->down: 3] start=[1: k-0.5, 2: 1.5-k];",
    "X vot(floor(2*k+0.5)) Y(n); index n = 3; Y(n) prob=0.1;",
    "X and Y(n); index n = floor(2*k+0.5); Y(n) lambda=1;",
    "X and Y(1) Y(floor(k+0.9)); index n = 2; Y(n) lambda=k;",
    "X and Y Z; K ccf Y Z beta=k/4; Y lambda=1; Z lambda=1;",
    "X and Y Z; K ccf Y Z model=mgl factors=[2: k/4]; Y lambda=k; Z lambda=k;",
]
DYNAMIC = [
    "X wsp Y Z; Y lambda=1; Z lambda=1 dorm=k;",
    "X wsp Y Z; Y lambda=k; Z chain=[1->down: 1] dormant=[1->down: k];",
    "X pand Y Z; Y lambda=k; Z lambda=1;",
    "X lambda=1; F pdep=min(k,1) Y X; Y lambda=1;",
    "X lambda=1; R ratedep Y X factor=k; Y lambda=1;",
    "X lambda=k; R ratedep Y X lambda=2*k; Y lambda=1;",
    "X lambda=1; B repairbox X X policy=grt rate=k;",
    "X and Y(n); index n = 2; Y(n) lambda=1 repair=k; B repairbox X Y(n) policy=srt rate=k crews=floor(k+0.9);",
]
SURROUNDINGS = ["T or X;", "T and X W; W lambda=k/3;", "T vot2 X V W; V prob=0.3; W lambda=0.2;"]


def draws(seed):
    model = ftsim.loads("toplevel T; param k ~ uniform(0.5, 1.5); T prob=k/2;")
    return 2 * ftsim.uncertainty(model, samples=SAMPLES, seed=seed).samples[0]


@pytest.mark.parametrize("part", STATIC + DYNAMIC)
def test_each_sample_is_the_model_at_its_draw(part):
    random, asked = Random(part), (1.0, "unavailability")
    model = ftsim.loads(f"toplevel T; param k ~ uniform(0.5, 1.5); {random.choice(SURROUNDINGS)} {part}")
    expected = [ftsim.analyze(model.with_params({"k": k}), *asked).value for k in draws(1)]
    assert np.ptp(expected) > 0
    assert list(ftsim.uncertainty(model, *asked, samples=SAMPLES, seed=1).samples[0]) == close(expected, 1e-9)


@pytest.mark.parametrize("measure", ["unreliability", "failure-frequency", "mttf", "steady-unavailability"])
def test_each_measure_is_the_one_that_was_asked_for(measure):
    model = ftsim.loads("toplevel T; param k ~ uniform(0.5, 1.5); T and A B; A lambda=k; B lambda=2;")
    expected = [ftsim.analyze(model.with_params({"k": k}), 1, measure).value for k in draws(2)]
    assert list(ftsim.uncertainty(model, 1, measure, samples=SAMPLES, seed=2).samples[0]) == close(
        expected, 1e-9
    )


@pytest.mark.parametrize(
    ("text", "time", "mean"),
    [
        ("param k ~ uniform(0.5, 1.5); toplevel A; A shape=k scale=1000;", 10, 0.019),
        (
            "param k ~ uniform(1, 3.99); index i = 3; toplevel T; T vot(floor(k)) A(i); A(i) prob=0.1;",
            None,
            0.100,
        ),
    ],
)
def test_the_mean_over_a_shape_and_over_a_threshold(text, time, mean):
    found = ftsim.uncertainty(ftsim.loads(text), time, samples=600, seed=1)
    assert abs(found.value - mean) < 4 * found.samples.std() / 600**0.5 < mean / 4
