"""Optimal repair, against enumeration, Storm and simulation."""

import itertools
import json
import math

import numpy as np
import pytest

import ftsim
from helpers import CASES, case, close, generated

UP, DOWN, REPAIRING = range(3)
MODEL = CASES / "repair_strategy.ft"


def can_decide(before, after):
    """A decision only starts repairs."""
    return all(old == new or (old, new) == (DOWN, REPAIRING) for old, new in zip(before, after, strict=True))


class Pair:
    """Two events with local options. Its best cost is found here by trying every strategy."""

    def __init__(self, random, discrete):
        self.discrete, self.gate = discrete, random.choice(["and", "or"])
        chances = (0.05, 0.2, 0.5, 0.8)
        self.fail = [random.choice(chances) for _ in "AB"]
        self.mend = [random.choice(chances) for _ in "AB"]
        self.price = [random.choice((0, 0.1, 3)) for _ in "AB"]

    def model(self, crews):
        fail, mend = ("pfail", "prepair") if self.discrete else ("lambda", "repair")
        lines = [
            f"{n} {fail}={f} {mend}={m} needs=crew; fix{n} option {n} {n} scope=local cost={c};"
            for n, f, m, c in zip("AB", self.fail, self.mend, self.price, strict=True)
        ]
        return ftsim.loads(f"resource crew = {crews}; toplevel T; T {self.gate} A B; {' '.join(lines)}")

    def least_cost(self, crews):
        states = [s for s in itertools.product(range(3), repeat=2) if s.count(REPAIRING) <= crews]
        choices = [[after for after in states if can_decide(before, after)] for before in states]
        return min(self._cost(states, policy) for policy in itertools.product(*choices))

    def _cost(self, states, policy):
        """Continuous time is uniformised, and decides only after an event."""
        nature = np.array([[self._step(s, t) for t in states] for s in states])
        decide = np.array([[float(t == chosen) for t in states] for chosen in policy])
        prices = [
            sum(c for c, a, b in zip(self.price, s, t, strict=True) if a != b)
            for s, t in zip(states, policy, strict=True)
        ]
        down = np.array([{"and": all, "or": any}[self.gate](s) for s in states])
        chain = nature @ decide
        if not self.discrete:
            chain = np.eye(len(states)) + (chain - np.diag(chain.sum(axis=1))) / 4
        chain = (chain + np.eye(len(states))) / 2
        for _ in range(30):
            chain = chain @ chain
            chain /= chain.sum(axis=1, keepdims=True)
        return chain[0] @ (down + nature @ prices)

    def _move(self, event, old, new):
        fail, mend = self.fail[event], self.mend[event]
        moves = {
            (UP, DOWN): fail,
            (REPAIRING, UP): mend,
            (UP, UP): 1 - fail,
            (REPAIRING, REPAIRING): 1 - mend,
            (DOWN, DOWN): 1,
        }
        return moves.get((old, new), 0)

    def _step(self, source, target):
        moves = [self._move(event, source[event], target[event]) for event in range(2)]
        if self.discrete:
            return math.prod(moves)
        changed = [moves[event] for event in range(2) if source[event] != target[event]]
        return changed[0] if len(changed) == 1 else 0


@pytest.mark.parametrize("discrete", [True, False])
@generated(15)
def test_the_optimum_is_the_best_of_all_strategies(discrete, random):
    pair = Pair(random, discrete)
    costs = [ftsim.optimize(pair.model(crews), compare=False).value for crews in (1, 2)]
    assert costs == close([pair.least_cost(crews) for crews in (1, 2)], 1e-7)
    assert costs[1] <= costs[0] * (1 + 1e-7)


def test_lumping_and_storm_agree():
    model = case("repair_strategy", n1=2)
    best, plain = ftsim.optimize(model), ftsim.optimize(model, lumping=False)
    assert (plain.value, plain.states > best.states) == (close(best.value, 1e-7), True)
    assert all(cost >= best[0].low for cost in best.details["simple_strategies"].values())
    pytest.importorskip("stormpy")
    assert ftsim.optimize(model, "storm").value == close(best.value, 1e-5)


@pytest.mark.parametrize("params", [{}, {"crews": 1}, {"n1": 2}])
def test_a_saved_strategy_has_its_cost_exactly_and_in_simulation(tmp_path, params):
    model, path = case("repair_strategy", **params), tmp_path / "best.json"
    best = ftsim.optimize(model, compare=False)
    best.strategy.save(path)
    assert ftsim.optimize(model, strategy=path, compare=False).value == close(best.value, 1e-7)
    (found,) = ftsim.simulate(model, strategy=path, seed=1, rel_error=0.2, confidence=0.999, workers=1)
    assert found.low < best.value < found.high < 2 * best.value
    with pytest.raises(ftsim.ModelError, match="another model"):
        ftsim.optimize(case("repair_strategy", crews=3), strategy=path)


def test_horizon_and_discount_of_one_event():
    model = ftsim.loads("toplevel A; A pfail=0.2 prepair=0.5; fix option A A scope=local;")
    chain = np.array([[0.8, 0.2], [0.5, 0.5]])
    downs = [np.linalg.matrix_power(chain, step)[0, 1] for step in range(400)]
    assert ftsim.optimize(model, horizon=5).value == close(sum(downs[:5]))
    assert ftsim.optimize(model, discount=0.9).value == close(np.polyval(downs[::-1], 0.9), 1e-7)


def test_the_command_says_what_to_do_now(run):
    status, output, _ = run("optimize", MODEL, "--down", "A1(1), P1(1)", "--json")
    assert (status, sorted(json.loads(output)["start"])) == (0, ["A1(1)", "P1(1)"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("resource c = 1; A pfail=0.1 prepair=0.5 needs=2*c;", "needs"),
        ("A pfail=0.1 prepair=0.5; B lambda=1;", "discrete"),
        ("A pfail=0.1;", "repair"),
    ],
)
def test_bad_options(run, write, text, cause):
    status, _, errors = run("optimize", write("m.ft", f"toplevel A; fix option A A scope=local; {text}"))
    assert (status, cause in errors) == (2, True), errors


def test_analysing_options_points_to_optimize(run):
    status, _, errors = run("analyze", MODEL, "-t", 1)
    assert (status, "optimize" in errors) == (2, True)
