"""What it takes for PRISM, DFTRES or GreatSPN to agree with us on a model."""

import pytest

import ftsim
import peers
from ftsim.dynamics.net.build import graph_of
from ftsim.engines.swn.engine import count_markings
from helpers import assume, close

needs_prism, needs_dftres = peers.needs("prism"), peers.needs("DFTRES")
needs_greatspn = peers.needs("WNRG", "WNSRG", "GSPNRG", "swn_ntrs")

NETS = [("greatspn", False), ("pnpro", False), ("pnpro", True), ("pnml", False)]


def ours(model, time, measure, event=None):
    return ftsim.analyze(model, time, measure, event).value


def assume_one_small_chain(model, most_markings=1000):
    try:
        assume(count_markings(model, model.top, most_markings)[1] > 1)
        ftsim.export(model, "prism")  # which refuses open orders and random starts
    except (ftsim.LimitError, ftsim.UnsupportedError):
        assume(False)


def assert_prism_agrees(export, model, time):
    file = export(model, "prism", time=time)
    timed = [ours(model, time, measure) for measure in ("unreliability", "unavailability")]
    assert peers.prism(file, "-prop", "1,2") == pytest.approx(timed, rel=1e-6, abs=peers.PRISM_ERROR)
    untimed = [ours(model, time, measure) for measure in ("steady-unavailability", "mttf")]
    assert peers.prism(file, "-prop", "3,4", epsilon=1e-12) == close(untimed, 1e-6)


def assert_dftres_agrees(export, model, time):
    found = peers.dftres_chance(export(model, "jani", time=time), "unreliability_1", time)
    assert found == close(ours(model, time, "unreliability"), 1e-7)


def assert_greatspn_agrees(editor, export, model, time, form, unfolded, event=None):
    path = export(model, form, time=time, unfolded=unfolded, event=event)
    editor.open(path)
    if form == "greatspn":
        markings, values = peers.reachability(path, "WNRG"), [peers.solve(path, time)["failed"]]
    else:
        markings, values = peers.solve_project(path)
    measures = ("unavailability", "steady-unavailability")[: len(values)]
    expected = [ours(model, time, measure, event) for measure in measures]
    assert values == pytest.approx(expected, rel=1e-7, abs=1e-16)  # it prints 16 decimals
    symbolic, ordinary = count_markings(model, model.event(event), 10**6)
    if form == "greatspn" and graph_of(model, [model.event(event)], False, 10**6).chain().undecided:
        assert markings.ordinary <= ordinary  # this net takes one order, and ours all
        return
    assert markings == (symbolic if form == "pnpro" and not unfolded else ordinary, ordinary)
