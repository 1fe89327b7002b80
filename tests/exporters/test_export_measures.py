"""The measures of a plant in Storm: as an engine, and from the properties in the files."""

import json
import re
from random import Random

import pytest

import ftsim
from ftsim.api.choices import MEASURES
from ftsim.exporters.properties import PROPERTIES
from helpers import bounds, close
from plants import plant

stormpy = pytest.importorskip("stormpy")

CREW = """toplevel T; T or G C; G and A B; Any or A B C; R repairbox Any A B C policy=srt crews=1;
    A lambda=0.3 repair=2; B lambda=0.7 repair=1; C lambda=0.01 repair=0.5; F pdep=0.2 A B;"""
PRICED = """param price = 3; toplevel T; T and A B; A lambda=1 phases=2 interval=1 cost=price; B lambda=2 repair=3 cost=5;
    I inspection A B every=erlang(2, 4) detect=0.75 cost=2; penalty T = 10; penalty D = 4;
    C lambda=1 repair=2 cost=7; D lambda=1; R replacement D every=exponential(2) cost=11;"""
FINAL = (
    "toplevel T; T and A B; A lambda=0.3; B lambda=0.7; F pdep=0.2 A B;"  # it ends in a state without moves
)
NEGATED = "toplevel T; T xor A G; G not B; A lambda=0.3 repair=2; B lambda=0.7 repair=1;"
RARE = "toplevel T; T and A B C; A lambda=1e-6 repair=0.2; B lambda=2e-6 repair=0.1; C lambda=3e-6 repair=1;"
OPEN = "toplevel T; T pand A B; F fdep X A B; X lambda=1; A lambda=0; B lambda=0;"


def by_both(text, times, measures):
    model = ftsim.loads(text)
    return (bounds(ftsim.analyze(model, times, measures, engine=engine)) for engine in ("storm", "ctmc"))


@pytest.mark.parametrize("time", [0, 3])
def test_storm_gives_each_measure_or_refuses_it_by_name(time):
    refused = ["failure-frequency"] if time else ["failure-frequency", "mean-failure-frequency", "pfh"]
    found, expected = by_both(CREW, time, [name for name in MEASURES if name not in refused])
    assert found == close(expected, 2e-6)
    for name in refused:
        with pytest.raises(ftsim.UnsupportedError, match="does not give the failure-frequency"):
            ftsim.analyze(ftsim.loads(CREW), time, name, engine="storm")


@pytest.mark.parametrize("text", [NEGATED, RARE, plant(Random(3), 6)], ids=["negated", "rare", "plant"])
def test_storm_counts_outages(text):
    found, expected = by_both(text, [0.01, 30, 3000], ["reliability", "failures", "downtime", "mtbf"])
    assert found == close(expected, 2e-6)


def test_storm_counts_the_time_in_a_state_without_moves():
    found, expected = by_both(FINAL, [0.5, 30], ["downtime", "pfd-avg", "total-cost"])
    assert found == close(expected, 2e-6)


def test_storm_gives_a_tiny_complement():
    found, expected = by_both(
        "toplevel T; T or A B; A lambda=30; B lambda=20;", 1, ["reliability", "availability"]
    )
    assert found == close(expected, 2e-6)


def test_storm_bounds_a_complement_over_open_orders_and_refuses_a_total():
    found, expected = by_both(OPEN, [0, 1], ["reliability", "steady-availability"])
    assert found == pytest.approx(expected, abs=2e-6)
    with pytest.raises(ftsim.UnsupportedError, match="no downtime of a Markov automaton"):
        ftsim.analyze(ftsim.loads(OPEN), 1, "pfd-avg", engine="storm")


def checked(path, form):
    if form == "jani":
        source, formulas = stormpy.parse_jani_model(str(path))
    else:
        source = stormpy.parse_prism_program(str(path), prism_compatibility=True) if form == "prism" else None
        text = re.sub("//.*\n", "", path.with_suffix(".props").read_text())
        formulas = stormpy.parse_properties(text, source) if source else stormpy.parse_properties(text)
    chain = stormpy.build_model(source, formulas) if source else stormpy.build_model_from_drn(str(path))
    return [stormpy.model_checking(chain, formula).get_value(chain.initial_states[0]) for formula in formulas]


@pytest.mark.parametrize("text", [CREW, PRICED, FINAL], ids=["crew", "priced", "final"])
@pytest.mark.parametrize("form", ["prism", "drn", "jani", "listed prism"])
def test_the_files_hold_the_measures_asked_for(text, form, tmp_path, monkeypatch):
    if form.startswith("listed"):
        monkeypatch.setattr("ftsim.exporters.instants.MOST_CASES", 0)
    model, form = ftsim.loads(text), form.split()[-1]
    measures = sorted(PROPERTIES, key=lambda name: not PROPERTIES[name].needs_time)
    ftsim.export(model, form, tmp_path / "m", time=3, measure=measures)
    assert checked(tmp_path / "m", form) == close(list(ftsim.analyze(model, 3, measures).values), 2e-6)


def test_a_property_is_named_after_its_measure():
    written = json.loads(ftsim.export(ftsim.loads(CREW), "jani", time=3, measure=["downtime", "mttf"]))
    assert [entry["name"] for entry in written["properties"]] == ["downtime_1", "mttf"]


@pytest.mark.parametrize(
    ("text", "form", "measure", "words"),
    [
        (CREW, "prism", "pfh", "mean-failure-frequency.*the failures divided by the time"),
        (CREW, "jani", "mtbf", "mtbf.*1 divided by the steady-failure-frequency"),
        (CREW, "pnml", "downtime", "pnml has no property for the downtime"),
        (OPEN, "drn", "failures", "no failures of a Markov automaton"),
    ],
)
def test_what_a_file_cannot_hold_is_refused_by_name(text, form, measure, words):
    with pytest.raises(ftsim.UnsupportedError, match=f"(?s){words}"):
        ftsim.export(ftsim.loads(text), form, time=1, measure=measure)
