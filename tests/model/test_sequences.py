"""Event trees in the model language, and what each command makes of a sequence."""

import math
import re

import pytest

import ftsim
from helpers import case, close, errors_of

PLANT = """
param often ~ uniform(1, 5);
Trip initiator frequency=often then=Cooling;
Leak initiator frequency=0.5 then=Backup;
Cooling fork Pump up=Safe down=Backup;
Backup  fork Tank up=Safe down=Melt;
Safe sequence; Melt sequence;
Damage or Trip.Melt Leak.Melt;
Pump prob=0.1; Tank prob=0.2;
"""
DAMAGE = 3 * 0.02 + 0.5 * 0.2


def values(text, *question, **options):
    return {own.event: own.value for own in ftsim.analyze(ftsim.loads(text), *question, **options)}


def test_all_sequences_and_totals_are_measured():
    expected = {"Trip.Safe": 2.94, "Trip.Melt": 0.06, "Leak.Safe": 0.4, "Leak.Melt": 0.1, "Damage": DAMAGE}
    assert values(PLANT) == close(expected)
    assert values(ftsim.export(ftsim.loads(PLANT), "open-psa")) == close(expected)
    assert values(PLANT, measure="unreliability", event="Trip.Melt") == close({"Trip.Melt": 0.02})
    assert list(values(PLANT + "toplevel Damage;"))[:2] == ["Damage", "Trip.Safe"]
    totals = {"*.Melt": DAMAGE, "Trip.*": 3, "Leak.Safe + Damage": 0.4 + DAMAGE, "*+Trip.Melt": 3.5}
    assert values(PLANT, event=list(totals)) == close(totals)


@pytest.mark.parametrize("total", ["Damage", "*.Melt"])
def test_every_command_takes_a_total(total, tmp_path):
    model = ftsim.loads(PLANT)
    sets = {frozenset(row["events"]): row["frequency"] for row in ftsim.cutsets(model, event=total).sets}
    assert sets == close({frozenset(["Trip", "Pump", "Tank"]): 0.06, frozenset(["Leak", "Tank"]): 0.1})
    assert list(ftsim.cutsets(model, event=total, cutoff=0.1)) == [{"Leak", "Tank"}]
    ranked = {row["event"]: row["cif"] for row in ftsim.importance(model, event=total)}
    assert ranked == close({"Tank": 1, "Pump": 0.06 / DAMAGE})
    spread = ftsim.uncertainty(model, event=total, samples=4000, seed=1, quantiles=[0, 1])[0]
    assert (spread.low, spread.value, spread.high) == close((0.12, DAMAGE, 0.2), 0.01)
    swept = ftsim.sweep(model, {"often": [0, 9], "Leak.frequency": [1]}, event=total, workers=1)
    assert [row["value"] for row in swept.rows()] == close([0.2, 0.38])
    estimate = ftsim.simulate(
        model, event=total, runs=4000, seed=1, engine="simpy", workers=1, confidence=0.9999
    )[0]
    assert (estimate.measure, estimate.low < DAMAGE < estimate.high < 2 * DAMAGE) == (
        "failure-frequency",
        True,
    )
    checked = ftsim.crosscheck(model, event=total, engine=["auto", "swn"])
    assert (checked.verdict, [own.value for own in checked.opinions]) == ("agree", close([DAMAGE] * 2))
    assert ftsim.info(model, event=total).events == (total,)
    (tmp_path / "plant.ft").write_text(PLANT)
    (tmp_path / "t.csv").write_text(
        f"model,event,measure,expected\nplant.ft,{total},failure-frequency,0.160000\n"
    )
    assert ftsim.validate(tmp_path / "t.csv").ok


def test_an_export_of_one_sequence_does_not_lose_its_frequency_in_silence():
    model = ftsim.loads(PLANT)
    with pytest.warns(ftsim.ModelWarning, match="Multiply its probability by 3.5"):
        assert values(ftsim.export(model, "open-psa", event="Damage")) == close({"Damage": DAMAGE / 3.5})
    with pytest.raises(ftsim.UnsupportedError, match="without the frequency"):
        ftsim.export(model, "jani", event="Damage", time=1, measure="mttf")
    with pytest.raises(ftsim.UnsupportedError, match="no mttf"):
        ftsim.analyze(model, measure="mttf")


def forked(event, start="frequency=4"):
    return f"Demand initiator {start} then=F; F fork X up=Fine down=Bad; Fine sequence; Bad sequence; {event}"


def test_a_repairable_branch_is_read_at_the_time_asked():
    text, down = forked("X lambda=1 repair=3;"), -math.expm1(-8) / 4
    for measure in ("unreliability", "unavailability"):
        assert values(text, 2, measure) == close({"Demand.Fine": 1 - down, "Demand.Bad": down})
    expected = {None: 4 * down, "failures": 2 - down, "pfh": 1 - down / 2, "steady-failure-frequency": 1}
    assert {own: values(text, 2, own)["Demand.Bad"] for own in expected} == close(expected, 1e-8)
    latched = forked("X lambda=0; Once fdep Y X; Y lambda=1 repair=3;")
    assert values(latched, 2)["Demand.Bad"] == close(4 * -math.expm1(-2))


@pytest.mark.parametrize("top", ["", "toplevel Demand.Bad;"])
def test_a_fork_on_a_spare_does_not_wake_it(top):
    model = ftsim.loads(forked("G csp P X; P lambda=1; X lambda=1;", "") + top)
    assert ftsim.analyze(model, 1, event="Demand.Bad").value == close(1 - 2 / math.e, 1e-9)
    assert ftsim.crosscheck(model, 1, engine=["auto", "swn"]).verdict == "agree"


def test_a_frequency_of_the_forks_alone_says_so():
    def notes(start, measure):
        return " ".join(ftsim.analyze(ftsim.loads(forked("X lambda=1;", start)), 1, measure).notes)

    asked = [("", "failure-frequency"), ("", "unreliability"), ("frequency=4", "failure-frequency")]
    assert ["do not say how often" in notes(*own) for own in asked] == [True, False, False]


def test_a_tested_branch_is_read_at_a_random_time():
    result = ftsim.analyze(
        ftsim.loads(forked("X lambda=0.1; Proof inspection X every=5;")), 10, event="Demand.Bad"
    )
    assert (result[0].measure, result.value) == (
        "mean-failure-frequency",
        close(4 * (1 + math.expm1(-0.5) / 0.5), 1e-8),
    )
    assert "SIL" not in " ".join(result.notes)


def test_a_side_that_is_none_ends_in_no_sequence():
    text = PLANT.replace("Pump up=Safe", "Pump up=none").replace("Tank up=Safe", "Tank up=NONE")
    expected = {"Trip.Melt": 0.06, "Leak.Melt": 0.1, "Damage": DAMAGE}
    assert values(text) == values(ftsim.export(ftsim.loads(text), "open-psa")) == close(expected)
    assert values(text, event="Trip.*") == close({"Trip.*": 0.06})
    assert values(forked("X prob=0.1;").replace("down=Bad", "down=none")) == close({"Demand.Fine": 3.6})


def test_a_sequence_may_be_named_none():
    text = forked("X prob=0.1;").replace("Bad", "none")
    assert values(text) == close({"Demand.Fine": 3.6, "Demand.none": 0.4})


@pytest.mark.parametrize(("side", "argument"), [("none", ""), ("next", "next=none")])
def test_a_template_may_have_a_side_that_is_none(side, argument):
    text = f"""template Ask({argument and "next"}) {{ F fork X up={side} down=Bad; X prob=0.1; }}
        I initiator then=T.F; T use Ask {argument}; Bad sequence;"""
    assert values(text) == close({"I.Bad": 0.1})


def test_an_initiator_may_be_an_event_and_a_fork_may_read_a_replica():
    text = forked("index i = 2; X(i) prob=0.1; Start and X(i);", "Start").replace("fork X", "fork X(2)")
    assert (
        values(text)
        == values(ftsim.export(ftsim.loads(text), "open-psa"))
        == close({"Demand.Fine": 0, "Demand.Bad": 0.01})
    )


def test_forks_on_replicas_whose_numbers_start_alike_stay_apart():
    text = """index i = 3; param k = 1; X(i) prob=0.1; I initiator then=F; Fine sequence; Bad sequence;
    F fork X(k) up=Fine down=G; G fork X(k+1) up=Bad down=H; H fork X(max(k,3)) up=Bad down=Fine;"""
    expected = close({"I.Fine": 0.901, "I.Bad": 0.099})
    assert values(text) == values(ftsim.export(ftsim.loads(text), "open-psa")) == expected


def test_the_new_words_are_not_reserved():
    text = """initiator initiator then=fork; fork fork label up=up down=sequence;
    up sequence; sequence sequence; param then = 0.25; label prob=then label="label";"""
    assert values(text) == close({"initiator.up": 0.75, "initiator.sequence": 0.25})


def test_the_builder_takes_event_trees_and_labels():
    built = (
        ftsim.ModelBuilder().gate("I", "initiator", frequency=2, then="F-1").event("X", prob=0.1, label="12")
    )
    built.gate("F-1", "fork", "X", up="Fine", down="Bad").gate("Fine", "sequence").gate("Bad", "sequence")
    model = built.build("I.Bad")
    assert (ftsim.analyze(model).values, model.elements["X"].label) == (close([0.2, 1.8]), "12")


def test_a_label_goes_on_any_element_and_changes_no_fingerprint():
    text = "param p = 1 {0}; toplevel T; T or {0} A B; A lambda=p {0}; B {0}; D fdep A B {0};"
    model = ftsim.loads(text.format('label="6"" pipe; // north"'))
    assert {element.label for element in model.elements.values()} == {'6" pipe; // north'}
    assert model.digest() == ftsim.loads(text.format("")).digest()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("up=Safe down=Melt", "up=none down=none", "neither side"),
        ("then=Backup", "then=none", "'none' is no fork or sequence"),
        ("down=Melt", "down=Mlet", "'Mlet' is no fork or sequence"),
        ("down=Melt", "down=Cooling", "leads back to itself"),
        ("down=Melt", "", "is incomplete"),
        ("down=Melt", "down=Melt left=Safe", "cannot have the attribute 'left'"),
        ("fork Tank", "fork Tnak", "unknown name 'Tnak'"),
        ("Safe sequence;", "Safe sequence; Safe sequence;", "already defined"),
        ("Pump prob", "Damage or Trip.Melt; Pump prob", "'Damage' is already defined"),
        ("Pump prob", "Damage prob=0.5; Pump prob", "'Damage' is already defined"),
        ("Leak.Melt;", "Leak.Mlet;", "no path ends in a sequence 'Leak.Mlet'"),
        ("Leak initiator", "index i = 2; X(i) prob=0.1; Leak initiator X(i)", "not all its replicas"),
        (
            "Pump prob",
            "I initiator then=a.Safe; a.Safe sequence; I.a initiator then=Safe; Pump prob",
            "of both",
        ),
        ("frequency=0.5", "frequency=-1", "must be 0 or more"),
        ("frequency=0.5", "", "nothing says how often"),
        ("frequency=0.5", "Pump", "add frequencies to probabilities"),
        ("Damage or", "Damage and", "has a frequency, so it is no input"),
        ("prob=0.1", "prob=0.1 label=pump", "a text in quotes"),
    ],
)
def test_a_fault_is_named_with_its_place(old, new, cause):
    first = errors_of(PLANT.replace(old, new))[0]
    assert cause in first.cause
    assert first.place.line


def test_an_unknown_member_of_a_total_gets_a_hint():
    with pytest.raises(ftsim.ModelError, match=r"Did you mean 'Leak\.Melt'"):
        values(PLANT, event="Trip.Melt+Leak.Mlet")


def test_the_report_draws_each_tree_with_its_values():
    model = ftsim.loads(PLANT.replace("Melt sequence", 'Melt sequence label="<b>hot</b>"'))
    page = ftsim.report(model, budget=1, seed=1, workers=1).html
    section = re.search('<section id="event-trees">.*?</section>', page, re.DOTALL)[0]
    assert re.findall('aria-label="(.*?)"', section) == ["Event tree of Trip", "Event tree of Leak"]
    assert re.findall(r">(\d\.\d+e.\d+)<", section) == [
        "2.9400e+00",
        "6.0000e-02",
        "4.0000e-01",
        "1.0000e-01",
    ]
    assert "1.6000e-01" in page.partition("</section>")[0]  # the total
    assert "Melt: &lt;b&gt;hot" in section


def test_the_sequences_of_the_bundled_case_add_up_to_their_initiators():
    found = ftsim.analyze(case("cold_store"), 24).values
    assert (sum(found[:3]), sum(found[3:6])) == close((0.4, 0.02))


@pytest.mark.parametrize(
    ("systems", "expected"),
    [
        ("Up pand A B; Down and A B;", ["AB"]),
        ("Up por A B; Down or A C;", ["A", "C"]),
        ("Up or P C; P pand A B; Down vot2 A B C;", ["AB"]),
        ("Up wsp A S; Down wsp B S; S lambda=0;", ["AB", "BS"]),
        ("Up not P; P pand A B; Down or A C;", ["AB"]),
        ("Up and A C; Down xor P G; P pand A B; G and A B;", ["AB"]),
        ("Up and A R; R lambda=1 repair=1; Down lambda=0; Once fdep Up Down;", ["AR"]),
    ],
)
@pytest.mark.filterwarnings("ignore::ftsim.ModelWarning")
def test_a_success_branch_on_a_dynamic_gate_hides_no_cut_set(systems, expected):
    text = """I initiator then=F; F fork Up up=K down=Fine; K fork Down up=Fine down=Bad;
    Fine sequence; Bad sequence; A lambda=1; B lambda=2; C lambda=3;"""
    model = ftsim.loads(text + systems)
    assert ftsim.analyze(model, 1, event="I.Bad").value > 0
    assert set(ftsim.cutsets(model, event="I.Bad")) == set(map(frozenset, expected))
