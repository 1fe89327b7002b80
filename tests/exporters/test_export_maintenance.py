"""Each format holds maintenance with its meaning, or refuses it by name."""

import warnings

import pytest

import ftsim
import peers
from blueprints import blueprint
from ftsim.exporters.properties import PROPERTIES
from helpers import assume, bounds, close, generated
from sharpe_reader import evaluate
from upkeep import MAINTAINED, PRICED

CHAINS, NETS = ["prism", "jani", "drn"], ["pnml", "pnpro"]
LOOP = """toplevel T; T and A B; A lambda=1 phases=2 interval=1 repair=3; B lambda=2; D lambda=0.5 repair=4;
    Proof inspection A B every=%s detect=0.75 revealed=D;"""
QUEUED = """toplevel T; T and A C; Any or A B C; Crew repairbox Any A B C policy=srt crews=1 order=arrival;
    A lambda=1 repair=2; B lambda=2 repair=3; C lambda=3 repair=5;"""
REPLACED = "toplevel T; T and A B; A lambda=1; B lambda=2; Overhaul replacement A every=exponential(3);"
STOCKED = """index i = 2; toplevel T; T and P(i) B; P(i) lambda=1 repair=3; B lambda=2 repair=4;
    S stock P(i) B B size=2 lead=erlang(2, 3);"""


def assert_storm_agrees(storm, model, form):
    text = ftsim.export(model, form, time=1, unfolded=True)
    expected = bounds(ftsim.analyze(model, 1, "unreliability", engine="swn", max_states=300))[0]
    assert storm.check_export(form, text, 1) == pytest.approx(expected, rel=1e-5, abs=2e-6), text


@pytest.mark.parametrize("form", CHAINS + NETS)
@pytest.mark.parametrize(
    "text", [LOOP % "erlang(2, 5)", QUEUED, REPLACED, STOCKED], ids=["loop", "queue", "replaced", "stock"]
)
def test_storm_gives_our_numbers(storm, text, form):
    assert_storm_agrees(storm, ftsim.loads(text), form)


@peers.needs("prism")
@pytest.mark.parametrize(
    "text",
    [
        LOOP % "erlang(2, 5) cost=2",
        LOOP % "exponential(3) renew=all",
        QUEUED,
        QUEUED.replace("A B C", "A B C D E") + "D lambda=0.5 repair=4 cost=3; E lambda=0.2 repair=1;",
        REPLACED,
        PRICED["a common event that is up costs nothing"][0],
    ],
    ids=["loop", "renewing all", "queue", "listed queue", "replaced", "common cause"],
)
def test_prism_gives_every_measure(text, tmp_path):
    model, file = ftsim.loads(text), tmp_path / "model.prism"
    measures = sorted(PROPERTIES, key=lambda name: not PROPERTIES[name].needs_time)
    ftsim.export(model, "prism", file, time=2, measure=measures)
    expected = list(ftsim.analyze(model, 2, measures).values)
    assert peers.prism(file) == pytest.approx(expected, rel=1e-6, abs=10 * peers.PRISM_ERROR)


@generated(12)
def test_storm_gives_our_numbers_on_generated_models(storm, random):
    model = blueprint(random, repair=True, maintained=True).load()
    try:
        ftsim.analyze(model, 1, engine="swn", max_states=20)
        assert_storm_agrees(storm, model, random.choice(("prism", "jani")))
    except ftsim.LimitError:
        assume(False)
    except ftsim.UnsupportedError as error:
        assume("a PRISM CTMC cannot" not in str(error))
        raise


@pytest.mark.parametrize("name", ["visits and renewals", "replicas pay for a crew"])
def test_the_engine_storm_gives_the_costs(storm, name):
    model, measures = ftsim.loads(PRICED[name][0]), ["total-cost", "steady-cost"]
    found, expected = (ftsim.analyze(model, [0, 2], measures, engine=e).values for e in ("storm", "ctmc"))
    assert found == close(expected, 2e-6)


@pytest.mark.parametrize("form", [*CHAINS, *NETS, "greatspn", "galileo", "open-psa", "sharpe"])
def test_no_cost_is_dropped_in_silence(form):
    model = ftsim.loads("toplevel T; T or A B; A lambda=1 cost=3; B lambda=1; penalty T = 2;")
    with pytest.warns(ftsim.ModelWarning, match="leaves out the costs of 'A', 'T'"):
        ftsim.export(model, form, time=1)
    if form in CHAINS:
        with warnings.catch_warnings(action="error"):
            warnings.filterwarnings("ignore", ".*DFTRES")
            ftsim.export(model, form, measure="steady-cost")


@pytest.mark.parametrize("form", CHAINS)
def test_a_cost_at_the_start_is_refused(form):
    with pytest.raises(ftsim.UnsupportedError, match="starts at the time 0"):
        ftsim.export(ftsim.loads("toplevel A; A prob=1 repair=1 cost=3;"), form, time=1, measure="total-cost")


@pytest.mark.parametrize(
    ("visit", "leaves"),
    [
        ("inspection A B every=0.4 detect=0.5", 2),
        ("replacement A B every=0.4 first=0.1", 2),
        ("inspection A B every=0.4 renew=all detect=0.5", 1),
        ("inspection A B every=0.4 revealed=B", 1),
        ("inspection A B every=erlang(2, 5)", 1),
    ],
)
def test_sharpe_gets_the_probability_of_each_maintained_module(visit, leaves):
    model = ftsim.loads(f"toplevel T; T and A B; A lambda=1; B lambda=2 repair=3; I {visit};")
    text, expected = (
        ftsim.export(model, "sharpe", time=1),
        ftsim.analyze(model, 1, "unavailability", engine="ctmc"),
    )
    assert (text.count("\nrepeat "), evaluate(text)) == (leaves, close([expected.value], 1e-8))


@pytest.mark.parametrize("name", ["worn is new at once", "each is drawn anew", "replicas in a queue"])
def test_the_engine_storm_gives_the_long_run(storm, name):
    text, expected = MAINTAINED[name]
    found = ftsim.analyze(ftsim.loads(text), None, "steady-unavailability", engine="storm")
    assert found.value == close(expected, 2e-6)


@pytest.mark.parametrize(
    ("form", "view"),
    [*((form, "tree") for form in (*CHAINS, *NETS, "greatspn")), ("dot", "net"), ("dot", "chain")],
)
def test_a_fixed_period_is_refused_by_name(form, view):
    with pytest.raises(ftsim.UnsupportedError, match="'Proof' has a fixed period"):
        ftsim.export(ftsim.loads(LOOP % 1), form, view=view)


@pytest.mark.parametrize(("form", "view"), [("galileo", "tree"), ("open-psa", "tree"), ("dot", "bdd")])
@pytest.mark.parametrize(
    ("text", "words", "advice"),
    [
        (LOOP % 1, "'Proof' is an inspection", "analyze"),
        (REPLACED, "'Overhaul' is a replacement", "prism"),
        (QUEUED, "'Crew' is a repair box", "prism"),
    ],
)
def test_a_format_without_maintenance_says_so(form, view, text, words, advice):
    with pytest.raises(ftsim.UnsupportedError, match=f"(?s){words}.*{advice}"):
        ftsim.export(ftsim.loads(text), form, view=view)


def test_the_pictures_show_maintenance():
    tree, graph = (
        ftsim.export(ftsim.loads(LOOP % "1 cost=7"), "dot", view=v) for v in ("tree", "dependencies")
    )
    assert r"Proof\ninspect every 1\ncost 7" in tree and tree.count('label="reveals"') == 1
    assert graph.count("Proof: inspect every 1") == 3
    assert "by arrival" in ftsim.export(ftsim.loads(QUEUED), "dot")
