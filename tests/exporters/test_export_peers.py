"""PRISM, DFTRES and GreatSPN open the exports and give our numbers. Each test needs its tool on the PATH."""

import csv
import math

import pytest

import ftsim
import generate
import peers
import peers_models
from helpers import CASES, case, close, generated
from peers_checks import (
    NETS,
    assert_dftres_agrees,
    assert_greatspn_agrees,
    assert_prism_agrees,
    assume_one_small_chain,
    needs_dftres,
    needs_greatspn,
    needs_prism,
    ours,
)
from peers_models import TRAPS

# The cases that have one Markov chain, each with a time.
CHAINS = {
    **dict.fromkeys(["cas", "cps", "ftpp", "ftpp_complex"], 1),
    **dict.fromkeys(["pump_station", "redundant_pair", "shared_spare", "shared_spare_graph"], 100),
    **dict.fromkeys(["multiproc_dynamic", "multiproc_full", "multiproc_static"], 1e4),
    "multiproc_repair": 4000,  # later, GreatSPN has to be run in steps
    **dict.fromkeys(["coverage_multiprocessor", "multiprocessor"], 1e4),
}
# In full these take a solver that lists all states too long.
SMALLER = {
    "ftpp": ("groups = 4", "groups = 2"),
    "ftpp_complex": ("g = 4;\nindex c = 3", "g = 1;\nindex c = 2"),
    "multiproc_dynamic": ("units = 3", "units = 2"),
    "multiproc_full": ("units = 3", "units = 2"),
    "multiproc_static": ("units = 3", "units = 1"),
    "multiproc_repair": ("units = 3", "units = 1"),
}
MODELS = [*CHAINS, *TRAPS]


def model_and_time(name):
    if name in TRAPS:
        return ftsim.loads(TRAPS[name]), 1
    text = (CASES / f"{name}.ft").read_text(encoding="utf-8")
    return ftsim.loads(text.replace(*SMALLER[name]) if name in SMALLER else text), CHAINS[name]


def generated_model(random):
    repair = random.random() < 0.5
    if random.random() < 0.5:
        text = generate.symmetric_tree(random, repair=repair, flawed=random.random() < 0.5)
    else:
        text = generate.dynamic_tree(random, extended=True, repair=repair, size=random.randint(2, 4))
    model = ftsim.loads(text)
    assume_one_small_chain(model)
    return model


@needs_prism
@pytest.mark.parametrize("name", MODELS)
def test_prism_gives_our_numbers(export, name):
    assert_prism_agrees(export, *model_and_time(name))


@needs_prism
def test_prism_gives_the_figure_of_the_thesis(export):
    (found,) = peers.prism(export(case("multiproc_dynamic"), "prism", time=10_000), "-prop", 1)
    assert f"{found:.6e}" == "5.473005e-05"


@needs_prism
@pytest.mark.parametrize("name", ["ftpp", "ftpp_complex"])
def test_prism_simulates_the_largest_cases(export, name):
    model, runs = case(name), 20_000
    expected = ours(model, 1, "unreliability")
    (found,) = peers.prism(export(model, "prism", time=1), "-prop", 1, "-sim", "-simsamples", runs)
    assert abs(found - expected) < 5 * math.sqrt(expected / runs)  # PRISM takes no seed


@needs_dftres
def test_dftres_simulates_ftpp_at_full_size(export):
    model = case("ftpp")
    low, high = peers.dftres_estimate(export(model, "jani", time=1), "unreliability_1", 20_000)
    assert low <= ours(model, 1, "unreliability") <= high < 1.5 * low


@needs_prism
@generated(8)
def test_prism_gives_our_numbers_on_generated_models(export, random):
    assert_prism_agrees(export, generated_model(random), 1)


@needs_prism
@pytest.mark.parametrize("make", [peers_models.words_as_events, peers_models.words_as_parameters])
def test_prism_takes_any_name(export, make):
    model = make()
    found = peers.prism(export(model, "prism"), "-const", "time=1")
    assert found[0] == close(ours(model, 1, "unreliability"), 1e-6)


def assert_prism_finds_our_cost(export, model, steps):
    expected = ftsim.optimize(model, horizon=steps).value
    assert peers.prism(export(model, "prism", time=steps)) == close([expected], 1e-9)


@needs_prism
def test_prism_finds_the_least_cost_of_the_repair_case(export):
    assert_prism_finds_our_cost(export, case("repair_strategy"), 200)


@needs_prism
@generated(8)
def test_prism_finds_the_least_cost_of_generated_processes(export, random):
    assert_prism_finds_our_cost(export, peers_models.decision_process(random), 20)


@needs_prism
@pytest.mark.parametrize(
    "words", [("minmax", "strategy", "module", "steps"), ("wait", "array", "true", "wait")]
)
def test_prism_takes_any_name_in_a_decision_process(export, words):
    assert_prism_finds_our_cost(export, peers_models.words_in_a_decision_process(*words), 5)


@needs_prism
def test_prism_approaches_the_least_cost_in_continuous_time(export):
    model = ftsim.loads("toplevel A; A lambda=1 repair=3; Fix option A A scope=local cost=0.1;")
    assert peers.prism(export(model, "prism"))[0] / 1000 == close(ftsim.optimize(model).value, 0.01)


@needs_dftres
@pytest.mark.parametrize("name", MODELS)
def test_dftres_builds_our_chain(export, name):
    assert_dftres_agrees(export, *model_and_time(name))


@needs_dftres
@generated(8)
def test_dftres_builds_our_chain_of_generated_models(export, random):
    assert_dftres_agrees(export, generated_model(random), 1)


@needs_dftres
@pytest.mark.parametrize(
    ("text", "name", "measure"),
    [
        (TRAPS["unsymmetric"], "unreliability_1", "unreliability"),
        (TRAPS["a variable that meets a colour"], "steady_unavailability", "steady-unavailability"),
        (TRAPS["a product of decimals"], "mttf", "mttf"),
        ("toplevel T; T and A B; A prob=0.3; B lambda=0.7;", "unreliability_1_min", "unreliability"),
    ],
)
def test_dftres_simulates_our_numbers(export, text, name, measure):
    model = ftsim.loads(text)
    low, high = peers.dftres_estimate(export(model, "jani", time=1), name, 50_000)
    assert low <= ours(model, 1, measure) <= high < 1.2 * low


@needs_greatspn
def test_greatspn_gives_the_figures_of_the_thesis(export):
    net = export(case("multiproc_dynamic"), "greatspn")
    assert peers.reachability(net, "GSPNRG").ordinary == 7806
    assert f"{peers.solve(net, 10_000)['failed']:.6e}" == "5.473005e-05"


@needs_greatspn
def test_greatspn_reaches_a_late_time_in_steps(export):
    model, _ = model_and_time("multiproc_repair")
    net = export(model, "greatspn")
    peers.reachability(net, "WNRG")
    assert peers.solve(net, 10_000, steps=4)["failed"] == close(ours(model, 10_000, "unavailability"), 1e-9)


@needs_greatspn
@pytest.mark.parametrize(("form", "unfolded"), NETS[:3])
@pytest.mark.parametrize("name", MODELS)
def test_greatspn_gives_our_numbers_and_markings(editor, export, name, form, unfolded):
    assert_greatspn_agrees(editor, export, *model_and_time(name), form, unfolded)


@needs_greatspn
@pytest.mark.parametrize(("form", "unfolded"), NETS[:3])
@generated(10)
def test_greatspn_gives_our_numbers_on_generated_models(editor, export, form, unfolded, random):
    assert_greatspn_agrees(editor, export, generated_model(random), 1, form, unfolded)


@needs_greatspn
@pytest.mark.parametrize("replicas", [20, 21])
def test_greatspn_takes_many_replicas_in_order(editor, export, replicas):
    model = ftsim.loads(f"index i = {replicas}; toplevel T; T vot2 A(i); S seq A(i); A(i) lambda=1;")
    assert_greatspn_agrees(editor, export, model, 1, "pnpro", False)


@needs_greatspn
def test_greatspn_watches_one_replica(editor, export):
    assert_greatspn_agrees(editor, export, ftsim.loads(peers_models.SHARED_LOAD), 1, "pnpro", False, "A(2)")


@needs_greatspn
@pytest.mark.parametrize("form", ["greatspn", "pnpro"])
@pytest.mark.parametrize("make", [peers_models.words_as_events, peers_models.words_as_indices])
def test_greatspn_takes_any_name(editor, export, make, form):
    assert_greatspn_agrees(editor, export, make(), 1, form, False)


@needs_greatspn
@pytest.mark.parametrize("form", ["greatspn", "pnpro"])
def test_greatspn_takes_long_names(editor, export, form):
    event, index = "e" * 300, "i" * 300
    text = f"index {index} = 2; toplevel T; T pand {event}({index}); {event}({index}) lambda=1;"
    assert_greatspn_agrees(editor, export, ftsim.loads(text), 1, form, False)


def published_counts():
    with (CASES / "structure.csv").open(encoding="utf-8") as table:
        rows = [row for row in csv.DictReader(table) if row["measure"].endswith("-markings")]
    counts = {(row["params"], row["event"], row["measure"]): int(row["expected"]) for row in rows}
    return [
        (params, event, count, counts[params, event, "ordinary-markings"])
        for (params, event, measure), count in counts.items()
        if measure == "symbolic-markings"
    ]


@needs_greatspn
@pytest.mark.parametrize(("params", "event", "symbolic", "ordinary"), published_counts())
def test_greatspn_counts_the_published_markings(editor, export, params, event, symbolic, ordinary):
    model = case("multiproc_dynamic", **({"units": int(params.removeprefix("units="))} if params else {}))
    project = export(model, "pnpro", event=event)
    editor.open(project)
    assert peers.reachability(project.with_suffix(".net"), "WNSRG") == (symbolic, ordinary)
