"""Small models whose results are known in closed form. Every engine is held to them."""

from math import exp, inf
from typing import NamedTuple


class Example(NamedTuple):
    text: str
    expected: float
    measure: str = "unreliability"
    event: str | None = None
    expected_max: float | None = None  # if it is non-deterministic


def by(rate, time=1):
    return 1 - exp(-rate * time)


AB = "A lambda=1; B lambda=2;"
COLD_PAIR = 1 - 2 * exp(-1)  # two lifetimes of rate 1, one after the other
STEADY = "steady-unavailability"

# Times are 1.
EXAMPLES = {
    "lone event": Example("toplevel A; A lambda=1;", by(1)),
    "never": Example("toplevel A; A lambda=0;", inf, "mttf"),
    "always": Example("toplevel A; A prob=1;", 0, "mttf"),
    "vote counts repeats": Example(f"toplevel T; T vot2 A A B; {AB}", by(1)),
    "xor holds at the time": Example(f"toplevel T; T xor A B; {AB}", by(1) * exp(-2) + exp(-1) * by(2)),
    "first time that xor holds": Example(f"toplevel T; T xor A B; {AB}", 1 / 3, "mttf"),
    "pand": Example(f"toplevel T; T pand A B; {AB}", by(2) - 2 / 3 * by(3)),
    "por": Example(f"toplevel T; T por A B; {AB}", by(3) / 3),
    "pand tie": Example(f"toplevel T; T pand G A; G or A B; {AB}", by(1)),
    "exclusive pand tie": Example(f"toplevel T; T pand-excl G A; G or A B; {AB}", by(1) - by(3) / 3),
    "exclusive por tie": Example(f"toplevel T; T por< G A; G or A B; {AB}", 2 / 3 * by(3)),
    "replicas in order": Example("toplevel T; index i = 3; T pand A(i); A(i) lambda=1;", by(1) ** 3 / 6),
    "cold spare": Example("toplevel T; T csp P S; P lambda=1; S lambda=1;", COLD_PAIR),
    "warm spare": Example("toplevel T; T wsp P S; P lambda=1; S lambda=1 dorm=0.5;", 1 / 1.5 + 1, "mttf"),
    "cold erlang spare": Example(
        "toplevel T; T csp P S; P lambda=1; S lambda=1 phases=2;", 1 - 2.5 * exp(-1)
    ),
    "spare subtree": Example(f"toplevel T; T csp P S; P lambda=1; S or A B; {AB}", 1 + 1 / 3, "mttf"),
    "nested spares": Example(f"toplevel T; T csp P S; P lambda=1; S csp A B; {AB}", 2.5, "mttf"),
    "shared spare": Example(
        "toplevel T; index i = 2; T or G(i); G(i) csp P(i) S; P(i) lambda=1; S lambda=1;", 1, "mttf"
    ),
    "pool is drawn by lot": Example(
        "toplevel T; index j = 2; T csp P S(j); P prob=1; S(j) lambda=1;",
        (by(1) + COLD_PAIR) / 2,
        event="S(1)",
    ),
    "spare seen by the top is active": Example(
        "toplevel T; T and G S; G csp P S; P lambda=1; S lambda=1;", by(1) ** 2
    ),
    "watched spares stay dormant": Example(
        "toplevel T; T csp P S; W or P S; P lambda=1; S lambda=1;", COLD_PAIR
    ),
    "own dormant chain": Example(
        "toplevel T; T wsp P S; P lambda=1; S chain=[1->down: 1, 2->down: 4] dormant=[1->3: 1] activate=[3->2];",
        1 + 0.5 * 1 + 0.5 / 4,
        "mttf",
    ),
    "drawn first phase": Example(
        "toplevel A; A chain=[1->down: 1, 2->down: 2] start=[1: 0.25, 2: 0.75];", by(1) / 4 + by(2) * 0.75
    ),
    "fdep": Example(f"toplevel B; F fdep A B; {AB}", by(3)),
    "dependents follow their trigger": Example(
        "toplevel T; T pand B A; F fdep A B; A lambda=1; B lambda=0;", 0
    ),
    "dependent gate leaves its inputs": Example(f"toplevel G; G or B; F fdep A G; {AB}", by(2), event="B"),
    "cyclic fdep": Example(f"toplevel T; T and A B; F fdep A B; H fdep B A; {AB}", by(3)),
    "one coin for all": Example(
        "toplevel T; T and A B; F pdep=0.3 X A B; X lambda=1; A lambda=0; B lambda=0;", 0.3 * by(1)
    ),
    "open order": Example(
        "toplevel T; T pand A B; F fdep X A B; X lambda=1; A lambda=0; B lambda=0;", 0, expected_max=by(1)
    ),
    "open order at the start": Example(
        "toplevel T; T pand A B; A prob=0.5; B prob=0.5;", 0, expected_max=0.25
    ),
    "harmless order": Example(
        "toplevel T; T csp P S; F fdep X P S; X lambda=1; P lambda=0; S lambda=0;", by(1)
    ),
    "seq": Example(f"toplevel B; S seq A B; {AB}", 1.5, "mttf"),
    "seq postpones a dependent": Example(
        "toplevel B; S seq A B; F fdep X B; A lambda=1; X lambda=2; B lambda=0;", by(1) * by(2)
    ),
    "seq over a gate": Example(f"toplevel G; G and A B; S seq X G; X lambda=0; {AB}", by(3) / 3, event="A"),
    "mutex": Example(f"toplevel A; M mutex A B; {AB}", by(3) / 3),
    "inhibit": Example(f"toplevel B; I inhibit A B; {AB}", 2 / 3 * by(3)),
    "fastest rate holds": Example(
        "toplevel B; R ratedep A B lambda=3; Q ratedep A B factor=2; A prob=1; B lambda=2;", by(4)
    ),
    "a slower rate holds too": Example("toplevel B; R ratedep A B factor=0.5; A prob=1; B lambda=2;", by(1)),
    "self-repair": Example("toplevel A; A lambda=1 repair=3;", by(4) / 4, "unavailability"),
    "first failure despite repair": Example(
        "toplevel T; index i = 2; T and A(i); A(i) lambda=1 repair=3;", 3, "mttf"
    ),
    "box replaces self-repair": Example(
        "toplevel A; A lambda=1 repair=9; R repairbox A A policy=grt rate=3;", 1 / 4, STEADY
    ),
    "grt freezes": Example(
        f"toplevel T; T or A B; R repairbox T A B policy=grt rate=3; {AB}", 1 / 6, STEADY, "A"
    ),
    "grt restores a dependency loop": Example(
        f"toplevel T; T or A B; F fdep T A B; R repairbox T A B policy=grt rate=3; {AB}", 1 / 2, STEADY, "A"
    ),
    "srt with a delay": Example(
        "toplevel A; A lambda=1 repair=4; R repairbox A A policy=srt rate=4;", 1 / 3, STEADY
    ),
    "one crew": Example(
        "toplevel T; index i = 2; T and A(i); Any or A(i); A(i) lambda=1 repair=2; R repairbox Any A(i) policy=srt crews=1;",
        0.2,
        STEADY,
    ),
    "repair until the trigger is up": Example(
        "toplevel T; index i = 2; T and A(i); A(i) lambda=1 repair=2; R repairbox T A(i) policy=srt until=trigger;",
        0.2,
        STEADY,
    ),
    "held down by its trigger": Example(
        "toplevel B; F fdep A B; A prob=1; B lambda=1 repair=5;", 1, "unavailability"
    ),
    "forced gate follows its trigger up": Example(
        "toplevel G; G or B; F fdep A G; A lambda=1 repair=3; B lambda=0;", 1 / 4, STEADY
    ),
    "primary takes over again": Example("toplevel T; T csp P S; P lambda=1 repair=3; S lambda=1;", 5, "mttf"),
    "repair arms a pand again": Example(
        "toplevel T; T pand A B; A lambda=1; B lambda=1 repair=1;", 1 / 2, STEADY
    ),
    "pand stays disarmed": Example(
        "toplevel T; T pand A B memory=forever; A lambda=1; B lambda=1 repair=1;", 1 / 4, STEADY
    ),
    "freed spare is drawn by lot": Example(
        "toplevel G(1); index i = 2; G(i) csp P(i) S; H csp Q S; Q prob=1 repair=1; F fdep Q P(i);"
        "P(i) lambda=0; S lambda=0;",
        0.5,
        STEADY,
    ),
}
