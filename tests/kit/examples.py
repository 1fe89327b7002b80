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
GROUP, TWINS = "K ccf A B beta=0.25;", "A lambda=1; B lambda=1;"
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
    "seq over replicas": Example(
        "toplevel T; index i = 3; T and P(i); Q seq P(i); P(i) lambda=1;", 3, "mttf"
    ),
    "box over one replica": Example(
        "toplevel T; index i = 2; T and P(i); P(i) lambda=1 repair=1; B repairbox T P(2) policy=srt;",
        3 / 11,
        STEADY,
    ),
    "replicas as the primaries of two gates": Example(
        "toplevel T; index i = 2; T csp G H; G csp P(1); H csp P(2); P(i) lambda=1;", COLD_PAIR
    ),
    "mutex that lists a gate twice": Example(f"toplevel T; T or A B; M mutex T T; {AB}", 0),
    "dormancy slows a set rate": Example(
        "toplevel G; G wsp P S; P lambda=0; S lambda=0 dorm=0.5; R ratedep X S lambda=2; X prob=1;",
        by(1),
        event="S",
    ),
    "a watcher does not wake a spare": Example(
        "toplevel T; T or G Y; G csp P S; W or S Y; P lambda=1; S lambda=1; Y lambda=0;", COLD_PAIR
    ),
    "a watcher does not put an event to sleep": Example(
        "toplevel T; T csp P S; W or S X; F fdep X P; P lambda=0; S lambda=1; X lambda=1;", COLD_PAIR
    ),
    "modules share an event that ages alike": Example(
        "toplevel T; T csp U V; U or P X; V or S X; P lambda=1; S lambda=1; X lambda=2 dorm=1;",
        1 - 2 * exp(-3),
    ),
    "spares share an event that ages alike": Example(
        "toplevel T; T csp P U V; U or R X; V or S X; P lambda=1; R lambda=1; S lambda=1; X lambda=1 dorm=1;",
        1 + 1 / 2 * (1 / 2 + 1 / 4),
        "mttf",
    ),
    "common cause with repair, beside a dynamic gate": Example(
        f"toplevel T; T and A B; {GROUP} A lambda=1 repair=3; B lambda=1 repair=3; X pand Y Z; Y lambda=1; Z lambda=1;",
        1 / 13 + 12 / 13 * (1 / 5) ** 2,
        STEADY,
    ),
    "common cause is one instant": Example(
        f"toplevel T; T and U V; U pand A B; V pand B A; {GROUP} {TWINS}", by(1.75) / 7
    ),
    "common cause is one instant, ahead of a seq": Example(
        f"toplevel T; T and U V; U pand A B; V pand B A; {GROUP} {TWINS} S seq A X; X lambda=1;", by(1.75) / 7
    ),
    "common cause strikes a cold spare": Example(
        f"toplevel T; T csp A B; {GROUP} {TWINS}", 1 - exp(-1) * (1 + 0.75)
    ),
    "common cause does not wake a spare": Example(
        f"toplevel T; T or U N; U csp P B; N and A Z; Z lambda=0; P lambda=0; {GROUP} {TWINS}",
        by(0.25),
        event="B",
    ),
    "stress on a whole group": Example(
        f"toplevel T; T and A B; {GROUP} {TWINS} X prob=1; R ratedep X A B factor=4;",
        by(1) + exp(-1) * by(3) ** 2,
    ),
    "a set rate for each member": Example(
        f"toplevel T; T and A B; {GROUP} {TWINS} X prob=1; R ratedep X A lambda=4; Q ratedep X B lambda=4;",
        by(1) + exp(-1) * by(3) ** 2,
    ),
    "stress on one member": Example(
        f"toplevel T; T and A B; {GROUP} {TWINS} X prob=1; R ratedep X A factor=4;",
        by(0.25) + exp(-0.25) * by(3.75) * by(0.75),
    ),
    "relief for one member spares no other": Example(
        f"toplevel B; {GROUP} {TWINS} X prob=1; R ratedep X A factor=0.5;", by(1)
    ),
    "a restricted member shields no other": Example(
        f"toplevel A; {GROUP} {TWINS} S seq X B; X lambda=0;", by(1)
    ),
    "the dependents of a coin may go before another's": Example(
        "toplevel T; T por A B; F fdep X A; P pdep=0.5 X A B; X lambda=1; A lambda=0; B lambda=0;",
        by(1) / 2,
        expected_max=by(1),
    ),
    "a member cannot clear its own way": Example(
        f"toplevel B; K ccf A B beta=0; {TWINS} G or B X; S seq G B; X lambda=1;", COLD_PAIR
    ),
    "a dependent member needs its own repair": Example(
        "toplevel B; K ccf A B beta=0.5; A lambda=0 repair=1; B lambda=0 repair=1; F fdep X B; X lambda=1 repair=1;",
        3 / 4,
        STEADY,
    ),
    "a gate claims a spare before its dependent comes up": Example(
        "toplevel T; T csp P S U; P prob=1; S lambda=1; U lambda=3; F fdep T S;"
        "R repairbox T S U policy=grt rate=2;",
        (1 + 1 / 2) / (1 / 3 + 1 + 1 / 2),
        STEADY,
        event="U",
    ),
    "freed spare is drawn by lot": Example(
        "toplevel G(1); index i = 2; G(i) csp P(i) S; H csp Q S; Q prob=1 repair=1; F fdep Q P(i);"
        "P(i) lambda=0; S lambda=0;",
        0.5,
        STEADY,
    ),
}
