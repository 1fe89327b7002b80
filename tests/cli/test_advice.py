"""The way out that an error names is open."""

import re

import pytest

import ftsim

WEIBULL = "shape=2 scale=100"
OPTIONS = """resource crew = 1; toplevel T; T and A B; A {} needs=crew; B lambda=0.01 repair=0.5 needs=crew;
fix option T A B scope=local;"""
STATIC = f"toplevel T; T and A B; A {WEIBULL}; B lambda=0.01;"
BOXED = f"toplevel T; T or A B; A {WEIBULL} repair=1; B lambda=0.01 repair=0.5; R repairbox T A B policy=srt crews=1;"
REPAIRED_PAND = "toplevel T; T pand A B; A lambda=0.1 repair=1; B lambda=0.1 repair=1;"
FORMULA = """<opsa-mef><define-fault-tree name="F"><define-gate name="T"><basic-event name="A"/></define-gate>
<define-basic-event name="A"><periodic-test><float value="1e-3"/><float value="100"/><float value="50"/>
<system-mission-time/></periodic-test></define-basic-event></define-fault-tree></opsa-mef>"""
FEW = "--runs 300 --seed 1 --workers 1 --engine simpy --no-importance-sampling"


@pytest.mark.parametrize(
    ("model", "refused", "advice", "followed"),
    [
        (STATIC, "analyze -t 50 --engine ctmc", "Use the engine auto.", "analyze -t 50"),
        (STATIC, "analyze -t 50 --engine swn", "Use the engine auto.", "analyze -t 50"),
        (STATIC, "cutsets --sequences", "Ask for cut sets instead.", "cutsets"),
        (BOXED, "analyze -t 50 -m failures", "`ftsim simulate`.", f"simulate -t 50 -m failures {FEW}"),
        (
            BOXED,
            "analyze -t 50 -m failures --engine bdd",
            "`ftsim simulate`.",
            f"simulate -t 50 -m failures {FEW}",
        ),
        (
            BOXED,
            "analyze -t 50 -m failure-frequency",
            "up to a time above 0.",
            f"simulate -t 50 -m pfh {FEW}",
        ),
        (BOXED, "export --to galileo", "or `ftsim simulate`.", f"simulate -t 50 -m failures {FEW}"),
        (REPAIRED_PAND, "export --to open-psa", "Export it to prism or jani.", "export --to prism"),
        (FORMULA, "simulate -t 70", "mean-unavailability, with -t.", "analyze -t 70 -m pfd-avg"),
        (
            FORMULA,
            "analyze -t 70 -m failures",
            "mean-unavailability, with -t.",
            "analyze -t 70 -m unavailability",
        ),
        (FORMULA, "export --to galileo", "Export it to open-psa.", "export --to open-psa"),
    ],
)
def test_the_advised_command_works(run, write, model, refused, advice, followed):
    path = write("model.xml" if model is FORMULA else "model.ft", model)
    (status, _, err), (next_status, *_) = (run(*line.split(), path) for line in (refused, followed))
    assert (status, next_status) == (2, 0)
    assert err.strip().endswith(advice)


@pytest.mark.parametrize(
    "command", ["optimize", "simulate -t 1", "analyze -t 1", "export --to prism", "info"]
)
@pytest.mark.parametrize(
    ("written", "kept", "stand_in"),
    [(WEIBULL, "repair=1", "lambda=0.04514 phases=4"), ("repair=uniform(1,3)", "lambda=0.1", "repair=0.5")],
)
def test_options_with_another_law_get_a_law_that_works(run, write, command, written, kept, stand_in):
    _, out, err = run(*command.split(), write("model.ft", OPTIONS.format(f"{written} {kept}")))
    assert re.search("for 'A', (.*) has the same mean", out + err)[1] == stand_in
    assert "as a repairbox" in out + err
    assert ftsim.optimize(ftsim.loads(OPTIONS.format(f"{stand_in} {kept}"))).value > 0
