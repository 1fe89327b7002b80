"""PRISM, DFTRES and GreatSPN give our numbers for inspections, replacements, crews and stocks."""

import pytest

import ftsim
import peers
from blueprints import blueprint
from helpers import generated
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
from peers_models import WORKSHOP, with_phases
from upkeep import MAINTAINED

# Each with a time that GreatSPN reaches in one step.
CASES = {"proof_test": 20_000, "spare_parts": 300, "standby_test": 200, "wear_inspection": 3000}
MODELS = [*CASES, *MAINTAINED, "workshop"]
ONE_MARKING = "revealed and renewed in one instant"  # GreatSPN's mean numbers of tokens are then nan


def model_and_time(name):
    if name in CASES:
        return with_phases(name), CASES[name]
    return ftsim.loads(MAINTAINED[name][0] if name in MAINTAINED else WORKSHOP), 1


def generated_model(random):
    repair = random.random() < 0.7
    model = blueprint(random, repair, maintained=True, stocked=repair and random.random() < 0.4).load()
    assume_one_small_chain(model, 300)
    return model


@needs_prism
@pytest.mark.parametrize("name", [*CASES, "workshop"])
def test_prism_gives_our_numbers(export, name):
    assert_prism_agrees(export, *model_and_time(name))


@needs_dftres
@pytest.mark.parametrize("name", MODELS)
def test_dftres_builds_our_chain(export, name):
    assert_dftres_agrees(export, *model_and_time(name))


@needs_dftres
@pytest.mark.parametrize("measure", ["downtime", "failures", "total-cost"])
def test_dftres_simulates_totals_without_forcing(export, measure):
    model = ftsim.loads(WORKSHOP)
    file, name = export(model, "jani", time=2, measure=measure), f"{measure.replace('-', '_')}_1"
    low, high = peers.dftres_estimate(file, name, 10_000, "--no-forcing")
    assert low <= ours(model, 2, measure) <= high < 1.1 * low


@needs_greatspn
@pytest.mark.parametrize(("form", "unfolded"), NETS[:3])
@pytest.mark.parametrize("name", [name for name in MODELS if name != ONE_MARKING])
def test_greatspn_gives_our_numbers_and_markings(editor, export, name, form, unfolded):
    assert_greatspn_agrees(editor, export, *model_and_time(name), form, unfolded)


@needs_prism
@generated(8)
def test_prism_gives_our_numbers_on_generated_models(export, random):
    assert_prism_agrees(export, generated_model(random), 1)


@needs_dftres
@generated(12)
def test_dftres_builds_our_chain_of_generated_models(export, random):
    assert_dftres_agrees(export, generated_model(random), 1)


@needs_greatspn
@pytest.mark.parametrize(("form", "unfolded"), NETS[:3])
@generated(12)
def test_greatspn_gives_our_numbers_on_generated_models(editor, export, form, unfolded, random):
    assert_greatspn_agrees(editor, export, generated_model(random), 0.5, form, unfolded)
