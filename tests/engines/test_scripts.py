"""Forced failures leave every estimate as it was. They are tried here where failures are common, so that
scripts often meet chance, and every term of their likelihood counts."""

import re

import numpy as np

import ftsim
import generate
from ftsim.api.questions import queries
from ftsim.engines.monte_carlo import forecast
from ftsim.engines.monte_carlo.biasing import broad_mixture
from ftsim.engines.monte_carlo.design import design
from ftsim.engines.monte_carlo.experiment import Mixture
from ftsim.engines.monte_carlo.figures import figures
from ftsim.engines.monte_carlo.scripting import script_shares, write_scripts
from ftsim.engines.monte_carlo.tally import Tally
from ftsim.engines.table import SIMULATORS
from ftsim.support.jit.arguments import Tables
from helpers import assume, generated
from plants import plant

RUNS = {"compiled": 40_000, "simpy": 1000}
QUESTIONS = [
    (2, "unavailability"),
    (2, "unreliability"),
    (2, "downtime"),
    (None, "steady-unavailability"),
    (None, "mttf"),
]


def with_clocks(text, random):
    """A Weibull law of shape 1 is exponential, but the simulators do not know."""
    return re.sub(
        r"repair=([0-9./]+)",
        lambda found: random.choice([found[0], f"repair=weibull(1, 1/({found[1]}))"]),
        text,
    )


def scripted(experiment, paths, biased):
    length = 2.0
    shares = script_shares(experiment, paths, length)
    assume(shares.any())
    mixture = Mixture(np.ones((1, 0)), np.ones(1), np.zeros(0))
    if biased:
        mixture = broad_mixture(experiment)
        mixture = mixture._replace(shares=(mixture.shares + (np.arange(len(mixture.shares)) == 0)) / 2)
    book = Tables(write_scripts(experiment, paths, shares, length))
    return mixture._replace(shares=mixture.shares * 0.3, scripted=0.7, scripts=book)


@generated(30)
def test_scripted_runs_of_the_kernel_agree_with_the_chain(random):
    assert_agrees("compiled", random)


@generated(6)
def test_scripted_runs_in_simpy_agree_with_the_chain(random):
    assert_agrees("simpy", random)


def assert_agrees(engine, random):
    time, measure = random.choice(QUESTIONS)
    is_plant = time is None or random.random() < 0.4
    text = (
        plant(random, 5, spread=0.15)
        if is_plant
        else generate.dynamic_tree(random, extended=True, repair=True)
    )
    time = time and time * (10 if is_plant else 0.15)
    (exact,) = ftsim.analyze(ftsim.loads(text), time, measure)
    assume(0.003 < exact.low == exact.high < (0.9 if measure != "mttf" else 1e5))
    model = ftsim.loads(with_clocks(text, random))
    asked = queries(model, time, measure, None)
    experiment = design(model.tree, asked)
    assume(experiment.times or experiment.regenerates)
    mixture = scripted(experiment, forecast.forecast(experiment), biased=random.random() < 0.3)
    runs = SIMULATORS[engine]().simulator(experiment).run(RUNS[engine], np.random.SeedSequence(1), mixture)
    assume(runs.flags < 2)
    tally = Tally.of(experiment, RUNS[engine], runs, mixture.weights(runs))
    found = tally.interval(figures(experiment, asked[0])[0], 1 - 1e-5, 10, 0.0)
    assume(found.conclusive)
    assert found.low <= exact.value <= found.high
