"""Every bundled case, at full size, is refused for a known cause or loads in PRISM, DFTRES and GreatSPN."""

from xml.etree import ElementTree

import pytest

import ftsim
import peers
from helpers import CASES, case
from peers_checks import NETS, needs_dftres, needs_greatspn, needs_prism, ours
from peers_models import with_phases

NAMES = sorted(path.stem for path in CASES.glob("*.ft"))
FORMS = [("prism", False), ("jani", False), *NETS]
# These load once their fixed periods and lognormal repairs are of phase type.
RETIMED = ["data_centre", "proof_test", "safety_loop", "standby_test", "wear_inspection"]
# Each with the words of its refusal, and the forms that hold it all the same.
REFUSED = {
    **dict.fromkeys(["age_replacement", "wear_out", *RETIMED], ("a Markov model cannot hold", [])),
    "ndps": ("leave open the order", [("jani", False), ("pnpro", True), ("pnml", False)]),
    **dict.fromkeys(["choices_10", "repair_strategy"], ("depend on a strategy", FORMS[:2])),
    "choices_30": ("depend on a strategy|the decision process needs more than", []),
}


def is_refused(name, form, unfolded=False):
    return name in REFUSED and (form, unfolded) not in REFUSED[name][1]


def is_loaded(name, form, unfolded=False):
    return name in RETIMED or not is_refused(name, form, unfolded)


def model_of(name):
    return with_phases(name) if name in RETIMED else case(name)


@pytest.mark.parametrize("name", REFUSED)
def test_what_no_tool_loads_is_refused(name):
    for form, unfolded in (own for own in FORMS if is_refused(name, *own)):
        with pytest.raises(ftsim.FtsimError, match=REFUSED[name][0]):
            ftsim.export(case(name), form, unfolded=unfolded)


@needs_greatspn
@pytest.mark.parametrize(
    ("name", "form", "unfolded"), [(name, *net) for name in NAMES for net in NETS if is_loaded(name, *net)]
)
def test_the_editor_opens_every_net(editor, export, name, form, unfolded):
    model = model_of(name)
    twin = ElementTree.fromstring(ftsim.export(model, "pnpro", unfolded=unfolded or form != "pnpro"))
    paths = (".//place", ".//transition", ".//arc", ".//arc[@kind='INHIBITOR']")
    found = editor.open(export(model, form, unfolded=unfolded))
    assert found == [len(twin.findall(path)) for path in paths]


@needs_prism
@pytest.mark.parametrize("name", [name for name in NAMES if is_loaded(name, "prism")])
def test_prism_loads_and_moves(export, name):
    file = export(model_of(name), "prism", time=1)
    output = peers.output_of("prism", file, "-simpath", 3, "stdout")
    assert "Error" not in output and "Generated path: 3 steps" in output, output[-1500:]


@needs_dftres
@pytest.mark.parametrize("name", [name for name in NAMES if name in RETIMED or name not in REFUSED])
def test_dftres_loads_and_simulates(export, name):
    """It takes no open order and no decision process."""
    low, high = peers.dftres_estimate(export(model_of(name), "jani", time=1), "unreliability_1", 10)
    assert low < high


@needs_dftres
def test_dftres_simulates_a_system_that_starts_at_random(export):
    model = case("cold_store")
    low, high = peers.dftres_estimate(
        export(model, "jani", time=240, event="ValveOpen"), "unreliability_1_min", 20_000
    )
    assert low <= ours(model, 240, "unreliability", "ValveOpen") <= high < 1.3 * low
