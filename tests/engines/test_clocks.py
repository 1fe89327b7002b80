"""The compiled simulator's clocks, under biasings that no tuning would choose."""

import math
import re

import numpy as np
import pytest

import ftsim
import generate
from ftsim.dynamics.chance import COIN, START
from ftsim.engines.compiled.simulator import CompiledSimulator
from ftsim.engines.monte_carlo import methods
from ftsim.engines.monte_carlo.experiment import DOWN_TIME, ELAPSED, Experiment, Mixture
from helpers import assume, generated
from plants import plant

RUNS = 20_000


def runs_of(experiment, mixture=None):
    return CompiledSimulator(experiment).run(RUNS, np.random.SeedSequence(1), mixture)


def with_clocks(text, random):
    """A Weibull law of shape 1 is exponential, but the simulator does not know."""
    laws = {"lambda": "lifetime", "repair": "repair"}

    def disguised(found):
        return f"{laws[found[1]]}=weibull(1, 1/({found[2]}))" if random.random() < 0.5 else found[0]

    pattern = r"(lambda|repair)=([0-9./]*[1-9][0-9./]*)(?= dorm|;)"
    return "\n".join(
        line if "ratedep" in line else re.sub(pattern, disguised, line) for line in text.split("\n")
    )


def random_mixture(experiment, random):
    cells = math.prod(experiment.shape)
    factors = [[1.0] * cells] + [[random.uniform(0.6, 2) for _ in range(cells)] for _ in range(2)]
    coins = [site.probability * (site.kind in (COIN, START)) for site in experiment.sites]
    return Mixture(np.array(factors), np.array([0.2, 0.4, 0.4]), np.repeat(coins, cells // len(coins)))


@pytest.mark.parametrize("biased", [False, True])
@pytest.mark.parametrize("clocks", [False, True])
@generated(20)
def test_weighted_runs_agree_with_the_chain(clocks, biased, random):
    text = generate.dynamic_tree(random, extended=True, repair=True)
    text = plant(random, 5, spread=2) if random.random() < 0.3 else text
    exact = ftsim.analyze(ftsim.loads(text), [1, 4], "unavailability")
    assume(all(0.02 < point.low == point.high < 0.98 for point in exact))
    experiment = Experiment(ftsim.loads(with_clocks(text, random) if clocks else text).tree, (1, 4), 4, False)
    mixture = random_mixture(experiment, random) if biased else None
    runs = runs_of(experiment, mixture)
    samples = np.zeros((RUNS, 2))
    samples[: len(runs.values)] = runs.values[:, :2] * (mixture.weights(runs)[:, None] if biased else 1)
    assert all(abs(samples.mean(axis=0) - exact.values) < 4.5 * samples.std(axis=0) / RUNS**0.5)


@pytest.mark.parametrize("law", ["weibull(2, 9)", "weibull(0.5, 90)", "lognormal(2.5, 1)", "uniform(1, 30)"])
def test_lives_that_mostly_outlast_the_run_keep_their_law_and_age(law):
    """Halfway through, the switch fails and the parts under it go on from their ages at twice the speed."""
    text = f"""toplevel T; index n = 3; T or A(n) B(n) Gate; Gate and Switch Never; Load ratedep Switch B(n) factor=2;
        A(n) lifetime={law}; B(n) lifetime={law}; Switch lifetime=fixed(1); Never lambda=0;"""
    up = 1 - ftsim.analyze(ftsim.loads(f"toplevel A; A lifetime={law};"), [0.9, 2, 3]).values
    exact = 1 - np.array([up[0] ** 6, (up[1] * up[2]) ** 3])
    found = runs_of(Experiment(ftsim.loads(text).tree, (0.9, 2), 2, True)).values[:, :2].sum(axis=0) / RUNS
    assert all(abs(found - exact) <= 4 * np.sqrt(exact * (1 - exact) / RUNS))


@pytest.mark.parametrize(("horizon", "is_tuned"), [(1, True), (2000, False)])
def test_no_bias_is_tuned_if_one_run_under_it_would_outlast_a_batch(horizon, is_tuned, monkeypatch):
    tuned = []

    def tune(experiment, pilot, random):
        tuned.append(experiment)
        raise TimeoutError

    monkeypatch.setattr(methods, "tune", tune)
    monkeypatch.setattr(methods.Race, "_tolerable", lambda race, scripted: 0)
    model = ftsim.loads("toplevel T; index n = 100; T vot9 A(n); A(n) lifetime=weibull(2, 10) repair=1e4;")
    ftsim.simulate(model, horizon, runs=2, seed=1, workers=1)
    assert bool(tuned) == is_tuned


def test_slow_parts_are_not_lost_behind_a_quick_one_that_has_failed():
    slow = " ".join(f"S{n}" for n in range(200))
    lines = [f"toplevel T; T and Q G; G or {slow}; Q lambda=1e6;"]
    model = ftsim.loads("".join(lines + [f"S{n} lambda={(n + 1) * 1e-9};" for n in range(200)]))
    runs = runs_of(Experiment(model.tree, (), math.inf, True))
    assert runs.values[:, ELAPSED].mean() == pytest.approx(1 / 20100e-9, rel=0.03)
    assert runs.steps < 5 * RUNS


def test_a_short_repair_is_not_lost_after_a_long_wait():
    model = ftsim.loads("toplevel A; A lambda=1e-18 repair=1e3;")
    runs = runs_of(Experiment(model.tree, (), math.inf, False, regenerates=True))
    assert runs.values[:, DOWN_TIME].mean() == pytest.approx(1e-3, rel=0.03)
