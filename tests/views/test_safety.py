"""The bands and the saw-tooth curve of a tested system, against closed forms."""

import math

import pytest

import ftsim
from ftsim.api.safety import band_note
from ftsim.views.sawtooth import Sawtooth
from helpers import case

TESTED = "param rate = 1e-6; param period = 8760; toplevel A; A lambda=rate; Test inspection A every=period;"


def sawtooth(model, time, measure="pfd-avg"):
    result = ftsim.analyze(model, time, measure)
    return Sawtooth(model, result.solve, result[0])


@pytest.mark.parametrize(
    ("rate", "measure", "band"),
    [
        (1e-9, "pfd-avg", "SIL 4 (under 1e-4)"),
        (2.2e-7, "pfd-avg", "SIL 3 (1e-4 to under 1e-3)"),
        (2.3e-7, "pfd-avg", "SIL 2 (1e-3 to under 1e-2)"),
        (1e-4, "pfd-avg", "no SIL band"),
        (5e-8, "pfh", "SIL 3 (1e-8 to under 1e-7 per hour), if the model's time is in hours"),
        (5e-6, "pfh", "SIL 1"),
    ],
)
def test_a_note_names_the_band(rate, measure, band):
    first, second = ftsim.analyze(ftsim.loads(TESTED, {"rate": rate}), 87600, measure).notes
    assert band in first
    assert "not a certification" in second


def test_a_model_without_visits_gets_no_band():
    assert not ftsim.analyze(ftsim.loads("toplevel A; A lambda=1e-6 repair=1;"), 100, "pfd-avg").notes


@pytest.mark.parametrize(
    ("periods", "is_whole"), [(1, True), (7, True), (900, True), (5000, False), (1e9, False)]
)
def test_peak_and_shares_are_those_of_one_tooth(periods, is_whole):
    curve = sawtooth(ftsim.loads(TESTED), 8760 * periods)
    third, fourth = (-math.log1p(-limit) / 1e-6 / 8760 for limit in (1e-3, 1e-4))
    expected = {"no SIL": 0, "SIL 1": 0, "SIL 2": 1 - third, "SIL 3": third - fourth, "SIL 4": fourth}
    assert all(least == most for least, most in curve.shares.values())
    assert {band.name: most for band, (_, most) in curve.shares.items()} == pytest.approx(expected, abs=1e-3)
    assert curve.teeth.peak.value == pytest.approx(-math.expm1(-8760e-6), rel=1e-6)
    assert curve.teeth.is_whole == is_whole
    assert len(curve.panels()) == (2 if periods > 300 else 1)


def test_staggered_tests_keep_their_peaks_and_troughs():
    model = ftsim.loads(
        """toplevel T; T or A B; A lambda=1e-5; B lambda=3e-5;
        TA inspection A every=0.7; TB inspection B every=1.1 first=0.3;"""
    )
    curve = sawtooth(model, 3).teeth
    assert (curve.peak.time, curve.peak.value) == pytest.approx((1.4, -math.expm1(-0.7e-5 - 3.3e-5)))
    assert min(own.value for time, own in curve.estimates.items() if 1.39 < time < 1.41) < 1e-10


def test_a_simulated_curve_gives_ranges_that_hold_the_exact_shares():
    model = ftsim.loads(TESTED, {"rate": 3e-5})
    result = ftsim.simulate(model, 17520, runs=20000, seed=1, workers=1)
    simulated, exact = Sawtooth(model, result.solve, result[0]), sawtooth(model, 17520)
    for band, (least, most) in simulated.shares.items():
        assert least <= exact.shares[band][0] <= most < least + 0.1
    assert simulated.teeth.peak.value == pytest.approx(exact.teeth.peak.value, rel=0.05)


def test_runs_that_seldom_fail_give_no_curve():
    model = ftsim.loads(TESTED, {"rate": 1e-9})
    result = ftsim.simulate(model, 17520, runs=2000, seed=1, workers=1)
    with pytest.raises(ftsim.LimitError, match="too few"):
        Sawtooth(model, result.solve, result[0])


def test_a_plot_shows_the_peaks_between_the_times_given(tmp_path):
    result = ftsim.analyze(case("proof_test"), range(0, 30000, 5000), ["unavailability", "unreliability"])
    ftsim.plot(result, tmp_path / "teeth.svg")
    drawn = (tmp_path / "teeth.svg").read_text(encoding="utf-8")
    assert all(
        text in drawn for text in ("Peak 0.00586 at 8760", "SIL 2: 7", "not a certification", "unreliability")
    )


def test_a_report_heads_with_the_mean_and_splits_the_costs():
    made = ftsim.report(case("wear_inspection"), 10500, seed=1, workers=1, budget=2)
    assert made.result[0].measure == "mean-unavailability"
    assert not {"Safety bands", "Costs"} & set(made.omitted)
    assert all(
        text in made.html for text in ("PFDavg = ", "PFH = ", "share of the time", "penalties", "0.307323")
    )


def test_without_a_time_a_report_heads_with_the_long_run():
    made = ftsim.report(case("age_replacement"), seed=1, workers=1, budget=2)
    assert made.result.value == pytest.approx(1.516275029e-03)
    assert "Safety bands" not in made.html


def test_importance_up_to_a_time_is_named_as_that_of_the_mean():
    (found,) = ftsim.importance(case("proof_test"), 26280).results
    assert (found.measure, found.value) == ("mean-unavailability", pytest.approx(2.688102620e-03))


def test_bounds_that_span_bands_name_both_ends():
    model = ftsim.loads("toplevel A; A lambda=1; I inspection A every=1;")
    estimate = ftsim.Estimate("A", "mean-unavailability", 5, 0.2, 0.002, 0.2)
    assert "anywhere from SIL 2 to no SIL" in band_note(model, estimate)
