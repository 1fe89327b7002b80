"""The optimum, its list, exceptions and rules, against a process that is written out independently."""

import itertools
import json
import math
from random import Random

import numpy as np
import pytest

import ftsim
from ftsim.dynamics.decisions import continuous, product
from ftsim.dynamics.decisions.build import build
from ftsim.dynamics.decisions.problem import Problem
from ftsim.dynamics.decisions.size import count_states
from ftsim.engines.strategy import horizon, solve
from ftsim.engines.strategy.lists import planner
from ftsim.engines.strategy.occupancy import Occupancy
from ftsim.support import progress
from ftsim.support.errors import LimitError
from helpers import CASES, assume, case, close, generated
from workshop import Workshop, with_dynamics

KINDS = {
    "plain": {"plain": True},
    "options": {},
    "wear": {"wear": True},
    "stock": {"stock": True, "wear": True},
}


@pytest.fixture(params=[False, True], ids=["by choice", "iterated"])
def either_solver(request, monkeypatch):
    if request.param:
        monkeypatch.setattr(solve, "SMALL", 0)


@pytest.mark.parametrize("kind", KINDS)
@generated(6)
def test_the_optimum_is_that_of_a_linear_programme(kind, either_solver, random):
    shop = Workshop(random, **KINDS[kind])
    best = ftsim.optimize(shop.model(), compare=False, lumping=False)
    assert (best.value, best.states) == (close(shop.least_cost(), 1e-7), len(shop.states()))


@pytest.mark.parametrize("kind", KINDS)
@generated(5)
def test_each_list_and_rule_set_has_the_cost_beside_it(kind, random):
    shop = Workshop(random, **KINDS[kind])
    found = ftsim.optimize(shop.model()).to_dict()
    listed, least = found["priority_list"], found["results"][0]["value"]
    assert sorted(listed["order"]) == sorted(shop.repairs)
    costs = [
        shop.cost_of(shop.by_list(listed["order"], listed["exceptions"][:count]))
        for count in range(len(listed["exceptions"]) + 1)
    ]
    assert (listed["cost"], listed["cost_with_exceptions"] or listed["cost"]) == close(
        (costs[0], costs[-1]), 1e-7
    )
    assert [own["gain"] for own in listed["exceptions"]] == close((-np.diff(costs)).tolist(), 1e-2)
    assert listed["distance"] == pytest.approx(costs[0] / least - 1, abs=1e-6)
    assert found["simple_strategies"]["listed order"] == close(shop.cost_of(shop.by_list(shop.repairs)), 1e-7)
    assert shop.cost_of(shop.by_rules(found["rules"])) == close(least, 1e-7)


@generated(6)
def test_the_list_is_the_best_of_all_orders(random):
    shop = Workshop(random, plain=True)
    least = min(shop.cost_of(shop.by_list(order)) for order in itertools.permutations(shop.repairs))
    assert ftsim.optimize(shop.model()).details["priority_list"]["cost"] == close(least, 1e-6)


@generated(10)
def test_stiff_plants_are_solved_by_iteration_as_by_elimination(monkeypatch, random):
    process = build(Problem(Workshop(random, size=6, stiff=True).model(), lumped=False), 10**6)
    monkeypatch.setattr(solve, "SMALL", math.inf)
    eliminated = solve.long_run(process).cost.value
    monkeypatch.setattr(solve, "SMALL", 0)
    monkeypatch.setattr(solve, "LARGEST", 0)
    best = solve.long_run(process)
    assert (best.cost.value, best.cost.is_precise) == (close(eliminated, 1e-7), True)
    assert solve.cost_of(process, best.policy, None).value == close(eliminated, 1e-7)


@generated(8)
def test_whole_arrays_give_the_process_of_the_step_function(random):
    problem = Problem(Workshop(random, size=5, plain=random.random() < 0.5).model(), lumped=False)
    assume(all(ground.trigger is None for repair in problem.repairs for ground in repair.grounds))
    quick, slow = build(problem, 10**6), continuous.build(problem, 10**6)
    order = [np.lexsort(own.situations.T) for own in (quick, slow)]
    assert np.array_equal(quick.situations[order[0]], slow.situations[order[1]])
    matrices = [
        own.chance.matrix()[at][:, at].toarray() for own, at in zip((quick, slow), order, strict=True)
    ]
    assert matrices[0] == close(matrices[1], 1e-12)
    assert (len(quick.starts.cost), quick.starts.cost.sum()) == (
        len(slow.starts.cost),
        close(slow.starts.cost.sum()),
    )
    assert count_states(problem) == len(quick)


@generated(10)
def test_dynamic_models_lumped_or_not_and_in_the_models_words(random):
    model = ftsim.loads(with_dynamics(random))
    best, plain = ftsim.optimize(model), ftsim.optimize(model, lumping=False, compare=False, rules="all")
    assert (best.value, best.states < plain.states) == (close(plain.value, 1e-7), True)
    assert ftsim.optimize(model, strategy=best.strategy, compare=False).value == close(best.value, 1e-7)
    assert best.details["priority_list"]["cost"] >= best[0].low * (1 - 1e-7)
    assert "rules_left_out" not in plain.to_dict()
    assert not any(word in str(plain) + plain.strategy.to_csv() for word in ("memory", "#"))


@generated(3)
def test_storm_confirms_the_optimum(random):
    pytest.importorskip("stormpy")
    model = Workshop(random, size=3, wear=True, stock=random.random() < 0.5).model()
    assert ftsim.optimize(model, "storm").value == close(ftsim.optimize(model, compare=False).value, 1e-5)


def test_twins_draw_lots_as_they_do_in_a_box(monkeypatch):
    monkeypatch.setattr(planner, "_UNLUMPED", 0)
    tree = "index i = 3; toplevel T; T vot2 U(i); U(i) or A(i) B(i); Any or U(i);"
    tree += "A(i) lambda=0.1 repair=0.4 {0}; B(i) lambda=0.05 repair=2 {0};"
    options = "resource crew = 1; fix option Any A(i) B(i) scope=local;"
    found = ftsim.optimize(ftsim.loads(tree.format("needs=crew") + options)).details
    assert found["priority_list"]["by_lot"] == [["B(1)", "B(2)", "B(3)"], ["A(1)", "A(2)", "A(3)"]]
    for order, cost in (
        ("B(i) A(i)", found["priority_list"]["cost"]),
        ("A(i) B(i)", found["simple_strategies"]["listed order"]),
    ):
        boxed = ftsim.loads(tree.format("") + f"Crew repairbox Any {order} policy=srt crews=1;")
        assert cost == close(ftsim.analyze(boxed, measure="steady-unavailability").value, 1e-7)


def test_the_text_leads_with_the_list_and_says_what_is_given_up(run):
    status, output, _ = run("optimize", CASES / "choices_10.ft")
    assert (status, output.splitlines()[:2]) == (0, [output.splitlines()[0], "1. Sensor9"])
    assert output.startswith("Priority list.") and "6.5056945" in output
    assert "1. never repair Compressor3  [1.4e-04]" in output
    assert "gives up Compressor3: it stays down for good" in output
    assert ("next to nothing" in output, "Rules, with" in output) == (False, False)


def test_it_says_when_optimising_gains_next_to_nothing(run, write):
    path = write(
        "m.ft",
        "toplevel T; T or A B; A lambda=0.01 repair=1; B lambda=0.02 repair=3; fix option T A B scope=local;",
    )
    _, output, _ = run("optimize", path, "--rules", "all")
    assert all(words in output for words in ("no strategy does better", "next to nothing", "1. repair B  ["))


@pytest.mark.parametrize("step", ["improving_amendments", "improving_orders", "long_run_cost", "Desk"])
def test_a_failure_in_the_comparisons_keeps_the_optimum(monkeypatch, step):
    def fail(*_):
        raise LimitError("it did not converge")

    monkeypatch.setattr(planner, step, fail)
    best = ftsim.optimize(case("repair_strategy"))
    assert (best.value, best.notes[-1][:8]) == (close(1.8518740225e-02, 1e-7), "Left out")
    assert json.dumps(best.to_dict()) and "optimal-cost" in str(best)


@pytest.mark.parametrize("flaw", ["F prob=0.3;", "F pand X Y; X lambda=0.3; Y lambda=0.7;"])
def test_shares_are_right_where_runs_end_in_different_classes(flaw):
    pumps = [f"P{at}" for at in range(8)]
    text = f"resource crew = 1; toplevel T; T or F {' '.join(pumps)}; {flaw}"
    text += "".join(
        f"{own} lambda=0.01{at} repair=1 needs=crew; f{own} option {own} {own} scope=local cost=0.1;"
        for at, own in enumerate(pumps)
    )
    found = ftsim.optimize(ftsim.loads(text))
    sound = ftsim.optimize(ftsim.loads(text.replace(flaw, "F prob=0;")))
    assert found.strategy.utilisation["crew"] == close(0.7 * sound.strategy.utilisation["crew"], 1e-6)
    assert found.details["left_down"] == {}


@pytest.mark.parametrize("sizes", [{"n1": 2, "n3": 2}, {"n2": 2, "crews": 1}])
@pytest.mark.parametrize("most_entries", [0, math.inf], ids=["tensor", "factors"])
def test_a_step_in_discrete_time_is_that_of_its_matrix(monkeypatch, sizes, most_entries):
    monkeypatch.setattr(product, "_MOST_ENTRIES", most_entries)
    chance = build(Problem(case("repair_strategy", **sizes), lumped=True), 10**6).chance
    vector, matrix = np.random.default_rng(0).random(len(chance.leaving)), chance.matrix()
    assert (chance.expect(vector), chance.push(vector)) == (close(matrix @ vector), close(vector @ matrix))


def test_shares_from_the_settled_part_are_those_of_the_whole():
    process = build(Problem(case("repair_strategy", n1=2, n3=2), lumped=True), 10**6)
    landing = process.landing(solve.long_run(process).policy)
    whole = solve.eliminated_shares(process, landing)
    assert Occupancy(process, landing).shares[landing.waits] == pytest.approx(whole, abs=1e-9)


def test_a_discounted_cost_of_nothing_is_exact():
    text = "toplevel T; T and A B; A lambda=0.1 repair=1; B lambda=0 repair=1; fix option A A B scope=local cost=1;"
    found = ftsim.optimize(ftsim.loads(text), discount=0.99)
    assert (found.value, found[0].high, "approximate" in found.details) == (0, 0, False)


WORN = "toplevel A; penalty A = 40; A lambda=0.1 phases=3 {} repair=0.5; fix option A A scope=local cost=9;"


@pytest.mark.parametrize(
    ("interval", "stages"), [("", 2), ("interval=1", 2), ("interval=2", 2), ("interval=3", None)]
)
def test_preventive_work_on_one_event(interval, stages):
    """It is best replaced in its last phase. It stays up meanwhile, and does not age."""
    best = ftsim.optimize(
        ftsim.loads(WORN.format(interval) + "swap option A A scope=local cost=2 preventive=only;")
    )
    assert best.value == close(2 / (stages / 0.1 + 2) if stages else (9 + 40 * 2) / (30 + 2), 1e-9)
    assert best.details["priority_list"]["cost"] == close(89 / 32, 1e-9)
    assert best.details["priority_list"]["cost_with_exceptions"] == (stages and close(best.value, 1e-9))
    assert bool(stages) == ("repair A preventively" in str(best))


def test_a_preventive_option_without_wear_gets_a_warning():
    with pytest.warns(ftsim.ModelWarning, match="none of its events is ever worn"):
        ftsim.loads("toplevel A; A lambda=1 repair=2; fix option A A scope=local preventive=true;")


@pytest.mark.parametrize("kind", ["wear", "stock"])
@generated(2)
def test_simpy_follows_a_saved_strategy_with_wear_and_stock(tmp_path, kind, random):
    model = Workshop(random, size=3, **KINDS[kind]).model()
    best = ftsim.optimize(model, compare=False)
    assume(best.strategy.rules)
    best.strategy.save(tmp_path / "best.json")
    (found,) = ftsim.simulate(
        model, strategy=tmp_path / "best.json", seed=1, runs=30, confidence=0.999, workers=1
    )
    assert found.low < best.value < found.high < 1.5 * best.value


@pytest.mark.parametrize(
    "change",
    [
        ("size=1", "size=2"),
        ("exponential(2)", "exponential(3)"),
        ("holding=1", "holding=2"),
        ("=true", "=only"),
        ("interval=1", "interval=2"),
    ],
)
def test_the_fingerprint_covers_stocks_and_prevention(change):
    text = (
        WORN.format("interval=1")
        + "swap option A A scope=local preventive=true; S stock A size=1 lead=exponential(2) holding=1;"
    )
    with pytest.raises(ftsim.ModelError, match="another model"):
        ftsim.optimize(
            ftsim.loads(text.replace(*change)), strategy=ftsim.optimize(ftsim.loads(text)).strategy
        )


def test_advice_that_depends_on_more_says_what_it_assumes():
    text = WORN.format("") + "swap option A A scope=local cost=2 preventive=only;"
    found = ftsim.optimize(ftsim.loads(text), down=[])
    assert (found.details["start"], "Assumed: " in found.notes[-1]) == ([], True)
    with pytest.raises(ftsim.ModelError, match="depends on more"):
        found.strategy.decide([])


@pytest.mark.parametrize("discount", [None, 0.999])
@pytest.mark.parametrize("discrete", [True, False])
def test_a_long_horizon_stops_early_with_the_same_cost(monkeypatch, discrete, discount):
    model = case("repair_strategy") if discrete else Workshop(Random(3), size=3).model()
    reports = []
    with progress.listening(lambda task, done, total: reports.append(task == "planning backwards")):
        quick = ftsim.optimize(model, horizon=12_000, discount=discount)
        steps, reports[:] = sum(reports), []
        monkeypatch.setattr(horizon, "_LONG", math.inf)
        slow = ftsim.optimize(model, horizon=12_000, discount=discount)
    assert quick[0].low <= slow.value <= quick[0].high <= quick[0].low * (1 + 1e-7)
    assert steps < sum(reports) / 2


def test_a_horizon_of_a_million_million_steps():
    assert ftsim.optimize(case("repair_strategy"), horizon=1e12).value == close(1.8518740225e10, 1e-7)


@pytest.mark.parametrize("sizes", [{}, {"n1": 2, "n2": 2, "n3": 3}, {"n1": 3, "crews": 1}])
def test_info_counts_the_states_beforehand(sizes):
    model = case("repair_strategy", **sizes)
    found = ftsim.info(model)
    assert found.to_dict()["process_states"] == len(build(Problem(model, lumped=True), 10**6))
    assert "is solved exactly" in str(found)
