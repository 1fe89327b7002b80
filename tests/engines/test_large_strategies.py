"""Beyond exact reach: the bounds and the playbooks, held to exact values on models that are within it."""

import json
import math
import time
from dataclasses import replace
from pathlib import Path
from random import Random

import numpy as np
import pytest

import ftsim
from ftsim.api import optimizing
from ftsim.dynamics.decisions.build import build
from ftsim.dynamics.decisions.plant import Plant
from ftsim.dynamics.decisions.problem import Problem
from ftsim.dynamics.decisions.process import WAIT
from ftsim.engines.strategy import solve
from ftsim.engines.strategy.large.drafting import decisions, thrifty_playbook, urgent_playbook
from ftsim.engines.strategy.large.enclosure import Enclosure, highest_cost
from ftsim.engines.strategy.large.estimate import Simulation
from ftsim.engines.strategy.large.outline import Outline, Solution
from ftsim.engines.strategy.large.playbook import Entry, Playbook
from ftsim.engines.strategy.large.priced import Priced
from ftsim.engines.strategy.large.runs import prepare_kernel
from ftsim.engines.strategy.large.schedule import Schedule
from ftsim.engines.strategy.large.unlimited import least_penalties
from ftsim.engines.strategy.large.urgency import stakes
from ftsim.engines.strategy.reach import Reach
from ftsim.model.elements import Priority
from helpers import CASES, assume, case, close, generated
from workshop import Workshop, with_dynamics

STORED = Path(__file__).parent.parent / "stored"
MODELS = {
    "plain": lambda random: Workshop(random, size=7, plain=True).model(),
    "stiff": lambda random: Workshop(random, size=6, plain=True, stiff=True).model(),
    "options": lambda random: Workshop(random, size=6).model(),
    "stock": lambda random: Workshop(random, size=5, wear=True, stock=True).model(),
    "dynamic": lambda random: ftsim.loads(with_dynamics(random)),
}


def solutions(plant, playbook=None):
    solution = Solution(Outline.first(plant), playbook)
    while solution:
        yield solution
        solution = solution.larger(math.inf, stakes(plant))


def a_playbook(problem):
    """With urgencies, a reserve, and the decisions of a small outline."""
    plant = Plant.alike(problem)
    playbook = urgent_playbook(plant, stakes(plant))
    *_, solution = (own for own, _ in zip(solutions(plant), range(3), strict=False))
    return replace(playbook, decisions=decisions(solution, playbook))


def exact_cost(playbook):
    process = build(playbook.problem, 10**6)
    return solve.cost_of(process, playbook.policy(process), None).value


@pytest.fixture
def out_of_reach(monkeypatch):
    monkeypatch.setattr(optimizing, "foresee", lambda problem: Reach(10**20, math.inf, 0))


@pytest.mark.parametrize("kind", MODELS)
@generated(8)
def test_no_low_bound_is_above_the_optimum(kind, random):
    model = MODELS[kind](random)
    least, kinder = ftsim.optimize(model, compare=False).value, Plant.kinder(Problem(model, lumped=False))
    lows = [least_penalties(kinder), *(solution.cost.low for solution in solutions(kinder))]
    assert max(lows) <= least * (1 + 1e-9) <= highest_cost(kinder.problem) * (1 + 1e-8)
    if kinder.is_its_own_bound:
        assert lows[-1] == close(least, 1e-4)


@pytest.mark.parametrize("sizes", [{}, {"n1": 2, "crews": 1}, {"n2": 2, "crews": 9}])
def test_unlimited_crews_bound_a_model_in_discrete_time(sizes):
    model = case("repair_strategy", **sizes)
    least = ftsim.optimize(model, compare=False).value
    assert least / 20 < least_penalties(Plant.kinder(Problem(model, lumped=False))) <= least


def test_unlimited_crews_are_the_optimum_where_they_suffice():
    model = ftsim.loads(
        "toplevel T; T and A B; A lambda=0.1 repair=1; B lambda=0.2 repair=3; a option A A scope=local; b option B B scope=local;"
    )
    assert least_penalties(Plant.kinder(Problem(model, lumped=False))) == close(1 / 11 / 16, 1e-8)


@pytest.mark.parametrize("kind", ["plain", "stiff", "options"])
@generated(5)
def test_certain_bounds_hold_a_playbooks_cost(kind, random):
    playbook = a_playbook(Problem(MODELS[kind](random), lumped=False))
    enclosures = [
        Enclosure(own.outline.lattice) for own in solutions(Plant.alike(playbook.problem), playbook)
    ]
    enclosures = [enclosure for enclosure in enclosures if enclosure.covers(playbook)]
    assume(enclosures)
    cost, bounds = exact_cost(playbook), [enclosure.cost(playbook) for enclosure in enclosures]
    assert all(low * (1 - 1e-9) <= cost <= high * (1 + 1e-9) for low, high in bounds)
    assert bounds[-1].gap < 1e-3


@pytest.mark.parametrize("kind", ["plain", "options", "stock", "dynamic"])
@generated(4)
def test_a_playbook_decides_alike_in_arrays_alone_and_in_the_kernel(kind, random):
    model = MODELS[kind](random)
    assume(not any(gate.forever for gate in model.tree.all(Priority)))  # which may outlast any warm-up
    playbook = a_playbook(Problem(model, lumped=False))
    assume((cost := exact_cost(playbook)) > 0.05)  # so that a short simulation is a sharp check
    situations = build(playbook.problem, 10**6).situations[::7]
    firsts = [playbook.all_starts(situation)[:1] for situation in situations.tolist()]
    assert firsts == [
        [] if own == WAIT else [playbook.problem.repairs[own].name] for own in playbook.choose(situations)
    ]
    prepare_kernel(playbook, math.inf)
    simulation = Simulation(playbook)
    assert simulation.run(time.monotonic() + 60, 0.01)
    found = simulation.interval(0.9999)
    assert found.low * (1 - 1e-9) <= cost <= found.high * (1 + 1e-9)


def test_a_playbook_in_discrete_time_is_simulated_to_its_exact_cost():
    text = (
        (CASES / "repair_strategy.ft").read_text().replace("A1(i) scope=local", "A1(i) scope=local cost=0.3")
    )
    playbook = a_playbook(Problem(ftsim.loads(text, {"n1": 2}), lumped=False))
    simulation = Simulation(playbook)
    assert simulation.run(time.monotonic() + 60, 0.04)
    assert simulation.interval(0.999).low <= exact_cost(playbook) <= simulation.interval(0.999).high


@pytest.mark.parametrize("kind", ["plain", "options", "stock", "dynamic"])
def test_the_certificate_encloses_the_optimum_and_the_strategys_cost(
    out_of_reach, monkeypatch, tmp_path, kind
):
    model = MODELS[kind](Random(1))
    found = ftsim.optimize(model, rel_precision=0.02, budget=3)
    found.strategy.save(path := tmp_path / "good.json")
    monkeypatch.undo()
    least, own = ftsim.optimize(model).value, ftsim.optimize(model, strategy=path, compare=False).value
    assert found[0].low <= least * (1 + 1e-9) and least * (1 - 1e-9) <= own
    assert own <= found[0].high * (1.01 if found.details["simulated"] else 1 + 1e-9)
    assert found.details["approximate"] and "Approximate" in str(found)
    assert found.details.get("out_of_budget", False) == (found.details["gap"] > 0.02)
    assert found.details["simulated"] == ("upper 95% confidence limit" in str(found))


def test_a_large_plant_answers_saves_evaluates_and_simulates(run, tmp_path):
    model, path = CASES / "choices_30.ft", tmp_path / "good.json"
    down = ",".join(name for name in ftsim.load(model).elements if name.startswith(("Motor", "Compressor")))
    status, output, _ = run(
        "optimize", model, "--rel-precision", 0.3, "--budget", 200, "--down", down, "--save", path, "--json"
    )
    found = json.loads(output)
    (cost,) = found["results"]
    assert (status, len(found["start"]), json.loads(path.read_text())["version"]) == (0, 1, 2)
    assert 2.261e-3 < cost["low"] < 6.42e-3 < cost["high"] <= 1.3 * cost["low"]
    (own,) = ftsim.optimize(ftsim.load(model), strategy=path, rel_precision=0.2, budget=200)
    (simulated,) = ftsim.simulate(ftsim.load(model), strategy=path, seed=1, rel_error=0.02, confidence=0.999)
    assert max(own.low, simulated.low, cost["low"]) < min(own.high, simulated.high, cost["high"])


def test_simpy_follows_a_playbook(out_of_reach, monkeypatch):
    model = Workshop(Random(2), size=3, wear=True, stock=True).model()
    strategy = ftsim.optimize(model, compare=False, budget=1).strategy
    (found,) = ftsim.simulate(
        model, strategy=strategy, engine="simpy", runs=30, seed=1, confidence=0.999, workers=1
    )
    assert found.low < exact_cost(strategy.table) < found.high < 2 * found.low


def test_a_budget_that_ends_first_gives_bounds_and_status_3(run):
    status, output, _ = run(
        "optimize", CASES / "choices_30.ft", "--rel-precision", 1e-6, "--budget", 0.5, "--json"
    )
    found = json.loads(output)
    assert (status, found["out_of_budget"], len(found["priority_list"]["order"])) == (3, True, 30)
    assert found["results"][0]["low"] < 6.4e-3 < found["results"][0]["high"]


def test_an_explicit_limit_on_the_states_is_an_error_to_pass(run):
    status, _, errors = run("optimize", CASES / "choices_30.ft", "--max-states", 1000)
    assert (status, "more than 1,000 states" in errors) == (3, True)
    assert "a good strategy is sought" in run("info", CASES / "choices_30.ft")[1]


@pytest.mark.parametrize(
    "damage",
    [
        lambda saved: saved["list"][0].pop("more"),
        lambda saved: saved["list"][0].update(repair=-1),
        lambda saved: saved["list"][0].update(urgency="high"),
        lambda saved: saved["decisions"].append([[99], [], 0]),
        lambda saved: saved.update(reserve=-1),
    ],
)
def test_a_damaged_playbook_is_refused(write, damage):
    saved = json.loads((STORED / "strategy_2.json").read_text())
    damage(saved)
    with pytest.raises(ftsim.ModelError, match="not a strategy saved by ftsim"):
        ftsim.optimize(ftsim.load(STORED / "workshop.ft"), strategy=write("bad.json", json.dumps(saved)))


def test_what_is_not_worth_its_price_is_given_up():
    events = "".join(
        f"{name} lambda=0.01 repair=1 needs=crew; fix{name} option {name} {name} scope=local cost={cost};"
        for name, cost in zip("ABCD", (1, 1, 50, 40), strict=True)
    )
    model = ftsim.loads(f"resource crew = 1; toplevel T; T and A B C D; penalty T = 100; {events}")
    plant = Plant.alike(Problem(model, lumped=False))
    playbook = thrifty_playbook(plant, stakes(plant))
    assert (playbook.given_up, exact_cost(playbook) < 0.05) == (["C", "D"], True)
    priced = Priced(playbook)
    priced.enclose(Solution(Outline.first(plant)))
    priced.simulate(Schedule(60, is_patient=True), 1.0, 0.1)
    assert priced.is_simulated and priced.cost.low * 0.98 < exact_cost(playbook) < priced.cost.high * 1.02


PAIR = "toplevel T; resource crew = 1; T or A B; penalty T = 1;" + "".join(
    f"{name} lambda={rate} repair=1 needs=crew; fix{name} option {name} {name} scope=local;"
    for name, rate in (("A", 0.01), ("B", 0.02))
)
HARD_TO_SEE = {
    "a rare order": "penalty G = 20; G pand C D; C lambda=1e-4; D lambda=2e-2;",
    "a rare flaw": "penalty C = 20; C lambda=1e-2 prob=0.005;",
    "a long lead time": "penalty C = 1e5; C lambda=1e-9 repair=1 needs=crew; c option C C scope=local;"
    "S stock C size=0 lead=exponential(1e-3);",
    "a rare price": "C lambda=1e-9 repair=1 needs=crew; c option C C scope=local cost=2e8;",
    "a starved repair": "penalty C = 5; C lambda=1e-9 repair=1 needs=crew; c option C C scope=local; "
    "index i = 8; D(i) lambda=9 repair=1 needs=crew; d(i) option D(i) D(i) scope=local;",
}


@pytest.mark.parametrize("more", HARD_TO_SEE.values(), ids=HARD_TO_SEE)
def test_a_simulation_allows_for_what_it_cannot_see(more):
    problem = Problem(ftsim.loads(PAIR + more), lumped=False)
    playbook = Playbook(
        problem,
        tuple(
            Entry(repair)
            for repair in sorted(range(len(problem.repairs)), key=lambda at: problem.repairs[at].name == "C")
        ),
    )
    prepare_kernel(playbook, math.inf)
    simulation = Simulation(playbook)
    simulation.run(time.monotonic() + 0.5)
    assert simulation.interval(0.9999).low <= exact_cost(playbook) <= simulation.interval(0.9999).high


def test_a_simulation_far_below_the_certain_bound_is_not_believed():
    problem = Problem(ftsim.loads(PAIR), lumped=False)
    priced = Priced(Playbook(problem, (Entry(0), Entry(1))), low=0.5)
    priced.simulate(Schedule(1, is_patient=True), 1.0, 0.01)
    assert (priced.cost, priced.is_simulated) == ((0.5, 1.0), False)


def test_a_preventive_overhaul_keeps_a_sound_event_from_failing():
    text = """toplevel T; T or A B; A lambda=5 phases=9 interval=1 repair=1; B lambda=0.1 repair=1;
        overhaul option T A B scope=global rate=1 preventive=true;"""
    kinder = Plant.kinder(Problem(ftsim.loads(text), lumped=False))
    lows = [least_penalties(kinder), *(solution.cost.low for solution in solutions(kinder))]
    assert max(lows) <= ftsim.optimize(ftsim.loads(text)).value < 1 / 11


def test_a_horizon_out_of_reach_is_refused_at_once(run):
    status, _, errors = run("optimize", CASES / "choices_30.ft", "--horizon", 10)
    assert (status, "leave out --horizon" in errors) == (3, True)


def test_stakes_are_the_slopes_of_the_penalty():
    text = "toplevel T; penalty T = 5; T vot2 A B C; fix option T A B C scope=local;"
    plant = Plant.alike(
        Problem(ftsim.loads(text + "A lambda=1 repair=9; B lambda=1 repair=4; C lambda=1 repair=19;"), False)
    )
    found, a, c = stakes(plant), 0.1, 0.05
    assert found.alone[1] == close(5 * (a * (1 - c) + c * (1 - a)))
    assert (found.alone + found.more[:, 0])[1] == close(5 * 0.5)
    assert np.diag(found.more).sum() == 0


def test_simpy_allows_for_a_rare_failure_that_its_runs_are_too_short_to_see():
    model = ftsim.loads(PAIR + HARD_TO_SEE["a rare price"].replace("cost=2e8;", "cost=2e8; penalty C = 1;"))
    best = ftsim.optimize(model)
    (found,) = ftsim.simulate(model, strategy=best.strategy, runs=30, seed=1, workers=1)
    assert found.value < 0.1 < best.value < found.high
