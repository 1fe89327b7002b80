"""The sizes that the reductions reach."""

import math

import pytest

import ftsim
from helpers import case, close


def unfolded_ftpp():
    """FTPP-4 as a plain Galileo file would have it, its statements and inputs in no helpful order."""
    lines = ["System or Group2 Group0 Group3 Group1;", "spareLink fdep NS S3 S1 S0 S2;", "NS lambda=0.017;"]
    for group in range(4):
        columns = [(column + group) % 3 for column in range(3)]
        lines += [
            f"Group{group} 2of3 {' '.join(f'Slot{group}{c}' for c in columns)};",
            f"S{group} lambda=0.11 dorm=0;",
        ]
        lines += [
            f"Slot{group}{c} csp T{group}{c} S{group}; T{group}{c} lambda=0.11 dorm=0;" for c in columns
        ]
    lines += [f"link{c} fdep NE{c} T1{c} T0{c} T3{c} T2{c}; NE{c} lambda=0.017;" for c in range(3)]
    return ftsim.loads("toplevel System;" + "\n".join(sorted(lines, reverse=True)))


def test_an_unfolded_file_gains_as_much_as_a_folded_one():
    unfolded, folded = ftsim.analyze(unfolded_ftpp(), 1), ftsim.analyze(case("ftpp"), 1)
    assert unfolded.value == close(folded.value)
    assert unfolded.states <= folded.states < 400


def test_spares_listed_one_by_one_are_a_pool():
    gates = "toplevel T; index i = 4; T and G(i); P(i) lambda=1;"
    pool = ftsim.analyze(ftsim.loads(f"{gates} index j = 3; G(i) wsp P(i) R(j); R(j) lambda=2 dorm=0.5;"), 1)
    spares = "".join(f"R{j} lambda=2 dorm=0.5;" for j in range(3))
    listed = ftsim.analyze(ftsim.loads(f"{gates} G(i) wsp P(i) R0 R1 R2; {spares}"), 1)
    assert (listed.value, listed.states) == (close(pool.value), pool.states)


def test_a_lone_replica_breaks_only_what_it_must():
    text = "toplevel T; index i = 12; T and G(i); G(i) csp P(i) S; P(i) lambda=1; S lambda=1; F fdep X P(1); X lambda=1;"
    assert ftsim.analyze(ftsim.loads(text), 1).states < 200


def test_multiproc_is_lumped():
    assert ftsim.analyze(case("multiproc_dynamic", units=10), 1e4, event="CM").states <= 1549


def test_coverage_needs_no_chain():
    assert ftsim.analyze(case("coverage_multiprocessor", subsystems=8, uncovered=0.01), 1e3).states == 0


def test_equal_parts_are_solved_once():
    text = "toplevel T; index i = {}; T vot2 G(i); G(i) pand A(i) B(i); A(i) lambda=1; B(i) lambda=2;"
    assert len({ftsim.analyze(ftsim.loads(text.format(count)), 1).states for count in (2, 50)}) == 1


@pytest.mark.parametrize("units", [3, 10**6, 10**12])
def test_the_parametric_bdd_does_not_grow(units):
    assert ftsim.info(case("multiproc_static", units=units)).to_dict()["pbdd_variable_nodes"] == 7


def test_a_billion_replicas_under_a_vote():
    model = ftsim.loads("toplevel T; index i = 1e9; T vot2 A(i); A(i) lambda=1e-20;")
    assert ftsim.analyze(model, 1).value == close(1e9 * (1e9 - 1) / 2 * 1e-40, 1e-9)


@pytest.mark.parametrize(("name", "most"), [("cps", 133), ("ftpp", 1325)])
def test_composition_stays_within_the_published_sizes(name, most):
    result = ftsim.analyze(case(name), 1, engine="compose")
    assert result.details["largest_model"] <= most
    assert result.value == close(ftsim.analyze(case(name), 1).value)


def test_auto_composes_a_chain_that_is_too_large():
    """Both halves of each sum have the same law but not the same structure, which only minimising sees."""
    parts = [f"H{n} or {' '.join(f'E{n}_{k}' for k in range(n + 1))};" for n in range(8)]
    parts += [f"E{n}_{k} lambda={1 / (n + 1)};" for n in range(8) for k in range(n + 1)]
    text = f"toplevel T; T pand G X; G and {' '.join(f'H{n}' for n in range(8))}; M mutex X Z; Z lambda=0; X lambda=1;"
    model = ftsim.loads(text + "Tie fdep Z H0;" + "".join(parts))
    expected = (1 - math.exp(-1)) ** 9 / 9
    assert ftsim.analyze(model, 1, max_states=100).value == close(expected, 1e-9)


def test_bounds_from_a_partial_exploration_say_so():
    result = ftsim.analyze(case("ftpp", n=5), 0.1, precision=1e-9)
    exact = ftsim.analyze(case("ftpp", n=5), 0.1)
    assert result[0].low < exact.value < result[0].high <= result[0].low + 1e-9
    assert result.states < exact.states
    assert result.to_dict()["approximate"] is True


def test_info_says_what_is_picked_and_why():
    methods = {part["part"]: part for part in ftsim.info(case("multiproc_full")).rows()}
    assert (methods["CM"]["method"], methods["CM"]["symmetry"]) == ("lumped Markov chain", "2 x R, 3 x PU")
    assert "repair" in methods["DA"]["reason"]
    assert [part["method"] for part in ftsim.info(case("wear_out")).rows()] == [
        "formula",
        "integration",
        "integration",
    ]
