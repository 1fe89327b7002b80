"""Models that have tripped up one of the other tools."""

import re
from contextlib import suppress

import ftsim
from helpers import CASES

# No two rates are alike, so that no mistake hides behind a symmetry.
UNSYMMETRIC = """index i = 3; index j = 2; toplevel T;
    T or Late Both; Late pand A(i); Both and Unit(2) Rest; Rest vot2 Unit(1) Unit(3) C;
    Unit(i) wsp A(i) R(j); Link fdep C R(1); Stress ratedep A(1) C factor=3;
    A(i) lambda=0.31; R(j) lambda=0.47 dorm=0.2; C lambda=0.13 phases=2;"""

# Each replica feels the others, so the net keeps its colours even if only one is asked about.
SHARED_LOAD = "index i = 3; toplevel T; T vot2 A(i); Load ratedep T A(i) factor=2; A(i) lambda=1;"

# A crew that serves in order what an imperfect inspection finds, and an overhaul.
WORKSHOP = """index i = 2; toplevel T; T vot2 Pump(i) Drive; Drive wsp Motor Spare; Any or Pump(i) Motor;
    Pump(i) lambda=0.9 repair=2.3 cost=3; Motor lambda=1.3 phases=2 interval=1 repair=3.1; Spare lambda=0.7 dorm=0.3;
    Crew repairbox Any Pump(i) Motor policy=srt crews=1 order=arrival;
    Round inspection Pump(i) Motor every=erlang(2, 3.7) detect=0.8 cost=0.5;
    Overhaul replacement Spare every=exponential(1.1);"""

TRAPS = {
    "unsymmetric": UNSYMMETRIC,
    "a replica beside all replicas": "index i = 3; toplevel T; T and A(i) A(2) B; A(i) lambda=1; B lambda=2;",
    "a variable that meets a colour": """index i = 3; toplevel T; T vot2 U(i); U(i) and A(i) A(1);
        A(i) lambda=1 repair=2;""",
    "a row and a column": """index i = 2; index j = 2; toplevel T; T and D(1,j) D(i,2); D(i,j) lambda=1;""",
    "replicas in order": "index i = 3; toplevel T; T and A(i); S seq A(i); A(i) lambda=1;",
    "down from the start": "toplevel T; T and A B; F fdep H A; H prob=1; A lambda=1; B lambda=1 phases=2;",
    "two moves alike": "toplevel T; T and A B; F fdep A B; G fdep B A; A lambda=0.3; B lambda=0.3;",
    "a product of decimals": "toplevel T; T wsp A B; A lambda=0.3; B lambda=0.7 dorm=0.1;",
    "a rare failure": "toplevel T; T and A B; A lambda=1e-5; B lambda=3e-5;",
}

# From the grammars of PRISM, Storm and GreatSPN, and the names that the exports make up.
WORDS = """A AF AG AX Abs Acos Act All Asin Atan Binomial C CN Call Card Ceil Cos E EF EG EX Erlang Exp F FBA FLUSH
Factorial False Floor Fract FromList FromTable FromTimeTable G HOA I ID If Infinite LRA Log MP Max Min Mod P PROB_TA
Pareto Pmax Pmaxmax Pmaxmin Pmin Pminmax Pminmin Pow R Rmax Rmaxmax Rmaxmin Rmin Rminmax Rminmin Round S Sin Sqrt
Subclass T Tan Triangular True TruncatedExp U Uniform W X agent and argmax array atLeastOneOf atMostOneOf bool bounds
ceil circular clock comb const cost count ctmc ctmdp d deadlock dorm double dtmc e en endinit endinvariant endmodule
endobservables endplayer endrewards endsystem enum ever exactlyOneOf exists fact failed false filter floor formula
func global has_deadlock here id idle impossibly in init initial int inv invariant invariantly is label lambda
liveness log ma max maxmax maxmin mdp min minmax minmin mod module multi multilex ndeadlock nondeterministic not o
observable observables of onesafe or ordered param player pomdp popta possibly pow prob probabilistic pta quantile
quasi_liveness rate rew rewards round settled_set smg sqrt stable_marking start state steps stochastic strategy sum
system time toplevel tree true u unordered values wait when x""".split()  # noqa: SIM905


_NEEDED = 40  # failures, and their rate: half of all runs are down at the time 1


def with_phases(name):
    """A bundled case with Erlang periods of the same means, and exponential repairs in place of lognormal ones."""
    text = (CASES / f"{name}.ft").read_text(encoding="utf-8")
    text = re.sub(r"every=(\w+)( first=[^ ;]+)?", r"every=erlang(2, 2/\1)", text)
    return ftsim.loads(re.sub(r"lognormal\(([\d.]+), [\d.]+\)", r"1/\1", text))


def _accepted(statement):
    """The words that ftsim's own language allows in a place."""
    for word in WORDS:
        with suppress(ftsim.ModelError):
            ftsim.loads(statement.format(word=word))
            yield word


def _in_turn(events, *lines):
    """One event at a time, which keeps the chain short."""
    names = " ".join(events)
    return ftsim.loads(
        f"toplevel Top; Top vot{min(len(events), _NEEDED)} {names}; Turns seq {names}; {' '.join(lines)}"
    )


def words_as_events(words=WORDS):
    events = [f'"{word}"' for word in words]
    return _in_turn(events, *(f"{event} lambda={_NEEDED};" for event in events))


def words_as_parameters():
    words = list(_accepted("param {word} = 1; toplevel Top; Top lambda={word};"))
    lines = (f"param {word} = {_NEEDED}; n{at} lambda={word};" for at, word in enumerate(words))
    return _in_turn([f"n{at}" for at in range(len(words))], *lines)


def words_as_indices():
    words = list(_accepted("index {word} = 1; toplevel Top; Top or Low({word}); Low({word}) lambda=1;"))
    lines = (f"index {word} = 1; n{at}({word}) lambda={_NEEDED};" for at, word in enumerate(words))
    return _in_turn([f"n{at}({word})" for at, word in enumerate(words)], *lines)


def words_in_a_decision_process(event, option, resource, parameter):
    return ftsim.loads(
        f"""resource {resource} = 1; param {parameter} = 0.1; toplevel Top; Top or "{event}" Low;
        "{event}" pfail={parameter} prepair=0.5 needs={resource}; Low pfail=0.2;
        Fix option "{event}" "{event}" scope=local cost=0.1;
        "{option}" option Top Low scope=global prepair=0.3 needs={resource};"""
    )


def decision_process(random):
    """In discrete time, with repairs that overlap, prices, and an event that mends itself."""
    pick, events = random.choice, ["A", "B", "C"]
    lines = [f"resource crew = {pick((1, 2))}; resource truck = 1; toplevel T;"]
    lines += [f"T {pick(('and', 'or', 'vot2'))} G C D;", f"G {pick(('and', 'or'))} A B;"]
    lines += [
        f"D pfail=0.1 prepair={pick((0.2, 1))};",
        "X xor A C; penalty T = 2; penalty X = 0.5;" * pick((0, 1)),
    ]
    for event in events:
        lines.append(f"{event} pfail={pick((0.05, 0.3))} prepair={pick((0.4, 1))} needs=crew;")
        for number in range(pick((1, 2))):
            trigger, cost = pick((event, "T", "G")), pick((0, 0.1, 0.3))
            lines.append(f"fix{event}{number} option {trigger} {event} scope=local cost={cost};")
    for number in range(pick((0, 1, 2))):
        covered, needs = (
            " ".join(random.sample(events, pick((1, 2, 3)))),
            pick(("crew", "truck", "crew+truck")),
        )
        lines.append(
            f"all{number} option {pick('TGD')} {covered} scope=global prepair=0.6 needs={needs} cost=0.2;"
        )
    return ftsim.loads("\n".join(lines))
