"""What PRISM, DFTRES and GreatSPN were found to need, checked without them."""

import json
import re
import subprocess
import sys
from xml.etree import ElementTree

import pytest

import ftsim
import peers_models
from blueprints import blueprint
from ftsim.dynamics.net.build import net_of
from ftsim.dynamics.net.reachability import Graph
from ftsim.dynamics.net.unfolding import unfold
from ftsim.engines.auto.for_exports import may_leave_an_order_open
from ftsim.exporters import jani
from ftsim.exporters.commands import has_choices
from ftsim.numerics.chains.harmless import choices_are_harmless
from ftsim.plan.lowering import lower
from helpers import assume, case, close, generated
from peers_models import TRAPS, WORDS

RANDOM_START = "toplevel T; T and A B; A prob=0.3; B lambda=1;"


def project(text, **options):
    model = ftsim.loads(text) if isinstance(text, str) else text
    return ElementTree.fromstring(ftsim.export(model, "pnpro", **options))


def attribute(root, tag, key):
    """By each node's name."""
    return {node.get("name"): node.get(key) for node in root.iter(tag) if node.get(key)}


def inscriptions(root, transition, kind):
    arcs = (arc for arc in root.iter("arc") if arc.get("kind") == kind and arc.get("head") == transition)
    return {arc.get("tail"): arc.get("mult") for arc in arcs}


def objects(value):
    """All that a JSON value holds."""
    if isinstance(value, dict):
        yield value
    for inner in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from objects(inner)


def jani_of(text):
    return json.loads(ftsim.export(ftsim.loads(text) if isinstance(text, str) else text, "jani", time=1))


def test_the_editor_gets_its_own_words_for_measures():
    transient, steady = project(case("redundant_pair"), time=100).iter("measures")
    settings = transient.find("greatspn").attrib
    assert (settings["sol-time"], settings["time-T"]) == ("TRANSIENT", "100.0")
    assert settings["epsilon"] == "1.0e-37"
    assert transient.find("formulas/formula").get("language") == "ALL"  # P{...} would be a mean over time
    assert steady.find("greatspn").get("sol-time") == "STEADY_STATE"
    assert steady.find("formulas/formula").attrib == {
        "language": "PERFORMANCE_INDEX",
        "expr": "P{#Both_dn == 1}",
    }


@pytest.mark.parametrize(
    "text",
    [
        "toplevel T; T and A B; A lambda=1 repair=1; B lambda=1;",
        "toplevel T; T pand A B memory=forever; A lambda=1 repair=1; B lambda=1 repair=1;",
        # The order of A and B is open. It makes no difference to T, but decides whether P stays down for good.
        """toplevel T; T or X G; G and X P; P pand A B memory=forever; F fdep X A B;
        X lambda=1 repair=1; A lambda=0 repair=1; B lambda=0 repair=2;""",
    ],
)
def test_greatspn_is_not_asked_for_the_long_run_of_a_reducible_chain(text):
    assert [solver.get("sol-time") for solver in project(text).iter("greatspn")] == ["TRANSIENT"]


@pytest.mark.parametrize("unfolded", [False, True])
def test_rates_are_constants_with_a_decimal_point(unfolded):
    root = project("toplevel A; A lambda=5e-7;", unfolded=unfolded)
    assert attribute(root, "constant", "value") == {"A_fail_rate": "5.0e-07"}
    assert attribute(root, "transition", "delay") == {"A_fail": "A_fail_rate"}


def test_a_net_starts_where_its_first_instant_ends():
    text = (
        "index i = 3; toplevel T; T and A(i) B; F fdep H A(2); H prob=1; A(i) lambda=1 phases=2; B lambda=1;"
    )
    coloured = attribute(project(text), "place", "marking")
    assert (coloured["A_dn"], coloured["A_phase_1"], coloured["H_dn"]) == ("<C_i_2>", "<C_i_alike>", "1")
    plain = attribute(project(text, unfolded=True), "place", "marking")
    assert {name for name in plain if re.match("A_(dn|phase)", name)} == {
        "A_dn_2",
        "A_phase_1_1",
        "A_phase_1_3",
    }
    assert "\nA_dn_2 1 " in ftsim.export(ftsim.loads(text), "greatspn")


@pytest.mark.parametrize("form", ["greatspn", "pnpro"])
def test_greatspn_cannot_start_at_random(form):
    with pytest.raises(ftsim.UnsupportedError, match="cannot start at random, as 'A'"):
        ftsim.export(ftsim.loads(RANDOM_START), form)


def test_a_project_that_only_storm_can_solve_says_so_and_asks_nothing():
    with pytest.warns(ftsim.ModelWarning, match="only Storm"):
        assert project(RANDOM_START, unfolded=True, time=1).find("measures") is None


@pytest.mark.parametrize("form", ["greatspn", "pnpro"])
def test_a_time_too_late_for_greatspn_gets_a_warning(form):
    model = ftsim.loads("index i = 3; toplevel T; T and A(i); A(i) lambda=1 repair=2;")
    with pytest.warns(ftsim.ModelWarning, match="after the time 10, GreatSPN"):
        ftsim.export(model, form, time=[1, 11])


def test_an_ordered_class_is_split_and_not_circular():
    root = project("index i = 3; toplevel T; T pand A(i); A(i) lambda=1;")
    parts = "c_i__{1..1} is C_i_1 + c_i__{2..2} is C_i_2 + c_i__{3..3} is C_i_3"
    assert attribute(root, "color-class", "definition") == {"C_i": f"enum {parts}"}
    assert not any("++" in arc.get("mult") for arc in root.iter("arc"))


@pytest.mark.parametrize(("replicas", "classes"), [(20, 1), (21, 0)])
def test_more_subclasses_than_greatspn_can_hold_unfold_the_net(replicas, classes):
    root = project(f"index i = {replicas}; toplevel T; T and A(i); S seq A(i); A(i) lambda=1;")
    assert len(attribute(root, "color-class", "definition")) == classes


def test_the_colours_beside_one_that_is_named_stay_alike():
    root = project(TRAPS["a replica beside all replicas"])
    parts = "c_i__{2..2} is C_i_2 + c_i__other{1..2} is C_i_alike"
    assert attribute(root, "color-class", "definition") == {"C_i": f"enum {parts}"}
    assert inscriptions(root, "T_dn_set", "INPUT")["A_dn"] == "<C_i_2> + <All - C_i_2>"


def test_an_arc_never_asks_twice_for_one_token():
    root = project(TRAPS["a variable that meets a colour"])
    assert inscriptions(root, "U_dn_set", "INPUT") == {"A_dn": "<C_i_1>"}
    assert inscriptions(root, "U_dn_set_v1", "INPUT") == {"A_dn": "<i> + <C_i_1>"}
    assert attribute(root, "transition", "guard")["U_dn_set_v1"] == "i !in C_i_1"


def test_one_replica_is_watched_through_a_place_without_colours():
    text = ftsim.export(ftsim.loads(peers_models.SHARED_LOAD), "pnpro", event="A(2)")
    root = ElementTree.fromstring(text)
    assert "down while A_dn_2 = 1" in text and "A_dn_2" not in attribute(root, "place", "domain")
    assert inscriptions(root, "settled_set", "INPUT") == {"A_dn": "<C_i_2>"}


def test_pnml_speaks_to_both_tools():
    net = ElementTree.fromstring(ftsim.export(case("redundant_pair"), "pnml")).find("net")
    assert net.get("type") == "http://www.pnml.org/version-2009/grammar/ptnet"
    arcs = net.findall("page/arc")
    kinds = {tuple(own.get("value") for own in arc.iter("type")) for arc in arcs}
    assert kinds == {("normal",), ("inhibitor", "inhibition")}
    assert {(arc.findtext("inscription/text"), arc.findtext("inscription/value")) for arc in arcs} == {
        ("1", "1")
    }


def test_no_colour_variable_is_a_word_of_greatspn():
    root = project(peers_models.words_as_indices())
    names = [node.get("name") for node in root.find("gspn/nodes")]
    assert len(names) == len(set(names))
    assert not set(names) & {"when", "Max", "ever", "enum", "S", "d", "o", "u", "id", "fact", "All", "Card"}


@pytest.mark.parametrize("make", [peers_models.words_as_events, peers_models.words_as_parameters])
def test_no_label_or_constant_is_a_word_of_prism(storm, make):
    model = make()
    text = ftsim.export(model, "prism")
    declared = re.findall(r'^(?:label "|const double )(\w+)', text, re.MULTILINE)
    assert len(declared) > len(WORDS) / 2
    assert not set(declared) & {"minmax", "Pmaxmin", "Rminmin", "array", "init", "deadlock", "P", "rate"}
    assert "const double time " not in text  # the properties declare it
    expected = ftsim.analyze(model, 1).value
    for form in ("prism", "jani"):
        assert storm.check_export(form, ftsim.export(model, form, time=1), 1) == close([expected] * 2, 1e-6)


def test_the_words_of_galileo_can_be_names(storm):
    model = peers_models.words_as_events(
        ["lambda", "dorm", "toplevel", "param", "and", "e", "failed", "init"]
    )
    found = storm.check_export("galileo", ftsim.export(model, "galileo"), 1)
    assert found == close([ftsim.analyze(model, 1).value] * 2, 1e-6)


def test_jani_has_nothing_that_dftres_cannot_read():
    model = jani_of(case("multiproc_dynamic", units=2))
    state = {variable["name"] for variable in model["variables"] if not variable.get("transient")}
    labels = {variable["name"] for variable in model["variables"]} - state
    rates = [edge["rate"] for edge in model["automata"][0]["edges"]]
    assert "functions" not in model and "syncs" not in model["system"]
    assert not state & {value for own in objects(rates) for value in own.values() if isinstance(value, str)}
    read = {value for own in objects(model["properties"]) for value in own.values() if isinstance(value, str)}
    assert read & state and not read & labels


def test_a_jani_property_has_no_bare_truth_value():
    model = jani_of("toplevel T; T lambda=0;")
    targets = [own[key] for own in objects(model["properties"]) for key in ("exp", "reach") if key in own]
    assert targets and not any(isinstance(target, bool) for target in targets)


@pytest.mark.parametrize(
    ("measure", "words"),
    [("downtime", "unless it is run with --no-forcing"), ("steady-cost", "wrong number$")],
)
def test_a_jani_reward_comes_with_a_warning_about_dftres(measure, words):
    with pytest.warns(ftsim.ModelWarning, match=words):
        ftsim.export(case("redundant_pair"), "jani", time=1, measure=measure)


def test_a_net_with_plain_dependencies_is_written_without_its_chain():
    assert "Gen1Start_dn" in ftsim.export(peers_models.with_phases("data_centre"), "pnpro", max_states=100)


@generated(20)
def test_no_order_matters_where_none_is_looked_for(random):
    model = blueprint(random, repair=random.random() < 0.5, maintained=random.random() < 0.5).load()
    circuit, (net, observed) = lower(model.tree), net_of(model, [model.top])
    gspn = unfold(net)
    assume(has_choices(gspn) and not may_leave_an_order_open(circuit, [circuit.named[model.top]]))
    try:
        assert choices_are_harmless(Graph(gspn, observed, False, 200).chain())
    except ftsim.LimitError:
        assume(False)


def test_prism_gets_few_formulas_for_a_crew():
    """It takes minutes to read some thousands."""
    text = ftsim.export(case("crews_12"), "prism", time=1, measure="failures")
    assert text.count("\nformula ") < 100


def test_jani_multiplies_only_what_was_computed():
    products = [own for own in objects(jani_of(TRAPS["a product of decimals"])) if own.get("op") == "*"]
    assert products == [{"op": "*", "left": {"op": "/", "left": 0.7, "right": 1}, "right": 0.1}]


def test_jani_keeps_apart_two_moves_with_one_rate_and_one_end():
    first, second = (
        edge["rate"]["exp"] for edge in jani_of(TRAPS["two moves alike"])["automata"][0]["edges"]
    )
    assert first == 0.3 != 0.3 * second["right"] == close(0.3, 1e-14)
    plain = jani_of("toplevel T; T and A B; A lambda=0.3; B lambda=0.3;")
    assert [edge["rate"]["exp"] for edge in plain["automata"][0]["edges"]] == [0.3, 0.3]


def test_in_jani_some_edge_writes_each_variable():
    model = jani_of(case("coverage_multiprocessor"))
    written = {own["ref"] for own in objects(model["automata"][0]["edges"]) if "ref" in own}
    assert (
        "Uncovered_dn" in written == {own["name"] for own in model["variables"] if not own.get("transient")}
    )


def test_jani_falls_back_on_functions_and_says_so(storm, monkeypatch):
    monkeypatch.setattr(jani, "MOST_NODES", 10)
    with pytest.warns(ftsim.ModelWarning, match="DFTRES"):
        text = ftsim.export(case("cas"), "jani", time=1)
    assert json.loads(text)["functions"]
    assert storm.check_export("jani", text, 1) == close([ftsim.analyze(case("cas"), 1).value] * 2, 1e-6)


def test_the_repair_process_can_be_read(tmp_path):
    text = ftsim.export(case("repair_strategy"), "prism", tmp_path / "m.prism", time=50)
    assert len(text) < 15_000 and max(map(len, text.splitlines())) <= 110
    assert "[start_A1_1] A1_1_may_start & (crew_free >= 1) -> true;" in text
    lines = (tmp_path / "m.props").read_text().splitlines()
    assert [line for line in lines if not line.startswith("//")] == ['R{"cost"}min=? [ C<=50 ];']
    assert "Storm only" in lines[-2] and lines[-1] == '// R{"cost"}min=? [ LRA ];'


def test_steps_are_whole():
    with pytest.raises(ftsim.ModelError, match="whole number"):
        ftsim.export(case("repair_strategy"), "prism", time=2.5)


def test_a_decision_process_labels_the_event_asked_for():
    assert 'label "failed" = U2_1_dn;' in ftsim.export(case("repair_strategy"), "prism", event="U2(1)")


@generated(6)
def test_storm_finds_the_least_cost_of_generated_processes(storm, random):
    model = peers_models.decision_process(random)
    assert ftsim.optimize(model, "storm").value == close(ftsim.optimize(model, compare=False).value, 1e-5)


def test_storm_finds_the_least_cost_by_the_property_in_the_jani_file(storm, tmp_path):
    model, path = case("repair_strategy"), tmp_path / "model.jani"
    ftsim.export(model, "jani", path)
    script = """import stormpy, sys
source, (cost,) = stormpy.parse_jani_model(sys.argv[1])
built = stormpy.build_model(source, [cost])
print(stormpy.model_checking(built, cost).get_value(built.initial_states[0]))"""
    output = subprocess.run([sys.executable, "-c", script, path], capture_output=True, check=True).stdout
    assert float(output.split()[-1]) == close(ftsim.optimize(model, compare=False).value, 1e-5)


@pytest.mark.parametrize("form", ["prism", "jani", "drn", "pnpro", "pnml", "greatspn", "galileo", "sharpe"])
def test_an_event_without_a_law_is_refused(form):
    with pytest.raises(ftsim.ModelError, match="'Valve' has no probability"):
        ftsim.export(ftsim.loads("toplevel T; T or Valve Pump; Valve; Pump lambda=1;"), form, time=1)


def test_open_psa_keeps_an_event_without_a_law():
    text = ftsim.export(ftsim.loads("toplevel T; T or Valve Pump; Valve; Pump lambda=1;"), "open-psa")
    assert [event.name for event in ftsim.loads(text).unquantified()] == ["Valve"]


def test_galileo_writes_a_common_cause_of_spares_as_a_dependency(storm):
    model = ftsim.loads("toplevel T; T csp A B; K ccf A B beta=0.25; A lambda=1; B lambda=1;")
    expected = ftsim.analyze(model, 1).value
    assert storm.unreliability(ftsim.export(model, "galileo"), 1) == pytest.approx([expected] * 2, rel=1e-5)


def test_galileo_refuses_spare_modules_that_share_an_event():
    text = "toplevel T; T wsp P S; P or A C; S or B C; A lambda=1; B lambda=1 dorm=0; C lambda=1 dorm=1;"
    with pytest.raises(ftsim.UnsupportedError, match="'C' is shared"):
        ftsim.export(ftsim.loads(text), "galileo")
